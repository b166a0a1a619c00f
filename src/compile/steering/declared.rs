//! The declarations of some sets, joined and compiled.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::arrange::Laws;
use super::door::{Access, Contour, Door, Fit};
use crate::compile::vector_lists::VectorLists;
use crate::heap::{Handle, Heap, Pinned, Root, Symbol, Value};
use crate::syntax::Result;
use crate::vm::Machine;

/// The symbols that `flat` and `orderless` name.
#[derive(Default)]
pub struct Heads {
    pub flat: Vec<Symbol>,
    pub orderless: Vec<Symbol>,
}

/// The `enter` patterns.
pub struct Entrance {
    pub doors: Vec<Door>,
    /// From a list to what the first of them that matches locates in it, or to `()`.
    pub function: Handle,
    /// Through these it reads vectors.
    pub vector_lists: VectorLists,
    /// How many lists deep their variables stand, if that has a bound.
    pub depth: Option<usize>,
}

/// By default, every element is a position and every list is canonical.
#[derive(Default)]
pub struct Steering {
    laws: FxHashMap<Value, Laws>,
    entrance: Option<Entrance>,
    _keeps_heads_alive: Option<Handle>,
}

impl Steering {
    pub fn new(heap: &mut Heap, heads: &Heads, entrance: Option<Entrance>) -> Steering {
        let mut laws: FxHashMap<Value, Laws> = FxHashMap::default();
        for &head in &heads.flat {
            laws.entry(head.into()).or_default().is_flat = true;
        }
        for &head in &heads.orderless {
            laws.entry(head.into()).or_default().is_orderless = true;
        }
        let heads: Vec<Value> = laws.keys().copied().collect();
        let heads = heap.list(&heads);
        Steering { laws, entrance, _keeps_heads_alive: Some(heap.handle(heads)) }
    }

    pub fn is_empty(&self) -> bool {
        !self.has_laws() && self.entrance.is_none()
    }

    /// Whether some symbol is flat or orderless.
    #[inline]
    pub fn has_laws(&self) -> bool {
        !self.laws.is_empty()
    }

    pub fn has_flat_heads(&self) -> bool {
        self.laws.values().any(|laws| laws.is_flat)
    }

    /// The laws of the lists with this head.
    #[inline]
    pub fn laws(&self, head: Value) -> Laws {
        self.laws.get(&head).copied().unwrap_or_default()
    }

    pub fn entrance(&self) -> Option<&Entrance> {
        self.entrance.as_ref()
    }

    fn doors(&self) -> &[Door] {
        self.entrance.as_ref().map_or(&[], |entrance| &entrance.doors)
    }

    /// The doors that a list with this head might go through, in order.
    #[inline]
    fn doors_for(&self, head: Value) -> impl Iterator<Item = &Door> {
        self.doors().iter().filter(move |door| door.head.is_none_or(|own| own == head))
    }

    /// Whether no `enter` pattern can match a list with this head.
    #[inline]
    pub fn is_unguarded(&self, head: Value) -> bool {
        self.doors_for(head).next().is_none()
    }

    /// How far below a list with this head a change may alter its positions.
    pub fn reach(&self, head: Value) -> usize {
        self.doors_for(head).map(|door| door.reach).max().unwrap_or(0)
    }

    /// What is sure of the elements at these indices.
    pub fn access(&self, list: Contour, indices: Range<usize>) -> Access {
        let mut by_doors = None;
        for door in self.doors() {
            let fit = door.fit(list);
            if fit != Fit::Never {
                by_doors = Access::of_all(by_doors.into_iter().chain(door.access(indices.clone())));
            }
            if fit == Fit::Surely {
                return by_doors.unwrap_or(Access::Closed);
            }
        }
        if by_doors.is_none_or(|access| access == Access::Open) { Access::Open } else { Access::Unknown }
    }

    /// What is sure of the operands in every proper list with this head, however they are arranged.
    pub fn access_to_operands(&self, head: Value) -> Access {
        let list = Contour::headed_by(head);
        match self.access(list, 0..1) {
            Access::Unknown => Access::Unknown,
            Access::Open | Access::Closed => self.access(list, Contour::onwards(1)),
        }
    }

    pub fn opens_all_that_it_arranges(&self) -> bool {
        self.laws.keys().all(|&head| self.access_to_operands(head) == Access::Open)
    }

    /// The mask that a list gets, if its head and its length show that. With no mask, no pattern matches.
    pub fn plain_mask(&self, head: Value, length: usize, is_proper: bool) -> Option<Option<Value>> {
        for door in self.doors_for(head) {
            let mask = door.mask.as_ref()?;
            if door.takes(length, is_proper) {
                return Some(Some(mask.get()));
            }
        }
        Some(None)
    }

    /// The cells whose elements the first `enter` pattern that matches opens, in no order; `None` if none
    /// matches. Those of a vector are in its `VectorLists`. This is a safe point.
    pub fn open_cells(&self, machine: &mut Machine, list: Root) -> Result<Option<Vec<Value>>> {
        let Some(entrance) = &self.entrance else { return Ok(None) };
        if self.is_unguarded(list.get().car()) {
            return Ok(None);
        }
        let located = machine.call(entrance.function.get(), &[list.get()])?;
        if located.is_nil() {
            return Ok(None);
        }
        Ok(Some(cells_in(located)))
    }
}

/// The cells in an a-list whose entries are `(name value . location)`: see `Locator`.
fn cells_in(located: Value) -> Vec<Value> {
    let mut cells = Vec::new();
    let mut pending: Vec<(Value, Value)> = located.iter().filter_map(|entry| entry.cdr().pair()).collect();
    while let Some((value, location)) = pending.pop() {
        if let Some(&[start, end]) = location.as_vector() {
            cells.extend(start.conses().take_while(|&cell| cell != end));
        } else if location.is_cons() && location.car() == value {
            cells.push(location);
            // The leftovers of a bag may look the same. Whichever it is, the other cells do no harm: they
            // are outside the term, or inside a position.
            if value.conses().eq(location.iter()) {
                cells.extend(value.conses());
            }
        } else {
            pending.extend(value.iter().zip(location.iter()));
        }
    }
    cells
}

/// Compiled code has it as a constant. Its values are in handles.
impl Pinned for Steering {
    fn trace(&self, _: &mut dyn FnMut(Value) -> Value) {}

    fn bytes(&self) -> usize {
        size_of::<Steering>() + size_of_val(self.doors()) + self.laws.len() * size_of::<(Value, Laws)>()
    }
}
