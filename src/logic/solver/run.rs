//! The dispatch loop.

use std::ops::ControlFlow::{self, Break, Continue};

use super::code::{Code, INTERPRETER};
use super::frame;
use super::instruction::{
    CUT_HEIGHT, Call, Instruction, Move, NO_MOVE, Operand, Pc, ProcedureId, Register, Routine,
};
use super::prologue::at;
use super::state::{Outcome, Pause, Shallow, Solver, keep_rolled};
use crate::heap::Value;
use crate::logic::term::{BINDER_LEVEL, LOCAL_LEVEL, copy_few};
use crate::syntax::{Fault, Result};

#[inline(always)]
fn read(registers: &[Value], register: Register) -> Value {
    debug_assert!((register as usize) < registers.len());
    // SAFETY: `Solver::run` makes as many registers as the code says that its instructions name.
    unsafe { *registers.get_unchecked(register as usize) }
}

impl Solver<'_> {
    #[inline(always)]
    pub(super) fn get(&self, register: Register) -> Value {
        read(&self.registers, register)
    }

    #[inline(always)]
    pub(super) fn set(&mut self, register: Register, value: Value) {
        debug_assert!((register as usize) < self.registers.len());
        // SAFETY: as for `read`.
        unsafe { *self.registers.get_unchecked_mut(register as usize) = value }
    }

    /// A continuation that keeps these registers.
    #[inline(always)]
    fn saving(&mut self, pc: Pc, saved: &[Register]) -> Value {
        self.frame(pc, saved.len(), |registers, index| read(registers, saved[index]))
    }

    #[inline(always)]
    fn scatter(&mut self, targets: &[Register], values: &[Value]) {
        for (&register, &value) in targets.iter().zip(values) {
            self.set(register, value);
            keep_rolled();
        }
    }

    /// The instructions that are common and quick. Few of them call out, so the loop's state stays
    /// in the processor's registers; the others are left to [`Solver::step`]. After each, it asks whether
    /// to stop before the next.
    #[inline(never)]
    pub(super) fn dispatch(
        &mut self,
        code: &Code,
        mut pc: Pc,
        stops_at: impl Fn(&Solver, Pc) -> bool,
    ) -> Result<Pause> {
        let instructions = &code.instructions[..];
        loop {
            debug_assert!(pc < instructions.len());
            // SAFETY: every piece of code ends in a jump, and only addresses of instructions are stored.
            let instruction = unsafe { instructions.get_unchecked(pc) };
            let next = pc + 1;
            let after_next = pc + 2;
            pc = match *instruction {
                Instruction::Match(register, ref pattern) => {
                    let value = self.get(register);
                    if self.matches(pattern, value)? { next } else { self.backtrack() }
                }
                Instruction::Split { source, element, tail } => match self.get(source).pair() {
                    Some((first, rest)) => {
                        self.set(element, first);
                        self.set(tail, rest);
                        after_next
                    }
                    None => next,
                },
                Instruction::Open { source, head, arguments: ref targets } => match self
                    .get(source)
                    .as_application()
                {
                    [found, arguments @ ..] if *found == head.get() && arguments.len() == targets.len() => {
                        self.scatter(targets, arguments);
                        after_next
                    }
                    _ => next,
                },
                Instruction::Extend { source, element, tail, tail_type } => {
                    let is_done = self.extend(self.get(source), self.get(element), tail, tail_type);
                    if is_done { after_next } else { next }
                }
                Instruction::Increment { target, source, amount } => {
                    match self.get(source).deref().small_add(amount) {
                        Some(sum) => {
                            self.set(target, sum);
                            after_next
                        }
                        None => next,
                    }
                }
                Instruction::Evaluate(register, ref formula) => {
                    let value = self.evaluate_operand(formula).map_err(|fault| code.place(pc, fault))?;
                    self.set(register, value);
                    next
                }
                Instruction::Compare(test, ref sides) => {
                    let holds = self.compare_operands(test, sides).map_err(|fault| code.place(pc, fault))?;
                    if holds { next } else { self.backtrack() }
                }
                Instruction::Settle(_) if self.store.pending.is_empty() => after_next,
                Instruction::Call(ref call) => {
                    self.load_arguments(call, next);
                    self.enter(code, call.procedure)?
                }
                Instruction::Execute { procedure, ref moves } => {
                    self.complete_attempt();
                    for &Move { target, source } in moves {
                        if target == NO_MOVE.target {
                            break;
                        }
                        self.set(target.into(), self.get(source.into()));
                    }
                    self.enter(code, procedure as ProcedureId)?
                }
                Instruction::Proceed => self.proceed()?,
                Instruction::Resume(ref saved) => {
                    let frame = self.continuation;
                    let values = self.pop_frame(&frame);
                    self.scatter(saved, values);
                    next
                }
                Instruction::Jump(target) | Instruction::Retry(target) => target,
                Instruction::Switch(register, ref targets) => self.switch(register, targets)?,
                Instruction::Part { target, source, index } => {
                    self.take_part(target, source, index);
                    next
                }
                Instruction::Order(ref order) => self.order(order),
                Instruction::Try { first, registers } => {
                    let attempt = self.store.heap.attempt();
                    self.shallow =
                        Some(Shallow { attempt, alternative: next, registers, delayed: self.store.delayed });
                    first
                }
                Instruction::Trust(target) => {
                    self.drop_last_choice();
                    target
                }
                Instruction::Fail => self.backtrack(),
                Instruction::Cut(register) => {
                    self.cut(self.get(register).int_value() as usize);
                    next
                }
                _ => match self.step(code, instruction, pc)? {
                    Continue(target) => target,
                    Break(pause) => return Ok(pause),
                },
            };
            if stops_at(self, pc) {
                return Ok(Pause::Reached(pc));
            }
        }
    }

    #[inline(never)]
    fn step(&mut self, code: &Code, instruction: &Instruction, pc: Pc) -> Result<ControlFlow<Pause, Pc>> {
        match *instruction {
            Instruction::Set(register, ref operand) => {
                let value = self.argument(operand);
                self.set(register, value);
            }
            Instruction::Settle(ref saved) => {
                self.complete_attempt();
                self.continuation = self.saving(pc + 1, saved);
                return Ok(Continue(at::SEARCH));
            }
            Instruction::Unpack => {
                let frame = self.continuation;
                let values = self.pop_frame(&frame);
                copy_few(&mut self.registers[..values.len()], values);
            }
            Instruction::Branch { ref saved, branches } => {
                self.complete_attempt();
                let frame = self.saving(pc, saved);
                let control = self.control(pc + 1, frame, self.store.delayed);
                self.store.heap.push_choice(&control, &[]);
                return Ok(Continue(pc + branches));
            }
            Instruction::Mark(register) => {
                self.complete_attempt();
                self.set(register, self.height());
            }
            Instruction::Ascend(register, ref ty) => {
                self.complete_attempt();
                let ty = self.argument(ty);
                let constant = self.ascend(ty)?;
                self.set(register, constant);
            }
            Instruction::Descend => self.store.level -= 1,
            Instruction::Assume(outer, ref clause) => {
                self.assume_operand(outer, clause).map_err(|fault| code.place(pc, fault))?;
            }
            Instruction::Retract(outer) => self.context = self.get(outer),
            Instruction::Site => self.site = Some(pc),
            Instruction::ShowCall(ref goal) => {
                self.complete_attempt();
                let goal = self.argument(goal);
                self.trace(goal)?;
            }
            Instruction::ShowExit => {
                let frame = self.continuation;
                if let &[depth, goal, height] = self.pop_frame(&frame) {
                    self.report_exit(depth, goal, height)?;
                }
            }
            Instruction::Link(procedure) => return Ok(Break(Pause::Link(procedure))),
            Instruction::Deferred(_) => return Ok(Break(Pause::Expand(pc))),
            Instruction::Routine(routine) => return self.routine(code, routine),
            _ => unreachable!("the dispatch loop runs the other instructions"),
        }
        Ok(Continue(pc + 1))
    }

    fn routine(&mut self, code: &Code, routine: Routine) -> Result<ControlFlow<Pause, Pc>> {
        let next = match routine {
            Routine::Solve => return self.solve(code),
            Routine::Enter => {
                let [procedure] = self.routine_arguments();
                self.enter(code, procedure.int_value() as ProcedureId)?
            }
            Routine::Assumptions => self.next_assumption(code)?,
            Routine::Search => self.search()?,
            Routine::Way => self.try_way()?,
            Routine::Exited => {
                let [depth, goal, height] = self.routine_arguments();
                self.report_exit(depth, goal, height)?;
                at::PROCEED
            }
            Routine::Failed => {
                let [depth, goal] = self.routine_arguments();
                self.show("fail", depth, goal)?;
                at::FAIL
            }
            Routine::Look => return Ok(Break(Pause::Look)),
            Routine::Solution => return Ok(Break(Pause::Return(Outcome::Solution))),
            Routine::Exhausted => return Ok(Break(Pause::Return(Outcome::Exhausted))),
        };
        Ok(Continue(next))
    }

    /// Enters a `pi`, and gives its constant.
    #[inline]
    pub(super) fn ascend(&mut self, ty: Value) -> Result<Value> {
        self.store.level += 1;
        if self.store.level == BINDER_LEVEL {
            let most = BINDER_LEVEL - LOCAL_LEVEL - 1;
            return Err(Fault::runtime(format!("`pi` is nested more than {most} deep")));
        }
        Ok(self.store.eigen(self.store.level, ty))
    }

    fn assume_operand(&mut self, outer: Register, clause: &Operand) -> Result<()> {
        self.complete_attempt();
        self.set(outer, self.context);
        let clause = self.argument(clause);
        self.assume(clause)
    }

    #[inline(always)]
    fn load_arguments(&mut self, call: &Call, back: Pc) {
        self.complete_attempt();
        for (register, operand) in &call.builds {
            let value = self.argument(operand);
            self.set(*register, value);
        }
        if let Some(saved) = &call.saved {
            self.continuation = self.saving(back, saved);
        }
        for &Move { target, source } in &call.moves {
            self.set(target, self.get(source));
            keep_rolled();
        }
    }

    /// Calls a procedure whose arguments are in place.
    #[inline(always)]
    pub(super) fn enter(&mut self, code: &Code, id: ProcedureId) -> Result<Pc> {
        self.set(CUT_HEIGHT, self.height());
        // With `&`, the usual case takes one branch.
        let is_plain = self.store.heap.budget.tick()
            & !self.store.heap.wants_collection()
            & self.store.pending.is_empty()
            & !self.is_traced;
        let procedure = &code.procedures[id];
        if !is_plain {
            self.enter_with_care(code, id)
        } else if self.context.is_nil() || !self.store.program[procedure.predicate].assumed {
            Ok(procedure.entry)
        } else {
            Ok(self.consult_assumptions(code, id)?)
        }
    }

    #[cold]
    fn enter_with_care(&mut self, code: &Code, id: ProcedureId) -> Result<Pc> {
        let procedure = &code.procedures[id];
        self.sample_if_due(code, id);
        self.safe_point(procedure.registers).map_err(|limit| self.blame(code, id, limit.into()))?;
        if !self.store.pending.is_empty() {
            // The call starts again after the search, and sets the height for its cuts then.
            self.set_routine_arguments(&[Value::count(id)]);
            self.continuation =
                self.frame(at::RETURN_TO_ENTER, procedure.registers, |registers, index| registers[index]);
            return Ok(at::SEARCH);
        }
        if self.is_traced && id != INTERPRETER {
            let goal = self.goal_of(procedure);
            self.trace(goal)?;
            self.set(CUT_HEIGHT, self.height());
        }
        let next = self.consult_assumptions(code, id)?;
        if self.store.heap.budget.steps() < self.next_look {
            return Ok(next);
        }
        self.after_look = next;
        Ok(at::LOOK)
    }

    #[inline(always)]
    fn proceed(&mut self) -> Result<Pc> {
        self.complete_attempt();
        if !self.store.pending.is_empty() {
            return Ok(at::SEARCH);
        }
        if self.store.heap.wants_collection() {
            self.safe_point(0)?;
        }
        Ok(frame::address(self.continuation))
    }
}
