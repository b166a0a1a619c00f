//! Reads the constants of patterns and templates again, as the file's dialect would.
//!
//! filtrage's reader has already turned `3.10` into a float and `|car|` into `car`. Their positions
//! give back what was typed.

use super::breaks::mark_line_breaks;
use super::parts::{Part, Sense, Spot, is_variable, operator, parts};
use crate::files::edit::{Forms, atom_value, brackets_name, source_text};
use crate::files::read::{Atom, Dialect, Kind, Lexer, Token, Tree};
use crate::heap::{Heap, Value, names};
use crate::syntax::{Positions, Result, brief};

/// Changes patterns and templates in place. Nothing here is a safe point.
pub struct Constants<'a> {
    pub dialect: &'static Dialect,
    pub positions: Option<&'a Positions>,
}

impl Constants<'_> {
    /// Gives each constant in what `cell` holds the value that it would have in a file.
    pub fn fold(&self, heap: &mut Heap, cell: Value, sense: Sense) -> Result<()> {
        for part in parts(heap, cell, sense) {
            let value = part.spot.get();
            let Some(mut folded) = self.folded(heap, part)? else { continue };
            if heap.equal(value, folded)? {
                continue;
            }
            // `NOT` folds to a constant, not to the operator.
            let is_ambiguous =
                value.is_cons() || is_variable(heap, folded) || operator(heap, folded).is_some();
            if is_ambiguous && part.sense != Sense::Datum && !matches!(part.spot, Spot::Cdr(_)) {
                folded = heap.list(&[names::QUOTE.into(), folded]);
            }
            part.spot.set(heap, folded);
        }
        Ok(())
    }

    fn folded(&self, heap: &mut Heap, part: Part) -> Result<Option<Value>> {
        let value = part.spot.get();
        if let Some(text) = source_text(heap, value) {
            let nothing = Tree::empty(self.dialect);
            let mut forms = Forms::new(&nothing);
            let expr = forms.read(heap, &text)?;
            return Ok(Some(forms.value(expr)));
        }
        if !is_constant(heap, part) {
            return Ok(None);
        }
        if let Some((kind, name)) = self.brackets(heap, value) {
            // The brackets of a list make no difference to its value.
            let is_only_spelling = kind == Kind::List && part.sense == Sense::Template;
            return Ok(Some(if is_only_spelling { Value::NIL } else { heap.intern(&name) }));
        }
        let Some((kind, text)) = self.spelling(heap, part) else { return Ok(None) };
        Ok(Some(atom_value(heap, self.lexer("").atom(kind, text.as_bytes()))))
    }

    /// The kind of the brackets that a symbol stands for, as `|#S()|` does, and its canonical name.
    fn brackets(&self, heap: &Heap, value: Value) -> Option<(Kind, String)> {
        let name = heap.symbols.name(value.as_symbol()?);
        let opener = name.strip_suffix([')', ']', '}'])?;
        match self.lexer(opener).only_token()? {
            Token::Open(Kind::Tagged) => Some((Kind::Tagged, brackets_name(self.dialect, opener.as_bytes()))),
            Token::Open(Kind::List) if matches!(opener, "[" | "#(") => Some((Kind::List, name.to_owned())),
            _ => None,
        }
    }

    /// A copy of `cell` whose template will be written as it was typed: a number, or a symbol in bars,
    /// becomes a symbol named by its spelling. Syntax that the dialect lacks becomes a `?source`, which
    /// is refused if it is ever to be written. Its line breaks are marked.
    pub fn as_typed(&self, heap: &mut Heap, cell: Value) -> Result<Value> {
        let copy = heap.copy_tree(cell.car(), true)?;
        let copy = heap.list(&[copy]);
        let originals = parts(heap, cell, Sense::Template);
        let copies = parts(heap, copy, Sense::Template);
        for (part, copied) in originals.into_iter().zip(&copies) {
            if !is_constant(heap, part) || self.brackets(heap, part.spot.get()).is_some() {
                continue;
            }
            if let Some((_, text)) = self.spelling(heap, part) {
                let symbol = heap.intern(&text);
                copied.spot.set(heap, symbol);
            } else if let Some(text) = self.typed(part).filter(|text| self.is_foreign(part.spot.get(), text))
            {
                let source = source_form(heap, &text);
                copied.spot.set(heap, source);
            }
        }
        if let Some(positions) = self.positions {
            mark_line_breaks(heap, positions, cell, &copies);
        }
        Ok(copy)
    }

    /// Whether `value` was typed with a prefix that the dialect lacks, or is a piece of one of its brackets.
    fn is_foreign(&self, value: Value, typed: &str) -> bool {
        if value.is_cons() {
            let lacks = |prefix: &str| self.dialect.prefix(prefix.as_bytes()).name.is_none();
            return ["#'", "`"].into_iter().any(|prefix| typed.starts_with(prefix) && lacks(prefix));
        }
        let is_bracket =
            |bracket: &str| matches!(self.lexer(bracket).only_token(), Some(Token::Open(_) | Token::Close));
        let has_bracket =
            ["{", "}"].into_iter().any(|bracket| typed.contains(bracket) && is_bracket(bracket));
        value.is_symbol() && !typed.contains('|') && has_bracket
    }

    fn lexer<'t>(&self, text: &'t str) -> Lexer<'t> {
        Lexer::new(text.as_bytes(), self.dialect)
    }

    fn typed(&self, part: Part) -> Option<String> {
        let Spot::Car(cell) = part.spot else { return None };
        let place = self.positions?.of_element(cell)?.place();
        Some(place.source.text[place.bytes].to_owned())
    }

    /// How a symbol or a number was typed, if that is an atom of the dialect with the same intent.
    fn spelling(&self, heap: &Heap, part: Part) -> Option<(Kind, String)> {
        let value = part.spot.get();
        let typed = self.typed(part);
        let text = match (value.as_symbol().map(|symbol| heap.symbols.name(symbol)), typed) {
            (Some(name), Some(typed)) if typed.contains('|') && !name.contains('|') => {
                self.in_bars(name, typed)?
            }
            (Some(name), _) => name.to_owned(),
            (None, Some(typed)) if value.is_number() && !typed.starts_with("#/") => typed,
            (None, _) if value.as_float().is_some() || value.is_int() => brief(heap, value),
            (None, _) => return None,
        };
        let kind = self.dialect.kind_of_atom(&text)?;
        // `+inf.0` and `.5` are symbols in some dialects, which have their own spellings for those numbers.
        let is_symbol = matches!(self.lexer("").atom(kind, text.as_bytes()), Atom::Symbol(_));
        let is_misread = value.as_float().is_some_and(|float| !float.is_nan()) && is_symbol;
        (!is_misread || self.dialect.has_bare_words).then_some((kind, text))
    }

    /// The spelling of a symbol that was typed in bars.
    fn in_bars(&self, name: &str, typed: String) -> Option<String> {
        if self.dialect.quotes_with_bars() {
            return Some(typed);
        }
        let is_number =
            |kind| !matches!(self.lexer("").atom(kind, name.as_bytes()), Atom::Symbol(_) | Atom::Nil);
        match self.dialect.kind_of_atom(name) {
            Some(kind) if kind != Kind::Word || !is_number(kind) => None,
            _ => self.dialect.quoted(name),
        }
    }
}

/// Whether a part stands for something in a file, and is no variable.
fn is_constant(heap: &Heap, part: Part) -> bool {
    match part.sense {
        Sense::Lisp => false,
        Sense::Datum => true,
        Sense::Pattern | Sense::Template => !is_variable(heap, part.spot.get()),
    }
}

/// `(?source "text")`.
fn source_form(heap: &mut Heap, text: &str) -> Value {
    let head = heap.intern("?source");
    let text = heap.string(text);
    heap.list(&[head, text])
}
