//! The code of the goals of a clause.

use rustc_hash::FxHashMap;

use super::Compiler;
use super::convention;
use super::terms::is_shallow;
use crate::logic::deep;
use crate::logic::pervasives::Pervasive;
use crate::logic::solver::code::{Call, INTERPRETER, Instruction, Moves, Operand, Register};
use crate::logic::solver::trace::is_shown;
use crate::logic::typed::{Shape, Term, Variable};
use crate::logic::variable_goals::{Role, enclose};

/// Where the code of a goal stands.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub is_last: bool,
    /// The variable that holds the height to which `!` cuts.
    pub cut: Variable,
}

/// Orders moves that are meant to happen at once. `spare` gives a register to break a cycle with.
fn in_sequence(mut moves: Vec<(Register, Register)>, mut spare: impl FnMut() -> Register) -> Moves {
    let (mut ordered, mut readers) = (Vec::new(), FxHashMap::<Register, usize>::default());
    moves.iter().for_each(|&(_, source)| *readers.entry(source).or_default() += 1);
    while let Some(&(blocked, _)) = moves.first() {
        match moves.iter().position(|(target, _)| readers.get(target).is_none_or(|&count| count == 0)) {
            Some(free) => {
                readers.entry(moves[free].1).and_modify(|count| *count -= 1);
                ordered.push(moves.swap_remove(free));
            }
            None => {
                let copy = spare();
                ordered.push((copy, blocked));
                readers.remove(&blocked);
                moves
                    .iter_mut()
                    .filter(|(_, source)| *source == blocked)
                    .for_each(|(_, source)| *source = copy);
            }
        }
    }
    ordered.into()
}

/// The operands of a chain of one of these connectives, from left to right.
fn flatten<'t>(goals: &'t [Term], connectives: &[Pervasive]) -> Vec<&'t Term> {
    let (mut work, mut flat): (Vec<_>, _) = (goals.iter().rev().collect(), Vec::new());
    while let Some(goal) = work.pop() {
        match (goal.pervasive(), goal.spine().1) {
            (Some(connective), [left, right]) if connectives.contains(&connective) => {
                work.extend([right, left])
            }
            _ => flat.push(goal),
        }
    }
    flat
}

impl Compiler<'_, '_> {
    /// Must precede whatever would see the difference between a pending pair and a solved one.
    fn settle(&mut self) {
        if std::mem::take(&mut self.is_unsettled) && self.within_limits.is_ok() {
            self.emit(Instruction::Settle(self.live()));
            self.emit(Instruction::Resume(self.live()));
        }
    }

    pub(super) fn sequence(&mut self, goals: &[Term], position: Position) {
        let goals = flatten(goals, &[Pervasive::And, Pervasive::Ampersand]);
        for (index, goal) in goals.iter().enumerate() {
            let is_last = position.is_last && index + 1 == goals.len();
            deep(|| self.goal(goal, Position { is_last, ..position }));
        }
        if goals.is_empty() {
            self.emit(Instruction::Proceed);
        }
    }

    fn goal(&mut self, goal: &Term, position: Position) {
        use Pervasive::*;
        match (goal.pervasive(), goal.spine().1) {
            _ if !self.afford(goal) => return,
            (Some(Or), _) => return self.disjunction(goal, position),
            (Some(Not), [inner]) => self.shown(goal, |compiler| compiler.negation(inner, position.cut)),
            (Some(Implies), [clause, inner]) | (Some(If), [inner, clause]) => {
                return self.implication(goal, clause, inner, position);
            }
            (Some(quantifier @ (Pi | Sigma)), [ty, body])
                if let Shape::Lambda(variable, inner) = body.shape() =>
            {
                self.count_uses(ty, position.cut, -1);
                if quantifier == Sigma {
                    return self.sequence(std::slice::from_ref(inner), position);
                }
                return self.universal(*variable, body, inner, position);
            }
            (Some(True), _) => {}
            (Some(Fail), _) => self.shown(goal, |compiler| _ = compiler.emit(Instruction::Fail)),
            (Some(test), _) if matches!(test, Cut | Equal | Is) || test.is_comparison() => {
                self.shown(goal, |compiler| compiler.inline(test, goal, position.cut));
                self.count_uses(goal, position.cut, -1);
            }
            _ => return self.call(goal, position),
        }
        if position.is_last {
            self.emit(Instruction::Proceed);
        }
    }

    /// Emits the code of a built-in goal, with what a trace needs to show it.
    fn shown(&mut self, goal: &Term, emit_goal: impl FnOnce(&mut Self)) {
        if !self.store.program.is_traced || !goal.pervasive().is_some_and(is_shown) {
            return emit_goal(self);
        }
        // As without a trace, only an equation and `fail` may start while pairs are pending.
        if !matches!(goal.pervasive(), Some(Pervasive::Equal | Pervasive::Fail)) {
            self.settle();
        }
        let operand = self.whole(goal);
        self.emit(Instruction::ShowCall(operand));
        emit_goal(self);
        self.emit(Instruction::ShowExit);
    }

    fn inline(&mut self, test: Pervasive, goal: &Term, cut: Variable) {
        if test != Pervasive::Equal {
            self.settle();
        }
        let unborn =
            |compiler: &Self, term: &Term| term.as_variable().filter(|&it| !compiler.lives[it].is_born);
        match (test, goal.spine().1) {
            (Pervasive::Equal, [_, left, right]) => {
                let swaps = unborn(self, right).is_some() || left.as_variable().is_none();
                let (left, right) = if swaps { (right, left) } else { (left, right) };
                match unborn(self, left)
                    .filter(|&variable| right.free_variables().all(|other| other != variable))
                {
                    Some(variable) => {
                        let (operand, home) = (self.whole(right), self.give_birth(variable));
                        self.emit(Instruction::Set(home, operand));
                    }
                    None => {
                        let register = self.in_register(left);
                        self.emit_match(register, right);
                        self.match_deferred();
                    }
                }
            }
            (Pervasive::Is, [result, formula]) => {
                let (formula, direct) = (self.whole(formula), unborn(self, result));
                let register = match direct {
                    Some(variable) => self.give_birth(variable),
                    None => self.temporary(),
                };
                self.code.instructions.extend(Instruction::short_cut_for_sum(register, &formula));
                self.emit_from(Instruction::Evaluate(register, formula), goal);
                if direct.is_none() {
                    self.emit_match(register, result);
                    self.match_deferred();
                }
            }
            (_, [left, right]) => {
                goal.free_variables().for_each(|variable| self.create(variable));
                let comparison = Instruction::Compare(test, Box::new([self.whole(left), self.whole(right)]));
                self.emit_from(comparison, goal);
            }
            _ => {
                let height = self.home(cut);
                self.emit(Instruction::Cut(height));
            }
        }
    }

    fn call(&mut self, goal: &Term, position: Position) {
        let (procedure, arguments) = match goal.constant().filter(|_| goal.pervasive().is_none()) {
            Some(id) => {
                let (arguments, carried) = (goal.spine().1, self.store.program[id].carried.len());
                let procedure = self.code.procedure(self.store.program, id, arguments.len() - carried);
                (procedure, convention(&self.code.procedures[procedure].passed, arguments))
            }
            None => (INTERPRETER, vec![goal]),
        };
        let large: Vec<_> =
            arguments.iter().map(|it| (!is_shallow(it, 0)).then(|| self.in_register(it))).collect();
        // Until the builds are done, a register that some variable still needs must stay as it is.
        let in_use = self.live();
        let (mut builds, mut moves) = (Vec::new(), Vec::new());
        for ((target, argument), large) in (1..).zip(arguments).zip(large) {
            match large.map_or_else(|| self.operand(argument, 0, false), Operand::Register) {
                Operand::Register(source) if source == target => {}
                Operand::Register(source) => moves.push((target, source)),
                operand if !in_use.contains(&target) => builds.push((target, operand)),
                operand => {
                    let temporary = self.temporary();
                    builds.push((temporary, operand));
                    moves.push((target, temporary));
                }
            }
        }
        self.count_uses(goal, position.cut, -1);
        if procedure == INTERPRETER {
            self.emit_from(Instruction::Site, goal);
        }
        let saved = (!position.is_last).then(|| self.live());
        let moves = in_sequence(moves, || self.temporary());
        self.emit(Instruction::call(Call { procedure, builds: builds.into(), saved, moves }));
        if !position.is_last {
            self.emit(Instruction::Resume(self.live()));
        }
        self.is_unsettled = false;
    }

    fn universal(&mut self, variable: Variable, lambda: &Term, inner: &Term, position: Position) {
        self.settle();
        // The variables from outside must be made at the outer level.
        lambda.free_variables().for_each(|outer| self.create(outer));
        let (ty, home) = (self.type_of(variable), self.give_birth(variable));
        self.emit(Instruction::Ascend(home, ty));
        self.sequence(std::slice::from_ref(inner), position);
        if !position.is_last {
            self.emit(Instruction::Descend);
        }
    }

    fn implication(&mut self, goal: &Term, clause: &Term, inner: &Term, position: Position) {
        self.settle();
        let (operand, outer) = (self.whole(&enclose(clause, Role::Clause)), self.temporary());
        self.count_uses(clause, position.cut, -1);
        self.emit_from(Instruction::Assume(outer, operand), goal);
        let context = self.extra_variable(outer, usize::from(!position.is_last));
        self.sequence(std::slice::from_ref(inner), position);
        if !position.is_last {
            self.emit(Instruction::Retract(outer));
        }
        self.lives[context].uses_ahead = 0;
    }

    fn disjunction(&mut self, goal: &Term, position: Position) {
        self.settle();
        if !position.is_last {
            // What is used afterwards must be born whichever branch is taken.
            let mut inside = FxHashMap::<Variable, usize>::default();
            goal.free_variables().for_each(|variable| *inside.entry(variable).or_default() += 1);
            for variable in goal.free_variables() {
                if self.lives[variable].uses_ahead > inside[&variable] {
                    self.create(variable);
                }
            }
        }
        let branches = flatten(std::slice::from_ref(goal), &[Pervasive::Or]);
        let mut jumps = Vec::new();
        self.alternatives(branches.len(), |compiler, index| {
            compiler.with_own_cut(branches[index], position);
            if !position.is_last {
                compiler.settle();
                jumps.push(compiler.emit(Instruction::Fail));
            }
        });
        let join = self.code.instructions.len();
        jumps.into_iter().for_each(|jump| self.code.instructions[jump] = Instruction::Jump(join));
    }

    fn negation(&mut self, inner: &Term, outer_cut: Variable) {
        self.settle();
        let before = self.mark(1);
        self.alternatives(2, |compiler, index| {
            if index == 0 {
                compiler.with_own_cut(inner, Position { is_last: false, cut: outer_cut });
                compiler.settle();
                let height = compiler.home(before);
                compiler.code.instructions.extend([Instruction::Cut(height), Instruction::Fail]);
            }
        });
        self.lives[before].uses_ahead = 0;
    }

    /// A goal whose cuts drop only the choices that it has made itself.
    fn with_own_cut(&mut self, goal: &Term, mut position: Position) {
        if goal.subterms().any(|part| part.pervasive() == Some(Pervasive::Cut)) {
            self.count_uses(goal, position.cut, -1);
            position.cut = self.mark(0);
            self.count_uses(goal, position.cut, 1);
        }
        self.sequence(std::slice::from_ref(goal), position);
    }

    /// A new variable that holds the present height of the choice stack.
    fn mark(&mut self, uses_ahead: usize) -> Variable {
        let register = self.temporary();
        self.emit(Instruction::Mark(register));
        self.extra_variable(register, uses_ahead)
    }

    /// Emits a choice among `count` pieces of code. What is born in one is not in the next, nor after.
    fn alternatives(&mut self, count: usize, mut emit_branch: impl FnMut(&mut Self, usize)) {
        let (saved, born) = (self.live(), self.born.len());
        let table = self.emit(Instruction::Branch(saved.clone(), count));
        self.code.instructions.extend((1..count).map(|_| Instruction::Fail));
        for index in 0..count {
            if self.within_limits.is_err() {
                return;
            }
            if index > 0 {
                let start = self.emit(Instruction::Resume(saved.clone()));
                let entry = if index + 1 < count { Instruction::Retry } else { Instruction::Trust };
                self.code.instructions[table + index] = entry(start);
            }
            emit_branch(self, index);
            self.born.drain(born..).for_each(|variable| self.lives[variable].is_born = false);
            self.is_unsettled = false;
        }
    }
}
