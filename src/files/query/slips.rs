//! Warnings for patterns and templates that are valid, but probably not what was meant.

use super::parts::{Sense, is_variable, operator, parts};
use crate::heap::{Heap, Value, names};
use crate::syntax::brief;

/// The likely slips in the pattern or template that `cell` holds.
pub fn slips(heap: &Heap, cell: Value, sense: Sense) -> Vec<String> {
    let mut warnings = Vec::new();
    for part in parts(heap, cell, sense).into_iter().filter(|part| part.sense == sense) {
        let value = part.spot.get();
        if let Some(datum) = value.operand_of(names::QUOTE) {
            let needs_quote = is_variable(heap, datum) || operator(heap, datum).is_some();
            if !needs_quote && !part.is_head {
                let datum = brief(heap, datum);
                let advice = format!("for the file's '{datum}, write ('quote {datum})");
                warnings.push(format!("'{datum} stands for {datum} with no quote; {advice}"));
            }
        } else if let Some(word @ ("and" | "or" | "not")) = operator(heap, value.car())
            && sense == Sense::Pattern
            && value.cdr().iter().all(|operand| is_variable(heap, operand))
        {
            let outcome = if word == "not" || (word == "or" && value.cdr().is_nil()) {
                "nothing"
            } else {
                "everything"
            };
            let shown = brief(heap, value);
            warnings.push(format!(
                "{shown} uses the operator `{word}` and matches {outcome}; for the file's form, write ('{}",
                &shown[1..]
            ));
        }
    }
    warnings
}
