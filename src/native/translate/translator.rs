//! The state of a translation.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;

use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, FuncRef, InstBuilder, MemFlagsData, SigRef, Signature, Value as Word};
use cranelift_frontend::{FunctionBuilder, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::{Facts, Slot};
use crate::heap::layout;
use crate::native::exit::{Exit, Surprises};
use crate::native::profile::{Profile, Profiles, Seen};
use crate::native::stubs::Stubs;
use crate::native::words::Words;
use crate::vm::{Door, FRAME_HEADER, Machine, Reg};

/// Where machine code takes over.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Start {
    Call,
    /// At this index, with the registers in the frame.
    Loop(usize),
}

pub struct Request {
    pub profile: Rc<Profile>,
    pub start: Start,
    pub door: Door,
    /// Whether the function takes so little of the time that its code should be cheap to make.
    pub is_thrifty: bool,
    /// Whether an instruction that was never seen is left to an exit. In a large function it always is.
    pub leaves_gaps: bool,
    /// Whether what has not been seen may be left to an exit.
    pub speculates: bool,
    /// Whether each step is checked as it is counted. Otherwise only the cycles look at the fuel.
    pub checks_each_step: bool,
    /// Whether calls are inlined that were never seen to run.
    pub inlines_unseen: bool,
}

/// What a piece of machine code points to.
pub struct Parts {
    pub(super) exits: Vec<Rc<Exit>>,
    /// The functions that it was made from, and the count of their surprises at that time.
    pub(super) sources: Vec<(Rc<Profile>, usize)>,
    /// Those that it calls.
    pub(super) callees: Vec<Rc<Profile>>,
    pub surprises: Rc<Surprises>,
}

impl Parts {
    pub(super) fn new(door: Door) -> Parts {
        let surprises = Rc::new(Surprises { door, count: Cell::new(0) });
        Parts { exits: Vec::new(), sources: Vec::new(), callees: Vec::new(), surprises }
    }

    /// Whether something has been seen that would make it come out otherwise.
    pub fn is_outdated(&self) -> bool {
        self.sources.iter().any(|(profile, surprises)| profile.surprises.get() != *surprises)
    }

    pub fn bytes(&self) -> usize {
        self.exits
            .iter()
            .map(|exit| 2 * size_of::<Exit>() + size_of_val(&exit.levels[..]) + size_of_val(&exit.live[..]))
            .sum()
    }
}

/// The first register of the compiled function.
pub const ROOT: Slot = FRAME_HEADER as Slot;

/// One copy of a function's code, for one frame: the compiled function itself, or one inlined in it.
pub struct Activation {
    pub number: usize,
    pub profile: Rc<Profile>,
    /// Its first register.
    pub base: Slot,
    /// The call that it returns to, unless that is outside the code.
    pub caller: Option<Point>,
    /// The slots that the frames below still need.
    pub outer_live: Vec<Slot>,
}

/// An instruction of an activation.
#[derive(Clone)]
pub struct Point {
    pub activation: Rc<Activation>,
    pub index: usize,
}

impl Point {
    pub fn at(&self, index: usize) -> Point {
        Point { activation: Rc::clone(&self.activation), index }
    }

    /// The slots whose values are needed before this instruction, below `end`.
    pub fn live_below(&self, end: Slot) -> Vec<Slot> {
        let Activation { profile, base, outer_live, .. } = &*self.activation;
        let flow = profile.flow();
        let mut slots = outer_live.clone();
        if flow.reads_closure {
            slots.push(closure_slot(*base));
        }
        slots.extend(flow.live[self.index].iter().map(|register| base + register).filter(|&slot| slot < end));
        slots
    }

    pub fn live(&self) -> Vec<Slot> {
        self.live_below(Slot::MAX)
    }
}

/// The code for a point, under some facts.
pub struct Version {
    pub block: Block,
    pub facts: Facts,
    /// Until it is, its facts may still be weakened.
    pub is_written: bool,
    /// Whether it only boxes its floats, because there are too many versions.
    pub is_bridge: bool,
}

/// An exit whose code is written last, out of the way.
pub struct PendingExit {
    pub block: Block,
    pub stores: Vec<(Slot, Word)>,
    pub fuel: Word,
    pub frame: Word,
    pub exit: Rc<Exit>,
}

/// What the current instruction has read of the machine, since its last call or meeting of paths.
#[derive(Default)]
pub struct Fetched {
    pub machine: Option<Word>,
    pub nursery_top: Option<Word>,
}

pub struct Translator<'a> {
    pub machine: &'a mut Machine,
    pub profiles: &'a mut Profiles,
    pub stubs: &'static Stubs,
    pub request: Request,
    pub builder: FunctionBuilder<'a>,
    pub parts: Parts,
    /// The functions that it calls, and was seen to call.
    pub wanted: Vec<Rc<Profile>>,

    /// The instruction being translated, and what is known there.
    pub here: Point,
    pub facts: Facts,
    /// Its exit for a surprise, once it has needed one.
    pub surprise: Option<Block>,
    /// Whether it is in a part of the function that was never seen to run.
    pub is_cold: bool,
    pub fetched: Fetched,

    pub fuel: Variable,
    pub frame: Variable,
    /// For each slot, its value and its number as a float.
    pub variables: Vec<(Variable, Variable)>,
    /// The machine's own fields never overlap the heap or the frames.
    pub machine_memory: MemFlagsData,
    pub other_memory: MemFlagsData,
    pub signatures: FxHashMap<Signature, SigRef>,
    pub itself: FuncRef,

    pub activations: Vec<Rc<Activation>>,
    /// By the number of an activation, and an index.
    pub versions: FxHashMap<(usize, usize), Vec<Version>>,
    /// The versions that are still to write, in an order that puts most after all their predecessors.
    pub unwritten: BTreeMap<Vec<usize>, (Point, usize)>,
    pub exits: Vec<PendingExit>,
    /// The lists that the code has allocated, each with its cells in a row.
    pub new_lists: FxHashSet<Word>,
    pub inlined_instrs: usize,
    /// How many registers the exits store, in all.
    pub stores: usize,
}

/// Where the closure is, in the frame whose first register is `base`.
pub fn closure_slot(base: Slot) -> Slot {
    base - 1
}

/// A slot's distance from the compiled function's frame.
pub fn frame_offset(slot: Slot) -> i32 {
    (slot as i32 - ROOT as i32) * layout::WORD
}

impl<'a> Words<'a> for Translator<'a> {
    fn builder(&mut self) -> &mut FunctionBuilder<'a> {
        &mut self.builder
    }
}

impl Translator<'_> {
    pub fn profile(&self) -> &Rc<Profile> {
        &self.here.activation.profile
    }

    pub fn seen(&self) -> Seen {
        self.profile().seen.borrow()[self.here.index].clone()
    }

    pub fn slot(&self, register: Reg) -> Slot {
        self.here.activation.base + usize::from(register.0)
    }

    pub fn signature(&mut self, signature: Signature) -> SigRef {
        let builder = &mut self.builder;
        *self.signatures.entry(signature).or_insert_with_key(|key| builder.import_signature(key.clone()))
    }

    pub fn block(&mut self) -> Block {
        let block = self.builder.create_block();
        if self.is_cold {
            self.builder.set_cold_block(block);
        }
        block
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.block();
        self.builder.set_cold_block(block);
        block
    }

    /// Goes on in a block that nothing else will jump to.
    pub fn begin(&mut self, block: Block) {
        self.builder.seal_block(block);
        self.builder.switch_to_block(block);
        self.fetched = Default::default();
    }

    /// The same, where only the current block leads to it.
    fn continue_in(&mut self, block: Block) {
        self.builder.seal_block(block);
        self.builder.switch_to_block(block);
    }

    /// Jumps if `condition` is not zero, and otherwise goes on.
    pub fn jump_if(&mut self, condition: Word, block: Block) {
        let next = self.block();
        self.builder.ins().brif(condition, block, &[], next, &[]);
        self.continue_in(next);
    }

    pub fn jump_unless(&mut self, condition: Word, block: Block) {
        let is_false = self.negated(condition);
        self.jump_if(is_false, block);
    }

    /// As `jump_unless`, but `block` is put first in memory, as Cranelift does with the second way of a branch.
    pub fn fork(&mut self, condition: Word, block: Block) {
        let next = self.block();
        self.builder.ins().brif(condition, next, &[], block, &[]);
        self.continue_in(next);
    }

    pub fn negated(&mut self, condition: Word) -> Word {
        self.equals(condition, 0)
    }

    /// A block where paths meet, each bringing a word.
    pub fn junction(&mut self) -> Block {
        let block = self.block();
        self.builder.append_block_param(block, I64);
        block
    }

    pub fn bring(&mut self, junction: Block, word: Word) {
        self.builder.ins().jump(junction, &[word.into()]);
    }

    pub fn begin_junction(&mut self, junction: Block) -> Word {
        self.begin(junction);
        self.builder.block_params(junction)[0]
    }

    /// Those of a slot's value, and of its number as a float.
    pub fn variables_of(&mut self, slot: Slot) -> (Variable, Variable) {
        while self.variables.len() <= slot {
            let value = self.builder.declare_var(I64);
            let float = self.builder.declare_var(F64);
            self.variables.push((value, float));
        }
        self.variables[slot]
    }
}
