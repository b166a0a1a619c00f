//! The forms that bind and assign variables.

use super::Analyzer;
use crate::compile::ast::{Expr, Node, Variable};
use crate::compile::matcher::helpers;
use crate::heap::{Value, names};
use crate::syntax::{Form, Result};

pub(super) type Binding<'a> = (&'a Variable<'a>, Expr<'a>);

/// Bindings to make in turn, each group in parallel.
pub(super) type Stages<'a> = Vec<Vec<Binding<'a>>>;

impl<'a> Analyzer<'_, 'a> {
    /// Adds the stages that take `value` apart, and gives each leaf of the tree with its part.
    fn take_apart(
        &mut self,
        tree: Form<'a>,
        value: Expr<'a>,
        stages: &mut Stages<'a>,
    ) -> Result<Vec<(Form<'a>, Expr<'a>)>> {
        if !tree.value().is_cons() {
            return Ok(if tree.value().is_nil() { Vec::new() } else { vec![(tree, value)] });
        }
        self.nested(tree, |analyzer| {
            let (branches, tail) = analyzer.forms.split(&mut analyzer.machine.heap, tree)?;
            let (mut leaves, mut rest) = (Vec::new(), value);
            for &branch in branches {
                let list = analyzer.temporary();
                let checked =
                    Node::Helper(&helpers::TAKE_APART, rest, analyzer.node(Node::Constant(tree.root)));
                stages.push(vec![(list, analyzer.node(checked))]);
                let first = analyzer.builtin("car", "car", &[analyzer.read_local(list)]);
                rest = analyzer.builtin("cdr", "cdr", &[analyzer.read_local(list)]);
                leaves.extend(analyzer.take_apart(branch, first, stages)?);
            }
            leaves.extend(analyzer.take_apart(tail, rest, stages)?);
            Ok(leaves)
        })
    }

    /// Brings the variables of a tree into scope, and gives the variable for the whole value.
    /// The stages that fill the others are added to `stages`.
    pub(super) fn declare_tree(
        &mut self,
        tree: Form<'a>,
        stages: &mut Stages<'a>,
    ) -> Result<&'a Variable<'a>> {
        if !tree.value().is_list() {
            return Ok(self.declare(self.variable_name(tree)?));
        }
        let whole = self.temporary();
        let leaves = self.take_apart(tree, self.read_local(whole), stages)?;
        let leaves =
            leaves.into_iter().map(|(leaf, part)| Ok((self.declare(self.variable_name(leaf)?), part)));
        stages.push(leaves.collect::<Result<_>>()?);
        Ok(whole)
    }

    pub(super) fn bind_stages(&self, stages: &Stages<'a>, body: Expr<'a>) -> Expr<'a> {
        stages.iter().rev().fold(body, |body, stage| self.bind(stage, body))
    }

    /// The tree of a binding, and the forms of its value.
    pub(super) fn binding(&mut self, binding: Form<'a>) -> Result<(Form<'a>, &'a [Form<'a>])> {
        if !binding.value().is_cons() {
            return Ok((binding, &[]));
        }
        let parts = self.elements(binding)?;
        Ok((parts[0], &parts[1..]))
    }

    /// Analyses the values of some bindings and brings their variables into scope.
    pub(super) fn stages(
        &mut self,
        bindings: &[(Form<'a>, &'a [Form<'a>])],
        in_parallel: bool,
    ) -> Result<Stages<'a>> {
        let mut stages: Stages = Vec::new();
        for group in bindings.chunks(if in_parallel { bindings.len().max(1) } else { 1 }) {
            let values = group.iter().map(|(_, value)| self.body(value)).collect::<Result<Vec<Expr>>>()?;
            let mut inner: Stages = Vec::new();
            let variables = group.iter().map(|&(tree, _)| self.declare_tree(tree, &mut inner));
            stages.push(variables.collect::<Result<Vec<_>>>()?.into_iter().zip(values).collect());
            stages.append(&mut inner);
        }
        Ok(stages)
    }

    pub(super) fn bindings(&mut self, list: Form<'a>) -> Result<Vec<(Form<'a>, &'a [Form<'a>])>> {
        let forms = if list.is(names::NIL) { &[] } else { self.elements(list)? };
        let binding = |&form: &Form<'a>| match self.binding(form)? {
            (_, [_, _, ..]) => Err(self.error(form, "a binding should have the form (variable form)")),
            parts => Ok(parts),
        };
        forms.iter().map(binding).collect()
    }

    /// Evaluates all the values, then assigns them all, and gives the last.
    pub(super) fn assign_in_parallel(&mut self, pairs: &[(Form<'a>, Form<'a>)]) -> Result<Expr<'a>> {
        let (mut bindings, mut assignments): (Vec<Binding>, Vec<Expr>) = Default::default();
        for &(target, value) in pairs {
            let temporary = self.temporary();
            bindings.push((temporary, self.expr(value)?));
            assignments.push(self.assign(target, self.read_local(temporary))?);
        }
        let body = self.sequence(&assignments);
        Ok(self.bind(&bindings, body))
    }

    pub(super) fn assign_in_turn(&mut self, pairs: &[(Form<'a>, Form<'a>)]) -> Result<Expr<'a>> {
        let mut assignments: Vec<Expr> = Vec::new();
        for &(target, value) in pairs {
            let value = self.expr(value)?;
            assignments.push(self.assign(target, value)?);
        }
        Ok(self.sequence(&assignments))
    }

    /// The value of a variable that is about to be assigned.
    fn current(&mut self, variable: Form<'a>) -> Result<Expr<'a>> {
        if variable.value().is_symbol() {
            self.expr(variable)
        } else {
            Err(self.error(variable, "not a variable"))
        }
    }
}

fn let_form<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>], in_parallel: bool) -> Result<Expr<'a>> {
    a.scoped(|a| {
        let bindings = a.bindings(operands[0])?;
        let stages = a.stages(&bindings, in_parallel)?;
        let body = a.body(&operands[1..])?;
        Ok(a.bind_stages(&stages, body))
    })
}

pub fn parallel<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let_form(a, operands, true)
}

pub fn sequential<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let_form(a, operands, false)
}

fn pairs<'a>(a: &Analyzer, form: Form, operands: &[Form<'a>]) -> Result<Vec<(Form<'a>, Form<'a>)>> {
    match operands.as_chunks() {
        (pairs, []) => Ok(pairs.iter().map(|&[variable, value]| (variable, value)).collect()),
        _ => Err(a.error(form, "each variable needs a value")),
    }
}

pub fn setq<'a>(a: &mut Analyzer<'_, 'a>, form: Form<'a>, operands: &'a [Form<'a>]) -> Result<Expr<'a>> {
    a.assign_in_turn(&pairs(a, form, operands)?)
}

pub fn psetq<'a>(a: &mut Analyzer<'_, 'a>, form: Form<'a>, operands: &'a [Form<'a>]) -> Result<Expr<'a>> {
    a.assign_in_parallel(&pairs(a, form, operands)?)
}

pub fn desetq<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let whole = a.temporary();
    let mut stages: Stages = vec![vec![(whole, a.expr(operands[1])?)]];
    let leaves = a.take_apart(operands[0], a.read_local(whole), &mut stages)?;
    let mut body =
        leaves.into_iter().map(|(leaf, part)| a.assign(leaf, part)).collect::<Result<Vec<Expr>>>()?;
    body.push(a.constant(Value::T));
    let body = a.sequence(&body);
    Ok(a.bind_stages(&stages, body))
}

/// `incr` and `decr`.
pub fn step<'a>(
    a: &mut Analyzer<'_, 'a>,
    operands: &[Form<'a>],
    operator: &str,
    name: &str,
) -> Result<Expr<'a>> {
    let current = a.current(operands[0])?;
    let amount =
        if let Some(&amount) = operands.get(1) { a.expr(amount)? } else { a.constant(Value::int(1)) };
    let value = a.builtin(operator, name, &[current, amount]);
    a.assign(operands[0], value)
}

pub fn newl<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let arguments = [a.expr(operands[1])?, a.current(operands[0])?];
    let list = a.builtin("cons", "newl", &arguments);
    a.assign(operands[0], list)
}

pub fn newr<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let (element, list) = (a.expr(operands[1])?, a.current(operands[0])?);
    let list = a.with_value(element, |a, element| a.builtin("nconc1", "", &[list, element]));
    a.assign(operands[0], list)
}

pub fn nextl<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let list = a.current(operands[0])?;
    let (first, rest) = (a.builtin("car", "nextl", &[list]), a.builtin("cdr", "nextl", &[list]));
    let advance = a.assign(operands[0], rest)?;
    let mut element = a.with_value(first, |a, first| a.sequence(&[advance, first]));
    if let Node::Local(variable) = list.node {
        element = a.node(Node::Pop(variable, element));
    }
    operands.get(1).map_or(Ok(element), |&other| a.assign(other, element))
}
