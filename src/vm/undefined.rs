//! The errors for a name that has no value, or no function that can be called.

use super::habits;
use super::machine::Machine;
use crate::heap::{Symbol, Symbols, Value, names};
use crate::syntax::{Fault, brief};

impl Machine {
    /// Why a symbol whose function cell holds no closure cannot be called.
    pub(super) fn not_callable(&self, symbol: Symbol) -> Fault {
        let definition = self.heap.symbols.function(symbol);
        let name = brief(&self.heap, symbol.into());
        if definition == Value::UNBOUND {
            self.undefined_function(symbol)
        } else if definition.as_record(names::MACRO).is_some() {
            Fault::runtime(format!("{name} is a macro, and cannot be called as a function"))
                .note("a macro must be defined before the code that uses it")
        } else {
            Fault::runtime(format!("{name} is a special form, and cannot be called as a function"))
        }
    }

    pub fn unbound(&self, symbol: Symbol) -> Fault {
        let advice = habits::for_variable(self.heap.symbols.name(symbol));
        let mut fault = self.undefined("unbound variable", symbol, advice, Symbols::value);
        fault.notes.extend(self.hooks.advice_on_variable(&self.heap, symbol));
        fault
    }

    pub fn undefined_function(&self, symbol: Symbol) -> Fault {
        let advice = habits::for_function(self.heap.symbols.name(symbol)).map(String::from);
        let mut fault = self.undefined("undefined function", symbol, advice, Symbols::function);
        fault.notes.extend(self.hooks.advice_on_function(&self.heap, symbol));
        fault
    }

    /// Without advice, it suggests a like name whose `cell` is filled.
    fn undefined(
        &self,
        words: &str,
        symbol: Symbol,
        advice: Option<String>,
        cell: fn(&Symbols, Symbol) -> Value,
    ) -> Fault {
        let fault = Fault::runtime(format!("{words}: {}", brief(&self.heap, symbol.into())));
        if let Some(advice) = advice {
            return fault.note(advice);
        }
        let symbols = &self.heap.symbols;
        let defined = symbols.interned().filter(|&other| cell(symbols, other) != Value::UNBOUND);
        fault.suggest(symbols.name(symbol), defined.map(|other| symbols.name(other)))
    }
}
