//! The code that matches the elements of a list, from left to right.

use super::bindings::Binding;
use super::entry::Refusal;
use super::{Matcher, Subject, helpers};
use crate::compile::emit::Label;
use crate::heap::{Small, Value};
use crate::pattern::{Extent, ItemPlan, Leftovers, plan_items};
use crate::pattern::{Item, Pattern, Run, Sequence, Shape, Var};
use crate::syntax::Form;
use crate::vm::{Instr, Reg};

/// How many times a position is tried before failures are remembered. Most matches are over by then.
pub(super) const PATIENCE: Value = Value::int(48);

/// The compiler's progress along one list.
pub(super) struct Progress<'s, 'a> {
    pub sequence: Sequence<'a>,
    pub plans: &'s [ItemPlan],
    /// The rest of the list.
    pub cursor: Reg,
    /// The cons whose rest that is, if it is known.
    pub last_cell: Option<Reg>,
    /// The next element, if a seek has already fetched it, and whether it is known to match.
    pub fetched: Option<(Subject, bool)>,
    /// Whether the rest is known to be `()`.
    pub has_ended: bool,
    /// For each item, the register that keeps what its earlier visits found out.
    pub kept: Vec<Option<Reg>>,
    /// For each segment, where it goes once it has tried every length.
    pub exhausted: Vec<Option<Label>>,
}

impl<'a> Matcher<'_, '_, 'a> {
    pub(super) fn sequence(&mut self, sequence: Sequence<'a>, form: Form<'a>, subject: Subject) {
        let (items, plans) = (sequence.items, plan_items(sequence, self.variables));
        let enclosing = self.enter_list(form, subject.value);
        let (mut index, mut rest) = (0, subject);
        if let (Some(paths), Some(mut path)) = (self.paths, subject.path) {
            for pattern in sequence.leading() {
                let (car, cdr) = paths.halves(path);
                self.pattern(pattern, paths.subject(car));
                (index, path, rest) = (index + 1, cdr, paths.subject(cdr));
            }
            if index == items.len() {
                return self.list_end(sequence, rest);
            }
        }
        let (kept, exhausted) = (self.prepare_visits(sequence, &plans), vec![None; items.len()]);
        let mut progress = Progress {
            sequence,
            plans: &plans,
            cursor: rest.value,
            last_cell: None,
            fetched: None,
            has_ended: false,
            kept,
            exhausted,
        };
        while let Some(item) = items.get(index) {
            if !matches!(item.run, Run::Test(_)) {
                progress.last_cell = None;
            }
            match item.run {
                Run::One(_) => index += self.elements(&mut progress, &items[index..]) - 1,
                Run::Test(test) => {
                    self.note(Refusal::Test, item.form, progress.cursor);
                    self.guard(test, None);
                }
                Run::Known(variable) => {
                    self.note(Refusal::Run, item.form, progress.cursor);
                    progress.cursor = self.known_segment(variable, progress.cursor);
                }
                Run::Segment { variable, .. } => {
                    self.note(Refusal::Run, item.form, progress.cursor);
                    let (start, found) = (progress.cursor, self.segment(&mut progress, index));
                    if let Some(variable) = variable {
                        self.meet(variable, found, |matcher| matcher.location_of_span(start, found));
                    }
                }
                Run::Repeat(_) => {
                    progress.cursor = self.repetition(item, progress.cursor, progress.kept[index])
                }
                Run::Bag(patterns, rest) => {
                    self.note(Refusal::Run, item.form, progress.cursor);
                    self.quietly(|matcher| matcher.bag(&mut progress, index, patterns, rest));
                }
            }
            index += 1;
        }
        if sequence.is_closed() && !progress.has_ended {
            self.note(Refusal::Surplus, form, progress.cursor);
            self.emit(Instr::IfIsNot { src: progress.cursor, value: Small::NIL, to: self.fail });
        } else if !progress.has_ended {
            self.list_end(sequence, Subject { holder: progress.last_cell, ..Subject::new(progress.cursor) });
        }
        self.leave_list(enclosing);
    }

    /// Matches what ends a list. Its location is `#[last-cell]`, where `rest` knows that cell.
    fn list_end(&mut self, sequence: Sequence<'a>, rest: Subject) {
        let holder = match rest.holder {
            Some(cell) if self.is_locating && !sequence.is_closed() => {
                Some(self.emitter.helper(&helpers::TAIL_LOCATION, cell, cell))
            }
            _ => None,
        };
        self.pattern(sequence.tail, Subject { holder, ..rest });
    }

    /// Sets up the registers that last from one visit of an item to the next.
    fn prepare_visits(&mut self, sequence: Sequence, plans: &[ItemPlan]) -> Vec<Option<Reg>> {
        // A solution makes the matcher forget its failures, which it could not do in saved registers.
        let may_remember = self.solutions.is_none() || self.repetitions == 0;
        let prepare = |(item, plan): (&Item, &ItemPlan)| {
            if plan.remembers_failures && may_remember {
                let memory = self.emitter.asm.constant(PATIENCE);
                self.memories.push(memory);
                return Some(memory);
            }
            let ends_alike = matches!(plan.extent, Extent::AllBut(_)) && !matches!(item.run, Run::Repeat(_));
            (ends_alike && plan.is_revisited).then(|| self.emitter.asm.constant(Value::UNBOUND))
        };
        sequence.items.iter().zip(plans).map(prepare).collect()
    }

    /// Matches the single elements at the start of `items`, and gives their number. The list's own
    /// shape is tested first, where neighbouring instructions fuse.
    fn elements(&mut self, progress: &mut Progress<'_, 'a>, items: &[Item<'a>]) -> usize {
        let patterns: Vec<&Pattern> = items.iter().map_while(Item::single).collect();
        let patterns = &patterns[..if self.explanation.is_some() { 1 } else { patterns.len() }];
        let mut pending: Vec<(&Pattern<'a>, Subject)> = Vec::new();
        for (index, &pattern) in patterns.iter().enumerate() {
            if let Some((subject, is_matched)) = progress.fetched.take() {
                pending.extend((!is_matched).then_some((pattern, subject)));
                continue;
            }
            self.note(Refusal::Missing, pattern.form, progress.cursor);
            let (src, dst, to) = (progress.cursor, self.emitter.asm.reserve(2), self.fail);
            self.emit(Instr::Uncons { src, dst, to });
            match pattern.shape {
                Shape::Constant(root) if index == 0 && self.explanation.is_none() => {
                    self.emitter.asm.branch_on_constant(dst, root.get(), false, to);
                }
                _ => pending.push((pattern, Subject { value: dst, holder: Some(src), path: None })),
            }
            progress.cursor = dst.plus(1);
            progress.last_cell = Some(src);
        }
        if patterns.len() == items.len() && progress.sequence.is_closed() && self.explanation.is_none() {
            self.emit(Instr::IfIsNot { src: progress.cursor, value: Small::NIL, to: self.fail });
            progress.has_ended = true;
        }
        pending.into_iter().for_each(|(pattern, subject)| self.pattern(pattern, subject));
        patterns.len()
    }

    /// Steps over the elements of a variable that has a value, and gives the cursor after them.
    fn known_segment(&mut self, variable: Var, src: Reg) -> Reg {
        let (binding, dst, to) = (self.binding(variable), self.emitter.asm.register(), self.fail);
        let instr = match binding {
            Binding::Span(start, end) => Instr::SkipSegment { src, dst, start, end, to },
            _ => Instr::SkipList { src, dst, list: self.register_for(binding), to },
        };
        self.emit(instr);
        dst
    }

    /// A segment's location is `#[first-cell end-cell]`.
    fn location_of_span(&mut self, start: Reg, found: Binding) -> Reg {
        let end = if let Binding::Span(_, end) = found { end } else { self.emitter.asm.constant(Value::NIL) };
        self.emitter.helper(&helpers::SPAN_LOCATION, start, end)
    }

    /// A run is chosen first. Each pattern in turn then tries its elements that are still free.
    fn bag(
        &mut self,
        progress: &mut Progress<'_, 'a>,
        index: usize,
        patterns: &[Pattern<'a>],
        rest: Leftovers,
    ) {
        let start = progress.cursor;
        if rest != Leftovers::Refused {
            self.segment(progress, index);
        } else {
            let count = self.emitter.asm.constant(Value::count(patterns.len()));
            progress.cursor = self.advance(start, count);
        }
        let (end, mut taken): (Reg, Vec<Reg>) = (progress.cursor, Vec::new());
        for pattern in patterns {
            let (at, exhausted) = (self.emitter.asm.reserve(3), self.fail);
            self.emitter.asm.copy(at.plus(2), start);
            self.fail = self.emitter.asm.here();
            self.emit(Instr::IfEq { a: at.plus(2), b: end, to: exhausted });
            self.emit(Instr::SeekAny { at, to: exhausted });
            taken.iter().for_each(|&earlier| self.emit(Instr::IfEq { a: at, b: earlier, to: self.fail }));
            self.pattern(pattern, Subject { value: at.plus(1), holder: Some(at), path: None });
            taken.push(at);
        }
        if let Leftovers::BoundTo(variable) = rest {
            let bounds = self.emitter.asm.constant(Value::NIL);
            for &cell in taken.iter().chain([&start]) {
                self.emit(Instr::Cons { dst: bounds, a: cell, b: bounds });
            }
            let others = self.emitter.helper(&helpers::OTHER_ELEMENTS, bounds, end);
            self.meet(variable, Binding::List(others), |matcher| {
                matcher.emitter.helper(&helpers::OTHER_CELLS, bounds, end)
            });
        }
    }

    /// The cell so many after `cursor`; the match fails if the list is shorter.
    pub(super) fn advance(&mut self, cursor: Reg, count: Reg) -> Reg {
        let dst = self.emitter.asm.register();
        self.emit(Instr::Advance { src: cursor, dst, count, to: self.fail });
        dst
    }

    /// Jumps to `seen` if the rest of the match has already failed from this cell.
    pub(super) fn remember(&mut self, memory: Option<Reg>, cell: Reg, seen: Label) {
        if let Some(memory) = memory.filter(|_| self.may_remember()) {
            let answer = self.emitter.helper(&helpers::REMEMBER, memory, cell);
            self.emit(Instr::IfIs { src: answer, value: Small::NIL, to: seen });
            self.emitter.asm.copy(memory, answer);
        }
    }
}
