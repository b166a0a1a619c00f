//! The code for a `match-case`, or for the body of a `defmatch`.

use super::cases::{Options, Row, write_cases};
use crate::compile::ast::{Expr, Match, Node};
use crate::compile::emit::{Dest, Emitter};
use crate::vm::Reg;

impl<'a> Emitter<'_, 'a> {
    pub(in crate::compile) fn match_case(&mut self, cases: &'a Match<'a>, dest: Dest) {
        let subjects: Vec<Reg> = cases.subjects.iter().map(|&subject| self.match_subject(subject)).collect();
        let mut rows = Vec::new();
        for &(clause, _) in cases.arms {
            let pattern = self.clauses[clause].pattern;
            let patterns = match pattern.spread() {
                Some(elements) if cases.is_spread => elements,
                _ => vec![pattern],
            };
            rows.push(Row::new(clause, patterns));
        }

        let end = self.asm.label();
        write_cases(self, &subjects, &rows, Options::default(), &mut |writer, row| {
            let (_, body) = cases.arms[row];
            writer.evaluate(body, dest);
            writer.emitter.leave(dest, end);
        });
        self.expr(cases.otherwise, dest);
        self.asm.bind(end);
    }

    /// A register that keeps the value, even if a test assigns the variable that it came from.
    fn match_subject(&mut self, subject: Expr<'a>) -> Reg {
        match subject.node {
            Node::Local(variable) if variable.is_assigned.get() => self.fresh(subject),
            _ => self.operand(subject),
        }
    }
}
