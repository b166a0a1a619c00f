//! Modules and signatures.
//!
//! The modules being read form a stack of *layers* above that of the program. A name that a module
//! exports is declared in the layer below as well, and so on down: it is global if it reaches the
//! bottom, and otherwise local to the module where it stops. If `a` accumulates `b`, and `b.sig` lists `p`
//! but `a.sig` does not, then `p` is one constant for both modules, and no goal can name it.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::clauses;
use super::declare::{self, add_name, new_constant, new_kind, redeclared, resolve_type, same_type};
use super::files::{Files, Namespace, Unit, identity};
use super::infer::Inference;
use super::parser::Parser;
use super::refusal::Refusal;
use super::statement::{Abbreviation, Access, Declaration, Inclusion, statements};
use crate::heap::{Heap, with_native_stack};
use crate::logic::fixity::Fixity;
use crate::logic::pervasives::{Id, Pervasive};
use crate::logic::program::{self, Declared, NewClause, Program, Scheme, Scope, Seal, Visibility};
use crate::logic::stored::{Data, Stored};
use crate::logic::typed::{Clause, Name, Pool, Shape, Span, Term};
use crate::syntax::{Fault, Result, Source};

/// The layer of the names that the loading adds to the program.
const PROGRAM: usize = 0;
/// The layer of the module that was asked for.
const MAIN_MODULE: usize = 1;

/// Adds a module to the program, in place of an earlier loading of it. A fault changes nothing.
pub fn load_module(heap: &mut Heap, program: &mut Program, source: &Arc<Source>) -> Result<()> {
    let first = program.next_id();
    let files = Files::new(heap.budget.max_bytes());
    let path = identity(source).map(Rc::from);
    let mut loader =
        Loader { heap, program, files, path, layers: vec![Layer::default()], clauses: Vec::new() };
    if let Err(fault) = loader.module(source) {
        program.forget_from(first);
        return Err(fault);
    }
    let Loader { mut layers, clauses, path, .. } = loader;
    if let Some(path) = path {
        program.unload(&path);
    }
    program.commit(layers.swap_remove(PROGRAM).scope, clauses);
    Ok(())
}

#[derive(Default)]
struct Layer {
    scope: Scope,
    /// `None` for a module with no signature, which exports all that it does not declare local.
    signature: Option<FxHashSet<(Namespace, Name)>>,
    local: FxHashSet<(Namespace, Name)>,
}

impl Layer {
    fn of_module(module: &Unit, signature: &[Unit]) -> Layer {
        let mut layer = Layer::default();
        layer.scope.is_module = true;
        for unit in signature {
            let listed = layer.signature.get_or_insert_default();
            for (_, namespace, named) in unit.names() {
                listed.insert((namespace, named.name.clone()));
            }
        }
        for (access, namespace, named) in module.names() {
            if access == Access::Local {
                layer.local.insert((namespace, named.name.clone()));
            }
        }
        layer
    }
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

/// What the inclusions of a module have brought.
#[derive(Default)]
struct Included {
    /// The indices of the clauses that came by `import`.
    imported: Vec<usize>,
    borrowed: Vec<Unit>,
}

struct Loader<'a> {
    heap: &'a mut Heap,
    program: &'a mut Program,
    files: Files,
    /// That of the module that was asked for, to which all the clauses belong.
    path: Option<Rc<Path>>,
    layers: Vec<Layer>,
    clauses: Vec<NewClause>,
}

fn apply(builtin: Pervasive, arguments: Vec<Term>) -> Term {
    Term::apply(builtin.into(), arguments, Span::default())
}

impl Loader<'_> {
    /// The layer of the module being read.
    fn top(&self) -> usize {
        self.layers.len() - 1
    }

    fn scope(&self) -> &Scope {
        &self.layers[self.top()].scope
    }

    fn module(&mut self, source: &Arc<Source>) -> Result<()> {
        let refused = |refusal: Refusal| refusal.within(source);
        let statements = statements(&source.text).map_err(refused)?;
        let own = Unit { source: Arc::clone(source), declarations: statements.declarations, is_used: false };
        self.files.reading.push(identity(source));
        let signature = self.files.signature_of(source)?;
        self.layers.push(Layer::of_module(&own, &signature));

        for unit in &signature {
            self.declare(unit)?;
        }
        let Included { imported, borrowed } = self.include(&own)?;
        self.declare(&own)?;

        for unit in &signature {
            self.qualify(unit, Origin::Signature)?;
        }
        for unit in &borrowed {
            self.qualify(unit, Origin::Borrowed)?;
        }
        self.qualify(&own, Origin::Module)?;
        drop((signature, borrowed, own));

        let first_own = self.clauses.len();
        self.add_clauses(&statements.clauses, source).map_err(refused)?;
        self.layers.pop();
        self.confine(imported, first_own);
        self.files.reading.pop();
        Ok(())
    }

    fn include(&mut self, module: &Unit) -> Result<Included> {
        let mut included = Included::default();
        for (how, named) in module.inclusions() {
            let source = self.files.find(module, how, named)?;
            if how.is_module() {
                let first = self.clauses.len();
                with_native_stack(|| self.module(&source))?;
                if how == Inclusion::ImportedModule {
                    included.imported.extend(first..self.clauses.len());
                }
            } else {
                for unit in self.files.signature(source, how == Inclusion::UsedSignature)? {
                    self.declare(&unit)?;
                    included.borrowed.push(unit);
                }
            }
        }
        Ok(included)
    }

    fn add_clauses(&mut self, statements: &[Span], source: &Arc<Source>) -> Result<(), Refusal> {
        let program = &*self.program;
        let scope = &self.layers[self.layers.len() - 1].scope;
        let has_seals = scope.constants.values().any(|meaning| meaning.sealed.is_some());
        let is_open = |id: Id| {
            !has_seals
                || program.find(scope, &program[id].name).is_none_or(|meaning| meaning.sealed.is_none())
        };
        let mut parser = Parser::new(&source.text, self.heap, program, scope);
        let mut inference = Inference::into_pool(Pool::of_module(source, self.path.clone()));
        self.clauses.reserve(statements.len());
        for &statement in statements {
            let written = parser.parse(statement)?;
            let draft = inference.draft(parser.heap, program, scope, &parser.tree, written)?;
            let packed = inference.finish(&draft, &[])?;
            if let Some(predicate) = packed.predicate().filter(|&id| is_open(id)) {
                let locals_in_head = usize::from(program::is_local(program.value(predicate)));
                self.clauses.push(NewClause {
                    predicate,
                    stored: Stored::Packed(packed),
                    may_be_polymorphic: draft.is_polymorphic,
                    may_hold_local: draft.locals > locals_in_head,
                });
                continue;
            }
            let formula = packed.formula(Data::InPieces);
            for clause in clauses::split(program, scope, formula, written.span, Some(source))? {
                self.clauses.push(Clause { module: self.path.clone(), ..clause }.into());
            }
        }
        Ok(())
    }

    /// Makes imported clauses hold only under the module's own, which start at `first_own`: those
    /// assume a new proposition, and these ask for it. What nobody outside can name needs no guard.
    fn confine(&mut self, mut imported: Vec<usize>, first_own: usize) {
        imported.retain(|&index| self.can_name(self.clauses[index].predicate));
        if imported.is_empty() {
            return;
        }
        let scheme = Scheme { variables: 0, body: Pervasive::Proposition.into() };
        let id = new_constant(self.heap, self.program, &"imported".into(), &scheme, Visibility::Internal);
        let inside: Term = Shape::Constant(id).into();
        // Nested calls assume it again, and without the `not`s each copy would be one more solution.
        let not_inside = apply(Pervasive::Not, vec![inside.clone()]);
        let guard = apply(Pervasive::Not, vec![not_inside]);
        for index in imported {
            let mut clause = Rc::unwrap_or_clone(self.clauses[index].stored.unpack());
            clause.body.insert(0, guard.clone());
            self.clauses[index] = clause.into();
        }
        let and = |first, second| apply(Pervasive::And, vec![first, second]);
        for own in &mut self.clauses[first_own..] {
            let mut clause = Rc::unwrap_or_clone(own.stored.unpack());
            if let Some(goal) = clause.body.drain(..).reduce(and) {
                clause.body.push(apply(Pervasive::Implies, vec![inside.clone(), goal]));
                *own = clause.into();
            }
        }
    }

    /// Whether the top layer has a name for a constant.
    fn can_name(&self, id: Id) -> bool {
        self.scope().constants.get(&self.program[id].name).is_some_and(|meaning| meaning.id == id)
    }

    /// Types first, then constants: the order in the file is free.
    fn declare(&mut self, unit: &Unit) -> Result<()> {
        for declaration in &unit.declarations.list {
            if let Declaration::Kinds(_, names, Some(arity)) = declaration {
                for named in names {
                    self.type_name(self.top(), &named.name, *arity, None).map_err(unit.blaming(named))?;
                }
            }
        }
        for declaration in &unit.declarations.list {
            if let Declaration::Abbreviation(abbreviation) = declaration {
                self.abbreviation(unit, abbreviation)?;
            }
        }
        self.make_room_for(unit.names().count());
        // The types are numbered in order of first use.
        let mut schemes = Vec::new();
        for declaration in &unit.declarations.list {
            let &Declaration::Constants(_, ref names, Some(ty)) = declaration else { continue };
            if ty == schemes.len() {
                let scheme = declare::scheme(
                    self.program,
                    self.scope(),
                    &unit.declarations.tree,
                    unit.declarations.types[ty],
                );
                schemes.push(scheme.map_err(|refusal| refusal.within(&unit.source))?);
            }
            for named in names {
                let declared = Declared { source: Arc::clone(&unit.source), span: named.span };
                self.constant(self.top(), &named.name, &schemes[ty], &declared)
                    .map_err(unit.blaming(named))?;
            }
        }
        Ok(())
    }

    /// For so many more constants, in each layer that they are likely to reach.
    fn make_room_for(&mut self, constants: usize) {
        for layer in self.layers.iter_mut().rev() {
            layer.scope.constants.reserve(constants);
            if layer.signature.is_some() {
                break;
            }
        }
    }

    fn abbreviation(&mut self, unit: &Unit, abbreviation: &Abbreviation) -> Result<()> {
        let Abbreviation { name: named, parameters, body } = abbreviation;
        let tree = &unit.declarations.tree;
        let mut variables: Vec<_> =
            parameters.iter().map(|parameter| tree.names.find(&parameter.name)).collect();
        let body = resolve_type(self.program, self.scope(), tree, *body, &mut variables)
            .map_err(|refusal| refusal.within(&unit.source))?;
        if let Some(stray) = variables.get(parameters.len()) {
            let stray = stray.map_or("_", |name| &tree.names[name]);
            let fault = Fault::syntax(format!("`{stray}` is no parameter of this abbreviation"));
            return Err(fault.at(unit.place(named)));
        }
        self.type_name(self.top(), &named.name, parameters.len(), Some(&body))
            .map_err(unit.blaming(named))?;
        Ok(())
    }

    /// Applies the restrictions and the fixities, whose constants any file of the module may declare.
    fn qualify(&mut self, unit: &Unit, origin: Origin) -> Result<()> {
        let top = self.top();
        // A plain declaration is complete in itself.
        for (access, namespace, named) in unit.names().filter(|&(access, ..)| access != Access::Plain) {
            // Two modules may use each other's signatures: only its own says what each may define.
            let is_own = self.layers[top].signature.is_some() && self.exports(top, namespace, &named.name);
            let access = if origin == Origin::Borrowed && is_own { Access::Plain } else { access };
            self.restrict(access, namespace, &named.name, unit.is_used).map_err(unit.blaming(named))?;
        }
        for declaration in &unit.declarations.list {
            if let Declaration::Operators(fixity, names) = declaration {
                for named in names {
                    self.operator(top, &named.name, *fixity, origin).map_err(unit.blaming(named))?;
                }
            }
        }
        Ok(())
    }

    fn exports(&self, layer: usize, namespace: Namespace, name: &Name) -> bool {
        let Layer { signature, local, .. } = &self.layers[layer];
        let key = (namespace, name.clone());
        layer != PROGRAM
            && !local.contains(&key)
            && signature.as_ref().is_none_or(|names| names.contains(&key))
    }

    /// Declares a kind, or an abbreviation of `body`.
    fn type_name(&mut self, layer: usize, name: &Name, arity: usize, body: Option<&Term>) -> Result<Scheme> {
        let scope = &self.layers[layer].scope;
        if let Some(earlier) = scope.types.get(name) {
            same_type(name, earlier, arity, body)?;
            return Ok(earlier.clone());
        }
        // A type that is built in, or that an earlier loading declared, is shadowed only by another.
        let scheme = if let Some(earlier) = self.program.find_type(scope, name)
            && same_type(name, earlier, arity, body).is_ok()
        {
            earlier.clone()
        } else if self.exports(layer, Namespace::Types, name) {
            self.type_name(layer - 1, name, arity, body)?
        } else if let Some(body) = body {
            Scheme { variables: arity, body: body.clone() }
        } else {
            new_kind(self.heap, self.program, name, arity)
        };
        self.layers[layer].scope.types.insert(name.clone(), scheme.clone());
        Ok(scheme)
    }

    fn constant(&mut self, layer: usize, name: &Name, scheme: &Scheme, declared: &Declared) -> Result<Id> {
        let scope = &self.layers[layer].scope;
        let id = match redeclared(self.program, scope, name, scheme) {
            Ok(Some(id)) => id,
            Err(fault) if !self.is_revised(scope, name, declared) => return Err(fault),
            _ if self.exports(layer, Namespace::Constants, name) => {
                self.constant(layer - 1, name, scheme, declared)?
            }
            _ => {
                let visibility = if layer == PROGRAM { Visibility::Global } else { Visibility::Local };
                new_constant(self.heap, self.program, name, scheme, visibility)
            }
        };
        add_name(&mut self.layers[layer].scope, name, id, Some(declared.clone()));
        Ok(id)
    }

    /// Whether only an earlier loading of the same file declared a name: it may have changed its mind.
    fn is_revised(&self, scope: &Scope, name: &Name, declared: &Declared) -> bool {
        let earlier = self.program.find(scope, name).and_then(|meaning| meaning.declared.as_ref());
        !scope.constants.contains_key(name)
            && earlier.is_some_and(|earlier| earlier.source.path == declared.source.path)
    }

    /// Checks that a name has been declared in full, and records who may add clauses for it.
    fn restrict(&mut self, access: Access, namespace: Namespace, name: &Name, is_used: bool) -> Result<()> {
        if namespace == Namespace::Types {
            if !self.scope().types.contains_key(name) {
                return Err(Fault::syntax(format!("no declaration gives the kind of `{name}`")));
            }
            return Ok(());
        }
        let Some(meaning) = self.scope().constants.get(name) else {
            return Err(Fault::syntax(format!("no declaration gives the type of `{name}`")));
        };
        let id = meaning.id;
        let (layer, seal) = match access {
            Access::Plain | Access::Local => return Ok(()),
            Access::Complete if !is_used => (self.top() - 1, Seal::DefinedElsewhere),
            _ => (self.top(), Seal::OnlyUsed),
        };
        if !self.program[id].scheme.is_predicate() {
            let message = format!("`{name}` is not a predicate, so it has no clauses to restrict");
            return Err(Fault::syntax(message));
        }
        if let Some(meaning) = self.layers[layer].scope.constants.get_mut(name)
            && meaning.id == id
        {
            meaning.sealed = Some(seal);
        }
        Ok(())
    }

    /// A fixity that only the module declares serves goals, but not the modules that accumulate it.
    fn operator(&mut self, layer: usize, name: &Name, fixity: Fixity, origin: Origin) -> Result<()> {
        let Some(meaning) = self.layers[layer].scope.constants.get_mut(name) else {
            let message = format!("the operator `{name}` has no type declaration in this module");
            return Err(Fault::syntax(message));
        };
        if meaning.fixity.is_some_and(|earlier| earlier != fixity) {
            let message = format!("`{name}` is already declared with another fixity or precedence");
            return Err(Fault::syntax(message));
        }
        meaning.fixity = Some(fixity);
        self.program[meaning.id].fixity = Some(fixity);
        let is_public =
            origin == Origin::Signature || layer == MAIN_MODULE || self.layers[layer].signature.is_none();
        if is_public && self.exports(layer, Namespace::Constants, name) {
            self.operator(layer - 1, name, fixity, Origin::Module)?;
        }
        Ok(())
    }
}
