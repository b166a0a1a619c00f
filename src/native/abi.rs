//! How pieces of machine code call each other.
//!
//! The machine is in the pinned register. A function takes the fuel, its frame and its first arguments, and
//! finds the others in the frame. It gives back its result, the fuel and the frame, so that a caller need
//! keep neither. It counts the step of its own call. If it reads its closure, that is in the frame.

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Signature};
use cranelift_codegen::isa::CallConv;

use crate::heap::layout;
use crate::vm::Machine;

/// With the fuel and the frame, these take all the registers that x86-64 has for arguments.
pub const REGISTER_ARGUMENTS: usize = 4;

/// For an offset from the start of the heap, that from the start of the machine.
pub const fn in_heap(offset: usize) -> i32 {
    (offset_of!(Machine, heap) + offset) as i32
}

// From the pinned register.
pub const FUEL: i32 = in_heap(layout::FUEL);
pub const NURSERY_BASE: i32 = in_heap(layout::NURSERY_BASE);
pub const NURSERY_TOP: i32 = in_heap(layout::NURSERY_TOP);
pub const NURSERY_LIMIT: i32 = in_heap(layout::NURSERY_LIMIT);
pub const MUTATIONS: i32 = in_heap(layout::MUTATIONS);
pub const CLOCK: i32 = offset_of!(Machine, clock) as i32;
pub const FRAME_LIMIT: i32 = offset_of!(Machine, tier_state.frame_limit) as i32;
pub const FILLING: i32 = offset_of!(Machine, tier_state.filling) as i32;
pub const SYMBOLS: i32 = offset_of!(Machine, tier_state.symbols) as i32;

/// What `TierState::cold_calls` holds, in order: the stub that preserves every register, and the helpers that it calls.
#[derive(Clone, Copy)]
pub enum ColdCall {
    Stub,
    Store,
    SetGlobal,
    Renew,
}

impl ColdCall {
    pub fn offset(self) -> i32 {
        offset_of!(Machine, tier_state.cold_calls) as i32 + self as i32 * layout::WORD
    }
}

fn words(convention: CallConv, parameters: usize, results: usize) -> Signature {
    Signature {
        params: vec![AbiParam::new(I64); parameters],
        returns: vec![AbiParam::new(I64); results],
        call_conv: convention,
    }
}

pub fn function(arguments: usize) -> Signature {
    words(CallConv::Tail, 2 + arguments.min(REGISTER_ARGUMENTS), 3)
}

/// A function of words that Rust calls, or that is written in Rust. Its parameters include the machine.
pub fn rust_function(parameters: usize, results: usize) -> Signature {
    words(CallConv::SystemV, parameters, results)
}

/// The stub that calls a helper on two operands, and changes no register.
pub fn preserving() -> Signature {
    words(CallConv::PreserveAll, 3, 0)
}
