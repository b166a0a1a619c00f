//! The code for `?*`, `?+` and `??`: a loop that first tries to stop, and on failure takes one more
//! element.
//!
//! ```text
//!        jump stop                 (?+ jumps to more)
//! more:  take an element and match it, or go to back
//!        save the registers, if it may match in another way
//!        gather what it bound, and jump to stop
//! back:  restore the registers of the turn before and retry that; with none, fail
//! stop:  the rest of the match, whose failures go to more
//! ```

use super::failures::FailureSet;
use super::matcher::Matcher;
use super::subject::Subject;
use crate::compile::emit::Label;
use crate::compile::matcher::binding::Binding;
use crate::compile::matcher::bindings::Slot;
use crate::compile::matcher::explainer::{Covered, Refusal};
use crate::compile::matcher::helpers;
use crate::compile::matcher::registers::{Halves, save_registers};
use crate::heap::{Small, Value};
use crate::pattern::{Pattern, Repeat, Shape};
use crate::vm::{Instr, Reg};

/// The registers that last from one turn to the next.
struct Turns {
    /// The stack of the saved registers of earlier turns.
    saved: Reg,
    /// The rest of the list. It is the first register that is saved.
    cursor: Reg,
    /// For each slot that a turn may fill, the list of its values so far, last first.
    gathered: Vec<(Slot, Reg)>,
    covered: Option<Covered>,
}

impl<'a> Matcher<'_, '_, 'a> {
    /// Gives the cursor after the run.
    pub(super) fn repetition(&mut self, repeat: Repeat<'a>, start: Reg, failures: Option<FailureSet>) -> Reg {
        let exhausted = self.fail();
        let slots = self.bindings.slots_filled_by(repeat.pattern);
        let earlier_alist = self.settle_earlier_values(&slots);
        // A `??` that stops at a cell can do less than one that starts there, so its start is remembered.
        if repeat.at_most_one {
            self.skip_known_failure(failures, start, exhausted);
        }
        let turns = self.begin_turns(repeat, start, &slots);
        let more = self.emitter.asm.label();
        let back = self.emitter.asm.label();
        let stop = self.emitter.asm.label();
        self.emitter.asm.jump(if repeat.at_least_one { more } else { stop });

        self.emitter.asm.bind(more);
        if repeat.at_most_one {
            self.emit(Instr::IfNotEq { a: turns.cursor, b: start, to: back });
        }
        let mut bindings = self.bindings.clone();
        let mut matcher = Matcher { bindings: &mut bindings, is_in_repetition: true, ..self.inner() };
        let retry = matcher.turn(repeat.pattern, &turns, back);
        self.emit(Instr::Loop { to: stop });

        self.emitter.asm.bind(back);
        if let Some(retry) = retry {
            self.emit(Instr::IfIs { src: turns.saved, value: Small::NIL, to: exhausted });
            self.emit(Instr::Restore { stack: turns.saved, first: turns.cursor });
            self.emit(Instr::Loop { to: retry });
        } else {
            self.emitter.asm.jump(exhausted);
        }

        self.emitter.asm.bind(stop);
        if !repeat.at_most_one {
            self.skip_known_failure(failures, turns.cursor, back);
        }
        self.choices.latest = more;
        self.bind_gathered(&turns, earlier_alist);
        turns.cursor
    }

    /// Looks up what a `?pat` before the repetition may have bound. If there is a `?pat` within it too,
    /// gives the a-list as it is now.
    fn settle_earlier_values(&mut self, slots: &[Slot]) -> Option<Reg> {
        for &slot in slots {
            if let Slot::Value(variable) = slot {
                self.bindings[slot] = self.bindings.look_up(self.emitter, variable);
            }
        }
        if slots.iter().any(|&slot| self.gathers_alists(slot)) {
            Some(self.bindings.alist(self.emitter))
        } else {
            None
        }
    }

    /// A `?pat` may bind any name, so whole a-lists are gathered for it.
    fn gathers_alists(&self, slot: Slot) -> bool {
        self.bindings.variables.dynamic().is_some_and(|dynamic| slot == Slot::Value(dynamic))
    }

    fn begin_turns(&mut self, repeat: Repeat, start: Reg, slots: &[Slot]) -> Turns {
        let saved = self.emitter.asm.constant(Value::NIL);
        let cursor = self.emitter.asm.copy_of(start);
        let mut gathered = Vec::new();
        for &slot in slots {
            gathered.push((slot, self.emitter.asm.constant(Value::NIL)));
        }
        if repeat.at_least_one {
            self.note(Refusal::Missing, repeat.pattern.form, cursor);
        }
        // A repetition that takes anything is as a segment, whose elements count for nothing.
        let is_bare = matches!(repeat.pattern.shape, Shape::Any | Shape::Variable(_));
        let takes_anything = is_bare && self.bindings.variables.is_linear(repeat.pattern.during.clone());
        let covered = match &self.explainer {
            Some(explainer) if !takes_anything => Some(explainer.begin_repetition(&mut self.emitter.asm)),
            _ => None,
        };
        Turns { saved, cursor, gathered, covered }
    }

    /// Takes one more element, or goes `back`. Gives where that may match in another way, if it may.
    fn turn(&mut self, pattern: &Pattern<'a>, turns: &Turns, back: Label) -> Option<Label> {
        let Halves { car: element, cdr: rest } = Halves::of(&mut self.emitter.asm, turns.cursor, back);
        if let Some(explainer) = &mut self.explainer
            && let Some(covered) = turns.covered
        {
            explainer.begin_turn(&mut self.emitter.asm, covered, rest);
        }
        self.choices.latest = back;
        self.pattern(pattern, Subject::held_by(element, turns.cursor));
        let has_choice = self.fail() != back;
        if has_choice {
            save_registers(&mut self.emitter.asm, turns.saved, turns.cursor);
        }
        for &(slot, list) in &turns.gathered {
            let value = self.value_of_turn(slot);
            self.emit(Instr::Cons { dst: list, a: value, b: list });
        }
        if let Some(explainer) = &mut self.explainer
            && let Some(covered) = turns.covered
        {
            explainer.end_turn(&mut self.emitter.asm, covered);
        }
        self.emitter.asm.copy(turns.cursor, rest);
        has_choice.then_some(self.fail())
    }

    fn value_of_turn(&mut self, slot: Slot) -> Reg {
        if self.gathers_alists(slot) {
            return self.bindings.alist(self.emitter);
        }
        let binding = match slot {
            Slot::Value(variable) => self.bindings.look_up(self.emitter, variable),
            Slot::Location(_) => self.bindings[slot],
        };
        binding.value_or_nil(self.emitter)
    }

    fn bind_gathered(&mut self, turns: &Turns, earlier_alist: Option<Reg>) {
        for &(slot, list) in &turns.gathered {
            self.bindings[slot] = match earlier_alist {
                Some(earlier) if self.gathers_alists(slot) => {
                    Binding::Value(self.emitter.helper(&helpers::GATHER_MEMORIES, list, earlier))
                }
                _ => self.earlier_or_gathered(self.bindings[slot], list),
            };
        }
    }

    /// A variable that had a value before the repetition keeps it.
    fn earlier_or_gathered(&mut self, earlier: Binding, list: Reg) -> Binding {
        match earlier {
            Binding::Unbound => Binding::Reversed(list),
            Binding::Maybe(maybe) => {
                let value = self.emitter.asm.copy_of(maybe);
                let was_bound = self.emitter.asm.label();
                self.emit(Instr::IfIsNot { src: value, value: Small::UNBOUND, to: was_bound });
                Binding::Reversed(list).load(self.emitter, value);
                self.emitter.asm.bind(was_bound);
                Binding::Value(value)
            }
            _ => earlier,
        }
    }
}
