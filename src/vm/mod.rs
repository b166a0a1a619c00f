//! The register machine that runs Lisp, patterns and rules alike.
//!
//! A frame is a window on the heap's stack: the caller's frame, the return address and the running
//! closure, then the registers, of which the arguments are the first. A call puts the callee's
//! window above the caller's live registers, and the result replaces the window's first word.
//!
//! The compiler is trusted: its code names only registers of its frame, and jumps only within itself.
//! A debug build verifies that. Each group of files imports only from those before it.

// What instructions and the machine are made of.
mod counter;
mod frame;
mod habits;
mod operand;
pub mod rounding;
pub mod rows;
mod switch;
mod text;
mod tier;
mod wind;

mod machine;

// Code.
mod code;
mod disassemble;
mod effects;
mod fetch;
mod function;
mod instr;
mod verify;

// Running it.
mod backtrace;
mod dispatch;
mod expect;
mod general;
pub mod number;
mod run;
mod segments;
mod undefined;
mod unwind;

#[cfg(test)]
mod tests;

pub use code::{Code, ForwardCall, Site, Use};
pub use counter::Counter;
pub use effects::{Calls, Effects, Jumps, Way};
pub use frame::{Args, FRAME_HEADER, Frame, Pc};
pub use instr::Instr;
pub use machine::{Helper, Hooks, Machine, NativeFn, Tier, call_bound};
pub use operand::{Class, Jump, Reg};
pub use segments::advance;
pub use switch::Switch;
pub use text::Text;
pub use tier::{Compiled, Door, Stop};
