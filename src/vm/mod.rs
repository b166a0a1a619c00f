//! The register machine that runs Lisp, patterns and rules alike.
//!
//! A frame is a window on the heap's stack: the caller's frame, the return address and the running
//! closure, then the registers, of which the arguments are the first. A call puts the callee's
//! window above the caller's live registers, and the result replaces the window's first word.
//!
//! The compiler is trusted: its code names only registers of its frame, and jumps only within itself.

mod backtrace;
mod code;
mod disassemble;
mod dispatch;
mod expect;
mod frame;
mod general;
mod habits;
mod instr;
mod machine;
pub mod number;
pub mod rounding;
mod segments;
mod switch;
mod text;
mod wind;

pub use code::{Code, Counter, ForwardCall, Site, Use};
pub use instr::{Class, Helper, Instr, Jump, Reg};
pub use machine::{Args, Hooks, Machine, NativeFn, call_bound};
pub use switch::Switch;
pub use text::Text;

/// The words of a frame that come before its registers.
pub const FRAME_HEADER: u16 = 3;
