//! The Lisp face of the exploration of states.

use std::rc::Rc;

use super::arguments::Arguments;
use super::files::permitted_path;
use crate::compile::{Builtin, bound};
use crate::heap::Value;
use crate::rewrite::{Registry, Rules};
use crate::states::{self, Format, Formula, Options, Purpose, explore};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

pub struct Surroundings {
    pub rule_sets: Rc<Registry>,
    pub arguments: Rc<Arguments>,
}

pub const BUILTINS: &[Builtin<Surroundings>] = &[
    bound(
        "(search set start pattern [options])",
        "A shortest path of (rule state) to a state that matches, or (). Options: (depth n), final, (best f).",
        search,
    ),
    bound(
        "(reachable set start [options])",
        "The states that the rules can reach, breadth first. Options: (depth n), final.",
        reachable,
    ),
    bound("(count-states set start [options])", "The number of the reachable states.", count_states),
    bound(
        "(counterexample set start formula)",
        "(path cycle) for a run that refutes a formula of temporal logic, or () if none does.",
        counterexample,
    ),
    bound(
        "(draw-states set start file [options])",
        "Draws the states in a .svg or .dot file, and gives their number. Option: (depth n).",
        draw_states,
    ),
];

fn search(machine: &mut Machine, surroundings: &Surroundings, args: Args) -> Result<Value> {
    let rules = Rules::named(machine, &surroundings.rule_sets, args.get(0))?;
    let pattern = machine.heap.handle(args.get(2));
    let options = Options::parse(machine, args.get(3), Purpose::Search)?;
    explore(machine, &rules, args.get(1), |space| states::search(space, &pattern, &options))
}

fn reachable(machine: &mut Machine, surroundings: &Surroundings, args: Args) -> Result<Value> {
    let rules = Rules::named(machine, &surroundings.rule_sets, args.get(0))?;
    let options = Options::parse(machine, args.get(2), Purpose::Census)?;
    explore(machine, &rules, args.get(1), |space| states::reachable(space, &options))
}

fn count_states(machine: &mut Machine, surroundings: &Surroundings, args: Args) -> Result<Value> {
    let rules = Rules::named(machine, &surroundings.rule_sets, args.get(0))?;
    let options = Options::parse(machine, args.get(2), Purpose::Census)?;
    explore(machine, &rules, args.get(1), |space| states::count(space, &options))
}

fn counterexample(machine: &mut Machine, surroundings: &Surroundings, args: Args) -> Result<Value> {
    let rules = Rules::named(machine, &surroundings.rule_sets, args.get(0))?;
    let formula = Formula::parse(machine, args.get(2))?;
    explore(machine, &rules, args.get(1), |space| states::counterexample(space, &formula))
}

fn draw_states(machine: &mut Machine, surroundings: &Surroundings, args: Args) -> Result<Value> {
    let rules = Rules::named(machine, &surroundings.rule_sets, args.get(0))?;
    let path = permitted_path(machine, &surroundings.arguments, args.get(2))?;
    let format = Format::of(&path)?;
    let options = Options::parse(machine, args.get(3), Purpose::Picture)?;
    explore(machine, &rules, args.get(1), |space| states::draw(space, &options, format, &path))
}
