//! Prints the solutions of one λProlog goal.

use crate::builtins::Runtime;
use crate::logic::Query;
use crate::syntax::{Result, Source};
use crate::terminal::Progress;
use crate::vm::Machine;

/// How many solutions to print.
pub(super) enum Wanted<'a> {
    UpTo(u64),
    /// This is asked after each one. Whoever wants more is told when there is none.
    WhileAsked(&'a mut dyn FnMut(&mut Machine) -> Result<bool>),
}

/// Tells whether there was a solution.
pub(super) fn solve(machine: &mut Machine, runtime: &Runtime, goal: &str, wanted: Wanted) -> Result<bool> {
    let _progress = Progress::start();
    let formula = Query::read(machine, &runtime.database, &Source::new("<goal>", goal))?;
    let query = Query::open(machine, &runtime.database, &formula)?;
    query.finish(machine, |query, machine| print_solutions(machine, query, wanted))
}

fn print_solutions(machine: &mut Machine, query: &mut Query, mut wanted: Wanted) -> Result<bool> {
    let mut count = 0;
    while query.advance(machine)? {
        let line = query.text(machine)?;
        machine.channels.write_own_line(&line)?;
        // The search for the next may never end.
        machine.channels.flush()?;
        count += 1;
        let wants_more = match &mut wanted {
            Wanted::UpTo(most) => count < *most,
            Wanted::WhileAsked(ask) => ask(machine)?,
        };
        if !wants_more {
            return Ok(true);
        }
    }
    if count == 0 || matches!(wanted, Wanted::WhileAsked(_)) {
        machine.channels.write_own_line("no")?;
    }
    Ok(count > 0)
}
