//! From the terms of the source, trees or packed, to terms on the heap.
//!
//! It takes one pass. A variable joins the environment of an abstraction when the body first uses it, and
//! once that abstraction is complete, its environment is a use by the abstraction around it.

use rustc_hash::FxHashMap;

use super::layout::{
    GLOBAL_LEVEL, HOLDS_LOCAL, Level, TYPE_OF_TYPES, atom_level, body_level, de_bruijn_index, ground_marks,
};
use super::store::Store;
use crate::heap::{Kind, Limit, Marks, Value, with_native_stack};
use crate::logic::packing::{Item, Reader};
use crate::logic::pervasives::{Id, Pervasive};
use crate::logic::typed::{Piece, Shape, Term, Variable};

/// All of an abstraction but its environment.
pub struct LambdaParts {
    pub marks: Marks,
    pub binders: Value,
    pub body: Value,
    /// The variables whose values make the environment.
    pub captured: Vec<Variable>,
}

/// What the builder knows of a term that it has made, from the most to the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Contents {
    /// It holds no variable, and nothing above this level.
    Ground(Level),
    Closed,
    /// It is or holds an index.
    Open,
}

/// A variable, by where its [`Slot`] is.
#[derive(Clone, Copy)]
enum Binding {
    /// So many binders lie around its own.
    Bound(usize),
    Free(usize),
}

/// The index of a variable in the innermost abstraction that has one for it.
#[derive(Clone, Copy, Default)]
struct Slot {
    /// How many abstractions that one lies in, itself included.
    depth: usize,
    index: usize,
}

struct FreeVariable {
    variable: Variable,
    slot: Slot,
    unknown: Option<Value>,
}

/// An abstraction whose body is being built.
struct Abstraction {
    binders: usize,
    /// Where its environment starts in `Builder::captured`.
    first_captured: usize,
    /// Whether a local constant had been met in the body around it.
    outer_holds_local: bool,
}

/// A packed term that waits for so many more of its parts.
#[derive(Clone, Copy)]
struct Waiting {
    item: Item,
    parts_left: u32,
}

pub struct Builder<'b, 'a> {
    store: &'b mut Store<'a>,
    /// The types of the variables, as in a `Formula`. One that is missing is a type variable.
    types: &'b [Option<Term>],
    /// The level of the unknowns made for free variables.
    level: Level,
    bindings: FxHashMap<Variable, Binding>,
    bound: Vec<Slot>,
    free: Vec<FreeVariable>,
    /// Innermost last.
    abstractions: Vec<Abstraction>,
    /// Their environments, end to end. Each variable has the slot that it had before.
    captured: Vec<(Binding, Slot)>,
    /// The terms that are built, and wait for the node that holds them.
    values: Vec<Value>,
    contents: Vec<Contents>,
    /// Whether a local constant has been met in the body being built.
    holds_local: bool,
    /// Whether the nodes go to the old space: a piece lasts as long as its clause.
    is_lasting: bool,
}

impl<'b, 'a> Builder<'b, 'a> {
    pub fn new(store: &'b mut Store<'a>, types: &'b [Option<Term>], level: Level) -> Builder<'b, 'a> {
        Builder {
            store,
            types,
            level,
            bindings: FxHashMap::default(),
            bound: Vec::new(),
            free: Vec::new(),
            abstractions: Vec::new(),
            captured: Vec::new(),
            values: Vec::new(),
            contents: Vec::new(),
            holds_local: false,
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
        let (marks, binders, environment) = self.leave();
        let mut captured = Vec::with_capacity(environment.len());
        for binding in environment {
            if let Binding::Free(index) = binding {
                captured.push(self.free[index].variable);
            }
        }
        Ok(LambdaParts { marks, binders, body: self.pop(), captured })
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

    fn push_term(&mut self, term: &Term) -> Result<(), Limit> {
        match term.shape() {
            Shape::Constant(id) => self.push_constant(*id),
            Shape::Literal(literal) => self.push(literal.get(), Contents::Ground(GLOBAL_LEVEL)),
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
    fn under(
        &mut self,
        binders: &[Variable],
        build: impl FnOnce(&mut Self) -> Result<(), Limit>,
    ) -> Result<(), Limit> {
        let mut hidden = Vec::new();
        for (depth, &variable) in (self.bound.len()..).zip(binders) {
            if let Some(outer) = self.bindings.insert(variable, Binding::Bound(depth)) {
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

    fn push_piece(&mut self, piece: &Piece) -> Result<(), Limit> {
        self.is_lasting = true;
        if piece.parameters.is_empty() {
            self.push_items(piece)?;
        } else {
            self.under(&piece.parameters, |builder| builder.push_items(piece))?;
            self.make_lambda()?;
        }
        self.is_lasting = false;
        Ok(())
    }

    fn push_items(&mut self, piece: &Piece) -> Result<(), Limit> {
        let pool = piece.pool.contents.borrow();
        let mut items = pool.bytes.read_from(piece.start);
        let first_bound = self.bound.len();
        let mut waiting: Vec<Waiting> = Vec::new();
        loop {
            match items.item() {
                Item::Constant(id) => self.push_constant(id),
                Item::Integer(integer) => {
                    self.push(Value::int(integer.into()), Contents::Ground(GLOBAL_LEVEL))
                }
                Item::Literal(index) => {
                    self.push(pool.literals[index as usize].get(), Contents::Ground(GLOBAL_LEVEL));
                }
                Item::Hole(index) => self.push_term(&piece.holes[index as usize])?,
                Item::Free(variable) => self.push_variable(variable as Variable)?,
                Item::Bound(depth) => match depth.checked_sub(piece.depth) {
                    Some(own) => self.push_binding(Binding::Bound(first_bound + own as usize))?,
                    None => self.push_variable(piece.outer[&depth])?,
                },
                compound => {
                    let item = self.begin(compound, &mut items);
                    waiting.push(Waiting { item, parts_left: item.parts() as u32 });
                    continue;
                }
            }
            // A term is done, which may be the last part of others.
            loop {
                let Some(Waiting { item, parts_left }) = waiting.last_mut() else { return Ok(()) };
                *parts_left -= 1;
                if *parts_left > 0 {
                    break;
                }
                match *item {
                    Item::Apply(arguments) => self.make_application(arguments as usize)?,
                    Item::List(elements) => self.make_list(elements as usize)?,
                    _ => self.make_lambda()?,
                }
                waiting.pop();
            }
        }
    }

    /// Takes in the binders that follow a binder, and the application that is the head of another.
    #[inline(always)]
    fn begin(&mut self, first: Item, items: &mut Reader) -> Item {
        match first {
            Item::Lambda(_) => {
                let mut binders = 1;
                while let Item::Lambda(_) = items.peek() {
                    items.item();
                    binders += 1;
                }
                self.enter(binders);
                first
            }
            Item::Apply(mut all) | Item::Formula { arguments: mut all, .. } => {
                while let Item::Apply(arguments) | Item::Formula { arguments, .. } = items.peek() {
                    items.item();
                    all += arguments;
                }
                Item::Apply(all)
            }
            _ => first,
        }
    }

    #[inline(always)]
    fn push_constant(&mut self, id: Id) {
        let constant = self.store.program.value(id);
        let level = atom_level(constant);
        self.holds_local |= level > GLOBAL_LEVEL;
        self.push(constant, Contents::Ground(level));
    }

    fn push_variable(&mut self, variable: Variable) -> Result<(), Limit> {
        let binding = *self.bindings.entry(variable).or_insert_with(|| {
            self.free.push(FreeVariable { variable, slot: Slot::default(), unknown: None });
            Binding::Free(self.free.len() - 1)
        });
        self.push_binding(binding)
    }

    #[inline(always)]
    fn slot(&mut self, binding: Binding) -> &mut Slot {
        match binding {
            Binding::Bound(depth) => &mut self.bound[depth],
            Binding::Free(index) => &mut self.free[index].slot,
        }
    }

    #[inline(always)]
    fn push_binding(&mut self, binding: Binding) -> Result<(), Limit> {
        let Some(innermost) = self.abstractions.last() else { return self.push_unknown(binding) };
        let next_index = innermost.binders + self.captured.len() - innermost.first_captured;
        let depth = self.abstractions.len();
        let mut slot = *self.slot(binding);
        if slot.depth != depth {
            self.captured.push((binding, slot));
            slot = Slot { depth, index: next_index };
            *self.slot(binding) = slot;
        }
        self.push(de_bruijn_index(slot.index), Contents::Open);
        Ok(())
    }

    fn push_unknown(&mut self, binding: Binding) -> Result<(), Limit> {
        let Binding::Free(index) = binding else { unreachable!("a bound variable is under its binder") };
        let FreeVariable { variable, unknown, .. } = self.free[index];
        let unknown = match (unknown, self.types.get(variable)) {
            (Some(unknown), _) => unknown,
            (None, Some(Some(ty))) => {
                let ty = self.term(ty)?;
                self.store.fresh(self.level, ty)
            }
            (None, _) => self.store.fresh(GLOBAL_LEVEL, TYPE_OF_TYPES),
        };
        self.free[index].unknown = Some(unknown);
        self.push(unknown, Contents::Closed);
        Ok(())
    }

    fn enter(&mut self, binders: usize) {
        let outer_holds_local = std::mem::take(&mut self.holds_local);
        self.abstractions.push(Abstraction {
            binders,
            first_captured: self.captured.len(),
            outer_holds_local,
        });
        let depth = self.abstractions.len();
        self.bound.extend((0..binders).rev().map(|index| Slot { depth, index }));
    }

    /// Gives the marks of the innermost abstraction, the number of its binders, and its environment.
    fn leave(&mut self) -> (Marks, Value, Vec<Binding>) {
        let Abstraction { binders, first_captured, outer_holds_local } =
            self.abstractions.pop().expect("an abstraction has been entered");
        let marks = if self.holds_local { Marks(HOLDS_LOCAL) } else { Marks::default() };
        self.holds_local |= outer_holds_local;
        self.bound.truncate(self.bound.len() - binders);
        let mut environment = Vec::with_capacity(self.captured.len() - first_captured);
        for index in first_captured..self.captured.len() {
            let (binding, earlier) = self.captured[index];
            *self.slot(binding) = earlier;
            environment.push(binding);
        }
        self.captured.truncate(first_captured);
        (marks, Value::count(binders), environment)
    }

    /// The body is the last value.
    fn make_lambda(&mut self) -> Result<(), Limit> {
        let (marks, binders, environment) = self.leave();
        let body = self.pop();
        let start = self.values.len();
        let own = Contents::Ground(body_level(marks));
        self.push(binders, own);
        self.push(body, own);
        for binding in environment {
            self.push_binding(binding)?;
        }
        self.make_node(Kind::Lambda, marks, start)
    }

    /// The head and the arguments are the last values.
    #[inline]
    fn make_application(&mut self, arguments: usize) -> Result<(), Limit> {
        let start = self.values.len() - arguments - 1;
        let head = self.values[start];
        if head == Pervasive::Cons.value() && arguments == 2 {
            self.values.remove(start);
            self.contents.remove(start);
            return self.make_list(1);
        }
        if matches!(self.contents[start], Contents::Ground(_)) && !head.is(Kind::Lambda) {
            return self.make_node(Kind::Application, Marks::default(), start);
        }
        // It has no reduct yet.
        self.values.insert(start, Value::UNBOUND);
        self.contents.insert(start, Contents::Closed);
        self.make_node(Kind::Redex, Marks::default(), start)
    }

    /// The elements and the tail are the last values.
    fn make_list(&mut self, elements: usize) -> Result<(), Limit> {
        for _ in 0..elements {
            let start = self.values.len() - 2;
            let contents = self.contents[start].max(self.contents[start + 1]);
            if contents == Contents::Open {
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
        let contents = self.contents[start..].iter().copied().max().unwrap_or(Contents::Closed);
        let marks = match contents {
            Contents::Ground(level) => ground_marks(flags, level),
            Contents::Closed => flags,
            Contents::Open => Marks(flags.0 | Marks::OPEN),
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
