//! The Lisp inside a pattern or a template. It belongs to the compiler, and a tree refers to it by number.

use super::variables::{Var, Variables};
use crate::heap::{Heap, Symbol};
use crate::syntax::{Form, Forms, Result};

/// A Lisp form, by the number that the compiler gave it. The numbers follow the order of the text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Embedded(pub usize);

/// The compiler, as a pattern needs it. Its methods may run macros, so they are safe points.
pub trait Host<'a> {
    fn heap(&mut self) -> &mut Heap;

    fn forms(&self) -> &'a Forms<'a>;

    /// What an operator made by `defpattern` expands into; `None` if there is no such operator.
    fn expand(&mut self, pattern: Form<'a>) -> Result<Option<Form<'a>>>;

    /// The names of the operators that `expand` knows.
    fn operators(&mut self) -> Vec<Symbol>;

    /// Takes a form that sees the variables bound so far, and records which it reads.
    fn expression(&mut self, form: Form<'a>, variables: &mut Variables) -> Result<Embedded>;

    /// The same for a form in a repeated template, where `:x` is the current element of `x`. Gives also
    /// the variables that it steps through so.
    fn stepping_expression(
        &mut self,
        form: Form<'a>,
        variables: &mut Variables,
    ) -> Result<(Embedded, Vec<Var>)>;

    /// The same for a function, which will be applied to an element.
    fn application(&mut self, function: Form<'a>, variables: &mut Variables) -> Result<Embedded>;
}
