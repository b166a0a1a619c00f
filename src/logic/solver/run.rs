//! The dispatch loop.

use std::ops::ControlFlow::{self, Break, Continue};

use super::code::{Call, Code, INTERPRETER, Instruction, Operand, Pc, Register, Routine, at};
use super::{Outcome, Pause, Shallow, Solver, keep_rolled, unpack};
use crate::heap::Value;
use crate::logic::term::{BINDER_LEVEL, copy_few};
use crate::syntax::{Fault, Result};

#[inline(always)]
fn read(registers: &[Value], register: Register) -> Value {
    debug_assert!((register as usize) < registers.len());
    // SAFETY: `run` makes as many registers as the code says that its instructions name.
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
    /// in the processor's registers; the others are left to [`Solver::step`].
    #[inline(never)]
    pub(super) fn dispatch(&mut self, code: &Code, mut pc: Pc) -> Result<Pause> {
        let instructions = &code.instructions[..];
        loop {
            debug_assert!(pc < instructions.len());
            // SAFETY: every piece of code ends in a jump, and only addresses of instructions are stored.
            let instruction = unsafe { instructions.get_unchecked(pc) };
            pc = match *instruction {
                Instruction::Match(register, ref pattern) => {
                    if self.matches(pattern, self.get(register))? {
                        pc + 1
                    } else {
                        self.backtrack()
                    }
                }
                Instruction::Split(source, element, tail) => match self.get(source).pair() {
                    Some((first, rest)) => {
                        self.set(element, first);
                        self.set(tail, rest);
                        pc + 2
                    }
                    None => pc + 1,
                },
                Instruction::Open(source, head, ref targets) => match self.get(source).as_application() {
                    [found, arguments @ ..] if *found == head.get() && arguments.len() == targets.len() => {
                        self.scatter(targets, arguments);
                        pc + 2
                    }
                    _ => pc + 1,
                },
                Instruction::Extend(source, element, tail, ty) => {
                    if self.extend(self.get(source), self.get(element), tail, ty) { pc + 2 } else { pc + 1 }
                }
                Instruction::Increment(target, source, amount) => {
                    match self.get(source).deref().small_add(amount) {
                        Some(sum) => {
                            self.set(target, sum);
                            pc + 2
                        }
                        None => pc + 1,
                    }
                }
                Instruction::Evaluate(register, ref formula) => {
                    let value = self.evaluate_operand(formula).map_err(|fault| code.place(pc, fault))?;
                    self.set(register, value);
                    pc + 1
                }
                Instruction::Compare(test, ref sides) => {
                    let holds = self.compare_operands(test, sides).map_err(|fault| code.place(pc, fault))?;
                    if holds { pc + 1 } else { self.backtrack() }
                }
                Instruction::Settle(_) if self.store.pending.is_empty() => pc + 2,
                Instruction::Call(ref call) => {
                    self.load_arguments(call, pc + 1);
                    self.enter(code, call.procedure)?
                }
                Instruction::Execute(procedure, ref moves) => {
                    self.complete_attempt();
                    for &(target, source) in moves.iter().take_while(|(target, _)| *target != 0) {
                        self.set(target.into(), self.get(source.into()));
                    }
                    self.enter(code, procedure as usize)?
                }
                Instruction::Proceed => self.proceed()?,
                Instruction::Resume(ref saved) => {
                    let frame = self.continuation;
                    let values = self.pop_frame(&frame);
                    self.scatter(saved, values);
                    pc + 1
                }
                Instruction::Jump(target) | Instruction::Retry(target) => target,
                Instruction::Switch(register, ref switch) => {
                    let term = self.get(register);
                    let term = self.store.head_normal(term)?;
                    self.set(register, term);
                    switch.target(term)
                }
                Instruction::Try(first, registers) => {
                    let (attempt, delayed) = (self.store.heap.attempt(), self.store.delayed);
                    self.shallow = Some(Shallow { attempt, alternative: pc + 1, registers, delayed });
                    first
                }
                Instruction::Trust(target) => {
                    match self.shallow.take() {
                        Some(shallow) => self.store.heap.drop_attempt(shallow.attempt),
                        None => self.cut(self.store.heap.choice_count() - 1),
                    }
                    target
                }
                Instruction::Fail => self.backtrack(),
                Instruction::Cut(register) => {
                    self.cut(self.get(register).int_value() as usize);
                    pc + 1
                }
                _ => match self.step(code, instruction, pc)? {
                    Continue(next) => next,
                    Break(pause) => return Ok(pause),
                },
            };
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
            Instruction::Branch(ref saved, alternatives) => {
                self.complete_attempt();
                let frame = self.saving(pc, saved);
                let control = self.control(pc + 1, frame, self.store.delayed);
                self.store.heap.push_choice(&control, &[]);
                return Ok(Continue(pc + alternatives));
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
            Instruction::Routine(routine) => return self.routine(code, routine),
            _ => unreachable!("the dispatch loop runs the other instructions"),
        }
        Ok(Continue(pc + 1))
    }

    fn routine(&mut self, code: &Code, routine: Routine) -> Result<ControlFlow<Pause, Pc>> {
        Ok(Continue(match routine {
            Routine::Solve => return self.solve(code),
            Routine::Enter => self.enter(code, self.get(0).int_value() as usize)?,
            Routine::Assumptions => self.next_assumption(code)?,
            Routine::Search => self.search()?,
            Routine::Way => self.try_way()?,
            Routine::Exited => {
                self.report_exit(self.get(0), self.get(1), self.get(2)).map(|()| at::PROCEED)?
            }
            Routine::Failed => self.show("fail", self.get(0), self.get(1)).map(|()| at::FAIL)?,
            Routine::Solution => return Ok(Break(Pause::Exit(Outcome::Solution))),
            Routine::Exhausted => return Ok(Break(Pause::Exit(Outcome::Exhausted))),
        }))
    }

    #[inline(always)]
    pub(super) fn height(&self) -> Value {
        Value::count(self.store.heap.choice_count())
    }

    #[inline(always)]
    pub(super) fn cut(&mut self, height: usize) {
        if let Some(shallow) = self.shallow.take() {
            self.store.heap.drop_attempt(shallow.attempt);
        }
        self.store.heap.cut(height);
    }

    pub(super) fn ascend(&mut self, ty: Value) -> Result<Value> {
        self.store.level += 1;
        if self.store.level == BINDER_LEVEL {
            return Err(Fault::runtime(format!("`pi` is nested more than {} deep", BINDER_LEVEL - 2)));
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
        for &(target, source) in &call.moves {
            self.set(target, self.get(source));
            keep_rolled();
        }
    }

    /// Calls a procedure whose arguments are in place.
    #[inline(always)]
    pub(super) fn enter(&mut self, code: &Code, index: usize) -> Result<Pc> {
        self.set(0, self.height());
        let is_plain = self.store.heap.budget.tick()
            & !self.store.heap.wants_collection()
            & self.store.pending.is_empty()
            & !self.is_tracing;
        let procedure = &code.procedures[index];
        if !is_plain {
            self.enter_with_care(code, index)
        } else if self.context.is_nil() || !self.store.program[procedure.predicate].assumed {
            Ok(procedure.entry)
        } else {
            self.consult_assumptions(code, index)
        }
    }

    #[cold]
    fn enter_with_care(&mut self, code: &Code, index: usize) -> Result<Pc> {
        let procedure = &code.procedures[index];
        self.safe_point(procedure.registers)?;
        if !self.store.pending.is_empty() {
            self.set(0, Value::count(index));
            self.continuation =
                self.frame(at::RETURN_TO_ENTER, procedure.registers, |registers, at| registers[at]);
            return Ok(at::SEARCH);
        }
        if self.is_tracing && index != INTERPRETER {
            let goal = self.goal_of(procedure);
            self.trace(goal)?;
            self.set(0, self.height());
        }
        self.consult_assumptions(code, index)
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
        Ok(unpack(self.continuation.field(0)).0)
    }
}
