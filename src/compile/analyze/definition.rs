//! Functions, global and local, and the other definitions.

use super::binding::Stages;
use super::control::clause;
use super::scope::Entry;
use super::uses::Event;
use super::{Analyzer, MacroKind};
use crate::compile::Origin;
use crate::compile::ast::{Callee, Expr, Function, Lambda, Node, Variable};
use crate::heap::{Symbol, Value, names, with_native_stack};
use crate::syntax::{Form, Result};
use crate::vm::Use;

/// The variables that receive a function's arguments, and whether the last takes the rest.
pub(super) type Parameters<'a> = (Vec<&'a Variable<'a>>, bool);

impl<'m, 'a> Analyzer<'m, 'a> {
    /// Analyses a function, whose parameters and body `build` gives.
    pub(super) fn function_of(
        &mut self,
        name: Option<Symbol>,
        build: impl FnOnce(&mut Self) -> Result<(Parameters<'a>, Expr<'a>)>,
    ) -> Result<Lambda<'a>> {
        self.scoped(|a| {
            a.function = a.alloc(Function { around: Some(a.function), ..Function::default() });
            a.extend(Entry::Barrier);
            let ((parameters, has_rest), body) = build(a)?;
            Ok(Lambda {
                name,
                parameters: a.slice(&parameters),
                has_rest,
                body,
                itself: None,
                definition: None,
                uses: &[],
            })
        })
    }

    fn lambda_of(
        &mut self,
        name: Option<Symbol>,
        trees: &[Form<'a>],
        rest: Option<Form<'a>>,
        body: &[Form<'a>],
    ) -> Result<Lambda<'a>> {
        self.function_of(name, |a| {
            let mut stages: Stages = Vec::new();
            let parameters = trees.iter().chain(&rest).map(|&tree| a.declare_tree(tree, &mut stages));
            let parameters = parameters.collect::<Result<Vec<_>>>()?;
            let body = a.body(body)?;
            Ok(((parameters, rest.is_some()), a.bind_stages(&stages, body)))
        })
    }

    /// A function from its parameter tree and the forms that follow.
    pub(super) fn lambda(&mut self, name: Option<Symbol>, parts: &[Form<'a>]) -> Result<Lambda<'a>> {
        let (trees, rest) = match parts[0] {
            list if list.value().is_cons() => self.forms.split(&mut self.machine.heap, list)?,
            atom => (&[][..], atom),
        };
        if let Some(&marker) = trees.iter().find(|tree| is_lambda_keyword(self, tree.value())) {
            return Err(self.error(marker, "parameters are a tree, as in (a b . rest), and have no"));
        }
        let rest = Some(rest).filter(|rest| rest.value().is_true() && !rest.is(names::NIL));
        self.lambda_of(name, trees, rest, &parts[1..])
    }

    pub(super) fn function_name(&self, form: Form) -> Result<Symbol> {
        form.value().as_symbol().ok_or_else(|| self.error(form, "a name must be a symbol, not"))
    }

    fn define(&mut self, name: Symbol, definition: Expr<'a>) -> Expr<'a> {
        let [name, is_ours] =
            [name.into(), (self.origin == Origin::SYSTEM).into()].map(|value| self.constant(value));
        self.builtin("%define", "", &[name, definition, is_ours])
    }

    /// The definition of a global function by `form`, whose name is `name`.
    pub(super) fn define_function(
        &mut self,
        form: Form<'a>,
        name: Form<'a>,
        build: impl FnOnce(&mut Self, Symbol) -> Result<Lambda<'a>>,
    ) -> Result<Expr<'a>> {
        let name = self.function_name(name)?;
        if self.origin != Origin::SYSTEM {
            self.defined.insert(name);
        }
        let stretch = self.open_stretch();
        let mut lambda = build(self, name)?;
        lambda.uses = self.slice(&self.uses_in(self.close_stretch(stretch)));
        if self.scope.is_none() && self.origin != Origin::SYSTEM {
            let definition = self.machine.heap.cons(self.origin.0, form.value());
            lambda.definition = Some(self.machine.heap.roots.push(definition));
        }
        Ok(self.define(name, self.node(Node::Lambda(self.alloc(lambda)))))
    }
}

fn is_lambda_keyword(a: &Analyzer, value: Value) -> bool {
    let name = value.as_symbol().map(|symbol| a.machine.heap.symbols.name(symbol));
    matches!(name, Some("&rest" | "&optional" | "&body" | "&key"))
}

pub fn lambda<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let lambda = a.lambda(None, operands)?;
    a.log.push(Event::MakesClosure);
    Ok(a.node(Node::Lambda(a.alloc(lambda))))
}

pub fn function<'a>(a: &mut Analyzer<'_, 'a>, name: Form<'a>) -> Result<Expr<'a>> {
    match a.head(name)? {
        Some(function) => Ok(function),
        None => Ok(a.node(Node::Function(a.function_symbol(a.function_name(name)?)))),
    }
}

pub fn de<'a>(a: &mut Analyzer<'_, 'a>, form: Form<'a>, operands: &'a [Form<'a>]) -> Result<Expr<'a>> {
    a.define_function(form, operands[0], |a, name| a.lambda(Some(name), &operands[1..]))
}

pub fn defmacro<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>], kind: MacroKind) -> Result<Expr<'a>> {
    let name = a.function_name(operands[0])?;
    let lambda = match kind {
        MacroKind::Call => a.lambda_of(Some(name), &operands[1..2], None, &operands[2..])?,
        _ => a.lambda(Some(name), &operands[1..])?,
    };
    let function = a.node(Node::Lambda(a.alloc(lambda)));
    let parts = [a.constant(name.into()), function, a.constant(Value::int(kind as i64))];
    let record = a.builtin("%macro", "", &parts);
    Ok(a.define(name, record))
}

pub fn defvar<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let name = a.variable_name(operands[0])?;
    // At once, since the rest of this top-level form is compiled before any of it runs.
    a.machine.heap.symbols.declare_dynamic(name);
    let value = a.body(&operands[1..])?;
    a.log_variable(Use::Assigns(name), None);
    Ok(a.sequence(&[a.node(Node::SetGlobal(name, value)), a.node(Node::Constant(operands[0].root))]))
}

/// Binds local functions that can see each other: first their boxes, then their closures.
fn bind_functions<'a>(
    a: &mut Analyzer<'_, 'a>,
    functions: Vec<(&'a Variable<'a>, Lambda<'a>)>,
    body: Expr<'a>,
) -> Expr<'a> {
    let nil = a.nil();
    let is_alone = functions.len() == 1;
    let closures = functions.into_iter().map(|(variable, lambda)| {
        (variable, a.node(Node::Lambda(a.alloc(Lambda { itself: Some(variable), ..lambda }))))
    });
    let closures: Vec<_> = closures.collect();
    if is_alone {
        return a.bind(&closures, body);
    }
    let mut steps: Vec<Expr> =
        closures.iter().map(|&(variable, closure)| a.assign_local(variable, closure)).collect();
    steps.push(body);
    let steps = a.sequence(&steps);
    a.bind(&closures.iter().map(|&(variable, _)| (variable, nil)).collect::<Vec<_>>(), steps)
}

pub fn flet<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    a.scoped(|a| {
        let mut declared = Vec::new();
        for &definition in a.elements(operands[0])? {
            let (name, parts @ [_, ..]) = clause(a, definition)? else {
                return Err(a.error(definition, "this should have the form (name parameters form…)"));
            };
            let (name, variable) = (a.function_name(name)?, a.temporary());
            a.extend(Entry::Function(name, variable));
            declared.push((variable, name, parts));
        }
        let functions =
            declared.into_iter().map(|(variable, name, parts)| Ok((variable, a.lambda(Some(name), parts)?)));
        let functions = functions.collect::<Result<Vec<_>>>()?;
        let body = a.body(&operands[1..])?;
        Ok(bind_functions(a, functions, body))
    })
}

pub fn letn<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let (name, bindings) = (a.function_name(operands[0])?, a.bindings(operands[1])?);
    let values = bindings.iter().map(|(_, value)| a.body(value)).collect::<Result<Vec<Expr>>>()?;
    let (values, trees): (&[Expr], Vec<Form>) =
        (a.slice(&values), bindings.iter().map(|&(tree, _)| tree).collect());
    a.scoped(|a| {
        let variable = a.temporary();
        a.extend(Entry::Function(name, variable));
        let lambda = a.lambda_of(Some(name), &trees, None, &operands[2..])?;
        if let Some(first) = lambda.parameters.first()
            && all_lexical(lambda.parameters.iter().copied())
            && tail_calls(lambda.body, variable, values.len()) == variable.uses.get()
        {
            first.owner.is_loop.set(true);
            return Ok(a.node(Node::Loop(variable, a.alloc(lambda), values)));
        }
        let call = a.node(Node::Call(Callee::Value(a.read_local(variable)), values));
        Ok(bind_functions(a, vec![(variable, lambda)], call))
    })
}

fn all_lexical<'a>(mut variables: impl Iterator<Item = &'a Variable<'a>>) -> bool {
    variables.all(|variable| variable.dynamic.is_none())
}

/// How many calls of `function`, with the right number of arguments, end `body`.
fn tail_calls(body: Expr, function: &Variable, arity: usize) -> usize {
    let count = |inner: Expr| with_native_stack(|| tail_calls(inner, function, arity));
    match *body.node {
        Node::Call(Callee::Value(Expr { node: Node::Local(callee), .. }), arguments) => {
            usize::from(callee.id == function.id && arguments.len() == arity)
        }
        Node::If(_, yes, no) => count(yes) + count(no),
        Node::Or(_, last) | Node::Sequence(_, last) => count(last),
        Node::Let(bindings, last) if all_lexical(bindings.iter().map(|binding| binding.0)) => count(last),
        Node::Select(_, arms, otherwise) => {
            arms.iter().map(|arm| count(arm.1)).sum::<usize>() + count(otherwise)
        }
        Node::Loop(_, lambda, _) => count(lambda.body),
        Node::Match(cases) => {
            let bodies = cases.arms.iter().map(|(_, body)| body);
            bodies
                .filter(|body| all_lexical(body.variables.iter().map(|pair| pair.1)))
                .map(|body| count(body.body))
                .sum()
        }
        _ => 0,
    }
}
