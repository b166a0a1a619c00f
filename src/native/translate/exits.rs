//! The ways out of machine code, and the checks that lead to them.
//!
//! An exit takes the registers as they are when it is asked for. So it must be asked for before the
//! instruction has had any effect, and on a path that all its uses come through.

use std::rc::Rc;

use cranelift_codegen::ir::{Block, InstBuilder, Value as Word};

use super::facts::{Fact, Slot};
use super::translator::{PendingExit, Point, ROOT, Translator, frame_offset};
use crate::native::abi;
use crate::native::exit::{Closure, Exit, Level, Reason};
use crate::native::words::Words;
use crate::vm::FRAME_HEADER;

/// The frames up to that of `point`.
pub fn levels(point: Option<&Point>) -> Vec<Level> {
    let inner_first = std::iter::successors(point, |point| point.activation.caller.as_ref());
    let mut levels: Vec<Level> = inner_first.map(level).collect();
    levels.reverse();
    levels
}

fn level(point: &Point) -> Level {
    let profile = &point.activation.profile;
    let closure =
        if profile.flow().reads_closure { Closure::Stored } else { Closure::Any(Rc::clone(profile)) };
    Level { offset: point.activation.base - ROOT, pc: profile.pc(point.index), closure }
}

impl Translator<'_> {
    pub fn exit(&mut self, levels: Vec<Level>, live: &[Slot], reason: Reason) -> Block {
        let mut stores = Vec::new();
        let mut floats = Vec::new();
        for &slot in live {
            let (value, float) = self.variables_of(slot);
            let is_unboxed = self.facts.of(slot) == Fact::Unboxed;
            if is_unboxed {
                floats.push(slot - ROOT);
            }
            stores.push((slot, self.builder.use_var(if is_unboxed { float } else { value })));
        }
        self.stores += stores.len();
        let block = self.cold_block();
        let fuel = self.builder.use_var(self.fuel);
        let frame = self.builder.use_var(self.frame);
        let mut live: Vec<usize> = live.iter().filter_map(|slot| slot.checked_sub(ROOT)).collect();
        live.sort_unstable();
        live.dedup();
        let end = match reason {
            // The hole, if there is one, is the last word before the callee's frame.
            Reason::Callee { offset } => offset.saturating_sub(usize::from(FRAME_HEADER) + 1),
            _ => {
                let after_parameters = self.here.activation.base - ROOT + self.profile().parameters();
                live.last().copied().unwrap_or(0).max(after_parameters)
            }
        };
        let surprises = Rc::clone(&self.parts.surprises);
        let exit = Rc::new(Exit { levels, live, end, floats, reason, surprises });
        self.exits.push(PendingExit { block, stores, fuel, frame, exit });
        block
    }

    pub fn exit_at(&mut self, point: &Point, reason: Reason) -> Block {
        self.exit(levels(Some(point)), &point.live(), reason)
    }

    pub fn exit_here(&mut self, reason: Reason) -> Block {
        self.exit_at(&self.here.clone(), reason)
    }

    /// The exit that leaves the current instruction to the interpreter.
    pub fn surprise(&mut self) -> Block {
        let block = self.surprise.unwrap_or_else(|| self.exit_here(Reason::Surprise));
        self.surprise = Some(block);
        block
    }

    pub fn refuse(&mut self, condition: Word) {
        let exit = self.surprise();
        self.jump_if(condition, exit);
    }

    pub fn require(&mut self, condition: Word) {
        let exit = self.surprise();
        self.jump_unless(condition, exit);
    }

    pub fn write_exits(&mut self) {
        if self.exits.is_empty() {
            return;
        }
        let common = self.cold_block();
        for PendingExit { block, stores, fuel, frame, exit } in std::mem::take(&mut self.exits) {
            self.builder.switch_to_block(block);
            for (slot, word) in stores {
                self.builder.ins().store(self.other_memory, word, frame, frame_offset(slot));
            }
            let description = self.address(Rc::as_ptr(&exit));
            self.builder.ins().jump(common, &[fuel.into(), frame.into(), description.into()]);
            self.parts.exits.push(exit);
        }

        let word = cranelift_codegen::ir::types::I64;
        let arguments = [(); 3].map(|()| self.builder.append_block_param(common, word));
        self.builder.switch_to_block(common);
        let signature = self.signature(abi::function(1));
        let leave = self.number(self.stubs.leave.address() as i64);
        self.builder.ins().return_call_indirect(signature, leave, &arguments);
    }
}
