//! The rule sets that a program has defined, their compiled forms, and what their authors can ask.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::compile::{CompiledRules, Compiler, Product, RuleCounters, RuleFacts, RuleSet, compile_rules};
use crate::heap::{Root, Symbol, Value};
use crate::syntax::{Cause, Fault, Result, brief};
use crate::vm::Machine;

struct Defined {
    name: Symbol,
    /// How many other sets there were when it was first defined.
    rank: usize,
    set: Rc<RuleSet>,
    /// It lasts through a new definition of the set.
    is_traced: Rc<Cell<bool>>,
    facts: Vec<RuleFacts>,
}

/// One set, or several joined, with what has been compiled of it.
pub struct Joined {
    compiler: Rc<Compiler>,
    members: Vec<Rc<Defined>>,
    products: RefCell<[Option<Rc<CompiledRules>>; 6]>,
}

/// The rule sets of one machine.
pub struct Registry {
    compiler: Rc<Compiler>,
    defined: RefCell<FxHashMap<Symbol, Rc<Defined>>>,
    joined: RefCell<FxHashMap<Vec<Symbol>, Rules>>,
    redefinitions: Cell<u64>,
}

#[derive(Clone)]
pub struct Rules(Rc<Joined>);

/// Checks a `defrules` form, and makes it the set of its name. This is a safe point.
pub fn define(
    machine: &mut Machine,
    registry: &Registry,
    form: Value,
    origin: Value,
    boxes: &[Value],
) -> Result<Value> {
    let name = machine.symbol(form.cdr().car())?;
    let counters = (2..machine.heap.length(form)?.0).map(|_| Default::default()).collect();
    // The rules are compiled again later, by when a program may have changed the form.
    let form = if origin.is_nil() { machine.heap.copy_tree(form, true)? } else { form };
    let boxes = machine.heap.list(boxes);
    let [form, origin, boxes] = [form, origin, boxes].map(|value| machine.heap.handle(value));
    let set = Rc::new(RuleSet { form, origin, boxes, counters });
    let mut compiled =
        compile_rules(machine, &registry.compiler, std::slice::from_ref(&set), Product::Innermost)?;

    registry.drop_stale_code();
    let is_traced =
        registry.defined.borrow().get(&name).map(|old| Rc::clone(&old.is_traced)).unwrap_or_default();
    let rank = registry.defined.borrow().get(&name).map_or(registry.defined.borrow().len(), |old| old.rank);
    let defined = Rc::new(Defined { name, rank, set, is_traced, facts: std::mem::take(&mut compiled.facts) });
    for warning in &compiled.warnings {
        machine.channels.warn(warning);
    }
    defined.warn_of_hidden_rules(machine);
    registry.defined.borrow_mut().insert(name, Rc::clone(&defined));
    registry.joined.borrow_mut().retain(|names, _| !names.contains(&name));
    let rules = registry.join(vec![defined]);
    rules.0.products.borrow_mut()[Product::Innermost as usize] = Some(Rc::new(compiled));
    registry.joined.borrow_mut().insert(vec![name], rules);
    Ok(name.into())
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
        if self.redefinitions.replace(redefinitions) != redefinitions {
            self.joined.borrow_mut().clear();
        }
    }

    fn join(&self, members: Vec<Rc<Defined>>) -> Rules {
        let compiler = Rc::clone(&self.compiler);
        Rules(Rc::new(Joined { compiler, members, products: RefCell::default() }))
    }
}

impl Defined {
    /// A rule's name, or else its number from 1.
    fn key(&self, rule: usize) -> Value {
        self.facts[rule].name.map_or(Value::count(rule + 1), Value::from)
    }

    fn label(&self, machine: &Machine, rule: usize) -> String {
        format!("rule {} of {}", brief(&machine.heap, self.key(rule)), brief(&machine.heap, self.name.into()))
    }

    fn warn_of_hidden_rules(&self, machine: &mut Machine) {
        for (rule, facts) in self.facts.iter().enumerate() {
            let Some(earlier) = facts.hidden_by else { continue };
            let at = |rule: usize| {
                self.facts[rule].place.as_ref().map_or(String::new(), |place| format!(" ({place})"))
            };
            let (hidden, hiding) =
                (self.label(machine, rule) + &at(rule), self.label(machine, earlier) + &at(earlier));
            machine.channels.warn(&format!(
                "warning: {hidden} is never used: {hiding} always applies first, and hides it"
            ));
        }
    }
}

impl Rules {
    /// The set that a symbol names, or the sets of a list joined.
    pub fn named(machine: &mut Machine, registry: &Registry, names: Value) -> Result<Rules> {
        registry.drop_stale_code();
        if let Some(rules) =
            names.as_symbol().and_then(|name| registry.joined.borrow().get(&[name][..]).cloned())
        {
            return Ok(rules);
        }
        let names = if names.is_cons() { machine.elements(names)? } else { vec![names] };
        let member = |&name: &Value| {
            let symbol = name.as_symbol().ok_or_else(|| machine.wrong("the name of a rule set", name))?;
            let (defined, symbols) = (registry.defined.borrow(), &machine.heap.symbols);
            defined.get(&symbol).cloned().ok_or_else(|| {
                Fault::runtime(format!("there is no rule set named {}", brief(&machine.heap, name)))
                    .suggest(symbols.name(symbol), defined.keys().map(|&other| symbols.name(other)))
            })
        };
        let members = names.iter().map(member).collect::<Result<Vec<Rc<Defined>>>>()?;
        let mut joined = registry.joined.borrow_mut();
        let key = members.iter().map(|member| member.name).collect();
        Ok(joined.entry(key).or_insert_with(|| registry.join(members)).clone())
    }

    /// The sets that have been defined, oldest first.
    pub fn in_order(registry: &Registry) -> Vec<Rc<RuleSet>> {
        let mut defined: Vec<Rc<Defined>> = registry.defined.borrow().values().cloned().collect();
        defined.sort_unstable_by_key(|member| member.rank);
        defined.iter().map(|member| Rc::clone(&member.set)).collect()
    }

    /// This is a safe point.
    pub fn compiled(&self, machine: &mut Machine, product: Product) -> Result<Rc<CompiledRules>> {
        if let Some(compiled) = &self.0.products.borrow()[product as usize] {
            return Ok(Rc::clone(compiled));
        }
        let sets: Vec<Rc<RuleSet>> = self.0.members.iter().map(|member| Rc::clone(&member.set)).collect();
        let compiled = Rc::new(compile_rules(machine, self.compiler(), &sets, product)?);
        self.0.products.borrow_mut()[product as usize] = Some(Rc::clone(&compiled));
        Ok(compiled)
    }

    pub(super) fn compiler(&self) -> &Compiler {
        &self.0.compiler
    }

    pub(super) fn is_traced(&self) -> bool {
        self.0.members.iter().any(|member| member.is_traced.get())
    }

    /// Each rule, with its tries and its firings.
    fn each(&self) -> impl Iterator<Item = (&Defined, usize, &RuleCounters)> {
        self.0.members.iter().flat_map(|member| {
            member.set.counters.iter().enumerate().map(move |(rule, counters)| (&**member, rule, counters))
        })
    }

    /// The rules that have fired since the machine's clock said `since`, the latest first.
    fn fired(&self, since: u64) -> Vec<(&Defined, usize)> {
        let mut fired: Vec<_> =
            self.each().filter(|(.., counters)| counters.firings.last.get() > since).collect();
        fired.sort_unstable_by_key(|(.., counters)| std::cmp::Reverse(counters.firings.last.get()));
        fired.into_iter().map(|(member, rule, _)| (member, rule)).collect()
    }

    /// Prints the step that has just been taken, if its set is traced.
    pub(super) fn show_step(
        &self,
        machine: &mut Machine,
        number: usize,
        redex: Value,
        result: Value,
    ) -> Result<()> {
        let Some((member, rule, _)) = self.each().nth(number).filter(|(member, ..)| member.is_traced.get())
        else {
            return Ok(());
        };
        let [set, rule, redex, result] =
            [member.name.into(), member.key(rule), redex, result].map(|it| brief(&machine.heap, it));
        self.compiler().count_effect(&mut machine.heap);
        machine.write(&format!("{set}/{rule}: {redex} => {result}\n"))
    }

    /// Runs `body` on a term. If a limit stops it, the fault names the rules that fired last.
    pub fn running<T>(
        &self,
        machine: &mut Machine,
        term: Value,
        body: impl FnOnce(&mut Machine, Root) -> Result<T>,
    ) -> Result<T> {
        const NOTE: &str = "the last rules to fire, latest first: ";
        let start = machine.clock();
        let result = machine.with_roots(|machine| {
            let term = machine.heap.roots.push(term);
            body(machine, term)
        });
        result.map_err(|fault| {
            let is_limit = matches!(fault.cause, Cause::Steps | Cause::Memory | Cause::Interrupted);
            if !is_limit || fault.notes.iter().any(|note| note.starts_with(NOTE)) {
                return fault;
            }
            let last: Vec<String> =
                self.fired(start).iter().take(5).map(|&(member, rule)| member.label(machine, rule)).collect();
            if last.is_empty() { fault } else { fault.note(NOTE.to_owned() + &last.join(", ")) }
        })
    }
}

pub fn trace(machine: &mut Machine, registry: &Registry, names: Value, on: bool) -> Result<()> {
    let traced: Vec<Rc<Defined>> = match names {
        Value::NIL => registry.defined.borrow().values().cloned().collect(),
        _ => Rules::named(machine, registry, names)?.0.members.clone(),
    };
    traced.iter().for_each(|member| member.is_traced.set(on && names.is_true()));
    Ok(())
}

pub fn profile(machine: &mut Machine, registry: &Registry, names: Value) -> Result<Value> {
    let rules = Rules::named(machine, registry, names)?;
    let row = |(member, rule, RuleCounters { tries, firings }): (&Defined, usize, &RuleCounters)| {
        // A rule that cannot fail once it is tried counts only its firings.
        let counts = [tries.count.get().max(firings.count.get()), firings.count.get()]
            .map(|count| Value::int(count as i64));
        machine.heap.list(&[member.key(rule), counts[0], counts[1]])
    };
    let rows: Vec<Value> = rules.each().map(row).collect();
    Ok(machine.heap.list(&rows))
}
