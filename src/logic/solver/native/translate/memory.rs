//! Reading and writing the machine, the solver and the heap, following unknowns, and calling Rust.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value as Word};

use super::state::{Fact, Held};
use super::translator::Translator;
use crate::heap::layout::{self, WORD, tag};
use crate::heap::{Immediate, Value};
use crate::logic::solver::instruction::{Operand, Register};
use crate::logic::solver::native::{abi, flow};
use crate::logic::term::{GROUND_SHIFT, LOCAL_LEVEL, State};
use crate::native::guest::{Words, in_heap, rust_function};

/// What is added to the first word of an unknown once a term holds it.
pub fn embedded_bit() -> i64 {
    (State::new(0).embedded().word().bits() - State::new(0).word().bits()) as i64
}

/// A loop that follows bound unknowns. Its tests are written by the caller, and end with [`Translator::follow`].
#[derive(Clone, Copy)]
pub struct Chase {
    head: Block,
    /// The term that it has come to.
    pub term: Word,
}

impl Translator<'_> {
    pub fn load(&mut self, object: Word, offset: i32) -> Word {
        self.builder.ins().load(I64, self.regions.heap, object, offset)
    }

    pub fn store(&mut self, object: Word, offset: i32, word: Word) {
        self.builder.ins().store(self.regions.heap, word, object, offset);
    }

    pub fn load_item(&mut self, item: Word, offset: i32) -> Word {
        self.builder.ins().load(I64, self.regions.stacks, item, offset)
    }

    pub fn store_item(&mut self, item: Word, offset: i32, word: Word) {
        self.builder.ins().store(self.regions.stacks, word, item, offset);
    }

    /// A field of the `Heap` itself.
    pub fn load_heap(&mut self, offset: usize) -> Word {
        self.builder.ins().load(I64, self.regions.machine, self.machine, in_heap(offset))
    }

    pub fn store_heap(&mut self, offset: usize, word: Word) {
        self.builder.ins().store(self.regions.machine, word, self.machine, in_heap(offset));
    }

    pub fn load_solver(&mut self, offset: i32) -> Word {
        self.builder.ins().load(I64, self.regions.solver, self.solver, offset)
    }

    pub fn store_solver(&mut self, offset: i32, word: Word) {
        self.builder.ins().store(self.regions.solver, word, self.solver, offset);
    }

    /// `base` plus the running goal's level, shifted left.
    pub fn with_level(&mut self, base: i64, shift: i64) -> Word {
        if self.is_flat {
            return self.number(base + (i64::from(LOCAL_LEVEL) << shift));
        }
        let mut level = self.builder.ins().uload32(self.regions.solver, self.solver, abi::LEVEL);
        if shift > 0 {
            level = self.builder.ins().ishl_imm_s(level, shift);
        }
        self.plus(level, base)
    }

    pub fn context(&mut self) -> Word {
        if self.is_flat { self.constant(Value::NIL) } else { self.load_solver(abi::CONTEXT) }
    }

    /// The top of the nursery.
    pub fn top(&mut self) -> Word {
        self.state.top.unwrap_or_else(|| self.load_heap(layout::NURSERY_TOP))
    }

    pub fn set_level(&mut self, level: Word) {
        self.builder.ins().istore32(self.regions.solver, level, self.solver, abi::LEVEL);
    }

    pub fn is_disturbed(&mut self) -> Word {
        self.builder.ins().load(I8, self.regions.solver, self.solver, abi::IS_DISTURBED)
    }

    pub fn get(&mut self, register: Register) -> Held {
        self.state.get(register).unwrap_or_else(|| self.read_back(register))
    }

    /// The solver's own copy of a register.
    pub fn read_back(&mut self, register: Register) -> Held {
        let registers = self.load_solver(abi::REGISTERS);
        Held::any(self.load_item(registers, register as i32 * WORD))
    }

    pub fn write_back(&mut self, stores: &[(Register, Word)]) {
        if stores.is_empty() {
            return;
        }
        let registers = self.load_solver(abi::REGISTERS);
        for &(register, word) in stores {
            self.store_item(registers, register as i32 * WORD, word);
        }
    }

    /// Gives a helper the variables that these operands read.
    pub fn hand_over(&mut self, operands: &[Operand]) {
        let reads = flow::reads(operands);
        let read = self.state.registers.iter().filter(|(register, _)| reads.contains(register));
        let stores: Vec<_> = read.map(|&(register, held)| (register, held.word)).collect();
        self.write_back(&stores);
    }

    /// Takes from it those that were born in them.
    pub fn take_back(&mut self, operands: &[Operand]) {
        for register in flow::writes(operands) {
            let held = self.read_back(register);
            self.state.set(register, held);
        }
    }

    pub fn call_helper(&mut self, helper: *const (), operands: &[Word]) -> Word {
        let arguments = [&[self.solver], operands].concat();
        let builder = &mut self.builder;
        let import = || builder.import_signature(rust_function(arguments.len(), 1));
        let signature = *self.signatures.entry(arguments.len()).or_insert_with(import);
        self.state.top = None;
        let helper = self.address(helper);
        let call = self.builder.ins().call_indirect(signature, helper, &arguments);
        self.builder.inst_results(call)[0]
    }

    /// The first word of an unknown of the running goal's level, with these flags.
    pub fn free_word(&mut self, flags: i64) -> Word {
        let lowest = State::new(0).word().bits();
        let shift = (State::new(1).word().bits() - lowest).ilog2();
        self.with_level(lowest as i64 + flags, shift.into())
    }

    /// Not zero for an application that is marked as holding no unknown.
    pub fn ground_mark(&mut self, application: Word) -> Word {
        let header = self.load(application, layout::APPLICATION_HEADER);
        self.builder.ins().ushr_imm_s(header, layout::TERM_MARKS_SHIFT + i64::from(GROUND_SHIFT))
    }

    pub fn is_collection_due(&mut self) -> Word {
        let top = self.top();
        let limit = self.load_heap(layout::NURSERY_LIMIT);
        self.compare(IntCC::UnsignedGreaterThan, top, limit)
    }

    pub fn chase(&mut self, word: Word) -> Chase {
        let (head, term) = self.junction();
        self.bring(head, &[word]);
        self.begin(head);
        Chase { head, term }
    }

    /// Ends a chase: it goes on to `rigid` with anything but an unknown, and to `free` with one that has no
    /// value. Gives the first word of that.
    pub fn follow(&mut self, chase: Chase, rigid: Block, free: Block) -> Word {
        let is_unknown = self.has_tag(chase.term, tag::UNKNOWN);
        self.jump_unless(is_unknown, rigid);
        let content = self.load(chase.term, layout::UNKNOWN_CONTENT);
        let low_byte = self.builder.ins().ireduce(I8, content);
        let is_free = self.builder.ins().icmp_imm_s(IntCC::Equal, low_byte, Immediate::Free as i64);
        self.builder.ins().brif(is_free, free, &[], chase.head, &[content.into()]);
        content
    }

    /// As `Value::deref`.
    pub fn deref(&mut self, held: Held) -> Held {
        if held.fact != Fact::Any {
            return held;
        }
        let done = self.block();
        let chase = self.chase(held.word);
        self.follow(chase, done, done);
        self.begin(done);
        Held::any(chase.term)
    }

    /// What a term stands for, if that passes a test that no unknown passes.
    pub fn deref_to(&mut self, word: Word, test: impl Fn(&mut Self, Word) -> Word, otherwise: Block) -> Word {
        let done = self.block();
        let chase = self.chase(word);
        let passes = test(self, chase.term);
        self.jump_if(passes, done);
        self.follow(chase, otherwise, otherwise);
        self.begin(done);
        chase.term
    }
}
