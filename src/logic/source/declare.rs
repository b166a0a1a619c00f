//! What a declaration does to a scope. Modules and `deflogic` share this.

use super::cursor::Cursor;
use super::expression::{Expression, Form};
use super::types::show;
use super::{MAX_EXPANSION, Refusal, lexer};
use crate::heap::Heap;
use crate::logic::deep;
use crate::logic::fixity::Fixity;
use crate::logic::pervasives::{Id, Pervasive};
use crate::logic::program::{Meaning, Program, Scheme, Scope, Visibility};
use crate::logic::typed::{Name, Term};
use crate::syntax::{Cause, Fault, Place, Result};

/// A program that has the built-in kinds and constants, and nothing else.
pub fn pervasive_program(heap: &mut Heap) -> Program {
    let mut program = Program::default();
    for &pervasive in Pervasive::ALL {
        let (name, declaration) = (Name::from(pervasive.name()), pervasive.declaration());
        if pervasive.is_kind() {
            let kind = new_kind(heap, &mut program, &name, declaration.matches("->").count());
            program.pervasive.types.extend((!declaration.is_empty()).then_some((name, kind)));
            continue;
        }
        let declared = lexer::tokens(declaration)
            .and_then(|tokens| Cursor::new(&tokens).ty(&|_| false))
            .and_then(|ty| scheme(&program, &program.pervasive, &ty));
        let scheme = declared.unwrap_or(Scheme { variables: 1, body: Term::variable(0) });
        let id = program.create(heap, &name, scheme, Visibility::Internal);
        program.carry(id, if pervasive.carries_type() { vec![0] } else { Vec::new() });
        let fixity =
            pervasive.fixity().and_then(|(keyword, precedence)| Fixity::declared(keyword, precedence));
        program[id].fixity = fixity;
        let meaning = Meaning { id, fixity, sealed: None, place: None };
        program.pervasive.constants.extend((!declaration.is_empty()).then_some((name, meaning)));
    }
    program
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
            Err(Fault::new(Cause::Type, message).related(earlier.place.clone(), "the earlier declaration"))
        }
    }
}

pub fn new_constant(
    heap: &mut Heap,
    program: &mut Program,
    name: &Name,
    scheme: &Scheme,
    to: Visibility,
) -> Id {
    let id = program.create(heap, name, scheme.clone(), to);
    program.carry(id, scheme.undetermined());
    id
}

pub fn bind(scope: &mut Scope, name: &Name, id: Id, place: Option<Place>) {
    scope.constants.entry(name.clone()).or_insert(Meaning { id, fixity: None, sealed: None, place });
}

pub fn scheme(program: &Program, scope: &Scope, ty: &Expression) -> Result<Scheme, Refusal> {
    let mut variables = Vec::new();
    let body = resolve_type(program, scope, ty, &mut variables)?;
    Ok(Scheme { variables: variables.len(), body })
}

/// Looks up the constructors of a type and expands its abbreviations. A variable is numbered by its
/// place in `variables`, which gains the new ones.
pub fn resolve_type(
    program: &Program,
    scope: &Scope,
    ty: &Expression,
    variables: &mut Vec<Name>,
) -> Result<Term, Refusal> {
    let resolved = expand(program, scope, ty, variables)?;
    if resolved.subterms().nth(MAX_EXPANSION).is_some() {
        Err(ty.span.too_large("this type"))
    } else {
        Ok(resolved)
    }
}

fn expand(
    program: &Program,
    scope: &Scope,
    ty: &Expression,
    variables: &mut Vec<Name>,
) -> Result<Term, Refusal> {
    let (mut head, mut written) = (ty, Vec::new());
    while let Form::Apply(inner, arguments) = &head.form {
        written.splice(..0, arguments);
        head = inner;
    }
    let resolve = |argument| deep(|| expand(program, scope, argument, variables));
    let arguments: Vec<Term> = written.into_iter().map(resolve).collect::<Result<_, _>>()?;
    match &head.form {
        Form::Pervasive(kind) => Ok(Term::ty(kind.id(), arguments)),
        Form::Name(name) => {
            let kind = program.find_type(scope, name).ok_or_else(|| {
                let fault = Fault::new(Cause::Type, format!("the type `{name}` is not declared"));
                head.span.blame(fault.suggest(name, program.type_names(scope)))
            })?;
            let (wanted, given) = (kind.variables, arguments.len());
            if wanted != given {
                let plural = if wanted == 1 { "" } else { "s" };
                return Err(ty
                    .span
                    .mistyped(format!("the type `{name}` takes {wanted} argument{plural}, not {given}")));
            }
            Ok(if given == 0 {
                kind.body.clone()
            } else {
                kind.body.substitute(&mut |v| arguments.get(v).cloned())
            })
        }
        _ if !arguments.is_empty() => Err(ty.span.mistyped("a type variable takes no argument")),
        Form::Unknown(name) if variables.contains(name) => {
            Ok(Term::variable(variables.iter().take_while(|other| *other != name).count()))
        }
        form => {
            variables.push(if let Form::Unknown(name) = form { name.clone() } else { "_".into() });
            Ok(Term::variable(variables.len() - 1))
        }
    }
}
