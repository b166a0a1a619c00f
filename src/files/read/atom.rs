//! What a pattern sees of an atom.

use std::borrow::Cow;

use num_bigint::BigInt;

/// Two atoms are equal only if the dialect's reader makes the same thing of them. Whatever Lisp has no
/// type for is a symbol, with one canonical spelling.
#[derive(Clone, PartialEq, Debug)]
pub enum Atom<'a> {
    Nil,
    Symbol(Cow<'a, str>),
    Integer(i64),
    Big(BigInt),
    Float(f64),
    /// A float that the dialect tells from the plain one, and what does: `0.1d0`, `1.5M`.
    DistinctFloat(f64, String),
    /// An integer that the dialect tells from the plain one: `22N`.
    DistinctInteger(i64),
    String(String),
}

impl Atom<'_> {
    /// The symbol of this name.
    pub fn symbol(name: impl Into<String>) -> Atom<'static> {
        Atom::Symbol(Cow::Owned(name.into()))
    }
}
