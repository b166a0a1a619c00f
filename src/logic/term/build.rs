//! From the terms of the source to terms on the heap.

use rustc_hash::{FxHashMap, FxHashSet};

use super::abstraction::{index, is_open};
use super::{Level, PRIVATE, Store, TYPE_OF_TYPES, atom_level, ground_marks};
use crate::heap::{Kind, Limit, Marks, Value};
use crate::logic::deep;
use crate::logic::typed::{Shape, Term, Variable};

/// All of an abstraction but its environment.
pub struct Closure {
    pub marks: Marks,
    pub binders: Value,
    pub body: Value,
    /// The variables whose values make the environment.
    pub captured: Vec<Variable>,
}

pub struct Builder<'b, 'a> {
    store: &'b mut Store<'a>,
    /// The types of the variables, as in a `Formula`. One that is missing is a type variable.
    types: &'b [Option<Term>],
    /// The level of the unknowns made for free variables.
    level: Level,
    values: FxHashMap<Variable, Value>,
    /// Whether a local constant has been met in the body being built.
    is_private: bool,
    /// The memory outside the heap that the abstractions being built take.
    held_bytes: usize,
}

/// An entry in `Closure::captured`, and one in each of two tables.
const HELD_BYTES_PER_VARIABLE: usize = 48;

/// A term, and its highest level if it holds no variable.
type Built = (Value, Option<Level>);

impl<'b, 'a> Builder<'b, 'a> {
    pub fn new(store: &'b mut Store<'a>, types: &'b [Option<Term>], level: Level) -> Builder<'b, 'a> {
        Builder { store, types, level, values: FxHashMap::default(), is_private: false, held_bytes: 0 }
    }

    pub fn term(&mut self, term: &Term) -> Result<Value, Limit> {
        Ok(self.build(term)?.0)
    }

    pub fn variable(&mut self, variable: Variable) -> Result<Value, Limit> {
        if let Some(&value) = self.values.get(&variable) {
            return Ok(value);
        }
        let (level, ty) = match self.types.get(variable) {
            Some(Some(ty)) => (self.level, self.term(ty)?),
            _ => (0, TYPE_OF_TYPES),
        };
        let unknown = self.store.fresh(level, ty);
        self.values.insert(variable, unknown);
        Ok(unknown)
    }

    /// Consecutive binders make one abstraction.
    pub fn closure(&mut self, lambda: &Term) -> Result<Closure, Limit> {
        let (mut binders, mut body) = (Vec::new(), lambda);
        while let Shape::Lambda(variable, inner) = body.shape() {
            binders.push(*variable);
            body = inner;
        }
        let mut seen = FxHashSet::default();
        let captured: Vec<_> = lambda.free_variables().filter(|&variable| seen.insert(variable)).collect();
        // Each of the abstractions around holds its own list of variables, until its body is built.
        self.held_bytes += captured.len() * HELD_BYTES_PER_VARIABLE;
        self.store.heap.has_room_for(self.held_bytes)?;
        let indices = binders
            .iter()
            .rev()
            .chain(&captured)
            .enumerate()
            .map(|(slot, &variable)| (variable, index(slot)));
        let outer = std::mem::replace(&mut self.values, indices.collect());
        let was_private = std::mem::take(&mut self.is_private);
        let body = self.term(body)?;
        self.held_bytes -= captured.len() * HELD_BYTES_PER_VARIABLE;
        let marks = Marks(if self.is_private { PRIVATE } else { 0 });
        (self.values, self.is_private) = (outer, self.is_private || was_private);
        Ok(Closure { marks, binders: Value::count(binders.len()), body, captured })
    }

    fn build(&mut self, term: &Term) -> Result<Built, Limit> {
        self.store.heap.spend(0)?;
        deep(|| match term.shape() {
            Shape::Constant(id) => {
                let constant = self.store.program.value(*id);
                self.is_private |= atom_level(constant) > 0;
                Ok((constant, Some(atom_level(constant))))
            }
            Shape::Literal(literal) => Ok((literal.get(), Some(0))),
            Shape::Variable(variable) => Ok((self.variable(*variable)?, None)),
            Shape::Apply(head, arguments, _) => {
                let parts = self.build_all([head].into_iter().chain(arguments))?;
                Ok(match head.shape() {
                    Shape::Constant(_) | Shape::Literal(_) => self.node(Kind::Application, 0, &[], &parts),
                    _ => (self.node(Kind::Redex, 0, &[Value::UNBOUND], &parts).0, None),
                })
            }
            Shape::Lambda(..) => {
                let Closure { marks, binders, body, captured } = self.closure(term)?;
                let mut parts = Vec::with_capacity(captured.len());
                for variable in captured {
                    parts.push((self.variable(variable)?, None));
                }
                Ok(self.node(Kind::Lambda, marks.0, &[binders, body], &parts))
            }
            Shape::List(elements, tail) => {
                let elements = self.build_all(elements.iter())?;
                let mut list = self.build(tail)?;
                for element in elements.into_iter().rev() {
                    self.store.heap.spend(0)?;
                    list = self.cons(element, list);
                }
                Ok(list)
            }
        })
    }

    fn build_all<'t>(&mut self, terms: impl Iterator<Item = &'t Term>) -> Result<Vec<Built>, Limit> {
        terms.map(|term| self.build(term)).collect()
    }

    fn cons(&mut self, element: Built, tail: Built) -> Built {
        if is_open(element.0) || is_open(tail.0) {
            return self.node(Kind::Application, Marks::PAIR, &[], &[element, tail]);
        }
        (self.store.heap.cons(element.0, tail.0), element.1.zip(tail.1).map(|(a, b)| a.max(b)))
    }

    fn node(&mut self, kind: Kind, flags: u64, start: &[Value], parts: &[Built]) -> Built {
        let values: Vec<_> = parts.iter().map(|(value, _)| *value).collect();
        let lowest = Level::from(flags & PRIVATE != 0);
        let level = parts.iter().try_fold(lowest, |highest, (_, level)| Some(highest.max((*level)?)));
        let marks = match level {
            _ if values.iter().any(|&value| is_open(value)) => Marks(flags | Marks::OPEN),
            Some(level) if kind != Kind::Redex => ground_marks(flags, level),
            _ => Marks(flags),
        };
        (self.store.node(kind, marks, start, &values), level)
    }
}
