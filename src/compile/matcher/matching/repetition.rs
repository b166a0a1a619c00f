//! The code for `?*`, `?+` and `??`: a loop that first tries to stop, and on failure takes one more turn.
//!
//! ```text
//!        jump stop                 (?+ jumps to more)
//! more:  match a turn, or go to back
//!        save the registers, if it may match in another way
//!        gather what it bound, and jump to stop
//! back:  restore the registers of the turn before and retry that; with none, fail
//! stop:  the rest of the match, whose failures go to more
//! ```
//!
//! A greedy one has the same parts. It goes on to `more` after a turn, and to `stop` when a turn fails, and
//! the rest of the match fails to `back`. So it saves the registers of every turn.

use super::failures::FailureSet;
use super::gathering::Gathering;
use super::matcher::Matcher;
use super::subject::Subject;
use crate::compile::emit::Label;
use crate::compile::matcher::explainer::{Covered, Refusal};
use crate::compile::matcher::registers::{Halves, save_registers};
use crate::heap::{Small, Value, with_native_stack};
use crate::pattern::{Repeat, Shape, Turn};
use crate::vm::{Instr, Reg};

/// The registers that last from one turn to the next.
struct Turns {
    start: Reg,
    /// The stack of the saved registers of earlier turns.
    saved: Reg,
    /// The rest of the list. It is the first register that is saved.
    cursor: Reg,
    gathering: Gathering,
    covered: Option<Covered>,
    /// The cells that a turn has reached before.
    failures: Option<FailureSet>,
}

impl<'a> Matcher<'_, '_, 'a> {
    /// Gives the cursor after the run.
    pub(super) fn repetition(&mut self, repeat: Repeat<'a>, start: Reg, failures: Option<FailureSet>) -> Reg {
        let failures = if repeat.at_most_one {
            // A `??` that stops at a cell can do less than one that starts there, so its start is remembered.
            self.skip_known_failure(failures, start, self.fail());
            None
        } else {
            failures.or_else(|| self.own_failures(repeat))
        };
        let turns = self.begin_turns(repeat, start, failures);
        if repeat.greedy {
            self.most_turns_first(repeat, &turns);
        } else {
            self.fewest_turns_first(repeat, &turns);
        }
        self.bind_gathered(&turns.gathering);
        turns.cursor
    }

    /// A set for this visit alone. Without it, `(?* !line end)` would fail once for each way of cutting
    /// its list into lines.
    fn own_failures(&mut self, repeat: Repeat) -> Option<FailureSet> {
        let fails_alike = self.bindings.variables.is_untested_after(repeat.during());
        if repeat.has_ambiguous_turns() && fails_alike && self.may_remember() {
            Some(self.choices.new_failure_set(&mut self.emitter.asm))
        } else {
            None
        }
    }

    fn begin_turns(&mut self, repeat: Repeat, start: Reg, failures: Option<FailureSet>) -> Turns {
        let saved = self.emitter.asm.constant(Value::NIL);
        let cursor = self.emitter.asm.copy_of(start);
        let gathering = self.begin_gathering(repeat.during());
        if repeat.at_least_one {
            self.note(Refusal::Missing, repeat.first_form(), cursor);
        }
        // A repetition that takes anything is as a segment, whose elements count for nothing.
        let is_bare = repeat.single().is_some_and(|one| matches!(one.shape, Shape::Any | Shape::Variable(_)));
        let takes_anything = is_bare && self.bindings.variables.is_linear(repeat.during());
        let covered = match &self.explainer {
            Some(explainer) if !takes_anything => Some(explainer.begin_repetition(&mut self.emitter.asm)),
            _ => None,
        };
        Turns { start, saved, cursor, gathering, covered, failures }
    }

    fn fewest_turns_first(&mut self, repeat: Repeat<'a>, turns: &Turns) {
        let exhausted = self.fail();
        let more = self.emitter.asm.label();
        let back = self.emitter.asm.label();
        let stop = self.emitter.asm.label();
        self.emitter.asm.jump(if repeat.at_least_one { more } else { stop });

        self.emitter.asm.bind(more);
        let retry = self.turn(repeat, turns, back);
        self.emit(Instr::loop_to(stop));

        self.emitter.asm.bind(back);
        self.take_turn_back(turns, retry, exhausted);

        self.emitter.asm.bind(stop);
        self.skip_known_end(repeat, turns, back);
        self.choices.latest = more;
    }

    fn most_turns_first(&mut self, repeat: Repeat<'a>, turns: &Turns) {
        let exhausted = self.fail();
        let more = self.emitter.asm.label();
        let back = self.emitter.asm.label();
        let stop = self.emitter.asm.label();
        if repeat.at_least_one {
            self.emitter.asm.jump(more);
        }
        let may_stop_here = self.emitter.asm.here();
        self.skip_known_end(repeat, turns, back);

        self.emitter.asm.bind(more);
        let retry = self.turn(repeat, turns, stop);
        self.emit(Instr::loop_to(may_stop_here));

        self.emitter.asm.bind(back);
        self.take_turn_back(turns, retry, exhausted);

        self.emitter.asm.bind(stop);
        if repeat.at_least_one {
            self.emit(Instr::IfIs { src: turns.saved, value: Small::NIL, to: exhausted });
        }
        self.choices.latest = back;
    }

    /// Goes `back` if an earlier way came to this cell, and failed.
    fn skip_known_end(&mut self, repeat: Repeat, turns: &Turns, back: Label) {
        match turns.failures {
            // Trying every way would take exponential time, which even an explanation cannot afford.
            Some(failures) if repeat.has_ambiguous_turns() => {
                failures.visit(self.emitter, turns.cursor, back)
            }
            // The notes of later turns lie further on, which the explainer has yet to learn.
            Some(_) if repeat.greedy && self.is_explained() => {}
            failures => self.skip_known_failure(failures, turns.cursor, back),
        }
    }

    fn take_turn_back(&mut self, turns: &Turns, retry: Option<Label>, exhausted: Label) {
        let Some(retry) = retry else {
            self.emitter.asm.jump(exhausted);
            return;
        };
        self.emit(Instr::IfIs { src: turns.saved, value: Small::NIL, to: exhausted });
        self.emit(Instr::Restore { stack: turns.saved, first: turns.cursor });
        self.emit(Instr::loop_to(retry));
    }

    /// Takes one more turn, or goes to `fail`. If its registers are saved, gives where it is retried.
    fn turn(&mut self, repeat: Repeat<'a>, turns: &Turns, fail: Label) -> Option<Label> {
        if repeat.at_most_one {
            self.emit(Instr::IfNotEq { a: turns.cursor, b: turns.start, to: fail });
        }
        self.choices.latest = fail;
        let mut bindings = self.bindings.clone();
        let mut matcher = Matcher { bindings: &mut bindings, is_in_repetition: true, ..self.inner() };
        let rest = matcher.elements_of_turn(repeat.turn, turns);
        let is_saved = repeat.greedy || matcher.fail() != fail;
        if is_saved {
            save_registers(&mut matcher.emitter.asm, turns.saved, turns.cursor);
        }
        matcher.gather(&turns.gathering);

        if let Some(explainer) = &mut self.explainer
            && let Some(covered) = turns.covered
        {
            explainer.end_turn(&mut self.emitter.asm, covered);
        }
        self.emitter.asm.copy(turns.cursor, rest);
        is_saved.then_some(self.fail())
    }

    /// Gives the cursor after them.
    fn elements_of_turn(&mut self, turn: Turn<'a>, turns: &Turns) -> Reg {
        let fail = self.fail();
        let first = Halves::of(&mut self.emitter.asm, turns.cursor, fail);
        if let Some(explainer) = &mut self.explainer
            && let Some(covered) = turns.covered
        {
            explainer.begin_turn(&mut self.emitter.asm, covered, first.cdr);
        }
        match turn {
            Turn::One(pattern) => {
                self.pattern(pattern, Subject::held_by(first.car, turns.cursor));
                first.cdr
            }
            Turn::Run(sequence) => {
                let rest = with_native_stack(|| self.all_items(sequence, 0, turns.cursor)).cursor;
                self.emit(Instr::IfEq { a: rest, b: turns.cursor, to: self.fail() });
                rest
            }
        }
    }
}
