//! Lisp after its macros and derived forms: a tree whose variables are resolved. It lives in the
//! compilation's arena.

use std::cell::{Cell, RefCell};

use bumpalo::Bump;
use bumpalo::collections::Vec as ArenaVec;

use super::inline::Inline;
use crate::heap::{Root, Symbol};
use crate::pattern::Var;
use crate::syntax::Span;
use crate::vm::{Helper, Use};

/// The most values that are put in consecutive registers. A longer list is built in pieces.
pub const LONGEST_ROW: usize = 200;

#[derive(Clone, Copy)]
pub struct Expr<'a> {
    pub node: &'a Node<'a>,
    pub span: Option<Span<'a>>,
}

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Constant(Root),
    Local(&'a Variable<'a>),
    Global(Symbol),
    Function(Symbol),
    /// The box of a variable that escapes.
    BoxOf(&'a Variable<'a>),
    SetLocal(&'a Variable<'a>, Expr<'a>),
    SetGlobal(Symbol, Expr<'a>),
    /// `nextl` on a variable, and the same thing spelled out, for when that is not in a register.
    Pop(&'a Variable<'a>, Expr<'a>),
    If(Expr<'a>, Expr<'a>, Expr<'a>),
    Or(Expr<'a>, Expr<'a>),
    /// Forms for their effect, then one for its value.
    Sequence(&'a [Expr<'a>], Expr<'a>),
    /// A key, the choices, and the value if none of them has the key.
    Select(Expr<'a>, &'a [Choice<'a>], Expr<'a>),
    While(Expr<'a>, Expr<'a>),
    /// Binds in parallel.
    Let(&'a [LetBinding<'a>], Expr<'a>),
    Lambda(&'a Lambda<'a>),
    /// A `letn` whose calls of itself are all tail calls, and so jumps; then its first arguments.
    Loop(&'a Variable<'a>, &'a Lambda<'a>, &'a [Expr<'a>]),
    Call(Callee<'a>, &'a [Expr<'a>]),
    /// What to do while the guard holds, and what otherwise.
    Guarded(Guard, Expr<'a>, Expr<'a>),
    /// An operation, the built-in or special form that its errors blame, and its operands.
    Inline(Inline, Symbol, &'a [Expr<'a>]),
    Helper(&'static Helper, Expr<'a>, Expr<'a>),
    Block(&'a Block<'a>, Expr<'a>),
    ReturnFrom(&'a Block<'a>, Expr<'a>),
    Tagbody(&'a [Statement<'a>]),
    /// A jump to a label of a `Tagbody` in the same function.
    Go(&'a Variable<'a>),
    /// A tag and a body, then a tag and a value.
    Catch(Expr<'a>, Expr<'a>),
    Throw(Expr<'a>, Expr<'a>),
    /// Whether to show the error, and a body.
    CatchErrors(Expr<'a>, Expr<'a>),
    /// A body and its cleanup.
    Protect(Expr<'a>, Expr<'a>),
    Match(&'a Match<'a>),
}

/// A new variable, and its first value.
pub type LetBinding<'a> = (&'a Variable<'a>, Expr<'a>);

/// It holds while a name has the same function as its twin: see `newcomers`.
#[derive(Clone, Copy)]
pub struct Guard {
    pub name: Symbol,
    pub twin: Symbol,
}

#[derive(Clone, Copy)]
pub enum Statement<'a> {
    /// The variable only gives it an identity.
    Label(&'a Variable<'a>),
    Run(Expr<'a>),
}

/// A clause of a `selectq`.
#[derive(Clone, Copy)]
pub struct Choice<'a> {
    pub keys: &'a [Root],
    pub body: Expr<'a>,
}

#[derive(Clone, Copy)]
pub enum Callee<'a> {
    Global(Symbol),
    /// It is never tail-called, so that its errors can point at the call.
    Builtin(Symbol),
    /// A `Builtin` for as long as the guard holds, and else a `Global`.
    Newcomer(Guard),
    Value(Expr<'a>),
}

/// The identity of a function in the source.
#[derive(Default)]
pub struct Function<'a> {
    pub around: Option<&'a Function<'a>>,
    /// Whether it has turned out to be a loop in the function around it.
    pub is_loop: Cell<bool>,
}

impl<'a> Function<'a> {
    /// The function whose frame holds this one's variables.
    fn frame(&'a self) -> &'a Function<'a> {
        let mut functions = std::iter::successors(Some(self), |function| function.around);
        functions.find(|function| !function.is_loop.get()).unwrap_or(self)
    }
}

pub struct Variable<'a> {
    /// Its number in the compilation.
    pub id: usize,
    /// The symbol that it binds, if that is a dynamic variable. Its uses are then `Node::Global`.
    pub dynamic: Option<Symbol>,
    pub owner: &'a Function<'a>,
    users: RefCell<ArenaVec<'a, &'a Function<'a>>>,
    pub uses: Cell<usize>,
    pub is_assigned: Cell<bool>,
    /// Code compiled apart will use it: the rules of a `defrules`.
    pub escapes: Cell<bool>,
}

impl<'a> Variable<'a> {
    pub fn new(arena: &'a Bump, id: usize, dynamic: Option<Symbol>, owner: &'a Function<'a>) -> Variable<'a> {
        Variable {
            id,
            dynamic,
            owner,
            users: RefCell::new(ArenaVec::new_in(arena)),
            uses: Cell::new(0),
            is_assigned: Cell::new(false),
            escapes: Cell::new(false),
        }
    }

    pub fn is_lexical(&self) -> bool {
        self.dynamic.is_none()
    }

    pub fn note_use_in(&self, function: &'a Function<'a>) {
        self.uses.set(self.uses.get() + 1);
        let mut users = self.users.borrow_mut();
        if users.last().is_none_or(|&last| !std::ptr::eq(last, function)) {
            users.push(function);
        }
    }

    fn is_captured(&self) -> bool {
        self.users.borrow().iter().any(|user| !std::ptr::eq(user.frame(), self.owner.frame()))
    }

    /// A closure copies what it captures, so what may change afterwards must be shared in a box.
    pub fn needs_box(&self) -> bool {
        self.escapes.get() || (self.is_assigned.get() && self.is_captured())
    }
}

pub struct Lambda<'a> {
    pub name: Option<Symbol>,
    /// The last one takes the remaining arguments if `has_rest`.
    pub parameters: &'a [&'a Variable<'a>],
    pub has_rest: bool,
    pub body: Expr<'a>,
    /// The local function's own name, which needs no capture.
    pub itself: Option<&'a Variable<'a>>,
    /// See `Code::definition`.
    pub definition: Option<Root>,
    /// See `Code::uses`.
    pub uses: &'a [Use],
}

impl<'a> Lambda<'a> {
    pub fn new(
        name: Option<Symbol>,
        parameters: &'a [&'a Variable<'a>],
        has_rest: bool,
        body: Expr<'a>,
    ) -> Lambda<'a> {
        Lambda { name, parameters, has_rest, body, itself: None, definition: None, uses: &[] }
    }
}

pub struct Block<'a> {
    /// Holds its tag, if it needs one.
    pub tag: &'a Variable<'a>,
    /// Whether some `return-from` has more to do than jump.
    pub is_dynamic: Cell<bool>,
    pub name: Root,
}

/// A Lisp form that sees the variables of a pattern.
#[derive(Clone, Copy)]
pub struct Exposed<'a> {
    pub variables: &'a [(Var, &'a Variable<'a>)],
    /// In a repeated template: the variables whose current element it reads, as `:x`.
    pub stepped: &'a [(Var, &'a Variable<'a>)],
    /// The element under test, for the function of `?is` and `?view`.
    pub element: Option<&'a Variable<'a>>,
    pub body: Expr<'a>,
    pub stretch: Stretch,
}

/// The part of the analyzer's log that some code wrote.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub start: usize,
    pub end: usize,
    /// The variables from this number on are the code's own.
    pub first_variable: usize,
}

/// The number of a clause in the compilation, and its body.
pub type Arm<'a> = (usize, Exposed<'a>);

pub struct Match<'a> {
    /// One datum or, if `is_spread`, the elements of a list that is never built.
    pub subjects: &'a [Expr<'a>],
    pub is_spread: bool,
    pub arms: &'a [Arm<'a>],
    pub otherwise: Expr<'a>,
}
