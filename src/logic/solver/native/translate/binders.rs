//! Assumptions and β-reduction. Helpers do the work, which spares the way out of machine code and back.

use cranelift_codegen::ir::{Block, Value as Word};

use super::state::Held;
use super::translator::Translator;
use crate::heap::{Kind, Value};
use crate::logic::solver::instruction::{FIRST_ARGUMENT, Operand, ProcedureId, Register};
use crate::logic::solver::native::abi::{self, Exit};
use crate::logic::solver::native::helpers::{self, Consulted};
use crate::logic::solver::prologue::at;
use crate::logic::term::redex;
use crate::native::guest::Words;

impl Translator<'_> {
    /// As `Instruction::Assume`.
    pub fn assume(&mut self, outer: Register, clause: &Operand) {
        self.keep_trial();
        let context = self.context();
        self.state.set(outer, Held::any(context));
        let clause = self.argument(clause);
        let pc = self.number(self.pc as i64);
        let may_go_on = self.call_helper(helpers::assume as *const (), &[clause.word, pc]);
        self.state.has_changed = true;
        let exit = self.exit_to(self.pc + 1);
        let exit = self.block_of_exit(exit);
        self.jump_unless(may_go_on, exit);
    }

    /// Tries the assumptions for a call, and goes on if its clauses are next. `to_enter` leaves it all to the
    /// interpreter.
    pub fn consult_assumptions(&mut self, id: ProcedureId, arguments: &[Word], to_enter: Block) {
        let clauses = self.block();
        let context = self.load_solver(abi::CONTEXT);
        let is_empty = self.is(context, Value::NIL);
        self.jump_if(is_empty, clauses);

        let stores: Vec<_> = (FIRST_ARGUMENT..).zip(arguments.iter().copied()).collect();
        self.write_back(&stores);
        let id = self.number(id as i64);
        let outcome = self.call_helper(helpers::consult as *const (), &[id]);
        let [to_proceed, to_fail] = [at::PROCEED, at::FAIL].map(|pc| {
            let exit = self.add_exit(Vec::new(), Exit::Go(pc, None));
            self.block_of_exit(exit)
        });
        for (case, block) in [
            (Consulted::Clauses, clauses),
            (Consulted::Holds, self.proceed),
            (Consulted::Fails, self.backtrack),
            (Consulted::HoldsDisturbed, to_proceed),
            (Consulted::FailsDisturbed, to_fail),
        ] {
            let is_case = self.equals(outcome, case as i64);
            self.jump_if(is_case, block);
        }
        self.jump(to_enter);
        self.begin(clauses);
    }

    /// As `Solver::argument`, if the operand is a variable applied to another.
    pub fn variable_applied(&mut self, operand: &Operand) -> Option<Held> {
        let Operand::Node(node) = operand else { return None };
        if node.kind != Some(Kind::Redex) {
            return None;
        }
        let [Operand::Register(function), Operand::Register(argument)] = node.parts[redex::HEAD..] else {
            return None;
        };
        let words = [self.get(function).word, self.get(argument).word];
        Some(Held::any(self.call_helper(helpers::apply as *const (), &words)))
    }
}
