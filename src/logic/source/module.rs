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

use super::declare::{self, add_name, new_constant, new_kind, redeclared, resolve_type, same_type};
use super::expression::Expression;
use super::files::{Files, Namespace, Unit, identity};
use super::lexer::{self, Token};
use super::parser::Parser;
use super::refusal::Refusal;
use super::statement::{Access, Declaration, Inclusion, Named, statements};
use super::{clauses, infer};
use crate::heap::{Heap, with_native_stack};
use crate::logic::fixity::Fixity;
use crate::logic::pervasives::{Id, Pervasive};
use crate::logic::program::{Program, Scheme, Scope, Visibility};
use crate::logic::typed::{Clause, Name, Shape, Span, Term};
use crate::syntax::{Fault, Place, Result, Source};

/// The layer of the names that the loading adds to the program.
const PROGRAM: usize = 0;
/// The layer of the module that was asked for.
const MAIN_MODULE: usize = 1;

/// Adds a module to the program, in place of an earlier loading of it. A fault changes nothing.
pub fn load_module(heap: &mut Heap, program: &mut Program, source: &Arc<Source>) -> Result<()> {
    let first = program.next_id();
    let files = Files::new(heap.budget.max_bytes());
    let mut loader = Loader { heap, program, files, layers: vec![Layer::default()], clauses: Vec::new() };
    if let Err(fault) = loader.module(source) {
        program.forget_from(first);
        return Err(fault);
    }
    let Loader { mut layers, mut clauses, .. } = loader;
    if let Some(path) = identity(source) {
        let module: Rc<Path> = path.into();
        program.unload(&module);
        for clause in &mut clauses {
            clause.module = Some(Rc::clone(&module));
        }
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
    layers: Vec<Layer>,
    clauses: Vec<Clause>,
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
        let tokens = lexer::tokens(&source.text).map_err(refused)?;
        let statements = statements(&tokens).map_err(refused)?;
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

        let first_own = self.clauses.len();
        for tokens in statements.clauses {
            self.add_clauses(tokens, source).map_err(refused)?;
        }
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

    /// Those of one statement.
    fn add_clauses(&mut self, tokens: &[Token], source: &Arc<Source>) -> Result<(), Refusal> {
        let scope = &self.layers[self.top()].scope;
        let written = Parser::parse(tokens, self.heap, self.program, scope)?;
        let formula = infer::check(self.heap, self.program, scope, &written)?;
        let clauses = clauses::split(self.program, scope, formula, written.span, Some(source))?;
        self.clauses.extend(clauses);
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
            self.clauses[index].body.insert(0, guard.clone());
        }
        let and = |first, second| apply(Pervasive::And, vec![first, second]);
        for Clause { body, .. } in &mut self.clauses[first_own..] {
            if let Some(goal) = body.drain(..).reduce(and) {
                body.push(apply(Pervasive::Implies, vec![inside.clone(), goal]));
            }
        }
    }

    /// Whether the top layer has a name for a constant.
    fn can_name(&self, id: Id) -> bool {
        self.scope().constants.get(&self.program[id].name).is_some_and(|meaning| meaning.id == id)
    }

    /// Types first, then constants: the order in the file is free.
    fn declare(&mut self, unit: &Unit) -> Result<()> {
        for declaration in &unit.declarations {
            if let Declaration::Kinds(_, names, Some(arity)) = declaration {
                for named in names {
                    self.type_name(self.top(), &named.name, *arity, None).map_err(unit.blaming(named))?;
                }
            }
        }
        for declaration in &unit.declarations {
            if let Declaration::Abbreviation { name, parameters, body } = declaration {
                self.abbreviation(unit, name, parameters, body)?;
            }
        }
        for declaration in &unit.declarations {
            if let Declaration::Constants(_, names, Some(ty)) = declaration {
                let scheme = declare::scheme(self.program, self.scope(), ty)
                    .map_err(|refusal| refusal.within(&unit.source))?;
                for named in names {
                    self.constant(self.top(), &named.name, &scheme, &unit.place(named))
                        .map_err(unit.blaming(named))?;
                }
            }
        }
        Ok(())
    }

    fn abbreviation(
        &mut self,
        unit: &Unit,
        named: &Named,
        parameters: &[Named],
        body: &Expression,
    ) -> Result<()> {
        let mut variables: Vec<_> = parameters.iter().map(|parameter| parameter.name.clone()).collect();
        let body = resolve_type(self.program, self.scope(), body, &mut variables)
            .map_err(|refusal| refusal.within(&unit.source))?;
        if let Some(stray) = variables.get(parameters.len()) {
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
        for (access, namespace, named) in unit.names() {
            // Two modules may use each other's signatures: only its own says what each may define.
            let is_own = self.layers[top].signature.is_some() && self.exports(top, namespace, &named.name);
            let access = if origin == Origin::Borrowed && is_own { Access::Plain } else { access };
            self.restrict(access, namespace, &named.name, unit.is_used).map_err(unit.blaming(named))?;
        }
        for declaration in &unit.declarations {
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

    fn constant(&mut self, layer: usize, name: &Name, scheme: &Scheme, place: &Place) -> Result<Id> {
        let scope = &self.layers[layer].scope;
        let id = match redeclared(self.program, scope, name, scheme) {
            Ok(Some(id)) => id,
            Err(fault) if !self.is_revised(scope, name, place) => return Err(fault),
            _ if self.exports(layer, Namespace::Constants, name) => {
                self.constant(layer - 1, name, scheme, place)?
            }
            _ => {
                let visibility = if layer == PROGRAM { Visibility::Global } else { Visibility::Local };
                new_constant(self.heap, self.program, name, scheme, visibility)
            }
        };
        add_name(&mut self.layers[layer].scope, name, id, Some(place.clone()));
        Ok(id)
    }

    /// Whether only an earlier loading of the same file declared a name: it may have changed its mind.
    fn is_revised(&self, scope: &Scope, name: &Name, place: &Place) -> bool {
        let earlier = self.program.find(scope, name).and_then(|meaning| meaning.place.as_ref());
        !scope.constants.contains_key(name)
            && earlier.is_some_and(|earlier| earlier.source.path == place.source.path)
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
        let (layer, reason) = match access {
            Access::Plain | Access::Local => return Ok(()),
            Access::Complete if !is_used => {
                (self.top() - 1, "another module has its whole definition (`exportdef`)")
            }
            _ => (self.top(), "this module only uses it (`useonly`)"),
        };
        if !self.program[id].scheme.is_predicate() {
            let message = format!("`{name}` is not a predicate, so it has no clauses to restrict");
            return Err(Fault::syntax(message));
        }
        if let Some(meaning) = self.layers[layer].scope.constants.get_mut(name)
            && meaning.id == id
        {
            meaning.sealed = Some(reason);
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
