//! The line breaks of a template, which reading has lost.

use super::parts::{Part, Sense, Spot, is_computed, parts};
use crate::files::edit::source_text;
use crate::heap::{Heap, Kind, Value, names};
use crate::syntax::{Place, Positions, Reader};

const MARKER: &str = "%line";

/// If an element of a template only marks a line break, the indentation of that line from its bracket.
pub fn line_break(heap: &Heap, element: Value) -> Option<usize> {
    if heap.symbols.name(element.car().as_symbol()?) != MARKER {
        return None;
    }
    let indentation = element.cdr().car().as_int()?;
    usize::try_from(indentation).ok()
}

/// Puts a marker before each element that starts a line, in `copies`: the parts of a copy of `cell`.
pub fn mark_line_breaks(heap: &mut Heap, positions: &Positions, cell: Value, copies: &[Part]) {
    // Inner parts first, since a vector is replaced by a longer one.
    for (part, copy) in parts(heap, cell, Sense::Template).into_iter().zip(copies).rev() {
        let template = part.spot.get();
        let is_literal =
            template.operand_of(names::QUOTE).is_some() || source_text(heap, copy.spot.get()).is_some();
        if part.sense != Sense::Template || is_literal || is_computed(template) {
            continue;
        }
        let span = match part.spot {
            Spot::Car(holder) if !template.is_cons() => positions.of_element(holder),
            _ => positions.of_list(template),
        };
        let Some(place) = span.map(|span| span.place()) else { continue };
        let breaks = breaks_in(heap, &place);
        if breaks.iter().any(Option::is_some) {
            mark(heap, copy.spot, &breaks);
        }
    }
}

/// For each element of a bracket up to any dot, its indentation if it starts a line.
fn breaks_in(heap: &mut Heap, bracket: &Place) -> Vec<Option<usize>> {
    let text = &bracket.source.text;
    let typed = &text[bracket.bytes.clone()];
    let mut breaks = Vec::new();
    let Some(opener) = ["(", "#["].into_iter().find(|opener| typed.starts_with(opener)) else {
        return breaks;
    };
    if !typed.contains('\n') {
        return breaks;
    }
    let column = |offset: usize| text[..offset].chars().rev().take_while(|&letter| letter != '\n').count();
    let mut reader = Reader::new(&bracket.source);
    reader.offset = bracket.bytes.start + opener.len();
    let mut end_of_last = reader.offset;
    while let Ok(Some(element)) = reader.read(heap) {
        let starts_line = !breaks.is_empty() && text[end_of_last..element.bytes.start].contains('\n');
        let indentation = || column(element.bytes.start).saturating_sub(column(bracket.bytes.start));
        breaks.push(starts_line.then(indentation));
        end_of_last = element.bytes.end;
    }
    breaks
}

fn mark(heap: &mut Heap, spot: Spot, breaks: &[Option<usize>]) {
    let bracket = spot.get();
    let (elements, tail) = match bracket.as_vector() {
        Some(fields) => (fields.to_vec(), None),
        None => (bracket.iter().collect(), bracket.conses().last().map(Value::cdr)),
    };
    let mut marked = Vec::new();
    for (rank, element) in elements.into_iter().enumerate() {
        if let Some(&Some(indentation)) = breaks.get(rank) {
            let name = heap.intern(MARKER);
            marked.push(heap.list(&[name, Value::int(indentation as i64)]));
        }
        marked.push(element);
    }
    let marked = match tail {
        Some(tail) => heap.list_onto(&marked, tail),
        None => heap.object(Kind::Vector, &marked),
    };
    spot.set(heap, marked);
}
