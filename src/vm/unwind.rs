//! Enters and leaves winds, and carries a fault to the one that takes it.

use std::sync::atomic::Ordering;

use super::machine::Machine;
use super::wind::{Handler, Role, Wind};
use crate::heap::Value;
use crate::syntax::{Cause, Fault, Result, brief};

/// The steps that cleanups get, in all, once a limit has stopped the program.
const GRACE: u64 = 100_000;

/// About what it takes to describe an error: its message, its suggestion and its calls.
const ERROR_STEPS: usize = 100;

/// How many winds an exit looks through in one step.
const WINDS_PER_STEP: usize = 16;

impl Machine {
    pub(super) fn wind(&mut self, role: Role, key: Value, value: Value) {
        let below = self.heap.roots.height();
        let key = self.heap.roots.push(key);
        let value = self.heap.roots.push(value);
        self.winds.push(Wind { role, below, key, value });
        self.heap.budget.outside_bytes += size_of::<Wind>();
    }

    pub(super) fn pop_wind(&mut self) -> Option<Role> {
        let wind = self.winds.pop()?;
        if let Role::Binding = wind.role
            && let Some(symbol) = wind.key.get().as_symbol()
        {
            self.heap.set_value(symbol, wind.value.get());
        }
        self.heap.roots.truncate(wind.below);
        self.heap.budget.outside_bytes -= size_of::<Wind>();
        Some(wind.role)
    }

    pub(super) fn begin_cleanup(&mut self, interrupted: Option<Fault>) {
        self.pop_wind();
        self.wind(Role::Cleaning(interrupted), Value::NIL, Value::NIL);
    }

    /// The fault that carries `value` to the innermost `tag`. The tag of a block is `(name)`.
    pub fn exit(&mut self, tag: Value, value: Value) -> Fault {
        let is_target = |wind: &Wind| matches!(wind.role, Role::Tag(_)) && wind.key.get() == tag;
        let target = self.winds.iter().rposition(is_target);
        let searched = self.winds.len() - target.unwrap_or(0);
        self.heap.budget.charge(searched / WINDS_PER_STEP);
        match target {
            Some(index) => {
                self.winds[index].value.set(value);
                Fault::new(Cause::Exit(index), String::new())
            }
            None if tag.is_cons() => {
                Fault::runtime(format!("the block {} has already ended", brief(&self.heap, tag.car())))
            }
            None => Fault::runtime(format!("no tag {} is there to exit to", brief(&self.heap, tag))),
        }
    }

    /// Leaves winds until one takes the fault, or gives it back if none above `floor` does.
    #[cold]
    pub(super) fn unwind(&mut self, mut fault: Fault, floor: usize) -> Result<()> {
        if fault.calls.is_none() && !matches!(fault.cause, Cause::Exit(_) | Cause::End(_)) {
            self.locate(&mut fault);
            let is_handler = |wind: &Wind| matches!(wind.role, Role::Errors(_));
            if !fault.is_catchable() || !self.winds.iter().rev().any(is_handler) {
                self.backtrace = self.calls_with_arguments();
            }
        }
        while self.winds.len() > floor {
            let index = self.winds.len() - 1;
            let wind = &self.winds[index];
            match wind.role {
                Role::Tag(handler) if fault.cause == Cause::Exit(index) => {
                    self.handle(handler, wind.value.get());
                    return Ok(());
                }
                Role::Errors(handler) if fault.is_catchable() => {
                    self.heap.budget.charge(ERROR_STEPS);
                    let shows_message = wind.key.get().is_true();
                    if shows_message {
                        self.channels.warn(&format!("error: {fault}"));
                    }
                    self.caught = Some(std::mem::take(&mut fault.message));
                    self.handle(handler, Value::NIL);
                    return Ok(());
                }
                Role::Protect(handler) => {
                    self.give_grace(&fault);
                    self.begin_cleanup(Some(fault));
                    self.resume_at(handler.frame, handler.pc);
                    return Ok(());
                }
                _ => {
                    self.pop_wind();
                }
            }
        }
        Err(fault)
    }

    /// Leaves the innermost wind, and goes on at its handler.
    fn handle(&mut self, handler: Handler, result: Value) {
        self.pop_wind();
        handler.frame.set(handler.dst, result);
        self.resume_at(handler.frame, handler.pc);
    }

    /// A cleanup should run even after a limit, yet must not carry on for ever.
    fn give_grace(&mut self, fault: &Fault) {
        if matches!(fault.cause, Cause::Steps | Cause::Memory | Cause::Interrupted) && !self.grace_given {
            self.grace_given = true;
            self.heap.budget.interrupt().store(false, Ordering::Relaxed);
            self.heap.budget.allow(GRACE);
        }
    }
}
