//! The occasions on which the machine calls the compiler.

use super::compiler::Compiler;
use super::install::le_lisp_usages;
use super::le_lisp;
use super::namespaces::Role;
use super::on_demand;
use super::origin::Origin;
use super::top_level::evaluate;
use super::usage::name_in;
use crate::heap::{Heap, Symbol, Symbols, Value};
use crate::syntax::{Reader, Result, Source};
use crate::vm::{Hooks, Machine};

impl Hooks for Compiler {
    fn autoload(&self, machine: &mut Machine, number: usize) -> Result<()> {
        let source = Source::new("prelude", self.system.deferred(number).text);
        let mut reader = Reader::new(&source);
        while let Some(datum) = reader.read(&mut machine.heap)? {
            evaluate(machine, self, datum.value, Origin::SYSTEM)?;
        }
        Ok(())
    }

    fn compile_lambda(&self, machine: &mut Machine, lambda: Value) -> Result<Value> {
        on_demand::lambda(machine, self, lambda)
    }

    fn advice_on_function(&self, heap: &Heap, name: Symbol) -> Option<String> {
        let spelling = heap.symbols.name(name);
        if let Some(reader) = self.writers.reader_of(name) {
            return Some(format!("a call of {} is not a place", heap.symbols.name(reader)));
        }
        if let Some(advice) = self.namespaces.advice_on(heap, name, Role::Function) {
            return Some(advice);
        }
        if self.system.has_le_lisp() {
            return match le_lisp::feature_of_function(spelling) {
                Some(feature) => Some(lacking(feature)),
                None => advice_on_case(heap, spelling, Symbols::function),
            };
        }
        let is_in_library = le_lisp_usages().any(|(usage, _)| name_in(usage) == spelling);
        is_in_library.then(|| format!("Le-Lisp's {spelling} comes with (require 'le-lisp)"))
    }

    fn advice_on_variable(&self, heap: &Heap, name: Symbol) -> Option<String> {
        const SCOPE: &str =
            "scope is lexical here: if a caller binds it, as Le-Lisp allows, declare it first with defvar";
        let advice = self.namespaces.advice_on(heap, name, Role::Variable);
        if advice.is_some() || !self.system.has_le_lisp() {
            return advice;
        }
        let spelling = heap.symbols.name(name);
        if let Some(feature) = le_lisp::feature_of_variable(spelling) {
            return Some(lacking(feature));
        }
        Some(advice_on_case(heap, spelling, Symbols::value).unwrap_or(SCOPE.into()))
    }
}

fn lacking(feature: &str) -> String {
    format!("filtrage lacks this feature of Le-Lisp: {feature}")
}

fn advice_on_case(heap: &Heap, spelling: &str, cell: fn(&Symbols, Symbol) -> Value) -> Option<String> {
    let lower = spelling.to_lowercase();
    let is_defined = cell(&heap.symbols, heap.symbols.find(&lower)?) != Value::UNBOUND;
    is_defined.then(|| format!("Le-Lisp ignores case, but here it counts: write {lower}"))
}
