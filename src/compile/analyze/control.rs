//! Conditionals and loops.

use super::analyzer::Analyzer;
use super::binding::{Assignment, Order, WrittenBinding};
use crate::compile::ast::{Choice, Expr, LetBinding, Node};
use crate::heap::{Value, names};
use crate::syntax::{Form, Result};

/// `(variable first step limit result…)`, at the head of a `for`.
struct Range<'a> {
    variable: Form<'a>,
    first: Form<'a>,
    step: Form<'a>,
    limit: Form<'a>,
    result: &'a [Form<'a>],
}

impl<'a> Analyzer<'_, 'a> {
    pub(super) fn branch(&mut self, test: Form<'a>, yes: &[Form<'a>], no: &[Form<'a>]) -> Result<Expr<'a>> {
        let test = self.expr(test)?;
        let yes = self.body(yes)?;
        let no = self.body(no)?;
        Ok(self.node(Node::If(test, yes, no)))
    }

    pub(super) fn cond(&mut self, clauses: &[Form<'a>]) -> Result<Expr<'a>> {
        let mut arms = Vec::new();
        for (position, &clause) in clauses.iter().enumerate() {
            let (test, body) = self.clause(clause)?;
            // After other clauses, a last one that starts with `t` is the default, even where a pattern
            // has bound `:t`.
            let is_default = test.is(names::T) && position > 0 && position + 1 == clauses.len();
            let test = if is_default { self.constant(Value::T) } else { self.expr(test)? };
            let body = if body.is_empty() { None } else { Some(self.body(body)?) };
            arms.push((test, body));
        }
        let mut rest = self.nil();
        for (test, body) in arms.into_iter().rev() {
            rest = match body {
                Some(body) => self.node(Node::If(test, body, rest)),
                None => self.node(Node::Or(test, rest)),
            };
        }
        Ok(rest)
    }

    pub(super) fn and(&mut self, operands: &[Form<'a>]) -> Result<Expr<'a>> {
        let mut tests = self.exprs(operands)?;
        let Some(mut rest) = tests.pop() else { return Ok(self.constant(Value::T)) };
        let nil = self.nil();
        for test in tests.into_iter().rev() {
            rest = self.node(Node::If(test, rest, nil));
        }
        Ok(rest)
    }

    pub(super) fn or(&mut self, operands: &[Form<'a>]) -> Result<Expr<'a>> {
        let mut tests = self.exprs(operands)?;
        let Some(mut rest) = tests.pop() else { return Ok(self.nil()) };
        for test in tests.into_iter().rev() {
            rest = self.node(Node::Or(test, rest));
        }
        Ok(rest)
    }

    /// `prog1` and `prog2`: the value is that of the last form of `first`.
    pub(super) fn prog(&mut self, first: &[Form<'a>], later: &[Form<'a>]) -> Result<Expr<'a>> {
        let value = self.body(first)?;
        let later = self.body(later)?;
        Ok(self.with_value(value, |analyzer, value| analyzer.sequence(&[later, value])))
    }

    pub(super) fn selectq(&mut self, key: Form<'a>, clauses: &[Form<'a>]) -> Result<Expr<'a>> {
        let key = self.expr(key)?;
        let mut otherwise = self.nil();
        let mut choices = Vec::new();
        for &clause in clauses {
            let (keys, body) = self.clause(clause)?;
            let body = self.body(body)?;
            if keys.is(names::T) {
                otherwise = body;
                break;
            }
            let keys = if keys.value().is_cons() { self.elements(keys)? } else { &[keys] };
            let keys = self.forms.arena.alloc_slice_fill_iter(keys.iter().map(|key| key.root));
            choices.push(Choice { keys, body });
        }
        Ok(self.node(Node::Select(key, self.slice(&choices), otherwise)))
    }

    pub(super) fn while_loop(&mut self, test: Form<'a>, body: &[Form<'a>]) -> Result<Expr<'a>> {
        let test = self.expr(test)?;
        let body = self.body(body)?;
        Ok(self.node(Node::While(test, body)))
    }

    /// A loop, then the form that gives its value.
    fn looping(&mut self, test: Expr<'a>, body: &[Expr<'a>], result: Expr<'a>) -> Expr<'a> {
        let body = self.sequence(body);
        let turns = self.node(Node::While(test, body));
        self.sequence(&[turns, result])
    }

    pub(super) fn until(&mut self, test: Form<'a>, body: &[Form<'a>]) -> Result<Expr<'a>> {
        let outcome = self.temporary();
        let test = self.expr(test)?;
        let body = self.body(body)?;
        let kept_test = self.assign_local(outcome, test);
        let goes_on = self.builtin_within("until", "null", &[kept_test]);
        let whole = self.looping(goes_on, &[body], self.read_local(outcome));
        let nil = self.nil();
        Ok(self.bind(&[(outcome, nil)], whole))
    }

    pub(super) fn repeat(&mut self, count: Form<'a>, body: &[Form<'a>]) -> Result<Expr<'a>> {
        let left = self.temporary();
        let count = self.expr(count)?;
        let body = self.body(body)?;
        let one = self.constant(Value::int(1));
        // The quotient refuses what is not an integer.
        let count = self.builtin_within("repeat", "quotient", &[count, one]);
        let goes_on = self.builtin_within("repeat", ">=", &[self.read_local(left), one]);
        let fewer = self.builtin_within("repeat", "1-", &[self.read_local(left)]);
        let count_down = self.assign_local(left, fewer);
        let result = self.constant(Value::T);
        let whole = self.looping(goes_on, &[count_down, body], result);
        Ok(self.bind(&[(left, count)], whole))
    }

    pub(super) fn for_loop(&mut self, range: Form<'a>, body: &[Form<'a>]) -> Result<Expr<'a>> {
        let &[variable, first, step, limit, ref result @ ..] = self.elements(range)? else {
            return Err(self.error(range, "this should have the form (variable first step limit result…)"));
        };
        let range = Range { variable, first, step, limit, result };
        self.scoped(|analyzer| analyzer.count_through(&range, body))
    }

    fn count_through(&mut self, range: &Range<'a>, body: &[Form<'a>]) -> Result<Expr<'a>> {
        let first = self.expr(range.first)?;
        let mut bindings = Vec::new();
        let step = self.evaluated_once(range.step, &mut bindings)?;
        let limit = self.evaluated_once(range.limit, &mut bindings)?;
        let name = self.variable_name(range.variable)?;
        bindings.insert(0, (self.declare(name), first));

        let counter = self.expr(range.variable)?;
        let upwards = self.builtin_within("for", "<=", &[counter, limit]);
        let downwards = self.builtin_within("for", ">=", &[counter, limit]);
        let goes_on = match range.step.value().as_int() {
            Some(..0) => downwards,
            Some(_) => upwards,
            None => {
                let is_negative = self.builtin_within("for", "minusp", &[step]);
                self.node(Node::If(is_negative, downwards, upwards))
            }
        };

        let next = self.builtin_within("for", "+", &[counter, step]);
        let body = self.body(body)?;
        let advance = self.assign(range.variable, next)?;
        let result = self.body(range.result)?;
        let whole = self.looping(goes_on, &[body, advance], result);
        Ok(self.bind(&bindings, whole))
    }

    /// The value that a form has before a loop starts. Unless it is a constant, it takes a binding.
    fn evaluated_once(&mut self, form: Form<'a>, bindings: &mut Vec<LetBinding<'a>>) -> Result<Expr<'a>> {
        let value = self.expr(form)?;
        Ok(self.kept(value, bindings))
    }

    /// `dolist` and `dotimes`: `turns` is given the variable, the value to go through, and the forms of the result.
    fn over(
        &mut self,
        head: Form<'a>,
        turns: impl FnOnce(&mut Self, Form<'a>, Expr<'a>, &[Form<'a>]) -> Result<Expr<'a>>,
    ) -> Result<Expr<'a>> {
        let &[variable, source, ref result @ ..] = self.elements(head)? else {
            return Err(self.error(head, "this should have the form (variable form result…)"));
        };
        let name = self.form(Value::NIL, None);
        self.within_block(name, |analyzer| {
            let source = analyzer.expr(source)?;
            turns(analyzer, variable, source, result)
        })
    }

    /// Some forms, under a new binding of a variable or a tree of them.
    fn body_with(&mut self, tree: Form<'a>, value: Expr<'a>, body: &[Form<'a>]) -> Result<Expr<'a>> {
        self.scoped(|analyzer| {
            let mut stages = Vec::new();
            let variable = analyzer.declare_tree(tree, &mut stages)?;
            stages.insert(0, vec![(variable, value)]);
            let body = analyzer.body(body)?;
            Ok(analyzer.bind_stages(&stages, body))
        })
    }

    pub(super) fn dolist(&mut self, head: Form<'a>, body: &[Form<'a>]) -> Result<Expr<'a>> {
        self.over(head, |analyzer, variable, list, result| {
            let rest = analyzer.temporary();
            let first = analyzer.builtin_within("dolist", "car", &[analyzer.read_local(rest)]);
            let turn = analyzer.body_with(variable, first, body)?;
            let others = analyzer.builtin_within("dolist", "cdr", &[analyzer.read_local(rest)]);
            let advance = analyzer.assign_local(rest, others);
            let nil = analyzer.nil();
            let result = if result.is_empty() { nil } else { analyzer.body_with(variable, nil, result)? };
            let whole = analyzer.looping(analyzer.read_local(rest), &[turn, advance], result);
            Ok(analyzer.bind(&[(rest, list)], whole))
        })
    }

    pub(super) fn dotimes(&mut self, head: Form<'a>, body: &[Form<'a>]) -> Result<Expr<'a>> {
        self.over(head, |analyzer, variable, count, result| {
            let limit = analyzer.temporary();
            let counter = analyzer.temporary();
            let zero = analyzer.constant(Value::int(0));
            let one = analyzer.constant(Value::int(1));
            // The quotient refuses what is not an integer.
            let count = analyzer.builtin_within("dotimes", "quotient", &[count, one]);
            let index = analyzer.read_local(counter);
            let goes_on = analyzer.builtin_within("dotimes", "<", &[index, analyzer.read_local(limit)]);
            let turn = analyzer.body_with(variable, index, body)?;
            let next = analyzer.builtin_within("dotimes", "1+", &[index]);
            let advance = analyzer.assign_local(counter, next);
            let result = if result.is_empty() {
                analyzer.nil()
            } else {
                analyzer.body_with(variable, index, result)?
            };
            let whole = analyzer.looping(goes_on, &[turn, advance], result);
            Ok(analyzer.bind(&[(limit, count), (counter, zero)], whole))
        })
    }

    pub(super) fn do_loop(
        &mut self,
        variables: Form<'a>,
        end: Form<'a>,
        body: &[Form<'a>],
        order: Order,
    ) -> Result<Expr<'a>> {
        let mut written = Vec::new();
        let mut steps = Vec::new();
        for &binding in self.elements(variables)? {
            let (variable, values) = self.split_binding(binding)?;
            let first = match values {
                [] | [_] => values,
                [first, next] => {
                    steps.push(Assignment { variable, value: *next });
                    std::slice::from_ref(first)
                }
                _ => return Err(self.error(binding, "this should have the form (variable first [next])")),
            };
            written.push(WrittenBinding { tree: variable, value: first });
        }
        let name = self.form(Value::NIL, None);
        let (test, result) = self.clause(end)?;
        self.within_block(name, |analyzer| {
            let stages = analyzer.stages(&written, order)?;
            let test = analyzer.expr(test)?;
            let result = analyzer.body(result)?;
            let body = analyzer.body(body)?;
            let step = analyzer.assign_all(&steps, order)?;
            let goes_on = analyzer.builtin_within("do", "null", &[test]);
            let whole = analyzer.looping(goes_on, &[body, step], result);
            Ok(analyzer.bind_stages(&stages, whole))
        })
    }
}
