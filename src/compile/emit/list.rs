//! Builds a list with one instruction: a short one names its elements, a long one takes them in a row.

use super::emitter::{Dest, Emitter};
use super::operand::small;
use crate::compile::ast::Expr;
use crate::heap::{Small, Value};
use crate::vm::{Instr, Reg};

/// The most elements that an instruction can name.
const MOST_NAMED: usize = 3;

/// An element of a list about to be built.
#[derive(Clone, Copy)]
pub enum Element {
    Register(Reg),
    Constant(Value),
}

impl<'a> Emitter<'_, 'a> {
    /// A call of `list`.
    pub(super) fn list_of_values(&mut self, mut exprs: &[Expr<'a>], dest: Dest) {
        if exprs.len() > MOST_NAMED {
            let first = self.in_a_row(exprs);
            return self.list_from_row(first, exprs.len(), None, dest);
        }
        let mut elements = Vec::new();
        if let [head, rest @ ..] = exprs
            && let Some(head) = small(*head)
        {
            elements.push(Element::Constant(head.get()));
            exprs = rest;
        }
        for register in self.operands(exprs) {
            elements.push(Element::Register(register));
        }
        self.list(&elements, None, dest);
    }

    pub fn in_register(&mut self, element: Element) -> Reg {
        match element {
            Element::Register(register) => register,
            Element::Constant(value) => self.asm.constant(value),
        }
    }

    pub fn deliver_element(&mut self, element: Element, dest: Dest) {
        match element {
            Element::Register(register) => self.deliver(register, dest),
            Element::Constant(value) => self.deliver_constant(value, dest),
        }
    }

    /// Builds a list of some elements in front of a tail, which is `()` if there is none.
    pub fn list(&mut self, elements: &[Element], tail: Option<Reg>, dest: Dest) {
        self.scoped(|emitter| match (elements, tail) {
            ([], Some(tail)) => emitter.deliver(tail, dest),
            (&[only], Some(b)) => {
                let a = emitter.in_register(only);
                emitter.produce(dest, |dst| Instr::Cons { dst, a, b });
            }
            (_, None) if elements.len() <= MOST_NAMED => emitter.short_list(elements, dest),
            _ => {
                let first = emitter.copies_in_a_row(elements);
                emitter.list_from_row(first, elements.len(), tail, dest);
            }
        });
    }

    fn short_list(&mut self, elements: &[Element], dest: Dest) {
        if let &[Element::Constant(head), second, ref third @ ..] = elements
            && let Some(head) = Small::new(head)
        {
            let a = self.in_register(second);
            let Some(&third) = third.first() else {
                return self.produce(dest, |dst| Instr::Make1 { dst, a, head });
            };
            let b = self.in_register(third);
            return self.produce(dest, |dst| Instr::Make2 { dst, a, b, head });
        }
        let registers: Vec<Reg> = elements.iter().map(|&element| self.in_register(element)).collect();
        match registers[..] {
            [] => self.deliver_constant(Value::NIL, dest),
            [a] => self.produce(dest, |dst| Instr::List1 { dst, a }),
            [a, b] => self.produce(dest, |dst| Instr::List2 { dst, a, b }),
            [a, b, c, ..] => self.produce(dest, |dst| Instr::List3 { dst, a, b, c }),
        }
    }

    fn copies_in_a_row(&mut self, elements: &[Element]) -> Reg {
        let first = self.asm.next_register();
        for &element in elements {
            match element {
                Element::Register(register) => self.asm.copy_of(register),
                Element::Constant(value) => self.asm.constant(value),
            };
        }
        first
    }

    fn list_from_row(&mut self, first: Reg, count: usize, tail: Option<Reg>, dest: Dest) {
        let tail = match tail {
            Some(tail) => tail,
            None => self.asm.constant(Value::NIL),
        };
        self.produce(dest, |dst| Instr::List { dst, first, count: count as u16, tail });
    }
}
