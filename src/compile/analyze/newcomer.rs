//! The two meanings of a form whose head is one of the `newcomers`: the built-in's, and a plain call.
//!
//! A function's operands are evaluated before the choice. Those of a macro or a special form are analysed
//! once for each meaning. Within the call, the name is known to be the program's, so that only other
//! names double the code again. Past a bound they are calls too, as they are in any older program.

use super::analyzer::{Analyzer, Doubling};
use super::helpers;
use crate::compile::ast::{Callee, Expr, Guard, Node};
use crate::compile::inline::inline;
use crate::compile::le_lisp;
use crate::compile::newcomers::is_newcomer;
use crate::heap::Symbol;
use crate::syntax::{Fault, Form, Result};

/// How many forms get both meanings inside the calls of one outermost form.
const MOST_DOUBLED_IN_CALLS: usize = 500;

impl<'a> Analyzer<'_, 'a> {
    /// What to ask of a name before it is used, if it is a newcomer in a program.
    pub(super) fn guard_of(&self, name: Symbol) -> Option<Guard> {
        let builtin = self.builtin_name(name).filter(|builtin| !self.is_ours() && is_newcomer(builtin))?;
        let twin = self.compiler.system.twin(builtin);
        (twin != name).then_some(Guard { name, twin })
    }

    /// A new macro or special form. What is wrong with only one meaning is an error when that one runs.
    pub(super) fn new_form(
        &mut self,
        guard: Guard,
        form: Form<'a>,
        analyse: impl FnOnce(&mut Self) -> Result<Expr<'a>>,
    ) -> Result<Expr<'a>> {
        let outer = self.doubling;
        let mut doubling = match outer {
            Some(doubling) => doubling,
            None => self.start_doubling(),
        };
        if doubling.is_in_call {
            if doubling.doubled_in_calls == MOST_DOUBLED_IN_CALLS {
                return self.as_call(guard, form);
            }
            doubling.doubled_in_calls += 1;
        }
        self.doubling = Some(doubling);
        let either = self.both_meanings(guard, form, analyse);
        if outer.is_none() {
            self.doubling = None;
        }
        either
    }

    fn start_doubling(&mut self) -> Doubling {
        let table = self.machine.heap.table(false);
        let expansions = self.machine.heap.roots.push(table);
        Doubling { expansions, is_in_call: false, doubled_in_calls: 0 }
    }

    fn as_call(&mut self, guard: Guard, form: Form<'a>) -> Result<Expr<'a>> {
        let was_in_call = self.set_in_call(true);
        self.defined.insert(guard.name);
        let call = self.call_form(form);
        self.defined.remove(&guard.name);
        self.set_in_call(was_in_call);
        call
    }

    /// Gives what it was before.
    fn set_in_call(&mut self, is_in_call: bool) -> bool {
        let Some(doubling) = &mut self.doubling else { return false };
        std::mem::replace(&mut doubling.is_in_call, is_in_call)
    }

    fn both_meanings(
        &mut self,
        guard: Guard,
        form: Form<'a>,
        analyse: impl FnOnce(&mut Self) -> Result<Expr<'a>>,
    ) -> Result<Expr<'a>> {
        let warning_count = self.warnings.len();
        let as_call = self.as_call(guard, form);
        let warnings_as_call = self.warnings.split_off(warning_count);
        let as_call = match as_call {
            Ok(as_call) => as_call,
            Err(fault) if fault.is_catchable() => return analyse(self),
            Err(fault) => return Err(fault),
        };
        let built_in = match analyse(self) {
            Ok(built_in) => built_in,
            Err(fault) if fault.is_catchable() => {
                self.warnings.truncate(warning_count);
                self.warnings.extend(warnings_as_call);
                self.refusal(&fault)
            }
            Err(fault) => return Err(fault),
        };
        Ok(self.node(Node::Guarded(guard, built_in, as_call)))
    }

    /// Code that raises a fault.
    fn refusal(&mut self, fault: &Fault) -> Expr<'a> {
        let message = self.machine.heap.string(&fault.message);
        let notes: Vec<_> = fault.notes.iter().map(|note| self.machine.heap.string(note)).collect();
        let notes = self.machine.heap.list(&notes);
        let message = self.constant(message);
        let notes = self.constant(notes);
        self.node(Node::Helper(&helpers::REFUSE, message, notes))
    }

    /// A call of a new function, some of which are instructions.
    pub(super) fn new_call(&mut self, guard: Guard, builtin: &str, arguments: &'a [Expr<'a>]) -> Expr<'a> {
        self.log_call(guard.name);
        let original = le_lisp::original_of(builtin).filter(|&name| inline(name, arguments.len()).is_some());
        let is_access = matches!((builtin, arguments.len()), ("aref", 2..=8) | ("aset", 3..=8));
        if original.is_none() && !is_access {
            return self.node(Node::Call(Callee::Newcomer(guard), arguments));
        }
        self.with_values(arguments, |analyzer, operands| {
            let built_in = match (original, operands) {
                (Some(original), _) => analyzer.builtin_within(builtin, original, operands),
                (None, [path @ .., value]) if builtin == "aset" => {
                    analyzer.set_element(builtin, path, *value)
                }
                (None, _) => analyzer.element(builtin, operands),
            };
            let as_call = analyzer.node(Node::Call(Callee::Global(guard.name), operands));
            analyzer.node(Node::Guarded(guard, built_in, as_call))
        })
    }
}
