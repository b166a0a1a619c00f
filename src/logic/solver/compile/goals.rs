//! The code of the goals of a clause.

use std::slice;

use rustc_hash::FxHashMap;

use super::compiler::Compiler;
use super::moves::in_sequence;
use super::short_cuts::Decision;
use super::terms::fits_one_operand;
use crate::heap::with_native_stack;
use crate::logic::pervasives::Pervasive;
use crate::logic::solver::chains::{conjuncts, disjuncts, first_conjunct};
use crate::logic::solver::code::INTERPRETER;
use crate::logic::solver::instruction::{
    Call, FIRST_ARGUMENT, Instruction, Move, Operand, Pc, ProcedureId, Register, Registers,
};
use crate::logic::solver::prologue::at;
use crate::logic::typed::{Shape, Term, Variable};
use crate::logic::variable_goals::{Role, enclose};

/// Where the code of a goal stands.
#[derive(Clone, Copy)]
pub(super) struct Surroundings {
    pub is_last: bool,
    /// The variable that holds the height to which `!` cuts.
    pub cut: Variable,
    /// Whether all the variables of the goal are known to be born.
    pub is_all_born: bool,
}

/// A choice among pieces of code, while they are emitted. What is born in one is not in the next, nor after.
struct Fork {
    /// Its `Branch` instruction.
    start: Pc,
    branches: usize,
    saved: Registers,
    born_before: usize,
}

/// Keeps the place of a jump whose target is not known yet.
const TO_BE_PATCHED: Instruction = Instruction::Fail;

/// Whether the goals of a built-in have code of their own, which calls no procedure.
fn is_inline(builtin: Pervasive) -> bool {
    use Pervasive::*;
    matches!(builtin, True | Fail | Cut | Equal | Is) || builtin.is_comparison()
}

impl Compiler<'_, '_> {
    /// Must precede whatever would see the difference between a pending pair and a solved one.
    fn settle(&mut self) {
        if self.is_unsettled && self.limit_met.is_none() {
            self.emit(Instruction::Settle(self.live()));
            self.emit(Instruction::Resume(self.live()));
        }
        self.is_unsettled = false;
    }

    pub(super) fn sequence(&mut self, goals: &[Term], around: Surroundings) {
        let goals: Vec<_> = conjuncts(goals).collect();
        for (index, goal) in goals.iter().enumerate() {
            let is_last = around.is_last && index + 1 == goals.len();
            with_native_stack(|| self.goal(goal, Surroundings { is_last, ..around }));
        }
        if goals.is_empty() {
            self.emit(Instruction::Proceed);
        }
    }

    fn goal(&mut self, goal: &Term, around: Surroundings) {
        use Pervasive::*;
        self.forget_the_dead();
        // A nest of these is not walked again at each level.
        let is_nest = match goal.pervasive() {
            Some(Pi) => around.is_all_born,
            connective => matches!(connective, Some(Implies | If | Sigma)),
        };
        if !self.afford(if is_nest { 0 } else { goal.subterms().count() }) {
            return;
        }
        match (goal.pervasive(), goal.arguments()) {
            (Some(Or), _) => self.disjunction(goal, around),
            (Some(Implies), [clause, inner]) | (Some(If), [inner, clause]) => {
                self.implication(goal, clause, inner, around)
            }
            (Some(Sigma), [ty, lambda]) if let Shape::Lambda(_, inner) = lambda.shape() => {
                self.pass_uses(ty, around.cut);
                self.sequence(slice::from_ref(inner), Surroundings { is_all_born: false, ..around });
            }
            (Some(Pi), [ty, lambda]) if let Shape::Lambda(variable, inner) = lambda.shape() => {
                self.pass_uses(ty, around.cut);
                self.universal(*variable, lambda, inner, around);
            }
            (Some(Not), [inner]) => {
                self.show_call(Not, goal);
                self.negation(inner, around.cut);
                self.end_built_in(Not, around);
            }
            (Some(builtin), _) if is_inline(builtin) => {
                self.show_call(builtin, goal);
                self.inline(builtin, goal, around.cut);
                self.pass_uses(goal, around.cut);
                self.end_built_in(builtin, around);
            }
            _ => self.call(goal, around),
        }
    }

    fn is_shown(&self, builtin: Pervasive) -> bool {
        self.store.program.is_traced && builtin.is_shown_in_trace()
    }

    fn show_call(&mut self, builtin: Pervasive, goal: &Term) {
        if !self.is_shown(builtin) {
            return;
        }
        // As without a trace, only an equation and `fail` may start while pairs are pending.
        if !matches!(builtin, Pervasive::Equal | Pervasive::Fail) {
            self.settle();
        }
        let operand = self.whole(goal);
        self.emit(Instruction::ShowCall(operand));
    }

    fn end_built_in(&mut self, builtin: Pervasive, around: Surroundings) {
        if self.is_shown(builtin) {
            self.emit(Instruction::ShowExit);
        }
        if around.is_last {
            self.emit(Instruction::Proceed);
        }
    }

    fn inline(&mut self, builtin: Pervasive, goal: &Term, cut: Variable) {
        match (builtin, goal.arguments()) {
            (Pervasive::True, _) => {}
            (Pervasive::Fail, _) => {
                self.emit(Instruction::Fail);
            }
            (Pervasive::Equal, [_type, left, right]) => self.equation(left, right),
            (Pervasive::Is, [result, formula]) => self.evaluation(goal, result, formula),
            (Pervasive::Cut, _) => {
                self.settle();
                let height = self.home(cut);
                self.emit(Instruction::Cut(height));
            }
            (test, [left, right]) => self.comparison(goal, test, left, right),
            _ => unreachable!("a goal has all its arguments"),
        }
    }

    /// One side gives a value, and the other is a pattern for it or its new name.
    fn equation(&mut self, left: &Term, right: &Term) {
        let swaps = self.as_unborn(right).is_some() || left.as_variable().is_none();
        let (left, right) = if swaps { (right, left) } else { (left, right) };
        if let Some(variable) = self.as_unborn(left)
            && right.free_variables().all(|other| other != variable)
        {
            let operand = self.whole(right);
            let home = self.give_birth(variable);
            self.emit(Instruction::Set(home, operand));
        } else {
            let register = self.in_register(left);
            self.emit_match(register, right);
            self.match_deferred();
        }
    }

    fn evaluation(&mut self, goal: &Term, result: &Term, formula: &Term) {
        self.settle();
        // A register must never be read before it is set, as that of `Y` would be in `Y + Y`.
        for variable in formula.free_variables() {
            self.create(variable);
        }
        let formula = self.whole(formula);
        let new_variable = self.as_unborn(result);
        let register = match new_variable {
            Some(variable) => self.give_birth(variable),
            None => self.temporary(),
        };
        if let Some(short_cut) = Instruction::short_cut_for_sum(register, &formula) {
            self.emit(short_cut);
        }
        self.emit_from(Instruction::Evaluate(register, formula), goal);
        if new_variable.is_none() {
            self.emit_match(register, result);
            self.match_deferred();
        }
    }

    fn comparison(&mut self, goal: &Term, test: Pervasive, left: &Term, right: &Term) {
        self.settle();
        for variable in goal.free_variables() {
            self.create(variable);
        }
        let sides = Box::new([self.whole(left), self.whole(right)]);
        self.emit_from(Instruction::Compare(test, sides), goal);
    }

    /// The procedure that solves a goal, and its arguments in the order of the registers.
    fn callee<'t>(&mut self, goal: &'t Term) -> (ProcedureId, Vec<&'t Term>) {
        match goal.constant() {
            Some(predicate) if goal.pervasive().is_none() => {
                let id = self.code.declare_callee(self.store.program, predicate, goal.arguments());
                (id, self.code.procedures[id].in_register_order(goal.arguments()).collect())
            }
            _ => (INTERPRETER, vec![goal]),
        }
    }

    fn call(&mut self, goal: &Term, around: Surroundings) {
        let (procedure, arguments) = self.callee(goal);
        let (builds, moves) = self.place_arguments(&arguments);
        self.pass_uses(goal, around.cut);
        if procedure == INTERPRETER {
            self.emit_from(Instruction::Site, goal);
        }
        let saved = if around.is_last { None } else { Some(self.live()) };
        let moves = in_sequence(moves, || self.temporary());
        self.emit(Instruction::call(Call { builds: builds.into(), saved, moves, procedure }));
        if !around.is_last {
            self.emit(Instruction::Resume(self.live()));
        }
        self.is_unsettled = false;
    }

    /// What a call must build, and then move at once, for its arguments to be in place.
    fn place_arguments(&mut self, arguments: &[&Term]) -> (Vec<(Register, Operand)>, Vec<Move>) {
        // An argument that is too deep for one operand is built before the call.
        let mut built_before = Vec::new();
        for argument in arguments {
            built_before.push(if fits_one_operand(argument) {
                None
            } else {
                Some(self.in_register(argument))
            });
        }
        // Until the builds are done, a register that some variable still needs must stay as it is.
        let in_use = self.live();
        let mut builds = Vec::new();
        let mut moves = Vec::new();
        for (index, argument) in arguments.iter().enumerate() {
            let target = FIRST_ARGUMENT + index as Register;
            let operand = match built_before[index] {
                Some(register) => Operand::Register(register),
                None => self.operand(argument),
            };
            match operand {
                Operand::Register(source) if source == target => {}
                Operand::Register(source) => moves.push(Move { target, source }),
                _ if !in_use.contains(&target) => builds.push((target, operand)),
                _ => {
                    let source = self.temporary();
                    builds.push((source, operand));
                    moves.push(Move { target, source });
                }
            }
        }
        (builds, moves)
    }

    fn universal(&mut self, variable: Variable, lambda: &Term, inner: &Term, around: Surroundings) {
        self.settle();
        // The variables from outside must be made at the outer level.
        if !around.is_all_born {
            for outer in lambda.free_variables() {
                self.create(outer);
            }
        }
        let ty = self.type_of(variable);
        let home = self.give_birth(variable);
        self.emit(Instruction::Ascend(home, ty));
        self.sequence(slice::from_ref(inner), Surroundings { is_all_born: true, ..around });
        if !around.is_last {
            self.emit(Instruction::Descend);
        }
    }

    fn implication(&mut self, goal: &Term, clause: &Term, inner: &Term, around: Surroundings) {
        self.settle();
        let operand = self.whole(&enclose(clause, Role::Clause));
        let outer = self.temporary();
        self.pass_uses(clause, around.cut);
        self.emit_from(Instruction::Assume(outer, operand), goal);
        let retractions = if around.is_last { 0 } else { 1 };
        let outer_context = self.extra_variable(outer, retractions);
        self.sequence(slice::from_ref(inner), around);
        if !around.is_last {
            self.emit(Instruction::Retract(outer));
        }
        self.lives[outer_context].uses_ahead = 0;
    }

    fn disjunction(&mut self, goal: &Term, around: Surroundings) {
        self.settle();
        if !around.is_last {
            self.create_those_used_after(goal);
        }
        let branches: Vec<_> = disjuncts(goal).collect();
        let short_cut = match branches[..] {
            [first, second] => self.short_cut_for_test(first_conjunct(first), Some(first_conjunct(second))),
            _ => None,
        };
        let fork = self.fork(branches.len());
        let mut jumps = Vec::new();
        for (index, branch) in branches.into_iter().enumerate() {
            if self.limit_met.is_some() {
                return;
            }
            self.begin_branch(&fork, index);
            if let Some(short_cut) = short_cut {
                let decision = if index == 0 { Decision::Holds } else { Decision::Fails };
                self.complete(short_cut, decision, self.code.here());
            }
            self.with_own_cut(branch, around);
            if !around.is_last {
                self.settle();
                jumps.push(self.emit(TO_BE_PATCHED));
            }
            self.end_branch(&fork);
        }
        let join = self.code.here();
        for jump in jumps {
            self.code.instructions[jump] = Instruction::Jump(join);
        }
    }

    /// What is used after a disjunction must be born whichever branch is taken.
    fn create_those_used_after(&mut self, goal: &Term) {
        let mut uses_inside: FxHashMap<Variable, usize> = FxHashMap::default();
        for variable in goal.free_variables() {
            *uses_inside.entry(variable).or_default() += 1;
        }
        for variable in goal.free_variables() {
            if self.lives[variable].uses_ahead > uses_inside[&variable] {
                self.create(variable);
            }
        }
    }

    /// Two branches: the goal, a cut of both and a failure; or else nothing.
    fn negation(&mut self, inner: &Term, outer_cut: Variable) {
        self.settle();
        let short_cut = self.short_cut_for_test(inner, None);
        let before = self.mark(1);
        let fork = self.fork(2);
        self.with_own_cut(inner, Surroundings { is_last: false, cut: outer_cut, is_all_born: false });
        self.settle();
        let height = self.home(before);
        self.emit(Instruction::Cut(height));
        self.emit(Instruction::Fail);
        self.end_branch(&fork);
        self.begin_branch(&fork, 1);
        self.lives[before].uses_ahead = 0;
        if let Some(short_cut) = short_cut {
            self.complete(short_cut, Decision::Holds, at::FAIL);
            self.complete(short_cut, Decision::Fails, self.code.here());
        }
    }

    /// A goal whose cuts drop only the choices that it has made itself.
    fn with_own_cut(&mut self, goal: &Term, mut around: Surroundings) {
        if goal.subterms().any(|part| part.pervasive() == Some(Pervasive::Cut)) {
            self.pass_uses(goal, around.cut);
            around.cut = self.mark(0);
            self.expect_uses(goal, around.cut);
        }
        self.sequence(slice::from_ref(goal), around);
    }

    /// A new variable that holds the present height of the choice stack.
    fn mark(&mut self, uses_ahead: usize) -> Variable {
        let register = self.temporary();
        self.emit(Instruction::Mark(register));
        self.extra_variable(register, uses_ahead)
    }

    fn fork(&mut self, branches: usize) -> Fork {
        let saved = self.live();
        let start = self.emit(Instruction::Branch { saved: saved.clone(), branches });
        for _ in 1..branches {
            self.emit(TO_BE_PATCHED);
        }
        Fork { start, branches, saved, born_before: self.born.len() }
    }

    /// The first branch is fallen into, and needs nothing.
    fn begin_branch(&mut self, fork: &Fork, index: usize) {
        if index == 0 || self.limit_met.is_some() {
            return;
        }
        let target = self.emit(Instruction::Resume(fork.saved.clone()));
        let is_last = index + 1 == fork.branches;
        let alternative = if is_last { Instruction::Trust(target) } else { Instruction::Retry(target) };
        self.code.instructions[fork.start + index] = alternative;
    }

    fn end_branch(&mut self, fork: &Fork) {
        for variable in self.born.drain(fork.born_before..) {
            self.lives[variable].is_born = false;
        }
        self.forget_the_dead();
        self.is_unsettled = false;
    }
}
