//! Short cuts that decide a negation or a disjunction by its test, and so make no choice point.
//!
//! Before `(X < Y, A ; X >= Y, B)` stands an `Order` that leads straight to one branch. If `X` and `Y` are
//! not at hand, or both branches could apply, it leads to the general code.

use super::compiler::Compiler;
use super::terms::fits_one_operand;
use crate::logic::pervasives::Pervasive;
use crate::logic::solver::instruction::{Instruction, Order, Pc};
use crate::logic::solver::outline::{Orders, Test};
use crate::logic::typed::{Shape, Term};

#[derive(Clone, Copy)]
pub(super) enum Decision {
    /// The test holds, and its rival does not.
    Holds,
    Fails,
}

/// An `Order` whose targets are not all known yet.
#[derive(Clone, Copy)]
pub(super) struct ShortCut {
    pc: Pc,
    holds: Orders,
    fails: Orders,
}

/// Whether its operand gives its value without evaluating anything.
fn is_simple(term: &Term) -> bool {
    match term.shape() {
        Shape::Variable(_) | Shape::Constant(_) => true,
        Shape::Literal(literal) => !literal.get().is_movable(),
        _ => false,
    }
}

/// Whether they are the same formula, wherever each was written. The first fits one operand.
fn are_alike(one: &Term, other: &Term) -> bool {
    match (one.shape(), other.shape()) {
        (Shape::Apply(head, arguments, _), Shape::Apply(other_head, others, _)) => {
            head == other_head
                && arguments.len() == others.len()
                && arguments.iter().zip(others).all(|(one, other)| are_alike(one, other))
        }
        (Shape::Variable(_) | Shape::Literal(_), _) => one == other,
        _ => false,
    }
}

impl Test<'_> {
    /// Whether an `Order` on its sides tells if it holds. An equation does not evaluate them.
    fn can_be_ordered(&self) -> bool {
        match self.relation {
            Pervasive::Equal => is_simple(self.left) && is_simple(self.right),
            Pervasive::Is => is_simple(self.left),
            _ => true,
        }
    }

    /// For which orders of this test's sides another goal might succeed, or raise an error.
    fn chances_of(&self, rival: &Term) -> Orders {
        let Some(rival) = Test::of(rival).filter(Test::can_be_ordered) else { return Orders::ALL };
        if self.relation == Pervasive::Equal && rival.relation != Pervasive::Equal {
            Orders::ALL
        } else if are_alike(self.left, rival.left) && are_alike(self.right, rival.right) {
            rival.holds
        } else if are_alike(self.left, rival.right) && are_alike(self.right, rival.left) {
            rival.holds.mirrored()
        } else {
            Orders::ALL
        }
    }
}

impl Compiler<'_, '_> {
    /// If the goal is a test on values that are at hand, emits an `Order` that leads to the next instruction
    /// for now. The `rival` is what would be tried after the goal.
    pub(super) fn short_cut_for_test(&mut self, goal: &Term, rival: Option<&Term>) -> Option<ShortCut> {
        let test = Test::of(goal).filter(Test::can_be_ordered)?;
        let is_at_hand = |term: &Term| {
            fits_one_operand(term) && term.free_variables().all(|variable| self.lives[variable].is_born)
        };
        if self.store.program.is_traced || !is_at_hand(test.left) || !is_at_hand(test.right) {
            return None;
        }
        let holds = rival.map_or(test.holds, |rival| test.holds.without(test.chances_of(rival)));
        let sides = [self.operand(test.left), self.operand(test.right)];
        let is_identity = test.relation == Pervasive::Equal;
        let next = self.code.here() + 1;
        let order = Order { sides, is_identity, less: next, equal: next, greater: next, otherwise: next };
        let pc = self.emit(Instruction::Order(Box::new(order)));
        Some(ShortCut { pc, holds, fails: test.holds.negated() })
    }

    pub(super) fn complete(&mut self, short_cut: ShortCut, decision: Decision, target: Pc) {
        let Instruction::Order(order) = &mut self.code.instructions[short_cut.pc] else { return };
        let orders = match decision {
            Decision::Holds => short_cut.holds,
            Decision::Fails => short_cut.fails,
        };
        for (only, field) in [
            (Orders::LESS, &mut order.less),
            (Orders::EQUAL, &mut order.equal),
            (Orders::GREATER, &mut order.greater),
        ] {
            if orders.meets(only) {
                *field = target;
            }
        }
    }
}
