//! The loop of the interpreter, and the nodes that stay at the root.

use super::interpreter::{Interpreter, Next, Sequel, Task, Visit};
use super::program::{Node, NodeId, Program};
use crate::compile::{CompiledRules, Verdict};
use crate::heap::{Root, Value};
use crate::rewrite::positions::{canonical, whole_with};
use crate::rewrite::root_step::RootStep;
use crate::syntax::Result;
use crate::vm::Machine;

/// So many moves cost one step of the budget.
const MOVES_PER_STEP: usize = 8;

/// Runs a program on a canonical term, and gives the result unless it fails. Each whole term is pushed on
/// `history`, if there is one. This is a safe point.
pub fn run(
    machine: &mut Machine,
    program: &Program,
    term: Value,
    history: Option<Root>,
) -> Result<Option<Value>> {
    machine.with_roots(|machine| {
        let focus = machine.heap.roots.push(term);
        let mut interpreter = Interpreter {
            machine,
            program,
            steering: &program.steering,
            steps: program.steps.iter().map(|_| None).collect(),
            focus,
            history,
            frames: Vec::new(),
            arguments: Vec::new(),
            path: Vec::new(),
            known_normal: Vec::new(),
            visits: 0,
            fickle_runs: 0,
            reach_of_refusal: 0,
        };
        let has_succeeded = interpreter.run(Task { node: program.start, arguments: 0 })?;
        Ok(has_succeeded.then(|| focus.get()))
    })
}

impl Interpreter<'_> {
    fn run(&mut self, task: Task) -> Result<bool> {
        let mut next = Next::Run(task);
        loop {
            for _ in 0..MOVES_PER_STEP {
                next = match next {
                    Next::Run(task) => self.start(task)?,
                    Next::Normalise(step) => self.normalise(step)?,
                    Next::Seek(step) => self.seek(step),
                    Next::Succeed | Next::Fail => {
                        let has_succeeded = matches!(next, Next::Succeed);
                        let Some(sequel) = self.pop() else { return Ok(has_succeeded) };
                        self.resume(sequel, has_succeeded)?
                    }
                };
            }
            self.heed_limits()?;
        }
    }

    /// A strategy may go on for ever, and rebuild lists, without calling any Lisp.
    fn heed_limits(&mut self) -> Result<()> {
        let bytes = self.bytes();
        let heap = &mut self.machine.heap;
        heap.spend(1)?;
        heap.has_room_for(bytes)?;
        Ok(heap.safe_point()?)
    }

    fn start(&mut self, task: Task) -> Result<Next> {
        let program = self.program;
        Ok(match &program.graph[task.node] {
            Node::Id => Next::Succeed,
            Node::Fail => Next::Fail,
            &Node::Step(number) => outcome(self.step(number)?),
            Node::Test(pattern) => outcome(self.test(pattern)?),
            Node::Call(function) => self.call(function.get())?,
            &Node::Then(first, second) => {
                self.push(Sequel::Then(task.with(second)));
                Next::Run(task.with(first))
            }
            &Node::Choice { first, on_success, on_failure } => {
                self.choose(task.with(first), task.with(on_success), task.with(on_failure))?
            }
            &Node::All(inner) => self.visit_positions(task.with(inner), Visit::All)?,
            &Node::One(inner) => self.visit_positions(task.with(inner), Visit::One)?,
            Node::Within(pattern, inner) => self.visit_within(pattern, task.with(*inner))?,
            &Node::Innermost(step) => self.start_innermost(self.resolve(task.with(step)))?,
            &Node::Outermost(step) => self.start_outermost(self.resolve(task.with(step)))?,
            Node::Invoke { body, arguments } => self.invoke(task, *body, arguments),
            Node::Parameter(_) => Next::Run(self.resolve(task)),
        })
    }

    fn resume(&mut self, sequel: Sequel, has_succeeded: bool) -> Result<Next> {
        Ok(match sequel {
            Sequel::Then(task) if has_succeeded => Next::Run(task),
            Sequel::Then(_) => Next::Fail,
            Sequel::Choice { saved, on_success, on_failure } => {
                self.release(saved, has_succeeded);
                Next::Run(if has_succeeded { on_success } else { on_failure })
            }
            Sequel::Visit(task, visit) => self.after_position(task, visit, has_succeeded)?,
            Sequel::StepAfterPositions { step, visits_before } => {
                self.try_innermost_step(step, visits_before)
            }
            Sequel::InnermostStep { attempt, visits_before } => {
                self.after_innermost_step(attempt, visits_before, has_succeeded)
            }
            Sequel::OutermostStep(attempt) => self.after_outermost_step(attempt, has_succeeded)?,
            Sequel::EndOfSearch => {
                self.known_normal.pop();
                Next::Succeed
            }
        })
    }

    /// A step that fails leaves the focus alone, so it needs no frame.
    fn choose(&mut self, first: Task, on_success: Task, on_failure: Task) -> Result<Next> {
        if let Node::Step(number) = self.program.graph[first.node] {
            return Ok(Next::Run(if self.step(number)? { on_success } else { on_failure }));
        }
        let saved = self.save();
        self.push(Sequel::Choice { saved, on_success, on_failure });
        Ok(Next::Run(first))
    }

    /// An argument in place of a parameter. No argument is a parameter in its turn.
    fn resolve(&self, task: Task) -> Task {
        match self.program.graph[task.node] {
            Node::Parameter(index) => self.arguments[task.arguments + index],
            _ => task,
        }
    }

    /// A strategy that hands its own arguments on takes no room for them, so it may loop for ever.
    fn invoke(&mut self, caller: Task, body: NodeId, arguments: &[NodeId]) -> Next {
        let graph = &self.program.graph;
        let is_own =
            |(index, &node): (usize, &NodeId)| matches!(graph[node], Node::Parameter(own) if own == index);
        if arguments.iter().enumerate().all(is_own) {
            return Next::Run(caller.with(body));
        }
        let start = self.arguments.len();
        for &argument in arguments {
            self.arguments.push(self.resolve(caller.with(argument)));
        }
        Next::Run(Task { node: body, arguments: start })
    }

    fn step(&mut self, number: usize) -> Result<bool> {
        let step = match &mut self.steps[number] {
            Some(step) => step,
            unused => unused.insert(RootStep::new(self.machine, &self.program.steps[number])?),
        };
        let verdict = step.try_on(self.machine, self.focus)?;
        self.fickle_runs += usize::from(step.compiled.is_in_doubt(&self.machine.heap));
        self.reach_of_refusal = match verdict {
            Verdict::Rewritten(result) => {
                self.focus.set(result);
                self.record_step()?;
                return Ok(true);
            }
            Verdict::RefusedDeep => usize::MAX,
            Verdict::Refused if step.compiled.may_rewrite(self.focus.get()) => step.compiled.reach,
            Verdict::Refused => 0,
        };
        Ok(false)
    }

    fn record_step(&mut self) -> Result<()> {
        let Some(history) = self.history else { return Ok(()) };
        let whole = whole_with(self.machine, self.steering, &self.path, self.focus.get())?;
        history.set(self.machine.heap.cons(whole, history.get()));
        Ok(())
    }

    fn test(&mut self, pattern: &CompiledRules) -> Result<bool> {
        let term = self.focus.get();
        let matches = pattern.may_rewrite(term)
            && self.machine.call(pattern.function.get(), &[term])? != Value::UNBOUND;
        self.fickle_runs += usize::from(pattern.is_in_doubt(&self.machine.heap));
        Ok(matches)
    }

    fn call(&mut self, function: Value) -> Result<Next> {
        self.fickle_runs += 1;
        let result = self.machine.call(function, &[self.focus.get()])?;
        self.focus.set(canonical(self.machine, self.steering, result)?);
        Ok(Next::Succeed)
    }
}

fn outcome(has_succeeded: bool) -> Next {
    if has_succeeded { Next::Succeed } else { Next::Fail }
}
