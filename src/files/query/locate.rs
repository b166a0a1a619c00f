//! Traces the locations that the matcher reports, which are cons cells, back to expressions.
//! `compile::matcher::locator` has the table of their shapes.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::compile::VectorLists;
use crate::files::edit::{Capture, Elements, Forms, Id, Piece};
use crate::heap::{Symbol, Value, with_native_stack};
use crate::syntax::Result;
use crate::vm::Machine;

/// The sources of the variables in an a-list with locations. This is not a safe point.
pub fn captures(
    machine: &mut Machine,
    vector_lists: &VectorLists,
    forms: &mut Forms,
    matched: Id,
    alist: Value,
) -> Result<Vec<(Symbol, Capture)>> {
    let mut index = Index {
        machine,
        vector_lists,
        forms,
        matched,
        cells: FxHashMap::default(),
        lists: Vec::new(),
        unvisited: VecDeque::from([matched]),
    };
    let mut captures = Vec::new();
    for entry in alist.iter() {
        if let Some(name) = entry.car().as_symbol()
            && let Some((value, location)) = entry.cdr().pair()
        {
            captures.push((name, index.capture(value, location)?));
        }
    }
    Ok(captures)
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
        let mut parts = Vec::new();
        match location.as_vector() {
            _ if location.is_nil() => return self.unlocated(value),
            None if location.car() == value => return self.element(location),
            Some(&[last_cell]) => return self.tail(last_cell),
            Some(bounds) => {
                let first_cell = bounds.first().copied().unwrap_or(Value::NIL);
                // A test in the pattern may have made the segment circular.
                let (length, _) = self.machine.heap.length(value)?;
                for cell in first_cell.conses().take(length) {
                    parts.push(self.element(cell)?);
                }
            }
            None => {
                for (turn, its_location) in value.iter().zip(location.iter()) {
                    parts.push(with_native_stack(|| self.capture(turn, its_location))?);
                }
            }
        }
        Ok(match parts.iter().map(Capture::as_element).collect() {
            Some(pieces) => run(pieces, None),
            None => Capture::Each(parts),
        })
    }

    fn element(&mut self, cell: Value) -> Result<Capture> {
        match self.place_of(cell)? {
            Some((list, rank)) => Ok(Capture::Element(self.lists[list].pieces[rank])),
            None => self.unlocated(cell.car()),
        }
    }

    /// What follows a cell: the expression after a dot, or else the other elements of its list.
    fn tail(&mut self, last_cell: Value) -> Result<Capture> {
        let Some((list, rank)) = self.place_of(last_cell)? else {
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
        if value.is_nil() {
            return Ok(run(Vec::new(), None));
        }
        if value.is_cons() {
            let Some((list, rank)) = self.place_of(value)? else { return Ok(Capture::Computed(value)) };
            let Elements { pieces, tail } = &self.lists[list];
            return Ok(run(pieces[rank..].to_vec(), *tail));
        }
        let mut next = 0;
        while next < self.lists.len() || self.index_one_more()? {
            if let Some(tail) = self.lists[next].tail
                && self.forms.value(tail.expr) == value
            {
                return Ok(Capture::Element(tail));
            }
            next += 1;
        }
        Ok(Capture::Computed(value))
    }

    /// The list that holds a cell, and its rank there.
    fn place_of(&mut self, cell: Value) -> Result<Option<(usize, usize)>> {
        while !self.cells.contains_key(&cell) && self.index_one_more()? {}
        Ok(self.cells.get(&cell).copied())
    }

    /// Whether there was a list left to index.
    fn index_one_more(&mut self) -> Result<bool> {
        let Some(list) = self.unvisited.pop_front() else { return Ok(false) };
        let value = self.forms.value(list);
        let elements = self.forms.elements(&mut self.machine.heap, list);
        let mut cell = if value.as_vector().is_some() {
            self.vector_lists.of(&mut self.machine.heap, value)?
        } else {
            value
        };
        for rank in 0..elements.pieces.len() {
            self.cells.insert(cell, (self.lists.len(), rank));
            cell = cell.cdr();
        }
        for piece in elements.pieces.iter().chain(&elements.tail) {
            if !self.forms.items(piece.expr).is_empty() {
                self.unvisited.push_back(piece.expr);
            }
        }
        self.lists.push(elements);
        Ok(true)
    }
}

fn run(mut pieces: Vec<Piece>, tail: Option<Piece>) -> Capture {
    if let Some(first) = pieces.first_mut() {
        first.leads_segment = true;
    }
    Capture::Run(Elements { pieces, tail })
}
