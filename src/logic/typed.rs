//! Clauses and goals once their types are checked: what both syntaxes become.
//!
//! A type is a term like any other, and the types that a constant must carry at run time are its
//! first arguments. So the solver needs nothing of its own to unify types. Every variable of a
//! clause, bound or free, has its own number.

use std::cell::RefCell;
use std::ops::Range;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::packing::{Bytes, Item};
use super::pervasives::{Id, Pervasive};
use crate::heap::{Handle, Heap, Value, with_native_stack};
use crate::syntax::{Place, Source};

pub type Name = Rc<str>;

/// A range of bytes in a source.
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    #[inline(always)]
    pub fn of(bytes: Range<usize>) -> Span {
        Span { start: bytes.start as u32, end: bytes.end as u32 }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    #[inline]
    pub fn join(self, other: Span) -> Span {
        Span { start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    pub fn place(self, source: &Arc<Source>) -> Place {
        source.place(self.range())
    }
}

/// A number, a string or Lisp data.
#[derive(Clone)]
pub enum Literal {
    Small(Value),
    Held(Handle),
}

impl Literal {
    pub fn new(heap: &mut Heap, value: Value) -> Literal {
        if value.is_int() || value.is_nil() {
            Literal::Small(value)
        } else {
            Literal::Held(heap.handle(value))
        }
    }

    #[inline]
    pub fn get(&self) -> Value {
        match self {
            Literal::Small(value) => *value,
            Literal::Held(handle) => handle.get(),
        }
    }
}

impl PartialEq for Literal {
    fn eq(&self, other: &Literal) -> bool {
        self.get() == other.get()
    }
}

/// The fields of the tuple that is the first argument of a `lisp` or `test` goal.
pub mod lisp_code {
    /// A `lambda` form until it is compiled. Its parameters are the goal's variables.
    pub const FUNCTION: usize = 0;
    /// The Lisp as it was written.
    pub const FORM: usize = 1;
}

pub type Variable = usize;

#[derive(Clone)]
pub struct Term(Rc<Shape>);

#[derive(PartialEq)]
pub enum Shape {
    Constant(Id),
    Variable(Variable),
    Literal(Literal),
    /// The head is no application, and there is an argument at least.
    Apply(Term, Vec<Term>, Span),
    Lambda(Variable, Term),
    /// An element at least, and the tail.
    List(Vec<Term>, Term),
    /// Large data without free variables. Only `Builder` looks inside.
    Packed(Box<Piece>),
}

/// The packed formulas of one text, and what their items refer to.
#[derive(Default)]
pub struct Pool {
    /// It grows while the text is read.
    pub contents: RefCell<PoolContents>,
    pub leaves: RefCell<Leaves>,
    pub source: Option<Arc<Source>>,
    pub module: Option<Rc<Path>>,
}

/// Constants and variables that have lately been unpacked. They are half of any tree, and need not be made anew.
#[derive(Default)]
pub struct Leaves(Vec<Option<Term>>);

impl Leaves {
    const SLOTS: usize = 256;

    #[inline]
    pub fn constant(&mut self, id: Id) -> Term {
        self.at(2 * id.0 as usize, Shape::Constant(id))
    }

    #[inline]
    pub fn variable(&mut self, variable: Variable) -> Term {
        self.at(2 * variable + 1, Shape::Variable(variable))
    }

    #[inline(always)]
    fn at(&mut self, number: usize, leaf: Shape) -> Term {
        if self.0.is_empty() {
            self.0.resize(Leaves::SLOTS, None);
        }
        match &mut self.0[number % Leaves::SLOTS] {
            Some(known) if *known.shape() == leaf => known.clone(),
            slot => slot.insert(leaf.into()).clone(),
        }
    }
}

#[derive(Default)]
pub struct PoolContents {
    pub bytes: Bytes,
    pub literals: Vec<Literal>,
    /// The types of variables, and what fills the holes.
    pub terms: Vec<Term>,
}

impl Pool {
    pub fn of_module(source: &Arc<Source>, module: Option<Rc<Path>>) -> Pool {
        Pool { source: Some(Arc::clone(source)), module, ..Pool::default() }
    }

    /// Gives the index of a new term.
    pub fn add(&self, term: Term) -> u32 {
        let terms = &mut self.contents.borrow_mut().terms;
        terms.push(term);
        terms.len() as u32 - 1
    }
}

/// A part of a packed formula, abstracted over the variables that are free in it.
pub struct Piece {
    pub pool: Rc<Pool>,
    /// Where its first item is.
    pub start: usize,
    pub holes: Rc<[Term]>,
    pub parameters: Vec<Variable>,
    /// How many abstractions of the formula lie around it.
    pub depth: u32,
    /// The variables of those that it uses, by their depth.
    pub outer: FxHashMap<u32, Variable>,
}

impl Piece {
    pub fn each_constant(&self, mut visit: impl FnMut(Id)) {
        let contents = self.pool.contents.borrow();
        for item in contents.bytes.read_from(self.start).term() {
            if let Item::Constant(id) = item {
                visit(id);
            }
        }
    }
}

impl PartialEq for Piece {
    fn eq(&self, other: &Piece) -> bool {
        Rc::ptr_eq(&self.pool, &other.pool) && self.start == other.start
    }
}

impl From<Shape> for Term {
    fn from(shape: Shape) -> Term {
        Term(Rc::new(shape))
    }
}

impl From<Pervasive> for Term {
    fn from(pervasive: Pervasive) -> Term {
        Shape::Constant(pervasive.id()).into()
    }
}

impl Term {
    #[inline]
    pub fn shape(&self) -> &Shape {
        &self.0
    }

    pub fn variable(variable: Variable) -> Term {
        Shape::Variable(variable).into()
    }

    pub fn apply(head: Term, arguments: Vec<Term>, span: Span) -> Term {
        let (inner, earlier) = head.spine();
        let mut all = if earlier.is_empty() { arguments } else { [earlier, &arguments].concat() };
        if all.is_empty() {
            return head;
        }
        if inner.pervasive() == Some(Pervasive::Cons) && all.len() == 2 {
            let tail = all.remove(1);
            return Shape::List(all, tail).into();
        }
        Shape::Apply(inner.clone(), all, span).into()
    }

    /// A type constructor with its arguments.
    pub fn ty(kind: Id, arguments: Vec<Term>) -> Term {
        Term::apply(Shape::Constant(kind).into(), arguments, Span::default())
    }

    /// The head and the arguments.
    #[inline]
    pub fn spine(&self) -> (&Term, &[Term]) {
        match self.shape() {
            Shape::Apply(head, arguments, _) => (head, arguments),
            _ => (self, &[]),
        }
    }

    pub fn head(&self) -> &Term {
        let (head, _) = self.spine();
        head
    }

    pub fn arguments(&self) -> &[Term] {
        let (_, arguments) = self.spine();
        arguments
    }

    pub fn span(&self) -> Option<Span> {
        if let Shape::Apply(_, _, span) = self.shape() { Some(*span) } else { None }
    }

    pub fn as_variable(&self) -> Option<Variable> {
        if let Shape::Variable(variable) = self.shape() { Some(*variable) } else { None }
    }

    /// The constant at the head.
    pub fn constant(&self) -> Option<Id> {
        if let Shape::Constant(id) = self.head().shape() { Some(*id) } else { None }
    }

    /// The built-in constant at the head.
    pub fn pervasive(&self) -> Option<Pervasive> {
        self.constant().and_then(Pervasive::of)
    }

    /// For a type: that of the argument and that of the result.
    pub fn as_arrow(&self) -> Option<(&Term, &Term)> {
        match (self.pervasive(), self.arguments()) {
            (Some(Pervasive::Arrow), [from, to]) => Some((from, to)),
            _ => None,
        }
    }

    /// For a type: what is left after all its arguments.
    pub fn target(&self) -> &Term {
        let mut target = self;
        while let Some((_, to)) = target.as_arrow() {
            target = to;
        }
        target
    }

    /// This term and all those in it, outer first, from left to right.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        /// Enough that the stack of a small term never grows.
        const ROOM: usize = 16;
        // The first is kept apart, so that a term with no parts costs no allocation.
        let mut first = Some(self);
        let mut work = Vec::new();
        std::iter::from_fn(move || {
            let term = first.take().or_else(|| work.pop())?;
            match term.shape() {
                Shape::Apply(head, arguments, _) => {
                    work.reserve(ROOM);
                    work.extend(arguments.iter().rev());
                    work.push(head);
                }
                Shape::List(elements, tail) => {
                    work.push(tail);
                    work.extend(elements.iter().rev());
                }
                Shape::Lambda(_, body) => work.push(body),
                _ => {}
            }
            Some(term)
        })
    }

    /// The occurrences of variables that no abstraction of this term binds.
    pub fn free_variables(&self) -> impl Iterator<Item = Variable> {
        let mut bound = FxHashSet::default();
        self.subterms().filter_map(move |term| match *term.shape() {
            Shape::Lambda(variable, _) => {
                bound.insert(variable);
                None
            }
            Shape::Variable(variable) if !bound.contains(&variable) => Some(variable),
            _ => None,
        })
    }

    pub fn is_closed(&self) -> bool {
        if let Shape::Constant(_) = self.shape() {
            return true;
        }
        let mut last = self;
        // Most open terms are seen to be so by their last part, at no cost.
        while let Shape::Apply(_, parts, _) | Shape::List(parts, _) = last.shape() {
            last = &parts[parts.len() - 1];
        }
        last.as_variable().is_none() && self.free_variables().next().is_none()
    }

    /// Replaces the variables for which `replacement` gives a term.
    pub fn substitute(&self, replacement: &mut dyn FnMut(Variable) -> Option<Term>) -> Term {
        let mut each = |term: &Term| with_native_stack(|| term.substitute(replacement));
        match self.shape() {
            Shape::Constant(_) | Shape::Literal(_) | Shape::Packed(_) => self.clone(),
            Shape::Variable(variable) => replacement(*variable).unwrap_or_else(|| self.clone()),
            Shape::Apply(head, arguments, span) => {
                Term::apply(each(head), arguments.iter().map(each).collect(), *span)
            }
            Shape::Lambda(variable, body) => Shape::Lambda(*variable, each(body)).into(),
            Shape::List(elements, tail) => {
                Shape::List(elements.iter().map(&mut each).collect(), each(tail)).into()
            }
        }
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        Rc::ptr_eq(&self.0, &other.0) || with_native_stack(|| self.0 == other.0)
    }
}

impl Drop for Term {
    fn drop(&mut self) {
        // The last owner of a deep term drops all of it, by recursion.
        let Some(shape) = Rc::get_mut(&mut self.0) else { return };
        if let Shape::Apply(..) | Shape::Lambda(..) | Shape::List(..) = shape {
            let shape = std::mem::replace(shape, Shape::Variable(0));
            with_native_stack(|| drop(shape));
        }
    }
}

/// A clause or a goal, with what is known of its variables.
pub struct Formula {
    pub term: Term,
    /// The type of each variable; `None` for one that stands for a type.
    pub types: Rc<[Option<Term>]>,
    /// The named free variables, in order of first occurrence.
    pub names: Vec<(Name, Variable)>,
    /// Where it was written, for a goal in the standard syntax.
    pub place: Option<Place>,
}

/// A clause with one atom for its head.
#[derive(Clone)]
pub struct Clause {
    pub predicate: Id,
    /// The types that the predicate carries come first.
    pub arguments: Vec<Term>,
    pub body: Vec<Term>,
    pub types: Rc<[Option<Term>]>,
    /// All of the formula that it comes from.
    pub span: Option<Span>,
    /// The text that the spans of its terms refer to.
    pub source: Option<Arc<Source>>,
    /// The module whose loading brought it.
    pub module: Option<Rc<Path>>,
}
