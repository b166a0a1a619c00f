//! A small Lisp that hosts one matching engine.
