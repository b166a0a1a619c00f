//! The functions that take one step at the root, for those who choose their own redexes. None rewrites
//! what it builds. `Product` says what they answer.

use super::plan::Plan;
use super::product::Verdict;
use super::rule::Rule;
use crate::compile::emit::{Dest, Element, Emitter};
use crate::compile::matcher::{
    ClauseWriter, Locator, Mark, Options, Row, canonical_instance, parameters, write_cases,
};
use crate::heap::Value;
use crate::vm::{Helper, Instr, Reg};

/// What the products differ in, until a rule has matched.
#[derive(Default)]
struct Trial {
    locator: Locator,
    /// See `Options::solutions`.
    solutions: Option<Reg>,
    /// It is left when a rule that looks at whole subterms is tried.
    mark_of_deep_rules: Option<Mark>,
    /// See `Options::first_row`.
    first_rule: Option<Reg>,
}

/// Writes the code for a rule that has matched.
type Conclusion<'a> = fn(&mut ClauseWriter<'_, '_, 'a>, Plan<'_, 'a>, &Rule<'_, 'a>);

pub(super) fn step_body<'a>(emitter: &mut Emitter<'_, 'a>, plan: Plan<'_, 'a>) {
    try_rules(emitter, plan, Trial::default(), return_result);
    emitter.deliver_constant(Value::UNBOUND, Dest::Tail);
}

pub(super) fn verdict_body<'a>(emitter: &mut Emitter<'_, 'a>, plan: Plan<'_, 'a>) {
    give_verdict(emitter, plan, return_result);
}

pub(super) fn numbered_verdict_body<'a>(emitter: &mut Emitter<'_, 'a>, plan: Plan<'_, 'a>) {
    give_verdict(emitter, plan, |writer, plan, rule| {
        let result = result_in_register(writer, plan, rule);
        writer.emitter.list(&[Element::Constant(Value::count(rule.number))], Some(result), Dest::Tail);
    });
}

fn return_result<'a>(writer: &mut ClauseWriter<'_, '_, 'a>, plan: Plan<'_, 'a>, rule: &Rule<'_, 'a>) {
    canonical_instance(
        writer.builder(),
        plan.reducer(false).for_clause(rule.clause),
        rule.template,
        Dest::Tail,
    );
}

fn result_in_register<'a>(
    writer: &mut ClauseWriter<'_, '_, 'a>,
    plan: Plan<'_, 'a>,
    rule: &Rule<'_, 'a>,
) -> Reg {
    if plan.steered.is_none() {
        return writer.builder().in_register(rule.template);
    }
    let result = writer.emitter.asm.register();
    let reducer = plan.reducer(false).for_clause(rule.clause);
    canonical_instance(writer.builder(), reducer, rule.template, Dest::Fresh(result));
    result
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
    let trial = Trial { solutions: Some(count), ..Trial::default() };
    try_rules(emitter, plan, trial, |writer, plan, rule| {
        let result = result_in_register(writer, plan, rule);
        writer.count_solution();
        let retry = writer.latest_choice();
        let number = writer.emitter.asm.constant(Value::count(rule.number));
        writer.emitter.helper(&PUSH_STEP, number, result);
        writer.emitter.asm.emit(Instr::loop_to(retry));
    });
    emitter.deliver_constant(Value::NIL, Dest::Tail);
}

static PUSH_STEP: Helper = Helper {
    name: "PUSH_STEP",
    function: |machine, number, result| {
        machine.heap.roots.push(number);
        machine.heap.roots.push(result);
        Ok(Value::NIL)
    },
};

pub(super) fn locate_from_body<'a>(emitter: &mut Emitter<'_, 'a>, plan: Plan<'_, 'a>) {
    let [_, first_rule] = parameters();
    let trial = Trial { locator: Locator::On, first_rule: Some(first_rule), ..Trial::default() };
    try_rules(emitter, plan, trial, |writer, _, rule| {
        let number = Element::Constant(Value::count(rule.number));
        let alist = Element::Register(writer.answer());
        let computed = Element::Register(writer.builder().computed_parts(rule.template));
        writer.emitter.list(&[number, alist, computed], None, Dest::Tail);
    });
    emitter.deliver_constant(Value::NIL, Dest::Tail);
}

/// Tries the chosen rules on the function's argument, and falls through if none applies. `conclude` is a
/// `Conclusion`, or a closure like one.
fn try_rules<'m, 'a>(
    emitter: &mut Emitter<'m, 'a>,
    plan: Plan<'_, 'a>,
    trial: Trial,
    conclude: impl Fn(&mut ClauseWriter<'_, 'm, 'a>, Plan<'_, 'a>, &Rule<'_, 'a>),
) {
    let rules = plan.chosen;
    let mut rows = Vec::new();
    for rule in rules {
        let mut row = Row::new(rule.clause, vec![rule.pattern]);
        row.tries = Some(&rule.counters.tries);
        if plan.index.looks_deep(rule) {
            row.mark = trial.mark_of_deep_rules;
        }
        rows.push(row);
    }
    let reducer = plan.reducer(false);
    let options = Options {
        locator: trial.locator,
        solutions: trial.solutions,
        first_row: trial.first_rule,
        reducer: Some(&reducer),
    };
    let mut fire = |writer: &mut ClauseWriter<'_, 'm, 'a>, row: usize| {
        let rule = rules[row];
        writer.emitter.asm.count(&rule.counters.firings);
        conclude(writer, plan, rule);
    };
    let [term] = parameters();
    plan.minding_fickleness(emitter, |emitter| write_cases(emitter, &[term], &rows, options, &mut fire));
}
