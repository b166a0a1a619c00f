//! Finds out what is hot, has it compiled, and runs it.
//!
//! The dispatch loop counts nothing. Every so many steps, a *look* allows a few thousand instructions to be
//! watched. Only those that the interpreter runs use that up, so once there is machine code, what is watched is
//! what that lacks. When there is news, and the interpreter has run for about as long as compiling takes, the
//! latest unit is compiled again with the news in it. One that is full is left as it is, and another begun.

use std::cmp::Reverse;

use super::abi::Plan;
use super::notes::{Label, Notes};
use super::translate::{Request, Translation, translate};
use super::units::{Unit, Units};
use crate::logic::solver::code::Code;
use crate::logic::solver::instruction::Pc;
use crate::logic::solver::state::{Pause, Solver};
use crate::native::guest::{MOST_BYTES, Workshop};
use crate::syntax::Result;

/// How much goes on before machine code is made, in steps unless it says otherwise.
#[derive(Clone, Copy)]
struct Pace {
    /// A program that takes fewer is never looked at.
    first_look: u64,
    /// Between two looks. It grows until there is new code.
    shortest_interval: u64,
    look_instructions: usize,
    /// What the interpreter takes before the first unit is ordered. For each later one it is half as much again.
    first_wait: u64,
    /// The least that it takes for each instruction to be compiled, if the program has to wait for that.
    blocking_wait: u64,
    /// How many times longer it takes if the time goes to goals that are terms.
    reluctance: u64,
    /// How many times a label must have been watched.
    fewest_hits: u64,
}

const MEASURED: Pace = Pace {
    first_look: 60_000,
    shortest_interval: 16_000,
    look_instructions: 4000,
    first_wait: 90_000,
    blocking_wait: 1000,
    reluctance: 64,
    fewest_hits: 3,
};

/// The translation leaves Cranelift's optimiser little to find, and it would double the time to compile.
const OPTIMISATION: (&str, &str) = ("opt_level", "none");

const LONGEST_INTERVAL: u64 = 1 << 20;
const LONGEST_WAIT: u64 = 1 << 24;
/// What an exit is taken to cost, with the instructions that follow it.
const EXIT_STEPS: u64 = 4;
/// A label is hot if it is one in so many of the instructions watched. Where time is spread more thinly, to
/// compile costs more than it saves.
const RAREST: u64 = 4000;
/// A unit with so many is full.
const MOST_LABELS: usize = 200;
const _: () = assert!(MOST_LABELS < u8::MAX as usize, "a door has one byte for the number of its label");
/// Past this, or `MOST_BYTES`, all is thrown away, and what is still hot is compiled again.
const MOST_NOTES: usize = 50_000;
/// The arguments of a procedure that has more would not stay in the processor anyway.
const MOST_REGISTERS: usize = 32;

pub struct Tier {
    pace: Pace,
    workshop: Option<Workshop>,
    /// `Code::changes` and `Program::assumed_count`, when all the rest was last known to be right.
    basis: (usize, usize),
    notes: Notes,
    units: Units,
    /// That of the unit that has been ordered.
    awaited: Option<Plan>,
    /// Whether the next unit replaces the last.
    is_growing: bool,
    /// `Notes::news` at the last order.
    news_ordered: usize,
    /// Whether that left labels out, which may yet get hot.
    has_cold_labels: bool,
    /// The size of what was last ordered. If the next translation has the same, its news did not concern it.
    size_ordered: usize,
    /// The count of steps at which the next look is due.
    next_look: u64,
    interval: u64,
    instructions_to_watch: usize,
    /// The steps that the interpreter has taken since the last order, and how many call for the next.
    interpreted: u64,
    wait: u64,
}

impl Default for Tier {
    fn default() -> Tier {
        Tier::at(MEASURED)
    }
}

impl Tier {
    /// One that compiles for what little it has seen, so that its code is often surprised.
    #[cfg(test)]
    pub fn hasty() -> Tier {
        Tier::at(Pace {
            first_look: 0,
            shortest_interval: 8,
            look_instructions: 60,
            first_wait: 20,
            blocking_wait: 0,
            reluctance: 1,
            fewest_hits: 1,
        })
    }

    fn at(pace: Pace) -> Tier {
        Tier {
            pace,
            workshop: None,
            basis: (0, 0),
            notes: Notes::default(),
            units: Units::default(),
            awaited: None,
            is_growing: false,
            news_ordered: 0,
            has_cold_labels: false,
            size_ordered: 0,
            next_look: pace.first_look,
            interval: pace.shortest_interval,
            instructions_to_watch: 0,
            interpreted: 0,
            wait: pace.first_wait,
        }
    }

    /// As `Solver::dispatch`, but in machine code where there is some.
    pub(in crate::logic::solver) fn run(
        &mut self,
        solver: &mut Solver,
        code: &Code,
        mut pc: Pc,
    ) -> Result<Pause> {
        if solver.store.tier.is_none() || solver.is_traced {
            return solver.dispatch(code, pc, never);
        }
        self.look(solver, code);
        let mut may_enter = true;
        loop {
            self.check_basis(solver, code);
            if may_enter && solver.store.tier_state.is_eager {
                self.compile_at_once(solver, code, pc);
            }
            if may_enter && self.units.is_open(solver, pc) {
                (pc, may_enter) = self.units.enter(solver, code, pc)?;
                self.interpreted += EXIT_STEPS;
                continue;
            }
            let steps_before = solver.store.heap.budget.steps();
            let pause = self.interpret(solver, code, pc);
            self.interpreted += solver.store.heap.budget.steps() - steps_before;
            pc = match pause? {
                Pause::Reached(pc) => pc,
                Pause::Look => {
                    self.look(solver, code);
                    solver.after_look
                }
                pause => return Ok(pause),
            };
            may_enter = true;
        }
    }

    /// Runs one instruction at least.
    fn interpret(&mut self, solver: &mut Solver, code: &Code, pc: Pc) -> Result<Pause> {
        if solver.store.tier_state.is_eager {
            solver.dispatch(code, pc, always)
        } else if self.instructions_to_watch > 0 {
            self.instructions_to_watch -= 1;
            self.notes.take(solver, code, pc);
            solver.dispatch(code, pc, always)
        } else if !self.units.has_open_doors() {
            solver.dispatch(code, pc, never)
        } else {
            solver.dispatch(code, pc, |solver, pc| self.units.is_open(solver, pc))
        }
    }

    /// Drops all the machine code if something that it relies on no longer holds.
    #[inline(always)]
    fn check_basis(&mut self, solver: &mut Solver, code: &Code) {
        let basis = (code.changes, solver.store.program.assumed_count);
        if self.basis != basis {
            self.basis = basis;
            self.start_afresh(solver);
        }
    }

    #[cold]
    fn start_afresh(&mut self, solver: &mut Solver) {
        self.notes = Notes::default();
        self.units = Units::default();
        self.awaited = None;
        self.is_growing = false;
        self.news_ordered = 0;
        self.size_ordered = 0;
        self.interpreted = 0;
        solver.store.tier_state.guest_bytes = 0;
    }

    fn look(&mut self, solver: &mut Solver, code: &Code) {
        self.check_basis(solver, code);
        self.fetch(solver);
        let steps = solver.store.heap.budget.steps();
        if steps >= self.next_look {
            if self.units.bytes > MOST_BYTES || self.notes.by_address.len() > MOST_NOTES {
                self.start_afresh(solver);
            }
            let growth = if self.notes.are_promising() { self.interval / 4 } else { self.interval };
            self.interval = (self.interval + growth).min(LONGEST_INTERVAL);
            self.notes.watched /= 2;
            self.notes.foreign /= 2;
            self.next_look = steps + self.interval;
            self.instructions_to_watch = self.pace.look_instructions;
        }
        let has_news = self.has_cold_labels || self.notes.news != self.news_ordered;
        if has_news && self.awaited.is_none() && self.is_time_to_order(solver) {
            self.order_what_is_hot(solver, code);
        }
        // While something is to come, each poll is a chance to see to it.
        solver.next_look = if has_news || self.awaited.is_some() { 0 } else { self.next_look };
    }

    fn is_time_to_order(&self, solver: &Solver) -> bool {
        let mut wait = self.wait;
        if !self.notes.are_promising() {
            wait *= self.pace.reluctance;
        }
        let blocking_wait = self.pace.blocking_wait * self.notes.by_address.len() as u64;
        self.interpreted >= wait && (self.interpreted >= blocking_wait || !Workshop::blocks(&solver.store))
    }

    fn order_what_is_hot(&mut self, solver: &mut Solver, code: &Code) {
        self.news_ordered = self.notes.news;
        self.interpreted = 0;
        self.wait = (self.wait + self.wait / 2).min(LONGEST_WAIT);

        let labels = self.hot_labels(code);
        if labels.is_empty() {
            return;
        }
        let notes = Some(&self.notes);
        let request = Request { code, program: solver.store.program, notes, labels, wants: &|_| false };
        let Some(workshop) = opened(&mut self.workshop) else { return };
        let Translation { function, plan } = translate(&request, workshop.target());
        // What has machine code is no longer watched, and must not outweigh the rest.
        for note in self.notes.by_address.values_mut() {
            note.hits /= 4;
        }
        let size = function.dfg.num_insts();
        let has_changed = size != self.size_ordered;
        self.size_ordered = size;
        if has_changed || !self.is_growing {
            workshop.order(&solver.store, function);
            self.awaited = Some(plan);
            self.fetch(solver);
        }
    }

    /// Those of the unit that is growing, then the hottest that are in none.
    fn hot_labels(&mut self, code: &Code) -> Vec<(Pc, Label)> {
        let kept = if self.is_growing { self.units.last_labels() } else { &[] };
        let all_hits: u64 = self.notes.by_address.values().map(|note| u64::from(note.hits)).sum();
        let enough = (all_hits / RAREST).max(self.pace.fewest_hits);
        let mut hot = Vec::new();
        self.has_cold_labels = false;
        for (&pc, note) in &self.notes.by_address {
            let Some(label) = note.label.filter(|&label| is_narrow(code, label)) else { continue };
            let is_kept = kept.contains(&pc);
            if is_kept || !self.units.has_door(pc) && u64::from(note.hits) >= enough {
                hot.push((Reverse((is_kept, note.hits)), pc, label));
            } else {
                self.has_cold_labels |= !self.units.has_door(pc);
            }
        }
        hot.sort_unstable_by_key(|&(heat, pc, _)| (heat, pc));
        hot.into_iter().take(MOST_LABELS).map(|(_, pc, label)| (pc, label)).collect()
    }

    /// For the tests' sake: compiles a label when it is first reached, for every case.
    fn compile_at_once(&mut self, solver: &mut Solver, code: &Code, pc: Pc) {
        if self.units.has_door(pc) {
            return;
        }
        let Some(label) = solver.label_at(code, pc).filter(|&label| is_narrow(code, label)) else { return };
        if self.units.bytes > MOST_BYTES {
            self.start_afresh(solver);
        }
        let wants = &|pc| !self.units.has_door(pc);
        let request =
            Request { code, program: solver.store.program, notes: None, labels: vec![(pc, label)], wants };
        let Some(workshop) = opened(&mut self.workshop) else { return };
        let Translation { function, plan } = translate(&request, workshop.target());
        workshop.order(&solver.store, function);
        self.awaited = Some(plan);
        self.is_growing = false;
        self.fetch(solver);
    }

    /// Installs the unit that was ordered, if it is ready.
    fn fetch(&mut self, solver: &mut Solver) {
        if self.awaited.is_none() {
            return;
        }
        let Some(workshop) = &mut self.workshop else { return };
        let Some(outcome) = workshop.collect() else { return };
        // It is awaited no longer, even if nothing came of it.
        let Some(plan) = self.awaited.take() else { return };
        let Some(executable) = outcome else { return };
        if self.is_growing {
            self.units.drop_last();
        }
        self.is_growing = plan.labels.len() < MOST_LABELS;
        self.units.add(Unit { executable, plan });
        solver.store.tier_state.guest_bytes = self.units.bytes;
        // What the new code lacks shows at once.
        self.interval = self.pace.shortest_interval.max(self.wait / 8);
        self.next_look = 0;
    }
}

fn opened(workshop: &mut Option<Workshop>) -> Option<&mut Workshop> {
    if workshop.is_none() {
        *workshop = Workshop::open(&[OPTIMISATION]);
    }
    workshop.as_mut()
}

fn is_narrow(code: &Code, label: Label) -> bool {
    match label {
        Label::Entry(procedure) => code.procedures[procedure].registers <= MOST_REGISTERS,
        Label::Alternative { registers } => registers <= MOST_REGISTERS,
        Label::Return => true,
    }
}

#[inline(always)]
fn always(_: &Solver, _: Pc) -> bool {
    true
}

#[inline(always)]
fn never(_: &Solver, _: Pc) -> bool {
    false
}
