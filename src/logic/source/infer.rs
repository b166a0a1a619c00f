//! Type inference for clauses and goals. The expected type goes down the term, so a clash is blamed
//! on the smallest part that does not fit: in `append [1] ["a"] X`, on `"a"`.
//!
//! A term is first a *draft*, in which a variable also stands for whatever is not known until the end.

use rustc_hash::FxHashMap;

use super::declare::resolve_type;
use super::expression::{Expression, Form};
use super::refusal::{MAX_EXPANSION, Refusal};
use super::types::{Conversion, Type, Types};
use crate::heap::{Heap, Limit, Value, Walk, with_native_stack};
use crate::logic::pervasives::{Class, Id, Pervasive};
use crate::logic::program::{Program, Scheme, Scope};
use crate::logic::typed::{Formula, Name, Shape, Span, Term, Variable};
use crate::syntax::{Cause, Fault, brief};

/// What a variable of a draft stands for.
enum Placeholder {
    Variable(Type),
    /// A type that a constant carries, which is not known until the end.
    Type(Type),
    Guess(Guess),
}

impl Placeholder {
    fn ty(&self) -> Type {
        let (Placeholder::Variable(ty) | Placeholder::Type(ty) | Placeholder::Guess(Guess { ty, .. })) =
            *self;
        ty
    }
}

/// An undeclared constant.
#[derive(Clone, Copy)]
struct Guess {
    /// In order of first use.
    rank: usize,
    ty: Type,
}

/// Types of up to so many nodes never add up to the limit, however long the clause.
const ORDINARY_TYPE_SIZE: usize = 256;

/// A term whose types are still open.
pub struct Draft {
    term: Term,
    span: Span,
    placeholders: Vec<Placeholder>,
    names: Vec<(Name, Variable)>,
}

/// What outlasts one clause: the types, and the undeclared constants if those are allowed.
#[derive(Default)]
pub struct Inference {
    types: Types,
    guesses: Option<FxHashMap<Name, Guess>>,
}

/// Checks a clause or a goal all of whose constants are declared.
pub fn check(
    heap: &mut Heap,
    program: &Program,
    scope: &Scope,
    term: &Expression,
) -> Result<Formula, Refusal> {
    let mut inference = Inference::default();
    let draft = inference.draft(heap, program, scope, term)?;
    inference.finish(draft, &[])
}

impl Inference {
    pub fn guessing() -> Inference {
        Inference { guesses: Some(FxHashMap::default()), ..Inference::default() }
    }

    pub fn draft(
        &mut self,
        heap: &mut Heap,
        program: &Program,
        scope: &Scope,
        term: &Expression,
    ) -> Result<Draft, Refusal> {
        let proposition = self.types.built(Pervasive::Proposition.id(), &[]);
        let mut checker = Checker {
            heap,
            program,
            scope,
            types: &mut self.types,
            guesses: &mut self.guesses,
            placeholders: Vec::new(),
            free: FxHashMap::default(),
            bound: FxHashMap::default(),
            type_names: Vec::new(),
            type_variables: Vec::new(),
        };
        let span = term.span;
        let term = checker.check(term, proposition)?;
        let mut names: Vec<_> = checker.free.into_iter().collect();
        names.sort_by_key(|(_, variable)| *variable);
        Ok(Draft { term, span, placeholders: checker.placeholders, names })
    }

    /// The undeclared constants, in order of rank, with the most general types that their uses allow.
    pub fn guesses(&mut self) -> Vec<(Name, Scheme)> {
        let mut guesses: Vec<_> = self.guesses.iter().flatten().collect();
        guesses.sort_by_key(|(_, guess)| guess.rank);
        let mut schemes = Vec::new();
        for (name, guess) in guesses {
            let mut conversion = Conversion::default();
            let body = self.types.convert(guess.ty, &mut conversion);
            schemes.push((name.clone(), Scheme { variables: conversion.variables, body }));
        }
        schemes
    }

    /// By how many nodes the types of a draft pass the ordinary size, in all.
    fn excess(&mut self, draft: &Draft) -> usize {
        let mut sizes = FxHashMap::default();
        let mut excess: usize = 0;
        for placeholder in &draft.placeholders {
            let size = self.types.size(placeholder.ty(), &mut sizes);
            excess = excess.saturating_add(size.saturating_sub(ORDINARY_TYPE_SIZE));
        }
        excess
    }

    /// `guessed` has the term that stands for each undeclared constant.
    pub fn finish(&mut self, draft: Draft, guessed: &[Term]) -> Result<Formula, Refusal> {
        if self.excess(&draft) > MAX_EXPANSION {
            return Err(draft.span.too_large("the types in this"));
        }
        let mut conversion = Conversion::after(draft.placeholders.len());
        let mut replacement = |variable: Variable| match draft.placeholders[variable] {
            Placeholder::Variable(_) => None,
            Placeholder::Type(ty) => Some(self.types.convert(ty, &mut conversion)),
            Placeholder::Guess(guess) => Some(guessed[guess.rank].clone()),
        };
        let term = draft.term.substitute(&mut replacement);
        let mut types = Vec::new();
        for placeholder in &draft.placeholders {
            types.push(match *placeholder {
                Placeholder::Variable(ty) => Some(self.types.convert(ty, &mut conversion)),
                _ => None,
            });
        }
        types.resize(conversion.variables, None);
        Ok(Formula { term, types: types.into(), names: draft.names, place: None })
    }
}

struct Checker<'a> {
    heap: &'a mut Heap,
    program: &'a Program,
    scope: &'a Scope,
    types: &'a mut Types,
    guesses: &'a mut Option<FxHashMap<Name, Guess>>,
    placeholders: Vec<Placeholder>,
    free: FxHashMap<Name, Variable>,
    /// For each name, the abstractions that bind it, innermost last.
    bound: FxHashMap<Name, Vec<Variable>>,
    /// The variables of the annotations, which the whole clause shares.
    type_names: Vec<Name>,
    type_variables: Vec<Type>,
}

impl Checker<'_> {
    fn new_variable(&mut self, placeholder: Placeholder) -> Variable {
        self.placeholders.push(placeholder);
        self.placeholders.len() - 1
    }

    fn check(&mut self, term: &Expression, expected: Type) -> Result<Term, Refusal> {
        let stopped = |limit: Limit| term.span.blame(limit);
        self.heap.spend(0).map_err(stopped)?;
        self.heap.has_room_for(self.types.bytes()).map_err(stopped)?;
        with_native_stack(|| match &term.form {
            _ if term.operands(Pervasive::And).is_some() => self.conjunction(term, expected),
            _ if term.operands(Pervasive::Cons).is_some() => self.conses(term, expected),
            Form::List(elements, tail) => self.list(term, elements.iter().collect(), tail, expected),
            Form::Apply(head, arguments) => self.application(term, head, arguments, expected),
            Form::Lambda(name, annotation, body) => {
                let [from, to] = self.shaped(term, expected, Pervasive::Arrow)?;
                if let Some(annotation) = annotation {
                    let claimed = self.annotation(annotation)?;
                    let binder = Form::Name(name.clone()).at(annotation.span);
                    self.agree(&binder, claimed, from)?;
                }
                self.lambda(name, from, body, to)
            }
            _ => self.application(term, term, &[], expected),
        })
    }

    fn lambda(&mut self, name: &Name, from: Type, body: &Expression, to: Type) -> Result<Term, Refusal> {
        let variable = self.new_variable(Placeholder::Variable(from));
        self.bound.entry(name.clone()).or_default().push(variable);
        let body = self.check(body, to)?;
        if let Some(binders) = self.bound.get_mut(name) {
            binders.pop();
        }
        Ok(Shape::Lambda(variable, body).into())
    }

    /// `a, b, c…` nests to the left without bound, so it is walked by a loop.
    fn conjunction(&mut self, term: &Expression, expected: Type) -> Result<Term, Refusal> {
        let [] = self.shaped(term, expected, Pervasive::Proposition)?;
        let mut first = term;
        // Each later goal, with the span of the conjunction that it ends.
        let mut later = Vec::new();
        while let Some((left, right)) = first.operands(Pervasive::And) {
            later.push((right, first.span));
            first = left;
        }
        let mut conjunction = self.check(first, expected)?;
        for (goal, span) in later.into_iter().rev() {
            let goal = self.check(goal, expected)?;
            conjunction = Term::apply(Pervasive::And.into(), vec![conjunction, goal], span);
        }
        Ok(conjunction)
    }

    /// So does `a :: b :: c…`, to the right.
    fn conses(&mut self, term: &Expression, expected: Type) -> Result<Term, Refusal> {
        let mut elements = Vec::new();
        let mut tail = term;
        while let Some((element, rest)) = tail.operands(Pervasive::Cons) {
            elements.push(element);
            tail = rest;
        }
        self.list(term, elements, tail, expected)
    }

    fn list(
        &mut self,
        whole: &Expression,
        elements: Vec<&Expression>,
        tail: &Expression,
        expected: Type,
    ) -> Result<Term, Refusal> {
        let [element_type] = self.shaped(whole, expected, Pervasive::List)?;
        let mut checked = Vec::with_capacity(elements.len());
        for element in elements {
            checked.push(self.check(element, element_type)?);
        }
        let tail = self.check(tail, expected)?;
        Ok(if checked.is_empty() { tail } else { Shape::List(checked, tail).into() })
    }

    fn application(
        &mut self,
        whole: &Expression,
        head: &Expression,
        arguments: &[Expression],
        expected: Type,
    ) -> Result<Term, Refusal> {
        let (function, head_type) = self.head(head, arguments.len())?;
        let mut parameters = Vec::with_capacity(arguments.len());
        let mut result = head_type;
        for argument in arguments {
            let Some([from, to]) = self.types.expect(result, Pervasive::Arrow) else {
                let ty = self.types.describe(head_type, &mut Conversion::default(), self.program);
                let message =
                    format!("{} has type {ty}, so this argument is one too many", self.describe(head));
                return Err(argument.span.mistyped(message));
            };
            parameters.push(from);
            result = to;
        }
        self.agree(whole, result, expected)?;
        let mut checked = Vec::with_capacity(arguments.len());
        for (argument, ty) in arguments.iter().zip(parameters) {
            checked.push(self.check(argument, ty)?);
        }
        Ok(Term::apply(function, checked, whole.span))
    }

    /// A term whose type is found from the inside.
    fn head(&mut self, head: &Expression, arguments: usize) -> Result<(Term, Type), Refusal> {
        let fresh = self.types.fresh(Class::Any);
        let variable = match &head.form {
            Form::Anonymous => self.new_variable(Placeholder::Variable(fresh)),
            Form::Unknown(name) => match self.free.get(name) {
                Some(&variable) => variable,
                None => {
                    let variable = self.new_variable(Placeholder::Variable(fresh));
                    self.free.insert(name.clone(), variable);
                    variable
                }
            },
            Form::Name(name) => match self.bound.get(name).and_then(|binders| binders.last()) {
                Some(&variable) => variable,
                None => return self.named(name, head.span, fresh),
            },
            Form::Pervasive(call @ (Pervasive::LispValue | Pervasive::LispTest)) => {
                return Ok(((*call).into(), self.any_predicate(arguments)));
            }
            Form::Pervasive(pervasive) => return Ok(self.constant(pervasive.id())),
            Form::Literal(literal) => {
                let ty = self.datum_type(literal.get()).map_err(|limit| head.span.blame(limit))?;
                return Ok((Shape::Literal(literal.clone()).into(), ty));
            }
            Form::Annotated(term, annotation) => {
                let claimed = self.annotation(annotation)?;
                return Ok((self.check(term, claimed)?, claimed));
            }
            _ => return Ok((self.check(head, fresh)?, fresh)),
        };
        Ok((Term::variable(variable), self.placeholders[variable].ty()))
    }

    /// The type of a predicate of so many arguments, each of any type.
    fn any_predicate(&mut self, arguments: usize) -> Type {
        let mut ty = self.types.built(Pervasive::Proposition.id(), &[]);
        for _ in 0..arguments {
            let from = self.types.fresh(Class::Any);
            ty = self.types.built(Pervasive::Arrow.id(), &[from, ty]);
        }
        ty
    }

    fn named(&mut self, name: &Name, span: Span, fresh: Type) -> Result<(Term, Type), Refusal> {
        if let Some(meaning) = self.program.find(self.scope, name) {
            return Ok(self.constant(meaning.id));
        }
        let Some(guesses) = self.guesses else {
            return Err(span.blame(undeclared(self.program, self.scope, name)));
        };
        let rank = guesses.len();
        let guess = *guesses.entry(name.clone()).or_insert(Guess { rank, ty: fresh });
        let variable = self.new_variable(Placeholder::Guess(guess));
        Ok((Term::variable(variable), guess.ty))
    }

    /// A new use of a constant, applied to the types that it carries.
    fn constant(&mut self, id: Id) -> (Term, Type) {
        let constant = &self.program[id];
        let class = Pervasive::of(id).map_or(Class::Any, Pervasive::class);
        let variables: Vec<_> = (0..constant.scheme.variables).map(|_| self.types.fresh(class)).collect();
        let mut carried = Vec::new();
        for &index in &constant.carried {
            let variable = self.new_variable(Placeholder::Type(variables[index]));
            carried.push(Term::variable(variable));
        }
        let ty = self.types.instance(&constant.scheme.body, &variables);
        (Term::ty(id, carried), ty)
    }

    fn annotation(&mut self, ty: &Expression) -> Result<Type, Refusal> {
        let ty = resolve_type(self.program, self.scope, ty, &mut self.type_names)?;
        self.type_variables.resize_with(self.type_names.len(), || self.types.fresh(Class::Any));
        Ok(self.types.instance(&ty, &self.type_variables))
    }

    /// Lisp data is so many lists deep around atoms of one type, or else a `list datum`.
    fn datum_type(&mut self, datum: Value) -> Result<Type, Limit> {
        // Each part, with the number of lists that it is an element of.
        let mut work = vec![(datum, 0)];
        let mut walk = Walk::over(datum);
        let mut deepest_list = 0;
        // The depth and the type of the first atom, which all must share.
        let mut first_atom = None;
        let mut is_uniform = true;
        while let Some((value, depth)) = work.pop() {
            walk.step(self.heap)?;
            if let Some((element, rest)) = value.pair() {
                is_uniform &= rest.is_list();
                work.extend([(rest, depth), (element, depth + 1)]);
            } else if value.is_nil() {
                deepest_list = deepest_list.max(depth + 1);
            } else {
                let atom = (depth, Pervasive::type_of_atom(value));
                is_uniform &= *first_atom.get_or_insert(atom) == atom;
            }
        }
        let (depth, mut ty) = match first_atom {
            None => (deepest_list, self.types.fresh(Class::Any)),
            Some((depth, kind)) if is_uniform && deepest_list <= depth => {
                (depth, self.types.built(kind.id(), &[]))
            }
            Some(_) => (1, self.types.built(Pervasive::Datum.id(), &[])),
        };
        for _ in 0..depth {
            ty = self.types.built(Pervasive::List.id(), &[ty]);
        }
        Ok(ty)
    }

    /// The arguments of the type `expected`, which the form of `term` says is built with `kind`.
    fn shaped<const N: usize>(
        &mut self,
        term: &Expression,
        expected: Type,
        kind: Pervasive,
    ) -> Result<[Type; N], Refusal> {
        if let Some(arguments) = self.types.expect(expected, kind) {
            return Ok(arguments);
        }
        let arguments: [Type; N] = std::array::from_fn(|_| self.types.fresh(Class::Any));
        let found = self.types.built(kind.id(), &arguments);
        Err(self.clash(term, found, expected))
    }

    fn agree(&mut self, term: &Expression, found: Type, expected: Type) -> Result<(), Refusal> {
        if self.types.unify(found, expected) { Ok(()) } else { Err(self.clash(term, found, expected)) }
    }

    fn clash(&mut self, term: &Expression, found: Type, expected: Type) -> Refusal {
        let is_circular = self.types.is_free(found) || self.types.is_free(expected);
        let mut conversion = Conversion::default();
        let found = self.types.describe(found, &mut conversion, self.program);
        let expected = self.types.describe(expected, &mut conversion, self.program);
        let message = format!("{} has type {found}, where {expected} is expected", self.describe(term));
        let mut fault = Fault::new(Cause::Type, message);
        let as_result = format!(" -> {}", expected.trim_start_matches('`'));
        if is_circular {
            fault = fault.note("no type can hold itself");
        } else if found.ends_with(&as_result) {
            fault = fault.note("an argument is missing");
        }
        term.span.blame(fault)
    }

    fn describe(&self, term: &Expression) -> String {
        match &term.form {
            Form::Name(name) | Form::Unknown(name) => format!("`{name}`"),
            Form::Pervasive(pervasive) => format!("`{}`", pervasive.name()),
            Form::Anonymous => "`_`".into(),
            Form::Literal(literal) => format!("`{}`", brief(self.heap, literal.get())),
            Form::Apply(head, _) if !matches!(head.form, Form::Apply(..)) => {
                format!("this use of {}", self.describe(head))
            }
            Form::Lambda(..) => "this abstraction".into(),
            Form::List(..) => "this list".into(),
            _ => "this term".into(),
        }
    }
}

pub fn undeclared(program: &Program, scope: &Scope, name: &str) -> Fault {
    if !scope.is_module && program.hides(name) {
        let message = format!("the constant `{name}` is local to its module");
        return Fault::new(Cause::Type, message).note("a goal may only name what the signature declares");
    }
    let fault = Fault::new(Cause::Type, format!("the constant `{name:.240}` is not declared"));
    if name.chars().any(char::is_alphanumeric) && name.contains(['+', '*', '=', '<', '>']) {
        return fault.note("an operator needs spaces around it, since a name may hold signs");
    }
    fault.suggest(name, program.names(scope))
}
