//! From text or S-expressions to typed clauses and goals.
//!
//! | files | their job |
//! | --- | --- |
//! | `refusal`, `names`, `expression` | What the others pass around: errors, and terms as they were written. |
//! | `escapes`, `lexer`, `cursor`, `statement`, `parser`, `slips` | The standard syntax. |
//! | `sexp` | The syntax of S-expressions. |
//! | `types`, `datum_type`, `declare`, `checker`, `infer`, `clauses` | From expressions to typed clauses. |
//! | `files`, `module`, `goal`, `deflogic` | The ways in. |

mod checker;
mod clauses;
mod cursor;
mod datum_type;
mod declare;
mod deflogic;
mod escapes;
mod expression;
mod files;
mod goal;
mod infer;
mod lexer;
mod module;
mod names;
mod parser;
mod refusal;
mod sexp;
mod slips;
mod statement;
mod types;

pub use declare::pervasive_program;
pub use deflogic::{define, sexp_goal};
pub use goal::{read_goal, read_term};
pub use lexer::end_of_statement;
pub use module::load_module;
pub use slips::{explain, explain_unknown};
