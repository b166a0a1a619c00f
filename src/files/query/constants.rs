//! Reads the constants of patterns and templates again, as the file's dialect would.
//!
//! filtrage's reader has already turned `3.10` into a float and `|car|` into `car`. Their positions
//! give back what was typed.

use super::parts::{Part, Role, Spot, is_variable, operator, parts};
use crate::files::edit::{Forms, atom_value, source_text};
use crate::files::read::{Dialect, Kind, Tree};
use crate::heap::{Heap, Value, names};
use crate::syntax::{Positions, Result, brief};

/// Changes patterns and templates in place. Nothing here is a safe point.
pub struct Constants<'a> {
    pub dialect: &'static Dialect,
    pub positions: Option<&'a Positions>,
}

impl Constants<'_> {
    /// Gives each constant in what `cell` holds the value that it would have in a file.
    pub fn fold(&self, heap: &mut Heap, cell: Value, role: Role) -> Result<()> {
        for part in parts(heap, cell, role) {
            let value = part.spot.get();
            let folded = match source_text(heap, value) {
                Some(text) => self.source(heap, text)?,
                None if part.role == Role::Lisp || (part.role != Role::Datum && is_variable(heap, value)) => {
                    continue;
                }
                None => match self.spelling(heap, part) {
                    Some((kind, text)) => atom_value(heap, self.dialect.atom(kind, text.as_bytes())),
                    None => continue,
                },
            };
            // `NOT` folds to a constant, not to the operator.
            let is_ambiguous =
                value.is_cons() || is_variable(heap, folded) || operator(heap, folded).is_some();
            let needs_quote = is_ambiguous && part.role != Role::Datum && !matches!(part.spot, Spot::Cdr(_));
            if !heap.equal(value, folded)? {
                let folded = if needs_quote { heap.list(&[names::QUOTE.into(), folded]) } else { folded };
                part.spot.set(heap, folded);
            }
        }
        Ok(())
    }

    /// A copy of `cell` whose template will be written as it was typed: a number, or a symbol in
    /// bars, becomes a symbol named by its spelling.
    pub fn as_typed(&self, heap: &mut Heap, cell: Value) -> Result<Value> {
        let copy = heap.copy_tree(cell.car(), true)?;
        let copy = heap.list(&[copy]);
        for (part, copied) in
            parts(heap, cell, Role::Template).into_iter().zip(parts(heap, copy, Role::Template))
        {
            if let Some((_, text)) = self.spelling(heap, part).filter(|_| part.role != Role::Lisp) {
                let symbol = heap.intern(&text);
                copied.spot.set(heap, symbol);
            }
        }
        Ok(copy)
    }

    fn source(&self, heap: &mut Heap, text: &str) -> Result<Value> {
        let nothing = Tree::empty(self.dialect);
        let mut forms = Forms::new(&nothing);
        forms.read(heap, text).map(|expr| forms.value(expr))
    }

    /// How a symbol or a number was typed, if that is an atom of the dialect with the same intent.
    fn spelling(&self, heap: &Heap, part: Part) -> Option<(Kind, String)> {
        let value = part.spot.get();
        let place = match part.spot {
            Spot::Car(cell) => {
                self.positions.and_then(|positions| positions.of_element(cell)).map(|span| span.place())
            }
            _ => None,
        };
        let typed = place.as_ref().map(|place| &place.source.text[place.bytes.clone()]);
        let text = match (value.as_symbol().map(|symbol| heap.symbols.name(symbol)), typed) {
            (Some(name), Some(typed)) if typed.contains('|') && !name.contains('|') => {
                self.dialect.quotes_with_bars().then(|| typed.to_owned())?
            }
            (Some(name), _) => name.to_owned(),
            (None, Some(typed)) if value.is_number() && !typed.starts_with("#/") => typed.to_owned(),
            (None, _) => (value.as_float().is_some() || value.is_int()).then(|| brief(heap, value))?,
        };
        Some((self.dialect.kind_of_atom(text.as_bytes())?, text))
    }
}
