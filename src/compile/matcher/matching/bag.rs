//! The code for a bag. Its run is chosen first. Each member in turn then tries the elements that are still
//! free, which `candidates` finds. Each repetition then sweeps what is left.

use super::matcher::Matcher;
use super::progress::Progress;
use super::subject::Subject;
use crate::compile::emit::Element;
use crate::compile::matcher::binding::{Binding, Others};
use crate::compile::matcher::building::list_of;
use crate::compile::matcher::helpers;
use crate::compile::matcher::locator::Whereabouts;
use crate::compile::matcher::registers::Halves;
use crate::heap::{Small, Value};
use crate::pattern::{Bag, Leftovers, Order, Repeat, Var};
use crate::vm::{Instr, Reg};

impl<'a> Matcher<'_, '_, 'a> {
    pub(super) fn bag(&mut self, progress: &mut Progress<'a>, bag: Bag<'a>) {
        let start = progress.cursor;
        let taken = if bag.is_exact() {
            self.exact_bag(progress, bag)
        } else if bag.order == Order::Any {
            let end = self.choose_end(progress);
            self.unexplained().place_members(bag.members, start, end)
        } else {
            self.unexplained().operands(progress, bag)
        };
        let end = progress.cursor;
        if !bag.sweeps.is_empty() {
            let cells = self.list_of_cells(start, &taken);
            let free = self.emitter.helper(&helpers::OTHER_CELLS, cells, end);
            self.unexplained().sweep_all(bag, free);
        } else if let Leftovers::BoundTo(variable) = bag.leftovers {
            let cells = self.list_of_cells(start, &taken);
            self.meet_leftovers(variable, cells, end, bag.order);
        }
    }

    /// Like the next, it gives the cells that the members take.
    fn exact_bag(&mut self, progress: &mut Progress<'a>, bag: Bag<'a>) -> Vec<Reg> {
        let start = progress.cursor;
        let count = self.emitter.asm.constant(Value::count(bag.members.len()));
        progress.cursor = self.advance(start, count);
        let mut end = Some(progress.cursor);
        if progress.is_at_last_run() && !self.is_explained() {
            self.emit(Instr::IfIsNot { src: progress.cursor, value: Small::NIL, to: self.fail() });
            progress.has_ended = true;
            end = None;
        }
        self.unexplained().place_members(bag.members, start, end)
    }

    /// The bag after an orderless head. Most such matches fail, so the end of the list is looked at last.
    fn operands(&mut self, progress: &mut Progress<'a>, bag: Bag<'a>) -> Vec<Reg> {
        let exhausted = self.fail();
        let start = progress.cursor;
        let taken = self.place_in_order(bag, start);
        let src = taken.last().copied().unwrap_or(start);
        let end = self.emitter.asm.register();
        self.emit(Instr::Proper { cached: false, src, dst: end, to: exhausted });
        progress.cursor = end;
        progress.has_ended = true;
        taken
    }

    /// A new register with the `cells` that the helpers take.
    fn list_of_cells(&mut self, start: Reg, taken: &[Reg]) -> Reg {
        let cells: Vec<Element> = [start].iter().chain(taken).copied().map(Element::Register).collect();
        list_of(self.emitter, &cells)
    }

    fn meet_leftovers(&mut self, variable: Var, cells: Reg, end: Reg, order: Order) {
        let list = self.emitter.asm.constant(Value::UNBOUND);
        // A program may change the list that a `?bag` gives it, so that one shares nothing.
        let others = Others { list, cells, end, shares_tail: order != Order::Any };
        self.meet(variable, Binding::Others(others), Whereabouts::Leftovers { cells, end });
    }

    /// `free` holds the list of the cells that the members have left.
    fn sweep_all(&mut self, bag: Bag<'a>, mut free: Reg) {
        for &sweep in bag.sweeps {
            free = self.sweep(sweep, free);
        }
        match bag.leftovers {
            Leftovers::Refused => self.emit(Instr::IfIsNot { src: free, value: Small::NIL, to: self.fail() }),
            Leftovers::Ignored => {}
            Leftovers::BoundTo(variable) => {
                let elements = self.emitter.helper(&helpers::CELL_ELEMENTS, free, free);
                self.meet(variable, Binding::List(elements), Whereabouts::Single(Some(free)));
            }
        }
    }

    /// Takes the elements that match out of a list of cells. Gives a new register with the other cells.
    fn sweep(&mut self, sweep: Repeat<'a>, free: Reg) -> Reg {
        let Some(pattern) = sweep.single() else { return free };
        let fail = self.fail();
        let gathering = self.begin_gathering(sweep.during());
        let asm = &mut self.emitter.asm;
        let passed_over = asm.constant(Value::NIL);
        let has_taken = asm.constant(Value::NIL);
        let element = asm.register();
        let cursor = Halves::reserve(asm);
        let pass_over = asm.label();
        let done = asm.label();
        asm.copy(cursor.cdr, free);

        let next = asm.here();
        cursor.advance(asm, done);
        if sweep.at_most_one {
            asm.emit(Instr::IfIsNot { src: has_taken, value: Small::NIL, to: pass_over });
        }
        asm.emit(Instr::Car { dst: element, src: cursor.car });
        self.choices.latest = pass_over;
        let mut bindings = self.bindings.clone();
        let mut matcher = Matcher { bindings: &mut bindings, solutions: None, ..self.inner() };
        matcher.pattern(pattern, Subject::held_by(element, cursor.car));
        matcher.gather(&gathering);
        self.emitter.asm.set(has_taken, Value::T);
        self.emit(Instr::loop_to(next));

        self.emitter.asm.bind(pass_over);
        self.emit(Instr::Cons { dst: passed_over, a: cursor.car, b: passed_over });
        self.emit(Instr::loop_to(next));

        self.emitter.asm.bind(done);
        self.choices.latest = fail;
        if sweep.at_least_one {
            self.emit(Instr::IfIs { src: has_taken, value: Small::NIL, to: fail });
        }
        self.bind_gathered(&gathering);
        Binding::Reversed(passed_over).in_register(self.emitter)
    }
}
