//! Arithmetic and comparisons, for the kinds of operand that were seen.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::F64;
use cranelift_codegen::ir::{Block, InstBuilder, Value as Word};

use super::facts::Fact;
use super::labels::Course;
use super::registers::Held;
use super::translator::Translator;
use crate::heap::layout::tag;
use crate::heap::{Kind, Small, Value};
use crate::native::builtins::Intrinsic;
use crate::native::helpers;
use crate::native::profile::Operands;
use crate::native::words::Words;
use crate::vm::number::Operation;
use crate::vm::{Jump, Reg};

/// Every integer from the opposite of this up to it is exactly a float.
const LARGEST_EXACT: i64 = 1 << f64::MANTISSA_DIGITS;

/// A second operand.
#[derive(Clone, Copy)]
pub enum Operand {
    In(Reg),
    Constant(Small),
}

/// What the code expects. Anything else is a surprise.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Expected {
    Ints,
    /// At least one float.
    Floats,
    Anything,
}

impl Translator<'_> {
    fn expected(&self, a: Reg, b: Operand) -> Expected {
        let seen = self.seen().operands;
        let has_float = self.fact(a).is_float() || matches!(b, Operand::In(b) if self.fact(b).is_float());
        if !self.request.speculates || seen.has(Operands::OTHERS) {
            Expected::Anything
        } else if has_float {
            Expected::Floats
        } else if !seen.has_floats() {
            Expected::Ints
        } else if seen.has(Operands::INTS) {
            Expected::Anything
        } else {
            Expected::Floats
        }
    }

    fn operand(&mut self, operand: Operand) -> Word {
        match operand {
            Operand::In(register) => self.get(register),
            Operand::Constant(small) => self.constant(small.get()),
        }
    }

    fn ints(&mut self, a: Reg, b: Operand) -> (Word, Word) {
        let x = self.int(a);
        match b {
            Operand::In(register) => (x, self.int(register)),
            Operand::Constant(_) => (x, self.operand(b)),
        }
    }

    fn floats(&mut self, a: Reg, b: Operand) -> (Word, Word) {
        let seen = self.seen().operands;
        let b = match b {
            Operand::In(register) => register,
            Operand::Constant(small) => {
                let x = self.float(a);
                return (x, self.builder.ins().f64const(small.get().int_value() as f64));
            }
        };
        let may_be_int = |fact: Fact, kind| !fact.is_float() && (fact.is_int() || seen.has(kind));
        let first_may_be_int = may_be_int(self.fact(a), Operands::INT_FIRST);
        let second_may_be_int = may_be_int(self.fact(b), Operands::INT_SECOND);
        if first_may_be_int && second_may_be_int {
            let x = self.get(a);
            let y = self.get(b);
            let either = self.builder.ins().bor(x, y);
            let has_other = self.lacks_tag(either, tag::INT);
            self.require(has_other);
        }
        let x = if first_may_be_int { self.float_or_int(a) } else { self.float(a) };
        let y = if second_may_be_int { self.float_or_int(b) } else { self.float(b) };
        (x, y)
    }

    /// The number in a register that must hold a float.
    fn float(&mut self, register: Reg) -> Word {
        let slot = self.slot(register);
        let boxed = match self.held(slot) {
            Held::Float { number, .. } | Held::Unboxed(number) => return number,
            Held::Word(word, _) => word,
        };
        let exit = self.surprise();
        self.jump_unless_kind(boxed, Kind::Float, exit);
        let number = self.load_float(boxed);
        self.hold(slot, Held::Float { boxed, number });
        number
    }

    fn float_or_int(&mut self, register: Reg) -> Word {
        let word = self.get(register);
        let exit = self.surprise();
        let other = self.block();
        let done = self.block();
        self.builder.append_block_param(done, F64);
        let is_other = self.lacks_tag(word, tag::INT);
        self.jump_if(is_other, other);
        let integer = self.builder.ins().sshr_imm_s(word, tag::BITS);
        let shifted = self.plus(integer, LARGEST_EXACT);
        let is_inexact =
            self.builder.ins().icmp_imm_s(IntCC::UnsignedGreaterThan, shifted, 2 * LARGEST_EXACT);
        self.jump_if(is_inexact, exit);
        let converted = self.builder.ins().fcvt_from_sint(F64, integer);
        self.bring(done, converted);

        self.begin(other);
        self.jump_unless_kind(word, Kind::Float, exit);
        let number = self.load_float(word);
        self.bring(done, number);
        self.begin_junction(done)
    }

    fn jump_unless_ints(&mut self, x: Word, y: Word, block: Block) {
        let either = self.builder.ins().bor(x, y);
        let has_other = self.lacks_tag(either, tag::INT);
        self.jump_if(has_other, block);
    }

    pub fn compute(&mut self, operation: Operation, dst: Reg, a: Reg, b: Operand) {
        let takes_floats = !matches!(operation, Operation::Quotient | Operation::Modulo);
        match self.expected(a, b) {
            Expected::Ints => {
                let (x, y) = self.ints(a, b);
                let exit = self.surprise();
                let result = self.compute_ints(operation, x, y, b, exit);
                self.set(dst, result, Fact::Int);
            }
            Expected::Floats if takes_floats => {
                self.check_room();
                let (x, y) = self.floats(a, b);
                let result = match operation {
                    Operation::Add => self.builder.ins().fadd(x, y),
                    Operation::Subtract => self.builder.ins().fsub(x, y),
                    _ => self.builder.ins().fmul(x, y),
                };
                self.hold(self.slot(dst), Held::Unboxed(result));
            }
            _ => self.compute_anything(operation, dst, a, b),
        }
    }

    /// As `Value::small_add` and its like.
    fn compute_ints(&mut self, operation: Operation, x: Word, y: Word, b: Operand, failure: Block) -> Word {
        let (result, overflows) = match operation {
            // This takes fewer instructions than Cranelift spends on reading the flag.
            Operation::Add if let Operand::Constant(small) = b => {
                let sum = self.builder.ins().iadd(x, y);
                let is_negative = small.get().int_value() < 0;
                let wrong_way = if is_negative { IntCC::SignedGreaterThan } else { IntCC::SignedLessThan };
                (sum, self.builder.ins().icmp(wrong_way, sum, x))
            }
            Operation::Add => self.builder.ins().sadd_overflow(x, y),
            Operation::Subtract => self.builder.ins().ssub_overflow(x, y),
            Operation::Multiply => {
                let factor = self.builder.ins().sshr_imm_s(y, tag::BITS);
                self.builder.ins().smul_overflow(x, factor)
            }
            _ => return self.divide_ints(operation, x, y, b, failure),
        };
        self.jump_if(overflows, failure);
        result
    }

    fn divide_ints(&mut self, operation: Operation, x: Word, y: Word, b: Operand, failure: Block) -> Word {
        if let Operand::Constant(small) = b
            && small.get().bits().is_power_of_two()
        {
            let divisor = small.get().bits();
            if operation == Operation::Modulo {
                return self.builder.ins().band_imm_s(x, divisor as i64 - 1);
            }
            let quotient = self.builder.ins().sshr_imm_s(x, i64::from(divisor.ilog2()));
            return self.builder.ins().ishl_imm_s(quotient, tag::BITS);
        }
        if let Operand::In(_) = b {
            let is_positive = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, y, 0);
            self.jump_unless(is_positive, failure);
        }
        // The floored quotient of a negative number is the complement of that of its complement.
        let sign = self.builder.ins().sshr_imm_s(x, i64::from(i64::BITS - 1));
        let magnitude = self.builder.ins().bxor(x, sign);
        let quotient = self.builder.ins().udiv(magnitude, y);
        let quotient = self.builder.ins().bxor(quotient, sign);
        if operation == Operation::Quotient {
            return self.builder.ins().ishl_imm_s(quotient, tag::BITS);
        }
        let multiple = self.builder.ins().imul(quotient, y);
        self.builder.ins().isub(x, multiple)
    }

    fn compute_anything(&mut self, operation: Operation, dst: Reg, a: Reg, b: Operand) {
        let x = self.get(a);
        let y = self.operand(b);
        let general = self.block();
        let done = self.junction();
        self.jump_unless_ints(x, y, general);
        let result = self.compute_ints(operation, x, y, b, general);
        self.bring(done, result);

        self.begin(general);
        self.check_room();
        let number = helpers::OPERATIONS.iter().position(|&known| known == operation);
        let number = self.number(number.expect("an instruction has one of those operations") as i64);
        let result = self.call_fallible(helpers::compute as *const (), &[number, x, y]);
        self.facts.has_room = false;
        self.bring(done, result);
        let result = self.begin_junction(done);
        self.set_any(dst, result);
    }

    pub fn compare(&mut self, a: Reg, comparison: IntCC, b: Operand, on_nan: bool, to: Jump) -> Course {
        match self.expected(a, b) {
            Expected::Ints => {
                let (x, y) = self.ints(a, b);
                let holds = self.builder.ins().icmp(comparison, x, y);
                self.branch(holds, to)
            }
            Expected::Floats => {
                let (x, y) = self.floats(a, b);
                let holds = self.builder.ins().fcmp(for_floats(comparison, on_nan), x, y);
                self.branch(holds, to)
            }
            Expected::Anything => self.compare_anything(a, comparison, b, on_nan, to),
        }
    }

    fn compare_anything(&mut self, a: Reg, comparison: IntCC, b: Operand, on_nan: bool, to: Jump) -> Course {
        let x = self.get(a);
        let y = self.operand(b);
        let (yes, no) = self.outcomes(true, to);
        let general = self.block();
        self.jump_unless_ints(x, y, general);
        let holds = self.builder.ins().icmp(comparison, x, y);
        self.builder.ins().brif(holds, yes, &[], no, &[]);

        self.begin(general);
        let order = self.call_fallible(helpers::compare as *const (), &[x, y]);
        let has_no_order = self.is(order, Value::NIL);
        self.jump_if(has_no_order, if on_nan { yes } else { no });
        let holds = self.builder.ins().icmp_imm_s(comparison, order, 0);
        self.builder.ins().brif(holds, yes, &[], no, &[]);
        Course::Ended
    }

    /// The result of a call, if its operands are of a kind that has code here.
    pub fn intrinsic(&mut self, intrinsic: Intrinsic, arguments: &[Reg]) -> Option<Held> {
        let a = *arguments.first()?;
        let b = Operand::In(*arguments.last()?);
        Some(match (intrinsic, self.expected(a, b)) {
            (Intrinsic::VectorLength, _) => Held::Word(self.vector(a).1, Fact::Int),
            (Intrinsic::Divide, Expected::Floats) => {
                self.check_room();
                let (x, y) = self.floats(a, b);
                Held::Unboxed(self.builder.ins().fdiv(x, y))
            }
            (Intrinsic::SquareRoot, Expected::Floats) => {
                self.check_room();
                let x = self.float(a);
                let zero = self.builder.ins().f64const(0.0);
                let is_in_domain = self.builder.ins().fcmp(FloatCC::GreaterThanOrEqual, x, zero);
                self.require(is_in_domain);
                Held::Unboxed(self.builder.ins().sqrt(x))
            }
            (Intrinsic::And | Intrinsic::Or | Intrinsic::Xor, Expected::Ints) => {
                let (x, y) = self.ints(a, b);
                let bits = match intrinsic {
                    Intrinsic::And => self.builder.ins().band(x, y),
                    Intrinsic::Or => self.builder.ins().bor(x, y),
                    _ => self.builder.ins().bxor(x, y),
                };
                Held::Word(bits, Fact::Int)
            }
            (Intrinsic::Even | Intrinsic::Odd, Expected::Ints) => {
                let number = self.int(a);
                let is_odd = self.builder.ins().band_imm_s(number, Value::int(1).bits() as i64);
                let nil = self.constant(Value::NIL);
                let answer = if intrinsic == Intrinsic::Odd {
                    self.builder.ins().select(is_odd, number, nil)
                } else {
                    self.builder.ins().select(is_odd, nil, number)
                };
                Held::Word(answer, Fact::Any)
            }
            _ => return None,
        })
    }
}

fn for_floats(comparison: IntCC, on_nan: bool) -> FloatCC {
    let (ordered, unordered) = match comparison {
        IntCC::SignedLessThan => (FloatCC::LessThan, FloatCC::UnorderedOrLessThan),
        IntCC::SignedLessThanOrEqual => (FloatCC::LessThanOrEqual, FloatCC::UnorderedOrLessThanOrEqual),
        IntCC::SignedGreaterThan => (FloatCC::GreaterThan, FloatCC::UnorderedOrGreaterThan),
        IntCC::SignedGreaterThanOrEqual => {
            (FloatCC::GreaterThanOrEqual, FloatCC::UnorderedOrGreaterThanOrEqual)
        }
        IntCC::Equal => (FloatCC::Equal, FloatCC::UnorderedOrEqual),
        _ => (FloatCC::OrderedNotEqual, FloatCC::NotEqual),
    };
    if on_nan { unordered } else { ordered }
}
