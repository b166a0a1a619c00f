//! The functions that a rule set becomes.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::index::{Group, Index};
use super::{Product, Rule};
use crate::compile::emit::{Dest, Element, Emitter, Label, Target};
use crate::compile::matcher::{
    Caution, ClauseWriter, Locator, Options, Reducer, Route, Router, Row, write_cases,
};
use crate::heap::{Small, Value};
use crate::pattern::Condition;
use crate::pattern::Outline;
use crate::vm::{Counter, Instr, Reg};

#[derive(Clone, Copy)]
pub(super) struct Plan<'r, 'a> {
    pub name: Value,
    pub rules: &'r [Rule<'r, 'a>],
    pub index: &'r Index,
    pub watch: &'r Rc<Counter>,
    pub caution: Caution,
}

pub(super) fn write<'a>(emitter: &mut Emitter<'_, 'a>, plan: Plan<'_, 'a>, product: Product) -> Value {
    let clauses = emitter.clauses;
    let route = |outline: Outline| plan.index.route(clauses, plan.rules, outline);
    let reducer = |is_innermost: bool| Reducer {
        root: plan.index.root,
        rewrites_atoms: plan.index.rewrites_atoms,
        is_innermost,
        router: &route,
        caution: plan.caution,
    };
    let mut conditions = plan.rules.iter().flat_map(|rule| &clauses[rule.clause].conditions);
    if product == Product::Innermost || conditions.any(|condition| matches!(condition, Condition::Where(..)))
    {
        for group in &plan.index.groups {
            let function = plan.group(emitter, group, &reducer(true));
            emitter.machine.heap.set_function(group.function, function);
        }
        let root = plan.root(emitter, &reducer(true));
        emitter.machine.heap.set_function(plan.index.root, root);
        if product == Product::Innermost {
            return root;
        }
    }
    plan.step(emitter, &reducer(false), product)
}

impl<'a> Plan<'_, 'a> {
    /// Tries some rules on the first registers, and returns the normal form of the first to apply.
    fn reduce(
        self,
        emitter: &mut Emitter<'_, 'a>,
        numbers: &[usize],
        arity: Option<usize>,
        reducer: &Reducer,
    ) {
        let row = |&number: &usize| {
            let (rule, pattern) = (&self.rules[number], emitter.clauses[self.rules[number].clause].pattern);
            let patterns =
                arity.and(pattern.spread()).map_or(vec![pattern], |elements| elements[1..].to_vec());
            Row {
                clause: rule.clause,
                patterns,
                tries: Some(&rule.counters[0]),
                mark: None,
                watch: None,
                right_side: Some(rule.template),
            }
        };
        let rows: Vec<Row> = numbers.iter().map(row).collect();
        let subjects: Vec<Reg> = (0..arity.unwrap_or(1) as u16).map(Reg).collect();
        let options = Options { reducer: Some(reducer), ..Options::default() };
        self.trying(emitter, |emitter| {
            write_cases(emitter, &subjects, &rows, options, &mut |matcher, row| {
                let rule = &self.rules[numbers[row]];
                matcher.emitter.asm.count(&rule.counters[1]);
                matcher.normaliser(reducer).normal_form(rule.template, Dest::Tail);
            });
        });
    }

    /// Writes the code that tries rules on a term, and that falls through if none applies.
    fn trying<'m>(self, emitter: &mut Emitter<'m, 'a>, write: impl FnOnce(&mut Emitter<'m, 'a>)) {
        let Some(fickleness) = self.caution.fickleness else { return write(emitter) };
        let runs_before = fickleness.runs_so_far(&mut emitter.asm);
        write(emitter);
        fickleness.after_refusal(&mut emitter.asm, runs_before);
    }

    fn group(self, emitter: &mut Emitter<'_, 'a>, group: &Group, reducer: &Reducer) -> Value {
        emitter.function(self.name, group.arity, |emitter| {
            self.reduce(emitter, &group.rules, Some(group.arity), reducer);
            let arguments = (0..group.arity as u16).map(|index| Element::Register(Reg(index)));
            emitter.list(
                &[Element::Constant(group.head)].into_iter().chain(arguments).collect::<Vec<_>>(),
                None,
                Dest::Tail,
            );
        })
    }

    fn root(self, emitter: &mut Emitter<'_, 'a>, reducer: &Reducer) -> Value {
        emitter.function(self.name, 1, |emitter| {
            let others = emitter.asm.label();
            emitter.scoped(|emitter| self.dispatch_groups(emitter, others));
            emitter.asm.bind(others);
            let mut is_grouped = vec![false; self.rules.len()];
            self.index
                .groups
                .iter()
                .flat_map(|group| &group.rules)
                .for_each(|&number| is_grouped[number] = true);
            let rest: Vec<usize> = (0..self.rules.len()).filter(|&number| !is_grouped[number]).collect();
            self.reduce(emitter, &rest, None, reducer);
            emitter.deliver(Reg(0), Dest::Tail);
        })
    }

    /// Hands a term over to the function of its head and length, if there is one.
    fn dispatch_groups(self, emitter: &mut Emitter<'_, 'a>, others: Label) {
        if self.index.groups.is_empty() {
            return;
        }
        let mut by_head: FxHashMap<Value, Vec<&Group>> = FxHashMap::default();
        self.index.groups.iter().for_each(|group| by_head.entry(group.head).or_default().push(group));
        let (top, cases): (Reg, Vec<(Value, Label)>) =
            (emitter.asm.reserve(2), by_head.keys().map(|&head| (head, emitter.asm.label())).collect());
        emitter.asm.emit(Instr::Uncons { src: Reg(0), dst: top, to: others });
        emitter.asm.switch_or(top, cases.clone(), others);
        for (head, label) in cases {
            emitter.asm.bind(label);
            for group in &by_head[&head] {
                emitter.scoped(|emitter| {
                    let (mut rest, mut arguments, to) = (top.plus(1), Vec::new(), emitter.asm.label());
                    for _ in 0..group.arity {
                        let dst = emitter.asm.reserve(2);
                        emitter.asm.emit(Instr::Uncons { src: rest, dst, to });
                        arguments.push(dst);
                        rest = dst.plus(1);
                    }
                    emitter.asm.emit(Instr::IfIsNot { src: rest, value: Small::NIL, to });
                    emitter.call_at(
                        emitter.asm.next_register(),
                        true,
                        Target::Global(group.function),
                        &arguments,
                    );
                    emitter.asm.bind(to);
                });
            }
            emitter.asm.jump(others);
        }
    }

    /// One step at the root, for the strategies that choose their own redexes.
    fn step(self, emitter: &mut Emitter<'_, 'a>, reducer: &Reducer, product: Product) -> Value {
        emitter.function(self.name, 1, |emitter| {
            let rows = self.rules.iter().zip(&self.index.reaches).map(|(rule, reach)| {
                let watch = reach.is_none().then_some(self.watch);
                Row {
                    clause: rule.clause,
                    patterns: vec![emitter.clauses[rule.clause].pattern],
                    tries: Some(&rule.counters[0]),
                    mark: None,
                    watch,
                    right_side: None,
                }
            });
            let rows: Vec<Row> = rows.collect();
            let all = (product == Product::AllSteps)
                .then(|| (emitter.asm.constant(Value::int(0)), emitter.asm.constant(Value::NIL)));
            let options = Options {
                locator: if product == Product::Locate { Locator::On } else { Locator::Off },
                solutions: all.map(|(count, _)| count),
                reducer: Some(reducer),
            };
            self.trying(emitter, |emitter| {
                write_cases(emitter, &[Reg(0)], &rows, options, &mut |matcher, number| {
                    matcher.emitter.asm.count(&self.rules[number].counters[1]);

                    conclude(matcher, number, &self.rules[number], product, all.map(|(_, results)| results));
                });
            });
            match all {
                Some((_, results)) => emitter.deliver(results, Dest::Tail),
                None if product == Product::Locate => emitter.deliver_constant(Value::NIL, Dest::Tail),
                None => emitter.deliver_constant(Value::UNBOUND, Dest::Tail),
            }
        })
    }
}

fn conclude<'a>(
    matcher: &mut ClauseWriter<'_, '_, 'a>,
    number: usize,
    rule: &Rule<'_, 'a>,
    product: Product,
    results: Option<Reg>,
) {
    if let Some(results) = results {
        let result = matcher.builder().in_register(rule.template);
        matcher.count_solution();
        matcher.emitter.asm.emit(Instr::Cons { dst: results, a: result, b: results });
        matcher.emitter.asm.emit(Instr::Loop { to: matcher.latest_choice() });
    } else if product == Product::Locate {
        let parts =
            [matcher.answer(), matcher.builder().computed_parts(rule.template)].map(Element::Register);
        matcher.emitter.list(
            &[Element::Constant(Value::count(number)), parts[0], parts[1]],
            None,
            Dest::Tail,
        );
    } else {
        matcher.builder().deliver(rule.template, Dest::Tail);
    }
}

impl<F: Fn(Outline) -> Route> Router for F {
    fn route(&self, outline: Outline) -> Route {
        self(outline)
    }
}
