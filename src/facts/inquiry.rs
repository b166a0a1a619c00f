//! What a program may ask of a base: its facts, and their reasons.

use rustc_hash::{FxHashMap, FxHashSet};

use super::base::{Base, require_fact};
use super::journal::{Entry, Journal};
use crate::compile::{Compiler, Mode, matcher};
use crate::heap::{CELLS_PER_STEP, Heap, Symbol, Value, names};
use crate::pattern::sigil;
use crate::syntax::Result;
use crate::vm::Machine;

const CONS_BYTES: usize = 2 * size_of::<Value>();

/// A new list of the facts, or of those that match, oldest first. This is a safe point.
pub fn find_facts(
    machine: &mut Machine,
    compiler: &Compiler,
    record: Value,
    pattern: Option<Value>,
) -> Result<Value> {
    let base = Base::of(machine, record)?;
    let head = pattern.and_then(|pattern| constant_head(&machine.heap, pattern));
    // The Lisp in the pattern may change the base, so the candidates are listed first.
    let candidates = facts_with_head(&mut machine.heap, &base.contents()?.journal, head)?;
    let Some(pattern) = pattern else { return Ok(candidates) };

    machine.with_roots(|machine| {
        let rest = machine.heap.roots.push(candidates);
        let matches = matcher(machine, compiler, pattern, Mode::First)?;
        let matches = machine.heap.roots.push(matches);
        let found = machine.heap.roots.push(Value::NIL);
        while rest.get().is_cons() {
            let is_match = machine.call(matches.get(), &[rest.get().car()])?.is_true();
            let cell = rest.get();
            rest.set(cell.cdr());
            if is_match {
                machine.heap.link(cell, found.get());
                found.set(cell);
            }
        }
        Ok(machine.heap.reverse_in_place(found.get(), Value::NIL, true))
    })
}

/// The symbol with which all that a pattern matches must start, if that is plain to see.
fn constant_head(heap: &Heap, pattern: Value) -> Option<Value> {
    const NO_CONSTANTS: [Symbol; 6] =
        [names::QUOTE, names::AND, names::OR, names::NOT, names::WILDCARD, names::ORDERLESS];
    let head = pattern.car();
    let is_constant = !NO_CONSTANTS.contains(&head.as_symbol()?) && sigil(heap, head).is_none();
    is_constant.then_some(head)
}

fn facts_with_head(heap: &mut Heap, journal: &Journal, head: Option<Value>) -> Result<Value> {
    heap.spend(journal.len() / CELLS_PER_STEP)?;
    heap.has_room_for(journal.present() * CONS_BYTES)?;
    let mut facts = Value::NIL;
    for entry in journal.facts().rev() {
        let fact = journal.value(entry);
        if head.is_none_or(|head| fact.car() == head) {
            facts = heap.cons(fact, facts);
        }
    }
    Ok(facts)
}

/// `(fact production reason…)`. The reason of a fact that serves several times is built once, and shared.
pub fn why(machine: &mut Machine, record: Value, fact: Value) -> Result<Value> {
    let base = Base::of(machine, record)?;
    let fact = require_fact(machine, fact)?;
    let heap = &mut machine.heap;
    let mut contents = base.contents()?;
    let Some(conclusion) = contents.entry_of(heap, fact)? else { return Ok(Value::NIL) };
    let journal = &contents.journal;

    let mut reasons: FxHashMap<Entry, Value> = FxHashMap::default();
    for entry in ancestry(journal, conclusion) {
        let premises = journal.premises(entry);
        heap.reserve((premises.len() + 2) * CONS_BYTES)?;
        heap.spend(1)?;
        let mut reason = Value::NIL;
        for premise in premises.iter().rev() {
            reason = heap.cons(reasons[premise], reason);
        }
        if !premises.is_empty() {
            let production = &base.network.productions[journal.production(entry)];
            reason = heap.cons(production.tally.name.into(), reason);
        }
        reasons.insert(entry, heap.cons(journal.value(entry), reason));
    }
    Ok(reasons[&conclusion])
}

/// A fact and all that it is owed to. They come oldest first, and so each after its premises.
fn ancestry(journal: &Journal, conclusion: Entry) -> Vec<Entry> {
    let mut met = FxHashSet::default();
    let mut entries = vec![conclusion];
    let mut next = 0;
    while let Some(&entry) = entries.get(next) {
        entries.extend(journal.premises(entry).iter().filter(|&&premise| met.insert(premise)));
        next += 1;
    }
    entries.sort_unstable();
    entries
}
