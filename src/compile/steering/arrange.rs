//! The canonical form of one list, whose elements are left as they are. Nothing here is a safe point.

use std::cell::RefCell;

use super::sorting::{merge, merge_nearby, sort};
use crate::heap::{CONS_BYTES, Heap, Limit, Value, Walk};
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
    const BOTH: Laws = Laws { is_flat: true, is_orderless: true };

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
    fn join(self, heap: &mut Heap, loose: Value, settled: Value) -> Result<Value, Limit> {
        if self.is_orderless
            && let Some(operands) = self.join_few(heap, loose, settled)?
        {
            return Ok(heap.cons(loose.car(), operands));
        }
        self.join_many(heap, loose, settled)
    }

    /// Most joins have one or two loose operands, and short lists. They need no vector.
    #[inline(always)]
    fn join_few(self, heap: &mut Heap, loose: Value, settled: Value) -> Result<Option<Value>, Limit> {
        const FEW: usize = 3;
        let head = loose.car();
        if loose.cdr().conses().nth(FEW).is_some() {
            return Ok(None);
        }
        let mut joined = settled;
        for operand in loose.cdr().iter() {
            let run = if self.is_flat && is_spliced(heap, operand, head)? {
                operand.cdr()
            } else {
                heap.cons(operand, Value::NIL)
            };
            if joined.is_nil() {
                joined = run;
                continue;
            }
            let Some(merged) = merge_nearby(heap, run, joined)? else { return Ok(None) };
            joined = merged;
        }
        Ok(Some(joined))
    }

    #[inline(never)]
    fn join_many(self, heap: &mut Heap, loose: Value, settled: Value) -> Result<Value, Limit> {
        SCRATCH.with_borrow_mut(|scratch| {
            let joined = self.join_operands(heap, loose, settled, scratch);
            scratch.shrink();
            Ok(heap.cons(loose.car(), joined?))
        })
    }

    #[inline(always)]
    fn join_operands(
        self,
        heap: &mut Heap,
        loose: Value,
        mut settled: Value,
        Scratch { operands, merged }: &mut Scratch,
    ) -> Result<Value, Limit> {
        let head = loose.car();
        let mut runs = 0;
        operands.clear();
        for cell in loose.cdr().conses() {
            let operand = cell.car();
            if !self.is_flat || !is_spliced(heap, operand, head)? {
                operands.push(operand);
                runs += 1;
                continue;
            }
            // The operands of a spliced list are arranged too, and may be the better ones to share.
            let mut spliced = operand.cdr();
            let may_trade = self.is_orderless || (settled.is_nil() && cell.cdr().is_nil());
            if may_trade && is_longer(spliced, settled) {
                std::mem::swap(&mut spliced, &mut settled);
            }
            if spliced.is_cons() {
                for operand in spliced.iter() {
                    operands.push(operand);
                }
                has_room_for_cells(heap, operands.len())?;
                runs += 1;
            }
        }
        if !self.is_orderless {
            return Ok(heap.list_onto(operands, settled));
        }
        if runs > 1 {
            sort(heap, operands)?;
        }
        merge(heap, operands, settled, merged)
    }
}

/// The vectors that a join works in. On short lists, to allocate them would cost about as much as to sort.
struct Scratch {
    operands: Vec<Value>,
    merged: Vec<Value>,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = const { RefCell::new(Scratch::EMPTY) };
}

impl Scratch {
    const EMPTY: Scratch = Scratch { operands: Vec::new(), merged: Vec::new() };

    /// No limit counts this memory, so little of it is kept.
    #[inline]
    fn shrink(&mut self) {
        const MOST_KEPT: usize = 1 << 15;
        if self.operands.capacity() + self.merged.capacity() > MOST_KEPT {
            *self = Scratch::EMPTY;
        }
    }
}

/// It costs the length of the shorter.
#[inline]
fn is_longer(mut list: Value, mut other: Value) -> bool {
    while let (Some((_, rest)), Some((_, other_rest))) = (list.pair(), other.pair()) {
        list = rest;
        other = other_rest;
    }
    list.is_cons()
}

/// Whether an operand of a list with a flat head gives way to its own.
#[inline(always)]
fn is_spliced(heap: &mut Heap, operand: Value, head: Value) -> Result<bool, Limit> {
    Ok(operand.is_cons() && operand.car() == head && heap.is_proper(operand)?)
}

fn has_room_for_cells(heap: &Heap, count: usize) -> Result<(), Limit> {
    heap.has_room_for(count * CONS_BYTES)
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
