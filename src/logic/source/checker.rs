//! Type inference for one clause or goal, which it packs as it goes. The expected type goes down the term, so a
//! clash is blamed on the smallest part that does not fit: in `append [1] ["a"] X`, on `"a"`.
//!
//! Operators chain without bound, so the parts that are still to be checked wait on a stack.

use rustc_hash::FxHashMap;

use super::datum_type::datum_type;
use super::declare::resolve_type;
use super::expression::{Expression, Form, Parts, Tree};
use super::names::NameId;
use super::refusal::Refusal;
use super::types::{Conversion, Type, Types};
use crate::heap::{Heap, with_native_stack};
use crate::logic::packing::{Bytes, Item};
use crate::logic::pervasives::{Class, Id, Pervasive};
use crate::logic::program::{Program, Scope, is_local};
use crate::logic::typed::Span;
use crate::syntax::{Cause, Fault, brief};

/// An undeclared constant.
#[derive(Clone, Copy)]
pub struct Guess {
    /// In order of first use.
    pub rank: u32,
    pub ty: Type,
}

/// It stands for its type, or else for an undeclared constant of that type.
pub struct Hole {
    pub ty: Type,
    /// The rank of that constant.
    pub guess: Option<u32>,
    pub uses: u32,
}

/// A formula whose items are written, and whose types are still open.
pub struct Draft {
    pub first_item: usize,
    pub span: Span,
    /// The type of each free variable.
    pub variables: Vec<Type>,
    /// Those that have a name, in order of first occurrence.
    pub names: Vec<(NameId, u32)>,
    pub holes: Vec<Hole>,
    hole_of_type: FxHashMap<Type, u32>,
    /// Whether it names a constant that carries types, and is not built in.
    pub is_polymorphic: bool,
    /// How many times it names a local constant.
    pub locals: usize,
    /// The variables of the annotations, which the whole formula shares.
    type_names: Vec<Option<NameId>>,
    type_variables: Vec<Type>,
}

impl Draft {
    pub fn new(first_item: usize, span: Span) -> Draft {
        Draft {
            first_item,
            span,
            variables: Vec::new(),
            names: Vec::new(),
            holes: Vec::new(),
            hole_of_type: FxHashMap::default(),
            is_polymorphic: false,
            locals: 0,
            type_names: Vec::new(),
            type_variables: Vec::new(),
        }
    }
}

#[derive(Clone, Copy)]
enum Task {
    Check(Expression, Type),
    /// The parts of a list of this type, from the one at `next` on.
    Elements {
        list: Parts,
        next: u32,
        ty: Type,
        element_type: Type,
    },
    /// Ends the scope of a name, and gives it back to the binder at this depth.
    Unbind(NameId, Option<u32>),
}

/// The variables that a name stands for.
#[derive(Clone, Copy, Default)]
struct Variables {
    /// The depth of its innermost binder.
    bound: Option<u32>,
    free: Option<u32>,
}

/// It is reused from one formula to the next, unless one is refused.
#[derive(Default)]
pub struct Scratch {
    tasks: Vec<Task>,
    /// By the number of the name.
    variables: Vec<Variables>,
    /// The types of the binders around, outermost first.
    binders: Vec<Type>,
    /// The types given to the variables of the last constant's scheme.
    instance: Vec<Type>,
}

pub struct Checker<'a> {
    pub heap: &'a mut Heap,
    pub program: &'a Program,
    pub scope: &'a Scope,
    pub tree: &'a Tree,
    pub types: &'a mut Types,
    pub guesses: &'a mut Option<FxHashMap<NameId, Guess>>,
    pub scratch: &'a mut Scratch,
    pub bytes: &'a mut Bytes,
    pub draft: Draft,
}

impl Checker<'_> {
    pub fn formula(mut self, formula: Expression) -> Result<Draft, Refusal> {
        self.scratch.variables.resize(self.tree.names.count(), Variables::default());
        self.check(formula, Type::PROPOSITION)?;
        for (name, _) in &self.draft.names {
            self.scratch.variables[name.index()].free = None;
        }
        Ok(self.draft)
    }

    fn check(&mut self, term: Expression, expected: Type) -> Result<(), Refusal> {
        let floor = self.scratch.tasks.len();
        self.scratch.tasks.push(Task::Check(term, expected));
        while self.scratch.tasks.len() > floor
            && let Some(task) = self.scratch.tasks.pop()
        {
            let (term, expected) = match task {
                Task::Check(term, expected) => (term, expected),
                Task::Elements { list, next, ty, element_type } => self.element(list, next, ty, element_type),
                Task::Unbind(name, outer) => {
                    self.scratch.binders.pop();
                    self.scratch.variables[name.index()].bound = outer;
                    continue;
                }
            };
            self.step(term, expected)?;
        }
        Ok(())
    }

    /// Checks the outside of a term, and leaves its parts on the stack.
    #[inline(always)]
    fn step(&mut self, term: Expression, expected: Type) -> Result<(), Refusal> {
        let tree = self.tree;
        match term.form {
            Form::Apply(_) if let Some((element, tail)) = tree.operands(term, Pervasive::Cons) => {
                let [element_type] = self.shaped(term, expected, Pervasive::List)?;
                self.bytes.write(Item::List(1));
                self.scratch.tasks.extend([Task::Check(tail, expected), Task::Check(element, element_type)]);
            }
            Form::List(list) => {
                let [element_type] = self.shaped(term, expected, Pervasive::List)?;
                self.scratch.tasks.push(Task::Elements { list, next: 0, ty: expected, element_type });
            }
            Form::Pervasive(Pervasive::Nil) => {
                let [_] = self.shaped(term, expected, Pervasive::List)?;
                self.bytes.write(Item::Constant(Pervasive::Nil.id()));
            }
            Form::Lambda(parts) => self.lambda(term, &tree[parts], expected)?,
            _ => self.application(term, expected)?,
        }
        Ok(())
    }

    /// The next part of a list, and its type.
    fn element(&mut self, list: Parts, next: u32, ty: Type, element_type: Type) -> (Expression, Type) {
        let parts = &self.tree[list];
        let elements_left = parts.len() as u32 - 1 - next;
        if elements_left == 0 {
            return (parts[next as usize], ty);
        }
        // The first element is a list of its own, whose tail may stay packed when the index has seen the cons.
        match next {
            0 => self.bytes.write(Item::List(1)),
            1 => self.bytes.write(Item::List(elements_left)),
            _ => {}
        }
        self.scratch.tasks.push(Task::Elements { list, next: next + 1, ty, element_type });
        (parts[next as usize], element_type)
    }

    fn lambda(&mut self, whole: Expression, parts: &[Expression], expected: Type) -> Result<(), Refusal> {
        let &[Expression { form: binder @ Form::Name(name), .. }, ref annotation @ .., body] = parts else {
            unreachable!("an abstraction has a name and a body")
        };
        let [from, to] = self.shaped(whole, expected, Pervasive::Arrow)?;
        if let [annotation] = *annotation {
            let claimed = self.annotation(annotation)?;
            self.agree(binder.at(annotation.span), claimed, from)?;
        }
        let hole = self.hole_for(from);
        self.bytes.write(Item::Lambda(hole));
        let depth = self.scratch.binders.len() as u32;
        self.scratch.binders.push(from);
        let outer = self.scratch.variables[name.index()].bound.replace(depth);
        self.scratch.tasks.extend([Task::Unbind(name, outer), Task::Check(body, to)]);
        Ok(())
    }

    /// A head with its arguments, of which there may be none.
    #[inline(always)]
    fn application(&mut self, whole: Expression, expected: Type) -> Result<(), Refusal> {
        let (head, arguments) = self.tree.spine(whole);
        let Some((item, head_type)) = self.atom(head, arguments.len())? else {
            return self.application_of_compound(whole, expected);
        };
        let result = self.give_arguments(head, head_type, arguments)?;
        self.agree(whole, result, expected)?;

        let program = self.program;
        let carried = if let Item::Constant(id) = item { &program[id].carried[..] } else { &[] };
        let count = (carried.len() + arguments.len()) as u32;
        if count > 0 && self.types.is_data(result) {
            self.bytes.write(Item::Apply(count));
        } else if count > 0 {
            self.write_formula(count, whole.span);
        }
        self.bytes.write(item);
        for &variable in carried {
            let hole = self.hole_for(self.scratch.instance[variable]);
            self.bytes.write(Item::Hole(hole));
        }
        Ok(())
    }

    /// The type of such a head is found from the inside.
    #[inline(never)]
    fn application_of_compound(&mut self, whole: Expression, expected: Type) -> Result<(), Refusal> {
        let (head, arguments) = self.tree.spine(whole);
        if !arguments.is_empty() {
            self.write_formula(arguments.len() as u32, whole.span);
        }
        let (inner, head_type) = match head.form {
            Form::Annotated(parts) if let [inner, claimed] = self.tree[parts] => {
                (inner, self.annotation(claimed)?)
            }
            _ => (head, self.types.fresh(Class::Any)),
        };
        with_native_stack(|| self.check(inner, head_type))?;
        let result = self.give_arguments(head, head_type, arguments)?;
        self.agree(whole, result, expected)
    }

    fn write_formula(&mut self, arguments: u32, span: Span) {
        let offset = span.start - self.draft.span.start;
        self.bytes.write(Item::Formula { arguments, offset, length: span.end - span.start });
    }

    /// Leaves the arguments on the stack, and gives the type of the result.
    #[inline(always)]
    fn give_arguments(
        &mut self,
        head: Expression,
        head_type: Type,
        arguments: &[Expression],
    ) -> Result<Type, Refusal> {
        let first = self.scratch.tasks.len();
        let mut result = head_type;
        for &argument in arguments {
            let Some([from, to]) = self.types.expect(result, Pervasive::Arrow) else {
                return Err(self.one_too_many(head, head_type, argument));
            };
            self.scratch.tasks.push(Task::Check(argument, from));
            result = to;
        }
        self.scratch.tasks[first..].reverse();
        Ok(result)
    }

    fn hole_for(&mut self, ty: Type) -> u32 {
        let ty = self.types.find(ty);
        let holes = &mut self.draft.holes;
        let hole = *self.draft.hole_of_type.entry(ty).or_insert_with(|| {
            holes.push(Hole { ty, guess: None, uses: 0 });
            holes.len() as u32 - 1
        });
        holes[hole as usize].uses += 1;
        hole
    }

    /// The item and the type of a term that has no parts.
    #[inline(always)]
    fn atom(&mut self, atom: Expression, arguments: usize) -> Result<Option<(Item, Type)>, Refusal> {
        Ok(Some(match atom.form {
            Form::Constant(id) => self.constant(id, atom.span)?,
            Form::Name(name) => match self.scratch.variables[name.index()].bound {
                Some(depth) => (Item::Bound(depth), self.scratch.binders[depth as usize]),
                None => self.named(name, atom.span)?,
            },
            Form::Unknown(name) => self.unknown(Some(name)),
            Form::Anonymous => self.unknown(None),
            Form::Pervasive(call @ (Pervasive::LispValue | Pervasive::LispTest)) => {
                (Item::Constant(call.id()), self.any_predicate(arguments))
            }
            Form::Pervasive(pervasive) => self.constant(pervasive.id(), atom.span)?,
            Form::Integer(integer) => (Item::Integer(integer), Type::INT),
            Form::Literal(index) => {
                let datum = self.tree.literals[index as usize].get();
                let ty = datum_type(self.heap, self.types, datum).map_err(|limit| atom.span.blame(limit))?;
                (Item::Literal(index), ty)
            }
            Form::Apply(_) | Form::Lambda(_) | Form::List(_) | Form::Annotated(_) => return Ok(None),
        }))
    }

    fn unknown(&mut self, name: Option<NameId>) -> (Item, Type) {
        if let Some(variable) = name.and_then(|name| self.scratch.variables[name.index()].free) {
            return (Item::Free(variable), self.draft.variables[variable as usize]);
        }
        let variable = self.draft.variables.len() as u32;
        let ty = self.types.fresh(Class::Any);
        self.draft.variables.push(ty);
        if let Some(name) = name {
            self.scratch.variables[name.index()].free = Some(variable);
            self.draft.names.push((name, variable));
        }
        (Item::Free(variable), ty)
    }

    /// The type of a predicate of so many arguments, each of any type.
    fn any_predicate(&mut self, arguments: usize) -> Type {
        let mut ty = Type::PROPOSITION;
        for _ in 0..arguments {
            let from = self.types.fresh(Class::Any);
            ty = self.types.built(Pervasive::Arrow.id(), &[from, ty]);
        }
        ty
    }

    fn named(&mut self, name: NameId, span: Span) -> Result<(Item, Type), Refusal> {
        let spelling = &self.tree.names[name];
        if let Some(meaning) = self.program.find(self.scope, spelling) {
            return self.constant(meaning.id, span);
        }
        let Some(guesses) = self.guesses else {
            return Err(span.blame(undeclared(self.program, self.scope, spelling)));
        };
        let next_rank = guesses.len() as u32;
        let new_guess = || Guess { rank: next_rank, ty: self.types.fresh(Class::Any) };
        let Guess { rank, ty } = *guesses.entry(name).or_insert_with(new_guess);
        self.draft.holes.push(Hole { ty, guess: Some(rank), uses: 1 });
        Ok((Item::Hole(self.draft.holes.len() as u32 - 1), ty))
    }

    /// A new use of a constant.
    #[inline(always)]
    fn constant(&mut self, id: Id, span: Span) -> Result<(Item, Type), Refusal> {
        let scheme = &self.program[id].scheme;
        self.draft.locals += usize::from(is_local(self.program.value(id)));
        let ty = if scheme.variables == 0 {
            self.types.of_constant(id, &scheme.body)
        } else {
            self.instance(id, span)?
        };
        Ok((Item::Constant(id), ty))
    }

    fn instance(&mut self, id: Id, span: Span) -> Result<Type, Refusal> {
        self.heap.has_room_for(self.types.bytes()).map_err(|limit| span.blame(limit))?;
        let constant = &self.program[id];
        let pervasive = Pervasive::of(id);
        self.draft.is_polymorphic |= pervasive.is_none() && !constant.carried.is_empty();
        let class = pervasive.map_or(Class::Any, Pervasive::class);
        self.scratch.instance.clear();
        self.scratch.instance.resize_with(constant.scheme.variables, || self.types.fresh(class));
        Ok(self.types.instance(&constant.scheme.body, &self.scratch.instance))
    }

    fn annotation(&mut self, written: Expression) -> Result<Type, Refusal> {
        self.heap.has_room_for(self.types.bytes()).map_err(|limit| written.span.blame(limit))?;
        let Draft { type_names, type_variables, .. } = &mut self.draft;
        let ty = resolve_type(self.program, self.scope, self.tree, written, type_names)?;
        type_variables.resize_with(type_names.len(), || self.types.fresh(Class::Any));
        Ok(self.types.instance(&ty, type_variables))
    }

    /// The arguments of the type `expected`, which the form of `term` says is built with `kind`.
    #[inline]
    fn shaped<const N: usize>(
        &mut self,
        term: Expression,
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

    #[inline(always)]
    fn agree(&mut self, term: Expression, found: Type, expected: Type) -> Result<(), Refusal> {
        if self.types.unify(found, expected) { Ok(()) } else { Err(self.clash(term, found, expected)) }
    }

    #[cold]
    fn one_too_many(&mut self, head: Expression, head_type: Type, argument: Expression) -> Refusal {
        let ty = self.types.describe(head_type, &mut Conversion::default(), self.program);
        let message = format!("{} has type {ty}, so this argument is one too many", self.describe(head));
        argument.span.mistyped(message)
    }

    #[cold]
    fn clash(&mut self, term: Expression, found: Type, expected: Type) -> Refusal {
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

    fn describe(&self, term: Expression) -> String {
        let tree = self.tree;
        match term.form {
            Form::Name(name) | Form::Unknown(name) => format!("`{}`", &tree.names[name]),
            Form::Constant(id) => format!("`{}`", self.program[id].name),
            Form::Pervasive(pervasive) => format!("`{}`", pervasive.name()),
            Form::Anonymous => "`_`".into(),
            Form::Integer(integer) => format!("`{integer}`"),
            Form::Literal(index) => format!("`{}`", brief(self.heap, tree.literals[index as usize].get())),
            Form::Apply(parts)
                if let [head, ..] = tree[parts]
                    && !matches!(head.form, Form::Apply(_)) =>
            {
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
