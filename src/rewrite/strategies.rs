//! `transform` and `defstrategy`. A strategy is compiled once, and found again by `equal`, until something
//! that it might name is defined.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::defined::Definition;
use super::positions::canonical;
use super::registry::Registry;
use super::rules::Rules;
use super::transform::{Program, check_definition, compile_strategy, run};
use crate::compile::{Origin, unmarked};
use crate::heap::{Handle, Heap, Value};
use crate::syntax::{Fault, Result, brief};
use crate::vm::Machine;

/// With this many, the cache starts again, so that it cannot grow without bound.
const CAPACITY: usize = 256;

struct Compiled {
    /// A private copy.
    strategy: Handle,
    hash: u64,
    program: Program,
    /// All the sets that it names.
    rules: Rules,
}

/// The compiled strategies of one machine.
pub struct Strategies {
    registry: Rc<Registry>,
    compiled: RefCell<Vec<Rc<Compiled>>>,
    /// The registry's version when those were compiled.
    version: Cell<u64>,
}

impl Strategies {
    pub fn new(registry: Rc<Registry>) -> Strategies {
        Strategies { registry, compiled: RefCell::default(), version: Cell::new(0) }
    }

    fn find(&self, heap: &mut Heap, strategy: Value, hash: u64) -> Result<Option<Rc<Compiled>>> {
        for compiled in self.compiled.borrow().iter().rev() {
            if compiled.hash == hash && heap.equal(compiled.strategy.get(), strategy)? {
                return Ok(Some(Rc::clone(compiled)));
            }
        }
        Ok(None)
    }

    /// This is a safe point.
    fn compiled(&self, machine: &mut Machine, strategy: Value) -> Result<Rc<Compiled>> {
        let registry = &self.registry;
        let version = registry.version();
        if self.version.replace(version) != version || self.compiled.borrow().len() == CAPACITY {
            self.compiled.take();
        }
        let hash = strategy.structural_hash();
        if let Some(compiled) = self.find(&mut machine.heap, strategy, hash)? {
            return Ok(compiled);
        }
        let copy = machine.heap.copy_tree(strategy, true)?;
        let strategy = machine.heap.handle(copy);
        // The code may share constants with what it is compiled from, and a program may change those.
        let source = machine.heap.copy_tree(copy, true)?;
        let (program, rules) = compile_strategy(machine, registry, source)?;
        let compiled = Rc::new(Compiled { strategy, hash, program, rules });
        if registry.version() == version {
            self.compiled.borrow_mut().push(Rc::clone(&compiled));
        }
        Ok(compiled)
    }

    /// The result of a strategy that is written as data. This is a safe point.
    pub fn transform(&self, machine: &mut Machine, strategy: Value, term: Value) -> Result<Value> {
        machine.with_roots(|machine| {
            let given = machine.heap.roots.push(term);
            let compiled = self.compiled(machine, strategy)?;
            let result = compiled.rules.running(machine, given.get(), |machine, term| {
                let term = canonical(machine, &compiled.program.steering, term.get())?;
                run(machine, &compiled.program, term, None)
            })?;
            result.ok_or_else(|| {
                let (_, strategy) = unmarked(&machine.heap, compiled.strategy.get());
                let strategy = brief(&machine.heap, strategy);
                Fault::runtime(format!(
                    "the strategy {strategy} fails on {}",
                    brief(&machine.heap, given.get())
                ))
            })
        })
    }

    /// Checks a `defstrategy` form, and makes it the strategy of its name. This is a safe point.
    pub fn define(&self, machine: &mut Machine, form: Value, origin: Value) -> Result<Value> {
        let heap = &mut machine.heap;
        let form = Origin(origin).lasting(heap, form)?;
        let definition = Definition { form: heap.handle(form), origin: heap.handle(origin) };
        let name = check_definition(machine, self.registry.compiler(), &definition)?;
        self.registry.insert_strategy(name, definition);
        Ok(name.into())
    }
}
