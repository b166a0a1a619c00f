//! What a form is: a variable, a constant, a macro call, a special form or a call.

use super::analyzer::Analyzer;
use super::macros::{expand_as, in_macro, macro_named};
use super::special::special_form;
use crate::compile::ast::{Callee, Expr, LONGEST_ROW, Lambda, Node};
use crate::compile::inline::{Inline, inline};
use crate::compile::namespaces::Role;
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
        let Some(name) = form.value().car().as_symbol() else { return self.call_form(form) };
        let symbol = self.function_symbol(name);
        self.machine.heap.roots.push(name.into());
        if self.is_function_here(name) || !self.takes_forms(symbol)? {
            return self.call_form(form);
        }
        let Some(guard) = self.guard_of(name) else { return self.macro_or_special(symbol, form) };
        self.new_form(guard, form, |analyzer| {
            if let Some(entry) = analyzer.compiler.system.unchanged(analyzer.machine, guard.twin) {
                analyzer.checked_operands(entry.usage, form)?;
            }
            analyzer.macro_or_special(guard.twin, form)
        })
    }

    /// While a function is being compiled, its name no longer means a macro or a special form.
    pub(super) fn is_function_here(&self, name: Symbol) -> bool {
        self.scope.local_function(name).is_some() || self.defined.contains(&name)
    }

    /// Whether a symbol holds a macro or a special form. This is a safe point.
    pub(super) fn takes_forms(&mut self, symbol: Symbol) -> Result<bool> {
        let is_special = special_form(self.machine.heap.symbols.function(symbol)).is_some();
        Ok(is_special || macro_named(self.machine, self.compiler, symbol)?.is_some())
    }

    pub(super) fn call_form(&mut self, form: Form<'a>) -> Result<Expr<'a>> {
        let (head, operands) = self.clause(form)?;
        let callee = self.head(head)?;
        let arguments = self.arguments(head, operands).map_err(|fault| self.blame_operator(fault, form))?;
        Ok(self.call(head, callee, &arguments))
    }

    fn macro_or_special(&mut self, symbol: Symbol, form: Form<'a>) -> Result<Expr<'a>> {
        if let Some(special) = special_form(self.machine.heap.symbols.function(symbol)) {
            let operands = self.checked_operands(special.usage, form)?;
            return (special.analyse)(self, form, operands);
        }
        if let Some(expansion) = self.expansion_of(symbol, form)? {
            return self.expr(expansion);
        }
        // A macro that does not expand is a `df`.
        let name = self.constant(symbol.into());
        let operands = self.constant(form.value().cdr());
        Ok(self.builtin("%call-unevaluated", &[name, operands]))
    }

    /// What a call of `symbol` expands into, if that is a macro. It is expanded once, however often it is analysed.
    pub(super) fn expansion_of(&mut self, symbol: Symbol, call: Form<'a>) -> Result<Option<Form<'a>>> {
        let expansions = self.doubling.map(|doubling| doubling.expansions);
        if let Some(table) = expansions
            && let Some(expansion) = self.machine.heap.table_get(table.get(), call.value())?
        {
            return Ok(Some(self.form(expansion, call.span)));
        }
        let expansion = expand_as(self.machine, self.compiler, symbol, call.root);
        let Some(expansion) = expansion.map_err(|fault| in_macro(fault, call))? else { return Ok(None) };
        if let Some(table) = expansions {
            self.machine.heap.table_put(table.get(), call.value(), expansion)?;
        }
        Ok(Some(self.form(expansion, call.span)))
    }

    fn checked_operands(&mut self, usage: &str, form: Form<'a>) -> Result<&'a [Form<'a>]> {
        let (_, operands) = self.clause(form)?;
        if !Arity::of(usage).allows(operands.len()) {
            return Err(self.error(form, &format!("this should have the form {usage}")));
        }
        Ok(operands)
    }

    /// Operands that make no sense as forms were probably meant for a macro that does not exist.
    fn blame_operator(&self, mut fault: Fault, call: Form) -> Fault {
        const REMARK: &str = "its operands were taken for forms";
        let Some(name) = call.value().car().as_symbol() else { return fault };
        let is_defined = self.machine.heap.symbols.function(self.function_symbol(name)) != Value::UNBOUND
            || self.is_function_here(name);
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
        self.resolve(name, Role::Function)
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

    pub(super) fn call_global(&mut self, name: Symbol, arguments: &[Expr<'a>]) -> Expr<'a> {
        let arguments = self.slice(arguments);
        let symbol = self.function_symbol(name);
        let Some(builtin) = self.builtin_name(name) else {
            if let Some(call) = self.call_in_lower_case(symbol, arguments) {
                return call;
            }
            self.log_call(symbol);
            return self.node(Node::Call(Callee::Global(symbol), arguments));
        };
        if let Some(guard) = self.guard_of(name) {
            return self.new_call(guard, builtin, arguments);
        }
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
