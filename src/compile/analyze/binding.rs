//! The forms that bind and assign variables.

use super::analyzer::Analyzer;
use super::helpers;
use crate::compile::ast::{Expr, LetBinding, Node, Variable};
use crate::heap::{Value, names};
use crate::syntax::{Form, Result};

/// Bindings to make in turn, each group in parallel.
pub(super) type Stages<'a> = Vec<Vec<LetBinding<'a>>>;

/// Whether each of several variables gets its value before the next value is computed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    Parallel,
    InTurn,
}

/// An element of the first operand of a `let`.
#[derive(Clone, Copy)]
pub(super) struct WrittenBinding<'a> {
    /// A variable, or a tree of them.
    pub tree: Form<'a>,
    /// One form, or none for `()`.
    pub value: &'a [Form<'a>],
}

#[derive(Clone, Copy)]
pub(super) struct Assignment<'a> {
    pub variable: Form<'a>,
    pub value: Form<'a>,
}

/// A variable of a tree, and the part of the value that it gets.
struct Leaf<'a> {
    variable: Form<'a>,
    part: Expr<'a>,
}

impl<'a> Analyzer<'_, 'a> {
    /// Adds the stages that take `value` apart, and gives the leaves of the tree.
    fn take_apart(
        &mut self,
        tree: Form<'a>,
        value: Expr<'a>,
        stages: &mut Stages<'a>,
    ) -> Result<Vec<Leaf<'a>>> {
        if tree.value().is_nil() {
            return Ok(Vec::new());
        }
        if !tree.value().is_cons() {
            return Ok(vec![Leaf { variable: tree, part: value }]);
        }
        self.nested(tree, |analyzer| analyzer.take_list_apart(tree, value, stages))
    }

    fn take_list_apart(
        &mut self,
        tree: Form<'a>,
        value: Expr<'a>,
        stages: &mut Stages<'a>,
    ) -> Result<Vec<Leaf<'a>>> {
        let (branches, tail) = self.forms.split(&mut self.machine.heap, tree)?;
        let mut leaves = Vec::new();
        let mut rest = value;
        for &branch in branches {
            let list = self.temporary();
            let checked = self.node(Node::Helper(&helpers::TAKE_APART, rest, self.quoted(tree)));
            stages.push(vec![(list, checked)]);
            let first = self.builtin("car", &[self.read_local(list)]);
            rest = self.builtin("cdr", &[self.read_local(list)]);
            leaves.extend(self.take_apart(branch, first, stages)?);
        }
        leaves.extend(self.take_apart(tail, rest, stages)?);
        Ok(leaves)
    }

    /// Brings the variables of a tree into scope, and gives the variable for the whole value.
    /// The stages that fill the others are added to `stages`.
    pub(super) fn declare_tree(
        &mut self,
        tree: Form<'a>,
        stages: &mut Stages<'a>,
    ) -> Result<&'a Variable<'a>> {
        if !tree.value().is_list() {
            let name = self.variable_name(tree)?;
            return Ok(self.declare(name));
        }
        let whole = self.temporary();
        let mut last_stage = Vec::new();
        for Leaf { variable, part } in self.take_apart(tree, self.read_local(whole), stages)? {
            let name = self.variable_name(variable)?;
            last_stage.push((self.declare(name), part));
        }
        stages.push(last_stage);
        Ok(whole)
    }

    pub(super) fn bind_stages(&self, stages: &Stages<'a>, mut body: Expr<'a>) -> Expr<'a> {
        for stage in stages.iter().rev() {
            body = self.bind(stage, body);
        }
        body
    }

    /// The tree of a binding, and the forms that follow it.
    pub(super) fn split_binding(&mut self, binding: Form<'a>) -> Result<(Form<'a>, &'a [Form<'a>])> {
        if binding.value().is_cons() { self.clause(binding) } else { Ok((binding, &[])) }
    }

    pub(super) fn written_bindings(&mut self, list: Form<'a>) -> Result<Vec<WrittenBinding<'a>>> {
        let mut written = Vec::new();
        if list.is(names::NIL) {
            return Ok(written);
        }
        for &binding in self.elements(list)? {
            let (tree, value) = self.split_binding(binding)?;
            if value.len() > 1 {
                return Err(self.error(binding, "a binding should have the form (variable form)"));
            }
            written.push(WrittenBinding { tree, value });
        }
        Ok(written)
    }

    pub(super) fn values_of(&mut self, written: &[WrittenBinding<'a>]) -> Result<Vec<Expr<'a>>> {
        written.iter().map(|binding| self.body(binding.value)).collect()
    }

    /// Analyses the values of some bindings and brings their variables into scope.
    pub(super) fn stages(&mut self, written: &[WrittenBinding<'a>], order: Order) -> Result<Stages<'a>> {
        let group_size = match order {
            Order::Parallel => written.len().max(1),
            Order::InTurn => 1,
        };
        let mut stages = Stages::new();
        for group in written.chunks(group_size) {
            let values = self.values_of(group)?;
            let mut wholes = Vec::new();
            let mut parts = Stages::new();
            for (binding, value) in group.iter().zip(values) {
                let variable = self.declare_tree(binding.tree, &mut parts)?;
                wholes.push((variable, value));
            }
            stages.push(wholes);
            stages.append(&mut parts);
        }
        Ok(stages)
    }

    pub(super) fn let_form(
        &mut self,
        bindings: Form<'a>,
        body: &[Form<'a>],
        order: Order,
    ) -> Result<Expr<'a>> {
        self.within_let(bindings, order, |analyzer| analyzer.body(body))
    }

    pub(super) fn within_let(
        &mut self,
        bindings: Form<'a>,
        order: Order,
        body: impl FnOnce(&mut Self) -> Result<Expr<'a>>,
    ) -> Result<Expr<'a>> {
        self.scoped(|analyzer| {
            let written = analyzer.written_bindings(bindings)?;
            let stages = analyzer.stages(&written, order)?;
            let body = body(analyzer)?;
            Ok(analyzer.bind_stages(&stages, body))
        })
    }

    /// The value is the last that is assigned.
    pub(super) fn assign_all(&mut self, assignments: &[Assignment<'a>], order: Order) -> Result<Expr<'a>> {
        // In parallel, each value waits in a temporary until all are known.
        let mut waiting = Vec::new();
        let mut stores = Vec::new();
        for assignment in assignments {
            let value = match order {
                Order::InTurn => self.expr(assignment.value)?,
                Order::Parallel => {
                    let temporary = self.temporary();
                    waiting.push((temporary, self.expr(assignment.value)?));
                    self.read_local(temporary)
                }
            };
            stores.push(self.assign(assignment.variable, value)?);
        }
        let stores = self.sequence(&stores);
        Ok(self.bind(&waiting, stores))
    }

    /// `setq` and `psetq`.
    pub(super) fn setq(&mut self, form: Form, operands: &[Form<'a>], order: Order) -> Result<Expr<'a>> {
        let (pairs, []) = operands.as_chunks() else {
            return Err(self.error(form, "each variable needs a value"));
        };
        let assignments: Vec<_> =
            pairs.iter().map(|&[variable, value]| Assignment { variable, value }).collect();
        self.assign_all(&assignments, order)
    }

    pub(super) fn desetq(&mut self, tree: Form<'a>, value: Form<'a>) -> Result<Expr<'a>> {
        let whole = self.temporary();
        let value = self.expr(value)?;
        let mut stages: Stages = vec![vec![(whole, value)]];
        let mut body = Vec::new();
        for Leaf { variable, part } in self.take_apart(tree, self.read_local(whole), &mut stages)? {
            body.push(self.assign(variable, part)?);
        }
        body.push(self.constant(Value::T));
        let body = self.sequence(&body);
        Ok(self.bind_stages(&stages, body))
    }

    /// The value of a variable that is about to be assigned.
    fn current(&mut self, variable: Form<'a>) -> Result<Expr<'a>> {
        if !variable.value().is_symbol() {
            return Err(self.error(variable, "not a variable"));
        }
        self.expr(variable)
    }

    /// `incr` and `decr`, as `name` says.
    pub(super) fn step(
        &mut self,
        name: &str,
        operator: &str,
        variable: Form<'a>,
        amount: Option<&Form<'a>>,
    ) -> Result<Expr<'a>> {
        let current = self.current(variable)?;
        let amount = match amount {
            Some(&amount) => self.expr(amount)?,
            None => self.constant(Value::int(1)),
        };
        let value = self.builtin_within(name, operator, &[current, amount]);
        self.assign(variable, value)
    }

    pub(super) fn newl(&mut self, variable: Form<'a>, element: Form<'a>) -> Result<Expr<'a>> {
        let element = self.expr(element)?;
        let list = self.current(variable)?;
        let longer = self.builtin_within("newl", "cons", &[element, list]);
        self.assign(variable, longer)
    }

    pub(super) fn newr(&mut self, variable: Form<'a>, element: Form<'a>) -> Result<Expr<'a>> {
        let element = self.expr(element)?;
        let list = self.current(variable)?;
        // The element is evaluated first, since that may assign the variable.
        let longer =
            self.with_value(element, |analyzer, element| analyzer.builtin("nconc1", &[list, element]));
        self.assign(variable, longer)
    }

    pub(super) fn nextl(&mut self, variable: Form<'a>, other: Option<&Form<'a>>) -> Result<Expr<'a>> {
        let list = self.current(variable)?;
        let first = self.builtin_within("nextl", "car", &[list]);
        let rest = self.builtin_within("nextl", "cdr", &[list]);
        let advance = self.assign(variable, rest)?;
        let mut element = self.with_value(first, |analyzer, first| analyzer.sequence(&[advance, first]));
        if let Node::Local(local) = list.node {
            element = self.node(Node::Pop(local, element));
        }
        match other {
            Some(&other) => self.assign(other, element),
            None => Ok(element),
        }
    }
}
