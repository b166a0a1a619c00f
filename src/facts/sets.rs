//! The sets of productions that a program has defined, by name.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::base::{ADD_FACT, Base, add_fact};
use super::network::{Network, Tally};
use crate::compile::productions::{CompiledProductions, ProductionSet, compile_productions};
use crate::compile::{Compiler, Origin, Role};
use crate::heap::{Handle, Heap, Kind, Symbol, Value};
use crate::syntax::{Fault, Result, brief};
use crate::vm::Machine;

/// The networks of so many lists of sets are kept.
const MOST_JOINED: usize = 32;

pub struct Sets {
    compiler: Rc<Compiler>,
    defined: RefCell<FxHashMap<Symbol, Rc<Set>>>,
    /// By the names of their members.
    joined: RefCell<FxHashMap<Vec<Symbol>, Joined>>,
}

struct Set {
    name: Symbol,
    source: ProductionSet,
    /// It lasts through a new definition of the set.
    is_traced: Rc<Cell<bool>>,
    tallies: Vec<Rc<Tally>>,
    compiled: RefCell<CompiledProductions>,
    /// The compiler's count of redefinitions when that was made.
    redefinitions: Cell<u64>,
}

#[derive(Clone)]
struct Joined {
    network: Rc<Network>,
    functions: Handle,
}

impl Sets {
    pub fn new(compiler: Rc<Compiler>) -> Sets {
        Sets { compiler, defined: RefCell::default(), joined: RefCell::default() }
    }

    pub fn compiler(&self) -> &Compiler {
        &self.compiler
    }

    /// Checks a `defproductions` form, and makes it the set of its name. This is a safe point.
    pub fn define(
        &self,
        machine: &mut Machine,
        form: Value,
        origin: Value,
        boxes: &[Value],
    ) -> Result<Value> {
        let name = machine.symbol(form.cdr().car())?;
        let heap = &mut machine.heap;
        let form = Origin(origin).lasting(heap, form)?;
        let boxes = heap.list(boxes);
        let source =
            ProductionSet { form: heap.handle(form), origin: heap.handle(origin), boxes: heap.handle(boxes) };
        let compiled = compile_productions(machine, &self.compiler, &source, &ADD_FACT)?;
        for warning in &compiled.warnings {
            machine.channels.warn(warning);
        }

        let is_traced = self.get(name.into()).map_or_else(Rc::default, |old| Rc::clone(&old.is_traced));
        let mut tallies = Vec::new();
        for production in &compiled.productions {
            tallies.push(Rc::new(Tally {
                set: name,
                name: production.name,
                is_traced: Rc::clone(&is_traced),
                tries: Cell::new(0),
                firings: Cell::new(0),
            }));
        }
        let redefinitions = self.compiler.redefinitions.count().into();
        let set = Set { name, source, is_traced, tallies, compiled: compiled.into(), redefinitions };
        self.defined.borrow_mut().insert(name, Rc::new(set));
        self.drop_networks_with(name);
        Ok(name.into())
    }

    /// A new base that a set, or a list of sets, watches. This is a safe point.
    pub fn make_base(&self, machine: &mut Machine, names: Value, facts: Value) -> Result<Value> {
        machine.with_roots(|machine| {
            let facts = machine.heap.roots.push(facts);
            let joined = self.join(machine, names)?;
            if !machine.heap.is_proper(facts.get())? {
                return Err(machine.wrong("a list of facts", facts.get()));
            }
            let record = Base::create(&mut machine.heap, joined.network, joined.functions.get())?;
            let record = machine.heap.roots.push(record);
            while let Some((fact, rest)) = facts.get().pair() {
                facts.set(rest);
                add_fact(machine, record.get(), fact)?;
                machine.heap.spend(1)?;
                machine.heap.safe_point()?;
            }
            Ok(record.get())
        })
    }

    fn join(&self, machine: &mut Machine, names: Value) -> Result<Joined> {
        let mut members = Vec::new();
        for name in if names.is_list() { machine.elements(names)? } else { vec![names] } {
            members.push(self.find(machine, name)?);
        }
        for set in &members {
            self.compile_again_if_stale(machine, set)?;
        }
        // A macro that has just run may have replaced one of them.
        let are_current =
            members.iter().all(|set| self.get(set.name.into()).is_some_and(|now| Rc::ptr_eq(set, &now)));
        let key: Vec<Symbol> = members.iter().map(|set| set.name).collect();
        if are_current && let Some(joined) = self.joined.borrow().get(&key) {
            return Ok(joined.clone());
        }

        let joined = Joined::new(&mut machine.heap, &members)?;
        let mut kept = self.joined.borrow_mut();
        if kept.len() >= MOST_JOINED {
            kept.clear();
        }
        if are_current {
            kept.insert(key, joined.clone());
        }
        Ok(joined)
    }

    /// As a rule set does, it follows the macros and the built-ins that have been defined since.
    fn compile_again_if_stale(&self, machine: &mut Machine, set: &Set) -> Result<()> {
        let redefinitions = self.compiler.redefinitions.count();
        if set.redefinitions.get() != redefinitions {
            let compiled = compile_productions(machine, &self.compiler, &set.source, &ADD_FACT)?;
            set.compiled.replace(compiled);
            set.redefinitions.set(redefinitions);
            self.drop_networks_with(set.name);
        }
        Ok(())
    }

    fn drop_networks_with(&self, name: Symbol) {
        self.joined.borrow_mut().retain(|names, _| !names.contains(&name));
    }

    fn get(&self, name: Value) -> Option<Rc<Set>> {
        self.defined.borrow().get(&name.as_symbol()?).cloned()
    }

    fn find(&self, machine: &Machine, name: Value) -> Result<Rc<Set>> {
        let Some(symbol) = name.as_symbol() else {
            return Err(machine.wrong("the name of a set of productions", name));
        };
        self.get(name).ok_or_else(|| {
            let message = format!("there is no set of productions named {}", brief(&machine.heap, name));
            let symbols = &machine.heap.symbols;
            let defined = self.defined.borrow();
            let mut fault = Fault::runtime(message)
                .suggest(symbols.name(symbol), defined.keys().map(|&other| symbols.name(other)));
            fault.notes.extend(self.compiler.namespaces.advice_on(&machine.heap, symbol, Role::Rules));
            fault
        })
    }

    pub fn has(&self, name: Value) -> bool {
        self.get(name).is_some()
    }

    /// Turns the trace of a set on or off, if there is one of that name.
    pub fn trace(&self, name: Value, is_on: bool) {
        if let Some(set) = self.get(name) {
            set.is_traced.set(is_on);
        }
    }

    pub fn stop_tracing(&self) {
        for set in self.defined.borrow().values() {
            set.is_traced.set(false);
        }
    }

    /// `(production tries firings)` for each production of a set, if there is one of that name.
    pub fn profile(&self, heap: &mut Heap, name: Value) -> Vec<Value> {
        let Some(set) = self.get(name) else { return Vec::new() };
        let row = |tally: &Rc<Tally>| {
            let tries = Value::int(tally.tries.get() as i64);
            let firings = Value::int(tally.firings.get() as i64);
            heap.list(&[tally.name.into(), tries, firings])
        };
        set.tallies.iter().map(row).collect()
    }
}

impl Joined {
    fn new(heap: &mut Heap, members: &[Rc<Set>]) -> Result<Joined> {
        let compiled: Vec<_> = members.iter().map(|set| set.compiled.borrow()).collect();
        let productions = compiled.iter().flat_map(|compiled| &compiled.productions);
        let tallies = members.iter().flat_map(|set| &set.tallies);
        let network = Rc::new(Network::new(heap, productions.zip(tallies))?);

        let mut functions = Vec::new();
        for compiled in &compiled {
            functions.extend_from_slice(compiled.functions.get().fields());
        }
        let functions = heap.object(Kind::Tuple, &functions);
        Ok(Joined { network, functions: heap.handle(functions) })
    }
}
