//! Turns a pattern or a template that is written in a dialect's own syntax into one in ours.
//!
//! | typed | for | becomes |
//! | --- | --- | --- |
//! | `[:v :e]` | Clojure | `#[:v :e]` |
//! | `{:k :v}` | Clojure | `(:k :v . {})` |
//! | `@:cell` | Clojure | `('deref :cell)` |
//! | `#"a+"` | Clojure | `(?source "#\"a+\"")` |
//! | `[:test !body]` | Scheme | `(:test !body)`, and `(:test !body . \|[]\|)` in a template |
//!
//! Whatever our reader has always taken, and the dialect could mean, is copied as it is. So is all Lisp.

mod nesting;
mod translation;
mod translator;

pub use translation::Translation;
pub use translator::{FUNCTION_LITERAL_TEST, translate_datum, translate_program};
