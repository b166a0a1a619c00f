//! What is known of the built-in predicates that an `?is` may name.

use rustc_hash::FxHashMap;

use crate::compile::analyze::Analyzer;
use crate::compile::inline::{Inline, Test, inline};
use crate::heap::Value;
use crate::pattern::Outline;
use crate::vm::Class;

/// The predicates that look at nothing inside a list.
const SHALLOW: &str = "\
    numberp integerp fixp floatp stringp vectorp symbolp atom consp listp null variablep \
    zerop plusp minusp evenp oddp";

/// The shallow predicates that still have their built-in meaning, with their names.
pub(super) struct Predicates(FxHashMap<Value, &'static str>);

impl Predicates {
    pub fn new(analyzer: &Analyzer) -> Predicates {
        let mut shallow = FxHashMap::default();
        for name in SHALLOW.split(' ') {
            if let Some(symbol) = analyzer.machine.heap.symbols.find(name)
                && let Some(built_in) = analyzer.builtin_name(symbol)
            {
                shallow.insert(symbol.into(), built_in);
            }
        }
        Predicates(shallow)
    }

    pub fn is_shallow(&self, predicate: Value) -> bool {
        self.0.contains_key(&predicate)
    }

    /// Whether a predicate is sure to be false of such a term.
    pub fn refuses(&self, predicate: Value, outline: Outline) -> bool {
        let Some(name) = self.0.get(&predicate) else { return false };
        let Some(Inline::Test(test)) = inline(name, 1) else { return false };
        match (test, outline) {
            (Test::Class(class, true), Outline::Atom(atom)) => !class.has(atom),
            (Test::Class(class, true), Outline::List { .. }) => class != Class::List,
            (Test::Cons(wants_cons), Outline::Atom(_)) => wants_cons,
            (Test::Cons(wants_cons), Outline::List { .. }) => !wants_cons,
            _ => false,
        }
    }
}
