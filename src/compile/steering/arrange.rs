//! The canonical form of one list, whose elements are left as they are. Nothing here is a safe point.

use super::sorting::{merge, sort};
use crate::heap::{Heap, Limit, Value, Walk};
use crate::vm::Helper;

/// What is declared of a head.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Laws {
    pub is_flat: bool,
    pub is_orderless: bool,
}

/// These three are `Laws::join`, for compiled code.
pub static SPLICE: Helper = Helper {
    name: "SPLICE",
    function: |machine, loose, settled| Ok(Laws::FLAT.join(&mut machine.heap, loose, settled)?),
};
pub static MERGE: Helper = Helper {
    name: "MERGE",
    function: |machine, loose, settled| Ok(Laws::ORDERLESS.join(&mut machine.heap, loose, settled)?),
};
pub static SPLICE_AND_MERGE: Helper = Helper {
    name: "SPLICE_AND_MERGE",
    function: |machine, loose, settled| Ok(Laws::BOTH.join(&mut machine.heap, loose, settled)?),
};

impl Laws {
    pub const NONE: Laws = Laws { is_flat: false, is_orderless: false };
    pub const FLAT: Laws = Laws { is_flat: true, is_orderless: false };
    pub const ORDERLESS: Laws = Laws { is_flat: false, is_orderless: true };
    pub const BOTH: Laws = Laws { is_flat: true, is_orderless: true };

    /// Arranges a list of which nothing is known. If it is canonical, that is the same list.
    pub fn arrange(self, heap: &mut Heap, list: Value) -> Result<Value, Limit> {
        if self == Laws::NONE {
            return Ok(list);
        }
        let (_, end) = heap.length(list)?;
        let list = if self.is_flat { flatten(heap, list, end)? } else { list };
        if !self.is_orderless || is_sorted(heap, list.cdr())? {
            return Ok(list);
        }
        let mut elements: Vec<Value> = list.iter().collect();
        sort(heap, &mut elements[1..])?;
        Ok(heap.list_onto(&elements, end))
    }

    /// Arranges `changed`, which is the proper and canonical list `original` with canonical terms in
    /// place of some operands.
    pub fn rearrange(self, heap: &mut Heap, original: Value, changed: Value) -> Result<Value, Limit> {
        if !self.is_orderless {
            return self.arrange(heap, changed);
        }
        let mut loose = vec![changed.car()];
        let mut kept = Vec::new();
        for (old, new) in original.cdr().iter().zip(changed.cdr().iter()) {
            if old == new { kept.push(old) } else { loose.push(new) }
        }
        let loose = heap.list(&loose);
        let kept = heap.list(&kept);
        self.join(heap, loose, kept)
    }

    /// The canonical list of a head and some operands, `loose`, followed by the operands `settled` of a
    /// canonical list with that head. If the head is flat, each loose operand must be canonical.
    #[inline(always)]
    fn join(self, heap: &mut Heap, loose: Value, mut settled: Value) -> Result<Value, Limit> {
        const USUAL_OPERANDS: usize = 16;
        let head = loose.car();
        let mut operands = Vec::with_capacity(USUAL_OPERANDS);
        let mut most_spliced = if settled.is_nil() { 0 } else { usize::MAX };
        for cell in loose.cdr().conses() {
            let operand = cell.car();
            if !self.is_flat || !is_spliced(heap, operand, head)? {
                operands.push(operand);
                continue;
            }
            // The longest list, or else the last, stands in for settled operands if there are none.
            let mut spliced = operand.cdr();
            if self.is_orderless {
                let (length, _) = heap.length(spliced)?;
                if length > most_spliced {
                    most_spliced = length;
                    std::mem::swap(&mut spliced, &mut settled);
                }
            } else if settled.is_nil() && cell.cdr().is_nil() {
                std::mem::swap(&mut spliced, &mut settled);
            }
            operands.extend(spliced.iter());
            has_room_for_cells(heap, operands.len())?;
        }
        let operands = if self.is_orderless {
            sort(heap, &mut operands)?;
            merge(heap, &operands, settled)?
        } else {
            heap.list_onto(&operands, settled)
        };
        Ok(heap.cons(head, operands))
    }
}

/// Whether an operand of a list with a flat head gives way to its own.
#[inline]
fn is_spliced(heap: &mut Heap, operand: Value, head: Value) -> Result<bool, Limit> {
    Ok(operand.is_cons() && operand.car() == head && heap.is_proper(operand)?)
}

fn has_room_for_cells(heap: &Heap, count: usize) -> Result<(), Limit> {
    heap.has_room_for(count * size_of::<[Value; 2]>())
}

/// Splices at every depth. `end` is the atom that ends the list.
fn flatten(heap: &mut Heap, list: Value, end: Value) -> Result<Value, Limit> {
    let head = list.car();
    if list.cdr().iter().all(|operand| operand.car() != head) {
        return Ok(list);
    }
    let mut elements = vec![head];
    let mut unfinished = vec![list.cdr()];
    let mut has_spliced = false;
    let mut walk = Walk::over(list);
    while let Some(operands) = unfinished.pop() {
        let Some((operand, later)) = operands.pair() else { continue };
        walk.step(heap)?;
        unfinished.push(later);
        if is_spliced(heap, operand, head)? {
            unfinished.push(operand.cdr());
            has_spliced = true;
        } else {
            elements.push(operand);
            has_room_for_cells(heap, elements.len())?;
        }
    }
    Ok(if has_spliced { heap.list_onto(&elements, end) } else { list })
}

fn is_sorted(heap: &mut Heap, operands: Value) -> Result<bool, Limit> {
    for (earlier, later) in operands.iter().zip(operands.cdr().iter()) {
        if heap.order(earlier, later)?.is_gt() {
            return Ok(false);
        }
    }
    Ok(true)
}
