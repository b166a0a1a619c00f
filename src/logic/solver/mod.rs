//! The solver: an abstract machine in the family of Warren's, whose frames live on the heap.
//!
//! | files | their job |
//! | --- | --- |
//! | `instruction`, `prologue`, `code` | The instructions, those that come first, the procedures. |
//! | `chains`, `compile` | Clauses to instructions. |
//! | `outline`, `selection`, `directory`, `index`, `lookup` | The choice among clauses. |
//! | `frame`, `state`, `control` | Continuations, registers and choice points. |
//! | `run`, `operands`, `arithmetic`, `functions`, `search` | Running instructions. |
//! | `interpret`, `tree`, `context`, `narrowing`, `assumptions` | Goals and clauses that are terms. |
//! | `streams`, `system`, `trace`, `blame` | Input and output, and saying what is running. |
//! | `native`, `driver` | Machine code for what is hot, and the loop around all the rest. |
//!
//! The safe points are calls, returns and the steps of a search.

mod arithmetic;
mod assumptions;
mod blame;
mod chains;
mod code;
mod compile;
mod context;
mod control;
mod directory;
mod driver;
mod frame;
mod functions;
mod index;
mod instruction;
mod interpret;
mod lookup;
mod narrowing;
#[cfg(feature = "native")]
mod native;
mod operands;
mod outline;
mod prologue;
mod run;
mod search;
mod selection;
mod state;
mod streams;
mod system;
mod trace;
mod tree;

pub use code::Code;
pub use driver::Tier;
pub use instruction::Pc;
pub use prologue::at;
pub use state::{Outcome, Solver};
