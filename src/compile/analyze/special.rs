//! The table of special forms. A form's usage gives the number of operands that it takes.

use super::{Analyzer, MacroKind, binding, control, definition, matching, quasiquote};
use crate::compile::ast::{Expr, Node};
use crate::syntax::{Form, Result};

type Analyse = for<'a> fn(&mut Analyzer<'_, 'a>, Form<'a>, &'a [Form<'a>]) -> Result<Expr<'a>>;

pub struct SpecialForm {
    pub usage: &'static str,
    pub help: &'static str,
    pub(super) analyse: Analyse,
}

const fn form(usage: &'static str, help: &'static str, analyse: Analyse) -> SpecialForm {
    SpecialForm { usage, help, analyse }
}

#[rustfmt::skip]
pub const SPECIAL_FORMS: &[SpecialForm] = &[
    form("(quote datum)", "The datum, unevaluated.", |a, _, x| Ok(a.node(Node::Constant(x[0].root)))),
    form("(quasiquote template)", "`template: a datum in which ,x inserts a value and ,@x splices one.", |a, _, x| quasiquote::quasiquote(a, x[0])),
    form("(unquote form)", ",form: a value, inside a backquote or a template.", |a, f, _| Err(a.error(f, "a comma belongs inside a backquote"))),
    form("(unquote-splicing form)", ",@form: the elements of a value, inside a backquote or a template.", |a, f, _| Err(a.error(f, "a comma belongs inside a backquote"))),
    form("(function name)", "#'name: the function of that name.", |a, _, x| definition::function(a, x[0])),
    form("(lambda parameters form…)", "A closure. The parameters are a tree of variables.", |a, _, x| definition::lambda(a, x)),

    form("(de name parameters form…)", "Defines a function, and gives its name.", definition::de),
    form("(defun name parameters form…)", "The same as de.", definition::de),
    form("(defmacro name parameters form…)", "Defines a macro on the unevaluated arguments.", |a, _, x| definition::defmacro(a, x, MacroKind::Arguments)),
    form("(dmd name parameters form…)", "The same as defmacro.", |a, _, x| definition::defmacro(a, x, MacroKind::Arguments)),
    form("(dm name parameters form…)", "Defines a macro on the whole call, head included.", |a, _, x| definition::defmacro(a, x, MacroKind::Call)),
    form("(df name parameters form…)", "Defines a function that does not evaluate its arguments.", |a, _, x| definition::defmacro(a, x, MacroKind::Unevaluated)),
    form("(defvar name [form])", "Makes a variable dynamic, and assigns it.", |a, _, x| definition::defvar(a, x)),

    form("(setq variable-and-form…)", "Assigns each variable in turn, and gives the last value.", binding::setq),
    form("(psetq variable-and-form…)", "Assigns the variables in parallel.", binding::psetq),
    form("(desetq tree form)", "Takes a value apart into the variables of a tree.", |a, _, x| binding::desetq(a, x)),
    form("(incr variable [n])", "Adds n, or 1, to a variable.", |a, _, x| binding::step(a, x, "+", "incr")),
    form("(decr variable [n])", "Takes n, or 1, from a variable.", |a, _, x| binding::step(a, x, "-", "decr")),
    form("(newl variable form)", "Pushes a value on the list in a variable.", |a, _, x| binding::newl(a, x)),
    form("(newr variable form)", "Adds a value at the end of the list in a variable, in place.", |a, _, x| binding::newr(a, x)),
    form("(nextl variable [other])", "Pops the list in a variable; gives the element, and stores it in other.", |a, _, x| binding::nextl(a, x)),
    form("(let (binding…) form…)", "Binds in parallel. A binding is name, (name form) or (tree form).", |a, _, x| binding::parallel(a, x)),
    form("(let* (binding…) form…)", "Binds in turn.", |a, _, x| binding::sequential(a, x)),
    form("(lets (binding…) form…)", "The same as let*.", |a, _, x| binding::sequential(a, x)),
    form("(letn name (binding…) form…)", "A let that its body can call again by name.", |a, _, x| definition::letn(a, x)),
    form("(flet ((name parameters form…)…) form…)", "Local functions, which see each other.", |a, _, x| definition::flet(a, x)),

    form("(if test then else…)", "Evaluates then, or else the other forms.", |a, _, x| control::branch(a, x[0], &x[1..2], &x[2..])),
    form("(ifn test then else…)", "if, with the test reversed.", |a, _, x| control::branch(a, x[0], &x[2..], &x[1..2])),
    form("(when test form…)", "Evaluates the forms if the test is true.", |a, _, x| control::branch(a, x[0], &x[1..], &[])),
    form("(unless test form…)", "Evaluates the forms if the test is false.", |a, _, x| control::branch(a, x[0], &[], &x[1..])),
    form("(cond (test form…)…)", "Evaluates the forms after the first true test.", |a, _, x| control::cond(a, x)),
    form("(and form…)", "The last value, unless an earlier one is ().", |a, _, x| control::and(a, x)),
    form("(or form…)", "The first true value.", |a, _, x| control::or(a, x)),
    form("(progn form…)", "Evaluates the forms, and gives the last value.", |a, _, x| a.body(x)),
    form("(prog1 first form…)", "Evaluates the forms, and gives the first value.", |a, _, x| control::prog(a, x, 0)),
    form("(prog2 first second form…)", "Evaluates the forms, and gives the second value.", |a, _, x| control::prog(a, x, 1)),
    form("(selectq form (keys form…)…)", "Evaluates the clause with a key equal to the value; t is any.", |a, _, x| control::selectq(a, x)),
    form("(while test form…)", "Loops while the test is true; gives ().", |a, _, x| control::while_loop(a, x)),
    form("(until test form…)", "Loops until the test is true; gives its value.", |a, _, x| control::until(a, x)),
    form("(repeat n form…)", "Evaluates the forms n times; gives t.", |a, _, x| control::repeat(a, x)),
    form("(for (variable first step limit result…) form…)", "Counts from first to limit, included.", |a, _, x| control::for_loop(a, x)),
    form("(do ((variable first [next])…) (test result…) form…)", "Loops, stepping in parallel, in a block named ().", |a, _, x| control::do_loop(a, x, true)),
    form("(do* ((variable first [next])…) (test result…) form…)", "do, stepping in turn.", |a, _, x| control::do_loop(a, x, false)),
    form("(tag name form…)", "Evaluates the forms, or gives the value of an exit of that name.", |a, _, x| control::tag(a, x, false)),
    form("(evtag name form…)", "tag, with the name evaluated.", |a, _, x| control::tag(a, x, true)),
    form("(exit name form…)", "Leaves the innermost running tag of that name with a value.", |a, _, x| control::exit(a, x, false)),
    form("(evexit name form…)", "exit, with the name evaluated.", |a, _, x| control::exit(a, x, true)),
    form("(untilexit name form…)", "Loops until an exit of that name.", |a, _, x| control::untilexit(a, x)),
    form("(block name form…)", "Evaluates the forms, or gives the value of a return-from within them.", |a, _, x| control::block(a, x[0], |a| a.body(&x[1..]))),
    form("(return-from name [form])", "Leaves the enclosing block of that name.", |a, _, x| control::return_from(a, x[0], &x[1..])),
    form("(return [form])", "Leaves the enclosing block named ().", control::return_from_nil),
    form("(protect form cleanup…)", "The value of the form; the cleanup runs however it is left.", |a, _, x| control::protect(a, x)),
    form("(catcherror show form…)", "(value), or () after an error, which is shown if show is true.", |a, _, x| control::catcherror(a, x)),

    form("(match-case form (pattern form…)…)", "Evaluates the first clause whose pattern matches the value.", |a, _, x| matching::match_case(a, x)),
    form("(defmatch name (pattern form…)…)", "Defines a function by cases on its argument list.", matching::defmatch),
    form("(defpattern ?name parameters form…)", "Defines a pattern operator, as a macro.", |a, _, x| matching::defpattern(a, x)),
    form("(defrules name ([name] pattern condition… => template)…)", "Defines a set of rewrite rules.", matching::defrules),
];
