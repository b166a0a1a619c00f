//! The way in from Rust: runs a function to its end, going back and forth between `dispatch` and `general`.

use super::effects::{Calls, Stops};
use super::frame::{FRAME_HEADER, Frame, Pc};
use super::instr::Instr;
use super::machine::Machine;
use super::operand::Reg;
use super::tier::Stop;
use crate::heap::{Limit, NativeLevel, Value};
use crate::syntax::{Cause, Fault, Result};

// `Instr` holds pointers, so these cannot be `static`; a constant's reference lives as long.
/// A run returns to the second. The first stands where the call would be, for whoever looks for that.
const HALT: &[Instr; 2] = &[Instr::Halt; 2];
const FUNCALL: &Instr = &Instr::Forward { spread: false };

/// Rust may pass any number of arguments, even the one that stands for "any" in a closure.
#[inline(always)]
fn takes_exactly(function: Value, count: usize) -> bool {
    function.arity().is_some_and(|arity| usize::from(arity) == count && arity != Value::VARIADIC)
}

impl Machine {
    /// Calls a closure, a symbol's function or a `(lambda …)` list. This is a safe point.
    pub fn call(&mut self, function: Value, arguments: &[Value]) -> Result<Value> {
        let outer_frame = self.frame;
        let outer_pc = self.pc;
        let outer_top = self.heap.stack.top();
        // What a run inside a run takes of the native stack counts against the memory limit.
        let level = NativeLevel::here();
        let outer_depth = self.native_depth.replace(level.depth);
        let native_bytes = outer_depth.map_or(0, |outer| level.depth.abs_diff(outer));
        self.heap.budget.outside_bytes += native_bytes;

        let result = match level.run(|| self.run(function, arguments)) {
            Some(result) => result,
            None => Err(Limit::Memory.into()),
        };

        self.heap.budget.outside_bytes -= native_bytes;
        self.native_depth = outer_depth;
        self.resume_at(outer_frame, outer_pc);
        self.heap.stack.set_top(outer_top);
        result
    }

    /// Runs a function to its end, above whatever is running.
    fn run(&mut self, function: Value, arguments: &[Value]) -> Result<Value> {
        let base = self.push_frames(function, arguments)?;
        let outer_winds = self.winds.len();
        let may_skip_entry = self.heap.budget.tick() && takes_exactly(function, arguments.len());
        let mut stop = if may_skip_entry {
            let entry = self.pc;
            self.pc = entry.next();
            match *entry.instr() {
                Instr::Enter { door, .. } if door.is_open() => Stop::Door(door),
                _ => self.proceed(),
            }
        } else {
            Stop::Poll
        };
        loop {
            debug_assert!(self.was_foreseen(&stop), "the effects of {:?} are incomplete", self.pc.instr());
            let outcome = match stop {
                Stop::Halt => return Ok(base.get(Reg(0))),
                Stop::Collect => self.collect(),
                Stop::Poll => {
                    self.sample_if_due();
                    self.heap.poll().map_err(Fault::from)
                }
                Stop::General => self.execute(),
                Stop::Fault(fault) => Err(fault),
                Stop::Pause => Ok(()),
                Stop::Door(door) => match self.tier.clone() {
                    Some(tier) => {
                        stop = tier.enter(self, door);
                        continue;
                    }
                    None => Ok(()),
                },
            };
            if let Err(fault) = outcome {
                self.unwind(fault, outer_winds)?;
            }
            stop = self.proceed();
        }
    }

    /// Tells a profile what is running, before a poll.
    #[inline(always)]
    pub(super) fn sample_if_due(&mut self) {
        if self.heap.budget.wants_sample()
            && let Some(sampler) = self.sampler.clone()
        {
            sampler(self);
        }
    }

    /// Runs instructions: under the tier's eye, if it is time for that.
    #[inline(always)]
    fn proceed(&mut self) -> Stop {
        let is_look_due = cfg!(feature = "native") && self.heap.budget.steps() >= self.tier_state.next_look;
        if is_look_due && let Some(tier) = self.tier.clone() {
            return tier.look(self);
        }
        self.dispatch()
    }

    /// Makes the frame of a call, above one without a closure, which it gives. That one ties the run to its
    /// caller, and receives the result in its only register.
    #[inline(always)]
    fn push_frames(&mut self, function: Value, arguments: &[Value]) -> Result<Frame> {
        let top = self.heap.stack.top();
        let most_words = 2 * usize::from(FRAME_HEADER) + 1 + arguments.len();
        self.make_room(top.wrapping_add(most_words))?;
        let base = self.frame.push(top, self.pc.next(), Value::NIL);
        self.frame = base.push(base.address(Reg(0)), Pc::of(HALT).next(), function);
        if function.is_closure() {
            self.frame.set_all(Reg(0), arguments);
            self.pc = Pc::from_value(function.closure_entry());
            self.argument_count = arguments.len();
        } else {
            self.frame.set_closure(Value::NIL);
            self.frame.set(Reg(0), function);
            self.frame.set_all(Reg(1), arguments);
            self.pc = Pc::of(FUNCALL);
            self.argument_count = 1 + arguments.len();
        }
        Ok(base)
    }

    /// Whether the table of effects allows for what the dispatch loop has just done.
    fn was_foreseen(&self, stop: &Stop) -> bool {
        match stop {
            // Machine code may collect wherever it has stopped.
            Stop::Fault(fault) if fault.cause == Cause::Memory && self.tier.is_some() => true,
            Stop::General | Stop::Fault(_) => self.pc.instr().effects().stops != Stops::Never,
            // The program counter does not tell which instruction these came from.
            Stop::Halt | Stop::Poll | Stop::Door(_) | Stop::Pause => true,
            Stop::Collect if self.pc.instr().effects().allocates => true,
            // The instruction before has allocated, or has called a native function that did.
            Stop::Collect => {
                let previous = *self.pc.previous().instr();
                let effects = previous.effects();
                effects.allocates
                    || matches!(effects.calls, Calls::Within(_))
                    || matches!(previous, Instr::Halt)
            }
        }
    }
}
