//! The operators of patterns: the built-in ones, and the expansion of those that `defpattern` makes.

use super::parser::Parser;
use crate::heap::{MAX_NESTING, Value, names};
use crate::pattern::sigil::{Sigil, sigil};
use crate::syntax::{Fault, Form, Result};

/// The built-in operators with a sigil that no program may define.
pub const RESERVED_OPERATORS: [&str; 11] =
    ["?is", "?where", "?=", "?pat", "?view", "?deep", "?greedy", "?*", "?+", "??", "?bag"];

/// The others. Where a program has defined one of these names, its own meaning wins.
const OPEN_OPERATORS: [&str; 1] = ["?regex"];

/// Whether it matches several elements of a list, and not one.
pub(super) fn makes_run(operator: &str) -> bool {
    matches!(operator, "?greedy" | "?*" | "?+" | "??" | "?bag")
}

fn operator_without_sigil(head: Value) -> Option<&'static str> {
    match head.as_symbol()? {
        names::QUOTE => Some("quote"),
        names::AND => Some("and"),
        names::OR => Some("or"),
        names::NOT => Some("not"),
        _ => None,
    }
}

impl<'a> Parser<'_, 'a> {
    /// Expands the user's own operators at the head of a form. Gives what results, and the built-in
    /// operator that heads it, if any does.
    pub(super) fn expand(&mut self, mut form: Form<'a>) -> Result<(Form<'a>, Option<&'static str>)> {
        for _ in 0..MAX_NESTING {
            let head = form.value().car();
            let Some((Sigil::Operator, name)) = sigil(self.host.heap(), head) else {
                return Ok((form, operator_without_sigil(head)));
            };
            let operator = format!("?{name}");
            let is_it = |built_in: &&str| *built_in == operator;
            if let Some(built_in) = RESERVED_OPERATORS.into_iter().find(is_it) {
                return Ok((form, Some(built_in)));
            }
            let Some(expansion) = self.host.expand(form)? else {
                return match OPEN_OPERATORS.into_iter().find(is_it) {
                    Some(built_in) => Ok((form, Some(built_in))),
                    None => Err(self.unknown_operator(form, &operator)),
                };
            };
            form = expansion;
        }
        Err(self.error(form, "this operator expands for ever"))
    }

    fn unknown_operator(&mut self, form: Form, operator: &str) -> Fault {
        let defined = self.host.operators();
        let symbols = &self.host.heap().symbols;
        let known =
            defined.iter().map(|&other| symbols.name(other)).chain(RESERVED_OPERATORS).chain(OPEN_OPERATORS);
        Fault::syntax(format!("unknown pattern operator: {operator}"))
            .at(form.place())
            .suggest(operator, known)
            .note(format!("to match the symbol itself, write '{operator}"))
    }

    pub(super) fn misuse(&mut self, form: Form, operator: &str) -> Fault {
        let usage = match operator {
            "quote" => "'datum",
            "?is" => "(?is function [pattern])",
            "?where" => "(?where pattern test)",
            "?view" => "(?view function pattern)",
            "?=" | "?pat" => &format!("({operator} form)"),
            "?greedy" => "(?greedy !name) or (?greedy (?* pattern…))",
            "?*" | "?+" | "??" => &format!("({operator} pattern…)"),
            "?regex" => "(?regex \"text\" [pattern])",
            "?bag" => "(?bag pattern… [!rest])",
            _ => &format!("({operator} pattern)"),
        };
        self.error(form, &format!("this pattern should have the form {usage}"))
            .note(format!("to match a list that starts with the symbol itself, write '{operator}"))
    }
}
