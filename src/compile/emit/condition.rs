//! Expressions as tests: they jump, and leave no value.

use super::assembler::Label;
use super::emitter::{Dest, Emitter};
use super::operand::{small, small_integer};
use crate::compile::ast::{Expr, Node};
use crate::compile::inline::{Comparison, Inline, Test};
use crate::heap::{Small, Value};
use crate::vm::{Instr, Reg};

/// The right side of a comparison.
#[derive(Clone, Copy)]
enum Operand {
    Register(Reg),
    Small(Small),
}

impl<'a> Emitter<'_, 'a> {
    /// Jumps if `test` is true or, without `when`, if it is false.
    pub fn condition(&mut self, test: Expr<'a>, when: bool, to: Label) {
        let top = self.asm.top;
        self.at(test.span, |emitter| emitter.branch(test, when, to));
        self.asm.top = top;
    }

    fn branch(&mut self, test: Expr<'a>, when: bool, to: Label) {
        match *test.node {
            Node::Constant(root) if root.get().is_true() == when => self.asm.jump(to),
            Node::Constant(_) => {}
            Node::Inline(Inline::Test(Test::Null), _, &[inner]) => self.condition(inner, !when, to),
            Node::Inline(Inline::Test(kind), name, &[first, ref others @ ..]) => {
                self.asm.source.inlined = Some(name);
                let first = self.operand_before(first, others);
                self.test(kind, first, others, when, to);
            }
            // This is what `and` has become.
            Node::If(first, second, no) if small(no) == Some(Small::NIL) => {
                self.short_circuit(first, second, false, when, to)
            }
            Node::Guarded(guard, built_in, taken) => {
                let end = self.asm.label();
                let is_built_in = self.test_guard(guard);
                self.condition(taken, when, to);
                self.asm.jump(end);
                self.asm.bind(is_built_in);
                self.condition(built_in, when, to);
                self.asm.bind(end);
            }
            Node::Let(bindings, body) if bindings.iter().all(|(variable, _)| variable.is_lexical()) => {
                self.with_bindings(bindings, Dest::Effect, |emitter, _| emitter.condition(body, when, to))
            }
            Node::Or(first, second) => self.short_circuit(first, second, true, when, to),
            _ => {
                let value = self.operand(test);
                self.asm.branch_on_constant(value, Value::NIL, !when, to);
            }
        }
    }

    /// Branches on a test whose truth is `decisive` if that of `first` is, and else that of `second`.
    fn short_circuit(&mut self, first: Expr<'a>, second: Expr<'a>, decisive: bool, when: bool, to: Label) {
        let end = self.asm.label();
        let decided = if decisive == when { to } else { end };
        self.condition(first, decisive, decided);
        self.condition(second, when, to);
        self.asm.bind(end);
    }

    /// The value of a predicate.
    pub(super) fn predicate(&mut self, kind: Test, first: Expr<'a>, others: &[Expr<'a>], dest: Dest) {
        let no = self.asm.label();
        let end = self.asm.label();
        let first = self.operand_before(first, others);
        self.test(kind, first, others, false, no);
        if kind.gives_t() {
            self.deliver_constant(Value::T, dest);
        } else {
            self.deliver(first, dest);
        }
        self.leave(dest, end);
        self.asm.bind(no);
        self.deliver_constant(Value::NIL, dest);
        self.asm.bind(end);
    }

    /// Branches on a predicate whose first argument is already in `a`. `others` holds any second.
    fn test(&mut self, kind: Test, a: Reg, others: &[Expr<'a>], when: bool, to: Label) {
        let instr = match kind {
            Test::Null => return self.asm.branch_on_constant(a, Value::NIL, when, to),
            Test::Eq(holds) | Test::Equal(holds) if let Some(constant) = small(others[0]) => {
                return self.asm.branch_on_constant(a, constant.get(), holds == when, to);
            }
            Test::Eq(holds) => {
                let b = self.operand(others[0]);
                if holds == when { Instr::IfEq { a, b, to } } else { Instr::IfNotEq { a, b, to } }
            }
            Test::Equal(holds) => {
                let b = self.operand(others[0]);
                Instr::IfEqual { when: holds == when, a, b, to }
            }
            Test::Cons(holds) if holds == when => Instr::IfCons { src: a, to },
            Test::Cons(_) => Instr::IfAtom { src: a, to },
            Test::Class(class, holds) => Instr::IfClass { when: holds == when, class, src: a, to },
            Test::Sign(comparison) => compare(comparison, a, Operand::Small(Small::ZERO), when, to),
            Test::Compare(comparison) => {
                let b = match small_integer(others[0]) {
                    Some(constant) => Operand::Small(constant),
                    None => Operand::Register(self.operand(others[0])),
                };
                compare(comparison, a, b, when, to)
            }
        };
        self.asm.emit(instr);
    }
}

fn compare(comparison: Comparison, a: Reg, b: Operand, when: bool, to: Label) -> Instr {
    use Comparison::*;
    // Every order is false of not-a-number, so its negation is true of it.
    let on_nan = !when;
    let comparison = if when { comparison } else { comparison.opposite() };
    match (comparison, b) {
        (Less, Operand::Register(b)) => Instr::IfLess { on_nan, a, b, to },
        (AtMost, Operand::Register(b)) => Instr::IfAtMost { on_nan, a, b, to },
        (Greater, Operand::Register(b)) => Instr::IfLess { on_nan, a: b, b: a, to },
        (AtLeast, Operand::Register(b)) => Instr::IfAtMost { on_nan, a: b, b: a, to },
        (Same, Operand::Register(b)) => Instr::IfSame { a, b, to },
        (Differs, Operand::Register(b)) => Instr::IfDiffers { a, b, to },
        (Less, Operand::Small(b)) => Instr::IfLessSmall { on_nan, a, b, to },
        (AtMost, Operand::Small(b)) => Instr::IfAtMostSmall { on_nan, a, b, to },
        (Greater, Operand::Small(b)) => Instr::IfGreaterSmall { on_nan, a, b, to },
        (AtLeast, Operand::Small(b)) => Instr::IfAtLeastSmall { on_nan, a, b, to },
        (Same, Operand::Small(b)) => Instr::IfSameSmall { a, b, to },
        (Differs, Operand::Small(b)) => Instr::IfDiffersSmall { a, b, to },
    }
}
