//! The constants of a program, the names under which they are known, and their clauses.

use std::ops::{Index, IndexMut};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::fixity::Fixity;
use super::pervasives::{Id, Pervasive};
use super::stored::Stored;
use super::typed::{Clause, Name, Span, Term};
use crate::heap::{Handle, Heap, Immediate, Kind, Value};
use crate::syntax::{Place, Source};

/// A type whose variables, numbered from 0, may each stand for any type.
#[derive(Clone, PartialEq)]
pub struct Scheme {
    pub variables: usize,
    pub body: Term,
}

impl Scheme {
    pub fn is_predicate(&self) -> bool {
        self.body.target().pervasive() == Some(Pervasive::Proposition)
    }

    /// The variables that the type of a full application does not determine.
    pub fn undetermined(&self) -> Vec<usize> {
        if self.variables == 0 {
            return Vec::new();
        }
        let determined: Vec<_> = self.body.target().free_variables().collect();
        (0..self.variables).filter(|variable| !determined.contains(variable)).collect()
    }
}

pub struct Constant {
    pub name: Name,
    pub scheme: Scheme,
    /// The variables of the scheme whose values are its first arguments at run time.
    pub carried: Box<[usize]>,
    /// For a predicate: which of those a call must really pass (see `needs`).
    pub needed: Box<[bool]>,
    pub fixity: Option<Fixity>,
    pub clauses: Vec<Stored>,
    /// Whether it has ever been the head of an assumption.
    pub assumed: bool,
    /// It never moves.
    value: Value,
}

/// What the name of a constant means in one scope.
#[derive(Clone)]
pub struct Meaning {
    pub id: Id,
    pub fixity: Option<Fixity>,
    pub sealed: Option<Seal>,
    pub declared: Option<Declared>,
}

impl Meaning {
    pub fn place(&self) -> Option<Place> {
        self.declared.as_ref().map(|declared| declared.span.place(&declared.source))
    }
}

/// Where a name was declared.
#[derive(Clone)]
pub struct Declared {
    pub source: Arc<Source>,
    pub span: Span,
}

/// Why no clause may be added to a predicate from some scope.
#[derive(Clone, Copy)]
pub enum Seal {
    DefinedElsewhere,
    OnlyUsed,
}

impl Seal {
    pub fn reason(self) -> &'static str {
        match self {
            Seal::DefinedElsewhere => "another module has its whole definition (`exportdef`)",
            Seal::OnlyUsed => "this module only uses it (`useonly`)",
        }
    }
}

/// A clause of a text that is being read. Its flags spare most clauses being unpacked for `needs`.
pub struct NewClause {
    pub predicate: Id,
    pub stored: Stored,
    /// Whether it may name a constant that carries types, and is not built in.
    pub may_be_polymorphic: bool,
    /// Whether it may name a local constant, apart from its own predicate.
    pub may_hold_local: bool,
}

impl From<Clause> for NewClause {
    fn from(clause: Clause) -> NewClause {
        let predicate = clause.predicate;
        NewClause {
            predicate,
            stored: Stored::Tree(Rc::new(clause)),
            may_be_polymorphic: true,
            may_hold_local: true,
        }
    }
}

#[derive(Default)]
pub struct Scope {
    /// A library has so many that it matters to walk them in the order in which they lie in memory.
    pub constants: IndexMap<Name, Meaning, FxBuildHasher>,
    /// A type constructor is kept as an abbreviation of its own application.
    pub types: FxHashMap<Name, Scheme>,
    /// A module sees only what it declares and the built-in names, not those of the program so far.
    pub is_module: bool,
}

/// Who may see a new constant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Visibility {
    /// Everyone: it is a Lisp symbol.
    Global,
    /// It may not escape into an answer.
    Local,
    /// A type constructor or a built-in constant.
    Internal,
}

#[derive(Default)]
pub struct Program {
    constants: Vec<Constant>,
    by_symbol: FxHashMap<Value, Id>,
    /// Tuples that keep the symbols alive, each those of so many consecutive constants.
    keepers: Vec<Handle>,
    pub pervasive: Scope,
    global: Scope,
    /// The size of the clauses that belong to no module, and so are never unloaded.
    pub clause_parts: usize,
    /// The clauses that may yet turn out to need a type of their callers.
    pub polymorphic: Vec<(Id, Stored)>,
    /// The types of the variables of compiled clauses; an unknown refers to one by its index.
    pub static_types: Vec<Term>,
    /// The predicates whose compiled form is out of date.
    pub changed: Vec<Id>,
    /// Set when a calling convention has changed, which outdates all of them.
    pub all_changed: bool,
    /// How many constants are `assumed`.
    pub assumed_count: usize,
    /// Whether a local constant occurs in some term, from which it might escape into an answer.
    pub has_local_data: bool,
    /// Whether calls are shown. The clauses are then compiled to show their built-in goals too.
    pub is_traced: bool,
    /// The number that the trace has last given to an unknown.
    pub last_unknown_shown: usize,
}

impl Index<Id> for Program {
    type Output = Constant;

    #[inline]
    fn index(&self, id: Id) -> &Constant {
        &self.constants[id.0 as usize]
    }
}

impl IndexMut<Id> for Program {
    #[inline]
    fn index_mut(&mut self, id: Id) -> &mut Constant {
        &mut self.constants[id.0 as usize]
    }
}

impl Pervasive {
    pub const fn value(self) -> Value {
        match self {
            Pervasive::Nil => Value::NIL,
            _ => unnamed(self.id(), Visibility::Internal),
        }
    }

    #[inline]
    pub fn of_value(value: Value) -> Option<Pervasive> {
        Pervasive::of(id_of_unnamed(value)?)
    }
}

/// A constant that is no Lisp symbol is an immediate value: its number, above a bit that says if it is local.
const LOCAL_BIT: u64 = 1;
const ID_SHIFT: u32 = 1;

const fn unnamed(id: Id, visibility: Visibility) -> Value {
    let flag = if matches!(visibility, Visibility::Local) { LOCAL_BIT } else { 0 };
    Value::immediate(Immediate::LogicConstant, (id.0 as u64) << ID_SHIFT | flag)
}

pub const fn local_value(id: Id) -> Value {
    unnamed(id, Visibility::Local)
}

#[inline(always)]
fn id_of_unnamed(value: Value) -> Option<Id> {
    let payload = value.payload(Immediate::LogicConstant)?;
    Some(Id((payload >> ID_SHIFT) as u32))
}

#[inline(always)]
pub fn is_local(value: Value) -> bool {
    value.payload(Immediate::LogicConstant).is_some_and(|payload| payload & LOCAL_BIT != 0)
}

impl Program {
    pub fn create(&mut self, heap: &mut Heap, name: &Name, scheme: Scheme, visibility: Visibility) -> Id {
        let id = self.next_id();
        let value = match visibility {
            Visibility::Global => self.symbol_for(heap, id, name),
            _ if id == Pervasive::Nil.id() => Value::NIL,
            _ => unnamed(id, visibility),
        };
        self.constants.push(Constant {
            name: name.clone(),
            scheme,
            carried: Box::default(),
            needed: Box::default(),
            fixity: None,
            clauses: Vec::new(),
            assumed: false,
            value,
        });
        id
    }

    fn symbol_for(&mut self, heap: &mut Heap, Id(number): Id, name: &str) -> Value {
        const PER_KEEPER: usize = 64;
        let keeper = number as usize / PER_KEEPER;
        while self.keepers.len() <= keeper {
            let tuple = heap.object(Kind::Tuple, &[Value::NIL; PER_KEEPER]);
            self.keepers.push(heap.handle(tuple));
        }
        let symbol = heap.intern(name);
        heap.set_field(self.keepers[keeper].get(), number as usize % PER_KEEPER, symbol);
        symbol
    }

    /// Says which variables of its scheme a new constant carries. A built-in one needs them all.
    pub fn carry(&mut self, id: Id, variables: Vec<usize>) {
        let is_built_in = Pervasive::of(id).is_some();
        self[id].needed = vec![is_built_in; variables.len()].into();
        self[id].carried = variables.into();
    }

    pub fn next_id(&self) -> Id {
        Id(self.constants.len() as u32)
    }

    /// Forgets the constants of a text that was refused.
    pub fn forget_from(&mut self, first: Id) {
        self.constants.truncate(first.0 as usize);
    }

    #[inline]
    pub fn value(&self, id: Id) -> Value {
        self[id].value
    }

    /// The constant that a value stands for.
    #[inline]
    pub fn id(&self, value: Value) -> Option<Id> {
        match id_of_unnamed(value) {
            Some(id) => Some(id),
            None if value.is_nil() => Some(Pervasive::Nil.id()),
            None => self.by_symbol.get(&value).copied(),
        }
    }

    /// How many types stand before the visible arguments of this head.
    #[inline]
    pub fn carried_by(&self, head: Value) -> usize {
        self.id(head).map_or(0, |id| self[id].carried.len())
    }

    /// Where a name is looked for, in order.
    fn scopes<'a>(&'a self, scope: &'a Scope) -> impl Iterator<Item = &'a Scope> {
        let global = if scope.is_module { None } else { Some(&self.global) };
        std::iter::once(scope).chain(global).chain([&self.pervasive])
    }

    pub fn find<'a>(&'a self, scope: &'a Scope, name: &str) -> Option<&'a Meaning> {
        self.scopes(scope).find_map(|scope| scope.constants.get(name))
    }

    pub fn find_type<'a>(&'a self, scope: &'a Scope, name: &str) -> Option<&'a Scheme> {
        self.scopes(scope).find_map(|scope| scope.types.get(name))
    }

    pub fn names<'a>(&'a self, scope: &'a Scope) -> impl Iterator<Item = &'a str> {
        self.scopes(scope).flat_map(|scope| scope.constants.keys()).map(|name| &**name)
    }

    pub fn type_names<'a>(&'a self, scope: &'a Scope) -> impl Iterator<Item = &'a str> {
        self.scopes(scope).flat_map(|scope| scope.types.keys()).map(|name| &**name)
    }

    /// The fixity with which a goal reads a constant, or else that of its own module if no goal can name it.
    pub fn fixity_in_goals(&self, id: Id) -> Option<Fixity> {
        let constant = &self[id];
        // Most constants are no operator anywhere, and need no search.
        constant.fixity?;
        match self.global.constants.get(&constant.name) {
            Some(meaning) if meaning.id == id => meaning.fixity,
            _ => constant.fixity,
        }
    }

    /// Whether some module keeps a constant of this name to itself.
    pub fn hides(&self, name: &str) -> bool {
        self.constants.iter().any(|constant| *constant.name == *name && is_local(constant.value))
    }

    /// Adds the names and the clauses of a text that was accepted.
    pub fn commit(&mut self, scope: Scope, clauses: Vec<NewClause>) {
        self.by_symbol.reserve(scope.constants.len());
        for meaning in scope.constants.values() {
            self.by_symbol.insert(self.value(meaning.id), meaning.id);
        }
        if self.global.constants.is_empty() {
            self.global.constants = scope.constants;
        } else {
            self.global.constants.extend(scope.constants);
        }
        self.global.types.extend(scope.types);
        self.update_needs(&clauses);
        // A library has many predicates of a clause or two, which should have no room to spare.
        for run in clauses.chunk_by(|one, next| one.predicate == next.predicate) {
            let own = &mut self[run[0].predicate].clauses;
            if own.is_empty() {
                own.reserve_exact(run.len());
            }
        }
        for NewClause { predicate, stored, .. } in clauses {
            if stored.module().is_none() {
                let clause = stored.unpack();
                let terms = clause.arguments.iter().chain(&clause.body);
                self.clause_parts += 1 + terms.flat_map(Term::subterms).count();
            }
            self[predicate].clauses.push(stored);
            if self.changed.last() != Some(&predicate) {
                self.changed.push(predicate);
            }
        }
    }

    /// Removes the clauses that an earlier loading of `module` brought.
    pub fn unload(&mut self, module: &Path) {
        let stays = |clause: &Stored| clause.module() != Some(module);
        self.polymorphic.retain(|(_, clause)| stays(clause));
        for constant in &mut self.constants {
            self.all_changed |= !constant.clauses.iter().all(stays);
            constant.clauses.retain(stays);
        }
    }
}
