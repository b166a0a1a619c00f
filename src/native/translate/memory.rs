//! Reading and writing the machine and the heap, allocating, and calling Rust.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value as Word};

use super::facts::Slot;
use super::translator::{Translator, frame_offset};
use crate::heap::layout::{self, WORD, tag};
use crate::heap::{CONS_BYTES, Symbol, Value};
use crate::native::abi::{self, ColdCall};
use crate::native::exit::{LEFT, Reason};
use crate::native::words::Words;

impl Translator<'_> {
    pub fn load(&mut self, base: Word, offset: i32) -> Word {
        self.builder.ins().load(I64, self.other_memory, base, offset)
    }

    pub fn load_byte(&mut self, base: Word, offset: i32) -> Word {
        self.builder.ins().uload8(I64, self.other_memory, base, offset)
    }

    pub fn store(&mut self, base: Word, offset: i32, word: Word) {
        self.builder.ins().store(self.other_memory, word, base, offset);
    }

    fn machine_address(&mut self) -> Word {
        let machine = self.fetched.machine.unwrap_or_else(|| self.builder.ins().get_pinned_reg(I64));
        self.fetched.machine = Some(machine);
        machine
    }

    pub fn load_machine(&mut self, offset: i32) -> Word {
        let machine = self.machine_address();
        self.builder.ins().load(I64, self.machine_memory, machine, offset)
    }

    pub fn store_machine(&mut self, offset: i32, word: Word) {
        let machine = self.machine_address();
        self.builder.ins().store(self.machine_memory, word, machine, offset);
    }

    /// Adds one to a count of the machine's, and gives the sum.
    pub fn count_in_machine(&mut self, offset: i32) -> Word {
        let count = self.load_machine(offset);
        let count = self.plus(count, 1);
        self.store_machine(offset, count);
        count
    }

    pub fn load_slot(&mut self, slot: Slot) -> Word {
        let frame = self.builder.use_var(self.frame);
        self.load(frame, frame_offset(slot))
    }

    pub fn store_slot(&mut self, slot: Slot, word: Word) {
        let frame = self.builder.use_var(self.frame);
        self.store(frame, frame_offset(slot), word);
    }

    pub fn slot_address(&mut self, slot: Slot) -> Word {
        let frame = self.builder.use_var(self.frame);
        self.plus(frame, frame_offset(slot).into())
    }

    pub fn cells_of(&mut self, symbol: Symbol) -> Word {
        let index = Value::from(symbol).bits() as i64 >> tag::BITS;
        let table = self.load_machine(abi::SYMBOLS);
        self.plus(table, index * layout::SYMBOL_BYTES)
    }

    /// Exits if a collection is due. What one turn of a loop can allocate fits in the nursery's slack.
    pub fn check_room(&mut self) {
        if self.facts.has_room {
            return;
        }
        let top = self.nursery_top();
        let limit = self.load_machine(abi::NURSERY_LIMIT);
        let is_due = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, top, limit);
        let exit = self.exit_here(Reason::Routine);
        self.jump_if(is_due, exit);
        self.facts.has_room = true;
    }

    fn nursery_top(&mut self) -> Word {
        let top = self.fetched.nursery_top.unwrap_or_else(|| self.load_machine(abi::NURSERY_TOP));
        self.fetched.nursery_top = Some(top);
        top
    }

    fn bump(&mut self, words: usize) -> Word {
        let start = self.nursery_top();
        let top = self.plus(start, words as i64 * i64::from(WORD));
        self.store_machine(abi::NURSERY_TOP, top);
        self.fetched.nursery_top = Some(top);
        start
    }

    pub fn allocate(&mut self, tag: i64, words: &[Word]) -> Word {
        let start = self.bump(words.len());
        for (index, &word) in words.iter().enumerate() {
            self.store(start, index as i32 * WORD, word);
        }
        self.plus(start, tag)
    }

    pub fn allocate_list(&mut self, elements: &[Word], tail: Word) -> Word {
        const CELL: i32 = CONS_BYTES as i32;
        if elements.is_empty() {
            return tail;
        }
        let start = self.bump(2 * elements.len());
        for (index, &element) in elements.iter().enumerate() {
            let cell = index as i32 * CELL;
            let is_last = index + 1 == elements.len();
            let rest = if is_last { tail } else { self.plus(start, i64::from(cell + CELL) + tag::CONS) };
            self.store(start, cell, element);
            self.store(start, cell + WORD, rest);
        }
        let list = self.plus(start, tag::CONS);
        self.new_lists.insert(list);
        list
    }

    pub fn jump_unless_movable(&mut self, word: Word, block: Block) {
        let is_immovable = self.is_immovable(word);
        self.jump_if(is_immovable, block);
    }

    pub fn jump_unless_young(&mut self, word: Word, block: Block) {
        let nursery = self.load_machine(abi::NURSERY_BASE);
        let is_below = self.builder.ins().icmp(IntCC::UnsignedLessThan, word, nursery);
        self.jump_if(is_below, block);
        self.jump_unless_movable(word, block);
    }

    /// As `Heap::store`.
    pub fn store_with_barrier(&mut self, object: Word, offset: i32, value: Word) {
        let plain = self.block();
        let old = self.block();
        let remembered = self.cold_block();
        let done = self.block();
        let nursery = self.load_machine(abi::NURSERY_BASE);
        let is_old = self.builder.ins().icmp(IntCC::UnsignedLessThan, object, nursery);
        self.builder.ins().brif(is_old, old, &[], plain, &[]);

        self.begin(plain);
        self.store(object, offset, value);
        self.jump(done);

        let needless = self.block();
        self.begin(old);
        self.jump_unless_young(value, needless);
        let previous = self.load(object, offset);
        self.jump_unless_young(previous, remembered);
        self.jump(needless);

        self.begin(needless);
        self.store(object, offset, value);
        self.jump(done);

        self.begin(remembered);
        let slot = self.plus(object, offset.into());
        self.call_preserving(ColdCall::Store, slot, value);
        self.jump(done);
        self.begin(done);
    }

    /// The same in less code, for a cons that is old only just after a collection.
    pub fn fill_hole(&mut self, hole: Word, value: Word) {
        let old = self.cold_block();
        let done = self.block();
        let nursery = self.load_machine(abi::NURSERY_BASE);
        let is_old = self.builder.ins().icmp(IntCC::UnsignedLessThan, hole, nursery);
        self.jump_if(is_old, old);
        self.store(hole, layout::CAR, value);
        self.jump(done);

        self.begin(old);
        let slot = self.plus(hole, layout::CAR.into());
        self.call_preserving(ColdCall::Store, slot, value);
        self.jump(done);
        self.begin(done);
    }

    /// Calls a helper from a cold path, at no cost to the registers of the warm one.
    pub fn call_preserving(&mut self, helper: ColdCall, a: Word, b: Word) {
        let signature = self.signature(abi::preserving());
        let stub = self.load_machine(ColdCall::Stub.offset());
        let helper = self.load_machine(helper.offset());
        self.builder.ins().call_indirect(signature, stub, &[helper, a, b]);
        self.fetched = Default::default();
    }

    pub fn put_fuel_back(&mut self) {
        let fuel = self.builder.use_var(self.fuel);
        self.store_machine(abi::FUEL, fuel);
    }

    pub fn take_fuel(&mut self) {
        let fuel = self.load_machine(abi::FUEL);
        self.builder.def_var(self.fuel, fuel);
    }

    /// Counts a step.
    pub fn tick(&mut self) {
        let fuel = self.builder.use_var(self.fuel);
        let fuel = self.plus(fuel, -1);
        self.builder.def_var(self.fuel, fuel);
    }

    pub fn is_out_of_fuel(&mut self) -> Word {
        let fuel = self.builder.use_var(self.fuel);
        self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, fuel, 0)
    }

    /// Calls a helper that may count steps, and gives its result, which may be `LEFT`.
    pub fn call_rust(&mut self, helper: *const (), operands: &[Word]) -> Word {
        self.put_fuel_back();
        let machine = self.machine_address();
        let arguments = [&[machine], operands].concat();
        let signature = self.signature(abi::rust_function(arguments.len(), 1));
        let helper = self.address(helper);
        let call = self.builder.ins().call_indirect(signature, helper, &arguments);
        self.fetched = Default::default();
        let result = self.builder.inst_results(call)[0];
        self.take_fuel();
        result
    }

    /// The same, with a fault laid at the current instruction.
    pub fn call_fallible(&mut self, helper: *const (), operands: &[Word]) -> Word {
        let result = self.call_rust(helper, operands);
        let has_failed = self.is(result, LEFT);
        let exit = self.exit_here(Reason::Fault);
        self.jump_if(has_failed, exit);
        result
    }
}
