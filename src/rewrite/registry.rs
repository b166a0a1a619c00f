//! The rule sets and the strategies that a program has defined, by name.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::defined::{DefinedSet, Definition};
use super::rules::{Restriction, Rules, Shared};
use super::settled::Settled;
use crate::compile::{Compiler, Namespaces, Origin, Product, Role, RuleSet, compile_rules};
use crate::heap::{Symbol, Value};
use crate::syntax::{Fault, Result, brief};
use crate::vm::Machine;

/// The rule sets and the strategies of one machine.
pub struct Registry {
    shared: Shared,
    defined: RefCell<FxHashMap<Symbol, Rc<DefinedSet>>>,
    strategies: RefCell<FxHashMap<Symbol, Rc<Definition>>>,
    /// How many times a set or a strategy has been defined.
    definitions: Cell<u64>,
    /// By the names of their members.
    joined: RefCell<FxHashMap<Vec<Symbol>, Rules>>,
    /// The sets that strategies use otherwise than `rewrite` does.
    selected: RefCell<FxHashMap<SelectionKey, Rules>>,
    /// The compiler's count of redefinitions when those were compiled.
    redefinitions: Cell<u64>,
}

#[derive(PartialEq, Eq, Hash)]
struct SelectionKey {
    set: Symbol,
    declaring: Vec<Symbol>,
    only: Option<Vec<usize>>,
}

/// What a strategy may name.
#[derive(Clone, Copy)]
pub(super) struct Names<'n> {
    pub strategies: &'n FxHashMap<Symbol, Rc<Definition>>,
    pub sets: &'n FxHashMap<Symbol, Rc<DefinedSet>>,
    pub namespaces: &'n Namespaces,
}

impl Registry {
    pub fn new(compiler: Rc<Compiler>) -> Registry {
        Registry {
            shared: Shared { compiler, settled: Rc::default() },
            defined: RefCell::default(),
            strategies: RefCell::default(),
            definitions: Cell::new(0),
            joined: RefCell::default(),
            selected: RefCell::default(),
            redefinitions: Cell::new(0),
        }
    }

    pub(super) fn compiler(&self) -> &Compiler {
        &self.shared.compiler
    }

    pub fn settled(&self) -> &Rc<Settled> {
        &self.shared.settled
    }

    /// A number that changes whenever a strategy may have come to mean something else.
    pub(super) fn version(&self) -> u64 {
        self.drop_stale_code();
        self.definitions.get() + self.redefinitions.get()
    }

    pub(super) fn with_names<T>(&self, body: impl FnOnce(Names) -> T) -> T {
        body(Names {
            strategies: &self.strategies.borrow(),
            sets: &self.defined.borrow(),
            namespaces: &self.compiler().namespaces,
        })
    }

    pub(super) fn insert_strategy(&self, name: Symbol, definition: Definition) {
        self.strategies.borrow_mut().insert(name, Rc::new(definition));
        self.definitions.update(|count| count + 1);
    }

    /// Drops the code that was compiled when some name meant something else.
    fn drop_stale_code(&self) {
        let redefinitions = self.compiler().redefinitions.count();
        if self.redefinitions.get() != redefinitions {
            self.redefinitions.set(redefinitions);
            self.joined.borrow_mut().clear();
            self.selected.borrow_mut().clear();
        }
    }

    /// Makes a set the one of its name, and drops the code of any that it replaces.
    fn insert(&self, mut set: DefinedSet) -> Rc<DefinedSet> {
        let name = set.name;
        let mut defined = self.defined.borrow_mut();
        if let Some(old) = defined.get(&name) {
            set.rank = old.rank;
            set.is_traced = Rc::clone(&old.is_traced);
        }
        let set = Rc::new(set);
        defined.insert(name, Rc::clone(&set));
        self.joined.borrow_mut().retain(|names, _| !names.contains(&name));
        self.selected.borrow_mut().retain(|key, _| key.set != name && !key.declaring.contains(&name));
        self.definitions.update(|count| count + 1);
        set
    }

    pub fn has(&self, name: Value) -> bool {
        name.as_symbol().is_some_and(|name| self.defined.borrow().contains_key(&name))
    }

    fn find(&self, machine: &Machine, name: Value) -> Result<Rc<DefinedSet>> {
        let Some(symbol) = name.as_symbol() else {
            return Err(machine.wrong("the name of a rule set", name));
        };
        let defined = self.defined.borrow();
        let namespaces = &self.compiler().namespaces;
        let in_library = || defined.get(&namespaces.internal_alias(&machine.heap, symbol)?);
        if let Some(set) = defined.get(&symbol).or_else(in_library) {
            return Ok(Rc::clone(set));
        }
        let symbols = &machine.heap.symbols;
        let known = defined.keys().map(|&other| symbols.name(other));
        let message = format!("there is no rule set named {}", brief(&machine.heap, name));
        let mut fault = Fault::runtime(message).suggest(symbols.name(symbol), known);
        fault.notes.extend(namespaces.advice_on(&machine.heap, symbol, Role::Rules));
        Err(fault)
    }

    pub(super) fn join(&self, members: Vec<Rc<DefinedSet>>) -> Rules {
        let names = members.iter().map(|member| member.name).collect();
        let mut joined = self.joined.borrow_mut();
        let join = || Rules::join(self.shared.clone(), members, Restriction::default());
        joined.entry(names).or_insert_with(join).clone()
    }

    /// A set, or some of its rules, under the declarations of some sets. It is among those if it has any.
    pub(super) fn select(
        &self,
        set: Rc<DefinedSet>,
        declaring: &[Rc<DefinedSet>],
        only: Option<Vec<usize>>,
    ) -> Rules {
        if only.is_none() && declaring.iter().all(|other| other.name == set.name) {
            return self.join(vec![set]);
        }
        let names = declaring.iter().map(|other| other.name).collect();
        let key = SelectionKey { set: set.name, declaring: names, only: only.clone() };
        let sources = declaring.iter().map(|other| Rc::clone(&other.source)).collect();
        let restriction = Restriction { declaring: Some(sources), only };
        let select = || Rules::join(self.shared.clone(), vec![set], restriction);
        self.selected.borrow_mut().entry(key).or_insert_with(select).clone()
    }

    /// What a message calls the rule that was tried last.
    #[cfg(feature = "cli")]
    pub fn latest_rule(&self, heap: &crate::heap::Heap) -> Option<String> {
        let defined = self.defined.borrow();
        let latest = defined.values().flat_map(|set| set.rules()).max_by_key(|rule| rule.last_use())?;
        Some(latest.label(heap))
    }

    /// For a caller that compiles these sets itself, and lets the first rule win.
    #[cfg(feature = "cli")]
    pub fn warn_of_hidden_rules(&self, machine: &mut Machine, sets: &[Rc<RuleSet>]) {
        for source in sets {
            if let Some(set) = self.defined.borrow().values().find(|set| Rc::ptr_eq(&set.source, source)) {
                set.warn_of_hidden_rules(machine);
            }
        }
    }
}

impl Rules {
    /// The set that a symbol names, or the sets of a list joined.
    pub fn named(machine: &mut Machine, registry: &Registry, names: Value) -> Result<Rules> {
        registry.drop_stale_code();
        // The usual case allocates nothing.
        if let Some(name) = names.as_symbol()
            && let Some(rules) = registry.joined.borrow().get([name].as_slice())
        {
            return Ok(rules.clone());
        }
        let names = if names.is_cons() { machine.elements(names)? } else { vec![names] };
        let mut members = Vec::new();
        for name in names {
            members.push(registry.find(machine, name)?);
        }
        Ok(registry.join(members))
    }

    /// The sets that have been defined, oldest first, but for those that a file keeps private.
    pub fn in_order(registry: &Registry) -> Vec<Rc<RuleSet>> {
        let defined = registry.defined.borrow();
        let mut sets: Vec<&Rc<DefinedSet>> = defined.values().collect();
        let private = registry.compiler().namespaces.aliases();
        sets.retain(|set| !private.contains(&set.name));
        sets.sort_unstable_by_key(|set| set.rank);
        sets.iter().map(|set| Rc::clone(&set.source)).collect()
    }
}

/// Checks a `defrules` form, and makes it the set of its name. This is a safe point.
pub fn define(
    machine: &mut Machine,
    registry: &Registry,
    form: Value,
    origin: Value,
    boxes: &[Value],
) -> Result<Value> {
    let name = machine.symbol(form.cdr().car())?;
    let heap = &mut machine.heap;
    let form = Origin(origin).lasting(heap, form)?;
    let boxes = heap.list(boxes);
    let source = Rc::new(RuleSet::new(heap, form, origin, boxes)?);
    let mut compiled =
        compile_rules(machine, registry.compiler(), &[Rc::clone(&source)], Product::Innermost)?;

    registry.drop_stale_code();
    let set = registry.insert(DefinedSet {
        name,
        rank: registry.with_names(|names| names.sets.len()),
        source,
        is_traced: Rc::default(),
        facts: std::mem::take(&mut compiled.facts),
        has_declarations: !compiled.steering.is_empty(),
        has_warned: Cell::new(false),
    });
    for warning in &compiled.warnings {
        machine.channels.warn(warning);
    }
    registry.join(vec![set]).keep(Product::Innermost, Rc::new(compiled));
    Ok(name.into())
}

/// Turns the trace of some sets on or off. With `()` for their names, it turns every trace off.
pub fn trace(machine: &mut Machine, registry: &Registry, names: Value, on: bool) -> Result<()> {
    if names.is_nil() {
        for set in registry.defined.borrow().values() {
            set.is_traced.set(false);
        }
        return Ok(());
    }
    for set in Rules::named(machine, registry, names)?.members() {
        set.is_traced.set(on);
    }
    Ok(())
}

/// `(rule tries firings)` for each rule of some sets.
pub fn profile(machine: &mut Machine, registry: &Registry, names: Value) -> Result<Value> {
    let rules = Rules::named(machine, registry, names)?;
    let rows: Vec<Value> = rules.iter().map(|rule| rule.profile(&mut machine.heap)).collect();
    Ok(machine.heap.list(&rows))
}
