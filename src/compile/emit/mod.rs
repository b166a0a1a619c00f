//! From the tree of `ast` to instructions. Registers are allocated like a stack.
//!
//! `assembler` knows instructions and nothing of the tree. `emitter` holds the state of one compilation,
//! and each other file adds to it the code for one kind of node.

mod assembler;
mod call;
mod condition;
mod emitter;
mod escape;
mod expr;
mod function;
mod fuse;
mod list;
mod operand;
mod primitive;
mod variable;

pub use assembler::{Assembler, Label};
pub use call::Target;
pub use emitter::{Dest, Emitter};
pub use list::Element;
