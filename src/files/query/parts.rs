//! Finds the parts of a pattern or a template that stand for something in a file.

use crate::files::edit::source_text;
use crate::heap::{Heap, Value, names};
use crate::pattern::{Sigil, sigil};

/// How a piece of data is understood.
#[derive(Clone, Copy, PartialEq)]
pub enum Sense {
    Pattern,
    Template,
    /// Under a quote, where sigils mean nothing.
    Datum,
    /// Code, whose symbols are Lisp's and not the file's.
    Lisp,
}

/// Where a value is held.
#[derive(Clone, Copy)]
pub enum Spot {
    Car(Value),
    Cdr(Value),
    Field(Value, usize),
}

impl Spot {
    pub fn get(self) -> Value {
        match self {
            Spot::Car(cell) => cell.car(),
            Spot::Cdr(cell) => cell.cdr(),
            Spot::Field(vector, index) => vector.field(index),
        }
    }

    pub fn set(self, heap: &mut Heap, value: Value) {
        match self {
            Spot::Car(cell) => heap.set_car(cell, value),
            Spot::Cdr(cell) => heap.set_cdr(cell, value),
            Spot::Field(vector, index) => heap.set_field(vector, index, value),
        }
    }
}

/// A constant, a variable, a list or an operation. It is good until the next collection.
#[derive(Clone, Copy)]
pub struct Part {
    pub spot: Spot,
    pub sense: Sense,
    /// The sense of the list that holds it.
    pub around: Sense,
    /// Whether it is the first element of a list.
    pub is_head: bool,
}

pub fn is_variable(heap: &Heap, value: Value) -> bool {
    value == names::WILDCARD.into() || sigil(heap, value).is_some_and(|(sigil, _)| sigil != Sigil::Operator)
}

/// The name of the symbol that a pattern is, quoted or not.
pub fn constant_symbol(heap: &Heap, pattern: Value) -> Option<&str> {
    if is_variable(heap, pattern) {
        return None;
    }
    let constant = pattern.operand_of(names::QUOTE).unwrap_or(pattern);
    Some(heap.symbols.name(constant.as_symbol()?))
}

/// The name of the operator that `head` is at the head of a pattern.
pub fn operator(heap: &Heap, head: Value) -> Option<&str> {
    let name = heap.symbols.name(head.as_symbol()?);
    let is_operator = matches!(name, "quote" | "and" | "or" | "not")
        || matches!(sigil(heap, head), Some((Sigil::Operator, _)));
    is_operator.then_some(name)
}

/// All the parts of what `cell` holds, in the order of the text. The names of operators are left out.
pub fn parts(heap: &Heap, cell: Value, sense: Sense) -> Vec<Part> {
    let mut parts = Vec::new();
    let mut pending = vec![Part { spot: Spot::Car(cell), sense, around: sense, is_head: false }];
    while let Some(outer) = pending.pop() {
        parts.push(outer);
        let value = outer.spot.get();
        let first = pending.len();
        let mut add = |spot, sense, is_head| pending.push(Part { spot, sense, around: outer.sense, is_head });
        if let Some(fields) = value.as_vector() {
            for index in 0..fields.len() {
                add(Spot::Field(value, index), outer.sense, false);
            }
        } else if source_text(heap, value).is_none() {
            let senses = senses_within(heap, value, outer.sense);
            for (index, cell) in value.conses().enumerate() {
                // `(a . ,x)` reads as `(a unquote x)`.
                if outer.sense == Sense::Template && cell.operand_of(names::UNQUOTE).is_some() {
                    add(Spot::Car(cell.cdr()), Sense::Lisp, false);
                    break;
                }
                let Some(sense) = senses[index.min(2)] else { continue };
                add(Spot::Car(cell), sense, index == 0);
                if !cell.cdr().is_list() {
                    add(Spot::Cdr(cell), sense, false);
                }
            }
        }
        pending[first..].reverse();
    }
    parts
}

/// Whether a template is `,form` or `,@form`.
pub fn is_computed(template: Value) -> bool {
    [names::UNQUOTE, names::UNQUOTE_SPLICING].into_iter().any(|prefix| template.operand_of(prefix).is_some())
}

/// The senses of a list's first element, of its second, and of the others.
fn senses_within(heap: &Heap, list: Value, sense: Sense) -> [Option<Sense>; 3] {
    let [second, others] = match (sense, operator(heap, list.car())) {
        (Sense::Pattern | Sense::Template, _) if list.operand_of(names::QUOTE).is_some() => [Sense::Datum; 2],
        (Sense::Template, _) if is_computed(list) => [Sense::Lisp; 2],
        (Sense::Template, Some("?*")) => [sense; 2],
        (Sense::Pattern, Some("?is" | "?view" | "?=" | "?pat" | "?regex")) => [Sense::Lisp, sense],
        (Sense::Pattern, Some("?where")) => [sense, Sense::Lisp],
        (Sense::Pattern, Some(_)) => [sense; 2],
        _ => return [Some(sense); 3],
    };
    [None, Some(second), Some(others)]
}
