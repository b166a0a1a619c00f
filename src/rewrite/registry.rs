//! The rule sets that a program has defined, by name.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::defined::DefinedSet;
use super::rules::Rules;
use crate::compile::{Compiler, Product, RuleCounters, RuleFacts, RuleSet, compile_rules};
use crate::heap::{Heap, Symbol, Value};
use crate::syntax::{Fault, Result, brief};
use crate::vm::Machine;

/// The rule sets of one machine.
pub struct Registry {
    compiler: Rc<Compiler>,
    defined: RefCell<FxHashMap<Symbol, Rc<DefinedSet>>>,
    /// By the names of their members.
    joined: RefCell<FxHashMap<Vec<Symbol>, Rules>>,
    /// The compiler's count of redefinitions when those were compiled.
    redefinitions: Cell<u64>,
}

impl Registry {
    pub fn new(compiler: Rc<Compiler>) -> Registry {
        Registry {
            compiler,
            defined: RefCell::default(),
            joined: RefCell::default(),
            redefinitions: Cell::new(0),
        }
    }

    /// Drops the code that was compiled when some name meant something else.
    fn drop_stale_code(&self) {
        let redefinitions = self.compiler.redefinitions.count();
        if self.redefinitions.get() != redefinitions {
            self.redefinitions.set(redefinitions);
            self.joined.borrow_mut().clear();
        }
    }

    /// Makes a set the one of its name, and drops the code of any that it replaces.
    fn insert(&self, name: Symbol, source: Rc<RuleSet>, facts: Vec<RuleFacts>) -> Rc<DefinedSet> {
        let mut defined = self.defined.borrow_mut();
        let mut set = DefinedSet { name, rank: defined.len(), source, is_traced: Rc::default(), facts };
        if let Some(old) = defined.get(&name) {
            set.rank = old.rank;
            set.is_traced = Rc::clone(&old.is_traced);
        }
        let set = Rc::new(set);
        defined.insert(name, Rc::clone(&set));
        self.joined.borrow_mut().retain(|names, _| !names.contains(&name));
        set
    }

    fn find(&self, machine: &Machine, name: Value) -> Result<Rc<DefinedSet>> {
        let Some(symbol) = name.as_symbol() else {
            return Err(machine.wrong("the name of a rule set", name));
        };
        let defined = self.defined.borrow();
        if let Some(set) = defined.get(&symbol) {
            return Ok(Rc::clone(set));
        }
        let symbols = &machine.heap.symbols;
        let known = defined.keys().map(|&other| symbols.name(other));
        let message = format!("there is no rule set named {}", brief(&machine.heap, name));
        Err(Fault::runtime(message).suggest(symbols.name(symbol), known))
    }

    fn join(&self, members: Vec<Rc<DefinedSet>>) -> Rules {
        let names = members.iter().map(|member| member.name).collect();
        let mut joined = self.joined.borrow_mut();
        let rules = joined.entry(names).or_insert_with(|| Rules::join(Rc::clone(&self.compiler), members));
        rules.clone()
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

    /// The sets that have been defined, oldest first.
    pub fn in_order(registry: &Registry) -> Vec<Rc<RuleSet>> {
        let defined = registry.defined.borrow();
        let mut sets: Vec<&Rc<DefinedSet>> = defined.values().collect();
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
    let source = Rc::new(new_rule_set(&mut machine.heap, form, origin, boxes)?);
    let mut compiled = compile_rules(machine, &registry.compiler, &[Rc::clone(&source)], Product::Innermost)?;
    let facts = std::mem::take(&mut compiled.facts);

    registry.drop_stale_code();
    let set = registry.insert(name, source, facts);
    for warning in &compiled.warnings {
        machine.channels.warn(warning);
    }
    set.warn_of_hidden_rules(machine);
    registry.join(vec![set]).keep(Product::Innermost, Rc::new(compiled));
    Ok(name.into())
}

fn new_rule_set(heap: &mut Heap, form: Value, origin: Value, boxes: &[Value]) -> Result<RuleSet> {
    let (length, _) = heap.length(form)?;
    let counters = (RuleSet::HEADING..length).map(|_| RuleCounters::default()).collect();
    // The rules are compiled again later, by when a program may have changed a form that it made.
    let form = if origin.is_nil() { heap.copy_tree(form, true)? } else { form };
    let boxes = heap.list(boxes);
    Ok(RuleSet { form: heap.handle(form), origin: heap.handle(origin), boxes: heap.handle(boxes), counters })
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
