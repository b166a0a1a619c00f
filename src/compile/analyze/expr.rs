//! What a form is: a variable, a constant, a macro call, a special form or a call.

use super::analyzer::Analyzer;
use super::macros::{Macro, expand_as, in_macro};
use super::special::{SpecialForm, special_form};
use crate::compile::ast::{Callee, Expr, LONGEST_ROW, Lambda, Node};
use crate::compile::inline::{Inline, inline};
use crate::compile::newcomers::{IS_BUILT_IN, NEWCOMERS};
use crate::compile::usage::{Arity, name_in};
use crate::heap::names::is_private;
use crate::heap::{Symbol, Value, names};
use crate::syntax::{Cause, Fault, Form, Result};

impl<'a> Analyzer<'_, 'a> {
    /// A function of no arguments that evaluates `form`.
    pub fn top_level(&mut self, form: Form<'a>) -> Result<&'a Lambda<'a>> {
        let body = self.expr(form)?;
        Ok(self.alloc(Lambda::new(Some(names::TOP_LEVEL), &[], false, body)))
    }

    pub(super) fn exprs(&mut self, forms: &[Form<'a>]) -> Result<Vec<Expr<'a>>> {
        forms.iter().map(|&form| self.expr(form)).collect()
    }

    pub(super) fn body(&mut self, forms: &[Form<'a>]) -> Result<Expr<'a>> {
        let exprs = self.exprs(forms)?;
        Ok(self.sequence(&exprs))
    }

    pub(super) fn expr(&mut self, form: Form<'a>) -> Result<Expr<'a>> {
        self.nested(form, |analyzer| match form.value().as_symbol() {
            Some(name) => Ok(analyzer.read_variable(name)),
            None if form.value().is_cons() => analyzer.compound(form),
            None => Ok(analyzer.quoted(form)),
        })
    }

    fn compound(&mut self, form: Form<'a>) -> Result<Expr<'a>> {
        if let Some(name) = form.value().car().as_symbol()
            && self.scope.local_function(name).is_none()
            // While a function is being compiled, its name no longer means a macro or a special form.
            && !self.defined.contains(&name)
            && let Some(expr) = self.unless_function(name, form)?
        {
            return Ok(expr);
        }
        let (head, operands) = self.clause(form)?;
        let callee = self.head(head)?;
        let arguments = self.exprs(operands).map_err(|fault| self.blame_operator(fault, form))?;
        Ok(self.call(head, callee, &arguments))
    }

    /// Analyses a form whose head is `name`, if that is a macro or a special form.
    fn unless_function(&mut self, name: Symbol, form: Form<'a>) -> Result<Option<Expr<'a>>> {
        let symbol = self.function_symbol(name);
        self.machine.heap.roots.push(name.into());
        let expansion = expand_as(self.machine, self.compiler, symbol, form.root);
        if let Some(expansion) = expansion.map_err(|fault| in_macro(fault, form))? {
            let expansion = self.form(expansion, form.span);
            return self.expr(expansion).map(Some);
        }
        let definition = self.machine.heap.symbols.function(symbol);
        if let Some(special) = special_form(definition) {
            let expr = match self.twin_of_newcomer(name) {
                Some(twin) => self.special_newcomer(special, form, [name, twin])?,
                None => self.special(special, form)?,
            };
            return Ok(Some(expr));
        }
        // A macro that did not expand is a `df`.
        if Macro::of(definition).is_some() {
            let name = self.constant(name.into());
            let operands = self.constant(form.value().cdr());
            return Ok(Some(self.builtin("%call-unevaluated", &[name, operands])));
        }
        Ok(None)
    }

    fn special(&mut self, special: &SpecialForm, form: Form<'a>) -> Result<Expr<'a>> {
        let (_, operands) = self.clause(form)?;
        if !Arity::of(special.usage).allows(operands.len()) {
            return Err(self.error(form, &format!("this should have the form {}", special.usage)));
        }
        (special.analyse)(self, form, operands)
    }

    /// The twin of a name, if that is one of the `newcomers` in a program.
    fn twin_of_newcomer(&self, name: Symbol) -> Option<Symbol> {
        let builtin =
            self.builtin_name(name).filter(|builtin| NEWCOMERS.contains(builtin) && !self.is_ours())?;
        Some(self.compiler.system.twin(builtin))
    }

    /// The form is also taken for a call, in case the program defines the name later. So it must leave its
    /// checks until it runs.
    fn special_newcomer(
        &mut self,
        special: &SpecialForm,
        form: Form<'a>,
        symbols: [Symbol; 2],
    ) -> Result<Expr<'a>> {
        let (_, operands) = self.clause(form)?;
        let as_special = (special.analyse)(self, form, operands)?;
        let warning_count = self.warnings.len();
        let arguments = self.exprs(operands);
        self.warnings.truncate(warning_count);
        let as_call = match arguments {
            Ok(arguments) => self.call_global(symbols[0], &arguments),
            Err(fault) if fault.is_catchable() => return Ok(as_special),
            Err(fault) => return Err(fault),
        };
        let [name, twin] = symbols.map(|symbol| self.constant(symbol.into()));
        let is_built_in = self.node(Node::Helper(&IS_BUILT_IN, name, twin));
        Ok(self.node(Node::If(is_built_in, as_special, as_call)))
    }

    /// Operands that make no sense as forms were probably meant for a macro that does not exist.
    fn blame_operator(&self, mut fault: Fault, call: Form) -> Fault {
        const REMARK: &str = "its operands were taken for forms";
        let Some(name) = call.value().car().as_symbol() else { return fault };
        let is_defined = self.machine.heap.symbols.function(self.function_symbol(name)) != Value::UNBOUND
            || self.defined.contains(&name)
            || self.scope.local_function(name).is_some();
        if is_defined || fault.cause != Cause::Syntax {
            return fault;
        }
        let undefined = self.machine.undefined_function(name);
        if self.function.around.is_none() {
            return undefined.at(call.place()).instead_of(&fault);
        }
        // Inside a function, it may well be defined in time. Only the outermost is mentioned.
        fault.related.retain(|(_, words)| !words.ends_with(REMARK));
        fault.related(call.place(), format!("{}, as yet, so {REMARK}", undefined.message))
    }

    /// The symbol whose function cell a name stands for here.
    pub(super) fn function_symbol(&self, name: Symbol) -> Symbol {
        if self.is_ours()
            && let Some(entry) = self.compiler.system.entry(self.machine.heap.symbols.name(name))
        {
            return entry.twin;
        }
        name
    }

    /// Whether a name means the built-in function of that name, and if so the name.
    pub fn builtin_name(&self, name: Symbol) -> Option<&'static str> {
        let is_redefined = !self.is_ours() && self.defined.contains(&name);
        if is_redefined || self.scope.local_function(name).is_some() {
            return None;
        }
        let entry = self.compiler.system.unchanged(self.machine, self.function_symbol(name))?;
        Some(name_in(entry.usage))
    }

    /// The function at the head of a call, unless it is a global one.
    pub(super) fn head(&mut self, head: Form<'a>) -> Result<Option<Expr<'a>>> {
        if let Some(name) = head.value().as_symbol() {
            let local = self.scope.local_function(name);
            return Ok(local.map(|function| self.read_local(function)));
        }
        if head.value().is_closure() || head.value().car() == names::LAMBDA.into() {
            return self.expr(head).map(Some);
        }
        Err(self.error(head, "a call must start with a function, not with"))
    }

    /// `callee` is what [`Analyzer::head`] made of `head`.
    pub(super) fn call(
        &mut self,
        head: Form<'a>,
        callee: Option<Expr<'a>>,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        match (callee, head.value().as_symbol()) {
            (Some(callee), _) => self.call_value(callee, arguments),
            (None, Some(name)) => self.call_global(name, arguments),
            (None, None) => self.call_value(self.quoted(head), arguments),
        }
    }

    pub(super) fn call_value(&mut self, callee: Expr<'a>, arguments: &[Expr<'a>]) -> Expr<'a> {
        self.log_call_of(callee);
        self.node(Node::Call(Callee::Value(callee), self.slice(arguments)))
    }

    fn call_global(&mut self, name: Symbol, arguments: &[Expr<'a>]) -> Expr<'a> {
        let arguments = self.slice(arguments);
        let symbol = self.function_symbol(name);
        if let Some(twin) = self.twin_of_newcomer(name) {
            self.log_call(name);
            return self.node(Node::Call(Callee::Newcomer { name, twin }, arguments));
        }
        let Some(builtin) = self.builtin_name(name) else {
            self.log_call(symbol);
            return self.node(Node::Call(Callee::Global(symbol), arguments));
        };
        self.log_builtin_call(builtin, arguments);
        if let ("funcall", [function, rest @ ..]) = (builtin, arguments) {
            return self.node(Node::Call(Callee::Value(*function), rest));
        }
        match inline(builtin, arguments.len()) {
            Some(Inline::List) if arguments.len() > LONGEST_ROW => {
                let pieces = self.rows(arguments);
                self.builtin("append", &pieces)
            }
            Some(operation) => self.node(Node::Inline(operation, symbol, arguments)),
            None => self.node(Node::Call(self.builtin_callee(builtin, symbol), arguments)),
        }
    }

    /// A built-in keeps its caller, to be blamed, unless its calls must be able to be tail calls.
    fn builtin_callee(&self, name: &str, symbol: Symbol) -> Callee<'a> {
        let definition = self.machine.heap.symbols.function(symbol);
        let is_loop_of_the_prelude = is_private(name) && !self.machine.is_native(definition);
        if is_loop_of_the_prelude || matches!(name, "apply" | "eval") {
            Callee::Global(symbol)
        } else {
            Callee::Builtin(symbol)
        }
    }
}
