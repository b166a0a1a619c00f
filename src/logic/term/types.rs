//! The types of unknowns, which only Huet's search reads.
//!
//! So that making an unknown costs nothing more, what it stores may be a sketch: [`ANY_TYPE`], or an
//! index into the program's static types, whose variables are blanks. A sketch becomes a real type,
//! with unknowns for the blanks, when the search asks for it.

use super::{BINDER_LEVEL, Builder, State, Store, spine};
use crate::heap::{Kind, Limit, Marks, Value};
use crate::logic::deep;
use crate::logic::pervasives::Pervasive;

pub const ANY_TYPE: Value = Value::NIL;
/// The type of an unknown that stands for a type. Those have level 0, so they are never raised.
pub const TYPE_OF_TYPES: Value = Pervasive::Arrow.value();

/// What an unknown or a `pi` constant stores.
fn sketch(atom: Value) -> Value {
    match (State::of(atom), atom.unknown_words()) {
        (Some(state), Some((_, attribute))) if state.has(State::AWAITED) => attribute.car(),
        (Some(_), Some((_, attribute))) => attribute,
        _ if atom.is(Kind::Eigen) => atom.field(1),
        _ => ANY_TYPE,
    }
}

fn as_arrow(ty: Value) -> Option<(Value, Value)> {
    match spine(&ty.deref()) {
        (head, &[from, to]) if head == Pervasive::Arrow.value() => Some((from, to)),
        _ => None,
    }
}

/// The types of all the arguments that a type is known to take, and what is left.
pub(super) fn split(mut ty: Value) -> (Vec<Value>, Value) {
    let mut arguments = Vec::new();
    while let Some((from, to)) = as_arrow(ty) {
        arguments.push(from);
        ty = to;
    }
    (arguments, ty)
}

impl Store<'_> {
    pub fn any_type(&mut self) -> Value {
        self.fresh(0, TYPE_OF_TYPES)
    }

    pub(super) fn arrows(&mut self, arguments: &[Value], result: Value) -> Value {
        arguments.iter().rfold(result, |to, &from| {
            self.node(Kind::Application, Marks::default(), &[Pervasive::Arrow.value(), from, to], &[])
        })
    }

    fn fill_in(&mut self, sketch: Value) -> Result<Value, Limit> {
        if let Some(index) = sketch.as_int() {
            let ty = self.program.static_types[index as usize].clone();
            return Builder::new(self, &[], 0).term(&ty);
        }
        Ok(match split(sketch) {
            _ if sketch == ANY_TYPE => self.any_type(),
            (arguments, _) if arguments.is_empty() => sketch,
            (arguments, result) => {
                self.heap.spend(arguments.len())?;
                let arguments = arguments.into_iter().map(|from| deep(|| self.fill_in(from)));
                let (arguments, result) = (arguments.collect::<Result<Vec<_>, _>>()?, self.fill_in(result)?);
                self.arrows(&arguments, result)
            }
        })
    }

    /// The type of a head, as a function of `count` arguments: their types, and that of the result.
    /// The types that a constant carries are not counted.
    pub(super) fn function_type(
        &mut self,
        head: Value,
        carried: &[Value],
        count: usize,
    ) -> Result<(Vec<Value>, Value), Limit> {
        let mut ty = match self.program.id(head) {
            Some(id) => {
                let (scheme, variables) =
                    (self.program[id].scheme.body.clone(), self.program[id].carried.clone());
                let mut builder = Builder::new(self, &[], 0);
                let ty = builder.term(&scheme)?;
                let variables: Vec<_> = variables
                    .into_iter()
                    .map(|variable| builder.variable(variable))
                    .collect::<Result<_, _>>()?;
                for (variable, &actual) in variables.into_iter().zip(carried) {
                    self.unify(variable, actual)?;
                }
                ty
            }
            None if head.is_number() || head.is(Kind::String) => Pervasive::type_of_atom(head).value(),
            None => self.fill_in(sketch(head))?,
        };
        let mut arguments = Vec::with_capacity(count);
        for _ in 0..count {
            let (from, to) = as_arrow(ty).unwrap_or_else(|| (self.any_type(), self.any_type()));
            if as_arrow(ty).is_none() {
                let arrow = self.arrows(&[from], to);
                self.unify(ty, arrow)?;
            }
            arguments.push(from);
            ty = to;
        }
        Ok((arguments, ty))
    }

    /// As much of the type of a term as its binders and its head tell.
    pub(super) fn type_of(&mut self, term: Value) -> Result<Value, Limit> {
        let (mut binders, mut term) = (Vec::new(), self.head_normal(term)?);
        while term.is(Kind::Lambda) {
            self.heap.spend(1)?;
            let ty = self.any_type();
            let binder = self.eigen(BINDER_LEVEL, ty);
            let body = self.apply(term, &[binder]);
            binders.push(ty);
            term = self.head_normal(body)?;
        }
        let (head, carried, arguments) = self.visible_spine(&term);
        let (_, result) = self.function_type(head, carried, arguments.len())?;
        Ok(self.arrows(&binders, result))
    }

    /// The head of a term in head normal form, the types that it carries, and its other arguments.
    pub(super) fn visible_spine<'t>(&self, term: &'t Value) -> (Value, &'t [Value], Vec<Value>) {
        if let Some((element, tail)) = term.pair() {
            return (Pervasive::Cons.value(), &[], vec![element, tail]);
        }
        let (head, arguments) = spine(term);
        let (carried, visible) = arguments.split_at(self.program.carried_by(head).min(arguments.len()));
        (head, carried, visible.to_vec())
    }

    pub(super) fn raised_type(&mut self, constants: &[Value], unknown: Value) -> Value {
        constants.iter().rfold(sketch(unknown), |to, &constant| self.arrows(&[sketch(constant)], to))
    }

    pub(super) fn pruned_type(&mut self, unknown: Value, kept: &[bool]) -> Result<Value, Limit> {
        let (mut arguments, mut ty) = (Vec::new(), self.fill_in(sketch(unknown))?);
        for &is_kept in kept {
            let Some((from, to)) = as_arrow(ty) else { return Ok(ANY_TYPE) };
            arguments.extend(is_kept.then_some(from));
            ty = to;
        }
        Ok(self.arrows(&arguments, ty))
    }
}
