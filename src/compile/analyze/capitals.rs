//! Le-Lisp ignores case, and here it counts. So in a Le-Lisp file, a function or a variable that has no
//! definition as it is written, which would be an error, stands for the one in lower case.

use super::analyzer::Analyzer;
use crate::compile::ast::{Callee, Expr, Guard, Node};
use crate::compile::compiler::Capitalised;
use crate::heap::{Symbol, Value, names};
use crate::pattern::Slip;
use crate::syntax::Form;

impl<'a> Analyzer<'_, 'a> {
    /// The other spelling of a name with capitals in a Le-Lisp file, if that has ever been read.
    fn in_lower_case(&self, name: Symbol) -> Option<Symbol> {
        let symbols = &self.machine.heap.symbols;
        let spelling = symbols.name(name);
        let has_capitals = spelling.bytes().any(|byte| byte.is_ascii_uppercase());
        if !has_capitals || !self.forms.positions.get()?.source().is_le_lisp() {
            return None;
        }
        symbols.find(&spelling.to_ascii_lowercase())
    }

    pub(super) fn call_in_lower_case(&mut self, name: Symbol, arguments: &[Expr<'a>]) -> Option<Expr<'a>> {
        let lower = self.in_lower_case(name)?;
        let symbols = &self.machine.heap.symbols;
        let is_function = symbols.function(lower).is_closure() || self.defined.contains(&lower);
        if !is_function || symbols.function(name) != Value::UNBOUND || self.defined.contains(&name) {
            return None;
        }
        // That symbol never has a function.
        let is_undefined = Guard { name, twin: names::TOP_LEVEL };
        self.form(lower.into(), None);
        self.log_call(name);
        Some(self.with_values(arguments, |analyzer, operands| {
            let as_written = analyzer.node(Node::Call(Callee::Global(name), operands));
            let in_lower_case = analyzer.call_global(lower, operands);
            analyzer.node(Node::Guarded(is_undefined, in_lower_case, as_written))
        }))
    }

    pub(super) fn read_in_lower_case(&mut self, name: Symbol) -> Option<Expr<'a>> {
        let lower = self.in_lower_case(name)?;
        let symbols = &self.machine.heap.symbols;
        let is_variable = symbols.value(lower) != Value::UNBOUND || self.scope.lexical(lower).is_some();
        if !is_variable || symbols.value(name) != Value::UNBOUND || symbols.is_dynamic(name) {
            return None;
        }
        if self.first_use(name, Capitalised::Read) == Capitalised::Assigned {
            return None;
        }
        self.form(lower.into(), None);
        let quoted = self.constant(name.into());
        let is_bound = self.builtin("boundp", &[quoted]);
        let in_lower_case = self.read_variable(lower);
        Some(self.node(Node::If(is_bound, self.node(Node::Global(name)), in_lower_case)))
    }

    /// To assign a variable that was read as another parts the two, which the program may not expect.
    pub(super) fn note_assignment(&mut self, target: Form, name: Symbol) {
        if let Some(lower) = self.in_lower_case(name)
            && self.first_use(name, Capitalised::Assigned) == Capitalised::Read
        {
            let name = self.machine.heap.symbols.name(name);
            let lower = self.machine.heap.symbols.name(lower);
            let words = format!("Le-Lisp ignores case, but here this assigns {name} and not {lower}");
            self.warn(Slip { place: target.place(), words });
        }
    }

    fn first_use(&self, name: Symbol, this_use: Capitalised) -> Capitalised {
        let spelling = self.machine.heap.symbols.name(name).to_owned();
        *self.compiler.capitalised.borrow_mut().entry(spelling).or_insert(this_use)
    }
}
