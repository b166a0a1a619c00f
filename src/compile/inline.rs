//! The built-in functions that become instructions.

use crate::vm::Class;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Inline {
    /// `car`, `cdr` and their compositions: the letters between `c` and `r`.
    Path(&'static str),
    Cons,
    List,
    Arithmetic(Arithmetic),
    /// Adds a constant: `1+` and `1-`.
    Offset(i8),
    VectorRef,
    VectorSet,
    /// A record's field, by a constant index, unchecked: for the prelude alone.
    Field,
    SetField,
    Test(Test),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Quotient,
    Modulo,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Same,
    Differs,
}

impl Comparison {
    /// The one that holds of two ordered numbers when this one does not.
    pub fn opposite(self) -> Comparison {
        match self {
            Comparison::Less => Comparison::AtLeast,
            Comparison::AtMost => Comparison::Greater,
            Comparison::Greater => Comparison::AtMost,
            Comparison::AtLeast => Comparison::Less,
            Comparison::Same => Comparison::Differs,
            Comparison::Differs => Comparison::Same,
        }
    }
}

/// The `bool`s are false for the negation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Test {
    Null,
    Eq(bool),
    Equal(bool),
    Cons(bool),
    Class(Class, bool),
    Compare(Comparison),
    /// A comparison with zero.
    Sign(Comparison),
}

impl Test {
    /// Whether it answers with `t` rather than its first argument, which could be `()`.
    pub fn gives_t(self) -> bool {
        match self {
            Test::Null | Test::Eq(_) | Test::Equal(_) => true,
            Test::Cons(holds) => !holds,
            Test::Class(class, holds) => holds && matches!(class, Class::Symbol | Class::List),
            Test::Compare(_) | Test::Sign(_) => false,
        }
    }
}

const PATHS: [&str; 30] = [
    "car", "cdr", "caar", "cadr", "cdar", "cddr", "caaar", "caadr", "cadar", "caddr", "cdaar", "cdadr",
    "cddar", "cdddr", "caaaar", "caaadr", "caadar", "caaddr", "cadaar", "cadadr", "caddar", "cadddr",
    "cdaaar", "cdaadr", "cdadar", "cdaddr", "cddaar", "cddadr", "cdddar", "cddddr",
];

/// What a call of a built-in with so many arguments becomes.
pub fn inline(name: &str, arguments: usize) -> Option<Inline> {
    use Comparison::*;
    let test = |test: Test| Some(Inline::Test(test));
    match (name, arguments) {
        ("cons", 2) => Some(Inline::Cons),
        ("list", _) => Some(Inline::List),
        ("+", 2..) => Some(Inline::Arithmetic(Arithmetic::Add)),
        ("-", 2..) => Some(Inline::Arithmetic(Arithmetic::Subtract)),
        ("*", 2..) => Some(Inline::Arithmetic(Arithmetic::Multiply)),
        ("quotient", 2) => Some(Inline::Arithmetic(Arithmetic::Quotient)),
        ("modulo", 2) => Some(Inline::Arithmetic(Arithmetic::Modulo)),
        ("1+", 1) => Some(Inline::Offset(1)),
        ("1-", 1) => Some(Inline::Offset(-1)),
        ("vref", 2) => Some(Inline::VectorRef),
        ("vset", 3) => Some(Inline::VectorSet),
        ("%field", 2) => Some(Inline::Field),
        ("%set-field", 3) => Some(Inline::SetField),
        ("null" | "not", 1) => test(Test::Null),
        ("eq" | "neq", 2) => test(Test::Eq(name == "eq")),
        ("equal" | "nequal", 2) => test(Test::Equal(name == "equal")),
        ("consp" | "atom" | "atomp", 1) => test(Test::Cons(name == "consp")),
        ("listp" | "nlistp", 1) => test(Test::Class(Class::List, name == "listp")),
        ("symbolp", 1) => test(Test::Class(Class::Symbol, true)),
        ("numberp", 1) => test(Test::Class(Class::Number, true)),
        ("integerp" | "fixp", 1) => test(Test::Class(Class::Integer, true)),
        ("floatp", 1) => test(Test::Class(Class::Float, true)),
        ("stringp", 1) => test(Test::Class(Class::String, true)),
        ("vectorp", 1) => test(Test::Class(Class::Vector, true)),
        ("<", 2) => test(Test::Compare(Less)),
        ("<=", 2) => test(Test::Compare(AtMost)),
        (">", 2) => test(Test::Compare(Greater)),
        (">=", 2) => test(Test::Compare(AtLeast)),
        ("=", 2) => test(Test::Compare(Same)),
        ("<>" | "/=", 2) => test(Test::Compare(Differs)),
        ("zerop", 1) => test(Test::Sign(Same)),
        ("plusp", 1) => test(Test::Sign(AtLeast)),
        ("minusp", 1) => test(Test::Sign(Less)),
        (_, 1) => {
            let path = PATHS.into_iter().find(|&path| path == name)?;
            let letters = &path[1..path.len() - 1];
            Some(Inline::Path(letters))
        }
        _ => None,
    }
}
