//! Conditionals, loops and escapes.

use std::cell::Cell;

use super::Analyzer;
use super::scope::Entry;
use crate::compile::ast::{Block, Expr, Node};
use crate::heap::{Root, Value, names};
use crate::syntax::{Form, Result};

pub fn branch<'a>(
    a: &mut Analyzer<'_, 'a>,
    test: Form<'a>,
    yes: &[Form<'a>],
    no: &[Form<'a>],
) -> Result<Expr<'a>> {
    let (test, yes, no) = (a.expr(test)?, a.body(yes)?, a.body(no)?);
    Ok(a.node(Node::If(test, yes, no)))
}

/// The first element of a clause, and the others.
pub(super) fn clause<'a>(a: &mut Analyzer<'_, 'a>, form: Form<'a>) -> Result<(Form<'a>, &'a [Form<'a>])> {
    if form.value().is_cons() { a.binding(form) } else { Err(a.error(form, "a clause was expected")) }
}

pub fn cond<'a>(a: &mut Analyzer<'_, 'a>, clauses: &[Form<'a>]) -> Result<Expr<'a>> {
    let mut arms: Vec<(Expr, Option<Expr>)> = Vec::new();
    for (position, &form) in clauses.iter().enumerate() {
        let (test, body) = clause(a, form)?;
        // After other clauses, a last one that starts with `t` is the default, even where a pattern has bound `:t`.
        let is_default = test.is(names::T) && position > 0 && position + 1 == clauses.len();
        let test = if is_default { a.constant(Value::T) } else { a.expr(test)? };
        arms.push((test, (!body.is_empty()).then(|| a.body(body)).transpose()?));
    }
    let none = a.nil();
    let join = |rest, (test, body): (Expr<'a>, Option<Expr<'a>>)| {
        a.node(body.map_or(Node::Or(test, rest), |body| Node::If(test, body, rest)))
    };
    Ok(arms.into_iter().rev().fold(none, join))
}

pub fn and<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let (exprs, nil, empty) = (a.exprs(operands)?, a.nil(), a.constant(Value::T));
    Ok(exprs.into_iter().rev().reduce(|rest, test| a.node(Node::If(test, rest, nil))).unwrap_or(empty))
}

pub fn or<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let (exprs, empty) = (a.exprs(operands)?, a.nil());
    Ok(exprs.into_iter().rev().reduce(|rest, first| a.node(Node::Or(first, rest))).unwrap_or(empty))
}

/// `prog1` and `prog2`: the value is that of the form at `kept`.
pub fn prog<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>], kept: usize) -> Result<Expr<'a>> {
    let (value, after) = (a.body(&operands[..=kept])?, a.body(&operands[kept + 1..])?);
    Ok(a.with_value(value, |a, value| a.sequence(&[after, value])))
}

pub fn selectq<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let (key, mut otherwise) = (a.expr(operands[0])?, a.nil());
    let mut arms: Vec<(&[Root], Expr)> = Vec::new();
    for &form in &operands[1..] {
        let (keys, body) = clause(a, form)?;
        let body = a.body(body)?;
        if keys.is(names::T) {
            otherwise = body;
            break;
        }
        let keys = if keys.value().is_cons() { a.elements(keys)? } else { &[keys] };
        arms.push((a.forms.arena.alloc_slice_fill_iter(keys.iter().map(|key| key.root)), body));
    }
    Ok(a.node(Node::Select(key, a.slice(&arms), otherwise)))
}

pub fn while_loop<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let (test, body) = (a.expr(operands[0])?, a.body(&operands[1..])?);
    Ok(a.node(Node::While(test, body)))
}

/// A loop, then the form that gives its value.
fn looping<'a>(a: &mut Analyzer<'_, 'a>, test: Expr<'a>, body: &[Expr<'a>], result: Expr<'a>) -> Expr<'a> {
    let body = a.sequence(body);
    a.sequence(&[a.node(Node::While(test, body)), result])
}

pub fn until<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let (outcome, test, body, nil) = (a.temporary(), a.expr(operands[0])?, a.body(&operands[1..])?, a.nil());
    let goes_on = a.builtin("null", "until", &[a.assign_local(outcome, test)]);
    let whole = looping(a, goes_on, &[body], a.read_local(outcome));
    Ok(a.bind(&[(outcome, nil)], whole))
}

pub fn repeat<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let (left, count, body) = (a.temporary(), a.expr(operands[0])?, a.body(&operands[1..])?);
    let (one, done) = (a.constant(Value::int(1)), a.constant(Value::T));
    // The quotient refuses what is not an integer.
    let count = a.builtin("quotient", "repeat", &[count, one]);
    let test = a.builtin(">=", "repeat", &[a.read_local(left), one]);
    let fewer = a.builtin("1-", "repeat", &[a.read_local(left)]);
    let whole = looping(a, test, &[a.assign_local(left, fewer), body], done);
    Ok(a.bind(&[(left, count)], whole))
}

pub fn for_loop<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let &[name, first, step, limit, ref result @ ..] = a.elements(operands[0])? else {
        return Err(a.error(operands[0], "this should have the form (variable first step limit result…)"));
    };
    a.scoped(|a| {
        let first = a.expr(first)?;
        let mut bindings = Vec::new();
        let mut once = |a: &mut Analyzer<'_, 'a>, form: Form<'a>| -> Result<Expr<'a>> {
            let (value, temporary) = (a.expr(form)?, a.temporary());
            if form.value().is_int() {
                return Ok(value);
            }
            bindings.push((temporary, value));
            Ok(a.read_local(temporary))
        };
        let (stride, bound) = (once(a, step)?, once(a, limit)?);
        bindings.insert(0, (a.declare(a.variable_name(name)?), first));
        let counter = a.expr(name)?;
        let (up, down) =
            (a.builtin("<=", "for", &[counter, bound]), a.builtin(">=", "for", &[counter, bound]));
        let test = match step.value().as_int() {
            Some(..0) => down,
            Some(_) => up,
            None => {
                let is_negative = a.builtin("minusp", "for", &[stride]);
                a.node(Node::If(is_negative, down, up))
            }
        };
        let next = a.builtin("+", "for", &[counter, stride]);
        let (body, result) = ([a.body(&operands[1..])?, a.assign(name, next)?], a.body(result)?);
        let whole = looping(a, test, &body, result);
        Ok(a.bind(&bindings, whole))
    })
}

pub fn do_loop<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>], in_parallel: bool) -> Result<Expr<'a>> {
    let (mut bindings, mut steps) = (Vec::new(), Vec::new());
    for &form in a.elements(operands[0])? {
        match a.binding(form)? {
            (_, [_, _, _, ..]) => {
                return Err(a.error(form, "this should have the form (variable first [next])"));
            }
            (variable, values) => {
                bindings.push((variable, &values[..values.len().min(1)]));
                steps.extend(values.get(1).map(|&next| (variable, next)));
            }
        }
    }
    let (name, (test, result)) = (a.form(Value::NIL, None), clause(a, operands[1])?);
    block(a, name, |a| {
        let stages = a.stages(&bindings, in_parallel)?;
        let (test, result, body) = (a.expr(test)?, a.body(result)?, a.body(&operands[2..])?);
        let step = if in_parallel { a.assign_in_parallel(&steps)? } else { a.assign_in_turn(&steps)? };
        let goes_on = a.builtin("null", "do", &[test]);
        let whole = looping(a, goes_on, &[body, step], result);
        Ok(a.bind_stages(&stages, whole))
    })
}

fn tag_name<'a>(a: &mut Analyzer<'_, 'a>, name: Form<'a>, is_evaluated: bool) -> Result<Expr<'a>> {
    match name.value() {
        _ if is_evaluated => a.expr(name),
        symbol if symbol.is_symbol() || symbol.is_nil() => Ok(a.node(Node::Constant(name.root))),
        _ => Err(a.error(name, "a tag is named by a symbol, not by")),
    }
}

pub fn tag<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>], is_evaluated: bool) -> Result<Expr<'a>> {
    let (name, body) = (tag_name(a, operands[0], is_evaluated)?, a.wound(&operands[1..])?);
    Ok(a.node(Node::Catch(name, body)))
}

pub fn exit<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>], is_evaluated: bool) -> Result<Expr<'a>> {
    let (name, value) = (tag_name(a, operands[0], is_evaluated)?, a.body(&operands[1..])?);
    Ok(a.node(Node::Throw(name, value)))
}

pub fn untilexit<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let (name, always, body) =
        (tag_name(a, operands[0], false)?, a.constant(Value::T), a.wound(&operands[1..])?);
    Ok(a.node(Node::Catch(name, a.node(Node::While(always, body)))))
}

/// `nil` names the same block as `()`.
fn block_name(name: Form) -> Value {
    if name.is(names::NIL) { Value::NIL } else { name.value() }
}

pub fn block<'m, 'a>(
    a: &mut Analyzer<'m, 'a>,
    name: Form<'a>,
    body: impl FnOnce(&mut Analyzer<'m, 'a>) -> Result<Expr<'a>>,
) -> Result<Expr<'a>> {
    tag_name(a, name, false)?;
    let (tag, name) = (a.temporary(), a.machine.heap.roots.push(block_name(name)));
    let block = a.alloc(Block { tag, is_dynamic: Cell::new(false), name });
    a.scoped(|a| {
        a.extend(Entry::Block(block));
        let body = body(a)?;
        Ok(a.node(Node::Block(block, body)))
    })
}

pub fn return_from<'a>(a: &mut Analyzer<'_, 'a>, name: Form<'a>, value: &[Form<'a>]) -> Result<Expr<'a>> {
    let mut passes_barrier = false;
    let block = a.entries().find_map(|entry| {
        passes_barrier |= matches!(entry, Entry::Barrier);
        if let Entry::Block(block) = entry {
            (block.name.get() == block_name(name)).then_some(block)
        } else {
            None
        }
    });
    let block = block.ok_or_else(|| a.error(name, "no block around this is named"))?;
    if passes_barrier {
        block.is_dynamic.set(true);
    }
    let value = a.body(value)?;
    a.read_local(block.tag);
    Ok(a.node(Node::ReturnFrom(block, value)))
}

pub fn return_from_nil<'a>(
    a: &mut Analyzer<'_, 'a>,
    form: Form<'a>,
    value: &'a [Form<'a>],
) -> Result<Expr<'a>> {
    let name = a.form(Value::NIL, form.span);
    return_from(a, name, value)
}

pub fn protect<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let (value, cleanup) = (a.wound(&operands[..1])?, a.wound(&operands[1..])?);
    Ok(a.node(Node::Protect(value, cleanup)))
}

pub fn catcherror<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let (show, body) = (a.expr(operands[0])?, a.wound(&operands[1..])?);
    let wrapped = a.builtin("list", "catcherror", &[body]);
    Ok(a.node(Node::CatchErrors(show, wrapped)))
}
