//! A small Lisp that hosts one matching engine.

#![allow(dead_code, unused_imports)]

mod heap;
mod syntax;
mod vm;
