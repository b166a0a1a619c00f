//! Type inference for clauses and goals. The expected type goes down the term, so a clash is blamed
//! on the smallest part that does not fit.

use rustc_hash::FxHashMap;

use super::declare::resolve_type;
use super::expression::{Expression, Form};
use super::types::{Settled, Type, Types};
use super::{MAX_EXPANSION, Refusal};
use crate::heap::{Heap, Limit, Value, Walk};
use crate::logic::deep;
use crate::logic::pervasives::{Class, Id, Pervasive};
use crate::logic::program::{Program, Scheme, Scope};
use crate::logic::typed::{Formula, Name, Shape, Span, Term, Variable};
use crate::syntax::{Cause, Fault, brief};

/// What a variable of a draft stands for.
enum Slot {
    Variable(Type),
    /// A type that a constant carries, which is not known until the end.
    Type(Type),
    /// An undeclared constant, by its rank among them.
    Guess(usize, Type),
}

/// A term whose types are still open.
pub struct Draft {
    term: Term,
    span: Span,
    slots: Vec<Slot>,
    names: Vec<(Name, Variable)>,
}

/// What outlasts one clause: the types, and the undeclared constants if those are allowed.
#[derive(Default)]
pub struct Inference {
    types: Types,
    guesses: Option<FxHashMap<Name, (usize, Type)>>,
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
        let (slots, free, bound, type_names, type_variables) = Default::default();
        let Inference { types, guesses } = self;
        let mut checker =
            Checker { heap, program, scope, types, guesses, slots, free, bound, type_names, type_variables };
        let (span, term) = (term.span, checker.check(term, proposition)?);
        let mut names: Vec<_> = checker.free.into_iter().collect();
        names.sort_by_key(|(_, variable)| *variable);
        Ok(Draft { term, span, slots: checker.slots, names })
    }

    /// The undeclared constants, in order of rank, with the most general types that their uses allow.
    pub fn guesses(&mut self) -> Vec<(Name, Scheme)> {
        let mut guesses: Vec<_> = self.guesses.iter().flatten().collect();
        guesses.sort_by_key(|(_, (rank, _))| *rank);
        let generalise = |(name, &(_, ty)): (&Name, &(usize, Type))| {
            let mut settled = Settled::default();
            let body = self.types.settle(ty, &mut settled);
            (name.clone(), Scheme { variables: settled.variables, body })
        };
        guesses.into_iter().map(generalise).collect()
    }

    /// `guessed` has the term that stands for each undeclared constant.
    pub fn finish(&mut self, draft: Draft, guessed: &[Term]) -> Result<Formula, Refusal> {
        let mut sizes = FxHashMap::default();
        let excess = |&(Slot::Variable(ty) | Slot::Type(ty) | Slot::Guess(_, ty)): &Slot| {
            // Types of an ordinary size never add up to the limit, however long the clause.
            self.types.size(ty, &mut sizes).saturating_sub(256)
        };
        if draft.slots.iter().map(excess).fold(0, usize::saturating_add) > MAX_EXPANSION {
            return Err(draft.span.too_large("the types in this"));
        }
        let mut settled = Settled::default();
        settled.variables = draft.slots.len();
        let term = draft.term.substitute(&mut |variable| match draft.slots[variable] {
            Slot::Variable(_) => None,
            Slot::Type(ty) => Some(self.types.settle(ty, &mut settled)),
            Slot::Guess(rank, _) => Some(guessed[rank].clone()),
        });
        let settle = |slot: &Slot| match slot {
            Slot::Variable(ty) => Some(self.types.settle(*ty, &mut settled)),
            _ => None,
        };
        let mut types: Vec<_> = draft.slots.iter().map(settle).collect();
        types.resize(settled.variables, None);
        Ok(Formula { term, types: types.into(), names: draft.names, place: None })
    }
}

struct Checker<'a> {
    heap: &'a mut Heap,
    program: &'a Program,
    scope: &'a Scope,
    types: &'a mut Types,
    guesses: &'a mut Option<FxHashMap<Name, (usize, Type)>>,
    slots: Vec<Slot>,
    free: FxHashMap<Name, Variable>,
    /// For each name, the abstractions that bind it, innermost last.
    bound: FxHashMap<Name, Vec<Variable>>,
    /// The variables of the annotations, which the whole clause shares.
    type_names: Vec<Name>,
    type_variables: Vec<Type>,
}

impl Checker<'_> {
    fn slot(&mut self, slot: Slot) -> Variable {
        self.slots.push(slot);
        self.slots.len() - 1
    }

    fn check(&mut self, term: &Expression, expected: Type) -> Result<Term, Refusal> {
        let within_limits = self.heap.spend(0).and(self.heap.has_room_for(self.types.bytes()));
        within_limits.map_err(|limit| term.span.blame(limit))?;
        deep(|| match &term.form {
            _ if term.operands(Pervasive::And).is_some() => self.conjunction(term, expected),
            _ if term.operands(Pervasive::Cons).is_some() => {
                let (mut elements, mut tail) = (Vec::new(), term);
                while let Some((element, rest)) = tail.operands(Pervasive::Cons) {
                    elements.push(element);
                    tail = rest;
                }
                self.list(term, elements, tail, expected)
            }
            Form::List(elements, tail) => self.list(term, elements.iter().collect(), tail, expected),
            Form::Apply(head, arguments) => self.application(term, head, arguments, expected),
            Form::Lambda(name, annotation, body) => {
                let [from, to] = self.shaped(term, expected, Pervasive::Arrow)?;
                if let Some(annotation) = annotation {
                    let claimed = self.annotation(annotation)?;
                    self.agree(&Form::Name(name.clone()).at(annotation.span), claimed, from)?;
                }
                let variable = self.slot(Slot::Variable(from));
                self.bound.entry(name.clone()).or_default().push(variable);
                let body = self.check(body, to)?;
                self.bound.get_mut(name).and_then(Vec::pop);
                Ok(Shape::Lambda(variable, body).into())
            }
            _ => self.application(term, term, &[], expected),
        })
    }

    /// `a, b, c…` nests to the left without bound, so it is walked by a loop.
    fn conjunction(&mut self, term: &Expression, expected: Type) -> Result<Term, Refusal> {
        let [] = self.shaped(term, expected, Pervasive::Proposition)?;
        let (mut later, mut first) = (Vec::new(), term);
        while let Some((left, right)) = first.operands(Pervasive::And) {
            later.push((right, first.span));
            first = left;
        }
        later.into_iter().try_rfold(self.check(first, expected)?, |left, (right, span)| {
            Ok(Term::apply(Pervasive::And.into(), vec![left, self.check(right, expected)?], span))
        })
    }

    fn list(
        &mut self,
        whole: &Expression,
        elements: Vec<&Expression>,
        tail: &Expression,
        expected: Type,
    ) -> Result<Term, Refusal> {
        let [element_type] = self.shaped(whole, expected, Pervasive::List)?;
        let elements: Vec<_> = elements
            .into_iter()
            .map(|element| self.check(element, element_type))
            .collect::<Result<_, _>>()?;
        let tail = self.check(tail, expected)?;
        Ok(if elements.is_empty() { tail } else { Shape::List(elements, tail).into() })
    }

    fn application(
        &mut self,
        whole: &Expression,
        head: &Expression,
        arguments: &[Expression],
        expected: Type,
    ) -> Result<Term, Refusal> {
        let (function, head_type) = self.head(head, arguments.len())?;
        let (mut parameters, mut result) = (Vec::with_capacity(arguments.len()), head_type);
        for argument in arguments {
            let Some([from, to]) = self.types.expect(result, Pervasive::Arrow) else {
                let ty = self.types.describe(head_type, &mut Settled::default(), self.program);
                let message =
                    format!("{} has type {ty}, so this argument is one too many", self.describe(head));
                return Err(argument.span.mistyped(message));
            };
            parameters.push(from);
            result = to;
        }
        self.agree(whole, result, expected)?;
        let arguments = arguments.iter().zip(parameters).map(|(argument, ty)| self.check(argument, ty));
        Ok(Term::apply(function, arguments.collect::<Result<_, _>>()?, whole.span))
    }

    /// A term whose type is found from the inside.
    fn head(&mut self, head: &Expression, arguments: usize) -> Result<(Term, Type), Refusal> {
        let fresh = self.types.fresh(Class::Any);
        let variable = match &head.form {
            Form::Anonymous => self.slot(Slot::Variable(fresh)),
            Form::Unknown(name) => match self.free.get(name) {
                Some(&variable) => variable,
                None => {
                    self.free.insert(name.clone(), self.slots.len());
                    self.slot(Slot::Variable(fresh))
                }
            },
            Form::Name(name) => match self.bound.get(name).and_then(|binders| binders.last()) {
                Some(&variable) => variable,
                None => return self.named(name, head.span, fresh),
            },
            Form::Pervasive(call @ (Pervasive::LispValue | Pervasive::LispTest)) => {
                let proposition = self.types.built(Pervasive::Proposition.id(), &[]);
                let ty = (0..arguments).fold(proposition, |to, _| {
                    let from = self.types.fresh(Class::Any);
                    self.types.built(Pervasive::Arrow.id(), &[from, to])
                });
                return Ok(((*call).into(), ty));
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
        let ty = if let Slot::Variable(ty) = self.slots[variable] { ty } else { fresh };
        Ok((Term::variable(variable), ty))
    }

    fn named(&mut self, name: &Name, span: Span, fresh: Type) -> Result<(Term, Type), Refusal> {
        if let Some(meaning) = self.program.find(self.scope, name) {
            return Ok(self.constant(meaning.id));
        }
        let Some(guesses) = self.guesses else {
            return Err(span.blame(undeclared(self.program, self.scope, name)));
        };
        let next = guesses.len();
        let (rank, ty) = *guesses.entry(name.clone()).or_insert((next, fresh));
        Ok((Term::variable(self.slot(Slot::Guess(rank, ty))), ty))
    }

    fn constant(&mut self, id: Id) -> (Term, Type) {
        let constant = &self.program[id];
        let class = Pervasive::of(id).map_or(Class::Any, Pervasive::class);
        let variables: Vec<_> = (0..constant.scheme.variables).map(|_| self.types.fresh(class)).collect();
        let carried =
            constant.carried.iter().map(|&index| Term::variable(self.slot(Slot::Type(variables[index]))));
        (Term::ty(id, carried.collect()), self.types.instance(&constant.scheme.body, &variables))
    }

    fn annotation(&mut self, ty: &Expression) -> Result<Type, Refusal> {
        let ty = resolve_type(self.program, self.scope, ty, &mut self.type_names)?;
        self.type_variables.resize_with(self.type_names.len(), || self.types.fresh(Class::Any));
        Ok(self.types.instance(&ty, &self.type_variables))
    }

    /// Lisp data is so many lists deep around atoms of one type, or else a `list datum`.
    fn datum_type(&mut self, datum: Value) -> Result<Type, Limit> {
        let (mut work, mut walk) = (vec![(datum, 0)], Walk::over(datum));
        let (mut lists, mut atoms, mut is_uniform) = (0, None, true);
        while let Some((value, depth)) = work.pop() {
            walk.step(self.heap)?;
            if let Some((element, rest)) = value.pair() {
                is_uniform &= rest.is_list();
                work.extend([(rest, depth), (element, depth + 1)]);
            } else if value.is_nil() {
                lists = lists.max(depth + 1);
            } else {
                let atom = (depth, Pervasive::type_of_atom(value));
                is_uniform &= *atoms.get_or_insert(atom) == atom;
            }
        }
        let (depth, element) = match atoms {
            None => (lists, self.types.fresh(Class::Any)),
            Some((depth, kind)) if is_uniform && lists <= depth => (depth, self.types.built(kind.id(), &[])),
            Some(_) => (1, self.types.built(Pervasive::Datum.id(), &[])),
        };
        Ok((0..depth).fold(element, |element, _| self.types.built(Pervasive::List.id(), &[element])))
    }

    /// The arguments of the type `expected`, which the form of `term` says is built with `kind`.
    fn shaped<const N: usize>(
        &mut self,
        term: &Expression,
        expected: Type,
        kind: Pervasive,
    ) -> Result<[Type; N], Refusal> {
        self.types.expect(expected, kind).ok_or_else(|| {
            let arguments: [Type; N] = std::array::from_fn(|_| self.types.fresh(Class::Any));
            let found = self.types.built(kind.id(), &arguments);
            self.clash(term, found, expected)
        })
    }

    fn agree(&mut self, term: &Expression, found: Type, expected: Type) -> Result<(), Refusal> {
        if self.types.unify(found, expected) { Ok(()) } else { Err(self.clash(term, found, expected)) }
    }

    fn clash(&mut self, term: &Expression, found: Type, expected: Type) -> Refusal {
        let is_circular = self.types.is_free(found) || self.types.is_free(expected);
        let mut settled = Settled::default();
        let [found, expected] =
            [found, expected].map(|ty| self.types.describe(ty, &mut settled, self.program));
        let message = format!("{} has type {found}, where {expected} is expected", self.describe(term));
        let fault = Fault::new(Cause::Type, message);
        term.span.blame(match () {
            _ if is_circular => fault.note("no type can hold itself"),
            _ if found.ends_with(&format!(" -> {}", &expected[1..])) => fault.note("an argument is missing"),
            _ => fault,
        })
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
