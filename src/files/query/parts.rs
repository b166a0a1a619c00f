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

/// Whether a name is that of an operator, though it has no `?`.
pub fn is_operator_word(name: &str) -> bool {
    matches!(name, "quote" | "and" | "or" | "not")
}

/// The name of the operator that `head` is at the head of a pattern.
pub fn operator(heap: &Heap, head: Value) -> Option<&str> {
    let name = heap.symbols.name(head.as_symbol()?);
    let is_operator = is_operator_word(name) || matches!(sigil(heap, head), Some((Sigil::Operator, _)));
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

/// The cells that hold the forms which the template in `cell` computes, in order.
pub fn computed_cells(heap: &Heap, cell: Value) -> Vec<Value> {
    let mut cells = Vec::new();
    for part in parts(heap, cell, Sense::Template) {
        if let Spot::Car(holder) = part.spot
            && part.sense == Sense::Lisp
            && part.around != Sense::Lisp
        {
            cells.push(holder);
        }
    }
    cells
}

/// The senses of a list's first element, of its second, and of the others.
fn senses_within(heap: &Heap, list: Value, sense: Sense) -> [Option<Sense>; 3] {
    let head = list.car().as_symbol().map_or("", |head| heap.symbols.name(head));
    let takes_one_operand = matches!(head, "quote" | "unquote" | "unquote-splicing");
    let has_one_operand = list.cdr().is_cons() && list.cdr().cdr().is_nil();
    match operand_senses(sense, head) {
        Some([second, others]) if has_one_operand || !takes_one_operand => [None, Some(second), Some(others)],
        _ => [Some(sense); 3],
    }
}

/// If `head` is an operator in a list of this sense, the sense of its first operand and that of the others.
pub fn operand_senses(sense: Sense, head: &str) -> Option<[Sense; 2]> {
    Some(match (sense, head) {
        (Sense::Pattern | Sense::Template, "quote") => [Sense::Datum; 2],
        (Sense::Template, "unquote" | "unquote-splicing") => [Sense::Lisp; 2],
        (Sense::Template, "?*") => [sense; 2],
        (Sense::Pattern, "?is" | "?view" | "?=" | "?pat" | "?regex") => [Sense::Lisp, sense],
        (Sense::Pattern, "?where") => [sense, Sense::Lisp],
        (Sense::Pattern | Sense::Template, "?source") => [Sense::Lisp; 2],
        (Sense::Pattern, _) if is_operator_word(head) || (head.starts_with('?') && head != "?") => [sense; 2],
        _ => return None,
    })
}
