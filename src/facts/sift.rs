//! Bounds the removals that wait for a production which never has its turn.
//!
//! The cue of an addition goes with its fact. That of a removal has nothing to go with, so when many have piled up,
//! each is run from the newest, and is kept only if it frees an instance that no newer one has claimed. There are
//! then no more of them than there are instances. One that a newer one supersedes need not even be run.

use rustc_hash::{FxHashMap, FxHashSet};

use super::base::Contents;
use super::keys::KeyHash;
use super::network::Network;
use super::plan::Plan;
use super::queue::Pick;
use super::search::{Search, Workspace};
use crate::heap::{Heap, Value};
use crate::syntax::Result;
use crate::vm::Machine;

/// This is a safe point. If it fails, the base has the same instances as before.
#[cold]
pub fn sift_crowded(
    machine: &mut Machine,
    network: &Network,
    contents: &mut Contents,
    space: &mut Workspace,
) -> Result<()> {
    while let Some(production) = contents.agenda.crowded.pop() {
        let mut is_idle = vec![false; contents.agenda.queue(production).cues().len()];
        let outcome = find_idle_cues(machine, network, contents, space, production, &mut is_idle);

        let mut is_idle = is_idle.into_iter();
        let queue = contents.agenda.queue_mut(production);
        queue.retain(&mut contents.journal, |_, _| is_idle.next() != Some(true));
        contents.agenda.tolerate_as_many_again(production);
        outcome?;
    }
    Ok(())
}

fn find_idle_cues(
    machine: &mut Machine,
    network: &Network,
    contents: &mut Contents,
    space: &mut Workspace,
    number: usize,
    is_idle: &mut [bool],
) -> Result<()> {
    let Contents { journal, indexes, agenda, .. } = contents;
    let production = &network.productions[number];
    let mut claimed = FxHashSet::default();
    let mut newest_alike = FxHashMap::default();
    for (rank, &cue) in agenda.queue(number).cues().iter().enumerate().rev() {
        if !cue.is_removal {
            continue;
        }
        let plan = network.plan(production, cue.plan);
        let removed = journal.value(cue.seed);
        let parts = plan.deciding_parts.iter().filter_map(|path| path.follow(removed));
        let hash = parts.fold(KeyHash::default(), KeyHash::with);
        let newest = *newest_alike.entry((cue.plan, hash)).or_insert(cue.seed);
        if newest != cue.seed && free_alike(&mut machine.heap, plan, journal.value(newest), removed)? {
            is_idle[rank] = true;
            continue;
        }
        match claim(&mut Search { machine, journal, indexes, space, production, plan, cue }, &mut claimed) {
            Ok(has_instance) => is_idle[rank] = !has_instance,
            // It is met again at the production's turn, if there is still cause.
            Err(fault) if fault.is_catchable() => {}
            Err(fault) => return Err(fault),
        }
    }
    Ok(())
}

fn free_alike(heap: &mut Heap, plan: &Plan, a: Value, b: Value) -> Result<bool> {
    for path in &plan.deciding_parts {
        match path.follow(a).zip(path.follow(b)) {
            Some((a, b)) if heap.equal(a, b)? => {}
            _ => return Ok(false),
        }
    }
    Ok(true)
}

fn claim(search: &mut Search, claimed: &mut FxHashSet<Box<[Pick]>>) -> Result<bool> {
    let mut is_found = search.start()?;
    while is_found && !claimed.insert(search.space.instance(search.production)) {
        is_found = search.go_on()?;
    }
    Ok(is_found)
}
