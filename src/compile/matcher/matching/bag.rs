//! The code for `?bag`. A run is chosen first. Each pattern in turn then tries its elements that are
//! still free.

use super::matcher::Matcher;
use super::progress::Progress;
use super::subject::Subject;
use crate::compile::matcher::binding::Binding;
use crate::compile::matcher::helpers;
use crate::compile::matcher::locator::Whereabouts;
use crate::compile::matcher::registers::Seek;
use crate::heap::Value;
use crate::pattern::{Leftovers, Pattern, Var};
use crate::vm::{Instr, Reg};

/// The cells of a bag's run.
struct Bag {
    start: Reg,
    end: Reg,
    /// Those whose elements the patterns so far have taken.
    taken: Vec<Reg>,
}

impl<'a> Matcher<'_, '_, 'a> {
    pub(super) fn bag(
        &mut self,
        progress: &mut Progress<'a>,
        patterns: &[Pattern<'a>],
        leftovers: Leftovers,
    ) {
        let start = progress.cursor;
        if leftovers == Leftovers::Refused {
            let count = self.emitter.asm.constant(Value::count(patterns.len()));
            progress.cursor = self.advance(start, count);
        } else {
            self.choose_end(progress);
        }
        let mut bag = Bag { start, end: progress.cursor, taken: Vec::new() };
        for pattern in patterns {
            let chosen = self.choose_free_element(&bag);
            self.pattern(pattern, Subject::held_by(chosen.element, chosen.cell));
            bag.taken.push(chosen.cell);
        }
        if let Leftovers::BoundTo(variable) = leftovers {
            self.meet_leftovers(variable, &bag);
        }
    }

    fn choose_free_element(&mut self, bag: &Bag) -> Seek {
        let exhausted = self.fail();
        let asm = &mut self.emitter.asm;
        let seek = Seek::starting_at(asm, bag.start);
        let next = asm.here();
        asm.emit(Instr::IfEq { a: seek.rest, b: bag.end, to: exhausted });
        seek.advance(asm, exhausted);
        for &taken in &bag.taken {
            asm.emit(Instr::IfEq { a: seek.cell, b: taken, to: next });
        }
        self.choices.latest = next;
        seek
    }

    fn meet_leftovers(&mut self, variable: Var, bag: &Bag) {
        let cells = self.emitter.asm.constant(Value::NIL);
        for &cell in &bag.taken {
            self.emit(Instr::Cons { dst: cells, a: cell, b: cells });
        }
        self.emit(Instr::Cons { dst: cells, a: bag.start, b: cells });
        let elements = self.emitter.helper(&helpers::OTHER_ELEMENTS, cells, bag.end);
        self.meet(variable, Binding::List(elements), Whereabouts::Leftovers { cells, end: bag.end });
    }
}
