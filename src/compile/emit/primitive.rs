//! The code for the built-ins that are instructions.

use super::emitter::{Dest, Emitter};
use super::operand::small_integer;
use crate::compile::ast::Expr;
use crate::compile::inline::{Arithmetic, Inline};
use crate::heap::Small;
use crate::vm::{Instr, Reg};

/// Makes an instruction of its `dst`, a register and a constant.
type WithConstant = fn(Reg, Reg, Small) -> Instr;

impl<'a> Emitter<'_, 'a> {
    pub(super) fn primitive(&mut self, operation: Inline, arguments: &[Expr<'a>], dest: Dest) {
        match (operation, arguments) {
            (Inline::Test(kind), &[first, ref others @ ..]) => self.predicate(kind, first, others, dest),
            (Inline::Path(letters), &[list]) => {
                let list = self.operand(list);
                self.path(letters, list, dest);
            }
            (Inline::Cons, &[first, rest]) => {
                let a = self.operand_before(first, &[rest]);
                let b = self.operand(rest);
                self.produce(dest, |dst| Instr::Cons { dst, a, b });
            }
            (Inline::List, elements) => self.list_of_values(elements, dest),
            (Inline::Offset(amount), &[number]) => {
                let a = self.operand(number);
                self.produce(dest, |dst| Instr::AddSmall { dst, a, b: Small::int(amount.into()) });
            }
            (Inline::Arithmetic(operation), &[first, second, ref later @ ..]) => {
                self.arithmetic(operation, first, second, later, dest)
            }
            (Inline::VectorRef, &[vector, index]) => {
                let vector = self.operand_before(vector, &[index]);
                let index = self.operand(index);
                self.produce(dest, |dst| Instr::VectorRef { dst, vector, index });
            }
            (Inline::VectorSet, &[vector, index, value]) => {
                let vector = self.operand_before(vector, &[index, value]);
                let index = self.operand_before(index, &[value]);
                let src = self.operand(value);
                self.asm.emit(Instr::VectorSet { vector, index, src });
                self.deliver(src, dest);
            }
            (Inline::Field, &[record, index]) => {
                let record = self.operand(record);
                self.produce(dest, |dst| Instr::Field { dst, record, index: field_index(index) });
            }
            (Inline::SetField, &[record, index, value]) => {
                let record = self.operand_before(record, &[value]);
                let src = self.operand(value);
                self.asm.emit(Instr::SetField { record, index: field_index(index), src });
                self.deliver(src, dest);
            }
            _ => unreachable!("`inline` has counted the arguments"),
        }
    }

    /// Follows the letters of a `c…r`, from the last.
    fn path(&mut self, letters: &str, src: Reg, dest: Dest) {
        let longest = ["add", "ad", "a", "d"].into_iter().find(|step| letters.ends_with(step));
        let step = longest.unwrap_or(letters);
        let rest = &letters[..letters.len() - step.len()];
        let instr = |dst: Reg| match step {
            "add" => Instr::Caddr { dst, src },
            "ad" => Instr::Cadr { dst, src },
            "a" => Instr::Car { dst, src },
            _ => Instr::Cdr { dst, src },
        };
        if rest.is_empty() {
            return self.produce(dest, instr);
        }
        let part = self.asm.register();
        self.asm.emit(instr(part));
        self.path(rest, part, dest);
    }

    fn arithmetic(
        &mut self,
        operation: Arithmetic,
        mut first: Expr<'a>,
        mut second: Expr<'a>,
        later: &[Expr<'a>],
        dest: Dest,
    ) {
        // Only on the right can a constant go into the instruction.
        let commutes = matches!(operation, Arithmetic::Add | Arithmetic::Multiply);
        if commutes && small_integer(first).is_some() {
            std::mem::swap(&mut first, &mut second);
        }
        let first = self.operand_before(first, &[second]);
        let Some((&last, middle)) = later.split_last() else {
            return self.operate(operation, first, second, dest);
        };
        let partial = self.asm.register();
        self.operate(operation, first, second, Dest::Assign(partial));
        for &operand in middle {
            self.operate(operation, partial, operand, Dest::Assign(partial));
        }
        self.operate(operation, partial, last, dest);
    }

    fn operate(&mut self, operation: Arithmetic, a: Reg, b: Expr<'a>, dest: Dest) {
        if let Some((instr, constant)) = with_constant(operation, b) {
            return self.produce(dest, |dst| instr(dst, a, Small::int(constant)));
        }
        self.scoped(|emitter| {
            let b = emitter.operand(b);
            emitter.produce(dest, |dst| with_registers(operation, dst, a, b));
        });
    }
}

/// The instruction that takes `right` as a constant, and that constant, if there is one.
fn with_constant(operation: Arithmetic, right: Expr) -> Option<(WithConstant, i32)> {
    let n = small_integer(right)?.get().int_value() as i32;
    match operation {
        Arithmetic::Add => Some((|dst, a, b| Instr::AddSmall { dst, a, b }, n)),
        // Not 0, since -0.0 + 0 is not -0.0 - 0.
        Arithmetic::Subtract if n > 0 => Some((|dst, a, b| Instr::AddSmall { dst, a, b }, -n)),
        Arithmetic::Multiply => Some((|dst, a, b| Instr::MulSmall { dst, a, b }, n)),
        Arithmetic::Quotient if n > 0 => Some((|dst, a, b| Instr::QuotientSmall { dst, a, b }, n)),
        Arithmetic::Modulo if n > 0 => Some((|dst, a, b| Instr::ModuloSmall { dst, a, b }, n)),
        _ => None,
    }
}

fn with_registers(operation: Arithmetic, dst: Reg, a: Reg, b: Reg) -> Instr {
    match operation {
        Arithmetic::Add => Instr::Add { dst, a, b },
        Arithmetic::Subtract => Instr::Sub { dst, a, b },
        Arithmetic::Multiply => Instr::Mul { dst, a, b },
        Arithmetic::Quotient => Instr::Quotient { dst, a, b },
        Arithmetic::Modulo => Instr::Modulo { dst, a, b },
    }
}

/// The prelude names a field by a constant.
fn field_index(index: Expr) -> u16 {
    small_integer(index).map_or(0, |index| index.get().int_value() as u16)
}
