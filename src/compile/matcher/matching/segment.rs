//! The code that finds where a segment ends: by its forced length if it has one, else by search.

use super::failures::FailureSet;
use super::matcher::Matcher;
use super::progress::{Fetched, Progress};
use super::subject::Subject;
use crate::compile::matcher::binding::Binding;
use crate::compile::matcher::bindings::Slot;
use crate::compile::matcher::locator::Whereabouts;
use crate::compile::matcher::registers::{Halves, Seek};
use crate::heap::{Small, Value};
use crate::pattern::{Extent, Glance, Item, Pattern, Run, Shape, Var, glance};
use crate::vm::{Instr, Reg};

impl<'a> Matcher<'_, '_, 'a> {
    pub(super) fn segment(&mut self, progress: &mut Progress<'a>, variable: Option<Var>) {
        let start = progress.cursor;
        let end = self.choose_end(progress);
        let Some(variable) = variable else { return };
        let found = match end {
            Some(end) => Binding::Span(start, end),
            None => Binding::List(start),
        };
        self.meet(variable, found, Whereabouts::Segment { start, end });
    }

    /// Steps over the elements of a variable that has a value, and gives the cursor after them.
    pub(super) fn known_segment(&mut self, variable: Var, src: Reg) -> Reg {
        let binding = self.bindings.look_up(self.emitter, variable);
        let dst = self.emitter.asm.register();
        let to = self.fail();
        if let Binding::Span(start, end) = binding {
            self.emit(Instr::SkipSegment { src, dst, start, end, to });
        } else {
            let list = binding.in_register(self.emitter);
            self.emit(Instr::SkipList { src, dst, list, to });
        }
        dst
    }

    /// Moves the cursor past the elements of a segment or a bag, and gives the cell after the last. There
    /// is none if they are all the rest of a proper list.
    pub(super) fn choose_end(&mut self, progress: &mut Progress<'a>) -> Option<Reg> {
        if let Some(earlier) = progress.state().plan.exhausts
            && let Some(exhausted) = progress.states[earlier].exhausted
        {
            self.choices.skip_back_to(&mut self.emitter.asm, exhausted, self.solutions);
        }
        progress.states[progress.index].exhausted = Some(self.fail());

        let start = progress.cursor;
        let state = progress.state();
        let end = match state.plan.extent {
            Extent::AllBut(0) if progress.sequence.is_closed() => {
                progress.cursor = self.proper_end(start, state.cached_end);
                progress.has_ended = true;
                return None;
            }
            Extent::AllBut(keep) => self.last_cells(start, keep, state.cached_end),
            Extent::Share { fixed, ref known, occurrences } => self.share(start, fixed, known, occurrences),
            Extent::Search => return Some(self.search(progress)),
        };
        progress.cursor = end;
        Some(end)
    }

    /// The `()` that ends the list; the match fails if that is not proper.
    fn proper_end(&mut self, src: Reg, cache: Option<Reg>) -> Reg {
        let dst = cache.unwrap_or_else(|| self.emitter.asm.register());
        self.emit(Instr::Proper { cached: cache.is_some(), src, dst, to: self.fail() });
        dst
    }

    fn last_cells(&mut self, src: Reg, keep: u16, cache: Option<Reg>) -> Reg {
        let dst = cache.unwrap_or_else(|| self.emitter.asm.register());
        self.emit(Instr::LastCells { cached: cache.is_some(), src, dst, keep, to: self.fail() });
        dst
    }

    /// §7.2.1: the length is what the other items leave, divided by the number of occurrences.
    fn share(&mut self, start: Reg, fixed: usize, known: &[Var], occurrences: usize) -> Reg {
        let nil = self.emitter.asm.constant(Value::NIL);
        let room = self.emitter.asm.register();
        let taken = self.emitter.asm.register();
        self.emit(Instr::Length { dst: room, start, end: nil });
        self.emit(Instr::AddSmall { dst: room, a: room, b: Small::int(-(fixed as i32)) });
        for &variable in known {
            let measure = match self.bindings.look_up(self.emitter, variable) {
                Binding::Span(start, end) => Instr::Length { dst: taken, start, end },
                list => Instr::Length { dst: taken, start: list.in_register(self.emitter), end: nil },
            };
            self.emit(measure);
            self.emit(Instr::Sub { dst: room, a: room, b: taken });
        }
        // A length that does not divide leaves elements over, which the end of the list then refuses.
        if occurrences > 1 {
            self.emit(Instr::QuotientSmall { dst: room, a: room, b: Small::int(occurrences as i32) });
        }
        self.advance(start, room)
    }

    /// The cell so many after `cursor`; the match fails if the list is shorter.
    pub(super) fn advance(&mut self, cursor: Reg, count: Reg) -> Reg {
        let dst = self.emitter.asm.register();
        self.emit(Instr::Advance { src: cursor, dst, count, to: self.fail() });
        dst
    }

    /// Opens a choice among all the cells where the run could end.
    fn search(&mut self, progress: &mut Progress<'a>) -> Reg {
        let items = progress.remaining();
        let next = items.get(1).and_then(Item::single);
        let start = progress.cursor;
        let failures = progress.state().failures;
        let end = match (items[0].run, next) {
            (Run::Segment { greedy: true, .. }, _) => self.longest_first(start, failures),
            (Run::Segment { variable, .. }, Some(next)) if !self.is_explained() => {
                return self.seek(progress, variable, next);
            }
            _ => self.shortest_first(start, failures),
        };
        progress.cursor = end;
        end
    }

    /// Lengthens the segment of `own` straight to the next element that could match `next`, and fetches that.
    fn seek(&mut self, progress: &mut Progress<'a>, own: Option<Var>, next: &Pattern) -> Reg {
        let exhausted = self.fail();
        let failures = progress.state().failures;
        let seek = Seek::starting_at(&mut self.emitter.asm, progress.cursor);
        // The cells passed over would have to be remembered too, or each visit would search them again.
        let selective = if failures.is_none() { self.selective_seek(seek, own, next) } else { None };

        self.choices.latest = self.emitter.asm.here();
        match selective {
            Some(instr) => self.emit(instr),
            None => seek.advance(&mut self.emitter.asm, exhausted),
        }
        // An earlier visit went on from here to the end of the list, and failed all the way.
        self.skip_known_failure(failures, seek.cell, exhausted);

        let is_matched = selective.is_some() && matches!(next.shape, Shape::Constant(_));
        progress.fetched = Some(Fetched { subject: Subject::held_by(seek.element, seek.cell), is_matched });
        progress.cursor = seek.rest;
        seek.cell
    }

    /// The instruction that passes over what `next` refuses at first sight, if there is one.
    pub(super) fn selective_seek(&self, seek: Seek, own: Option<Var>, next: &Pattern) -> Option<Instr> {
        let at = seek.cell;
        let to = self.fail();
        match glance(next) {
            Glance::Is(atom) => Some(Instr::SeekIs { at, value: Small::new(atom)?, to }),
            Glance::Head(head) => Some(Instr::SeekHead { at, head: Small::new(head)?, to }),
            Glance::Cons => Some(Instr::SeekCons { at, to }),
            Glance::Like(variable) if own != Some(variable) => match self.bindings[Slot::Value(variable)] {
                Binding::Value(value) => Some(Instr::SeekEqual { at, value, to }),
                _ => None,
            },
            Glance::Like(_) | Glance::Anything => None,
        }
    }

    fn shortest_first(&mut self, start: Reg, failures: Option<FailureSet>) -> Reg {
        let exhausted = self.fail();
        let asm = &mut self.emitter.asm;
        let seek = Seek::starting_at(asm, start);
        let first_try = self.choices.open(asm);
        seek.advance(asm, exhausted);
        asm.bind(first_try);
        self.skip_known_failure(failures, seek.rest, exhausted);
        seek.rest
    }

    /// Lists the cells where the segment could end, then takes them from the last.
    fn longest_first(&mut self, start: Reg, failures: Option<FailureSet>) -> Reg {
        let exhausted = self.fail();
        let asm = &mut self.emitter.asm;
        let seek = Seek::reserve(asm);
        let ends = Halves::reserve(asm);
        asm.set(ends.cdr, Value::NIL);
        asm.copy(seek.rest, start);

        let are_listed = asm.label();
        let next_cell = asm.here();
        self.skip_known_failure(failures, seek.rest, are_listed);
        let asm = &mut self.emitter.asm;
        asm.emit(Instr::Cons { dst: ends.cdr, a: seek.rest, b: ends.cdr });
        seek.advance(asm, are_listed);
        asm.jump(next_cell);

        asm.bind(are_listed);
        self.choices.latest = are_listed;
        ends.advance(asm, exhausted);
        ends.car
    }
}
