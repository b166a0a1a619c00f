//! Variables, lists, vectors and closures.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value as Word};

use super::facts::Fact;
use super::labels::Course;
use super::registers::Held;
use super::translator::{Translator, closure_slot};
use crate::heap::layout::{self, tag};
use crate::heap::{Kind, Symbol, Value};
use crate::native::abi::{self, ColdCall};
use crate::native::helpers;
use crate::native::words::Words;
use crate::vm::{Counter, Jumps, Pc, Reg, Way};

/// The most words that one instruction allocates in machine code.
pub const MOST_ALLOCATED: u16 = 64;

impl Translator<'_> {
    /// The constant of the current instruction. One that may move is read from there, where the collector keeps it.
    pub fn literal(&mut self, value: Value) -> Held {
        if !value.is_movable() {
            return self.fixed(value);
        }
        let instr = self.constant(self.profile().pc(self.here.index).to_value());
        let word = self.load(instr, Pc::CONSTANT_OFFSET);
        match value.as_float() {
            Some(number) => Held::Float { boxed: word, number: self.builder.ins().f64const(number) },
            None if value.is_cons() => Held::Word(word, Fact::Cons),
            None => Held::Word(word, Fact::Any),
        }
    }

    pub fn copy(&mut self, dst: Reg, src: Reg) {
        if dst != src && self.is_live_at(self.here.index + 1, src) {
            self.get(src);
        }
        let held = self.held(self.slot(src));
        self.hold(self.slot(dst), held);
    }

    pub fn global(&mut self, dst: Reg, symbol: Symbol) {
        let cells = self.cells_of(symbol);
        let value = self.load(cells, layout::SYMBOL_VALUE);
        let is_unbound = self.is(value, Value::UNBOUND);
        self.refuse(is_unbound);
        self.set_any(dst, value);
    }

    pub fn set_global(&mut self, src: Reg, symbol: Symbol) {
        let value = self.get(src);
        let cells = self.cells_of(symbol);
        self.store(cells, layout::SYMBOL_VALUE, value);
        if self.fact(src).is_immovable() {
            return;
        }
        let first_change = self.cold_block();
        let done = self.block();
        self.jump_unless_young(value, done);
        let is_listed = self.load_byte(cells, layout::SYMBOL_CHANGED);
        self.builder.ins().brif(is_listed, done, &[], first_change, &[]);
        self.begin(first_change);
        let symbol = self.constant(symbol.into());
        self.call_preserving(ColdCall::SetGlobal, symbol, value);
        self.jump(done);
        self.begin(done);
    }

    pub fn function(&mut self, dst: Reg, symbol: Symbol) {
        let cells = self.cells_of(symbol);
        let function = self.load(cells, layout::SYMBOL_FUNCTION);
        self.require_closure(function);
        self.set_any(dst, function);
    }

    pub fn running_closure(&mut self) -> Word {
        self.boxed(closure_slot(self.here.activation.base))
    }

    pub fn captured(&mut self, index: u16) -> Word {
        let closure = self.running_closure();
        self.load(closure, layout::CLOSURE_CAPTURED + i32::from(index) * layout::WORD)
    }

    pub fn closure(&mut self, dst: Reg, first: Reg, count: u16, model: Value) {
        self.check_room();
        let mut words = layout::closure_start(model, count.into()).map(|word| self.number(word)).to_vec();
        words.extend(self.get_row(first, count));
        let closure = self.allocate(tag::CLOSURE, &words);
        self.set_any(dst, closure);
    }

    /// Writes a register to a slot of an object.
    pub fn assign(&mut self, object: Word, offset: i32, src: Reg) {
        let value = self.get(src);
        if self.fact(src).is_immovable() {
            self.store(object, offset, value);
        } else {
            self.store_with_barrier(object, offset, value);
        }
    }

    /// Follows some halves of conses, as `car` and `cdr` do.
    pub fn path(&mut self, src: Reg, halves: &[i32]) -> Word {
        let mut word = self.get(src);
        let mut is_cons = self.fact(src) == Fact::Cons;
        if is_cons && let &[half] = halves {
            return self.load(word, half);
        }
        let exit = self.surprise();
        let atom = self.junction();
        self.builder.set_cold_block(atom);
        let done = self.junction();
        for &half in halves {
            if !std::mem::take(&mut is_cons) {
                let is_atom = self.lacks_tag(word, tag::CONS);
                let next = self.block();
                self.builder.ins().brif(is_atom, atom, &[word.into()], next, &[]);
                self.begin(next);
            }
            word = self.load(word, half);
        }
        self.bring(done, word);

        let atom = self.begin_junction(atom);
        let is_nil = self.is(atom, Value::NIL);
        self.builder.ins().brif(is_nil, done, &[atom.into()], exit, &[]);
        self.begin_junction(done)
    }

    pub fn pop(&mut self, dst: Reg, list: Reg) {
        let element = self.path(list, &[layout::CAR]);
        let rest = self.path(list, &[layout::CDR]);
        self.set_any(list, rest);
        self.set_any(dst, element);
    }

    pub fn list(&mut self, dst: Reg, head: Option<Value>, elements: &[Reg], tail: Option<Reg>) {
        self.check_room();
        let mut words = Vec::from_iter(head.map(|head| self.constant(head)));
        words.extend(elements.iter().map(|&element| self.get(element)));
        let tail = self.get_or_nil(tail);
        let list = self.allocate_list(&words, tail);
        self.set(dst, list, if words.is_empty() { Fact::Any } else { Fact::Cons });
    }

    pub fn jump_unless_kind(&mut self, word: Word, kind: Kind, block: Block) {
        let is_other = self.lacks_tag(word, tag::OBJECT);
        self.jump_if(is_other, block);
        let its_kind = self.load_byte(word, layout::OBJECT_HEADER);
        let differs = self.builder.ins().icmp_imm_s(IntCC::NotEqual, its_kind, kind as i64);
        self.jump_if(differs, block);
    }

    /// A register that must hold a vector, and the length of that as a value.
    pub fn vector(&mut self, register: Reg) -> (Word, Word) {
        let vector = self.get(register);
        if self.fact(register) != Fact::Vector {
            let exit = self.surprise();
            self.jump_unless_kind(vector, Kind::Vector, exit);
            self.learn(register, Fact::Vector);
        }
        let header = self.load(vector, layout::OBJECT_HEADER);
        let size = self.builder.ins().ushr_imm_s(header, layout::SIZE_SHIFT);
        (vector, self.builder.ins().ishl_imm_s(size, tag::BITS))
    }

    /// An address from which an element lies as far as the first field does from its object.
    pub fn element(&mut self, vector: Reg, index: Reg) -> Word {
        let (vector, length) = self.vector(vector);
        let index = self.int(index);
        let is_within = self.builder.ins().icmp(IntCC::UnsignedLessThan, index, length);
        self.require(is_within);
        // An integer is its number times the size of a word.
        self.builder.ins().iadd(vector, index)
    }

    pub fn int(&mut self, register: Reg) -> Word {
        let word = self.get(register);
        if !self.fact(register).is_int() {
            let is_other = self.lacks_tag(word, tag::INT);
            self.refuse(is_other);
            self.learn(register, Fact::Int);
        }
        word
    }

    pub fn set_element(&mut self, vector: Reg, index: Reg, src: Reg) {
        let element = self.element(vector, index);
        self.count_in_machine(abi::MUTATIONS);
        self.assign(element, layout::field(0), src);
    }

    /// A record, whose changes are not counted as those of a vector are.
    pub fn record(&mut self, register: Reg) -> Word {
        let record = self.get(register);
        let exit = self.surprise();
        self.jump_unless_kind(record, Kind::Record, exit);
        record
    }

    pub fn save(&mut self, stack: Reg, first: Reg, count: u16) {
        self.check_room();
        let mut words = vec![self.number(layout::header(Kind::Tuple, count.into()))];
        words.extend(self.get_row(first, count));
        if count == 0 {
            words.push(self.constant(Value::NIL));
        }
        let saved = self.allocate(tag::OBJECT, &words);
        let below = self.get(stack);
        let pushed = self.allocate_list(&[saved], below);
        self.set(stack, pushed, Fact::Cons);
    }

    pub fn restore(&mut self, stack: Reg, first: Reg) {
        // The stack itself is the other register that it writes.
        let count = self.profile().code.effects(self.here.index).writes.iter().count() - 1;
        let top = self.get(stack);
        let is_empty = self.lacks_tag(top, tag::CONS);
        self.refuse(is_empty);
        let saved = self.load(top, layout::CAR);
        let header = self.load(saved, layout::OBJECT_HEADER);
        let fits = self.equals(header, layout::header(Kind::Tuple, count));
        self.require(fits);
        let below = self.load(top, layout::CDR);
        self.set_any(stack, below);
        for index in 0..count {
            let register = first.plus(index as u16);
            if self.is_live_at(self.here.index + 1, register) {
                let value = self.load(saved, layout::field(index));
                self.set_any(register, value);
            }
        }
    }

    pub fn count(&mut self, counter: *const Counter, is_timed: bool) {
        let counter = self.address(counter);
        let count = self.load(counter, offset_of!(Counter, count) as i32);
        let count = self.plus(count, 1);
        self.store(counter, offset_of!(Counter, count) as i32, count);
        if is_timed {
            let clock = self.count_in_machine(abi::CLOCK);
            self.store(counter, offset_of!(Counter, last) as i32, clock);
        }
    }

    /// Has the interpreter run the current instruction, which neither calls nor counts a step of its own.
    pub fn interpret(&mut self) -> Course {
        let index = self.here.index;
        let base = self.here.activation.base;
        let effects = self.profile().code.effects(index);
        if effects.allocates {
            self.check_room();
        }
        let jump = if let Jumps::To(to) = effects.jumps { Some(to) } else { None };
        let writes_on_jump = effects.writes_on == Way::Jump;
        // What it writes on one way out may keep its value on the other.
        let is_needed = |register: &usize| self.profile().flow().live[index].has(*register);
        let kept: Vec<usize> = effects.writes.iter().filter(is_needed).collect();
        for register in effects.reads.iter().chain(kept) {
            let word = self.boxed(base + register);
            self.store_slot(base + register, word);
        }
        let frame = self.slot_address(base);
        let pc = self.constant(self.profile().pc(index).to_value());
        let has_jumped = self.call_fallible(helpers::interpret as *const (), &[frame, pc]);
        if jump.is_some() || !writes_on_jump {
            for register in effects.writes.iter() {
                let word = self.load_slot(base + register);
                self.hold(base + register, Held::Word(word, Fact::Any));
            }
        }
        self.facts.has_room &= !effects.allocates;
        let Some(to) = jump else { return Course::Next };
        let has_jumped = self.is_not(has_jumped, Value::NIL);
        self.branch(has_jumped, to)
    }
}
