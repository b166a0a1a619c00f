//! The functions that take one step at the root, for those who choose their own redexes. Each builds its
//! result as it stands. `Product` says what they answer.

use super::plan::Plan;
use super::product::Verdict;
use crate::compile::emit::{Dest, Element, Emitter};
use crate::compile::matcher::{ClauseWriter, Locator, Mark, Options, Row, parameters, write_cases};
use crate::heap::Value;
use crate::pattern::Template;
use crate::vm::{Instr, Reg};

/// What the products differ in, until a rule has matched.
#[derive(Default)]
struct Trial {
    locator: Locator,
    /// See `Options::solutions`.
    solutions: Option<Reg>,
    /// It is left when a rule that looks at whole subterms is tried.
    mark_of_deep_rules: Option<Mark>,
}

/// Writes the code for a rule that has matched, given its number and its template.
type Conclusion<'a> = fn(&mut ClauseWriter<'_, '_, 'a>, usize, &'a Template<'a>);

pub(super) fn step_body<'a>(emitter: &mut Emitter<'_, 'a>, plan: Plan<'_, 'a>) {
    try_rules(emitter, plan, Trial::default(), return_result);
    emitter.deliver_constant(Value::UNBOUND, Dest::Tail);
}

pub(super) fn verdict_body<'a>(emitter: &mut Emitter<'_, 'a>, plan: Plan<'_, 'a>) {
    give_verdict(emitter, plan, return_result);
}

pub(super) fn numbered_verdict_body<'a>(emitter: &mut Emitter<'_, 'a>, plan: Plan<'_, 'a>) {
    give_verdict(emitter, plan, |writer, number, template| {
        let result = writer.builder().in_register(template);
        writer.emitter.list(&[Element::Constant(Value::count(number))], Some(result), Dest::Tail);
    });
}

fn return_result<'a>(writer: &mut ClauseWriter<'_, '_, 'a>, _: usize, template: &'a Template<'a>) {
    writer.builder().deliver(template, Dest::Tail);
}

fn give_verdict<'a>(emitter: &mut Emitter<'_, 'a>, plan: Plan<'_, 'a>, conclude: Conclusion<'a>) {
    let has_deep_rule = plan.index.reaches.contains(&None);
    if has_deep_rule {
        let refusal = emitter.asm.constant(Verdict::REFUSED);
        let mark = Mark { register: refusal, value: Verdict::REFUSED_DEEP };
        let trial = Trial { mark_of_deep_rules: Some(mark), ..Trial::default() };
        try_rules(emitter, plan, trial, conclude);
        emitter.deliver(refusal, Dest::Tail);
    } else {
        try_rules(emitter, plan, Trial::default(), conclude);
        emitter.deliver_constant(Verdict::REFUSED, Dest::Tail);
    }
}

pub(super) fn all_steps_body<'a>(emitter: &mut Emitter<'_, 'a>, plan: Plan<'_, 'a>) {
    let count = emitter.asm.constant(Value::int(0));
    let results = emitter.asm.constant(Value::NIL);
    let trial = Trial { solutions: Some(count), ..Trial::default() };
    try_rules(emitter, plan, trial, |writer, _, template| {
        let result = writer.builder().in_register(template);
        writer.count_solution();
        let retry = writer.latest_choice();
        writer.emitter.asm.emit(Instr::Cons { dst: results, a: result, b: results });
        writer.emitter.asm.emit(Instr::loop_to(retry));
    });
    emitter.deliver(results, Dest::Tail);
}

pub(super) fn locate_body<'a>(emitter: &mut Emitter<'_, 'a>, plan: Plan<'_, 'a>) {
    let trial = Trial { locator: Locator::On, ..Trial::default() };
    try_rules(emitter, plan, trial, |writer, number, template| {
        let number = Element::Constant(Value::count(number));
        let alist = Element::Register(writer.answer());
        let computed = Element::Register(writer.builder().computed_parts(template));
        writer.emitter.list(&[number, alist, computed], None, Dest::Tail);
    });
    emitter.deliver_constant(Value::NIL, Dest::Tail);
}

/// Tries all the rules on the function's argument, and falls through if none applies. `conclude` is a
/// `Conclusion`, or a closure like one.
fn try_rules<'m, 'a>(
    emitter: &mut Emitter<'m, 'a>,
    plan: Plan<'_, 'a>,
    trial: Trial,
    conclude: impl Fn(&mut ClauseWriter<'_, 'm, 'a>, usize, &'a Template<'a>),
) {
    let rules = plan.index.rules;
    let mut rows = Vec::new();
    for (rule, reach) in rules.iter().zip(&plan.index.reaches) {
        let mut row = Row::new(rule.clause, vec![rule.pattern]);
        row.tries = Some(&rule.counters.tries);
        if reach.is_none() {
            row.mark = trial.mark_of_deep_rules;
        }
        rows.push(row);
    }
    let reducer = plan.reducer(false);
    let options = Options { locator: trial.locator, solutions: trial.solutions, reducer: Some(&reducer) };
    let mut fire = |writer: &mut ClauseWriter<'_, 'm, 'a>, number: usize| {
        let rule = &rules[number];
        writer.emitter.asm.count(&rule.counters.firings);
        conclude(writer, number, rule.template);
    };
    let [term] = parameters();
    plan.minding_fickleness(emitter, |emitter| write_cases(emitter, &[term], &rows, options, &mut fire));
}
