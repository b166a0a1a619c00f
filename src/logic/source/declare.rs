//! What a declaration does to a scope. Modules and `deflogic` share this.

use super::cursor::Cursor;
use super::expression::{Expression, Form, Tree};
use super::names::NameId;
use super::refusal::{MAX_EXPANSION, Refusal};
use super::types::show;
use crate::heap::{Heap, with_native_stack};
use crate::logic::fixity::Fixity;
use crate::logic::pervasives::{Id, Pervasive};
use crate::logic::program::{Declared, Meaning, Program, Scheme, Scope, Visibility};
use crate::logic::typed::{Name, Span, Term};
use crate::syntax::{Cause, Fault, Result};

/// A program that has the built-in kinds and constants, and nothing else.
pub fn pervasive_program(heap: &mut Heap) -> Program {
    let mut program = Program::default();
    for &pervasive in Pervasive::ALL {
        if pervasive.is_kind() {
            declare_pervasive_kind(heap, &mut program, pervasive);
        } else {
            declare_pervasive_constant(heap, &mut program, pervasive);
        }
    }
    program
}

fn declare_pervasive_kind(heap: &mut Heap, program: &mut Program, pervasive: Pervasive) {
    let name = Name::from(pervasive.name());
    let arity = pervasive.declaration().matches("->").count();
    let kind = new_kind(heap, program, &name, arity);
    if !pervasive.declaration().is_empty() {
        program.pervasive.types.insert(name, kind);
    }
}

fn declare_pervasive_constant(heap: &mut Heap, program: &mut Program, pervasive: Pervasive) {
    let name = Name::from(pervasive.name());
    let scheme = match pervasive.declaration() {
        // One that no program can name has any type.
        "" => Scheme { variables: 1, body: Term::variable(0) },
        text => read_scheme(program, text).unwrap_or_else(|_| unreachable!("`{text}` is a type")),
    };
    let id = program.create(heap, &name, scheme, Visibility::Internal);
    program.carry(id, if pervasive.carries_type() { vec![0] } else { Vec::new() });
    if let Some((keyword, precedence)) = pervasive.fixity() {
        program[id].fixity = Fixity::declared(keyword, precedence);
    }
    if !pervasive.declaration().is_empty() {
        let meaning = Meaning { id, fixity: program[id].fixity, sealed: None, declared: None };
        program.pervasive.constants.insert(name, meaning);
    }
}

fn read_scheme(program: &Program, text: &str) -> Result<Scheme, Refusal> {
    let mut tree = Tree::default();
    let ty = Cursor::new(text, Span::of(0..text.len())).ty(&mut tree, &|_| false)?;
    scheme(program, &program.pervasive, &tree, ty)
}

pub fn new_kind(heap: &mut Heap, program: &mut Program, name: &Name, arity: usize) -> Scheme {
    let body = Term::ty(program.next_id(), (0..arity).map(Term::variable).collect());
    let kind = Scheme { variables: arity, body };
    program.create(heap, name, kind.clone(), Visibility::Internal);
    kind
}

/// Checks that a kind or an abbreviation, declared again, is as before. A kind has no `body`.
pub fn same_type(name: &str, earlier: &Scheme, arity: usize, body: Option<&Term>) -> Result<()> {
    if earlier.variables == arity && body.is_none_or(|body| *body == earlier.body) {
        return Ok(());
    }
    Err(Fault::new(Cause::Type, format!("the type `{name}` is already declared in another way")))
}

/// The constant that `scope` already has under `name`, provided that it has this type.
pub fn redeclared(program: &Program, scope: &Scope, name: &str, scheme: &Scheme) -> Result<Option<Id>> {
    let Some(earlier) = program.find(scope, name) else { return Ok(None) };
    match Pervasive::of(earlier.id) {
        Some(pervasive) if pervasive.is_redefinable() => Ok(None),
        Some(_) => Err(Fault::syntax(format!("`{name}` is built in, and cannot be declared"))),
        None if program[earlier.id].scheme == *scheme => Ok(Some(earlier.id)),
        None => {
            let ty = show(&program[earlier.id].scheme.body, program);
            let message = format!("`{name}` is already declared with the type `{ty}`");
            Err(Fault::new(Cause::Type, message).related(earlier.place(), "the earlier declaration"))
        }
    }
}

pub fn new_constant(
    heap: &mut Heap,
    program: &mut Program,
    name: &Name,
    scheme: &Scheme,
    visibility: Visibility,
) -> Id {
    let id = program.create(heap, name, scheme.clone(), visibility);
    program.carry(id, scheme.undetermined());
    id
}

/// A name that the scope already has keeps its meaning.
pub fn add_name(scope: &mut Scope, name: &Name, id: Id, declared: Option<Declared>) {
    scope.constants.entry(name.clone()).or_insert(Meaning { id, fixity: None, sealed: None, declared });
}

pub fn scheme(program: &Program, scope: &Scope, tree: &Tree, ty: Expression) -> Result<Scheme, Refusal> {
    let mut variables = Vec::new();
    let body = resolve_type(program, scope, tree, ty, &mut variables)?;
    Ok(Scheme { variables: variables.len(), body })
}

/// Looks up the constructors of a type and expands its abbreviations. A variable is numbered by its
/// place in `variables`, which gains the new ones. `_` has no name there.
pub fn resolve_type(
    program: &Program,
    scope: &Scope,
    tree: &Tree,
    ty: Expression,
    variables: &mut Vec<Option<NameId>>,
) -> Result<Term, Refusal> {
    let resolved = Expander { program, scope, tree, variables }.expand(ty)?;
    if resolved.subterms().nth(MAX_EXPANSION).is_some() {
        return Err(ty.span.too_large("this type"));
    }
    Ok(resolved)
}

struct Expander<'a> {
    program: &'a Program,
    scope: &'a Scope,
    tree: &'a Tree,
    variables: &'a mut Vec<Option<NameId>>,
}

impl Expander<'_> {
    fn expand(&mut self, ty: Expression) -> Result<Term, Refusal> {
        let Expander { program, scope, tree, .. } = *self;
        let mut head = ty;
        let mut written = Vec::new();
        while let Form::Apply(_) = head.form {
            let (inner, earlier) = tree.spine(head);
            written.splice(..0, earlier);
            head = inner;
        }
        let mut arguments = Vec::new();
        for &argument in written {
            arguments.push(with_native_stack(|| self.expand(argument))?);
        }
        match head.form {
            Form::Pervasive(kind) => Ok(Term::ty(kind.id(), arguments)),
            Form::Name(name) => {
                let name = &tree.names[name];
                let Some(kind) = program.find_type(scope, name) else {
                    let fault = Fault::new(Cause::Type, format!("the type `{name}` is not declared"));
                    return Err(head.span.blame(fault.suggest(name, program.type_names(scope))));
                };
                instantiate(name, kind, &arguments).map_err(|message| ty.span.mistyped(message))
            }
            _ if !arguments.is_empty() => Err(ty.span.mistyped("a type variable takes no argument")),
            Form::Unknown(name) => match self.variables.iter().position(|&other| other == Some(name)) {
                Some(known) => Ok(Term::variable(known)),
                None => Ok(self.new_variable(Some(name))),
            },
            _ => Ok(self.new_variable(None)),
        }
    }

    fn new_variable(&mut self, name: Option<NameId>) -> Term {
        self.variables.push(name);
        Term::variable(self.variables.len() - 1)
    }
}

/// A type constructor or an abbreviation with these arguments, or why they do not fit it.
fn instantiate(name: &str, kind: &Scheme, arguments: &[Term]) -> Result<Term, String> {
    let wanted = kind.variables;
    let given = arguments.len();
    if wanted != given {
        let plural = if wanted == 1 { "" } else { "s" };
        return Err(format!("the type `{name}` takes {wanted} argument{plural}, not {given}"));
    }
    if arguments.is_empty() {
        // A chain of abbreviations stays shared.
        return Ok(kind.body.clone());
    }
    Ok(kind.body.substitute(&mut |parameter| arguments.get(parameter).cloned()))
}
