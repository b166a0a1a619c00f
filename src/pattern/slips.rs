//! Patterns and templates that are valid, but can hardly be what their author meant.
//!
//! Only the lists that stand in the source are judged: a macro may well write `(and :x)`.

use super::sigil::{Sigil, sigil};
use super::template::{Part, Template, TemplateShape};
use super::tree::{Clause, Condition, Pattern, Shape};
use super::variables::Var;
use crate::heap::{Heap, Symbol, Value, names};
use crate::syntax::{Form, Forms, Place, brief};

/// For someone who looks for a variable that stood under `not`.
pub const NEGATION_ADVICE: &str = "not is a pattern operator, and binds nothing; \
    to match a list that starts with the symbol itself, write 'not";

pub struct Slip {
    pub place: Option<Place>,
    pub words: String,
}

impl Slip {
    fn at(form: Form, words: String) -> Slip {
        Slip { place: form.place(), words }
    }
}

/// Looks for slips in one clause.
pub struct Proofreader<'p, 'a> {
    pub heap: &'p Heap,
    pub forms: &'p Forms<'a>,
    pub clause: &'p Clause<'a>,
}

impl<'a> Proofreader<'_, 'a> {
    /// The first slip in a clause of `match-case` or `defmatch`.
    pub fn in_clause(&self) -> Option<Slip> {
        for pattern in self.patterns() {
            if !self.is_written(pattern.form) {
                continue;
            }
            if let Some(slip) = self.idle_operator(pattern).or_else(|| self.comma(pattern)) {
                return Some(slip);
            }
        }
        None
    }

    /// The first slip in a rule. The others tend to follow from it.
    pub fn in_rule(&self, rule: Form, right_side: &'a Template<'a>) -> Option<Slip> {
        if !self.is_written(rule) {
            return None;
        }
        if let Some(slip) = self.law_of_logic().or_else(|| self.in_clause()) {
            return Some(slip);
        }
        let mut templates = Vec::new();
        for template in self.clause.where_templates() {
            templates.extend(template.with_inner_templates());
        }
        templates.extend(right_side.with_inner_templates());
        if let Some(slip) = templates.iter().find_map(|template| self.quoted_variable(template)) {
            return Some(slip);
        }
        if let Some(slip) = templates.iter().find_map(|template| backquote(template)) {
            return Some(slip);
        }
        operands_in(right_side).into_iter().find_map(|operand| self.lost_sigil(operand))
    }

    fn is_written(&self, form: Form) -> bool {
        let Some(positions) = self.forms.positions.get() else { return false };
        positions.of_list(form.value()).is_some()
    }

    /// Every pattern of the clause, outer ones first.
    fn patterns(&self) -> Vec<&'a Pattern<'a>> {
        let mut patterns = vec![self.clause.pattern];
        for condition in &self.clause.conditions {
            if let Condition::Where(_, pattern) = *condition {
                patterns.push(pattern);
            }
        }
        let mut next = 0;
        while let Some(&pattern) = patterns.get(next) {
            patterns.extend(pattern.parts());
            next += 1;
        }
        patterns
    }

    /// Whether a pattern is a variable that has no value yet, and so takes anything.
    fn takes_anything(&self, pattern: &Pattern) -> bool {
        let variables = &self.clause.variables;
        let is_fresh = variables.dynamic().is_none() && variables.is_linear(pattern.during.clone());
        is_fresh && is_bare_variable(pattern)
    }

    /// An `and`, `or` or `not` that does nothing of use as an operator.
    fn idle_operator(&self, pattern: &Pattern) -> Option<Slip> {
        let outcome = match pattern.shape {
            Shape::Not(inner) if self.takes_anything(inner) => "matches nothing",
            Shape::Or([]) => "matches nothing",
            Shape::Or(branches) if self.has_hidden_branch(branches) => "matches anything",
            Shape::And(operands) => self.idle_conjunction(operands)?,
            _ => return None,
        };
        Some(self.operator_slip(pattern, outcome))
    }

    /// Whether a branch takes anything, and so leaves the others, if any, nothing to do.
    fn has_hidden_branch(&self, branches: &[Pattern]) -> bool {
        self.takes_anything(&branches[0]) || branches.iter().all(|branch| self.takes_anything(branch))
    }

    fn idle_conjunction(&self, operands: &[Pattern]) -> Option<&'static str> {
        let mut fresh: Vec<Var> = Vec::new();
        for operand in operands {
            match operand.shape {
                Shape::Variable(variable) if self.takes_anything(operand) => fresh.push(variable),
                Shape::Variable(variable) if fresh.contains(&variable) => {}
                Shape::Not(&Pattern { shape: Shape::Variable(variable), .. })
                    if fresh.contains(&variable) =>
                {
                    return Some("matches nothing");
                }
                _ if self.takes_anything(operand) => {}
                _ => return None,
            }
        }
        Some("matches anything")
    }

    /// A whole left side such as `(not true)` or `(and :p false)`.
    fn law_of_logic(&self) -> Option<Slip> {
        let pattern = self.clause.pattern;
        if !self.is_written(pattern.form) {
            return None;
        }
        let outcome = match pattern.shape {
            Shape::Not(inner) if self.is_truth_value(inner) => "matches every term but one",
            Shape::And(operands) if self.is_about_truth(operands) => "matches no list",
            Shape::Or(branches) if self.is_about_truth(branches) && branches.iter().any(is_bare_variable) => {
                "matches anything"
            }
            _ => return None,
        };
        Some(self.operator_slip(pattern, outcome))
    }

    fn is_truth_value(&self, pattern: &Pattern) -> bool {
        let Some(symbol) = pattern.form.value().as_symbol() else { return false };
        let name = self.heap.symbols.name(symbol);
        matches!(name, "true" | "false" | "t" | "nil" | "#t" | "#f" | "T" | "F" | "True" | "False")
    }

    /// Whether some are truth values, and the others variables.
    fn is_about_truth(&self, operands: &[Pattern]) -> bool {
        let are_plain =
            operands.iter().all(|operand| self.is_truth_value(operand) || is_bare_variable(operand));
        are_plain && operands.iter().any(|operand| self.is_truth_value(operand))
    }

    fn operator_slip(&self, pattern: &Pattern, outcome: &str) -> Slip {
        let shown = brief(self.heap, pattern.form.value());
        let operator = brief(self.heap, pattern.form.value().car());
        let advice = format!("to match a list that starts with the symbol itself, write '{operator}");
        let words = format!("{shown} {outcome}, since {operator} is a pattern operator; {advice}");
        Slip::at(pattern.form, words)
    }

    /// `,x`, which is a variable in the patterns of other Lisps.
    fn comma(&self, pattern: &Pattern) -> Option<Slip> {
        let name = pattern.form.value().operand_of(names::UNQUOTE)?;
        if !name.is_symbol() || sigil(self.heap, name).is_some() || name == names::WILDCARD.into() {
            return None;
        }
        let name = brief(self.heap, name);
        let advice =
            format!("write :{name} for a variable, (?= {name}) for a value, or ',{name} for that list");
        let words = format!("in a pattern, ,{name} matches only the list (unquote {name}); {advice}");
        Some(Slip::at(pattern.form, words))
    }

    /// Whether an atom is the `:x` or `!x` of a variable that may have a value.
    fn is_bound_variable(&self, atom: Value) -> bool {
        let Some((Sigil::Element | Sigil::Segment, name)) = sigil(self.heap, atom) else { return false };
        let Some(name) = self.heap.symbols.find(name) else { return false };
        self.clause.variables.find(name).is_some()
    }

    fn quoted_variable(&self, template: &Template) -> Option<Slip> {
        let datum = template.form.value().operand_of(names::QUOTE)?;
        let variable = first_atoms(datum).into_iter().find(|&atom| self.is_bound_variable(atom))?;
        let variable = brief(self.heap, variable);
        let datum = brief(self.heap, datum);
        let advice = format!("write ('quote {datum}) to quote its value, or ,'{datum} to keep its name");
        let words = format!("{variable} is under a quote, so it is not replaced; {advice}");
        Some(Slip::at(template.form, words))
    }

    /// A constant `x` where `:x` is bound and never used, or a `?x` on both sides.
    fn lost_sigil(&self, template: &Template) -> Option<Slip> {
        // A longer name may well be a constant too, as in `((type (?is integerp :int)) => int)`.
        const LONGEST_NAME: usize = 2;
        let symbol = template.form.value().as_variable()?;
        let name = self.heap.symbols.name(symbol);
        let variables = &self.clause.variables;
        if let Some((Sigil::Operator, bare)) = sigil(self.heap, symbol.into())
            && variables.are_unwritten()
            && self.is_in_pattern(symbol)
        {
            let words =
                format!("{name} is a constant; write :{bare} for a variable, or '{name} for the symbol");
            return Some(Slip::at(template.form, words));
        }
        let variable = variables.find(symbol)?;
        if !variables.is_unused(variable) || name.chars().count() > LONGEST_NAME || self.is_in_pattern(symbol)
        {
            return None;
        }
        let advice = format!("write :{name} for its value, or '{name} for the symbol");
        let words = format!("{name} is a constant here, and the variable {name} is never used; {advice}");
        Some(Slip::at(template.form, words))
    }

    fn is_in_pattern(&self, symbol: Symbol) -> bool {
        first_atoms(self.clause.pattern.form.value()).contains(&symbol.into())
    }
}

/// A backquote around a comma, as a macro would have.
fn backquote(template: &Template) -> Option<Slip> {
    let backquoted = template.form.value().operand_of(names::QUASIQUOTE)?;
    let atoms = first_atoms(backquoted);
    if !atoms.contains(&names::UNQUOTE.into()) && !atoms.contains(&names::UNQUOTE_SPLICING.into()) {
        return None;
    }
    let advice = "leave it out, or write ('quasiquote …) to keep it";
    let words = format!("a template needs no backquote, and this one will be part of the result; {advice}");
    Some(Slip::at(template.form, words))
}

/// `:x`, `_` or `!x`.
fn is_bare_variable(pattern: &Pattern) -> bool {
    pattern.form.value().is_symbol() && !matches!(pattern.shape, Shape::Constant(_))
}

/// A template and all those within it, but for those that head a list.
fn operands_in<'a>(template: &'a Template<'a>) -> Vec<&'a Template<'a>> {
    let mut operands = vec![template];
    for list in template.with_inner_templates() {
        let TemplateShape::List([_, parts @ ..], _) = list.shape else { continue };
        for part in parts {
            if let Part::One(operand) = *part {
                operands.push(operand);
            }
        }
    }
    operands
}

/// The atoms in a tree, or in its first thousand parts, since a quoted one may be circular.
pub(super) fn first_atoms(tree: Value) -> Vec<Value> {
    const MOST_PARTS: usize = 1000;
    let mut atoms = Vec::new();
    let mut pending = vec![tree];
    for _ in 0..MOST_PARTS {
        let Some(part) = pending.pop() else { break };
        if let Some((first, rest)) = part.pair() {
            pending.extend([rest, first]);
        } else if let Some(elements) = part.as_vector() {
            pending.extend(elements.iter().take(MOST_PARTS).rev());
        } else {
            atoms.push(part);
        }
    }
    atoms
}
