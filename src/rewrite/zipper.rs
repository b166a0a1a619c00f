//! Rewriting one step at a time, by walking the term with the path to the current subterm in hand.
//!
//! After a step, outermost rewriting goes on from where it is. It only tries again the ancestors that
//! the step could have turned into redexes: those near enough for a pattern to see the change, and
//! those that fit a rule which looks at whole subterms. For that the ancestors must hold the new
//! subterm, so the first change under a list copies it, and later changes write into the copy.

use super::Rules;
use crate::compile::{CompiledRules, Verdict};
use crate::heap::{Root, RootHeight, Value};
use crate::syntax::Result;
use crate::vm::Machine;

/// A list on the path from the root. The path is kept on the stack of roots.
struct Ancestor {
    list: Root,
    /// The cons of `list` whose element the path goes into.
    cell: Root,
    /// The number of subterms visited before this list.
    visited_before: Root,
}

const ANCESTOR_ROOTS: usize = 3;

/// A subterm is worth knowing as normal once it has cost this many visits.
const WORTH_REMEMBERING: usize = 24;
const REMEMBERED: usize = 1024;

pub(super) struct Zipper<'z> {
    machine: &'z mut Machine,
    rules: &'z Rules,
    stepper: &'z CompiledRules,
    is_traced: bool,
    looked_deep: bool,
    focus: Root,
    /// Where the path starts, and how many lists it has.
    path: RootHeight,
    depth: usize,
    /// So many lists at the start of the path are our own copies, each inside the one before.
    owned: usize,
    /// The depths of the ancestors that any change below might turn into redexes.
    watchers: Vec<usize>,
    history: Option<Root>,
    visited: usize,
    /// The visits made inside the list that was last left.
    cost: usize,
    /// Some large subterms known to be normal, by address, and the number of collections then.
    normal: Vec<(Value, usize)>,
}

impl<'z> Zipper<'z> {
    pub fn new(
        machine: &'z mut Machine,
        rules: &'z Rules,
        stepper: &'z CompiledRules,
        focus: Root,
        history: Option<Root>,
    ) -> Self {
        let (watchers, normal) = Default::default();
        let (is_traced, path) = (rules.is_traced(), machine.heap.roots.height());
        Zipper {
            machine,
            rules,
            stepper,
            is_traced,
            looked_deep: false,
            focus,
            path,
            depth: 0,
            owned: 0,
            watchers,
            history,
            visited: 0,
            cost: 0,
            normal,
        }
    }

    pub fn top(&mut self) -> Result<Value> {
        self.step()?;
        Ok(self.focus.get())
    }

    pub fn outermost(&mut self, once: bool) -> Result<Value> {
        loop {
            let is_known = self.is_known_normal();
            if !is_known && self.step()? {
                if once {
                    return Ok(self.whole());
                }
                if self.is_in_doubt() {
                    while self.up() {}
                } else {
                    self.retry_ancestors()?;
                }
            } else if !is_known && self.focus.get().is_cons() {
                self.watchers.extend(self.looked_deep.then_some(self.depth));
                self.down()?;
            } else {
                while !self.right()? {
                    if !self.up() {
                        return Ok(self.focus.get());
                    }
                    self.note_normal();
                }
            }
        }
    }

    pub fn innermost(&mut self) -> Result<Value> {
        'subterm: loop {
            while self.focus.get().is_cons() && !self.is_known_normal() {
                self.down()?;
            }
            let mut is_known = self.focus.get().is_cons();
            while is_known || !self.step()? {
                self.note_normal();
                if self.right()? {
                    continue 'subterm;
                } else if !self.up() {
                    return Ok(self.focus.get());
                }
                is_known = false;
            }
        }
    }

    /// Pushes on the history each term that one step gives.
    pub fn every_step(&mut self) -> Result<()> {
        loop {
            if self.may_be_redex(self.focus.get()) {
                let results = self.machine.call(self.stepper.function.get(), &[self.focus.get()])?;
                for result in self.machine.heap.reverse_in_place(results, Value::NIL, true).iter() {
                    self.record(result)?;
                }
            }
            if self.focus.get().is_cons() {
                self.down()?;
                continue;
            }
            while !self.right()? {
                if !self.up() {
                    return Ok(());
                }
            }
        }
    }

    fn may_be_redex(&self, term: Value) -> bool {
        self.stepper.may_rewrite(term)
    }

    /// What one step at its root makes of a term.
    fn reduct(&mut self, term: Root) -> Result<Option<Value>> {
        self.looked_deep = false;
        if !self.may_be_redex(term.get()) {
            return Ok(None);
        }
        let answer = self.machine.call(self.stepper.function.get(), &[term.get()])?;
        let verdict = Verdict::from_answer(answer);
        self.looked_deep = verdict == Verdict::RefusedDeep;
        let Verdict::Rewritten(result) = verdict else { return Ok(None) };
        if !self.is_traced {
            return Ok(Some(result));
        }
        self.rules.show_step(self.machine, result.car().int_value() as usize, term.get(), result.cdr())?;
        Ok(Some(result.cdr()))
    }

    /// Rewrites the focus, if it is a redex.
    fn step(&mut self) -> Result<bool> {
        self.reduct(self.focus)?.map_or(Ok(false), |result| self.replace(result).map(|()| true))
    }

    fn replace(&mut self, result: Value) -> Result<()> {
        self.focus.set(result);
        self.own_path()?;
        if let Some(parent) = self.parent() {
            self.machine.heap.set_cell(parent.cell.get(), result);
        }
        if let Some(history) = self.history {
            // The program will see this term, so the next step must copy it again.
            let whole = self.whole();
            history.set(self.machine.heap.cons(whole, history.get()));
            self.owned = 0;
        }
        Ok(())
    }

    fn ancestor(&self, depth: usize) -> Ancestor {
        let root = |index: usize| {
            self.machine.heap.roots.first_above(self.path.plus(ANCESTOR_ROOTS * depth + index))
        };
        Ancestor { list: root(0), cell: root(1), visited_before: root(2) }
    }

    fn parent(&self) -> Option<Ancestor> {
        self.depth.checked_sub(1).map(|depth| self.ancestor(depth))
    }

    fn whole(&self) -> Value {
        if self.depth == 0 { self.focus.get() } else { self.ancestor(0).list.get() }
    }

    fn own_path(&mut self) -> Result<()> {
        for depth in self.owned..self.depth {
            let Ancestor { list, cell, .. } = self.ancestor(depth);
            let holder = depth.checked_sub(1).map(|parent| self.ancestor(parent).cell);
            let heap = &mut self.machine.heap;
            let (_, end) = heap.length(cell.get())?;
            let rest = heap.copy_segment(cell.get(), Value::NIL, end)?;
            list.set(heap.copy_segment(list.get(), cell.get(), rest)?);
            cell.set(rest);
            holder.into_iter().for_each(|holder| heap.set_cell(holder.get(), list.get()));
        }
        self.owned = self.depth;
        Ok(self.machine.heap.has_room_for(0)?)
    }

    /// Pushes on the history the whole term with `result` in place of the focus.
    fn record(&mut self, result: Value) -> Result<()> {
        let whole = (0..self.depth).rev().try_fold(result, |inner, depth| {
            let (Ancestor { list, cell, .. }, heap) = (self.ancestor(depth), &mut self.machine.heap);
            let rest = heap.cons(inner, cell.get().cdr());
            heap.spend(1).and(heap.copy_segment(list.get(), cell.get(), rest))
        })?;
        let heap = &mut self.machine.heap;
        self.history.iter().for_each(|history| history.set(heap.cons(whole, history.get())));
        Ok(heap.has_room_for(0)?)
    }

    /// Rewrites the outermost ancestor that the last step has made a redex, and so on from there.
    fn retry_ancestors(&mut self) -> Result<()> {
        let (mut watcher, mut near) = (0, self.depth.saturating_sub(self.stepper.reach));
        loop {
            let far = self.watchers.get(watcher).copied().filter(|&depth| depth < near);
            let depth = far.unwrap_or(near);
            if depth == self.depth {
                return Ok(());
            }
            let reduct = self.reduct(self.ancestor(depth).list)?;
            let is_watcher = self.looked_deep;
            if is_watcher && self.stepper.shows_subterms_to_lisp {
                self.owned = self.owned.min(depth);
            }
            if let Some(result) = reduct {
                while self.depth > depth {
                    self.up();
                }
                self.replace(result)?;
                (watcher, near) = (0, depth.saturating_sub(self.stepper.reach));
                continue;
            }
            if is_watcher && self.watchers.get(watcher) != Some(&depth) {
                self.watchers.insert(watcher, depth);
            }
            watcher += usize::from(self.watchers.get(watcher) == Some(&depth));
            near += usize::from(far.is_none());
        }
    }

    fn down(&mut self) -> Result<()> {
        let list = self.focus.get();
        for value in [list, list, Value::count(self.visited)] {
            self.machine.heap.roots.push(value);
        }
        self.depth += 1;
        self.focus.set(list.car());
        self.visit()
    }

    /// Moves to the next element of the same list, if there is one.
    fn right(&mut self) -> Result<bool> {
        let Some(cell) = self.parent().map(|parent| parent.cell).filter(|cell| cell.get().cdr().is_cons())
        else {
            return Ok(false);
        };
        cell.set(cell.get().cdr());
        self.focus.set(cell.get().car());
        self.visit().map(|()| true)
    }

    fn visit(&mut self) -> Result<()> {
        self.visited += 1;
        if self.visited.is_multiple_of(16) {
            self.machine.heap.spend(1)?;
        }
        Ok(())
    }

    /// Moves to the list around, if there is one.
    fn up(&mut self) -> bool {
        let Some(parent) = self.parent() else { return false };
        self.focus.set(parent.list.get());
        self.cost = self.visited - parent.visited_before.get().int_value() as usize;
        self.depth -= 1;
        self.machine.heap.roots.truncate(self.path.plus(ANCESTOR_ROOTS * self.depth));
        self.owned = self.owned.min(self.depth);
        self.watchers.pop_if(|depth| *depth == self.depth);
        true
    }

    fn slot(term: Value) -> usize {
        (term.bits() >> 4) as usize % REMEMBERED
    }

    /// Whether what was found normal may no longer be, since a test depends on more than the term.
    fn is_in_doubt(&self) -> bool {
        self.stepper.doubt.is_some_and(|doubt| self.machine.heap.symbols.value(doubt).is_true())
    }

    fn is_known_normal(&self) -> bool {
        self.normal.get(Zipper::slot(self.focus.get()))
            == Some(&(self.focus.get(), self.machine.heap.collections()))
            && !self.is_in_doubt()
    }

    /// The focus is normal. A variable may carry it into the next result, and it should then not
    /// be searched again.
    fn note_normal(&mut self) {
        if std::mem::take(&mut self.cost) >= WORTH_REMEMBERING && self.focus.get().is_cons() {
            self.normal.resize(REMEMBERED, (Value::UNBOUND, 0));
            self.normal[Zipper::slot(self.focus.get())] = (self.focus.get(), self.machine.heap.collections());
        }
    }
}
