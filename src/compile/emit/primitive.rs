//! The code for the built-ins that are instructions.

use super::condition::{small, small_integer};
use super::{Dest, Emitter};
use crate::compile::ast::Expr;
use crate::compile::inline::{Arithmetic, Inline};
use crate::heap::{Small, Value};
use crate::vm::{Instr, Reg};

/// An element of a list about to be built.
#[derive(Clone, Copy)]
pub enum Element {
    Register(Reg),
    Constant(Value),
}

impl<'a> Emitter<'_, 'a> {
    pub(super) fn primitive(&mut self, operation: Inline, arguments: &[Expr<'a>], dest: Dest) {
        let field = |index: Expr| small_integer(index).map_or(0, |index| index.get().int_value() as u16);
        match operation {
            Inline::Test(kind) => self.predicate(kind, arguments, dest),
            Inline::Path(letters) => {
                let list = self.operand(arguments[0]);
                self.path(letters, list, dest);
            }
            Inline::Cons => {
                let operands = self.operands(arguments);
                self.produce(dest, |dst| Instr::Cons { dst, a: operands[0], b: operands[1] });
            }
            Inline::List if arguments.len() > 3 => {
                let (first, tail) = (self.in_a_row(arguments), self.asm.constant(Value::NIL));
                self.produce(dest, |dst| Instr::List { dst, first, count: arguments.len() as u16, tail });
            }
            Inline::List => {
                let head =
                    arguments.first().copied().and_then(small).map(|head| Element::Constant(head.get()));
                let rest = self.operands(&arguments[usize::from(head.is_some())..]);
                self.list(
                    &head.into_iter().chain(rest.into_iter().map(Element::Register)).collect::<Vec<_>>(),
                    None,
                    dest,
                );
            }
            Inline::Offset(amount) => {
                let a = self.operand(arguments[0]);
                self.produce(dest, |dst| Instr::AddSmall { dst, a, b: Small::int(amount.into()) });
            }
            Inline::Arithmetic(operation) => self.arithmetic(operation, arguments, dest),
            Inline::VectorRef => {
                let operands = self.operands(arguments);
                self.produce(dest, |dst| Instr::VectorRef { dst, vector: operands[0], index: operands[1] });
            }
            Inline::VectorSet => {
                let operands = self.operands(arguments);
                self.asm.emit(Instr::VectorSet { vector: operands[0], index: operands[1], src: operands[2] });
                self.deliver(operands[2], dest);
            }
            Inline::Field => {
                let record = self.operand(arguments[0]);
                self.produce(dest, |dst| Instr::Field { dst, record, index: field(arguments[1]) });
            }
            Inline::SetField => {
                let (record, src) =
                    (self.operand_before(arguments[0], &arguments[2..]), self.operand(arguments[2]));
                self.asm.emit(Instr::SetField { record, index: field(arguments[1]), src });
                self.deliver(src, dest);
            }
        }
    }

    /// Follows the letters of a `c…r`, from the last.
    fn path(&mut self, letters: &str, src: Reg, dest: Dest) {
        let step =
            ["add", "ad", "a", "d"].into_iter().find(|step| letters.ends_with(step)).unwrap_or(letters);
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

    fn arithmetic(&mut self, operation: Arithmetic, arguments: &[Expr<'a>], dest: Dest) {
        let commutes = matches!(operation, Arithmetic::Add | Arithmetic::Multiply);
        let mut arguments = arguments.to_vec();
        if commutes && small_integer(arguments[0]).is_some() {
            arguments.swap(0, 1);
        }
        let mut a = self.operand_before(arguments[0], &arguments[1..2]);
        let partial = (arguments.len() > 2).then(|| self.asm.register());
        for (index, &argument) in arguments.iter().enumerate().skip(1) {
            let dest = partial.filter(|_| index + 1 < arguments.len()).map_or(dest, Dest::Assign);
            self.scoped(|emitter| emitter.operate(operation, a, argument, dest));
            a = partial.unwrap_or(a);
        }
    }

    fn operate(&mut self, operation: Arithmetic, a: Reg, b: Expr<'a>, dest: Dest) {
        let constant = small_integer(b).map(|small| small.get().int_value() as i32);
        type WithConstant = fn(Reg, Reg, Small) -> Instr;
        let with_constant: Option<(WithConstant, i32)> = match (operation, constant) {
            (Arithmetic::Add, Some(n)) => Some((|dst, a, b| Instr::AddSmall { dst, a, b }, n)),
            // Not 0, since -0.0 + 0 is not -0.0 - 0.
            (Arithmetic::Subtract, Some(n @ 1..)) => Some((|dst, a, b| Instr::AddSmall { dst, a, b }, -n)),
            (Arithmetic::Multiply, Some(n)) => Some((|dst, a, b| Instr::MulSmall { dst, a, b }, n)),
            (Arithmetic::Quotient, Some(n @ 1..)) => {
                Some((|dst, a, b| Instr::QuotientSmall { dst, a, b }, n))
            }
            (Arithmetic::Modulo, Some(n @ 1..)) => Some((|dst, a, b| Instr::ModuloSmall { dst, a, b }, n)),
            _ => None,
        };
        if let Some((instr, n)) = with_constant {
            return self.produce(dest, |dst| instr(dst, a, Small::int(n)));
        }
        let b = self.operand(b);
        self.produce(dest, |dst| match operation {
            Arithmetic::Add => Instr::Add { dst, a, b },
            Arithmetic::Subtract => Instr::Sub { dst, a, b },
            Arithmetic::Multiply => Instr::Mul { dst, a, b },
            Arithmetic::Quotient => Instr::Quotient { dst, a, b },
            Arithmetic::Modulo => Instr::Modulo { dst, a, b },
        });
    }

    pub fn in_register(&mut self, element: Element) -> Reg {
        match element {
            Element::Register(register) => register,
            Element::Constant(value) => self.asm.constant(value),
        }
    }

    /// Builds a list of some elements in front of a tail, which is `()` if there is none.
    pub fn list(&mut self, elements: &[Element], tail: Option<Reg>, dest: Dest) {
        self.scoped(|emitter| {
            let head =
                if let Some(Element::Constant(head)) = elements.first() { Small::new(*head) } else { None };
            let head = head.filter(|_| tail.is_none() && matches!(elements.len(), 2 | 3));
            let rest = &elements[usize::from(head.is_some())..];
            if elements.len() > 3 || tail.is_some() && elements.len() > 1 {
                let first = emitter.asm.next_register();
                for &element in elements {
                    match element {
                        Element::Register(register) => emitter.asm.copy_of(register),
                        Element::Constant(value) => emitter.asm.constant(value),
                    };
                }
                let tail = tail.unwrap_or_else(|| emitter.asm.constant(Value::NIL));
                return emitter.produce(dest, |dst| Instr::List {
                    dst,
                    first,
                    count: elements.len() as u16,
                    tail,
                });
            }
            let registers: Vec<Reg> = rest.iter().map(|&element| emitter.in_register(element)).collect();
            match (head, &registers[..], tail) {
                (_, [], None) => emitter.deliver_constant(Value::NIL, dest),
                (_, [], Some(tail)) => emitter.deliver(tail, dest),
                (Some(head), &[a], _) => emitter.produce(dest, |dst| Instr::Make1 { dst, a, head }),
                (Some(head), &[a, b, ..], _) => emitter.produce(dest, |dst| Instr::Make2 { dst, a, b, head }),
                (None, &[a], Some(b)) => emitter.produce(dest, |dst| Instr::Cons { dst, a, b }),
                (None, &[a], None) => emitter.produce(dest, |dst| Instr::List1 { dst, a }),
                (None, &[a, b], _) => emitter.produce(dest, |dst| Instr::List2 { dst, a, b }),
                (None, &[a, b, c, ..], _) => emitter.produce(dest, |dst| Instr::List3 { dst, a, b, c }),
            }
        });
    }
}
