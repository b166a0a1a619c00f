//! The functions that a set becomes for innermost rewriting.
//!
//! The *root* function takes a term whose elements are normal and gives its normal form. Where all the
//! rules for a head and a length are plain lists of that length, they get a function of their own that
//! takes the elements as arguments, so that a redex is never built just to be taken apart.

use rustc_hash::FxHashMap;

use super::index::Group;
use super::plan::Plan;
use super::rule::Rule;
use crate::compile::emit::{Dest, Element, Emitter, Label, Target};
use crate::compile::matcher::{ClauseWriter, Halves, Options, Row, parameters, write_cases};
use crate::heap::{Small, Value};
use crate::pattern::Pattern;
use crate::vm::{Instr, Reg};

/// Defines all those functions, and gives the root one.
pub(super) fn write_innermost<'a>(emitter: &mut Emitter<'_, 'a>, plan: Plan<'_, 'a>) -> Value {
    for group in &plan.index.groups {
        let arity = group.signature.arity;
        let function = emitter.function(plan.name, arity, |emitter| group_body(emitter, plan, group));
        emitter.machine.heap.set_function(group.function, function);
    }
    let root = emitter.function(plan.name, 1, |emitter| root_body(emitter, plan));
    emitter.machine.heap.set_function(plan.index.root, root);
    root
}

fn group_body<'a>(emitter: &mut Emitter<'_, 'a>, plan: Plan<'_, 'a>, group: &Group) {
    let arguments: Vec<Reg> = (0..group.signature.arity as u16).map(Reg).collect();
    reduce(emitter, plan, &group.rules, &arguments, patterns_after_head);

    // No rule applies, so the list is built after all.
    let mut elements = vec![Element::Constant(group.signature.head)];
    elements.extend(arguments.into_iter().map(Element::Register));
    emitter.list(&elements, None, Dest::Tail);
}

fn patterns_after_head<'a>(rule: &Rule<'_, 'a>) -> Vec<&'a Pattern<'a>> {
    rule.pattern.spread().into_iter().flatten().skip(1).collect()
}

fn root_body<'a>(emitter: &mut Emitter<'_, 'a>, plan: Plan<'_, 'a>) {
    let [term] = parameters();
    let has_no_group = emitter.asm.label();
    if !plan.index.groups.is_empty() {
        emitter.scoped(|emitter| dispatch_to_groups(emitter, &plan.index.groups, term, has_no_group));
    }
    emitter.asm.bind(has_no_group);
    reduce(emitter, plan, &plan.index.ungrouped(), &[term], |rule| vec![rule.pattern]);
    emitter.deliver(term, Dest::Tail);
}

/// Tries the rules of these numbers, and returns the normal form of the first to apply. `patterns` gives
/// one of a rule's for each subject.
fn reduce<'m, 'a>(
    emitter: &mut Emitter<'m, 'a>,
    plan: Plan<'_, 'a>,
    numbers: &[usize],
    subjects: &[Reg],
    patterns: impl Fn(&Rule<'_, 'a>) -> Vec<&'a Pattern<'a>>,
) {
    let rules: Vec<&Rule> = numbers.iter().map(|&number| &plan.index.rules[number]).collect();
    let mut rows = Vec::new();
    for rule in &rules {
        let mut row = Row::new(rule.clause, patterns(rule));
        row.tries = Some(&rule.counters.tries);
        row.right_side = Some(rule.template);
        rows.push(row);
    }
    let reducer = plan.reducer(true);
    let options = Options { reducer: Some(&reducer), ..Options::default() };
    let mut fire = |writer: &mut ClauseWriter<'_, 'm, 'a>, row: usize| {
        let rule = rules[row];
        writer.emitter.asm.count(&rule.counters.firings);
        writer.normaliser(&reducer.for_clause(rule.clause)).normal_form(rule.template, Dest::Tail);
    };
    plan.minding_fickleness(emitter, |emitter| write_cases(emitter, subjects, &rows, options, &mut fire));
}

/// Hands a term over to the function of its head and length, if there is one.
fn dispatch_to_groups(emitter: &mut Emitter, groups: &[Group], term: Reg, has_no_group: Label) {
    let mut by_head: FxHashMap<Value, Vec<&Group>> = FxHashMap::default();
    for group in groups {
        by_head.entry(group.signature.head).or_default().push(group);
    }
    let labels: Vec<(Value, Label)> = by_head.keys().map(|&head| (head, emitter.asm.label())).collect();

    let Halves { car: head, cdr: operands } = Halves::of(&mut emitter.asm, term, has_no_group);
    emitter.asm.switch_or(head, labels.clone(), has_no_group);
    for (key, label) in labels {
        emitter.asm.bind(label);
        for group in &by_head[&key] {
            emitter.scoped(|emitter| call_if_arity_fits(emitter, group, operands));
        }
        emitter.asm.jump(has_no_group);
    }
}

fn call_if_arity_fits(emitter: &mut Emitter, group: &Group, operands: Reg) {
    let misfit = emitter.asm.label();
    let mut arguments = Vec::new();
    let mut rest = operands;
    for _ in 0..group.signature.arity {
        let halves = Halves::of(&mut emitter.asm, rest, misfit);
        arguments.push(halves.car);
        rest = halves.cdr;
    }
    emitter.asm.emit(Instr::IfIsNot { src: rest, value: Small::NIL, to: misfit });
    let window = emitter.asm.next_register();
    emitter.call_at(window, true, Target::Global(group.function), &arguments);
    emitter.asm.bind(misfit);
}
