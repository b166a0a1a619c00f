//! The part of the dispatch loop that reads code without a check. It trusts the compiler.

use super::frame::Pc;
use super::instr::Instr;
use super::operand::Jump;
use super::switch::{Case, VACANT, home};
use super::tier::Door;
use crate::heap::Value;

impl Pc {
    /// The door of a function.
    ///
    /// # Safety
    /// This is the entry of a closure whose arity is not `Value::VARIADIC`.
    #[inline(always)]
    pub(super) unsafe fn door_of_entry(&self) -> Door {
        match *self.instr() {
            Instr::Enter { door, .. } => door,
            // SAFETY: `Code::into_closure` gives an arity only to code that starts with `Enter`.
            _ => unsafe { std::hint::unreachable_unchecked() },
        }
    }

    /// The instruction at an address that the machine got from a closure or from a jump.
    #[inline(always)]
    pub fn instr(&self) -> &Instr {
        // SAFETY: the frame's closure keeps its code in place, and the compiler's jumps stay within it.
        unsafe { &*self.as_pointer() }
    }
}

/// As `Switch::target`.
///
/// # Safety
/// `shift` and `cases` are the `Switch::parts` of a table that is still alive.
#[inline(always)]
pub(super) unsafe fn switch_target(shift: u8, cases: *const Case<Jump>, key: Value) -> Option<Jump> {
    let mut slot = cases.wrapping_add(home(key, shift));
    loop {
        // SAFETY: the table has every home slot, and ends with a vacant one.
        let case = unsafe { &*slot };
        if case.key == key {
            return Some(case.to);
        }
        if case.key == VACANT {
            return None;
        }
        slot = slot.wrapping_add(1);
    }
}
