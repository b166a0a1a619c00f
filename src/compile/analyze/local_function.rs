//! `flet` and `letn`. A `letn` that only ever calls itself last becomes a loop.

use super::analyzer::Analyzer;
use super::scope::Entry;
use crate::compile::ast::{Callee, Expr, Lambda, Node, Variable};
use crate::heap::with_native_stack;
use crate::syntax::{Form, Result};

/// A function, and the variable that holds its closure.
type LocalFunction<'a> = (&'a Variable<'a>, Lambda<'a>);

impl<'a> Analyzer<'_, 'a> {
    pub(super) fn flet(&mut self, definitions: Form<'a>, body: &[Form<'a>]) -> Result<Expr<'a>> {
        self.scoped(|analyzer| {
            let functions = analyzer.local_functions(definitions)?;
            let body = analyzer.body(body)?;
            Ok(analyzer.bind_functions(functions, body))
        })
    }

    /// Brings all the names into scope before it analyses any of the functions.
    fn local_functions(&mut self, definitions: Form<'a>) -> Result<Vec<LocalFunction<'a>>> {
        let mut declared = Vec::new();
        for &definition in self.elements(definitions)? {
            let (name, [parameters, body @ ..]) = self.clause(definition)? else {
                return Err(self.error(definition, "this should have the form (name parameters form…)"));
            };
            let name = self.function_name(name)?;
            let variable = self.temporary();
            self.extend(Entry::Function(name, variable));
            declared.push((variable, name, *parameters, body));
        }
        let mut functions = Vec::new();
        for (variable, name, parameters, body) in declared {
            functions.push((variable, self.lambda(Some(name), parameters, body)?));
        }
        Ok(functions)
    }

    /// Binds local functions that can see each other: first their boxes, then their closures.
    fn bind_functions(&mut self, functions: Vec<LocalFunction<'a>>, body: Expr<'a>) -> Expr<'a> {
        let mut closures = Vec::new();
        for (variable, lambda) in functions {
            let closure = self.closure(Lambda { itself: Some(variable), ..lambda });
            closures.push((variable, closure));
        }
        // A function reaches itself without a box.
        if closures.len() == 1 {
            return self.bind(&closures, body);
        }

        let nil = self.nil();
        let mut boxes = Vec::new();
        let mut steps = Vec::new();
        for (variable, closure) in closures {
            boxes.push((variable, nil));
            steps.push(self.assign_local(variable, closure));
        }
        steps.push(body);
        let steps = self.sequence(&steps);
        self.bind(&boxes, steps)
    }

    pub(super) fn letn(&mut self, name: Form<'a>, bindings: Form<'a>, body: &[Form<'a>]) -> Result<Expr<'a>> {
        let name = self.function_name(name)?;
        let written = self.written_bindings(bindings)?;
        let values = self.values_of(&written)?;
        let values = self.slice(&values);
        let trees: Vec<Form> = written.iter().map(|binding| binding.tree).collect();
        self.scoped(|analyzer| {
            let variable = analyzer.temporary();
            analyzer.extend(Entry::Function(name, variable));
            let lambda = analyzer.lambda_of(Some(name), &trees, None, body)?;
            Ok(analyzer.enter_at_once(variable, lambda, values))
        })
    }

    /// Runs the function of a `letn` on its first arguments.
    fn enter_at_once(
        &mut self,
        function: &'a Variable<'a>,
        lambda: Lambda<'a>,
        values: &'a [Expr<'a>],
    ) -> Expr<'a> {
        if let Some(parameter) = lambda.parameters.first()
            && lambda.parameters.iter().all(|parameter| parameter.is_lexical())
            && tail_calls(lambda.body, function, values.len()) == function.uses.get()
        {
            parameter.owner.is_loop.set(true);
            return self.node(Node::Loop(function, self.alloc(lambda), values));
        }
        let callee = Callee::Value(self.read_local(function));
        let call = self.node(Node::Call(callee, values));
        self.bind_functions(vec![(function, lambda)], call)
    }
}

/// How many calls of `function`, with the right number of arguments, end `body`.
/// One under a dynamic binding does not end it, since that must be undone afterwards.
fn tail_calls(body: Expr, function: &Variable, arity: usize) -> usize {
    let count = |inner: Expr| with_native_stack(|| tail_calls(inner, function, arity));
    match *body.node {
        Node::Call(Callee::Value(Expr { node: Node::Local(callee), .. }), arguments) => {
            usize::from(callee.id == function.id && arguments.len() == arity)
        }
        Node::If(_, yes, no) => count(yes) + count(no),
        Node::Or(_, last) | Node::Sequence(_, last) => count(last),
        Node::Let(bindings, last) if bindings.iter().all(|(variable, _)| variable.is_lexical()) => {
            count(last)
        }
        Node::Select(_, choices, otherwise) => {
            let in_choices: usize = choices.iter().map(|choice| count(choice.body)).sum();
            in_choices + count(otherwise)
        }
        Node::Loop(_, lambda, _) => count(lambda.body),
        Node::Match(cases) => {
            let mut calls = 0;
            for (_, arm) in cases.arms {
                if arm.variables.iter().all(|(_, variable)| variable.is_lexical()) {
                    calls += count(arm.body);
                }
            }
            calls
        }
        _ => 0,
    }
}
