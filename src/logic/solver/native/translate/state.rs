//! What is known at a point of the code.

use cranelift_codegen::ir::{Block, Value as Word};

use crate::heap::Value;
use crate::logic::solver::instruction::Register;
use crate::logic::solver::native::abi::Trial;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fact {
    Any,
    /// It never moves.
    Atom,
    Int,
    /// It is the present height of the choice stack.
    Height,
    Cons,
    /// With this head.
    Application(Value),
}

impl Fact {
    pub fn is_atom(self) -> bool {
        matches!(self, Fact::Atom | Fact::Int | Fact::Height)
    }

    /// What holds if either does.
    pub fn or(self, other: Fact) -> Fact {
        match self {
            _ if self == other => self,
            _ if self.is_atom() && other.is_atom() => Fact::Atom,
            _ => Fact::Any,
        }
    }
}

/// A term in the processor.
#[derive(Clone, Copy)]
pub struct Held {
    pub word: Word,
    pub fact: Fact,
}

impl Held {
    pub fn any(word: Word) -> Held {
        Held { word, fact: Fact::Any }
    }
}

#[derive(Clone, Default)]
pub struct State {
    /// The solver's own copies of these are out of date.
    pub registers: Vec<(Register, Held)>,
    pub trial: Option<Trial>,
    /// The top of the nursery, if it is at hand. The heap's own is kept up to date too.
    pub top: Option<Word>,
    /// An exit from which the interpreter would come to this same point. There is none once a helper has
    /// unified, which may not be done twice.
    pub retreat: Option<usize>,
    /// Whether something has changed since that exit was made, so that the next instruction needs a new one.
    pub has_changed: bool,
}

impl State {
    pub fn get(&self, register: Register) -> Option<Held> {
        self.registers.iter().find(|(known, _)| *known == register).map(|&(_, held)| held)
    }

    pub fn set(&mut self, register: Register, held: Held) {
        self.registers.retain(|(known, _)| *known != register);
        self.registers.push((register, held));
    }

    /// Puts in a register what its term stands for, unless the next clause would see that after a binding
    /// has been undone.
    pub fn refine(&mut self, register: Register, held: Held) {
        if !self.trial.is_some_and(|trial| trial.has_begun && (register as usize) < trial.registers) {
            self.set(register, held);
        }
    }

    /// Drops the registers that will not be read, by this clause or the next.
    pub fn keep_only(&mut self, live: Option<&[Register]>) {
        let Some(live) = live else { return };
        let arguments = self.trial.map_or(0, |trial| trial.registers);
        self.registers.retain(|(register, _)| (*register as usize) < arguments || live.contains(register));
    }

    /// What an exit writes back.
    pub fn stores(&self) -> Vec<(Register, Word)> {
        self.registers.iter().map(|&(register, held)| (register, held.word)).collect()
    }

    pub fn forget_height(&mut self) {
        for (_, held) in &mut self.registers {
            if held.fact == Fact::Height {
                held.fact = Fact::Int;
            }
        }
    }
}

/// An empty block, and the state in which it is reached.
pub struct Edge {
    pub block: Block,
    pub state: State,
}
