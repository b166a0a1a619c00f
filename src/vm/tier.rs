//! What the machine offers to a faster way of running its code.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::frame::Frame;
use crate::syntax::Fault;

/// Where an instruction may hand over to machine code: the tier's number for that code.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Door(pub u32);

impl Door {
    pub const SHUT: Door = Door(0);

    #[inline(always)]
    pub fn is_open(self) -> bool {
        cfg!(feature = "native") && self != Door::SHUT
    }
}

/// The address of a function's machine code, which other machine code calls.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Compiled(pub usize);

impl Compiled {
    pub const NONE: Compiled = Compiled(0);
    /// Where it is in the first instruction of a function, in bytes.
    pub const OFFSET: i32 = 8;
}

/// Why the dispatch loop, or machine code, has stopped.
pub enum Stop {
    Halt,
    /// Collect, then go on at the same instruction. Likewise for looking at the limits.
    Collect,
    Poll,
    /// This instruction needs its general form.
    General,
    Fault(Fault),
    /// Machine code can go on from here.
    Door(Door),
    /// Nothing is needed.
    Pause,
}

/// What a tier keeps in the machine, where its code finds it at a fixed offset.
pub struct TierState {
    /// A count of steps.
    pub next_look: u64,
    /// Machine code may start a frame below this address without asking, and never one past the ceiling.
    pub frame_limit: usize,
    pub frame_ceiling: usize,
    /// The innermost frame that returns to a `Fill`.
    pub filling: Frame,
    /// `Symbols::table`, as it was when Rust code last ran.
    pub symbols: *const u8,
    /// The addresses of what its rare paths call. As constants, they would be kept in registers across loops.
    pub cold_calls: [usize; 4],
    /// Why the machine code that is being left has stopped.
    pub stop: Option<Stop>,
    /// The door of that code, if it has met a case that it was not compiled for.
    pub surprised: Option<Door>,
    /// Whether everything is compiled when it first runs.
    pub is_eager: bool,
    /// The machine code that other engines have, which counts against the same bound.
    pub guest_bytes: usize,
    /// How many callers have exited after it.
    pub callers_left: usize,
    /// Another thread raises this to have machine code stop at its next poll.
    awaited: Arc<AtomicBool>,
}

impl TierState {
    pub fn is_awaited(&self) -> bool {
        self.awaited.load(Ordering::Relaxed)
    }

    pub fn awaited_flag(&mut self) -> Arc<AtomicBool> {
        // The last thread to have one may still be at work.
        self.awaited = Arc::default();
        Arc::clone(&self.awaited)
    }
}

impl Default for TierState {
    fn default() -> TierState {
        TierState {
            next_look: u64::MAX,
            frame_limit: 0,
            frame_ceiling: 0,
            filling: Frame::NONE,
            symbols: std::ptr::null(),
            cold_calls: [0; 4],
            stop: None,
            surprised: None,
            is_eager: false,
            guest_bytes: 0,
            callers_left: 0,
            awaited: Arc::default(),
        }
    }
}
