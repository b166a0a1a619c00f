//! Finding, listing and counting states. Each public function is a safe point.

use super::breadth_first::BreadthFirst;
use super::options::Options;
use super::space::{Rule, Space, Step, Test};
use super::store::{NewStates, State};
use super::waiting::{Candidate, Cost, Waiting};
use crate::heap::{Handle, Value};
use crate::syntax::Result;

pub fn count(space: &mut Space, options: &Options) -> Result<Value> {
    let mut walk = BreadthFirst::new(options.depth, options.only_final);
    let mut final_count = 0;
    while let Some(visit) = walk.visit(space)? {
        final_count += usize::from(visit.is_final);
    }
    Ok(Value::count(if options.only_final { final_count } else { space.len() }))
}

pub fn reachable(space: &mut Space, options: &Options) -> Result<Value> {
    let mut walk = BreadthFirst::new(options.depth, options.only_final);
    let mut finals = Vec::new();
    while let Some(visit) = walk.visit(space)? {
        if options.only_final && visit.is_final {
            finals.push(visit.state);
            space.hold(size_of_val(finals.as_slice()))?;
        }
    }
    if options.only_final {
        list_of(space, finals.into_iter())
    } else {
        list_of(space, (0..space.len()).map(|index| State(index as u32)))
    }
}

fn list_of(space: &mut Space, states: impl Iterator<Item = State>) -> Result<Value> {
    let last_first = space.machine.heap.roots.push(Value::NIL);
    for state in states {
        space.machine.heap.safe_point()?;
        let term = space.term(state)?;
        last_first.set(space.machine.heap.cons(term, last_first.get()));
    }
    Ok(space.machine.heap.reverse_in_place(last_first.get(), Value::NIL, true))
}

/// A path to a state that matches, or `()`.
pub fn search(space: &mut Space, pattern: &Handle, options: &Options) -> Result<Value> {
    let goal = space.compile(pattern)?;
    let mut search = Search { space, options, goal, arrivals: vec![Arrival::AT_START] };
    let found = match &options.best {
        Some(cost_function) => search.best_first(cost_function)?,
        None => search.breadth_first()?,
    };
    match found {
        Some(state) => search.path_to(state),
        None => Ok(Value::NIL),
    }
}

/// How a state was first found.
struct Arrival {
    from: State,
    rule: Rule,
}

impl Arrival {
    const AT_START: Arrival = Arrival { from: State::START, rule: Rule::NONE };
}

struct Search<'s, 'm> {
    space: &'s mut Space<'m>,
    options: &'s Options,
    goal: Test,
    /// One for each state.
    arrivals: Vec<Arrival>,
}

impl Search<'_, '_> {
    /// A state is tested as soon as it is found, which spares a whole level, unless it must be final.
    fn breadth_first(&mut self) -> Result<Option<State>> {
        let only_final = self.options.only_final;
        if !only_final && self.is_goal(State::START)? {
            return Ok(Some(State::START));
        }
        let mut walk = BreadthFirst::new(self.options.depth, only_final);
        while let Some(visit) = walk.visit(self.space)? {
            if only_final && visit.is_final && self.is_goal(visit.state)? {
                return Ok(Some(visit.state));
            }
            for &step in &walk.steps {
                let is_new = self.arrive(visit.state, step);
                if is_new && !only_final && self.is_goal(step.state)? {
                    return Ok(Some(step.state));
                }
            }
            self.space.hold(size_of_val(self.arrivals.as_slice()))?;
        }
        Ok(None)
    }

    fn best_first(&mut self, cost_function: &Handle) -> Result<Option<State>> {
        let only_final = self.options.only_final;
        let mut waiting = Waiting::default();
        waiting.push(self.candidate(cost_function, State::START, 0)?);
        let mut steps = Vec::new();
        while let Some(Candidate { state, depth, .. }) = waiting.take_least() {
            self.space.depth = self.space.depth.max(depth as usize);
            if !only_final && self.is_goal(state)? {
                return Ok(Some(state));
            }
            let is_on_border = depth as usize == self.options.depth;
            if is_on_border && !only_final {
                continue;
            }
            steps.clear();
            let new_states = if is_on_border { NewStates::Ignored } else { NewStates::Added };
            let has_successor = self.space.expand(state, new_states, &mut steps)?;
            if only_final && !has_successor && self.is_goal(state)? {
                return Ok(Some(state));
            }
            for &step in &steps {
                if self.arrive(state, step) {
                    waiting.push(self.candidate(cost_function, step.state, depth + 1)?);
                }
            }
            self.space.hold(size_of_val(self.arrivals.as_slice()) + waiting.bytes())?;
        }
        Ok(None)
    }

    fn candidate(&mut self, cost_function: &Handle, state: State, depth: u32) -> Result<Candidate> {
        let arguments = [self.space.term(state)?, Value::int(depth.into())];
        let machine = &mut *self.space.machine;
        let answer = machine.call(cost_function.get(), &arguments)?;
        match Cost::of(answer) {
            Some(cost) => Ok(Candidate { cost, state, depth }),
            None => Err(machine.wrong("a number", answer).note("this is what the function of `best` gave")),
        }
    }

    fn is_goal(&mut self, state: State) -> Result<bool> {
        self.space.passes(state, &self.goal)
    }

    /// Tells whether the step is the first to its state.
    fn arrive(&mut self, from: State, step: Step) -> bool {
        let is_new = step.state.index() == self.arrivals.len();
        if is_new {
            self.arrivals.push(Arrival { from, rule: step.rule });
        }
        is_new
    }

    fn path_to(&mut self, mut state: State) -> Result<Value> {
        let mut steps = Vec::new();
        while state != State::START {
            let arrival = &self.arrivals[state.index()];
            steps.push(Step { rule: arrival.rule, state });
            state = arrival.from;
        }
        steps.push(Step::START);
        steps.reverse();
        self.space.path(&steps)
    }
}
