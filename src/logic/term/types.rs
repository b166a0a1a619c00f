//! The types of unknowns, which only Huet's search reads.
//!
//! So that making an unknown costs nothing more, what it stores may be a sketch: [`ANY_TYPE`], or an
//! index into the program's static types, whose variables are blanks. A sketch becomes a real type,
//! with unknowns for the blanks, when the search asks for it.

use super::build::Builder;
use super::layout::{ANY_TYPE, BINDER_LEVEL, GLOBAL_LEVEL, State, TYPE_OF_TYPES, eigen, spine};
use super::store::Store;
use crate::heap::{Kind, Limit, Marks, Value, with_native_stack};
use crate::logic::pervasives::{Id, Pervasive};

/// What an unknown or a `pi` constant stores.
fn sketch(atom: Value) -> Value {
    match (State::of(atom), atom.unknown_words()) {
        (Some(state), Some((_, attribute))) if state.is_awaited() => attribute.car(),
        (Some(_), Some((_, attribute))) => attribute,
        _ if atom.is(Kind::Eigen) => atom.field(eigen::TYPE),
        _ => ANY_TYPE,
    }
}

fn as_arrow(ty: Value) -> Option<(Value, Value)> {
    match spine(&ty.deref()) {
        (head, &[from, to]) if head == Pervasive::Arrow.value() => Some((from, to)),
        _ => None,
    }
}

/// A type seen as that of a function of some arguments.
pub(super) struct FunctionType {
    pub arguments: Vec<Value>,
    pub result: Value,
}

impl FunctionType {
    /// With all the arguments that the type is known to take.
    pub fn of(ty: Value) -> FunctionType {
        let mut arguments = Vec::new();
        let mut result = ty;
        while let Some((from, to)) = as_arrow(result) {
            arguments.push(from);
            result = to;
        }
        FunctionType { arguments, result }
    }
}

/// A term in head normal form as the source writes it. A cons is an application of `::`.
pub(super) struct VisibleSpine<'t> {
    pub head: Value,
    /// The types that the head carries.
    pub carried: &'t [Value],
    pub arguments: Vec<Value>,
}

impl Store<'_> {
    pub fn any_type(&mut self) -> Value {
        self.fresh(GLOBAL_LEVEL, TYPE_OF_TYPES)
    }

    fn arrow(&mut self, from: Value, to: Value) -> Value {
        self.node(Kind::Application, Marks::default(), &[Pervasive::Arrow.value(), from, to], &[])
    }

    pub(super) fn arrows(&mut self, arguments: &[Value], result: Value) -> Value {
        arguments.iter().rfold(result, |to, &from| self.arrow(from, to))
    }

    fn fill_in(&mut self, sketch: Value) -> Result<Value, Limit> {
        if sketch == ANY_TYPE {
            return Ok(self.any_type());
        }
        if let Some(index) = sketch.as_int() {
            let ty = self.program.static_types[index as usize].clone();
            return Builder::new(self, &[], GLOBAL_LEVEL).term(&ty);
        }
        let FunctionType { mut arguments, result } = FunctionType::of(sketch);
        if arguments.is_empty() {
            return Ok(sketch);
        }
        self.heap.spend(arguments.len())?;
        for argument in &mut arguments {
            *argument = with_native_stack(|| self.fill_in(*argument))?;
        }
        let result = self.fill_in(result)?;
        Ok(self.arrows(&arguments, result))
    }

    /// The type of a constant that carries these types.
    fn constant_type(&mut self, id: Id, carried: &[Value]) -> Result<Value, Limit> {
        let scheme = self.program[id].scheme.body.clone();
        let variables = self.program[id].carried.clone();
        let mut builder = Builder::new(self, &[], GLOBAL_LEVEL);
        let ty = builder.term(&scheme)?;
        let mut unknowns = Vec::new();
        for variable in variables {
            unknowns.push(builder.variable(variable)?);
        }
        for (unknown, &actual) in unknowns.into_iter().zip(carried) {
            self.unify(unknown, actual)?;
        }
        Ok(ty)
    }

    /// The type of a head, as a function of `count` arguments. The types that it carries are not counted.
    pub(super) fn function_type(
        &mut self,
        head: Value,
        carried: &[Value],
        count: usize,
    ) -> Result<FunctionType, Limit> {
        let mut result = match self.program.id(head) {
            Some(id) => self.constant_type(id, carried)?,
            None if head.is_number() || head.is(Kind::String) => Pervasive::type_of_atom(head).value(),
            None => self.fill_in(sketch(head))?,
        };
        let mut arguments = Vec::with_capacity(count);
        for _ in 0..count {
            let (from, to) = self.make_arrow(result)?;
            arguments.push(from);
            result = to;
        }
        Ok(FunctionType { arguments, result })
    }

    /// The two sides of a type that must be an arrow, and becomes one if it was not known to be.
    fn make_arrow(&mut self, ty: Value) -> Result<(Value, Value), Limit> {
        if let Some(sides) = as_arrow(ty) {
            return Ok(sides);
        }
        let from = self.any_type();
        let to = self.any_type();
        let arrow = self.arrow(from, to);
        self.unify(ty, arrow)?;
        Ok((from, to))
    }

    /// As much of the type of a term as its binders and its head tell.
    pub(super) fn type_of(&mut self, term: Value) -> Result<Value, Limit> {
        let mut binder_types = Vec::new();
        let mut term = self.head_normal(term)?;
        while term.is(Kind::Lambda) {
            self.heap.spend(1)?;
            let ty = self.any_type();
            let binder = self.eigen(BINDER_LEVEL, ty);
            let body = self.apply(term, &[binder]);
            binder_types.push(ty);
            term = self.head_normal(body)?;
        }
        let VisibleSpine { head, carried, arguments } = self.visible_spine(&term);
        let head_type = self.function_type(head, carried, arguments.len())?;
        Ok(self.arrows(&binder_types, head_type.result))
    }

    pub(super) fn visible_spine<'t>(&self, term: &'t Value) -> VisibleSpine<'t> {
        if let Some((element, tail)) = term.pair() {
            return VisibleSpine {
                head: Pervasive::Cons.value(),
                carried: &[],
                arguments: vec![element, tail],
            };
        }
        let (head, arguments) = spine(term);
        let (carried, visible) = arguments.split_at(self.program.carried_by(head).min(arguments.len()));
        VisibleSpine { head, carried, arguments: visible.to_vec() }
    }

    /// The sketch for an unknown that takes these constants before the arguments of `unknown`.
    pub(super) fn raised_type(&mut self, constants: &[Value], unknown: Value) -> Value {
        constants.iter().rfold(sketch(unknown), |to, &constant| self.arrow(sketch(constant), to))
    }

    /// The type of an unknown that takes only some of the arguments of `unknown`.
    pub(super) fn pruned_type(&mut self, unknown: Value, kept: &[bool]) -> Result<Value, Limit> {
        let mut arguments = Vec::new();
        let mut result = self.fill_in(sketch(unknown))?;
        for &is_kept in kept {
            let Some((from, to)) = as_arrow(result) else { return Ok(ANY_TYPE) };
            if is_kept {
                arguments.push(from);
            }
            result = to;
        }
        Ok(self.arrows(&arguments, result))
    }
}
