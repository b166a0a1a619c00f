//! From the terms of the source to terms on the heap.

use rustc_hash::{FxHashMap, FxHashSet};

use super::layout::{
    GLOBAL_LEVEL, HOLDS_LOCAL, Level, TYPE_OF_TYPES, atom_level, body_level, de_bruijn_index, ground_marks,
    is_open,
};
use super::store::Store;
use crate::heap::{Kind, Limit, Marks, Value, with_native_stack};
use crate::logic::typed::{Shape, Term, Variable};

/// All of an abstraction but its environment.
pub struct LambdaParts {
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
    holds_local: bool,
    /// What the abstractions being built take outside the heap.
    held_bytes: usize,
}

/// An entry in `LambdaParts::captured`, and one in each of two tables.
const HELD_BYTES_PER_VARIABLE: usize = 48;

#[derive(Clone, Copy)]
struct Built {
    value: Value,
    /// Its highest level, if it holds no variable.
    ground_level: Option<Level>,
}

impl Built {
    fn ground(value: Value, level: Level) -> Built {
        Built { value, ground_level: Some(level) }
    }

    fn not_ground(value: Value) -> Built {
        Built { value, ground_level: None }
    }
}

/// The ground level of a term that has these parts, and holds nothing else above `own`.
fn joint_level(own: Level, parts: &[Built]) -> Option<Level> {
    let mut highest = own;
    for part in parts {
        highest = highest.max(part.ground_level?);
    }
    Some(highest)
}

impl<'b, 'a> Builder<'b, 'a> {
    pub fn new(store: &'b mut Store<'a>, types: &'b [Option<Term>], level: Level) -> Builder<'b, 'a> {
        Builder { store, types, level, values: FxHashMap::default(), holds_local: false, held_bytes: 0 }
    }

    pub fn term(&mut self, term: &Term) -> Result<Value, Limit> {
        Ok(self.build(term)?.value)
    }

    pub fn variable(&mut self, variable: Variable) -> Result<Value, Limit> {
        if let Some(&value) = self.values.get(&variable) {
            return Ok(value);
        }
        let unknown = match self.types.get(variable) {
            Some(Some(ty)) => {
                let ty = self.term(ty)?;
                self.store.fresh(self.level, ty)
            }
            _ => self.store.fresh(GLOBAL_LEVEL, TYPE_OF_TYPES),
        };
        self.values.insert(variable, unknown);
        Ok(unknown)
    }

    /// Consecutive binders make one abstraction.
    pub fn lambda_parts(&mut self, lambda: &Term) -> Result<LambdaParts, Limit> {
        let mut binders = Vec::new();
        let mut body = lambda;
        while let Shape::Lambda(variable, inner) = body.shape() {
            binders.push(*variable);
            body = inner;
        }
        let mut seen = FxHashSet::default();
        let captured: Vec<_> = lambda.free_variables().filter(|&variable| seen.insert(variable)).collect();
        // Each of the abstractions around holds its own list of variables, until its body is built.
        let own_bytes = captured.len() * HELD_BYTES_PER_VARIABLE;
        self.held_bytes += own_bytes;
        self.store.heap.has_room_for(self.held_bytes)?;

        let in_order = binders.iter().rev().chain(&captured).copied();
        let indices = in_order.zip((0..).map(de_bruijn_index)).collect();
        let outer_values = std::mem::replace(&mut self.values, indices);
        let outer_holds_local = std::mem::take(&mut self.holds_local);
        let body = self.term(body)?;
        let marks = if self.holds_local { Marks(HOLDS_LOCAL) } else { Marks::default() };
        self.values = outer_values;
        self.holds_local |= outer_holds_local;
        self.held_bytes -= own_bytes;
        Ok(LambdaParts { marks, binders: Value::count(binders.len()), body, captured })
    }

    fn build(&mut self, term: &Term) -> Result<Built, Limit> {
        self.store.heap.spend(0)?;
        with_native_stack(|| match term.shape() {
            Shape::Constant(id) => {
                let constant = self.store.program.value(*id);
                let level = atom_level(constant);
                self.holds_local |= level > GLOBAL_LEVEL;
                Ok(Built::ground(constant, level))
            }
            Shape::Literal(literal) => Ok(Built::ground(literal.get(), GLOBAL_LEVEL)),
            Shape::Variable(variable) => Ok(Built::not_ground(self.variable(*variable)?)),
            Shape::Apply(head, arguments, _) => self.application(head, arguments),
            Shape::Lambda(..) => self.lambda(term),
            Shape::List(elements, tail) => self.list(elements, tail),
        })
    }

    fn build_all<'t>(&mut self, terms: impl Iterator<Item = &'t Term>) -> Result<Vec<Built>, Limit> {
        terms.map(|term| self.build(term)).collect()
    }

    fn application(&mut self, head: &Term, arguments: &[Term]) -> Result<Built, Limit> {
        let parts = self.build_all(std::iter::once(head).chain(arguments))?;
        if let Shape::Constant(_) | Shape::Literal(_) = head.shape() {
            return Ok(self.node(Kind::Application, Marks::default(), &[], &parts));
        }
        let redex = self.node(Kind::Redex, Marks::default(), &[Value::UNBOUND], &parts);
        Ok(Built::not_ground(redex.value))
    }

    fn lambda(&mut self, lambda: &Term) -> Result<Built, Limit> {
        let LambdaParts { marks, binders, body, captured } = self.lambda_parts(lambda)?;
        let mut environment = Vec::with_capacity(captured.len());
        for variable in captured {
            environment.push(Built::not_ground(self.variable(variable)?));
        }
        Ok(self.node(Kind::Lambda, marks, &[binders, body], &environment))
    }

    fn list(&mut self, elements: &[Term], tail: &Term) -> Result<Built, Limit> {
        let elements = self.build_all(elements.iter())?;
        let mut list = self.build(tail)?;
        for element in elements.into_iter().rev() {
            self.store.heap.spend(0)?;
            list = self.cons(element, list);
        }
        Ok(list)
    }

    fn cons(&mut self, element: Built, tail: Built) -> Built {
        if is_open(element.value) || is_open(tail.value) {
            return self.node(Kind::Application, Marks(Marks::PAIR), &[], &[element, tail]);
        }
        let value = self.store.heap.cons(element.value, tail.value);
        Built { value, ground_level: joint_level(GLOBAL_LEVEL, &[element, tail]) }
    }

    /// A node whose fields are `start`, then `parts`.
    fn node(&mut self, kind: Kind, flags: Marks, start: &[Value], parts: &[Built]) -> Built {
        let values: Vec<_> = parts.iter().map(|part| part.value).collect();
        let ground_level = joint_level(body_level(flags), parts);
        let marks = match ground_level {
            _ if values.iter().any(|&value| is_open(value)) => Marks(flags.0 | Marks::OPEN),
            Some(level) if kind != Kind::Redex => ground_marks(flags, level),
            _ => flags,
        };
        Built { value: self.store.node(kind, marks, start, &values), ground_level }
    }
}
