//! The share of a program's time that each function, rule and predicate takes. See `heap::samples` for the method.

use std::cell::Cell;
use std::fmt::Write;
use std::rc::Rc;
use std::time::Duration;

use crate::heap::names::is_private;
use crate::rewrite::Registry;
use crate::vm::Machine;

const TOP_LEVEL: &str = "top level, reading and compiling";

pub fn start_profile(machine: &mut Machine, rule_sets: &Rc<Registry>) {
    let rule_sets = Rc::clone(rule_sets);
    let clock = Cell::new(machine.clock());
    machine.heap.budget.start_sampling();
    machine.sampler = Some(Rc::new(move |machine| {
        let has_tried_rules = clock.get() != machine.clock();
        clock.set(machine.clock());
        let running = running(machine, &rule_sets, has_tried_rules);
        if let Some(samples) = &mut machine.heap.budget.samples {
            samples.take(running);
        }
    }));
}

/// The innermost function or rule of the program's. The built-ins work for whoever calls them.
fn running(machine: &Machine, rule_sets: &Registry, has_tried_rules: bool) -> String {
    let is_late = machine.heap.budget.samples.as_ref().is_some_and(|samples| samples.is_late());
    // After a long built-in, the function that is being entered has had none of the time.
    let skipped = usize::from(is_late && machine.pc.instr().is_entry());
    for (depth, (frame, _)) in machine.frames().enumerate().skip(skipped) {
        let code = machine.code_of(frame.closure());
        // Rules count their tries, and the only built-ins that they run under are those that drive them.
        let runs_rules = code.as_ref().map_or(depth > 0, |code| !code.counters.is_empty());
        if runs_rules
            && has_tried_rules
            && let Some(rule) = rule_sets.latest_rule(&machine.heap)
        {
            return rule;
        }
        let Some(code) = code.filter(|code| !code.is_ours) else { continue };
        let name = machine.function_name(frame.closure());
        if code.name.is_nil()
            && let Some(place) = code.sites.iter().find_map(|site| site.place.as_ref())
        {
            return format!("function at {place}");
        }
        if !is_private(&name) {
            return format!("function {name}");
        }
    }
    TOP_LEVEL.into()
}

/// The table of the times, if a profile was being made.
pub fn end_profile(machine: &mut Machine) -> Option<String> {
    const MOST_ROWS: usize = 30;
    machine.sampler = None;
    let mut samples = machine.heap.budget.samples.take()?;
    samples.take(TOP_LEVEL.into());
    let mut times = samples.into_times();
    let total: Duration = times.iter().map(|(_, time)| *time).sum();
    if times.len() > MOST_ROWS {
        let others = times.split_off(MOST_ROWS);
        times.push((format!("{} others", others.len()), others.iter().map(|(_, time)| *time).sum()));
    }
    let mut table = format!("profile: {:.3} seconds of processor time\n", total.as_secs_f64());
    for (name, time) in times {
        let share = 100.0 * time.as_secs_f64() / total.as_secs_f64().max(f64::MIN_POSITIVE);
        let _ = writeln!(table, "{share:6.1}% {:8.3}  {name}", time.as_secs_f64());
    }
    Some(table)
}
