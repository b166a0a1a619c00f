//! Clauses as a program keeps them: packed, until their predicate is called.
//!
//! Even then, large data never becomes a tree. It stays a [`Piece`], which goes straight from its bytes to the
//! heap. A piece is closed: one that holds variables is an abstraction over them, and is applied to them.

use std::path::Path;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::packing::{Item, Reader};
use super::pervasives::{Id, Pervasive};
use super::typed::{
    Clause, Formula, Leaves, Literal, Piece, Pool, PoolContents, Shape, Span, Term, Variable,
};
use crate::heap::{Value, with_native_stack};

// The fewest items of data that stays packed.
const LEAST_CLOSED: usize = 12;
/// Below this, it is quicker to match a pattern than to build it and unify.
const LEAST_OPEN: usize = 128;
/// The same where a variable has arguments. A clause leaves those to the last, which spares many a search.
const LEAST_FLEXIBLE: usize = 4096;

/// A checked formula in a pool. It starts with some numbers, which [`Packed::write`] lists.
#[derive(Clone)]
pub struct Packed {
    pool: Rc<Pool>,
    start: usize,
}

/// What is known of a formula once its items are written. Each term is an index in the pool.
pub struct Summary<'s> {
    pub first_item: usize,
    pub span: Span,
    /// The type of each free variable.
    pub variables: &'s [u32],
    /// These are numbered after the others.
    pub type_variables: usize,
    pub holes: &'s [u32],
}

/// What is done with large data when a formula is unpacked.
#[derive(Clone, Copy, PartialEq)]
pub enum Data {
    Unpacked,
    InPieces,
}

impl Packed {
    pub fn write(pool: &Rc<Pool>, summary: Summary) -> Packed {
        let bytes = &mut pool.contents.borrow_mut().bytes;
        let start = bytes.end();
        bytes.write_number((start - summary.first_item) as u64);
        bytes.write_number(summary.span.start.into());
        bytes.write_number(summary.span.range().len() as u64);
        bytes.write_number(summary.type_variables as u64);
        for terms in [summary.variables, summary.holes] {
            bytes.write_number(terms.len() as u64);
            for &index in terms {
                bytes.write_number(index.into());
            }
        }
        Packed { pool: Rc::clone(pool), start }
    }

    /// Readers of its items, and of the numbers after the first.
    fn readers<'c>(&self, contents: &'c PoolContents) -> (Reader<'c>, Reader<'c>) {
        let mut summary = contents.bytes.read_from(self.start);
        let first_item = self.start - summary.number() as usize;
        (contents.bytes.read_from(first_item), summary)
    }

    /// Its predicate, if it is plainly a single clause.
    pub fn predicate(&self) -> Option<Id> {
        let (predicate, ..) = self.head(&self.pool.contents.borrow())?;
        Some(predicate)
    }

    /// The item at the head of an argument of that predicate.
    pub fn head_of_argument(&self, position: usize) -> Option<Item> {
        let contents = self.pool.contents.borrow();
        let (_, arguments, mut items) = self.head(&contents)?;
        if position >= arguments {
            return None;
        }
        for _ in 0..position {
            items.skip_term();
        }
        items.term().find(|item| !matches!(item, Item::Apply(_) | Item::Formula { .. }))
    }

    /// The value of one of its items, if that is a literal.
    pub fn literal(&self, item: Item) -> Option<Value> {
        match item {
            Item::Integer(integer) => Some(Value::int(integer.into())),
            Item::Literal(index) => Some(self.pool.contents.borrow().literals[index as usize].get()),
            _ => None,
        }
    }

    /// The predicate, how many arguments it has, and a reader of those.
    fn head<'c>(&self, contents: &'c PoolContents) -> Option<(Id, usize, Reader<'c>)> {
        let (mut items, _) = self.readers(contents);
        loop {
            let (head, arguments) = match items.item() {
                Item::Formula { arguments, .. } => (items.item(), arguments),
                atom => (atom, 0),
            };
            let Item::Constant(id) = head else { return None };
            match (Pervasive::of(id), arguments) {
                (None, _) => return Some((id, arguments as usize, items)),
                (Some(Pervasive::If), 2) => {}
                (Some(Pervasive::Implies), 2) => items.skip_term(),
                (Some(Pervasive::Pi), 2) => {
                    items.skip_term();
                    let Item::Lambda(_) = items.item() else { return None };
                }
                _ => return None,
            }
        }
    }

    pub fn formula(&self, data: Data) -> Formula {
        let (term, types, _) = self.unpack(data);
        Formula { term, types, names: Vec::new(), place: None }
    }

    /// The formula, the types of its variables, and its span.
    fn unpack(&self, data: Data) -> (Term, Rc<[Option<Term>]>, Span) {
        let contents = self.pool.contents.borrow();
        let (items, mut summary) = self.readers(&contents);
        let start = summary.number() as u32;
        let span = Span { start, end: start + summary.number() as u32 };
        let type_variables = summary.number() as usize;
        let term_at = |index: u64| contents.terms[index as usize].clone();
        let mut types: Vec<_> = (0..summary.number()).map(|_| Some(term_at(summary.number()))).collect();
        types.resize(types.len() + type_variables, None);
        let holes = (0..summary.number()).map(|_| term_at(summary.number())).collect();

        let mut unpacker = Unpacker {
            pool: &self.pool,
            literals: &contents.literals,
            leaves: &mut self.pool.leaves.borrow_mut(),
            items,
            start,
            holes,
            types,
            bound: Vec::new(),
        };
        let term = unpacker.term(if data == Data::InPieces { Packing::InFormula } else { Packing::Never });
        (term, unpacker.types.into(), span)
    }

    /// For a formula that has a [`Packed::predicate`].
    fn clause(&self) -> Clause {
        let (formula, types, span) = self.unpack(Data::InPieces);
        let mut head = &formula;
        let mut body = Vec::new();
        loop {
            head = match (head.pervasive(), head.arguments()) {
                (Some(Pervasive::If), [inner, goal]) | (Some(Pervasive::Implies), [goal, inner]) => {
                    body.push(goal.clone());
                    inner
                }
                (Some(Pervasive::Pi), [_, lambda]) if let Shape::Lambda(_, inner) = lambda.shape() => inner,
                _ => break,
            };
        }
        // The condition nearest to the head is solved first.
        body.reverse();
        Clause {
            predicate: head.constant().expect("only a formula with a predicate is stored as a clause"),
            arguments: head.arguments().to_vec(),
            body,
            types,
            span: Some(span),
            source: self.pool.source.clone(),
            module: self.pool.module.clone(),
        }
    }
}

#[derive(Clone)]
pub enum Stored {
    /// One that has a [`Packed::predicate`].
    Packed(Packed),
    Tree(Rc<Clause>),
}

impl Stored {
    /// The tree is many times larger, so it should not be kept.
    pub fn unpack(&self) -> Rc<Clause> {
        match self {
            Stored::Packed(packed) => Rc::new(packed.clause()),
            Stored::Tree(clause) => Rc::clone(clause),
        }
    }

    /// The module whose loading brought it.
    pub fn module(&self) -> Option<&Path> {
        match self {
            Stored::Packed(packed) => packed.pool.module.as_deref(),
            Stored::Tree(clause) => clause.module.as_deref(),
        }
    }
}

/// Whether a term may stay packed, going by where it stands.
#[derive(Clone, Copy, PartialEq)]
enum Packing {
    Never,
    /// It is a formula or an argument of one, whose outermost constant the index needs.
    InFormula,
    InData,
}

struct Unpacker<'u> {
    pool: &'u Rc<Pool>,
    literals: &'u [Literal],
    leaves: &'u mut Leaves,
    items: Reader<'u>,
    /// Where the formula starts in its text.
    start: u32,
    holes: Rc<[Term]>,
    /// Each abstraction adds its variable.
    types: Vec<Option<Term>>,
    /// The variables of the abstractions around, outermost first.
    bound: Vec<Variable>,
}

impl Unpacker<'_> {
    fn term(&mut self, packing: Packing) -> Term {
        let first = self.items;
        let item = self.items.item();
        match item {
            Item::Constant(id) => self.leaves.constant(id),
            Item::Free(variable) => self.leaves.variable(variable as Variable),
            Item::Bound(depth) => self.leaves.variable(self.bound[depth as usize]),
            Item::Integer(integer) => Shape::Literal(Literal::Small(Value::int(integer.into()))).into(),
            Item::Literal(index) => Shape::Literal(self.literals[index as usize].clone()).into(),
            Item::Hole(index) => self.holes[index as usize].clone(),
            _ => match self.piece(first, packing) {
                Some(piece) => piece,
                None => with_native_stack(|| self.compound(item, packing)),
            },
        }
    }

    fn compound(&mut self, item: Item, packing: Packing) -> Term {
        let inner = match item {
            _ if packing == Packing::Never => Packing::Never,
            Item::Formula { .. } => Packing::InFormula,
            _ => Packing::InData,
        };
        let (arguments, span) = match item {
            Item::Lambda(ty) => return self.lambda(ty, inner),
            Item::List(elements) => return self.list(elements, inner),
            Item::Formula { arguments, offset, length } => {
                let start = self.start + offset;
                (arguments as usize, Span { start, end: start + length })
            }
            _ => (item.parts() - 1, Span::default()),
        };
        let head = self.term(inner);
        let arguments = (0..arguments).map(|_| self.term(inner)).collect();
        Term::apply(head, arguments, span)
    }

    fn lambda(&mut self, ty: u32, packing: Packing) -> Term {
        let variable = self.types.len();
        self.types.push(Some(self.holes[ty as usize].clone()));
        self.bound.push(variable);
        let body = self.term(packing);
        self.bound.pop();
        Shape::Lambda(variable, body).into()
    }

    /// A list that is the tail of another joins it.
    fn list(&mut self, mut count: u32, packing: Packing) -> Term {
        let mut elements = Vec::with_capacity(count as usize);
        let tail = loop {
            elements.extend((0..count).map(|_| self.term(packing)));
            let Item::List(more) = self.items.peek() else { break self.term(packing) };
            if let Some(piece) = self.piece(self.items, packing) {
                break piece;
            }
            self.items.item();
            count = more;
        };
        Shape::List(elements, tail).into()
    }

    /// Passes over the term that `first` reads, if that stays packed.
    fn piece(&mut self, first: Reader, packing: Packing) -> Option<Term> {
        if !may_stay_packed(first, packing) {
            return None;
        }
        let mut items = first;
        let is_closed = self.if_large(&mut items)?;
        self.items.position = items.position;
        let mut piece = Piece {
            pool: Rc::clone(self.pool),
            start: first.position,
            holes: Rc::clone(&self.holes),
            depth: self.bound.len() as u32,
            outer: FxHashMap::default(),
            parameters: Vec::new(),
        };
        if !is_closed {
            self.find_parameters(first, &mut piece);
        }
        let arguments = piece.parameters.iter().copied().map(Term::variable).collect();
        Some(Term::apply(Shape::Packed(Box::new(piece)).into(), arguments, Span::default()))
    }

    /// Passes over a term. If it is large enough to stay packed, tells whether it is closed.
    fn if_large(&self, items: &mut Reader) -> Option<bool> {
        let mut count = 0;
        let mut least = LEAST_CLOSED;
        let mut is_head = false;
        for item in items.term() {
            count += 1;
            let holds_variable = match item {
                Item::Free(_) => true,
                Item::Bound(depth) => (depth as usize) < self.bound.len(),
                Item::Hole(index) => !self.holes[index as usize].is_closed(),
                _ => false,
            };
            if holds_variable {
                least = least.max(if is_head { LEAST_FLEXIBLE } else { LEAST_OPEN });
            }
            is_head = matches!(item, Item::Apply(_) | Item::Formula { .. });
        }
        if count < least { None } else { Some(least == LEAST_CLOSED) }
    }

    /// In order of first occurrence.
    fn find_parameters(&self, mut items: Reader, piece: &mut Piece) {
        let mut seen = FxHashSet::default();
        let mut note = |variable: Variable| {
            if seen.insert(variable) {
                piece.parameters.push(variable);
            }
        };
        for item in items.term() {
            match item {
                Item::Free(variable) => note(variable as Variable),
                Item::Bound(depth) if let Some(&variable) = self.bound.get(depth as usize) => {
                    piece.outer.insert(depth, variable);
                    note(variable);
                }
                Item::Hole(index) => self.holes[index as usize].free_variables().for_each(&mut note),
                _ => {}
            }
        }
    }
}

/// Whether the next term is data that the compiler need not look into.
fn may_stay_packed(mut items: Reader, packing: Packing) -> bool {
    if packing == Packing::Never {
        return false;
    }
    let mut has_key = true;
    let mut item = items.item();
    while let Item::Lambda(_) = item {
        has_key = false;
        item = items.item();
    }
    if has_key && packing == Packing::InFormula {
        return false;
    }
    match (item, items.peek()) {
        (Item::Apply(_), Item::Constant(head)) => !Pervasive::of(head).is_some_and(Pervasive::is_function),
        (Item::Apply(_) | Item::List(_), _) => true,
        _ => false,
    }
}
