//! Which parts of a special form are forms in their turn. `macroexpand` knows nothing else about them.

use crate::heap::{Heap, Value};

#[derive(Clone, Copy)]
pub(super) enum Part {
    Form,
    /// A name, parameters, a pattern or a constant.
    Datum,
    /// The forms are those under a comma.
    Template,
    /// A list with a part for each element. The last part stands for all the elements that are left.
    List(&'static [Part]),
}

#[derive(Clone, Copy)]
pub(super) enum Grammar {
    /// It holds no form.
    Inert,
    /// Its one operand is a template.
    Backquote,
    /// A part for each operand. The last part stands for all the operands that are left.
    Operands(&'static [Part]),
}

impl Grammar {
    /// The grammar of `form`, head included, as Lisp data: `form`, `datum`, `template` or a list of those.
    /// A form that has not the operands to fit it is taken for a call.
    pub fn describe(self, heap: &mut Heap, form: Value) -> Value {
        let operands = form.cdr();
        let parts = match self {
            Grammar::Inert => return Part::Datum.describe(heap),
            Grammar::Backquote if operands.is_cons() && operands.cdr().is_nil() => &[Part::Template],
            Grammar::Operands(parts) if has_each_list(operands, parts) => parts,
            _ => &[Part::Form],
        };
        let head = Part::Form.describe(heap);
        let operands = Part::List(parts).describe(heap);
        heap.cons(head, operands)
    }
}

/// Whether there is an operand for each of the parts that are lists, but for the one that repeats.
fn has_each_list(operands: Value, parts: &[Part]) -> bool {
    let fixed = &parts[..parts.len() - 1];
    match fixed.iter().rposition(|part| matches!(part, Part::List(_))) {
        Some(last_list) => operands.iter().nth(last_list).is_some(),
        None => true,
    }
}

impl Part {
    fn describe(self, heap: &mut Heap) -> Value {
        match self {
            Part::Form => heap.intern("form"),
            Part::Datum => heap.intern("datum"),
            Part::Template => heap.intern("template"),
            Part::List(parts) => {
                let parts: Vec<Value> = parts.iter().map(|part| part.describe(heap)).collect();
                heap.list(&parts)
            }
        }
    }
}
