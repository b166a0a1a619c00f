//! A frame of the dispatch loop: the caller's frame, the return address, the closure, the registers.

use super::operand::{Jump, Reg};
use crate::heap::{StackAddress, Value};

/// The words of a frame that come before its registers.
pub const FRAME_HEADER: u16 = 3;

// Those words, counted from the first register.
const CALLER: isize = -3;
const RETURN_ADDRESS: isize = -2;
const CLOSURE: isize = -1;
/// Once a frame has ended, its first word is a register of the caller again, and holds the result.
const RESULT: isize = -(FRAME_HEADER as isize);

/// The address of an instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Pc(*const [u64; 2]);

impl Pc {
    pub const NONE: Pc = Pc(std::ptr::null());
    /// The size of an instruction.
    pub const STRIDE: usize = size_of::<[u64; 2]>();
    /// Where an instruction has the constant that the collector may move, in bytes.
    pub const CONSTANT_OFFSET: i32 = 8;

    #[inline(always)]
    pub fn of<T>(instr: *const T) -> Pc {
        Pc(instr.cast())
    }

    #[inline(always)]
    pub fn as_pointer<T>(self) -> *const T {
        self.0.cast()
    }

    #[inline(always)]
    pub fn from_value(address: Value) -> Pc {
        Pc(address.as_pointer())
    }

    #[inline(always)]
    pub fn to_value(self) -> Value {
        Value::from_pointer(self.0)
    }

    #[inline(always)]
    pub fn next(self) -> Pc {
        Pc(self.0.wrapping_add(1))
    }

    pub fn previous(self) -> Pc {
        Pc(self.0.wrapping_sub(1))
    }

    #[inline(always)]
    pub fn jump(self, to: Jump) -> Pc {
        Pc(self.0.wrapping_byte_offset(to.0 as isize))
    }

    /// How many instructions lie between `start` and this one, unless it comes before.
    pub fn index_from(self, start: Pc) -> Option<usize> {
        let bytes = (self.0 as usize).checked_sub(start.0 as usize)?;
        Some(bytes / Pc::STRIDE)
    }
}

impl Jump {
    /// The index that it leads to from the instruction at `index`.
    pub fn destination(self, index: usize) -> usize {
        index.wrapping_add_signed(self.0 as isize / Pc::STRIDE as isize)
    }
}

/// The address of a frame's first register.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Frame(StackAddress);

impl Frame {
    pub const NONE: Frame = Frame(StackAddress(std::ptr::null_mut()));

    #[inline(always)]
    pub fn base(self) -> *mut Value {
        self.0.0
    }

    /// The frame that starts so many words further up.
    #[inline(always)]
    pub fn above(self, words: usize) -> Frame {
        Frame(StackAddress(self.base().wrapping_add(words)))
    }

    #[inline(always)]
    pub fn address(self, register: Reg) -> *mut Value {
        self.base().wrapping_add(register.0.into())
    }

    #[inline(always)]
    pub fn get(self, register: Reg) -> Value {
        self.0.word(register.0 as isize)
    }

    #[inline(always)]
    pub fn set(self, register: Reg, value: Value) {
        self.0.set_word(register.0 as isize, value);
    }

    /// Reads a register in one of the `rows`.
    #[inline(always)]
    pub fn get_in(self, row: Reg, offset: u16) -> Value {
        self.0.word(row.0 as isize + offset as isize)
    }

    #[inline(always)]
    pub fn set_in(self, row: Reg, offset: u16, value: Value) {
        self.0.set_word(row.0 as isize + offset as isize, value);
    }

    /// Writes an argument. `apply` may pass more of them than there are names for registers.
    #[inline(always)]
    pub fn set_argument(self, index: usize, value: Value) {
        self.0.set_word(index as isize, value);
    }

    /// Writes consecutive registers.
    #[inline(always)]
    pub fn set_all(self, first: Reg, values: &[Value]) {
        self.0.set_words(first.0.into(), values);
    }

    /// The slice is good until these registers are next written, by the code or by the collector.
    #[inline(always)]
    pub fn slice(&self, first: Reg, count: usize) -> &[Value] {
        self.0.words(first.0.into(), count)
    }

    /// Makes `count` registers the first ones.
    #[inline(always)]
    pub fn shift_down(self, first: Reg, count: usize) {
        for index in 0..count as isize {
            let value = self.0.word(first.0 as isize + index);
            // The hint keeps this short loop from becoming a call to `memmove`.
            self.0.set_word(index, std::hint::black_box(value));
        }
    }

    /// Starts a frame at `window`.
    #[inline(always)]
    pub fn push(self, window: *mut Value, return_to: Pc, closure: Value) -> Frame {
        let callee = StackAddress(window.wrapping_add(FRAME_HEADER.into()));
        callee.set_word(CALLER, Value::from_pointer(self.base()));
        callee.set_word(RETURN_ADDRESS, return_to.to_value());
        callee.set_word(CLOSURE, closure);
        Frame(callee)
    }

    /// Ends the frame with a result, and gives what [`Frame::caller`] gave.
    #[inline(always)]
    pub fn pop(self, result: Value) -> (Frame, Pc) {
        let caller = self.caller();
        self.0.set_word(RESULT, result);
        caller
    }

    /// The caller's frame, and where it will go on.
    #[inline(always)]
    pub fn caller(self) -> (Frame, Pc) {
        let frame = Frame(StackAddress(self.0.word(CALLER).as_pointer()));
        let return_to = Pc::from_value(self.0.word(RETURN_ADDRESS));
        (frame, return_to)
    }

    #[inline(always)]
    pub fn closure(self) -> Value {
        self.0.word(CLOSURE)
    }

    #[inline(always)]
    pub fn set_closure(self, closure: Value) {
        self.0.set_word(CLOSURE, closure);
    }
}

/// The arguments of a native function, in their frame.
#[derive(Clone, Copy)]
pub struct Args {
    pub frame: Frame,
    pub count: usize,
}

impl Args {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.count
    }

    #[inline(always)]
    pub fn optional(self, index: usize) -> Option<Value> {
        self.all().get(index).copied()
    }

    /// The argument at `index`, or `()` if it is an optional one left out.
    #[inline(always)]
    pub fn get(self, index: usize) -> Value {
        self.optional(index).unwrap_or(Value::NIL)
    }

    /// The slice is good until the next safe point.
    #[inline(always)]
    pub fn all(&self) -> &[Value] {
        self.frame.slice(Reg(0), self.count)
    }

    /// A value that the running native closure captured.
    pub fn captured(self, index: usize) -> Value {
        self.frame.closure().captured(index)
    }
}
