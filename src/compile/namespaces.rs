//! Private names.
//!
//! What a file keeps to itself is defined on an uninterned symbol of the same spelling, its *alias*. The compiler
//! puts the alias wherever the file designates that thing, and so nothing at run time knows of namespaces.
//! The built-in libraries share one set of aliases, for their names that start with `%`.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::origin::Origin;
use crate::heap::names::is_private;
use crate::heap::{Handle, Heap, Limit, Symbol, Value, Visit};
use crate::syntax::Source;

/// The kinds of thing that may have the same name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    /// A macro too.
    Function,
    Variable,
    /// A rule set, a strategy or a set of productions.
    Rules,
    Behaviour,
}

impl Role {
    pub const ALL: [Role; 4] = [Role::Function, Role::Rules, Role::Behaviour, Role::Variable];
}

/// The names of a file that begins with `export`. If the file is loaded again, it keeps its aliases.
pub struct Namespace {
    number: usize,
    /// The latest text comes last.
    sources: RefCell<Vec<Arc<Source>>>,
    exported: RefCell<FxHashSet<Symbol>>,
    aliases: RefCell<FxHashMap<(Symbol, Role), Symbol>>,
    /// The exported names that it has defined.
    provided: RefCell<FxHashSet<Symbol>>,
    /// The names that it has used as public ones, and those of them that have since turned out to be its own.
    borrowed: RefCell<FxHashSet<(Symbol, Role)>>,
    belated: RefCell<Vec<(Symbol, Symbol)>>,
    handles: RefCell<Vec<Handle>>,
}

impl Namespace {
    /// The origin of code that belongs to the file, but has no place in its text.
    pub fn origin(&self) -> Origin {
        Origin(Value::count(self.number))
    }

    /// The symbol that holds what the file means by a name.
    pub fn resolve(&self, name: Symbol, role: Role) -> Symbol {
        if let Some(alias) = self.alias(name, role) {
            return alias;
        }
        self.borrowed.borrow_mut().insert((name, role));
        name
    }

    pub fn alias(&self, name: Symbol, role: Role) -> Option<Symbol> {
        self.aliases.borrow().get(&(name, role)).copied()
    }

    /// Notes that the file defines a name, and gives the symbol to define.
    pub(super) fn declare(&self, heap: &mut Heap, name: Symbol, role: Role) -> Symbol {
        if self.exported.borrow().contains(&name) {
            self.provided.borrow_mut().insert(name);
            return name;
        }
        let spelling = heap.symbols.name(name);
        // The variables of the system are everyone's, and a `gensym` is nobody else's.
        if (role == Role::Variable && spelling.starts_with("#:system:")) || !heap.symbols.is_interned(name) {
            return name;
        }
        if let Some(alias) = self.alias(name, role) {
            return alias;
        }
        let alias = heap.symbols.uninterned(spelling.to_owned());
        self.keep_alive(heap, name);
        self.keep_alive(heap, alias);
        self.aliases.borrow_mut().insert((name, role), alias);
        if self.borrowed.borrow_mut().remove(&(name, role)) {
            self.belated.borrow_mut().push((name, alias));
        }
        alias
    }

    pub(super) fn keep_alive(&self, heap: &mut Heap, symbol: Symbol) {
        self.handles.borrow_mut().push(heap.handle(symbol.into()));
    }

    /// The names that a macro has defined after the file had used them, with their aliases.
    pub(super) fn take_belated(&self) -> Vec<(Symbol, Symbol)> {
        self.belated.take()
    }

    fn provides(&self, name: Symbol) -> bool {
        self.provided.borrow().contains(&name)
    }

    fn file(&self) -> String {
        self.sources.borrow().last().map(|source| source.name.clone()).unwrap_or_default()
    }
}

#[derive(Default)]
pub struct Namespaces {
    files: RefCell<Vec<Rc<Namespace>>>,
    /// The aliases of the built-in libraries, by spelling.
    internal: RefCell<FxHashMap<String, (Symbol, Handle)>>,
}

impl Namespaces {
    /// The namespace of a source that exports these names.
    pub(super) fn open(&self, heap: &mut Heap, source: &Arc<Source>, exported: &[Symbol]) -> Rc<Namespace> {
        let file_of = |source: &Source| source.path.as_ref()?.canonicalize().ok();
        let file = file_of(source);
        let is_the_same =
            |known: &&Rc<Namespace>| file.is_some() && file_of(&known.sources.borrow()[0]) == file;
        let earlier = self.files.borrow().iter().find(is_the_same).cloned();
        let namespace = earlier.unwrap_or_else(|| self.add());
        namespace.sources.borrow_mut().push(Arc::clone(source));
        namespace.exported.replace(exported.iter().copied().collect());
        namespace.aliases.borrow_mut().retain(|(name, _), _| !exported.contains(name));
        namespace.borrowed.take();
        for &name in exported {
            namespace.keep_alive(heap, name);
        }
        namespace
    }

    fn add(&self) -> Rc<Namespace> {
        let mut files = self.files.borrow_mut();
        let namespace = Rc::new(Namespace {
            number: files.len(),
            sources: RefCell::default(),
            exported: RefCell::default(),
            aliases: RefCell::default(),
            provided: RefCell::default(),
            borrowed: RefCell::default(),
            belated: RefCell::default(),
            handles: RefCell::default(),
        });
        files.push(Rc::clone(&namespace));
        namespace
    }

    pub fn of(&self, heap: &Heap, origin: Origin) -> Option<Rc<Namespace>> {
        let files = self.files.borrow();
        if let Some(number) = origin.0.as_int() {
            return files.get(number as usize).cloned();
        }
        if files.is_empty() {
            return None;
        }
        let positions = origin.positions(heap)?;
        let has_it = |file: &&Rc<Namespace>| {
            file.sources.borrow().iter().any(|it| Arc::ptr_eq(it, positions.source()))
        };
        files.iter().find(has_it).cloned()
    }

    pub(super) fn is_exported(&self, name: Symbol) -> bool {
        self.files.borrow().iter().any(|file| file.provides(name))
    }

    /// The aliases that files have for the function of a name.
    pub fn functions_named(&self, name: Symbol) -> Vec<Symbol> {
        self.files.borrow().iter().filter_map(|file| file.alias(name, Role::Function)).collect()
    }

    /// The aliases of all the files.
    pub fn aliases(&self) -> Vec<Symbol> {
        let mut aliases = Vec::new();
        for file in self.files.borrow().iter() {
            aliases.extend(file.aliases.borrow().values());
        }
        aliases
    }

    /// What to say of a name that has no public meaning, if it has a private one.
    pub fn advice_on(&self, heap: &Heap, name: Symbol, role: Role) -> Option<String> {
        let file = self.files.borrow().iter().find(|file| file.alias(name, role).is_some())?.file();
        let name = heap.symbols.name(name);
        Some(format!("{name} is private to {file}: export it, or in that file write #'{name} to pass it on"))
    }

    /// A form of a built-in library, with an alias for each name that starts with `%`.
    pub(super) fn hide_internal_names(&self, heap: &mut Heap, form: Value) -> Result<Value, Limit> {
        let mut internal = self.internal.borrow_mut();
        heap.rebuild_tree(form, true, |heap, part| {
            let spelling = part.as_symbol().map(|name| heap.symbols.name(name));
            let Some(spelling) = spelling.filter(|spelling| is_private(spelling)) else {
                return Ok(Visit::Enter);
            };
            let (alias, _) = internal.entry(spelling.to_owned()).or_insert_with_key(|spelling| {
                let alias = heap.symbols.uninterned(spelling.clone());
                (alias, heap.handle(alias.into()))
            });
            Ok(Visit::Replace((*alias).into()))
        })
    }

    /// The alias that the built-in libraries have for a name. Programs may use that if they have nothing so named.
    pub fn internal_alias(&self, heap: &Heap, name: Symbol) -> Option<Symbol> {
        self.internal.borrow().get(heap.symbols.name(name)).map(|(alias, _)| *alias)
    }
}

/// The origin and the datum of `(%within origin datum)`, which is how a file with private names passes on a
/// quoted form or strategy. Any other datum has no origin.
pub fn unmarked(heap: &Heap, datum: Value) -> (Origin, Value) {
    let is_mark = |head| !heap.symbols.is_interned(head) && heap.symbols.name(head) == "%within";
    let number = datum.cdr().car();
    if datum.car().as_symbol().is_some_and(is_mark) && number.is_int() {
        return (Origin(number), datum.cdr().cdr().car());
    }
    (Origin::UNKNOWN, datum)
}
