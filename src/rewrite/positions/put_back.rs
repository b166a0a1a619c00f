//! Putting new terms at the positions of a list.

use super::locate::mask_of;
use super::mask::refill;
use crate::compile::{Access, Laws, Steering};
use crate::heap::{Heap, Root, Value};
use crate::syntax::Result;
use crate::vm::Machine;

/// A list, and the positions that were chosen in it.
#[derive(Clone, Copy)]
pub struct Opened {
    pub list: Root,
    pub mask: Root,
}

#[derive(Clone, Copy)]
pub struct Refilled {
    pub list: Value,
    /// Whether it may have positions that the original had not. Those may not be canonical.
    pub may_have_opened: bool,
}

impl Opened {
    /// The list with `terms` at its positions, as it stands.
    pub fn filled_with(self, heap: &mut Heap, terms: Value) -> Value {
        refill(heap, self.list.get(), self.mask.get(), terms)
    }

    /// The same, arranged. The list and the terms must be canonical. This is a safe point.
    pub fn put_back(self, machine: &mut Machine, steering: &Steering, terms: Value) -> Result<Refilled> {
        let heap = &mut machine.heap;
        let filled = self.filled_with(heap, terms);
        let laws = steering.laws(filled.car());
        if laws != Laws::NONE && self.opens_as_before(heap, steering, filled)? {
            let list = laws.rearrange(heap, self.list.get(), filled)?;
            return Ok(Refilled { list, may_have_opened: false });
        }
        self.arranged(machine, steering, filled)
    }

    /// Arranges the list as it has been filled, whatever its order was. This is a safe point.
    pub(super) fn arranged(
        self,
        machine: &mut Machine,
        steering: &Steering,
        filled: Value,
    ) -> Result<Refilled> {
        let list = steering.laws(filled.car()).arrange(&mut machine.heap, filled)?;
        if steering.entrance().is_none() || self.opens_as_before(&mut machine.heap, steering, filled)? {
            return Ok(Refilled { list, may_have_opened: false });
        }
        if list != filled {
            return Ok(Refilled { list, may_have_opened: true });
        }
        machine.with_roots(|machine| {
            let list = machine.heap.roots.push(list);
            let mask = mask_of(machine, steering, list.get())?;
            let may_have_opened = !machine.heap.equal(mask, self.mask.get())?;
            Ok(Refilled { list: list.get(), may_have_opened })
        })
    }

    /// Whether all the operands are positions, as they were, and however they are arranged.
    fn opens_as_before(self, heap: &mut Heap, steering: &Steering, filled: Value) -> Result<bool> {
        let head = filled.car();
        let has_same_head = head == self.list.get().car();
        Ok(has_same_head && steering.access_to_operands(head) == Access::Open && heap.is_proper(filled)?)
    }
}
