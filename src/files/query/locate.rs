//! Traces the locations that the matcher reports, which are cons cells, back to expressions.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::compile::VectorLists;
use crate::files::edit::{Capture, Elements, Forms, Id, Piece};
use crate::heap::{Symbol, Value, with_native_stack};
use crate::syntax::Result;
use crate::vm::Machine;

/// The sources of the variables in a located memory. This is not a safe point.
pub fn captures(
    machine: &mut Machine,
    vector_lists: &VectorLists,
    forms: &mut Forms,
    matched: Id,
    memory: Value,
) -> Result<Vec<(Symbol, Capture)>> {
    let (cells, lists) = Default::default();
    let mut index =
        Index { machine, vector_lists, forms, matched, cells, lists, unvisited: VecDeque::from([matched]) };
    let named = memory.iter().filter_map(|entry| Some((entry.car().as_symbol()?, entry.cdr().pair()?)));
    named.map(|(name, (value, location))| Ok((name, index.capture(value, location)?))).collect()
}

/// The cells of a match. They are indexed level by level, and only as deep as the pattern looked.
struct Index<'i, 'a> {
    machine: &'i mut Machine,
    vector_lists: &'i VectorLists,
    forms: &'i mut Forms<'a>,
    matched: Id,
    /// For each cell, its list and its rank there.
    cells: FxHashMap<Value, (usize, usize)>,
    lists: Vec<Elements>,
    unvisited: VecDeque<Id>,
}

impl Index<'_, '_> {
    fn capture(&mut self, value: Value, location: Value) -> Result<Capture> {
        let parts = match location.as_vector() {
            _ if location.is_nil() => return self.unlocated(value),
            None if location.car() == value => return self.element(location),
            Some(&[last_cell]) => return self.tail(last_cell),
            Some(bounds) => {
                let cells = std::iter::successors(bounds.first().copied(), |cell| Some(cell.cdr()));
                value.iter().zip(cells).map(|(_, cell)| self.element(cell)).collect::<Result<Vec<_>>>()?
            }
            None => {
                let each = value.iter().zip(location.iter());
                each.map(|(value, location)| with_native_stack(|| self.capture(value, location)))
                    .collect::<Result<_>>()?
            }
        };
        let piece = |part: &Capture| if let Capture::Element(piece) = part { Some(*piece) } else { None };
        Ok(match parts.iter().map(piece).collect() {
            Some(pieces) => run(pieces, None),
            None => Capture::Each(parts),
        })
    }

    fn element(&mut self, cell: Value) -> Result<Capture> {
        match self.search(|index| index.cells.get(&cell).copied())? {
            Some((list, rank)) => Ok(Capture::Element(self.lists[list].pieces[rank])),
            None => self.unlocated(cell.car()),
        }
    }

    /// What follows a cell: the expression after a dot, or else the other elements of its list.
    fn tail(&mut self, last_cell: Value) -> Result<Capture> {
        let Some((list, rank)) = self.search(|index| index.cells.get(&last_cell).copied())? else {
            return self.unlocated(last_cell.cdr());
        };
        let Elements { pieces, tail } = &self.lists[list];
        let rest = &pieces[rank + 1..];
        Ok(match (self.forms.tail_after(pieces[rank]), *tail) {
            (Some(dotted), _) => Capture::Element(dotted),
            (None, Some(tail)) if rest.is_empty() => Capture::Element(tail),
            (None, tail) => run(rest.to_vec(), tail),
        })
    }

    /// No cell holds the whole match, the tail of a list, or what was computed.
    fn unlocated(&mut self, value: Value) -> Result<Capture> {
        if value == self.forms.value(self.matched) {
            return Ok(Capture::Element(self.matched.into()));
        }
        let found = if value.is_cons() {
            let found = self.search(|index| index.cells.get(&value).copied())?;
            found.map(|(list, rank)| run(self.lists[list].pieces[rank..].to_vec(), self.lists[list].tail))
        } else if value.is_nil() {
            Some(run(Vec::new(), None))
        } else {
            let is_it = |index: &Self, tail: &Piece| index.forms.value(tail.expr) == value;
            let known = self.lists.iter().filter_map(|list| list.tail).find(|tail| is_it(self, tail));
            let later = |index: &Self| known.or(index.lists.last()?.tail.filter(|tail| is_it(index, tail)));
            self.search(later)?.map(Capture::Element)
        };
        Ok(found.unwrap_or(Capture::Computed(value)))
    }

    /// Indexes more lists until `find` has an answer.
    fn search<T>(&mut self, find: impl Fn(&Self) -> Option<T>) -> Result<Option<T>> {
        loop {
            let found = find(self);
            let Some(list) = found.is_none().then(|| self.unvisited.pop_front()).flatten() else {
                return Ok(found);
            };
            let (value, elements) =
                (self.forms.value(list), self.forms.elements(&mut self.machine.heap, list));
            let mut cell = if value.as_vector().is_some() {
                self.vector_lists.of(&mut self.machine.heap, value)?
            } else {
                value
            };
            for rank in 0..elements.pieces.len() {
                self.cells.insert(cell, (self.lists.len(), rank));
                cell = cell.cdr();
            }
            let inner = elements.pieces.iter().chain(&elements.tail).map(|piece| piece.expr);
            self.unvisited.extend(inner.filter(|&expr| !self.forms.items(expr).is_empty()));
            self.lists.push(elements);
        }
    }
}

fn run(mut pieces: Vec<Piece>, tail: Option<Piece>) -> Capture {
    if let Some(first) = pieces.first_mut() {
        first.leads_segment = true;
    }
    Capture::Run(Elements { pieces, tail })
}
