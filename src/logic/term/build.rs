//! From the terms of the source to terms on the heap, in one pass. The parts of a node wait on a stack.
//!
//! β-reduction copies the open nodes of a body. So a large part that holds variables from outside, but none of
//! the abstraction's own, is *shared*: it goes to the environment, as a redex that is reduced at most once.
//! `x\ f x (big Y)` is built as if it were `(s\ x\ f x s) ((y\ big y) Y)`.

use rustc_hash::FxHashMap;

use super::captures::{Access, Binders, Binding, Captures};
use super::layout::{
    BUNDLE, GLOBAL_LEVEL, HOLDS_LOCAL, Level, TYPE_OF_TYPES, atom_level, body_level, de_bruijn_index,
    ground_marks, is_open, lambda,
};
use super::store::Store;
use crate::heap::{Immediate, Kind, Limit, Marks, Value, with_native_stack};
use crate::logic::pervasives::{Id, Pervasive};
use crate::logic::typed::{Literal, Shape, Span, Term, Variable};

/// A part with fewer open nodes is as quickly copied.
const LEAST_SHARED: u32 = 24;

/// All of an abstraction but its environment.
pub struct LambdaParts {
    pub marks: Marks,
    pub binders: Value,
    pub body: Value,
    /// The terms whose values make the environment: variables, and constant functions applied to some.
    pub captured: Vec<Term>,
}

/// What is known of a term that has been built. That of a node is about the greatest of its parts'.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Contents(u32);

impl Contents {
    /// It holds no index, but is not known to be ground. Below this, it is the highest level in a ground term.
    const CLOSED: Contents = Contents(1 << 30);
    /// From this on, it holds indices, but only those of the environment. The excess counts its open nodes.
    const UNTOUCHED: Contents = Contents(1 << 31);
    const WORTH_SHARING: Contents = Contents(Contents::UNTOUCHED.0 + LEAST_SHARED);
    /// It holds a variable of the innermost abstraction.
    const TOUCHED: Contents = Contents(u32::MAX);

    #[inline(always)]
    fn is_worth_sharing(self) -> bool {
        (Contents::WORTH_SHARING..Contents::TOUCHED).contains(&self)
    }

    #[inline(always)]
    fn of_node(parts: &[Contents]) -> Contents {
        let mut greatest = Contents(GLOBAL_LEVEL);
        let mut open_nodes = 1;
        for &part in parts {
            greatest = greatest.max(part);
            open_nodes = LEAST_SHARED.min(open_nodes + part.0.saturating_sub(Contents::UNTOUCHED.0));
        }
        let is_untouched = (Contents::UNTOUCHED..Contents::TOUCHED).contains(&greatest);
        if is_untouched { Contents(Contents::UNTOUCHED.0 + open_nodes) } else { greatest }
    }
}

struct FreeVariable {
    variable: Variable,
    unknown: Option<Value>,
}

/// A closed function, and what it is applied to.
#[derive(Clone)]
struct Shared {
    function: Value,
    arguments: Vec<Binding>,
}

pub struct Builder<'b, 'a> {
    store: &'b mut Store<'a>,
    /// The types of the variables, as in a `Formula`. One that is missing is a type variable.
    types: &'b [Option<Term>],
    /// The level of the unknowns made for free variables.
    level: Level,
    bindings: FxHashMap<Variable, Binding>,
    free: Vec<FreeVariable>,
    shared: Vec<Shared>,
    pub(super) captures: Captures,
    /// That of the last abstraction to be left.
    environment: Vec<Binding>,
    /// The terms that are built, and wait for the node that holds them.
    values: Vec<Value>,
    contents: Vec<Contents>,
    /// Whether a local constant has been met in the body being built, and in each of those around it.
    holds_local: bool,
    outer_holds_local: Vec<bool>,
    /// Whether the nodes go to the old space: a piece lasts as long as its clause.
    pub(super) is_lasting: bool,
}

impl<'b, 'a> Builder<'b, 'a> {
    pub fn new(store: &'b mut Store<'a>, types: &'b [Option<Term>], level: Level) -> Builder<'b, 'a> {
        Builder {
            store,
            types,
            level,
            bindings: FxHashMap::default(),
            free: Vec::new(),
            shared: Vec::new(),
            captures: Captures::default(),
            environment: Vec::new(),
            values: Vec::new(),
            contents: Vec::new(),
            holds_local: false,
            outer_holds_local: Vec::new(),
            is_lasting: false,
        }
    }

    pub fn term(&mut self, term: &Term) -> Result<Value, Limit> {
        match term.shape() {
            Shape::Constant(id) => Ok(self.store.program.value(*id)),
            Shape::Literal(literal) => Ok(literal.get()),
            _ => {
                self.push_term(term)?;
                Ok(self.pop())
            }
        }
    }

    pub fn variable(&mut self, variable: Variable) -> Result<Value, Limit> {
        self.push_variable(variable)?;
        Ok(self.pop())
    }

    pub fn lambda_parts(&mut self, lambda: &Term) -> Result<LambdaParts, Limit> {
        self.push_body(lambda)?;
        let (marks, binders, body) = self.leave();
        let environment = std::mem::take(&mut self.environment);
        let captured = environment.into_iter().map(|binding| self.as_term(binding)).collect();
        Ok(LambdaParts { marks, binders, body, captured })
    }

    /// For a binding of the outermost abstraction.
    fn as_term(&mut self, binding: Binding) -> Term {
        match binding {
            Binding::Free(number) => Term::variable(self.free[number as usize].variable),
            Binding::Shared(number) => {
                let Shared { function, arguments } = self.shared[number as usize].clone();
                let function = Shape::Literal(Literal::new(&mut self.store.heap, function));
                let arguments = arguments.into_iter().map(|argument| self.as_term(argument)).collect();
                Term::apply(function.into(), arguments, Span::default())
            }
            Binding::Bound(_) => unreachable!("a bound variable is under its binder"),
        }
    }

    #[inline(always)]
    fn push(&mut self, value: Value, contents: Contents) {
        self.values.push(value);
        self.contents.push(contents);
    }

    fn pop(&mut self) -> Value {
        self.contents.pop();
        self.values.pop().unwrap_or(Value::NIL)
    }

    pub(super) fn push_term(&mut self, term: &Term) -> Result<(), Limit> {
        match term.shape() {
            Shape::Constant(id) => self.push_constant(*id),
            Shape::Literal(literal) => self.push_literal(literal.get()),
            Shape::Variable(variable) => self.push_variable(*variable)?,
            Shape::Packed(piece) => self.push_piece(piece)?,
            Shape::Apply(head, arguments, _) => {
                self.push_terms(std::iter::once(head).chain(arguments))?;
                self.make_application(arguments.len())?;
            }
            Shape::List(elements, tail) => {
                self.push_terms(elements.iter().chain([tail]))?;
                self.make_list(elements.len())?;
            }
            Shape::Lambda(..) => {
                self.push_body(term)?;
                self.make_lambda()?;
            }
        }
        Ok(())
    }

    fn push_terms<'t>(&mut self, mut terms: impl Iterator<Item = &'t Term>) -> Result<(), Limit> {
        with_native_stack(|| terms.try_for_each(|term| self.push_term(term)))
    }

    /// Enters an abstraction, and builds its body. Consecutive binders make one abstraction.
    fn push_body(&mut self, lambda: &Term) -> Result<(), Limit> {
        let mut binders = Vec::new();
        let mut body = lambda;
        while let Shape::Lambda(variable, inner) = body.shape() {
            binders.push(*variable);
            body = inner;
        }
        self.under(&binders, |builder| with_native_stack(|| builder.push_term(body)))
    }

    /// Enters an abstraction over these variables, whose names hold while `build` runs.
    pub(super) fn under(
        &mut self,
        binders: &[Variable],
        build: impl FnOnce(&mut Self) -> Result<(), Limit>,
    ) -> Result<(), Limit> {
        let mut hidden = Vec::new();
        for (depth, &variable) in (self.captures.depth()..).zip(binders) {
            if let Some(outer) = self.bindings.insert(variable, Binding::Bound(Binders::at(depth))) {
                hidden.push((variable, outer));
            }
        }
        self.enter(binders.len());
        build(self)?;
        for variable in binders {
            self.bindings.remove(variable);
        }
        self.bindings.extend(hidden);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn push_literal(&mut self, literal: Value) {
        self.push(literal, Contents(GLOBAL_LEVEL));
    }

    #[inline(always)]
    pub(super) fn push_constant(&mut self, id: Id) {
        let constant = self.store.program.value(id);
        let level = atom_level(constant);
        self.holds_local |= level > GLOBAL_LEVEL;
        self.push(constant, Contents(level));
    }

    pub(super) fn push_variable(&mut self, variable: Variable) -> Result<(), Limit> {
        let binding = *self.bindings.entry(variable).or_insert_with(|| {
            self.free.push(FreeVariable { variable, unknown: None });
            Binding::Free(self.free.len() as u32 - 1)
        });
        self.push_binding(binding)
    }

    #[inline(always)]
    pub(super) fn push_binding(&mut self, binding: Binding) -> Result<(), Limit> {
        match (self.captures.access(binding), binding) {
            (Access::Index(index), _) => {
                let is_own = index < self.captures.binders();
                self.push(
                    de_bruijn_index(index),
                    if is_own { Contents::TOUCHED } else { Contents::UNTOUCHED },
                );
                Ok(())
            }
            (Access::Bundle(bundle), _) => self.push_bundle(bundle),
            (Access::Outside, Binding::Free(number)) => self.push_unknown(number as usize),
            (Access::Outside, _) => unreachable!("a bound variable is under its binder"),
        }
    }

    fn push_unknown(&mut self, number: usize) -> Result<(), Limit> {
        let FreeVariable { variable, unknown } = self.free[number];
        let unknown = match (unknown, self.types.get(variable)) {
            (Some(unknown), _) => unknown,
            (None, Some(Some(ty))) => {
                let ty = self.term(ty)?;
                self.store.fresh(self.level, ty)
            }
            (None, _) => self.store.fresh(GLOBAL_LEVEL, TYPE_OF_TYPES),
        };
        self.free[number].unknown = Some(unknown);
        self.push(unknown, Contents::CLOSED);
        Ok(())
    }

    fn push_bundle(&mut self, bundle: Binders) -> Result<(), Limit> {
        let start = self.values.len();
        // It is never shared, since an index must find a bundle and not a redex.
        self.push(BUNDLE, Contents::TOUCHED);
        for member in self.captures.members(bundle) {
            match member {
                Some(member) => self.push_binding(member)?,
                None => self.push_literal(Value::NIL),
            }
        }
        self.make_node(Kind::Application, Marks::default(), start)
    }

    pub(super) fn enter(&mut self, binders: usize) {
        self.outer_holds_local.push(std::mem::take(&mut self.holds_local));
        self.captures.enter(binders);
    }

    /// Gives the marks of the innermost abstraction, the number of its binders, and its body, which is the last value.
    fn leave(&mut self) -> (Marks, Value, Value) {
        self.share_if_worth_it(self.values.len() - 1);
        let marks = self.marks_of_body();
        self.holds_local |= self.outer_holds_local.pop().unwrap_or_default();
        let binders = self.captures.binders();
        let mut body = self.pop();
        if let Some(indices) = self.captures.leave(&mut self.environment) {
            let new_index = |index: usize| index.checked_sub(binders).map(|slot| indices[slot].value());
            body = self.renumber(body, |index| new_index(index).unwrap_or(de_bruijn_index(index)));
        }
        (marks, Value::count(binders), body)
    }

    fn marks_of_body(&self) -> Marks {
        if self.holds_local { Marks(HOLDS_LOCAL) } else { Marks::default() }
    }

    /// Changes the indices of a part that has just been built, in place.
    fn renumber(&mut self, part: Value, mut new_index: impl FnMut(usize) -> Value) -> Value {
        if let Some(index) = part.payload(Immediate::BoundIndex) {
            return new_index(index as usize);
        }
        let mut work = if is_open(part) { vec![part] } else { Vec::new() };
        while let Some(node) = work.pop() {
            let first = if node.is(Kind::Lambda) { lambda::ENVIRONMENT } else { 0 };
            for position in first..node.size() {
                let field = node.field(position);
                if let Some(index) = field.payload(Immediate::BoundIndex) {
                    self.store.heap.set_field(node, position, new_index(index as usize));
                } else if is_open(field) {
                    work.push(field);
                }
            }
        }
        part
    }

    #[inline(always)]
    fn share_if_worth_it(&mut self, position: usize) {
        if self.contents[position].is_worth_sharing() {
            self.share(position);
        }
    }

    /// Puts an index in place of the value at a position.
    #[inline(never)]
    fn share(&mut self, position: usize) {
        let mut new_indices = FxHashMap::default();
        let mut indices = Vec::new();
        let body = self.renumber(self.values[position], |index| {
            *new_indices.entry(index).or_insert_with(|| {
                indices.push(index);
                de_bruijn_index(indices.len() - 1)
            })
        });
        let flags = self.marks_of_body();
        let own_fields = [Value::count(indices.len()), body];
        let function =
            self.store.node(Kind::Lambda, ground_marks(flags, body_level(flags)), &own_fields, &[]);
        let arguments = indices.iter().rev().map(|&index| self.captures.binding_at(index)).collect();
        let binding = Binding::Shared(self.shared.len() as u32);
        self.shared.push(Shared { function, arguments });
        if let Access::Index(index) = self.captures.access(binding) {
            self.values[position] = de_bruijn_index(index);
            self.contents[position] = Contents::UNTOUCHED;
        }
    }

    fn push_shared(&mut self, number: usize) -> Result<(), Limit> {
        let Shared { function, arguments } = self.shared[number].clone();
        self.push(function, Contents::CLOSED);
        for &argument in &arguments {
            self.push_binding(argument)?;
        }
        self.make_application(arguments.len())
    }

    /// The body is the last value.
    pub(super) fn make_lambda(&mut self) -> Result<(), Limit> {
        let (marks, binders, body) = self.leave();
        let start = self.values.len();
        let own = Contents(body_level(marks));
        self.push(binders, own);
        self.push(body, own);
        for slot in 0..self.environment.len() {
            match self.environment[slot] {
                Binding::Shared(number) => self.push_shared(number as usize)?,
                variable => self.push_binding(variable)?,
            }
        }
        self.captures.finish_environment();
        self.make_node(Kind::Lambda, marks, start)
    }

    /// The head and the arguments are the last values.
    #[inline]
    pub(super) fn make_application(&mut self, arguments: usize) -> Result<(), Limit> {
        let start = self.values.len() - arguments - 1;
        let head = self.values[start];
        if head == Pervasive::Cons.value() && arguments == 2 {
            self.values.remove(start);
            self.contents.remove(start);
            return self.make_list(1);
        }
        if self.contents[start] < Contents::CLOSED && !head.is(Kind::Lambda) {
            return self.make_node(Kind::Application, Marks::default(), start);
        }
        // It has no reduct yet.
        self.values.insert(start, Value::UNBOUND);
        self.contents.insert(start, Contents::CLOSED);
        self.make_node(Kind::Redex, Marks::default(), start)
    }

    /// The elements and the tail are the last values.
    pub(super) fn make_list(&mut self, elements: usize) -> Result<(), Limit> {
        for _ in 0..elements {
            let start = self.values.len() - 2;
            let contents = Contents::of_node(&self.contents[start..]);
            if contents > Contents::CLOSED {
                self.make_node(Kind::Application, Marks(Marks::PAIR), start)?;
                continue;
            }
            let tail = self.pop();
            let element = self.pop();
            let heap = &mut self.store.heap;
            heap.spend(0)?;
            let cons =
                if self.is_lasting { heap.lasting_cons(element, tail) } else { heap.cons(element, tail) };
            self.push(cons, contents);
        }
        Ok(())
    }

    /// A node whose fields are the values from `start` on, and which takes their place.
    #[inline]
    fn make_node(&mut self, kind: Kind, flags: Marks, start: usize) -> Result<(), Limit> {
        self.store.heap.spend(0)?;
        let contents = Contents::of_node(&self.contents[start..]);
        if contents == Contents::TOUCHED {
            for position in start..self.values.len() {
                self.share_if_worth_it(position);
            }
        }
        let marks = match contents {
            Contents::CLOSED => flags,
            Contents(level) if contents < Contents::CLOSED => ground_marks(flags, level),
            _ => Marks(flags.0 | Marks::OPEN),
        };
        let fields = &self.values[start..];
        let node = if self.is_lasting {
            self.store.heap.lasting_term(kind, marks, fields)
        } else {
            self.store.node(kind, marks, fields, &[])
        };
        self.values.truncate(start);
        self.contents.truncate(start);
        self.push(node, contents);
        Ok(())
    }
}
