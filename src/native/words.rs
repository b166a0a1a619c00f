//! The smallest pieces of Cranelift's intermediate form, which the translators of all engines write alike.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AliasRegionData, Block, Function, InstBuilder, MemFlagsData, Value as Word};
use cranelift_frontend::FunctionBuilder;

use crate::heap::Value;
use crate::heap::layout::tag;

/// Constants, and tests of a word. A test gives a word that is not zero if it holds.
pub trait Words<'f> {
    fn builder(&mut self) -> &mut FunctionBuilder<'f>;

    fn number(&mut self, number: i64) -> Word {
        self.builder().ins().iconst(I64, number)
    }

    /// A value that never moves.
    fn constant(&mut self, value: Value) -> Word {
        self.number(value.bits() as i64)
    }

    fn address<T>(&mut self, pointer: *const T) -> Word {
        self.number(pointer as i64)
    }

    fn plus(&mut self, word: Word, amount: i64) -> Word {
        if amount == 0 { word } else { self.builder().ins().iadd_imm_s(word, amount) }
    }

    fn equals(&mut self, word: Word, number: i64) -> Word {
        self.builder().ins().icmp_imm_s(IntCC::Equal, word, number)
    }

    fn is(&mut self, word: Word, value: Value) -> Word {
        self.equals(word, value.bits() as i64)
    }

    fn is_not(&mut self, word: Word, value: Value) -> Word {
        self.builder().ins().icmp_imm_s(IntCC::NotEqual, word, value.bits() as i64)
    }

    /// How far the tag of a word is past `tag`, going round.
    fn distance_from_tag(&mut self, word: Word, tag: i64) -> Word {
        let untagged = self.plus(word, -tag);
        self.builder().ins().band_imm_s(untagged, tag::MASK)
    }

    fn has_tag(&mut self, word: Word, tag: i64) -> Word {
        let distance = self.distance_from_tag(word, tag);
        self.equals(distance, 0)
    }

    fn lacks_tag(&mut self, word: Word, tag: i64) -> Word {
        let distance = self.distance_from_tag(word, tag);
        self.builder().ins().icmp_imm_s(IntCC::NotEqual, distance, 0)
    }

    /// The opposite of `Value::is_movable`.
    fn is_immovable(&mut self, word: Word) -> Word {
        let distance = self.distance_from_tag(word, tag::CONS);
        self.builder().ins().icmp_imm_s(IntCC::UnsignedGreaterThan, distance, tag::LAST_MOVABLE - tag::CONS)
    }

    fn jump(&mut self, block: Block) {
        self.builder().ins().jump(block, &[]);
    }
}

/// The flags for a part of memory that overlaps none with another number.
pub fn region(function: &mut Function, user_id: u32, description: &'static str) -> MemFlagsData {
    let data = AliasRegionData { user_id, description: description.into() };
    let region = function.dfg.alias_regions.insert(data);
    MemFlagsData::trusted().with_alias_region(Some(region))
}
