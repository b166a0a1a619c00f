//! The mask that the `enter` patterns give a list. Each public function is a safe point.
//!
//! A pattern tells the cells that its variables take. One cell may be at several places in a term, as in
//! what `(f :x :x)` builds, so the pattern meets a copy of the levels that it can open.

use rustc_hash::FxHashSet;

use super::mask::{ALL, NONE, elements_of};
use crate::compile::{Entrance, Steering, VectorLists};
use crate::heap::{Heap, Kind, Limit, Value, with_native_stack};
use crate::syntax::Result;
use crate::vm::Machine;

#[inline]
pub fn mask_of(machine: &mut Machine, steering: &Steering, list: Value) -> Result<Value> {
    Ok(mask_if_entered(machine, steering, list)?.unwrap_or(ALL))
}

/// There is none if no pattern matches. A list that never ends is refused.
#[inline]
pub fn mask_if_entered(machine: &mut Machine, steering: &Steering, list: Value) -> Result<Option<Value>> {
    let (length, end) = machine.heap.length(list)?;
    let Some(entrance) = steering.entrance() else { return Ok(None) };
    match steering.plain_mask(list.car(), length, end.is_nil()) {
        Some(mask) => Ok(mask),
        None => {
            entrance.vector_lists.apart(machine, |machine| matched_mask(machine, steering, entrance, list))
        }
    }
}

fn matched_mask(
    machine: &mut Machine,
    steering: &Steering,
    entrance: &Entrance,
    list: Value,
) -> Result<Option<Value>> {
    let copy = match entrance.depth {
        Some(0 | 1) => list,
        Some(depth) => copy_levels(&mut machine.heap, list, depth)?,
        None => machine.heap.copy_tree(list, true)?,
    };
    let copy = machine.heap.roots.push(copy);
    let Some(cells) = steering.open_cells(machine, copy)? else { return Ok(None) };
    let mut marker = Marker { cells: cells.into_iter().collect(), vector_lists: &entrance.vector_lists };
    let levels = entrance.depth.unwrap_or(usize::MAX);
    Ok(Some(marker.mask(&mut machine.heap, copy.get(), levels)?))
}

fn copy_levels(heap: &mut Heap, term: Value, levels: usize) -> Result<Value, Limit> {
    if levels == 0 || !has_elements(term) {
        return Ok(term);
    }
    let (_, end) = heap.length(term)?;
    let mut elements = Vec::new();
    for element in elements_of(&term) {
        elements.push(with_native_stack(|| copy_levels(heap, element, levels - 1))?);
    }
    heap.reserve(2 * size_of_val(elements.as_slice()))?;
    Ok(if term.is_cons() { heap.list_onto(&elements, end) } else { heap.object(Kind::Vector, &elements) })
}

fn has_elements(term: Value) -> bool {
    term.is_cons() || term.is(Kind::Vector)
}

struct Marker<'m> {
    /// The open cells that have not been met yet.
    cells: FxHashSet<Value>,
    vector_lists: &'m VectorLists,
}

impl Marker<'_> {
    /// A position inside another is reached through that one, so it gets no mark.
    fn mask(&mut self, heap: &mut Heap, term: Value, levels: usize) -> Result<Value, Limit> {
        if levels == 0 || self.cells.is_empty() || !has_elements(term) {
            return Ok(NONE);
        }
        let list = if term.is_cons() { term } else { self.vector_lists.of(heap, term)? };
        let mut marks = Vec::new();
        for cell in list.conses() {
            if self.cells.remove(&cell) {
                marks.push(ALL);
            } else {
                marks.push(with_native_stack(|| self.mask(heap, cell.car(), levels - 1))?);
            }
        }
        while marks.last() == Some(&NONE) {
            marks.pop();
        }
        Ok(heap.list(&marks))
    }
}
