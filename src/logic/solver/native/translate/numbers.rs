//! Arithmetic and comparisons: on small integers as `Solver::small`, and on reals as `Solver::real`.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value as Word};

use super::state::{Edge, Fact, Held};
use super::translator::Translator;
use crate::heap::layout::{self, tag};
use crate::heap::{Kind, Value};
use crate::logic::pervasives::Pervasive::{self, *};
use crate::logic::solver::instruction::{Operand, Order, Register};
use crate::logic::solver::native::helpers;
use crate::logic::solver::native::notes::{Cases, Site};
use crate::native::guest::Words;

fn is_integer_formula(operand: &Operand) -> bool {
    match (operand, operand.as_formula()) {
        (Operand::Register(_), _) => true,
        (Operand::Constant(value), _) => value.is_int(),
        (
            _,
            Some(
                (Add | Subtract | Multiply | Div | Mod, arguments @ [_, _]) | (Negate | Abs, arguments @ [_]),
            ),
        ) => arguments.iter().all(is_integer_formula),
        _ => false,
    }
}

fn is_real_formula(operand: &Operand) -> bool {
    match (operand, operand.as_formula()) {
        (Operand::Register(_), _) => true,
        (Operand::Held(handle), _) => handle.get().is(Kind::Float),
        (_, Some((IntToReal, [number]))) => is_integer_formula(number),
        (_, Some((Add | Subtract | Multiply | Divide, arguments @ [_, _])))
        | (_, Some((Negate | Abs | RealAbs | Sqrt, arguments @ [_]))) => {
            arguments.iter().all(is_real_formula)
        }
        _ => false,
    }
}

fn conditions(test: Pervasive) -> (IntCC, FloatCC) {
    match test {
        Less => (IntCC::SignedLessThan, FloatCC::LessThan),
        Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
        AtLeast => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
        _ => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
    }
}

/// How a way of computing gives the values of the formulas.
enum Computed {
    Integers(Vec<Word>),
    Reals(Vec<Word>),
    /// A helper has run the whole instruction.
    Performed(Word),
}

impl Translator<'_> {
    pub fn evaluate(&mut self, target: Register, formula: &Operand) {
        self.compute(std::slice::from_ref(formula), |translator, computed| {
            let held = match computed {
                Computed::Integers(numbers) => Held { word: numbers[0], fact: Fact::Int },
                Computed::Reals(numbers) => Held::any(translator.boxed(numbers[0])),
                Computed::Performed(result) => Held::any(result),
            };
            translator.state.set(target, held);
        });
    }

    pub fn test(&mut self, test: Pervasive, sides: &[Operand; 2]) {
        let (on_integers, on_reals) = conditions(test);
        self.compute(sides, |translator, computed| {
            let holds = match computed {
                Computed::Integers(numbers) => translator.compare(on_integers, numbers[0], numbers[1]),
                Computed::Reals(numbers) => translator.builder.ins().fcmp(on_reals, numbers[0], numbers[1]),
                Computed::Performed(result) => translator.is(result, Value::T),
            };
            translator.fail_unless(holds);
        });
    }

    /// Tries in turn the ways that have been seen to serve.
    fn compute(&mut self, formulas: &[Operand], finish: impl Fn(&mut Self, Computed)) {
        let cases = self.cases(Site::WHOLE);
        let on_integers = cases.has(Cases::ATOM) && formulas.iter().all(is_integer_formula);
        let on_reals = cases.has(Cases::REAL) && formulas.iter().all(is_real_formula);
        let by_helper =
            cases.has(Cases::OTHER) || cases.has(Cases::REAL) && !on_reals || !on_integers && !on_reals;
        let mut ways = Vec::new();
        for (is_tried, is_real, has_next) in
            [(on_integers, false, on_reals || by_helper), (on_reals, true, by_helper)]
        {
            if !is_tried {
                continue;
            }
            let state = self.state.clone();
            let otherwise = if has_next { self.block() } else { self.retreat() };
            let computed = if is_real {
                Computed::Reals(formulas.iter().map(|formula| self.real(formula, otherwise)).collect())
            } else {
                Computed::Integers(formulas.iter().map(|formula| self.integer(formula, otherwise)).collect())
            };
            finish(self, computed);
            ways.push(self.leave_off());
            if has_next {
                self.resume(Edge { block: otherwise, state });
            }
        }
        if by_helper {
            let result = self.perform(formulas);
            finish(self, Computed::Performed(result));
            ways.push(self.leave_off());
        }
        self.join(ways);
    }

    /// Has a helper run the current instruction, which has these operands.
    pub fn perform(&mut self, operands: &[Operand]) -> Word {
        self.hand_over(operands);
        let pc = self.number(self.pc as i64);
        let result = self.call_helper(helpers::perform as *const (), &[pc]);
        self.exit_on_fault(result);
        self.take_back(operands);
        // It may have counted steps, which a retreat would count again.
        self.state.has_changed = true;
        self.state_before.has_changed = true;
        result
    }

    pub fn order(&mut self, order: &Order) {
        if order.is_identity {
            return self.identity(order);
        }
        let cases = self.cases(Site::WHOLE);
        if !cases.has(Cases::ATOM) || !order.sides.iter().all(is_integer_formula) {
            return self.order_by_helper(order);
        }
        if !cases.has(Cases::REAL | Cases::OTHER) {
            let retreat = self.retreat();
            return self.order_integers(order, retreat);
        }
        let others = Edge { block: self.block(), state: self.state.clone() };
        self.order_integers(order, others.block);
        self.resume(others);
        self.order_by_helper(order);
    }

    fn identity(&mut self, order: &Order) {
        let otherwise = self.edge_to(order.otherwise);
        let [left, right] = &order.sides;
        let (Some(left), Some(right)) = (self.atom(left, otherwise), self.atom(right, otherwise)) else {
            return self.jump(otherwise);
        };
        let are_same = self.compare(IntCC::Equal, left, right);
        self.branch_to(are_same, order.equal, order.less);
    }

    fn order_by_helper(&mut self, order: &Order) {
        self.hand_over(&order.sides);
        let address = self.address(order);
        let target = self.call_helper(helpers::order as *const (), &[address]);
        let mut targets = vec![order.less, order.equal, order.greater];
        targets.sort_unstable();
        targets.dedup();
        let blocks: Vec<_> = targets.into_iter().map(|pc| (pc as u64, self.edge_to(pc))).collect();
        let otherwise = self.edge_to(order.otherwise);
        self.jump_by(target, &blocks, otherwise);
    }

    fn order_integers(&mut self, order: &Order, otherwise: Block) {
        let left = self.integer(&order.sides[0], otherwise);
        let right = self.integer(&order.sides[1], otherwise);
        if order.less == order.greater {
            let are_same = self.compare(IntCC::Equal, left, right);
            return self.branch_to(are_same, order.equal, order.less);
        }
        if order.less != order.equal {
            let is_less = self.compare(IntCC::SignedLessThan, left, right);
            if order.equal == order.greater {
                return self.branch_to(is_less, order.less, order.greater);
            }
            let less = self.edge_to(order.less);
            self.jump_if(is_less, less);
        }
        let is_greater = self.compare(IntCC::SignedGreaterThan, left, right);
        self.branch_to(is_greater, order.greater, order.equal);
    }

    fn atom(&mut self, operand: &Operand, otherwise: Block) -> Option<Word> {
        match *operand {
            Operand::Constant(value) => Some(self.constant(value)),
            Operand::Register(register) => {
                let held = self.get(register);
                if held.fact.is_atom() {
                    return Some(held.word);
                }
                let word = self.deref_to(held.word, Translator::is_immovable, otherwise);
                self.state.refine(register, Held { word, fact: Fact::Atom });
                Some(word)
            }
            _ => None,
        }
    }

    /// The operand [`is_integer_formula`].
    fn integer(&mut self, operand: &Operand, otherwise: Block) -> Word {
        let Some((function, arguments)) = operand.as_formula() else {
            let held = self.plain_argument(operand);
            let Operand::Register(register) = *operand else { return held.word };
            if held.fact == Fact::Int {
                return held.word;
            }
            let word =
                self.deref_to(held.word, |translator, term| translator.has_tag(term, tag::INT), otherwise);
            self.state.refine(register, Held { word, fact: Fact::Int });
            return word;
        };
        if function == Multiply
            && let [Operand::Constant(factor), other] | [other, Operand::Constant(factor)] = arguments
        {
            let x = self.integer(other, otherwise);
            let factor = self.number(factor.int_value());
            let (product, overflows) = self.builder.ins().smul_overflow(x, factor);
            self.jump_if(overflows, otherwise);
            return product;
        }
        let x = self.integer(&arguments[0], otherwise);
        let [_, second] = arguments else {
            let zero = self.number(0);
            let opposite = self.checked(Subtract, zero, x, otherwise);
            return if function == Abs { self.builder.ins().smax(x, opposite) } else { opposite };
        };
        let y = self.integer(second, otherwise);
        let constant = if let Operand::Constant(value) = *second { Some(value.int_value()) } else { None };
        match (function, constant) {
            (Div | Mod, _) => {
                if constant.is_none_or(|divisor| divisor <= 0) {
                    let is_positive = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, y, 0);
                    self.jump_unless(is_positive, otherwise);
                }
                // Both are their number times eight, which cancels in a quotient and stays in a remainder.
                if function == Mod {
                    return self.builder.ins().srem(x, y);
                }
                let quotient = self.builder.ins().sdiv(x, y);
                self.builder.ins().ishl_imm_s(quotient, tag::BITS)
            }
            // This takes fewer instructions than Cranelift spends on reading the flag.
            (Add | Subtract, Some(1..)) => {
                let (result, wrong_way) = match function {
                    Add => (self.builder.ins().iadd(x, y), IntCC::SignedLessThan),
                    _ => (self.builder.ins().isub(x, y), IntCC::SignedGreaterThan),
                };
                let overflows = self.compare(wrong_way, result, x);
                self.jump_if(overflows, otherwise);
                result
            }
            _ => self.checked(function, x, y, otherwise),
        }
    }

    fn checked(&mut self, function: Pervasive, x: Word, y: Word, overflow: Block) -> Word {
        let (result, overflows) = match function {
            Add => self.builder.ins().sadd_overflow(x, y),
            Subtract => self.builder.ins().ssub_overflow(x, y),
            _ => {
                let factor = self.builder.ins().sshr_imm_s(y, tag::BITS);
                self.builder.ins().smul_overflow(x, factor)
            }
        };
        self.jump_if(overflows, overflow);
        result
    }

    /// The operand [`is_real_formula`].
    fn real(&mut self, operand: &Operand, otherwise: Block) -> Word {
        let Some((function, arguments)) = operand.as_formula() else {
            let held = self.plain_argument(operand);
            let object =
                self.deref_to(held.word, |translator, term| translator.has_tag(term, tag::OBJECT), otherwise);
            let kind = self.builder.ins().uload8(I64, self.regions.heap, object, layout::OBJECT_HEADER);
            let is_float = self.equals(kind, Kind::Float as i64);
            self.jump_unless(is_float, otherwise);
            return self.builder.ins().load(F64, self.regions.heap, object, layout::FLOAT);
        };
        if function == IntToReal {
            let tagged = self.integer(&arguments[0], otherwise);
            let number = self.builder.ins().sshr_imm_s(tagged, tag::BITS);
            return self.builder.ins().fcvt_from_sint(F64, number);
        }
        let x = self.real(&arguments[0], otherwise);
        let y = arguments.get(1).map_or(x, |second| self.real(second, otherwise));
        let zero = self.builder.ins().f64const(0.0);
        if let Divide | Sqrt = function {
            let condition = if function == Divide { FloatCC::NotEqual } else { FloatCC::GreaterThanOrEqual };
            let is_defined = self.builder.ins().fcmp(condition, y, zero);
            self.jump_unless(is_defined, otherwise);
        }
        let builder = self.builder.ins();
        match function {
            Add => builder.fadd(x, y),
            Subtract => builder.fsub(x, y),
            Multiply => builder.fmul(x, y),
            Divide => builder.fdiv(x, y),
            Negate => builder.fsub(zero, x),
            Sqrt => builder.sqrt(x),
            _ => builder.fabs(x),
        }
    }

    fn boxed(&mut self, real: Word) -> Word {
        let mut construction = self.construction();
        let header = self.number(layout::float_header());
        let float = self.object(&mut construction, tag::OBJECT, &[header, real]);
        self.commit(&construction);
        float
    }
}
