//! The table of special forms: all that the analyzer, `macroexpand` and `help` know of their syntax.

use super::analyzer::Analyzer;
use super::binding::Order;
use super::grammar::Grammar::{self, Backquote, Inert, Operands};
use super::grammar::Part::{self, Datum, Form, List};
use super::macros::MacroKind;
use crate::compile::ast::Expr;
use crate::compile::system::System;
use crate::heap::{Heap, Immediate, Value};
use crate::syntax::{self, Result};

pub struct SpecialForm {
    /// It gives the number of operands, which is checked before `analyse` is called.
    pub usage: &'static str,
    pub help: &'static str,
    grammar: Grammar,
    pub(super) analyse: Analyse,
}

/// It is given the whole form, then its operands.
type Analyse =
    for<'a> fn(&mut Analyzer<'_, 'a>, syntax::Form<'a>, &'a [syntax::Form<'a>]) -> Result<Expr<'a>>;

/// The special form that a function cell holds, if it does.
pub fn special_form(definition: Value) -> Option<&'static SpecialForm> {
    let number = definition.payload(Immediate::SpecialForm)?;
    SPECIAL_FORMS.iter().chain(LE_LISP_FORMS).nth(number as usize)
}

/// Which parts of a list that is no macro call are forms: see [`Grammar::describe`].
/// It goes by the name at the head, whatever a program has since defined under that name.
pub fn parts_of(heap: &mut Heap, system: &System, form: Value) -> Value {
    let mut grammar = FORMS;
    if let Some(head) = form.car().as_symbol()
        && let Some(entry) = system.entry(heap.symbols.name(head))
        && let Some(special) = special_form(heap.symbols.function(entry.twin))
        && heap.symbols.find(heap.symbols.name(head)) == Some(head)
    {
        grammar = special.grammar;
    }
    grammar.describe(heap, form)
}

fn stray_comma<'a>(
    analyzer: &mut Analyzer<'_, 'a>,
    form: syntax::Form<'a>,
    _: &[syntax::Form<'a>],
) -> Result<Expr<'a>> {
    Err(analyzer.error(form, "a comma belongs inside a backquote"))
}

/// `(datum form…)`
const CLAUSE: Part = List(&[Datum, Form]);
const BINDINGS: Part = List(&[CLAUSE]);

/// The grammar of a call. It suits a name too, since a symbol expands into itself.
const FORMS: Grammar = Operands(&[Form]);
const DATUM_THEN_FORMS: Grammar = Operands(&[Datum, Form]);
const DEFINITION: Grammar = Operands(&[Datum, Datum, Form]);
const LET: Grammar = Operands(&[BINDINGS, Form]);
const DO: Grammar = Operands(&[BINDINGS, List(&[Form]), Form]);
const CASES: Grammar = Operands(&[Form, CLAUSE]);

pub static SPECIAL_FORMS: &[SpecialForm] = &[
    // Quoting, and functions as values.
    SpecialForm {
        usage: "(quote datum)",
        help: "The datum, unevaluated.",
        grammar: Inert,
        analyse: |analyzer, _, operands| Ok(analyzer.quoted(operands[0])),
    },
    SpecialForm {
        usage: "(quasiquote template)",
        help: "`template: a datum in which ,x inserts a value and ,@x splices one.",
        grammar: Backquote,
        analyse: |analyzer, _, operands| analyzer.quasiquote(operands[0]),
    },
    SpecialForm {
        usage: "(unquote form)",
        help: ",form: a value, inside a backquote or a template.",
        grammar: FORMS,
        analyse: stray_comma,
    },
    SpecialForm {
        usage: "(unquote-splicing form)",
        help: ",@form: the elements of a value, inside a backquote or a template.",
        grammar: FORMS,
        analyse: stray_comma,
    },
    SpecialForm {
        usage: "(function name)",
        help: "#'name: the function of that name.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.named_function(operands[0]),
    },
    SpecialForm {
        usage: "(lambda parameters form…)",
        help: "A closure. The parameters are a tree of variables.",
        grammar: DATUM_THEN_FORMS,
        analyse: |analyzer, _, operands| analyzer.anonymous_function(operands[0], &operands[1..]),
    },
    // Definitions.
    SpecialForm {
        usage: "(de name parameters form…)",
        help: "Defines a function, and gives its name.",
        grammar: DEFINITION,
        analyse: |analyzer, form, operands| analyzer.de(form, operands[0], operands[1], &operands[2..]),
    },
    SpecialForm {
        usage: "(defun name parameters form…)",
        help: "The same as de.",
        grammar: DEFINITION,
        analyse: |analyzer, form, operands| analyzer.de(form, operands[0], operands[1], &operands[2..]),
    },
    SpecialForm {
        usage: "(defmacro name parameters form…)",
        help: "Defines a macro on the unevaluated arguments.",
        grammar: DEFINITION,
        analyse: |analyzer, _, operands| {
            analyzer.defmacro(MacroKind::Arguments, operands[0], operands[1], &operands[2..])
        },
    },
    SpecialForm {
        usage: "(dmd name parameters form…)",
        help: "The same as defmacro.",
        grammar: DEFINITION,
        analyse: |analyzer, _, operands| {
            analyzer.defmacro(MacroKind::Arguments, operands[0], operands[1], &operands[2..])
        },
    },
    SpecialForm {
        usage: "(dm name parameters form…)",
        help: "Defines a macro on the whole call, head included.",
        grammar: DEFINITION,
        analyse: |analyzer, _, operands| {
            analyzer.defmacro(MacroKind::Call, operands[0], operands[1], &operands[2..])
        },
    },
    SpecialForm {
        usage: "(df name parameters form…)",
        help: "Defines a function that does not evaluate its arguments.",
        grammar: DEFINITION,
        analyse: |analyzer, _, operands| {
            analyzer.defmacro(MacroKind::Unevaluated, operands[0], operands[1], &operands[2..])
        },
    },
    SpecialForm {
        usage: "(defvar name [form])",
        help: "Makes a variable dynamic, and assigns it.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.defvar(operands[0], &operands[1..]),
    },
    SpecialForm {
        usage: "(export name…)",
        help: "As the first form of a file, makes its other definitions private.",
        grammar: Inert,
        analyse: |analyzer, form, _| Err(analyzer.error(form, "export must be the first form of a file")),
    },
    SpecialForm {
        usage: "(%within origin form)",
        help: "",
        grammar: DATUM_THEN_FORMS,
        analyse: |analyzer, _, operands| analyzer.within(operands[0], operands[1]),
    },
    // Variables.
    SpecialForm {
        usage: "(setq variable-and-form…)",
        help: "Assigns each variable in turn, and gives the last value.",
        grammar: FORMS,
        analyse: |analyzer, form, operands| analyzer.setq(form, operands, Order::InTurn),
    },
    SpecialForm {
        usage: "(psetq variable-and-form…)",
        help: "Assigns the variables in parallel.",
        grammar: FORMS,
        analyse: |analyzer, form, operands| analyzer.setq(form, operands, Order::Parallel),
    },
    SpecialForm {
        usage: "(desetq tree form)",
        help: "Takes a value apart into the variables of a tree.",
        grammar: DATUM_THEN_FORMS,
        analyse: |analyzer, _, operands| analyzer.desetq(operands[0], operands[1]),
    },
    SpecialForm {
        usage: "(incr variable [n])",
        help: "Adds n, or 1, to a variable.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.step("incr", "+", operands[0], operands.get(1)),
    },
    SpecialForm {
        usage: "(decr variable [n])",
        help: "Takes n, or 1, from a variable.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.step("decr", "-", operands[0], operands.get(1)),
    },
    SpecialForm {
        usage: "(newl variable form)",
        help: "Pushes a value on the list in a variable.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.newl(operands[0], operands[1]),
    },
    SpecialForm {
        usage: "(newr variable form)",
        help: "Adds a value at the end of the list in a variable, in place.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.newr(operands[0], operands[1]),
    },
    SpecialForm {
        usage: "(nextl variable [other])",
        help: "Pops the list in a variable; gives the element, and stores it in other.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.nextl(operands[0], operands.get(1)),
    },
    SpecialForm {
        usage: "(let (binding…) form…)",
        help: "Binds in parallel. A binding is name, (name form) or (tree form).",
        grammar: LET,
        analyse: |analyzer, _, operands| analyzer.let_form(operands[0], &operands[1..], Order::Parallel),
    },
    SpecialForm {
        usage: "(let* (binding…) form…)",
        help: "Binds in turn.",
        grammar: LET,
        analyse: |analyzer, _, operands| analyzer.let_form(operands[0], &operands[1..], Order::InTurn),
    },
    SpecialForm {
        usage: "(lets (binding…) form…)",
        help: "The same as let*.",
        grammar: LET,
        analyse: |analyzer, _, operands| analyzer.let_form(operands[0], &operands[1..], Order::InTurn),
    },
    SpecialForm {
        usage: "(letn name (binding…) form…)",
        help: "A let that its body can call again by name.",
        grammar: Operands(&[Datum, BINDINGS, Form]),
        analyse: |analyzer, _, operands| analyzer.letn(operands[0], operands[1], &operands[2..]),
    },
    SpecialForm {
        usage: "(flet ((name parameters form…)…) form…)",
        help: "Local functions, which see each other.",
        grammar: Operands(&[List(&[List(&[Datum, Datum, Form])]), Form]),
        analyse: |analyzer, _, operands| analyzer.flet(operands[0], &operands[1..]),
    },
    // Places.
    SpecialForm {
        usage: "(setf place-and-form…)",
        help: "Stores each value in its place, in turn, and gives the last.",
        grammar: FORMS,
        analyse: |analyzer, form, operands| analyzer.setf(form, operands),
    },
    SpecialForm {
        usage: "(push x place)",
        help: "Puts x in front of the list in a place, and gives the new list.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.push(operands[0], operands[1]),
    },
    SpecialForm {
        usage: "(pop place)",
        help: "Takes the first element off the list in a place, and gives it.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.pop(operands[0]),
    },
    // Conditionals and sequences.
    SpecialForm {
        usage: "(if test then else…)",
        help: "Evaluates then, or else the other forms.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.branch(operands[0], &operands[1..2], &operands[2..]),
    },
    SpecialForm {
        usage: "(ifn test then else…)",
        help: "if, with the test reversed.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.branch(operands[0], &operands[2..], &operands[1..2]),
    },
    SpecialForm {
        usage: "(when test form…)",
        help: "Evaluates the forms if the test is true.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.branch(operands[0], &operands[1..], &[]),
    },
    SpecialForm {
        usage: "(unless test form…)",
        help: "Evaluates the forms if the test is false.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.branch(operands[0], &[], &operands[1..]),
    },
    SpecialForm {
        usage: "(cond (test form…)…)",
        help: "Evaluates the forms after the first true test.",
        grammar: Operands(&[List(&[Form])]),
        analyse: |analyzer, _, operands| analyzer.cond(operands),
    },
    SpecialForm {
        usage: "(and form…)",
        help: "The last value, unless an earlier one is ().",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.and(operands),
    },
    SpecialForm {
        usage: "(or form…)",
        help: "The first true value.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.or(operands),
    },
    SpecialForm {
        usage: "(progn form…)",
        help: "Evaluates the forms, and gives the last value.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.body(operands),
    },
    SpecialForm {
        usage: "(prog1 first form…)",
        help: "Evaluates the forms, and gives the first value.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.prog(&operands[..1], &operands[1..]),
    },
    SpecialForm {
        usage: "(prog2 first second form…)",
        help: "Evaluates the forms, and gives the second value.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.prog(&operands[..2], &operands[2..]),
    },
    SpecialForm {
        usage: "(selectq form (keys form…)…)",
        help: "Evaluates the clause with a key equal to the value; t is any.",
        grammar: CASES,
        analyse: |analyzer, _, operands| analyzer.selectq(operands[0], &operands[1..]),
    },
    // Loops.
    SpecialForm {
        usage: "(while test form…)",
        help: "Loops while the test is true; gives ().",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.while_loop(operands[0], &operands[1..]),
    },
    SpecialForm {
        usage: "(until test form…)",
        help: "Loops until the test is true; gives its value.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.until(operands[0], &operands[1..]),
    },
    SpecialForm {
        usage: "(repeat n form…)",
        help: "Evaluates the forms n times; gives t.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.repeat(operands[0], &operands[1..]),
    },
    SpecialForm {
        usage: "(for (variable first step limit result…) form…)",
        help: "Counts from first to limit, included.",
        grammar: Operands(&[CLAUSE, Form]),
        analyse: |analyzer, _, operands| analyzer.for_loop(operands[0], &operands[1..]),
    },
    SpecialForm {
        usage: "(do ((variable first [next])…) (test result…) form…)",
        help: "Loops, stepping in parallel, in a block named ().",
        grammar: DO,
        analyse: |analyzer, _, operands| {
            analyzer.do_loop(operands[0], operands[1], &operands[2..], Order::Parallel)
        },
    },
    SpecialForm {
        usage: "(do* ((variable first [next])…) (test result…) form…)",
        help: "do, stepping in turn.",
        grammar: DO,
        analyse: |analyzer, _, operands| {
            analyzer.do_loop(operands[0], operands[1], &operands[2..], Order::InTurn)
        },
    },
    SpecialForm {
        usage: "(dolist (variable list result…) form…)",
        help: "Evaluates the forms for each element, in a block named ().",
        grammar: Operands(&[CLAUSE, Form]),
        analyse: |analyzer, _, operands| analyzer.dolist(operands[0], &operands[1..]),
    },
    SpecialForm {
        usage: "(dotimes (variable n result…) form…)",
        help: "Counts from 0 up to, but not including, n, in a block named ().",
        grammar: Operands(&[CLAUSE, Form]),
        analyse: |analyzer, _, operands| analyzer.dotimes(operands[0], &operands[1..]),
    },
    // Escapes.
    SpecialForm {
        usage: "(tag name form…)",
        help: "Evaluates the forms, or gives the value of an exit of that name.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| {
            let name = analyzer.tag_name(operands[0])?;
            analyzer.tag(name, &operands[1..])
        },
    },
    SpecialForm {
        usage: "(evtag name form…)",
        help: "tag, with the name evaluated.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| {
            let name = analyzer.expr(operands[0])?;
            analyzer.tag(name, &operands[1..])
        },
    },
    SpecialForm {
        usage: "(exit name form…)",
        help: "Leaves the innermost running tag of that name with a value.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| {
            let name = analyzer.tag_name(operands[0])?;
            analyzer.exit(name, &operands[1..])
        },
    },
    SpecialForm {
        usage: "(evexit name form…)",
        help: "exit, with the name evaluated.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| {
            let name = analyzer.expr(operands[0])?;
            analyzer.exit(name, &operands[1..])
        },
    },
    SpecialForm {
        usage: "(untilexit name form…)",
        help: "Loops until an exit of that name.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| {
            let name = analyzer.tag_name(operands[0])?;
            analyzer.untilexit(name, &operands[1..])
        },
    },
    SpecialForm {
        usage: "(block name form…)",
        help: "Evaluates the forms, or gives the value of a return-from within them.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.block(operands[0], &operands[1..]),
    },
    SpecialForm {
        usage: "(return-from name [form])",
        help: "Leaves the enclosing block of that name.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.return_from(operands[0], &operands[1..]),
    },
    SpecialForm {
        usage: "(return [form])",
        help: "Leaves the enclosing block named ().",
        grammar: FORMS,
        analyse: |analyzer, form, operands| {
            let name = analyzer.form(Value::NIL, form.span);
            analyzer.return_from(name, operands)
        },
    },
    SpecialForm {
        usage: "(protect form cleanup…)",
        help: "The value of the form; the cleanup runs however it is left.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.protect(operands[0], &operands[1..]),
    },
    SpecialForm {
        usage: "(catcherror show form…)",
        help: "(value), or () after an error, which is shown if show is true.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.catcherror(operands[0], &operands[1..]),
    },
    // Finding a mistake.
    SpecialForm {
        usage: "(assert test [message])",
        help: "An error, which shows the test and the values of its operands, unless the test is true.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.assert(operands[0], &operands[1..]),
    },
    SpecialForm {
        usage: "(break [message])",
        help: "Opens a REPL that sees the local variables. (continue) goes on, and Ctrl-D gives up.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.break_here(operands),
    },
    // Patterns.
    SpecialForm {
        usage: "(match-case form (pattern form…)…)",
        help: "Evaluates the first clause whose pattern matches the value.",
        grammar: CASES,
        analyse: |analyzer, _, operands| analyzer.match_case(operands[0], &operands[1..]),
    },
    SpecialForm {
        usage: "(defmatch name (pattern form…)…)",
        help: "Defines a function by cases on its argument list.",
        grammar: CASES,
        analyse: |analyzer, form, operands| analyzer.defmatch(form, operands[0], &operands[1..]),
    },
    SpecialForm {
        usage: "(defpattern ?name parameters form…)",
        help: "Defines a pattern operator, as a macro.",
        grammar: DEFINITION,
        analyse: |analyzer, _, operands| analyzer.defpattern(operands[0], operands[1], &operands[2..]),
    },
    SpecialForm {
        usage: "(defrules name ([name] pattern condition… => template)…)",
        help: "Defines a set of rewrite rules. \
            It may declare (enter pattern…), (flat symbol…) and (orderless symbol…).",
        grammar: Inert,
        analyse: |analyzer, form, operands| analyzer.define_set("%define-rules", form, operands[0]),
    },
    SpecialForm {
        usage: "(defproductions name (name condition… => action…)…)",
        help: "Defines a set of productions. \
            Conditions: pattern, take pattern, unless pattern, if form. Actions: template, do form.",
        grammar: Inert,
        analyse: |analyzer, form, operands| analyzer.define_set("%define-productions", form, operands[0]),
    },
    SpecialForm {
        usage: "(defstrategy name (parameter…) strategy)",
        help: "Names a strategy for transform. It may be recursive.",
        grammar: Inert,
        analyse: |analyzer, form, _| {
            let arguments = [analyzer.rules_definition(form), analyzer.constant(analyzer.origin.0)];
            Ok(analyzer.builtin("%define-strategy", &arguments))
        },
    },
];

/// Those of the library `le-lisp`. Their numbers follow the others'.
pub static LE_LISP_FORMS: &[SpecialForm] = &[
    SpecialForm {
        usage: "(tagbody label-or-form…)",
        help: "Evaluates the forms, and gives (). A symbol or an integer is a label for go.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.tagbody(operands),
    },
    SpecialForm {
        usage: "(go label)",
        help: "Goes on at a label of a tagbody or a prog around it.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.go(operands[0]),
    },
    SpecialForm {
        usage: "(prog (binding…) label-or-form…)",
        help: "A tagbody inside a let, in a block named ().",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.prog_form(operands[0], &operands[1..], Order::Parallel),
    },
    SpecialForm {
        usage: "(prog* (binding…) label-or-form…)",
        help: "prog, binding in turn.",
        grammar: FORMS,
        analyse: |analyzer, _, operands| analyzer.prog_form(operands[0], &operands[1..], Order::InTurn),
    },
];
