//! The code for `?*`, `?+` and `??`: a loop that first tries to stop, and on failure takes one more
//! element.

use super::bindings::Binding;
use super::entry::Refusal;
use super::{Matcher, Subject, helpers};
use crate::heap::{Small, Value};
use crate::pattern::{Item, Repeat, Run, Shape, Var};
use crate::vm::{Instr, Reg};

impl<'a> Matcher<'_, '_, 'a> {
    /// Gives the cursor after the run.
    pub(super) fn repetition(&mut self, item: &Item<'a>, start: Reg, memory: Option<Reg>) -> Reg {
        let Run::Repeat(Repeat { pattern, at_least_one, at_most_one }) = item.run else { return start };
        let (slots, exhausted) = (self.slots_bound_during(pattern), self.fail);
        for &slot in slots.iter().filter(|&&slot| slot < self.variables.len()) {
            self.slots[slot] = self.binding(Var(slot));
        }
        let before = self.slots.clone();
        // A `?pat` may bind any name, so whole memories are gathered for it.
        let dynamic = self.variables.dynamic().map(|dynamic| dynamic.0).filter(|slot| slots.contains(slot));
        let earlier = dynamic.map(|_| self.memory(false));
        self.remember(memory.filter(|_| at_most_one), start, exhausted);

        let asm = &mut self.emitter.asm;
        let (saved, cursor) = (asm.constant(Value::NIL), asm.copy_of(start));
        let gathered: Vec<Reg> = slots.iter().map(|_| asm.constant(Value::NIL)).collect();
        let (more, back, stop) = (asm.label(), asm.label(), asm.label());
        if at_least_one {
            self.note(Refusal::Missing, pattern.form, cursor);
        }
        // A repetition that takes anything is as a segment, whose elements count for nothing.
        let is_bare = matches!(pattern.shape, Shape::Any | Shape::Variable(_));
        let takes_anything = is_bare && self.variables.is_linear(pattern.during.clone());
        let covered = if takes_anything { None } else { self.distance() };
        let asm = &mut self.emitter.asm;
        asm.jump(if at_least_one { more } else { stop });

        asm.bind(more);
        if at_most_one {
            asm.emit(Instr::IfNotEq { a: cursor, b: start, to: back });
        }
        let element = self.emitter.asm.reserve(2);
        self.emit(Instr::Uncons { src: cursor, dst: element, to: back });
        self.measure_turn(covered, element.plus(1));
        (self.fail, self.repetitions) = (back, self.repetitions + 1);
        self.pattern(pattern, Subject { value: element, holder: Some(cursor), path: None });
        self.repetitions -= 1;
        let retry = self.fail;
        if retry != back {
            let count = self.emitter.asm.next_register().0 - cursor.0;
            self.emit(Instr::Save { stack: saved, first: cursor, count });
        }
        for (&slot, &list) in slots.iter().zip(&gathered) {
            let value = if dynamic == Some(slot) {
                self.memory(false)
            } else {
                let binding =
                    if slot < self.variables.len() { self.binding(Var(slot)) } else { self.slots[slot] };
                self.value_or_nil(binding)
            };
            self.emit(Instr::Cons { dst: list, a: value, b: list });
        }
        if let Some(covered) = covered
            && let Some(distance) = self.distance()
        {
            self.emitter.asm.copy(covered, distance);
        }
        self.measure_from(covered);
        self.emitter.asm.copy(cursor, element.plus(1));
        self.emit(Instr::Loop { to: stop });

        // This element cannot be matched, or not again: the one before may match in another way.
        self.emitter.asm.bind(back);
        if retry != back {
            self.emit(Instr::IfIs { src: saved, value: Small::NIL, to: exhausted });
            self.emit(Instr::Restore { stack: saved, first: cursor });
            self.emit(Instr::Loop { to: retry });
        } else {
            self.emitter.asm.jump(exhausted);
        }

        self.emitter.asm.bind(stop);
        self.remember(memory.filter(|_| !at_most_one), cursor, back);
        (self.slots, self.fail) = (before, more);
        for (slot, list) in slots.into_iter().zip(gathered) {
            self.slots[slot] = match earlier.filter(|_| dynamic == Some(slot)) {
                Some(earlier) => {
                    Binding::Value(self.emitter.helper(&helpers::GATHER_MEMORIES, list, earlier))
                }
                None => self.gathered(slot, list),
            };
        }
        cursor
    }

    /// The list of a variable's values, unless it turns out to have had one before.
    fn gathered(&mut self, slot: usize, list: Reg) -> Binding {
        match self.slots[slot] {
            Binding::Unbound => Binding::Reversed(list),
            Binding::Maybe(earlier) => {
                let (value, end) = (self.emitter.asm.copy_of(earlier), self.emitter.asm.label());
                self.emit(Instr::IfIsNot { src: value, value: Small::UNBOUND, to: end });
                self.load(Binding::Reversed(list), value);
                self.emitter.asm.bind(end);
                Binding::Value(value)
            }
            bound => bound,
        }
    }
}
