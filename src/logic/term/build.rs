//! From the terms of the source to terms on the heap.

use rustc_hash::{FxHashMap, FxHashSet};

use super::abstraction::{index, is_open};
use super::{Level, PRIVATE, Store, TYPE_OF_TYPES, atom_level, ground_marks};
use crate::heap::{Kind, Marks, Value};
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
}

/// A term, and its highest level if it holds no variable.
type Built = (Value, Option<Level>);

impl<'b, 'a> Builder<'b, 'a> {
    pub fn new(store: &'b mut Store<'a>, types: &'b [Option<Term>], level: Level) -> Builder<'b, 'a> {
        Builder { store, types, level, values: FxHashMap::default(), is_private: false }
    }

    pub fn term(&mut self, term: &Term) -> Value {
        self.build(term).0
    }

    pub fn variable(&mut self, variable: Variable) -> Value {
        if let Some(&value) = self.values.get(&variable) {
            return value;
        }
        let (level, ty) = match self.types.get(variable) {
            Some(Some(ty)) => (self.level, self.term(ty)),
            _ => (0, TYPE_OF_TYPES),
        };
        let unknown = self.store.fresh(level, ty);
        self.values.insert(variable, unknown);
        unknown
    }

    /// Consecutive binders make one abstraction.
    pub fn closure(&mut self, lambda: &Term) -> Closure {
        let (mut binders, mut body) = (Vec::new(), lambda);
        while let Shape::Lambda(variable, inner) = body.shape() {
            binders.push(*variable);
            body = inner;
        }
        let mut seen = FxHashSet::default();
        let captured: Vec<_> = lambda.free_variables().filter(|&variable| seen.insert(variable)).collect();
        let indices = binders
            .iter()
            .rev()
            .chain(&captured)
            .enumerate()
            .map(|(slot, &variable)| (variable, index(slot)));
        let outer = std::mem::replace(&mut self.values, indices.collect());
        let was_private = std::mem::take(&mut self.is_private);
        let body = self.term(body);
        let marks = Marks(if self.is_private { PRIVATE } else { 0 });
        (self.values, self.is_private) = (outer, self.is_private || was_private);
        Closure { marks, binders: Value::count(binders.len()), body, captured }
    }

    fn build(&mut self, term: &Term) -> Built {
        deep(|| match term.shape() {
            Shape::Constant(id) => {
                let constant = self.store.program.value(*id);
                self.is_private |= atom_level(constant) > 0;
                (constant, Some(atom_level(constant)))
            }
            Shape::Literal(literal) => (literal.get(), Some(0)),
            Shape::Variable(variable) => (self.variable(*variable), None),
            Shape::Apply(head, arguments, _) => {
                let parts: Vec<_> =
                    [head].into_iter().chain(arguments).map(|part| self.build(part)).collect();
                match head.shape() {
                    Shape::Constant(_) | Shape::Literal(_) => self.node(Kind::Application, 0, &[], &parts),
                    _ => (self.node(Kind::Redex, 0, &[Value::UNBOUND], &parts).0, None),
                }
            }
            Shape::Lambda(..) => {
                let Closure { marks, binders, body, captured } = self.closure(term);
                let parts: Vec<_> =
                    captured.into_iter().map(|variable| (self.variable(variable), None)).collect();
                self.node(Kind::Lambda, marks.0, &[binders, body], &parts)
            }
            Shape::List(elements, tail) => {
                let elements: Vec<_> = elements.iter().map(|element| self.build(element)).collect();
                elements.into_iter().rfold(self.build(tail), |tail, element| {
                    if is_open(element.0) || is_open(tail.0) {
                        return self.node(Kind::Application, Marks::PAIR, &[], &[element, tail]);
                    }
                    (self.store.heap.cons(element.0, tail.0), element.1.zip(tail.1).map(|(a, b)| a.max(b)))
                })
            }
        })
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
