//! The code of a whole clause: its head, then its goals.

use super::compiler::Compiler;
use super::goals::Surroundings;
use crate::heap::Limit;
use crate::logic::solver::code::Code;
use crate::logic::solver::instruction::{CUT_HEIGHT, FIRST_ARGUMENT, Pc, ProcedureId, Register};
use crate::logic::term::Store;
use crate::logic::typed::{Clause, Shape, Term};

/// Gives where its code starts. It has as many arguments as the procedure.
pub fn compile(code: &mut Code, store: &mut Store, id: ProcedureId, clause: &Clause) -> Result<Pc, Limit> {
    let arguments: Vec<_> = code.procedures[id].in_register_order(&clause.arguments).collect();
    declare_callees(code, store, clause);
    let start = code.here();
    let first_free = FIRST_ARGUMENT + arguments.len().max(widest_call(clause)) as Register;
    let mut compiler = Compiler::new(code, store, clause, first_free);
    compiler.head_and_body(&arguments);
    let Compiler { limit_met, next_register, .. } = compiler;
    if let Some(limit) = limit_met {
        code.instructions.truncate(start);
        code.places.retain(|&pc, _| pc < start);
        return Err(limit);
    }
    code.registers = code.registers.max(next_register as usize);
    Ok(start)
}

/// No call of the clause has more arguments. Any goal may be a call of the interpreter, which takes one.
fn widest_call(clause: &Clause) -> usize {
    let parts = clause.body.iter().flat_map(Term::subterms);
    parts.map(|part| part.arguments().len().max(1)).max().unwrap_or(0)
}

/// Makes the procedures that the clause may call, whose stubs must not land in the middle of its code.
fn declare_callees(code: &mut Code, store: &Store, clause: &Clause) {
    let mut goals: Vec<_> = clause.body.iter().collect();
    while let Some(goal) = goals.pop() {
        if let Shape::Lambda(_, body) = goal.shape() {
            goals.push(body);
        } else if goal.pervasive().is_some() {
            goals.extend(goal.arguments());
        } else if let Some(predicate) = goal.constant() {
            code.declare_callee(store.program, predicate, goal.arguments());
        }
    }
}

impl Compiler<'_, '_> {
    fn head_and_body(&mut self, arguments: &[&Term]) {
        let body = &self.clause.body;
        let cut = self.extra_variable(CUT_HEIGHT, 0);
        for goal in body {
            self.expect_uses(goal, cut);
        }
        let mut patterns = Vec::new();
        for (register, &argument) in (FIRST_ARGUMENT..).zip(arguments) {
            if let Some(variable) = self.as_unborn(argument) {
                self.lives[variable].home = Some(register);
                self.give_birth(variable);
            } else {
                patterns.push((register, argument));
            }
        }
        self.keep_types_of_functions();
        for (register, pattern) in patterns {
            self.emit_match(register, pattern);
        }
        self.match_deferred();
        self.sequence(body, Surroundings { is_last: true, cut, is_all_born: false });
    }

    /// The type of a function may be built at any point, so its variables live throughout.
    fn keep_types_of_functions(&mut self) {
        let unborn = (0..self.clause.types.len()).filter(|&variable| !self.lives[variable].is_born);
        let types: Vec<_> = unborn.filter_map(|variable| self.dynamic_type(variable)).collect();
        for variable in types.iter().flat_map(Term::free_variables) {
            self.lives[variable].uses_ahead += 1;
            self.create(variable);
        }
    }
}
