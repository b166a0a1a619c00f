//! The registers of Lisp, which are variables of Cranelift's.

use cranelift_codegen::ir::types::F64;
use cranelift_codegen::ir::{InstBuilder, Value as Word};

use super::facts::{Fact, Slot};
use super::translator::Translator;
use crate::heap::Value;
use crate::heap::layout::{self, tag};
use crate::native::words::Words;
use crate::vm::Reg;

/// The contents of a register, on their way to another.
#[derive(Clone, Copy)]
pub enum Held {
    Word(Word, Fact),
    Float { boxed: Word, number: Word },
    Unboxed(Word),
}

impl Translator<'_> {
    pub fn fact(&self, register: Reg) -> Fact {
        self.facts.of(self.slot(register))
    }

    /// Notes what a test has shown.
    pub fn learn(&mut self, register: Reg, fact: Fact) {
        if self.fact(register) == Fact::Any {
            self.facts.set(self.slot(register), fact);
        }
    }

    /// Whether a register is needed at the instruction of that index.
    pub fn is_live_at(&self, index: usize, register: Reg) -> bool {
        self.profile().flow().live[index].has(register.0.into())
    }

    /// Whoever keeps an unboxed float from here must see to it that the slot is not read again.
    pub fn held(&mut self, slot: Slot) -> Held {
        let (value, float) = self.variables_of(slot);
        match self.facts.of(slot) {
            Fact::Unboxed => Held::Unboxed(self.builder.use_var(float)),
            Fact::Float => {
                Held::Float { boxed: self.builder.use_var(value), number: self.builder.use_var(float) }
            }
            Fact::Is(constant) => Held::Word(self.constant(constant), Fact::Is(constant)),
            fact => Held::Word(self.builder.use_var(value), fact),
        }
    }

    pub fn hold(&mut self, slot: Slot, held: Held) {
        let (value, float) = self.variables_of(slot);
        let fact = match held {
            Held::Word(word, fact) => {
                self.builder.def_var(value, word);
                fact
            }
            Held::Float { boxed, number } => {
                self.builder.def_var(value, boxed);
                self.builder.def_var(float, number);
                Fact::Float
            }
            Held::Unboxed(number) => {
                self.builder.def_var(float, number);
                Fact::Unboxed
            }
        };
        self.facts.set(slot, fact);
    }

    /// The instruction that made an unboxed float has checked that there is room for it.
    pub fn word_of(&mut self, held: Held) -> Word {
        match held {
            Held::Word(word, _) | Held::Float { boxed: word, .. } => word,
            Held::Unboxed(number) => {
                let header = self.number(layout::float_header());
                self.allocate(tag::OBJECT, &[header, number])
            }
        }
    }

    /// The value in a slot. This may box a float, so every later path of the instruction must come through it.
    pub fn boxed(&mut self, slot: Slot) -> Word {
        let held = self.held(slot);
        let boxed = self.word_of(held);
        if let Held::Unboxed(number) = held {
            self.hold(slot, Held::Float { boxed, number });
        }
        boxed
    }

    pub fn get(&mut self, register: Reg) -> Word {
        self.boxed(self.slot(register))
    }

    pub fn get_or_nil(&mut self, register: Option<Reg>) -> Word {
        match register {
            Some(register) => self.get(register),
            None => self.constant(Value::NIL),
        }
    }

    pub fn get_row(&mut self, first: Reg, count: u16) -> Vec<Word> {
        (0..count).map(|offset| self.get(first.plus(offset))).collect()
    }

    pub fn set(&mut self, register: Reg, word: Word, fact: Fact) {
        self.hold(self.slot(register), Held::Word(word, fact));
    }

    pub fn set_any(&mut self, register: Reg, word: Word) {
        self.set(register, word, Fact::Any);
    }

    pub fn fixed(&mut self, value: Value) -> Held {
        Held::Word(self.constant(value), Fact::Is(value))
    }

    pub fn load_float(&mut self, boxed: Word) -> Word {
        self.builder.ins().load(F64, self.other_memory, boxed, layout::FLOAT)
    }
}
