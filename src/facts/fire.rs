//! The cycle: find the instance whose turn it is, take its facts, and run its actions.

use super::base::{Base, Contents, require_fact};
use super::journal::{Entry, Journal};
use super::network::{Network, Planned};
use super::queue::{Cue, Cursor, Pause};
use super::search::{Search, Workspace};
use super::sift::sift_crowded;
use crate::compile::productions::Actions;
use crate::heap::{Heap, Limit, Value};
use crate::syntax::{Fault, Result, brief};
use crate::vm::Machine;

/// A firing starts only with so many steps in hand. The limit on steps and an interrupt then fall between two
/// firings, unless the actions are long.
const STEPS_IN_HAND: usize = 16;

/// Fires at most so many times, and gives the number of firings. This is a safe point.
pub fn fire(machine: &mut Machine, record: Value, most: usize) -> Result<usize> {
    let base = Base::of(machine, record)?;
    if base.is_firing.replace(true) {
        return Err(
            Fault::runtime("this base is firing already").note("what an action adds fires once it has ended")
        );
    }
    let outcome = machine.with_roots(|machine| {
        let mut space = Workspace::new(&mut machine.heap, record, &base);
        let mut firings = 0;
        while firings < most && fire_once(machine, &base, &mut space)? {
            firings += 1;
        }
        Ok(firings)
    });
    base.is_firing.set(false);
    outcome
}

#[inline(always)]
fn fire_once(machine: &mut Machine, base: &Base, space: &mut Workspace) -> Result<bool> {
    let network = &*base.network;
    let mut contents = base.contents()?;
    if !contents.agenda.crowded.is_empty() {
        sift_crowded(machine, network, &mut contents, space)?;
    }
    base.keep_tidy(&mut contents, &mut machine.heap)?;
    machine.heap.safe_point()?;

    let Some((number, cue)) = next_instance(machine, network, &mut contents, space)? else {
        return Ok(false);
    };
    let production = &network.productions[number];
    take_step(&mut machine.heap, production)?;
    if production.tally.is_traced.get() {
        trace(machine, production, &contents.journal, space.cursors(production))?;
    }

    // From here on, the instance has fired.
    production.tally.firings.update(|count| count + 1);
    advance_cue(&mut machine.heap, network, &mut contents, space, number, cue);
    let cursors = space.cursors(production);
    if production.actions.is_some() {
        hold_premises(&mut contents, cursors, number);
    }
    for position in &production.taken {
        contents.remove(&mut machine.heap, network, cursors[position.0].pick.fact);
    }
    let Some(actions) = &production.actions else { return Ok(true) };
    drop(contents);
    let outcome = act(machine, base, space, production, actions);
    release_premises(&mut *base.contents()?);
    outcome.map(|()| true)
}

#[inline(always)]
fn act(
    machine: &mut Machine,
    base: &Base,
    space: &mut Workspace,
    production: &Planned,
    actions: &Actions,
) -> Result<()> {
    match actions {
        Actions::Function(function) => {
            space.call(machine, production, function, [space.record.get()])?;
        }
        Actions::Stencils(stencils) => {
            for stencil in stencils {
                let fact = space.fill(&mut machine.heap, stencil);
                base.add(&mut machine.heap, fact)?;
            }
        }
    }
    Ok(())
}

/// Drops the cues that have nothing left to fire. Leaves the instance in the workspace, and gives its production
/// and its cue.
#[inline(always)]
fn next_instance(
    machine: &mut Machine,
    network: &Network,
    contents: &mut Contents,
    space: &mut Workspace,
) -> Result<Option<(usize, Cue)>> {
    let Contents { journal, indexes, agenda, .. } = contents;
    while let Some(number) = agenda.first_cued() {
        let production = &network.productions[number];
        let queue = agenda.queue_mut(number);
        while let Some(cue) = queue.top(journal) {
            machine.heap.spend(1)?;
            production.tally.tries.update(|count| count + 1);
            let plan = network.plan(production, cue.plan);
            let mut search = Search { machine, journal, indexes, space, production, plan, cue };
            let mut is_found = if cue.is_begun {
                let (pause, cursors) = queue.progress();
                search.resume(pause, cursors)?
            } else {
                search.start()?
            };
            while is_found
                && queue.remembers_firings()
                && queue.has_fired(&search.space.instance(production), cue)
            {
                is_found = search.go_on()?;
            }
            if is_found {
                return Ok(Some((number, cue)));
            }
            queue.pop(journal);
        }
        agenda.pass(number);
    }
    Ok(None)
}

#[inline(always)]
fn take_step(heap: &mut Heap, production: &Planned) -> Result<(), Limit> {
    heap.spend(1)?;
    let is_short = |heap: &mut Heap| *heap.budget.fuel() < STEPS_IN_HAND as i64;
    if is_short(heap) {
        sample(heap, production);
        heap.poll()?;
        if is_short(heap) {
            heap.spend(STEPS_IN_HAND)?;
        }
    }
    Ok(())
}

/// Tells a profile, if one is being made, which production is firing.
#[cold]
fn sample(heap: &mut Heap, production: &Planned) {
    if let Some(samples) = &mut heap.budget.samples {
        let [name, set] = [production.tally.name, production.tally.set].map(|name| heap.symbols.name(name));
        samples.take(format!("production {name} of {set}"));
    }
}

/// Records that the instance in the workspace has had its turn.
#[inline(always)]
fn advance_cue(
    heap: &mut Heap,
    network: &Network,
    contents: &mut Contents,
    space: &mut Workspace,
    number: usize,
    cue: Cue,
) {
    let Contents { journal, agenda, .. } = contents;
    let production = &network.productions[number];
    let plan = network.plan(production, cue.plan);
    if cue.is_removal && production.may_repeat && agenda.queue(number).cues().len() > 1 {
        agenda.queue_mut(number).remember_firing(space.instance(production), cue);
        agenda.measure(number);
    }
    let queue = agenda.queue_mut(number);
    if plan.takes_seed || !space.has_choice_left(production, plan) {
        queue.pop(journal);
        return;
    }
    let mut slots = Entry::NONE;
    if plan.computes_values {
        let saved = space.saved_slots(heap, plan);
        slots = journal.note(heap, saved);
    }
    queue.set_progress(Pause { slots, time: journal.newest() }, space.cursors(production), journal);
    if !cue.is_begun {
        agenda.measure(number);
    }
}

#[inline(always)]
fn hold_premises(contents: &mut Contents, cursors: &[Cursor], production: usize) {
    contents.reason.production = production;
    for cursor in cursors {
        contents.reason.premises.push(cursor.pick.fact);
        contents.journal.hold(cursor.pick.fact);
    }
}

#[inline(always)]
fn release_premises(contents: &mut Contents) {
    while let Some(premise) = contents.reason.premises.pop() {
        contents.journal.release(premise);
    }
}

#[cold]
fn trace(machine: &mut Machine, production: &Planned, journal: &Journal, cursors: &[Cursor]) -> Result<()> {
    let heap = &machine.heap;
    let set = brief(heap, production.tally.set.into());
    let name = brief(heap, production.tally.name.into());
    let facts: Vec<String> =
        cursors.iter().map(|cursor| brief(heap, journal.value(cursor.pick.fact))).collect();
    machine.write(&format!("{set}/{name}: {}\n", facts.join(" ")))
}

/// Tells whether the base had the fact. This is a safe point, since it may have to sift.
pub fn remove_fact(machine: &mut Machine, record: Value, fact: Value) -> Result<bool> {
    let base = Base::of(machine, record)?;
    let mut fact = require_fact(machine, fact)?;
    let contents = &mut *base.contents()?;
    if !contents.agenda.crowded.is_empty() {
        fact = machine.with_roots(|machine| {
            let fact = machine.heap.roots.push(fact);
            let mut space = Workspace::new(&mut machine.heap, record, &base);
            sift_crowded(machine, &base.network, contents, &mut space).map(|()| fact.get())
        })?;
    }
    let heap = &mut machine.heap;
    base.keep_tidy(contents, heap)?;
    let Some(entry) = contents.entry_of(heap, fact)? else { return Ok(false) };
    contents.remove(heap, &base.network, entry);
    Ok(true)
}
