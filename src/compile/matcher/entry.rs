//! Whole functions for a pattern or a template met at run time.

use super::clause::ClauseWriter;
use super::explainer::{Explainer, Note};
use super::locator::Locator;
use super::matching::Subject;
use super::registers::{parameters, save_registers};
use crate::compile::analyze::{Analyzer, with_analyzer};
use crate::compile::compiler::Compiler;
use crate::compile::emit::{Dest, Element, Emitter};
use crate::compile::origin::Origin;
use crate::heap::{Root, Small, Symbol, Value, names};
use crate::pattern::{Clause, Parser, Template};
use crate::syntax::Result;
use crate::vm::{Instr, Machine};

/// The arguments of a matcher, and its answer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// `(datum)`: the first a-list, `t` if that is empty, or `()`.
    First,
    /// `(datum most)`: the list of the a-lists, last first, up to that many.
    All,
    /// `(datum)`: their number.
    Count,
    /// `(state datum alist)`: `(alist . state)`, or `()`. The first call has `()` for its state;
    /// a state of `()` in an answer means that there is no other.
    Step,
}

/// `given` are the names in the a-lists that a `Mode::Step` matcher will start from.
pub fn compile_matcher(
    machine: &mut Machine,
    compiler: &Compiler,
    pattern: Root,
    mode: Mode,
    given: &[Symbol],
) -> Result<Value> {
    with_analyzer(machine, compiler, &[Origin::UNKNOWN], |analyzer| {
        let number = parse_pattern(analyzer, pattern, given)?;
        analyzer.emit(|emitter| matcher_function(emitter, number, mode, given.len()))
    })
}

/// A matcher that answers as `Mode::First` does, but on failure with `#[note datum list]`.
pub fn explainer(machine: &mut Machine, compiler: &Compiler, pattern: Root) -> Result<(Value, Vec<Note>)> {
    with_analyzer(machine, compiler, &[Origin::UNKNOWN], |analyzer| {
        let number = parse_pattern(analyzer, pattern, &[])?;
        analyzer.emit(|emitter| explainer_function(emitter, number))
    })
}

/// A function from an a-list with these names to the instance of the template.
pub fn compile_instantiator(
    machine: &mut Machine,
    compiler: &Compiler,
    template: Root,
    given: &[Symbol],
) -> Result<Value> {
    with_analyzer(machine, compiler, &[Origin::UNKNOWN], |analyzer| {
        let form = analyzer.form(template.get(), None);
        // The variables must belong to a clause, though its pattern is never matched.
        let unused = analyzer.form(Value::NIL, None);
        let mut parser = parser_given(analyzer, given);
        let template = parser.template(form)?;
        let pattern = parser.pattern(unused)?;
        let clause = parser.finish(pattern);
        let number = analyzer.clauses.len();
        analyzer.clauses.push(clause);
        analyzer.emit(|emitter| instantiator_function(emitter, number, template, given.len()))
    })
}

/// A parser whose first variables are those of an a-list, one for each of its entries.
fn parser_given<'h, 'a>(analyzer: &'h mut Analyzer<'_, 'a>, given: &[Symbol]) -> Parser<'h, 'a> {
    for &name in given {
        // As a form, the name stays alive.
        analyzer.form(name.into(), None);
    }
    let mut parser = Parser::new(analyzer);
    for &name in given {
        parser.variables.given(name);
    }
    parser
}

/// Adds a clause that has no conditions, and gives its number.
fn parse_pattern(analyzer: &mut Analyzer, pattern: Root, given: &[Symbol]) -> Result<usize> {
    let form = analyzer.form(pattern.get(), None);
    let mut parser = parser_given(analyzer, given);
    let pattern = parser.computed_pattern(form)?;
    let clause = parser.finish(pattern);
    analyzer.clauses.push(clause);
    Ok(analyzer.clauses.len() - 1)
}

fn matcher_function(emitter: &mut Emitter, number: usize, mode: Mode, given: usize) -> Value {
    let clause = &emitter.clauses[number];
    let name = names::MATCHER.into();
    match mode {
        Mode::First => emitter.function(name, 1, |emitter| first_solution(emitter, clause)),
        Mode::All => emitter.function(name, 2, |emitter| every_solution(emitter, clause, mode)),
        Mode::Count => emitter.function(name, 1, |emitter| every_solution(emitter, clause, mode)),
        Mode::Step => emitter.function(name, 3, |emitter| next_solution(emitter, clause, given)),
    }
}

fn first_solution<'m, 'a>(emitter: &mut Emitter<'m, 'a>, clause: &'m Clause<'a>) {
    let [datum] = parameters();
    let no_match = emitter.asm.label();
    let mut writer = ClauseWriter::new(emitter, &clause.variables, Locator::Off, None, no_match);
    writer.matcher().pattern(clause.pattern, Subject::new(datum));
    let answer = writer.answer();
    emitter.deliver(answer, Dest::Tail);

    emitter.asm.bind(no_match);
    emitter.deliver_constant(Value::NIL, Dest::Tail);
}

fn every_solution<'m, 'a>(emitter: &mut Emitter<'m, 'a>, clause: &'m Clause<'a>, mode: Mode) {
    let [datum, most] = parameters();
    let count = emitter.asm.constant(Value::int(0));
    let answers = emitter.asm.constant(Value::NIL);
    let no_more = emitter.asm.label();
    let mut writer = ClauseWriter::new(emitter, &clause.variables, Locator::Off, Some(count), no_more);
    writer.matcher().pattern(clause.pattern, Subject::new(datum));
    writer.count_solution();
    if mode == Mode::All {
        let answer = writer.answer();
        writer.emitter.asm.emit(Instr::Cons { dst: answers, a: answer, b: answers });
        writer.emitter.asm.emit(Instr::IfEq { a: count, b: most, to: no_more });
    }
    let retry = writer.latest_choice();
    emitter.asm.emit(Instr::loop_to(retry));

    emitter.asm.bind(no_more);
    let result = if mode == Mode::All { answers } else { count };
    emitter.deliver(result, Dest::Tail);
}

/// The state is the matcher's own registers, saved.
fn next_solution<'m, 'a>(emitter: &mut Emitter<'m, 'a>, clause: &'m Clause<'a>, given: usize) {
    let [state, datum, alist] = parameters();
    let resume = emitter.asm.label();
    let no_more = emitter.asm.label();
    emitter.asm.emit(Instr::IfIsNot { src: state, value: Small::NIL, to: resume });

    let count = emitter.asm.constant(Value::int(0));
    let mut writer = ClauseWriter::new(emitter, &clause.variables, Locator::Off, Some(count), no_more);
    writer.take_from_alist(alist, given);
    writer.matcher().pattern(clause.pattern, Subject::new(datum));
    let retry = writer.latest_choice();
    if retry != no_more {
        writer.count_solution();
        save_registers(&mut writer.emitter.asm, state, datum);
    }
    let solution = writer.alist();
    emitter.list(&[Element::Register(solution)], Some(state), Dest::Tail);

    emitter.asm.bind(resume);
    emitter.asm.emit(Instr::Restore { stack: state, first: datum });
    emitter.asm.jump(retry);

    emitter.asm.bind(no_more);
    emitter.deliver_constant(Value::NIL, Dest::Tail);
}

fn explainer_function(emitter: &mut Emitter, number: usize) -> (Value, Vec<Note>) {
    let clause = &emitter.clauses[number];
    let mut notes = Vec::new();
    let closure = emitter.function(names::MATCHER.into(), 1, |emitter| {
        let [datum] = parameters();
        let no_match = emitter.asm.label();
        let mut explainer = Explainer::new(&mut emitter.asm);
        let mut writer = ClauseWriter::new(emitter, &clause.variables, Locator::Off, None, no_match);
        writer.matcher().explained_by(&mut explainer).pattern(clause.pattern, Subject::new(datum));
        let answer = writer.answer();
        emitter.deliver(answer, Dest::Tail);

        emitter.asm.bind(no_match);
        notes = explainer.return_furthest(emitter);
    });
    (closure, notes)
}

fn instantiator_function<'a>(
    emitter: &mut Emitter<'_, 'a>,
    number: usize,
    template: &Template<'a>,
    given: usize,
) -> Value {
    let variables = &emitter.clauses[number].variables;
    emitter.function(names::MATCHER.into(), 1, |emitter| {
        let [alist] = parameters();
        let too_short = emitter.asm.label();
        let mut writer = ClauseWriter::new(emitter, variables, Locator::Off, None, too_short);
        writer.take_from_alist(alist, given);
        writer.builder().deliver(template, Dest::Tail);
        emitter.asm.bind(too_short);
    })
}
