//! Neighbours that take one list apart become one instruction.
//!
//! The pattern `(f :x)` is first `Uncons`, `IfIsNot f`, `Uncons`, `IfIsNot ()`. The first two fuse into
//! `UnconsHead`, the last two into `Unpack1`, and those into `Unmake1`.

use crate::heap::Small;
use crate::vm::rows::halves;
use crate::vm::{Instr, Reg};

/// One instruction that does the work of two, which must fail to the same place.
pub(super) fn fuse(mut first: Instr, mut second: Instr) -> Option<Instr> {
    use Instr::*;
    let (Uncons { src, dst, to } | UnconsHead { src, dst, to, .. }) = first else { return None };
    if first.target() != second.target() {
        return None;
    }
    let car = dst;
    let cdr = dst.plus(halves::CDR);
    // Whether the second takes the rest apart, into the registers that follow.
    let goes_on = |list: Reg, into: Reg| list == cdr && into == dst.plus(halves::REGISTERS);
    let fused = match (first, second) {
        (Uncons { .. }, IfIsNot { src: tested, value: head, .. }) if tested == car => {
            UnconsHead { src, dst, head, to }
        }
        (Uncons { .. }, IfIsNot { src: tested, value: Small::NIL, .. }) if tested == cdr => {
            Unpack1 { src, dst, to }
        }
        (Uncons { .. }, Unpack1 { src: list, dst: into, .. }) if goes_on(list, into) => {
            Unpack2 { src, dst, to }
        }
        (UnconsHead { head, .. }, Unpack1 { src: list, dst: into, .. }) if goes_on(list, into) => {
            Unmake1 { src, dst, head, to }
        }
        (UnconsHead { head, .. }, Unpack2 { src: list, dst: into, .. }) if goes_on(list, into) => {
            Unmake2 { src, dst, head, to }
        }
        _ => return None,
    };
    Some(fused)
}
