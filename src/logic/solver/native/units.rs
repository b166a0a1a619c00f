//! The machine code that a program has, the doors that lead to it, and the way through them.

use super::abi::{self, Exit, Plan};
use crate::logic::solver::code::Code;
use crate::logic::solver::control::choice;
use crate::logic::solver::frame::Resumption;
use crate::logic::solver::instruction::Pc;
use crate::logic::solver::state::{Shallow, Solver};
use crate::native::guest::Executable;
use crate::syntax::Result;

/// About what it costs to go through a door and back, in halves of a step.
const DOOR_COST: i32 = 4;
/// A door is shut once it has lost so much.
const MOST_GAIN: i32 = 2000;

pub struct Unit {
    pub executable: Executable,
    pub plan: Plan,
}

impl Unit {
    fn bytes(&self) -> usize {
        self.executable.bytes() + size_of_val(&self.plan.labels[..]) + size_of_val(&self.plan.exits[..])
    }
}

#[derive(Clone, Copy, Default)]
struct Door {
    /// 0 if there is none, or else its index plus one.
    unit: u32,
    label: u8,
    is_flat: bool,
    /// What the interpreter has lately gained by entering it.
    gain: i16,
}

#[derive(Default)]
pub struct Units {
    units: Vec<Unit>,
    /// By address.
    doors: Vec<Door>,
    open_doors: usize,
    pub bytes: usize,
}

impl Units {
    pub fn has_open_doors(&self) -> bool {
        self.open_doors > 0
    }

    pub fn has_door(&self, pc: Pc) -> bool {
        self.doors.get(pc).is_some_and(|door| door.unit != 0)
    }

    /// Whether machine code can take over from here.
    #[inline(always)]
    pub fn is_open(&self, solver: &Solver, pc: Pc) -> bool {
        let fits = |door: &Door| door.gain > 0 && (!door.is_flat || solver.is_flat());
        self.doors.get(pc).is_some_and(fits) && solver.is_at_ease()
    }

    pub fn last_labels(&self) -> &[Pc] {
        self.units.last().map_or(&[], |unit| &unit.plan.labels)
    }

    pub fn drop_last(&mut self) {
        let Some(unit) = self.units.pop() else { return };
        self.bytes -= unit.bytes();
        for pc in unit.plan.labels {
            let door = std::mem::take(&mut self.doors[pc]);
            self.open_doors -= usize::from(door.gain > 0);
        }
    }

    pub fn add(&mut self, unit: Unit) {
        for (label, &pc) in (0..).zip(&unit.plan.labels) {
            if self.doors.len() <= pc {
                self.doors.resize(pc + 1, Door::default());
            }
            self.doors[pc] = Door {
                unit: self.units.len() as u32 + 1,
                label,
                is_flat: unit.plan.is_flat,
                gain: MOST_GAIN as i16,
            };
        }
        self.open_doors += unit.plan.labels.len();
        self.bytes += unit.bytes();
        self.units.push(unit);
    }

    /// Runs the code behind a door that [`Units::is_open`], and gives where the interpreter goes on, and
    /// whether another door may be taken from there.
    pub fn enter(&mut self, solver: &mut Solver, code: &Code, pc: Pc) -> Result<(Pc, bool)> {
        let door = &mut self.doors[pc];
        let unit = &self.units[door.unit as usize - 1];
        solver.handover.registers = solver.registers.as_mut_ptr();
        solver.handover.code = code;
        let steps_before = solver.store.heap.budget.steps();
        let machine = &raw mut *solver.store.machine;
        // SAFETY: the unit has that signature. It was translated from this code, whose operands are still where
        // they were, and the solver is at that label with as many registers as the code names.
        let exit = unsafe {
            let function = std::mem::transmute::<usize, abi::Function>(unit.executable.address());
            function(solver, machine, door.label.into())
        };
        if !solver.store.tier_state.is_eager {
            let steps = (solver.store.heap.budget.steps() - steps_before).min(MOST_GAIN as u64) as i32;
            door.gain = (i32::from(door.gain) + 2 * steps - DOOR_COST).min(MOST_GAIN) as i16;
            self.open_doors -= usize::from(door.gain <= 0);
        }
        solver.take_over(code, unit.plan.exits[exit])
    }
}

impl Solver<'_> {
    /// Whether it is as machine code expects to find it at a label.
    #[inline(always)]
    pub(super) fn is_at_ease(&self) -> bool {
        self.shallow.is_none() && self.store.pending.is_empty()
    }

    /// Finishes what `Solver::restore` would have done, and gives the alternative.
    fn restore_registers(&mut self) -> Pc {
        let words = self.store.machine.heap.backtrack().expect("a query has a choice point of its own");
        let values = &words[choice::REGISTERS..];
        self.registers[..values.len()].copy_from_slice(values);
        // The choice point has moved on to the next.
        Resumption::of_word(words[choice::RESUMPTION]).pc - 1
    }

    fn take_over(&mut self, code: &Code, exit: Exit) -> Result<(Pc, bool)> {
        self.handover.is_disturbed = false;
        let delayed = self.handover.delayed.take().unwrap_or(self.store.delayed);
        if let Exit::Go(_, Some(trial)) = exit {
            let attempt = if trial.has_begun { self.handover.attempt } else { self.store.heap.attempt() };
            self.shallow = Some(Shallow {
                attempt,
                alternative: trial.alternative,
                registers: trial.registers,
                delayed,
            });
        }
        if let Some(fault) = self.handover.fault.take() {
            // The registers may be out of date, so no choice point must keep them.
            self.cut(self.store.heap.choice_count());
            return Err(fault);
        }
        Ok(match exit {
            Exit::Go(pc, _) => (pc, false),
            Exit::Onward => (self.handover.onward, false),
            Exit::Enter(procedure) => (self.enter(code, procedure)?, true),
            Exit::Backtracked => (self.restore_registers(), true),
        })
    }
}
