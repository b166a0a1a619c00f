//! Runs the code, and makes what it lacks on the way.

use super::code::Code;
use super::instruction::Pc;
#[cfg(feature = "native")]
pub use super::native::Tier;
use super::prologue::at;
use super::state::{Outcome, Pause, Solver};
use crate::heap::Value;
use crate::syntax::Result;

/// In a build without machine code, all is interpreted.
#[cfg(not(feature = "native"))]
#[derive(Default)]
pub struct Tier {}

#[cfg(not(feature = "native"))]
impl Tier {
    fn run(&mut self, solver: &mut Solver, code: &Code, pc: Pc) -> Result<Pause> {
        solver.dispatch(code, pc, |_, _| false)
    }
}

impl Solver<'_> {
    pub fn run(&mut self, code: &mut Code, tier: &mut Tier, mut pc: Pc) -> Result<Outcome> {
        loop {
            self.registers.resize(code.registers, Value::NIL);
            let pause = tier.run(self, code, pc);
            // An error may have come in the middle of a head.
            self.complete_attempt();
            pc = match pause.map_err(|fault| self.blame_continuation(code, fault))? {
                Pause::Return(outcome) => return Ok(outcome),
                Pause::Link(id) => self.call_unlinked(code, id)?,
                Pause::Expand(pc) => code.expand(&mut self.store, pc)?,
                Pause::Declare { predicate, visible } => {
                    code.declare(self.store.program, predicate, visible);
                    at::SOLVE
                }
                Pause::Reached(_) | Pause::Look => unreachable!("only a tier asks for those"),
            };
        }
    }
}
