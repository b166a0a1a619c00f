//! The grammar of the clauses of `defrules`. It serves for forms, and for the cells that hold the parts.

use crate::heap::{Heap, Kind, Symbol, Value, names};

pub enum SetClause<T> {
    Rule(RuleParts<T>),
    /// With its operands.
    Declaration(Declaration, Vec<T>),
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Declaration {
    Enter,
    Flat,
    Orderless,
    /// It means something only for files.
    Dialect,
}

impl Declaration {
    pub(super) const WORDS: [(&str, Declaration); 4] = [
        ("enter", Declaration::Enter),
        ("flat", Declaration::Flat),
        ("orderless", Declaration::Orderless),
        ("dialect", Declaration::Dialect),
    ];

    fn named(heap: &Heap, word: Value) -> Option<Declaration> {
        let spelling = heap.symbols.name(word.as_symbol()?);
        Declaration::WORDS.iter().find(|(known, _)| *known == spelling).map(|&(_, declaration)| declaration)
    }
}

/// `([name [message]] pattern condition… => template)`, or `(name message pattern condition…)`.
pub struct RuleParts<T> {
    pub name: Option<Symbol>,
    /// A string.
    pub message: Option<T>,
    pub pattern: T,
    pub conditions: Vec<ConditionParts<T>>,
    /// A rule with none only reports what it matches in a file.
    pub template: Option<T>,
}

#[derive(Clone, Copy)]
pub enum ConditionParts<T> {
    If(T),
    Where { pattern: T, template: T },
}

pub enum Malformed<T> {
    Clause,
    /// This is no part of a condition, and stands where only those may.
    Condition(T),
}

impl SetClause<Value> {
    /// A clause that `defrules` has checked, with each part as the cell that holds it.
    pub fn in_cells(heap: &Heap, clause: Value) -> Option<SetClause<Value>> {
        let cells: Vec<Value> = clause.conses().collect();
        SetClause::of(heap, &cells, Value::car).ok()
    }
}

impl<T: Copy> SetClause<T> {
    pub(super) fn of(heap: &Heap, elements: &[T], value: fn(T) -> Value) -> Result<Self, Malformed<T>> {
        let grammar = Grammar { value };
        match *elements {
            [ref left @ .., arrow, template] if grammar.is(arrow, names::ARROW) => {
                grammar.rule(left, Some(template)).map(SetClause::Rule)
            }
            _ if elements.iter().any(|&element| grammar.is(element, names::ARROW)) => Err(Malformed::Clause),
            _ if grammar.has_message(elements) => grammar.rule(elements, None).map(SetClause::Rule),
            [word, ref operands @ ..] if let Some(declaration) = Declaration::named(heap, value(word)) => {
                Ok(SetClause::Declaration(declaration, operands.to_vec()))
            }
            _ => Err(Malformed::Clause),
        }
    }
}

struct Grammar<T> {
    value: fn(T) -> Value,
}

impl<T: Copy> Grammar<T> {
    fn is(&self, element: T, word: Symbol) -> bool {
        (self.value)(element) == word.into()
    }

    fn opens_condition(&self, element: T) -> bool {
        self.is(element, names::IF) || self.is(element, names::WHERE)
    }

    fn has_name(&self, left: &[T]) -> bool {
        matches!(*left, [name, next, ..] if (self.value)(name).is_symbol() && !self.opens_condition(next))
    }

    /// A string after the name is the pattern itself, unless another follows.
    fn has_message(&self, left: &[T]) -> bool {
        let &[_, text, next, ..] = left else { return false };
        self.has_name(left) && (self.value)(text).is(Kind::String) && !self.opens_condition(next)
    }

    /// `left` is all that comes before the arrow.
    fn rule(&self, left: &[T], template: Option<T>) -> Result<RuleParts<T>, Malformed<T>> {
        let name = if self.has_name(left) { (self.value)(left[0]).as_symbol() } else { None };
        let message = if self.has_message(left) { Some(left[1]) } else { None };
        let heading = usize::from(name.is_some()) + usize::from(message.is_some());
        let [pattern, ref conditions @ ..] = left[heading..] else { return Err(Malformed::Clause) };
        Ok(RuleParts { name, message, pattern, conditions: self.conditions(conditions)?, template })
    }

    fn conditions(&self, mut elements: &[T]) -> Result<Vec<ConditionParts<T>>, Malformed<T>> {
        let mut conditions = Vec::new();
        loop {
            match *elements {
                [word, test, ref rest @ ..] if self.is(word, names::IF) => {
                    conditions.push(ConditionParts::If(test));
                    elements = rest;
                }
                [word, pattern, template, ref rest @ ..] if self.is(word, names::WHERE) => {
                    conditions.push(ConditionParts::Where { pattern, template });
                    elements = rest;
                }
                [stray, ..] => return Err(Malformed::Condition(stray)),
                [] => return Ok(conditions),
            }
        }
    }
}
