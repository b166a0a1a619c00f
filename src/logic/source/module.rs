//! Modules and signatures.
//!
//! The modules being read form a stack of scopes above that of the program. A name that a module
//! exports is declared in the scope below as well, and so on down: it is global if it reaches the
//! bottom, and otherwise local to the module where it stops.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::declare::{self, bind, new_constant, new_kind, redeclared, resolve_type, same_type};
use super::files::{Files, Space, Unit, identity};
use super::parser::Parser;
use super::statement::{Access, Declaration, Inclusion, Named, statements};
use super::{clauses, infer, lexer};
use crate::heap::Heap;
use crate::logic::deep;
use crate::logic::fixity::Fixity;
use crate::logic::pervasives::{Id, Pervasive};
use crate::logic::program::{Program, Scheme, Scope, Visibility};
use crate::logic::typed::{Clause, Name, Shape, Span, Term};
use crate::syntax::{Fault, Place, Result, Source};

/// Adds a module to the program, in place of an earlier loading of it. A fault changes nothing.
pub fn load_module(heap: &mut Heap, program: &mut Program, source: &Arc<Source>) -> Result<()> {
    let first = program.next_id();
    let files = Files::new(heap.budget.max_bytes());
    let mut loader = Loader { heap, program, files, frames: vec![Frame::default()], clauses: Vec::new() };
    let outcome = loader.module(source);
    let Loader { mut frames, mut clauses, .. } = loader;
    outcome.inspect_err(|_| program.forget_from(first))?;
    if let Some(module) = identity(source).map(Rc::<Path>::from) {
        program.unload(&module);
        clauses.iter_mut().for_each(|clause| clause.module = Some(Rc::clone(&module)));
    }
    program.commit(frames.swap_remove(0).scope, clauses);
    Ok(())
}

#[derive(Default)]
struct Frame {
    scope: Scope,
    /// `None` for a module with no signature, which exports all that it does not declare local.
    signature: Option<FxHashSet<(Space, Name)>>,
    local: FxHashSet<(Space, Name)>,
}

/// How the declarations of a file came to the module being read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    /// From its own signature, or from one which that includes.
    Signature,
    /// From a signature that the module itself includes.
    Borrowed,
    Module,
}

struct Loader<'a> {
    heap: &'a mut Heap,
    program: &'a mut Program,
    files: Files,
    frames: Vec<Frame>,
    clauses: Vec<Clause>,
}

impl Loader<'_> {
    fn module(&mut self, source: &Arc<Source>) -> Result<()> {
        let tokens = lexer::tokens(&source.text).map_err(|refusal| refusal.within(source))?;
        let statements = statements(&tokens).map_err(|refusal| refusal.within(source))?;
        let own = Unit { source: Arc::clone(source), declarations: statements.declarations, is_used: false };
        self.files.reading.push(identity(source));
        let signature = self.files.signature_of(source)?;
        let key = |(_, space, named): (Access, Space, &Named)| (space, named.name.clone());
        self.frames.push(Frame {
            scope: Scope { is_module: true, ..Scope::default() },
            signature: (!signature.is_empty())
                .then(|| signature.iter().flat_map(Unit::names).map(key).collect()),
            local: own.names().filter(|(access, ..)| *access == Access::Local).map(key).collect(),
        });

        signature.iter().try_for_each(|unit| self.declare(unit))?;
        let (mut imported, mut borrowed) = (Vec::new(), Vec::new());
        for (how, named) in own.inclusions() {
            let (included, first) = (self.files.find(&own, how, named)?, self.clauses.len());
            if how.is_module() {
                deep(|| self.module(&included))?;
                imported.extend((first..self.clauses.len()).filter(|_| how == Inclusion::ImportedModule));
            } else {
                let units = self.files.signature(included, how == Inclusion::UsedSignature)?;
                units.iter().try_for_each(|unit| self.declare(unit))?;
                borrowed.extend(units);
            }
        }
        self.declare(&own)?;
        signature.iter().try_for_each(|unit| self.qualify(unit, Origin::Signature))?;
        borrowed.iter().try_for_each(|unit| self.qualify(unit, Origin::Borrowed))?;
        self.qualify(&own, Origin::Module)?;

        let (scope, first_own) = (&self.frames[self.frames.len() - 1].scope, self.clauses.len());
        for tokens in statements.clauses {
            let clauses = Parser::parse(tokens, self.heap, self.program, scope).and_then(|written| {
                let formula = infer::check(self.heap, self.program, scope, &written)?;
                clauses::split(self.program, scope, formula, written.span, Some(source))
            });
            self.clauses.extend(clauses.map_err(|refusal| refusal.within(source))?);
        }
        self.frames.pop();
        self.confine(imported, first_own);
        self.files.reading.pop();
        Ok(())
    }

    /// Makes imported clauses hold only under the module's own, which start at `first_own`: those
    /// assume a new proposition, and these ask for it. What nobody outside can name needs no guard.
    fn confine(&mut self, mut imported: Vec<usize>, first_own: usize) {
        let outside = &self.frames[self.frames.len() - 1].scope.constants;
        imported.retain(|&index| {
            let predicate = self.clauses[index].predicate;
            outside.get(&self.program[predicate].name).is_some_and(|meaning| meaning.id == predicate)
        });
        if imported.is_empty() {
            return;
        }
        let apply = |id: Id, arguments: Vec<Term>| {
            Term::apply(Shape::Constant(id).into(), arguments, Span::default())
        };
        let scheme = Scheme { variables: 0, body: Term::ty(Pervasive::Proposition.id(), Vec::new()) };
        let inside = new_constant(self.heap, self.program, &"imported".into(), &scheme, Visibility::Internal);
        let (inside, not) = (apply(inside, Vec::new()), |goal: Term| apply(Pervasive::Not.id(), vec![goal]));
        for index in imported {
            // Nested calls assume it again, and each copy would be one more solution.
            self.clauses[index].body.insert(0, not(not(inside.clone())));
        }
        for Clause { body, .. } in &mut self.clauses[first_own..] {
            let goal = body.drain(..).reduce(|first, second| apply(Pervasive::And.id(), vec![first, second]));
            body.extend(goal.map(|goal| apply(Pervasive::Implies.id(), vec![inside.clone(), goal])));
        }
    }

    /// Types first, then constants: the order in the file is free.
    fn declare(&mut self, unit: &Unit) -> Result<()> {
        let (top, source) = (self.frames.len() - 1, &unit.source);
        for declaration in &unit.declarations {
            if let Declaration::Kinds(_, names, Some(arity)) = declaration {
                for named in names {
                    self.type_name(top, &named.name, *arity, None)
                        .map_err(|fault| fault.at(unit.place(named)))?;
                }
            }
        }
        for declaration in &unit.declarations {
            if let Declaration::Abbreviation(named, parameters, body) = declaration {
                let mut variables: Vec<_> =
                    parameters.iter().map(|parameter| parameter.name.clone()).collect();
                let body = resolve_type(self.program, &self.frames[top].scope, body, &mut variables)
                    .map_err(|refusal| refusal.within(source))?;
                match variables.get(parameters.len()) {
                    Some(stray) => {
                        Err(Fault::syntax(format!("`{stray}` is no parameter of this abbreviation")))
                    }
                    None => self.type_name(top, &named.name, parameters.len(), Some(&body)),
                }
                .map_err(|fault| fault.at(unit.place(named)))?;
            }
        }
        for declaration in &unit.declarations {
            if let Declaration::Constants(_, names, Some(ty)) = declaration {
                let scheme = declare::scheme(self.program, &self.frames[top].scope, ty)
                    .map_err(|refusal| refusal.within(source))?;
                for named in names {
                    let place = unit.place(named);
                    self.constant(top, &named.name, &scheme, &place).map_err(|fault| fault.at(place))?;
                }
            }
        }
        Ok(())
    }

    /// Applies the restrictions and the fixities, whose constants any file of the module may declare.
    fn qualify(&mut self, unit: &Unit, origin: Origin) -> Result<()> {
        let top = self.frames.len() - 1;
        for (access, space, named) in unit.names() {
            // Two modules may use each other's signatures: only its own says what each may define.
            let is_own = self.frames[top].signature.is_some() && self.exports(top, space, &named.name);
            let access = if origin == Origin::Borrowed && is_own { Access::Plain } else { access };
            self.restrict(access, space, &named.name, unit.is_used)
                .map_err(|fault| fault.at(unit.place(named)))?;
        }
        for declaration in &unit.declarations {
            if let Declaration::Operators(fixity, names) = declaration {
                for named in names {
                    self.operator(top, &named.name, *fixity, origin == Origin::Signature)
                        .map_err(|fault| fault.at(unit.place(named)))?;
                }
            }
        }
        Ok(())
    }

    fn exports(&self, frame: usize, space: Space, name: &Name) -> bool {
        let (Frame { signature, local, .. }, key) = (&self.frames[frame], (space, name.clone()));
        frame > 0 && !local.contains(&key) && signature.as_ref().is_none_or(|names| names.contains(&key))
    }

    /// Declares a kind, or an abbreviation of `body`.
    fn type_name(&mut self, frame: usize, name: &Name, arity: usize, body: Option<&Term>) -> Result<Scheme> {
        let scope = &self.frames[frame].scope;
        if let Some(earlier) = scope.types.get(name) {
            return same_type(name, earlier, arity, body).map(|()| earlier.clone());
        }
        // A type that is built in, or that an earlier loading declared, is shadowed only by another.
        let known = self
            .program
            .find_type(scope, name)
            .filter(|earlier| same_type(name, earlier, arity, body).is_ok());
        let meaning = match (known, body) {
            (Some(earlier), _) => earlier.clone(),
            _ if self.exports(frame, Space::Types, name) => self.type_name(frame - 1, name, arity, body)?,
            (_, Some(body)) => Scheme { variables: arity, body: body.clone() },
            (_, None) => new_kind(self.heap, self.program, name, arity),
        };
        self.frames[frame].scope.types.insert(name.clone(), meaning.clone());
        Ok(meaning)
    }

    fn constant(&mut self, frame: usize, name: &Name, scheme: &Scheme, place: &Place) -> Result<Id> {
        let scope = &self.frames[frame].scope;
        // A module that is loaded again may have changed its mind.
        let is_revised = || {
            let earlier = self.program.find(scope, name).and_then(|meaning| meaning.place.as_ref());
            !scope.constants.contains_key(name)
                && earlier.is_some_and(|at| at.source.path == place.source.path)
        };
        let id = match redeclared(self.program, scope, name, scheme) {
            Ok(Some(id)) => id,
            Err(fault) if !is_revised() => return Err(fault),
            _ if self.exports(frame, Space::Constants, name) => {
                self.constant(frame - 1, name, scheme, place)?
            }
            _ => {
                let visibility = if frame == 0 { Visibility::Global } else { Visibility::Local };
                new_constant(self.heap, self.program, name, scheme, visibility)
            }
        };
        bind(&mut self.frames[frame].scope, name, id, Some(place.clone()));
        Ok(id)
    }

    /// Checks that a name has been declared in full, and records who may add clauses for it.
    fn restrict(&mut self, access: Access, space: Space, name: &Name, is_used: bool) -> Result<()> {
        let top = self.frames.len() - 1;
        let scope = &self.frames[top].scope;
        let id = match (space, scope.constants.get(name)) {
            (Space::Types, _) if scope.types.contains_key(name) => return Ok(()),
            (Space::Types, _) => {
                return Err(Fault::syntax(format!("no declaration gives the kind of `{name}`")));
            }
            (_, None) => return Err(Fault::syntax(format!("no declaration gives the type of `{name}`"))),
            (_, Some(meaning)) => meaning.id,
        };
        let (frame, reason) = match access {
            Access::Plain | Access::Local => return Ok(()),
            Access::Complete if !is_used => {
                (top - 1, "another module has its whole definition (`exportdef`)")
            }
            _ => (top, "this module only uses it (`useonly`)"),
        };
        if !self.program[id].scheme.is_predicate() {
            return Err(Fault::syntax(format!(
                "`{name}` is not a predicate, so it has no clauses to restrict"
            )));
        }
        if let Some(meaning) =
            self.frames[frame].scope.constants.get_mut(name).filter(|meaning| meaning.id == id)
        {
            meaning.sealed = Some(reason);
        }
        Ok(())
    }

    /// A fixity that only the module declares serves goals, but not the modules that accumulate it.
    fn operator(&mut self, frame: usize, name: &Name, fixity: Fixity, is_signature: bool) -> Result<()> {
        let Some(meaning) = self.frames[frame].scope.constants.get_mut(name) else {
            return Err(Fault::syntax(format!(
                "the operator `{name}` has no type declaration in this module"
            )));
        };
        if meaning.fixity.replace(fixity).is_some_and(|earlier| earlier != fixity) {
            return Err(Fault::syntax(format!(
                "`{name}` is already declared with another fixity or precedence"
            )));
        }
        self.program[meaning.id].fixity = Some(fixity);
        let is_public = is_signature || frame == 1 || self.frames[frame].signature.is_none();
        if is_public && self.exports(frame, Space::Constants, name) {
            self.operator(frame - 1, name, fixity, false)?;
        }
        Ok(())
    }
}
