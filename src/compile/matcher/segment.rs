//! The code that finds where a segment ends: by its forced length if it has one, else by search.

use super::bindings::Binding;
use super::sequence::Progress;
use super::{Matcher, Subject};
use crate::heap::{Small, Value};
use crate::pattern::{Extent, Glance, glance};
use crate::pattern::{Item, Run, Shape, Var};
use crate::vm::{Instr, Reg};

impl<'a> Matcher<'_, '_, 'a> {
    /// Moves the cursor past the item at `index`, and gives the elements that it passed.
    pub(super) fn segment(&mut self, progress: &mut Progress<'_, 'a>, index: usize) -> Binding {
        let (plan, start, kept) = (&progress.plans[index], progress.cursor, progress.kept[index]);
        if let Some(earlier) = plan.exhausts.and_then(|earlier| progress.exhausted[earlier]) {
            self.skip_choices_since(earlier);
        }
        progress.exhausted[index] = Some(self.fail);
        let (cached, to) = (kept.is_some(), self.fail);
        let (item, after) = (&progress.sequence.items[index], &progress.sequence.items[index + 1..]);
        let end = match plan.extent {
            Extent::AllBut(0) if progress.sequence.is_closed() => {
                progress.cursor = kept.unwrap_or_else(|| self.emitter.asm.register());
                progress.has_ended = true;
                self.emit(Instr::Proper { cached, src: start, dst: progress.cursor, to });
                return Binding::List(start);
            }
            Extent::AllBut(keep) => {
                let dst = kept.unwrap_or_else(|| self.emitter.asm.register());
                self.emit(Instr::LastCells { cached, src: start, dst, keep, to });
                dst
            }
            Extent::Share { fixed, ref known, occurrences } => self.share(start, fixed, known, occurrences),
            Extent::Search => match (item.run, after.first().and_then(Item::single)) {
                (Run::Segment { greedy: true, .. }, _) => self.longest_first(start, kept),
                (Run::Segment { .. }, Some(_)) if self.explanation.is_none() => {
                    return Binding::Span(start, self.seek(progress, &after[0], item, kept));
                }
                _ => self.shortest_first(start, kept),
            },
        };
        progress.cursor = end;
        Binding::Span(start, end)
    }

    /// §7.2.1: the length is what the other items leave, divided by the number of occurrences.
    fn share(&mut self, start: Reg, fixed: usize, known: &[Var], occurrences: usize) -> Reg {
        let (end, room, taken) =
            (self.emitter.asm.constant(Value::NIL), self.emitter.asm.register(), self.emitter.asm.register());
        self.emit(Instr::Length { dst: room, start, end });
        self.emit(Instr::AddSmall { dst: room, a: room, b: Small::int(-(fixed as i32)) });
        for &variable in known {
            let (start, end) = match self.binding(variable) {
                Binding::Span(first, last) => (first, last),
                whole => (self.register_for(whole), end),
            };
            self.emit(Instr::Length { dst: taken, start, end });
            self.emit(Instr::Sub { dst: room, a: room, b: taken });
        }
        // A length that does not divide leaves elements over, which the end of the list then refuses.
        if occurrences > 1 {
            self.emit(Instr::QuotientSmall { dst: room, a: room, b: Small::int(occurrences as i32) });
        }
        self.advance(start, room)
    }

    /// Lengthens the segment straight to the next element that could match `next`.
    fn seek(
        &mut self,
        progress: &mut Progress<'_, 'a>,
        next: &Item<'a>,
        segment: &Item,
        memory: Option<Reg>,
    ) -> Reg {
        let (at, to) = (self.emitter.asm.reserve(3), self.fail);
        let (look, is_plain) = next.single().map_or((Glance::Anything, false), |pattern| {
            (glance(pattern), matches!(pattern.shape, Shape::Constant(_)))
        });
        let own = if let Run::Segment { variable, .. } = segment.run { variable } else { None };
        let instr = match look {
            // The cells passed over must be remembered too, or each visit would search them again.
            _ if memory.is_some() => None,
            Glance::Is(atom) => Small::new(atom).map(|value| Instr::SeekIs { at, value, to }),
            Glance::Head(head) => Small::new(head).map(|head| Instr::SeekHead { at, head, to }),
            Glance::Cons => Some(Instr::SeekCons { at, to }),
            Glance::Like(variable) if own != Some(variable) => match self.slots[variable.0] {
                Binding::Value(value) => Some(Instr::SeekEqual { at, value, to }),
                _ => None,
            },
            _ => None,
        };
        self.emitter.asm.copy(at.plus(2), progress.cursor);
        self.fail = self.emitter.asm.here();
        self.emit(instr.unwrap_or(Instr::SeekAny { at, to }));
        // An earlier visit went on from here to the end of the list, and failed all the way.
        self.remember(memory, at, to);
        let is_matched = is_plain && matches!(instr, Some(Instr::SeekIs { .. }));
        progress.fetched = Some((Subject { value: at.plus(1), holder: Some(at), path: None }, is_matched));
        progress.cursor = at.plus(2);
        at
    }

    fn shortest_first(&mut self, start: Reg, memory: Option<Reg>) -> Reg {
        let (at, exhausted) = (self.emitter.asm.reserve(3), self.fail);
        self.emitter.asm.copy(at.plus(2), start);
        self.on_failure(|matcher| matcher.emit(Instr::SeekAny { at, to: exhausted }));
        self.remember(memory, at.plus(2), exhausted);
        at.plus(2)
    }

    /// Lists the cells where the segment could end, then takes them from the last.
    fn longest_first(&mut self, start: Reg, memory: Option<Reg>) -> Reg {
        let (asm, exhausted) = (&mut self.emitter.asm, self.fail);
        let (at, end, ends, listed) = (asm.reserve(3), asm.register(), asm.constant(Value::NIL), asm.label());
        asm.copy(at.plus(2), start);
        let next_cell = asm.here();
        self.remember(memory, at.plus(2), listed);
        self.emit(Instr::Cons { dst: ends, a: at.plus(2), b: ends });
        self.emit(Instr::SeekAny { at, to: listed });
        self.emitter.asm.jump(next_cell);
        self.emitter.asm.bind(listed);
        self.fail = listed;
        self.emit(Instr::Uncons { src: ends, dst: end, to: exhausted });
        end
    }
}
