//! The state of a translation, and its blocks and jumps.

use std::collections::BTreeMap;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, SigRef, Value as Word};
use cranelift_frontend::{FunctionBuilder, Switch};
use rustc_hash::FxHashMap;

use super::state::{Edge, State};
use crate::logic::program::Program;
use crate::logic::solver::code::Code;
use crate::logic::solver::instruction::{Pc, Register};
use crate::logic::solver::native::abi::{Exit, Trial};
use crate::logic::solver::native::notes::{Cases, Label, Notes, Site};
use crate::native::guest::Words;

pub struct Request<'r> {
    pub code: &'r Code,
    pub program: &'r Program,
    /// With none, every case is compiled.
    pub notes: Option<&'r Notes>,
    pub labels: Vec<(Pc, Label)>,
    /// Which labels it takes in too, if it comes across them.
    pub wants: &'r dyn Fn(Pc) -> bool,
}

/// The blocks at which a label starts.
#[derive(Clone, Copy)]
pub struct Start {
    pub pc: Pc,
    pub label: Label,
    /// For the interpreter.
    pub door: Block,
    /// For a call in the unit, which brings the top of the nursery and the arguments. For any other label
    /// it is the door.
    pub call: Block,
}

/// An exit whose code is written last, if anything jumps to it.
pub struct PendingExit {
    pub block: Option<Block>,
    pub stores: Vec<(Register, Word)>,
    pub exit: Exit,
}

/// The way to a clause, in order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Index,
    /// That of the clause before.
    Failure,
    Alternative,
    Clause,
}

/// An instruction under a shallow choice point. They are translated in the order of their ranks.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Point {
    /// The clause that it belongs to or leads to, and which part of that it is.
    pub rank: (Pc, Stage),
    pub pc: Pc,
    pub trial: Option<Trial>,
}

/// None of them overlaps another.
pub struct Regions {
    pub machine: MemFlagsData,
    pub solver: MemFlagsData,
    pub heap: MemFlagsData,
    /// The items of the trail's stacks, and the solver's registers.
    pub stacks: MemFlagsData,
}

pub struct Translator<'t> {
    pub request: &'t Request<'t>,
    pub builder: FunctionBuilder<'t>,
    pub solver: Word,
    pub machine: Word,
    /// As in a `Plan`.
    pub is_flat: bool,
    pub regions: Regions,
    /// Those of helpers, by their number of parameters.
    pub signatures: FxHashMap<usize, SigRef>,

    pub starts: Vec<Start>,
    /// The code that all returns share, and that which all backtracking does.
    pub proceed: Block,
    pub backtrack: Block,
    pub unwritten: BTreeMap<Point, Vec<Edge>>,
    pub exits: Vec<PendingExit>,
    pub instructions: usize,

    /// The instruction being translated, and what is known now.
    pub pc: Pc,
    pub state: State,
    /// What was known as it began, which is what the next clause starts from.
    pub state_before: State,
    /// Where it goes if it fails, once it has needed that; and the same after a helper has unified.
    pub failure: Option<Block>,
    pub failure_after_helper: Option<Block>,
}

impl<'t> Words<'t> for Translator<'t> {
    fn builder(&mut self) -> &mut FunctionBuilder<'t> {
        &mut self.builder
    }
}

impl Translator<'_> {
    /// Those that the current instruction is compiled for.
    pub fn cases(&self, site: Site) -> Cases {
        let Some(notes) = self.request.notes else { return Cases::ALL };
        notes.by_address.get(&self.pc).map_or(Cases::NONE, |note| note.at(site))
    }

    pub fn compare(&mut self, condition: IntCC, left: Word, right: Word) -> Word {
        self.builder.ins().icmp(condition, left, right)
    }

    pub fn block(&mut self) -> Block {
        self.builder.create_block()
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.block();
        self.builder.set_cold_block(block);
        block
    }

    /// A block to which each jump brings a word.
    pub fn junction(&mut self) -> (Block, Word) {
        let block = self.block();
        (block, self.builder.append_block_param(block, I64))
    }

    pub fn begin(&mut self, block: Block) {
        self.builder.switch_to_block(block);
    }

    pub fn bring(&mut self, block: Block, words: &[Word]) {
        let arguments: Vec<_> = words.iter().map(|&word| word.into()).collect();
        self.builder.ins().jump(block, &arguments);
    }

    pub fn branch(&mut self, condition: Word, yes: Block, no: Block) {
        self.builder.ins().brif(condition, yes, &[], no, &[]);
    }

    /// Jumps if `condition` is not zero, and otherwise goes on.
    pub fn jump_if(&mut self, condition: Word, block: Block) {
        let next = self.block();
        self.branch(condition, block, next);
        self.begin(next);
    }

    pub fn jump_unless(&mut self, condition: Word, block: Block) {
        let next = self.block();
        self.branch(condition, next, block);
        self.begin(next);
    }

    /// Jumps by a word. The keys are distinct.
    pub fn jump_by(&mut self, word: Word, targets: &[(u64, Block)], otherwise: Block) {
        const MAX_COMPARED_IN_TURN: usize = 3;
        if targets.len() <= MAX_COMPARED_IN_TURN {
            for &(key, block) in targets {
                let is_key = self.equals(word, key as i64);
                self.jump_if(is_key, block);
            }
            return self.jump(otherwise);
        }
        // Constants that were declared together lie at equal distances. Rotated, they fill a table.
        let least = targets.iter().map(|&(key, _)| key).min().unwrap_or(0);
        let shift = targets.iter().fold(0, |bits, &(key, _)| bits | (key - least)).trailing_zeros();
        let distance = self.plus(word, (least as i64).wrapping_neg());
        let index = self.builder.ins().rotr_imm_s(distance, i64::from(shift));
        let mut switch = Switch::new();
        for &(key, block) in targets {
            switch.set_entry(u128::from((key - least) >> shift), block);
        }
        switch.emit(&mut self.builder, index, otherwise);
    }
}
