//! Whole functions for a pattern or a template met at run time.

use super::bindings::Binding;
use super::sequence::PATIENCE;
use super::{Matcher, Subject};
use crate::compile::analyze::{Analyzer, with_analyzer};
use crate::compile::emit::{Dest, Element, Emitter};
use crate::compile::{Compiler, Origin};
use crate::heap::{Handle, Root, Small, Symbol, Value, names};
use crate::pattern::{Clause, Parser, Var};
use crate::syntax::{Form, Result};
use crate::vm::{Instr, Machine, Reg};

/// The arguments of a matcher, and its answer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// `(datum)`: the first memory, `t` if that is empty, or `()`.
    First,
    /// `(datum most)`: the list of the memories, last first, up to that many.
    All,
    /// `(datum)`: their number.
    Count,
    /// `(state datum memory)`: `(memory . state)`, or `()`. The first call has `()` for its state;
    /// a state of `()` in an answer means that there is no other.
    Step,
}

/// Why a match may fail at some point.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    /// The pattern does not fit the element.
    Element,
    /// The same for a run, and the rest of a list.
    Run,
    /// The list has no element left for the pattern.
    Missing,
    /// The list goes on after its pattern's end.
    Surplus,
    Test,
}

pub struct Note {
    pub refusal: Refusal,
    pub pattern: Handle,
    /// The pattern of the list around.
    pub within: Option<Handle>,
}

/// An explaining matcher keeps the furthest note that it reaches. It fails there, or it would have reached
/// a later one. A note's *distance* grows with each note passed on the way to it, which in a repetition
/// are those of every turn so far. What a segment skips counts for nothing.
pub(super) struct Explanation<'a> {
    /// Four registers: the note's number, its datum, the list around that, and its distance.
    furthest: Reg,
    notes: Vec<Note>,
    list: Option<(Form<'a>, Reg)>,
    /// The distance of the next note: a register, and what to add to it.
    distance: (Reg, i32),
    has_repeated: bool,
}

/// What a note adds to the distance. It leaves room to settle a tie.
const STRIDE: i32 = 2;

impl<'a> Matcher<'_, '_, 'a> {
    pub(super) fn note(&mut self, refusal: Refusal, pattern: Form, datum: Reg) {
        let Some(distance) = self.distance() else { return };
        let Some(Explanation { furthest, notes, list, distance: (_, offset), .. }) = &mut self.explanation
        else {
            return;
        };
        let (asm, heap) = (&mut self.emitter.asm, &mut self.emitter.machine.heap);
        let (number, skip) = (Value::count(notes.len()), asm.label());
        let within = list.map(|(form, _)| heap.handle(form.value()));
        notes.push(Note { refusal, pattern: heap.handle(pattern.value()), within });
        *offset += STRIDE;
        asm.emit(Instr::IfLess { on_nan: false, a: distance, b: furthest.plus(3), to: skip });
        asm.set(*furthest, number);
        asm.copy(furthest.plus(1), datum);
        asm.copy(furthest.plus(2), list.map_or(datum, |(_, list)| list));
        asm.copy(furthest.plus(3), distance);
        asm.bind(skip);
        asm.top -= 1;
    }

    /// A new register with the distance of the next note, if the matcher explains.
    pub(super) fn distance(&mut self) -> Option<Reg> {
        let (base, offset) = self.explanation.as_ref()?.distance;
        let distance = self.emitter.asm.register();
        self.emit(Instr::AddSmall { dst: distance, a: base, b: Small::int(offset) });
        Some(distance)
    }

    /// Counts the distance of the next notes from that which a repetition has covered.
    pub(super) fn measure_from(&mut self, covered: Option<Reg>) {
        if let (Some(explanation), Some(covered)) = (&mut self.explanation, covered) {
            explanation.distance = (covered, 0);
            explanation.has_repeated = true;
        }
    }

    /// Starts the notes of a turn. If what follows the repetition refuses the element just as soon, the
    /// turn takes the blame, unless there is no `rest` after that element.
    pub(super) fn measure_turn(&mut self, covered: Option<Reg>, rest: Reg) {
        let Some(covered) = covered else { return };
        let start = self.emitter.asm.register();
        let is_last = self.emitter.asm.label();
        self.emit(Instr::AddSmall { dst: start, a: covered, b: Small::int(STRIDE - 1) });
        self.emit(Instr::IfAtom { src: rest, to: is_last });
        self.emit(Instr::AddSmall { dst: start, a: start, b: Small::int(STRIDE) });
        self.emitter.asm.bind(is_last);
        self.measure_from(Some(start));
    }

    /// Whether a failure that is remembered would have been noted at the same distance.
    pub(super) fn may_remember(&self) -> bool {
        self.explanation.as_ref().is_none_or(|explanation| !explanation.has_repeated)
    }

    /// Takes no notes inside a pattern that is better blamed as a whole.
    pub(super) fn quietly(&mut self, write: impl FnOnce(&mut Self)) {
        let explanation = self.explanation.take();
        write(self);
        self.explanation = explanation;
    }

    pub(super) fn enter_list(&mut self, form: Form<'a>, list: Reg) -> Option<(Form<'a>, Reg)> {
        self.explanation.as_mut()?.list.replace((form, list))
    }

    pub(super) fn leave_list(&mut self, enclosing: Option<(Form<'a>, Reg)>) {
        self.explanation.iter_mut().for_each(|explanation| explanation.list = enclosing);
    }

    /// Gives the first variables their values from the memory in a register.
    fn load_memory(&mut self, mut memory: Reg, count: usize) {
        for variable in (0..count).map(Var) {
            let pair = self.emitter.asm.reserve(2);
            self.emit(Instr::Uncons { src: memory, dst: pair, to: self.fail });
            self.emit(Instr::Cdr { dst: pair, src: pair });
            self.slots[variable.0] = Binding::Value(pair);
            memory = pair.plus(1);
        }
    }

    /// The memory as `match` answers it.
    pub fn answer(&mut self) -> Reg {
        let (memory, end) = (self.memory(self.is_locating), self.emitter.asm.label());
        self.emit(Instr::IfIsNot { src: memory, value: Small::NIL, to: end });
        self.emitter.asm.set(memory, Value::T);
        self.emitter.asm.bind(end);
        memory
    }

    /// Counts a solution. The positions visited so far are no longer known to have failed.
    pub fn count_solution(&mut self) {
        if let Some(solutions) = self.solutions {
            self.emit(Instr::AddSmall { dst: solutions, a: solutions, b: Small::int(1) });
            self.memories.iter().for_each(|&memory| self.emitter.asm.set(memory, PATIENCE));
        }
    }

    fn clause(&mut self, clause: &Clause<'a>, datum: Reg) {
        self.pattern(clause.pattern, Subject::new(datum));
        self.conditions(&clause.conditions, |_| None);
    }
}

/// A parser whose first variables are those of a memory, one for each of its entries.
fn parser<'h, 'a>(analyzer: &'h mut Analyzer<'_, 'a>, names: &[Symbol]) -> Parser<'h, 'a> {
    for &name in names {
        analyzer.form(name.into(), None);
    }
    let mut parser = Parser::new(analyzer);
    names.iter().for_each(|&name| parser.variables.given(name));
    parser
}

fn with_pattern<T>(
    machine: &mut Machine,
    compiler: &Compiler,
    pattern: Root,
    names: &[Symbol],
    write: impl for<'m, 'a> FnOnce(&mut Emitter<'m, 'a>, &'m Clause<'a>) -> T,
) -> Result<T> {
    with_analyzer(machine, compiler, &[Origin::UNKNOWN], |analyzer| {
        let form = analyzer.form(pattern.get(), None);
        let mut parser = parser(analyzer, names);
        let pattern = parser.pattern(form)?;
        let clause = parser.finish(pattern);
        analyzer.clauses.push(clause);
        analyzer.emit(|emitter| write(emitter, &emitter.clauses[emitter.clauses.len() - 1]))
    })
}

/// `names` are those of the memories that a `Mode::Step` matcher will be given.
pub fn compile_matcher(
    machine: &mut Machine,
    compiler: &Compiler,
    pattern: Root,
    mode: Mode,
    names: &[Symbol],
) -> Result<Value> {
    with_pattern(machine, compiler, pattern, names, |emitter, clause| {
        let arity = match mode {
            Mode::First | Mode::Count => 1,
            Mode::All => 2,
            Mode::Step => 3,
        };
        emitter.function(names::MATCHER.into(), arity, |emitter| {
            let none = emitter.asm.label();
            let mut matcher = Matcher::new(emitter, &clause.variables, false, none);
            match mode {
                Mode::First => first(&mut matcher, clause),
                Mode::All | Mode::Count => every(&mut matcher, clause, mode == Mode::All),
                Mode::Step => step(&mut matcher, clause, names.len()),
            }
        })
    })
}

fn first<'a>(matcher: &mut Matcher<'_, '_, 'a>, clause: &Clause<'a>) {
    let none = matcher.fail;
    matcher.clause(clause, Reg(0));
    let src = matcher.answer();
    matcher.emit(Instr::Return { src });
    matcher.emitter.asm.bind(none);
    matcher.emit(Instr::ReturnConst { value: Value::NIL });
}

fn every<'a>(matcher: &mut Matcher<'_, '_, 'a>, clause: &Clause<'a>, keeps_memories: bool) {
    let (asm, none) = (&mut matcher.emitter.asm, matcher.fail);
    let (count, memories) = (asm.constant(Value::int(0)), asm.constant(Value::NIL));
    matcher.solutions = Some(count);
    matcher.clause(clause, Reg(0));
    matcher.count_solution();
    if keeps_memories {
        let memory = matcher.answer();
        matcher.emit(Instr::Cons { dst: memories, a: memory, b: memories });
        matcher.emit(Instr::IfEq { a: count, b: Reg(1), to: none });
    }
    matcher.emit(Instr::Loop { to: matcher.fail });
    matcher.emitter.asm.bind(none);
    matcher.emit(Instr::Return { src: if keeps_memories { memories } else { count } });
}

/// The state is the matcher's own registers, saved.
fn step<'a>(matcher: &mut Matcher<'_, '_, 'a>, clause: &Clause<'a>, given: usize) {
    let (state, datum, memory, none, resume) =
        (Reg(0), Reg(1), Reg(2), matcher.fail, matcher.emitter.asm.label());
    matcher.emit(Instr::IfIsNot { src: state, value: Small::NIL, to: resume });
    matcher.solutions = Some(matcher.emitter.asm.constant(Value::int(0)));
    matcher.load_memory(memory, given);
    matcher.clause(clause, datum);
    if matcher.fail != none {
        matcher.count_solution();
        let count = matcher.emitter.asm.next_register().0 - datum.0;
        matcher.emit(Instr::Save { stack: state, first: datum, count });
    }
    let answer = matcher.memory(false);
    matcher.emitter.list(&[Element::Register(answer)], Some(state), Dest::Tail);
    matcher.emitter.asm.bind(resume);
    matcher.emit(Instr::Restore { stack: state, first: datum });
    matcher.emitter.asm.jump(matcher.fail);
    matcher.emitter.asm.bind(none);
    matcher.emit(Instr::ReturnConst { value: Value::NIL });
}

/// A matcher that answers as `Mode::First` does, but on failure with `#[note datum list]`.
pub fn explainer(machine: &mut Machine, compiler: &Compiler, pattern: Root) -> Result<(Value, Vec<Note>)> {
    with_pattern(machine, compiler, pattern, &[], |emitter, clause| {
        let mut notes: Vec<Note> = Vec::new();
        let closure = emitter.function(names::MATCHER.into(), 1, |emitter| {
            let (none, furthest) = (emitter.asm.label(), emitter.asm.constant(Value::int(-1)));
            emitter.asm.reserve(2);
            emitter.asm.constant(Value::int(0));
            let distance = (emitter.asm.constant(Value::int(0)), 0);
            let mut matcher = Matcher::new(emitter, &clause.variables, false, none);
            matcher.explanation =
                Some(Explanation { furthest, notes: Vec::new(), list: None, distance, has_repeated: false });
            matcher.clause(clause, Reg(0));
            let src = matcher.answer();
            notes.extend(matcher.explanation.take().into_iter().flat_map(|explanation| explanation.notes));
            emitter.asm.emit(Instr::Return { src });
            emitter.asm.bind(none);
            emitter.asm.emit(Instr::List3 {
                dst: furthest,
                a: furthest,
                b: furthest.plus(1),
                c: furthest.plus(2),
            });
            let src = emitter.helper(&super::helpers::LIST_VECTOR, furthest, furthest);
            emitter.asm.emit(Instr::Return { src });
        });
        (closure, notes)
    })
}

/// A function from a memory with these names to the instance of the template.
pub fn compile_instantiator(
    machine: &mut Machine,
    compiler: &Compiler,
    template: Root,
    names: &[Symbol],
) -> Result<Value> {
    with_analyzer(machine, compiler, &[Origin::UNKNOWN], |analyzer| {
        let (form, wildcard) = (analyzer.form(template.get(), None), analyzer.form(Value::NIL, None));
        let mut parser = parser(analyzer, names);
        let (template, pattern) = (parser.template(form)?, parser.pattern(wildcard)?);
        let clause = parser.finish(pattern);
        analyzer.clauses.push(clause);
        analyzer.emit(|emitter| {
            emitter.function(names::MATCHER.into(), 1, |emitter| {
                let (variables, changed) =
                    (&emitter.clauses[emitter.clauses.len() - 1].variables, emitter.asm.label());
                let mut matcher = Matcher::new(emitter, variables, false, changed);
                matcher.load_memory(Reg(0), names.len());
                matcher.template(template, Dest::Tail);
                emitter.asm.bind(changed);
            })
        })
    })
}
