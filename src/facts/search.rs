//! Runs a plan from one cue, depth first, as far as the next instance.
//!
//! It changes nothing that matters: what it has found counts only once `fire` records it. So after an error or a
//! limit, the next search starts where this one did.

use super::base::Base;
use super::indexes::Indexes;
use super::journal::{Entry, Journal};
use super::keys::KeyHash;
use super::network::Planned;
use super::plan::{Absence, Lookup, Match, Plan, Position, Reading, Scan, Spread, Step};
use super::queue::{Cue, Cursor, Pause, Pick};
use super::table::Link;
use crate::compile::productions::{Filling, Function, Slot, Stencil};
use crate::heap::{Heap, Kind, Root, Value};
use crate::syntax::Result;
use crate::vm::Machine;

/// The space of a search, which the next one uses again. It is good until the roots are cut below it.
pub struct Workspace {
    /// That of the base.
    pub record: Root,
    functions: Root,
    slots: Vec<Root>,
    /// By position. A production uses as many as it has.
    cursors: Vec<Cursor>,
    arguments: Vec<Value>,
}

impl Workspace {
    pub fn new(heap: &mut Heap, record: Value, base: &Base) -> Workspace {
        let network = &base.network;
        Workspace {
            record: heap.roots.push(record),
            functions: heap.roots.push(base.functions.get()),
            slots: (0..network.slots).map(|_| heap.roots.push(Value::NIL)).collect(),
            cursors: vec![Cursor::at(Entry::NONE); network.positions],
            arguments: Vec::new(),
        }
    }

    /// Those of the instance that has just been found.
    #[inline(always)]
    pub fn cursors(&self, production: &Planned) -> &[Cursor] {
        &self.cursors[..production.shelves.len()]
    }

    #[inline(always)]
    fn get(&self, slot: Slot) -> Value {
        self.slots[slot.0].get()
    }

    #[inline(always)]
    fn set(&self, slot: Slot, value: Value) {
        self.slots[slot.0].set(value);
    }

    pub fn instance(&self, production: &Planned) -> Box<[Pick]> {
        self.cursors(production).iter().map(|cursor| cursor.pick).collect()
    }

    /// Calls a function of a production on some values, then its inputs. This is a safe point.
    #[inline(always)]
    pub fn call<const COUNT: usize>(
        &mut self,
        machine: &mut Machine,
        production: &Planned,
        function: &Function,
        first: [Value; COUNT],
    ) -> Result<Value> {
        self.arguments.clear();
        for value in first {
            self.arguments.push(value);
        }
        for &slot in &function.inputs {
            self.arguments.push(self.get(slot));
        }
        let closure = self.functions.get().field(production.first_function + function.number);
        machine.call(closure, &self.arguments)
    }

    #[inline(always)]
    pub fn fill(&mut self, heap: &mut Heap, stencil: &Stencil) -> Value {
        self.arguments.clear();
        self.arguments.extend(stencil.iter().map(|&filling| match filling {
            Filling::Atom(atom) => atom,
            Filling::Variable(slot) => self.slots[slot.0].get(),
        }));
        heap.list(&self.arguments)
    }

    /// Whether the plan that has just found an instance has any choice left.
    #[inline(always)]
    pub fn has_choice_left(&self, production: &Planned, plan: &Plan) -> bool {
        if self.cursors(production).iter().any(|cursor| !cursor.rest.is_end()) {
            return true;
        }
        let is_open = |step: &Step| match step {
            Step::Spread(Spread { state, .. }) | Step::Match(Match { state, .. }) => {
                self.get(*state).is_true()
            }
            _ => false,
        };
        plan.computes_values && plan.steps.iter().any(is_open)
    }

    pub fn saved_slots(&mut self, heap: &mut Heap, plan: &Plan) -> Value {
        self.arguments.clear();
        self.arguments.extend(self.slots[..plan.slots].iter().map(|slot| slot.get()));
        heap.object(Kind::Tuple, &self.arguments)
    }
}

/// Each method that gives a `Result` is a safe point, and tells whether there is an instance, or the step holds.
pub struct Search<'s> {
    pub machine: &'s mut Machine,
    pub journal: &'s Journal,
    pub indexes: &'s mut Indexes,
    pub space: &'s mut Workspace,
    pub production: &'s Planned,
    pub plan: &'s Plan,
    pub cue: Cue,
}

#[derive(Clone, Copy)]
enum Course {
    Enter(usize),
    /// Goes back to the last choice before that step.
    FailAt(usize),
}

impl Search<'_> {
    #[inline(always)]
    pub fn start(&mut self) -> Result<bool> {
        if let Some(position) = self.plan.seed {
            self.space.cursors[position.0] = Cursor::at(self.cue.seed);
        }
        Ok(self.read(self.cue.seed, &self.plan.readings)? && self.run(Course::Enter(0))?)
    }

    /// Goes on from the instance that was just found.
    pub fn go_on(&mut self) -> Result<bool> {
        self.run(Course::FailAt(self.plan.steps.len()))
    }

    /// Goes on from an instance that was found before the base changed.
    #[inline(always)]
    pub fn resume(&mut self, pause: Pause, cursors: &[Cursor]) -> Result<bool> {
        for (own, cursor) in self.space.cursors.iter_mut().zip(cursors) {
            *own = Cursor { pick: cursor.pick, rest: self.indexes.refreshed(cursor.rest, self.journal) };
        }
        if pause.slots != Entry::NONE {
            for (slot, &value) in self.space.slots.iter().zip(self.journal.value(pause.slots).fields()) {
                slot.set(value);
            }
        }
        if !self.read(self.cue.seed, &self.plan.readings)? {
            return Ok(false);
        }
        let course = self.retrace(pause.time)?;
        self.run(course)
    }

    /// Fills the slots again on the way to the last choice, and stops short at what no longer holds.
    #[inline(always)]
    fn retrace(&mut self, since: Entry) -> Result<Course> {
        let steps = &self.plan.steps;
        let last_choice = self.plan.earlier_choice[steps.len()].unwrap_or(0);
        for (number, step) in steps[..last_choice].iter().enumerate() {
            let holds = match step {
                Step::Scan(scan) => {
                    let fact = self.fact(Some(scan.position));
                    self.journal.is_present(fact) && self.read(fact, &scan.lookup.readings)?
                }
                Step::Absent(absence) => since == self.journal.newest() || self.is_absent(absence, since)?,
                _ => true,
            };
            if !holds {
                return Ok(Course::FailAt(number + 1));
            }
        }
        Ok(Course::FailAt(steps.len()))
    }

    fn run(&mut self, mut course: Course) -> Result<bool> {
        let plan = self.plan;
        loop {
            let (number, holds) = match course {
                Course::Enter(number) => {
                    let Some(step) = plan.steps.get(number) else { return Ok(true) };
                    (number, self.enter(step)?)
                }
                Course::FailAt(number) => {
                    let Some(choice) = plan.earlier_choice[number] else { return Ok(false) };
                    (choice, self.retry(&plan.steps[choice])?)
                }
            };
            course = if holds { Course::Enter(number + 1) } else { Course::FailAt(number) };
        }
    }

    #[inline(always)]
    fn enter(&mut self, step: &Step) -> Result<bool> {
        match step {
            Step::Scan(scan) => {
                let first = self.look_up(&scan.lookup);
                self.scan(scan, first)
            }
            Step::Spread(spread) => self.spread(spread),
            Step::Match(step) => {
                self.space.cursors[step.position.0].pick.way = 0;
                self.enumerate(step, Value::NIL)
            }
            Step::Same(a, b) => Ok(self.machine.heap.equal(self.space.get(*a), self.space.get(*b))?),
            Step::Test(test) => Ok(self.call(test, [])?.is_true()),
            Step::Absent(absence) => self.is_absent(absence, Entry::NONE),
            Step::SeedObjected(recogniser) => self.recognises(recogniser, self.cue.seed),
        }
    }

    #[inline(always)]
    fn retry(&mut self, step: &Step) -> Result<bool> {
        match step {
            Step::Scan(scan) => self.scan(scan, self.space.cursors[scan.position.0].rest),
            Step::Spread(spread) => Ok(self.next_of_spread(spread)),
            Step::Match(step) if self.space.get(step.state).is_true() => {
                let way = &mut self.space.cursors[step.position.0].pick.way;
                *way = way.wrapping_add(1);
                self.enumerate(step, self.space.get(step.state))
            }
            _ => Ok(false),
        }
    }

    #[inline(always)]
    fn look_up(&mut self, lookup: &Lookup) -> Link {
        let mut hash = KeyHash::default();
        for &slot in &lookup.key {
            hash = hash.with(self.space.get(slot));
        }
        self.indexes.first(lookup.index, hash, self.journal)
    }

    #[inline(always)]
    fn scan(&mut self, scan: &Scan, mut rest: Link) -> Result<bool> {
        while let Some(fact) = self.indexes.next(&mut rest, self.journal) {
            self.machine.heap.spend(1)?;
            if !rest.is_end() {
                self.journal.value(rest.fact).prefetch_list();
            }
            // An instance with a newer fact belongs to a newer cue.
            let is_old_enough = fact < self.cue.seed || (fact == self.cue.seed && scan.may_be_seed);
            if !is_old_enough || scan.distinct_from.iter().any(|&other| self.fact(Some(other)) == fact) {
                continue;
            }
            if self.read(fact, &scan.lookup.readings)? {
                self.space.cursors[scan.position.0] = Cursor { pick: Pick { fact, way: 0 }, rest };
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Only the facts that are newer than `since` are looked at.
    #[inline(always)]
    fn is_absent(&mut self, absence: &Absence, since: Entry) -> Result<bool> {
        let mut rest = self.look_up(&absence.lookup);
        while let Some(fact) = self.indexes.next(&mut rest, self.journal)
            && fact > since
        {
            self.machine.heap.spend(1)?;
            if !self.read(fact, &absence.lookup.readings)? {
                continue;
            }
            match &absence.recogniser {
                Some(recogniser) if !self.recognises(recogniser, fact)? => {}
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    #[inline(always)]
    fn read(&mut self, fact: Entry, readings: &[Reading]) -> Result<bool> {
        if readings.is_empty() {
            return Ok(true);
        }
        let fact = self.journal.value(fact);
        for reading in readings {
            let Some(part) = reading.path.follow(fact) else { return Ok(false) };
            if let Some(slot) = reading.same_as
                && !self.machine.heap.equal(self.space.get(slot), part)?
            {
                return Ok(false);
            }
            if let Some(slot) = reading.store_in {
                self.space.set(slot, part);
            }
        }
        Ok(true)
    }

    #[inline(never)]
    fn enumerate(&mut self, step: &Match, state: Value) -> Result<bool> {
        let fact = self.journal.value(self.fact(Some(step.position)));
        let answer = self.call(&step.enumerator.function, [state, fact])?;
        self.space.set(step.state, answer.car());
        for (output, value) in step.enumerator.outputs.iter().zip(answer.cdr().iter()) {
            self.space.set(output.slot, value);
        }
        Ok(answer.is_true())
    }

    #[inline(never)]
    fn spread(&mut self, spread: &Spread) -> Result<bool> {
        self.machine.heap.safe_point()?;
        let fact = self.journal.value(self.fact(spread.position));
        let heap = &mut self.machine.heap;
        let mut parts = Vec::new();
        spread.spot.visit(heap, fact, |part| parts.push(part))?;
        heap.spend(parts.len())?;

        let met = heap.table(true);
        let mut distinct = Value::NIL;
        for &part in parts.iter().rev() {
            if heap.table_put(met, part, Value::T)? {
                distinct = heap.cons(part, distinct);
            }
        }
        self.space.set(spread.state, distinct);
        Ok(self.next_of_spread(spread))
    }

    fn next_of_spread(&mut self, spread: &Spread) -> bool {
        let Some((value, rest)) = self.space.get(spread.state).pair() else { return false };
        self.space.set(spread.slot, value);
        self.space.set(spread.state, rest);
        true
    }

    fn recognises(&mut self, recogniser: &Function, fact: Entry) -> Result<bool> {
        Ok(self.call(recogniser, [self.journal.value(fact)])?.is_true())
    }

    #[inline(never)]
    fn call<const COUNT: usize>(&mut self, function: &Function, first: [Value; COUNT]) -> Result<Value> {
        self.space.call(self.machine, self.production, function, first)
    }

    /// The fact that has been chosen for a position or, with none, the seed.
    #[inline(always)]
    fn fact(&self, position: Option<Position>) -> Entry {
        position.map_or(self.cue.seed, |position| self.space.cursors[position.0].pick.fact)
    }
}
