//! Gets the values of operands into registers. A variable's own register serves where it can.

use super::emitter::{Dest, Emitter};
use crate::compile::ast::{Callee, Expr, Node, Variable};
use crate::heap::Small;
use crate::vm::Reg;

impl<'a> Emitter<'_, 'a> {
    /// The register that already holds the value of `expr`, if that is a variable which has one.
    pub(super) fn register_holding(&self, expr: Expr) -> Option<Reg> {
        let Node::Local(variable) = expr.node else { return None };
        self.register_of(variable)
    }

    /// A register with the value of `expr`: a variable's own, or a new one.
    pub fn operand(&mut self, expr: Expr<'a>) -> Reg {
        match self.register_holding(expr) {
            Some(register) => register,
            None => self.fresh(expr),
        }
    }

    /// A new register with the value of `expr`.
    pub fn fresh(&mut self, expr: Expr<'a>) -> Reg {
        let register = self.asm.register();
        self.expr(expr, Dest::Fresh(register));
        register
    }

    /// The same as `operand`, for a value that must last while `later` is evaluated.
    pub fn operand_before(&mut self, expr: Expr<'a>, later: &[Expr<'a>]) -> Reg {
        if let Node::Local(variable) = expr.node
            && variable.is_assigned.get()
            && may_assign(later, variable)
        {
            return self.fresh(expr);
        }
        self.operand(expr)
    }

    pub(super) fn operands(&mut self, mut exprs: &[Expr<'a>]) -> Vec<Reg> {
        let mut registers = Vec::with_capacity(exprs.len());
        while let [expr, later @ ..] = exprs {
            registers.push(self.operand_before(*expr, later));
            exprs = later;
        }
        registers
    }

    /// Evaluates into consecutive new registers, and gives the first.
    pub(super) fn in_a_row(&mut self, exprs: &[Expr<'a>]) -> Reg {
        let first = self.asm.next_register();
        for &expr in exprs {
            self.fresh(expr);
        }
        first
    }
}

/// The value of `expr`, if it is a constant that fits in an instruction.
pub(super) fn small(expr: Expr) -> Option<Small> {
    let Node::Constant(root) = expr.node else { return None };
    Small::new(root.get())
}

pub(super) fn small_integer(expr: Expr) -> Option<Small> {
    small(expr).filter(|small| small.get().is_int())
}

/// Whether any of `exprs` might assign a variable that is in a register.
pub(super) fn may_assign(exprs: &[Expr], variable: &Variable) -> bool {
    // Calls that nest deeper are assumed to.
    const DEPTH: usize = 4;
    exprs.iter().any(|&expr| may_assign_within(expr, variable, DEPTH))
}

fn may_assign_within(expr: Expr, variable: &Variable, depth: usize) -> bool {
    let any = |exprs: &[Expr]| {
        depth == 0 || exprs.iter().any(|&inner| may_assign_within(inner, variable, depth - 1))
    };
    match *expr.node {
        Node::Constant(_) | Node::Local(_) | Node::Global(_) | Node::Function(_) | Node::Lambda(_) => false,
        Node::Pop(popped, _) => popped.id == variable.id,
        Node::Call(Callee::Value(callee), arguments) => any(&[callee]) || any(arguments),
        Node::Call(_, arguments) | Node::Inline(_, _, arguments) => any(arguments),
        Node::Guarded(_, built_in, taken) => any(&[built_in, taken]),
        Node::Let(bindings, body) => any(&[body]) || bindings.iter().any(|&(_, value)| any(&[value])),
        _ => true,
    }
}
