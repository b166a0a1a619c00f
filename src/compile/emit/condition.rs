//! Expressions as tests: they jump, and leave no value.

use super::{Dest, Emitter, Label};
use crate::compile::ast::{Expr, Node};
use crate::compile::inline::{Comparison, Inline, Test};
use crate::heap::{Small, Value};
use crate::vm::{Instr, Reg};

/// The right side of a comparison.
#[derive(Clone, Copy)]
pub(super) enum Operand {
    Register(Reg),
    Small(Small),
}

pub(super) fn small(expr: Expr) -> Option<Small> {
    if let Node::Constant(root) = expr.node { Small::new(root.get()) } else { None }
}

pub(super) fn small_integer(expr: Expr) -> Option<Small> {
    small(expr).filter(|small| small.get().is_int())
}

impl<'a> Emitter<'_, 'a> {
    /// Jumps if `test` is true or, without `when`, if it is false.
    pub fn condition(&mut self, test: Expr<'a>, when: bool, to: Label) {
        self.at(test.span, |emitter| emitter.scoped(|emitter| emitter.branch(test, when, to)));
    }

    fn branch(&mut self, test: Expr<'a>, when: bool, to: Label) {
        let skip = self.asm.label();
        match *test.node {
            Node::Constant(root) if root.get().is_true() == when => return self.asm.jump(to),
            Node::Constant(_) => return,
            Node::Inline(Inline::Test(Test::Null), _, &[inner]) => return self.condition(inner, !when, to),
            Node::Inline(Inline::Test(kind), name, arguments) => {
                self.asm.source.1 = Some(name);
                let first = self.operand_before(arguments[0], &arguments[1..]);
                return self.test(kind, first, arguments, when, to);
            }
            Node::If(first, second, no) if small(no) == Some(Small::NIL) => {
                self.condition(first, false, if when { skip } else { to });
                self.condition(second, when, to);
            }
            Node::Or(first, second) => {
                self.condition(first, true, if when { to } else { skip });
                self.condition(second, when, to);
            }
            _ => {
                let value = self.operand(test);
                return self.asm.branch_on_constant(value, Value::NIL, !when, to);
            }
        }
        self.asm.bind(skip);
    }

    /// The value of a predicate.
    pub(super) fn predicate(&mut self, kind: Test, arguments: &[Expr<'a>], dest: Dest) {
        let (no, end) = (self.asm.label(), self.asm.label());
        let first = self.operand_before(arguments[0], &arguments[1..]);
        self.test(kind, first, arguments, false, no);
        if kind.gives_argument() {
            self.deliver(first, dest)
        } else {
            self.deliver_constant(Value::T, dest)
        }
        self.leave(dest, end);
        self.asm.bind(no);
        self.deliver_constant(Value::NIL, dest);
        self.asm.bind(end);
    }

    /// Branches on a predicate whose first argument is already in `a`.
    fn test(&mut self, kind: Test, a: Reg, arguments: &[Expr<'a>], when: bool, to: Label) {
        let instr = match (kind, arguments.get(1).copied().and_then(small)) {
            (Test::Null, _) => return self.asm.branch_on_constant(a, Value::NIL, when, to),
            (Test::Eq(holds) | Test::Equal(holds), Some(constant)) => {
                return self.asm.branch_on_constant(a, constant.get(), holds == when, to);
            }
            (Test::Eq(holds), None) if holds == when => Instr::IfEq { a, b: self.operand(arguments[1]), to },
            (Test::Eq(_), None) => Instr::IfNotEq { a, b: self.operand(arguments[1]), to },
            (Test::Equal(holds), None) => {
                Instr::IfEqual { when: holds == when, a, b: self.operand(arguments[1]), to }
            }
            (Test::Cons(holds), _) if holds == when => Instr::IfCons { src: a, to },
            (Test::Cons(_), _) => Instr::IfAtom { src: a, to },
            (Test::Class(class, holds), _) => Instr::IfClass { when: holds == when, class, src: a, to },
            (Test::Sign(comparison), _) => compare(comparison, a, Operand::Small(Small::ZERO), when, to),
            (Test::Compare(comparison), _) => {
                let b = small_integer(arguments[1])
                    .map_or_else(|| Operand::Register(self.operand(arguments[1])), Operand::Small);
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
    let comparison = match comparison {
        _ if when => comparison,
        Less => AtLeast,
        AtMost => Greater,
        Greater => AtMost,
        AtLeast => Less,
        Same => Differs,
        Differs => Same,
    };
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
