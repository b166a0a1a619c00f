//! A log of what the code under analysis reaches for: variables, functions, closures. From a stretch of
//! it, `rules::effects` tells what a function, or the Lisp in a rule, may do.

use super::analyzer::{Analyzer, Event};
use super::scope::Entry;
use crate::compile::ast::{Expr, Node, Stretch};
use crate::heap::{Heap, Symbol, names};
use crate::pattern::{Embedded, Sigil, sigil};
use crate::vm::Use;

impl<'a> Analyzer<'_, 'a> {
    pub(super) fn open_stretch(&self) -> Stretch {
        Stretch { start: self.log.len(), end: self.log.len(), first_variable: self.variable_count }
    }

    pub(super) fn close_stretch(&self, stretch: Stretch) -> Stretch {
        Stretch { end: self.log.len(), ..stretch }
    }

    /// What a stretch of code needs from outside itself, each thing once.
    pub(super) fn uses_in(&self, stretch: Stretch) -> Vec<Use> {
        let mut uses = Vec::new();
        let mut kept_closures = 0;
        for &event in &self.log[stretch.start..stretch.end] {
            match event {
                Event::Global(used) => uses.push(used),
                Event::Local(used, variable) if variable < stretch.first_variable => uses.push(used),
                Event::Local(..) => {}
                Event::MakesClosure => kept_closures += 1,
                Event::SpendsClosure => kept_closures -= 1,
            }
        }
        // Each closure is a new object, which may have a state of its own.
        if kept_closures > 0 {
            uses.push(Use::Unknown);
        }
        uses.sort_unstable();
        uses.dedup();
        uses
    }

    pub(super) fn log_variable(&mut self, used: Use, meaning: Option<Entry>) {
        let event = match meaning {
            Some(Entry::Variable(_, variable)) => Event::Local(used, variable.id),
            _ => Event::Global(used),
        };
        self.log.push(event);
    }

    pub(super) fn log_call(&mut self, function: Symbol) {
        self.log.push(Event::Global(Use::Calls(function)));
    }

    /// Logs a call of the value of an expression.
    pub(super) fn log_call_of(&mut self, function: Expr<'a>) {
        let event = match *function.node {
            Node::Lambda(_) => Event::SpendsClosure,
            Node::Function(name) => Event::Global(Use::Calls(name)),
            Node::Constant(constant) if let Some(name) = constant.get().as_symbol() => {
                Event::Global(Use::Calls(name))
            }
            Node::Local(variable) if self.scope.is_local_function(variable) => {
                Event::Local(Use::Unknown, variable.id)
            }
            _ => Event::Global(Use::Unknown),
        };
        self.log.push(event);
    }

    /// Logs a call of a built-in. Some do whatever their first argument says, which is often in plain view.
    pub(super) fn log_builtin_call(&mut self, name: &str, arguments: &[Expr<'a>]) {
        let system = &self.compiler.system;
        let Some(&first) = arguments.first() else { return self.log_call(system.twin(name)) };
        match name {
            "funcall" | "apply" | "mapcar" | "mapc" | "maplist" | "mapl" | "map" | "mapvector"
            | "maphash" | "every" | "any" => self.log_call_of(first),
            "mapcan" | "mapcon" | "sort" => {
                self.log_call_of(first);
                self.log_call(system.twin("nconc"));
            }
            "match" | "match-all" | "match-count" | "instantiate"
                if is_free_of_lisp(&self.machine.heap, first) => {}
            _ => self.log_call(system.twin(name)),
        }
    }

    pub fn uses_of(&self, form: Embedded) -> Vec<Use> {
        self.uses_in(self.embedded[form.0].stretch)
    }

    /// Makes a form add one to a global variable whenever it runs.
    pub fn count_runs(&mut self, form: Embedded, counter: Symbol) {
        // The code keeps alive the symbols that were forms.
        self.form(counter.into(), None);
        let count = self.node(Node::Global(counter));
        let next_count = self.builtin("1+", &[count]);
        let counting = self.node(Node::SetGlobal(counter, next_count));
        let body = self.embedded[form.0].body;
        self.embedded[form.0].body = self.sequence(&[counting, body]);
    }
}

/// Whether an expression is a small quoted pattern or template that holds no Lisp.
fn is_free_of_lisp(heap: &Heap, pattern: Expr) -> bool {
    // The bound also ends the walk of a circular one.
    const MOST_PARTS: usize = 1000;
    let Node::Constant(pattern) = pattern.node else { return false };
    let mut pending = vec![pattern.get()];
    for _ in 0..MOST_PARTS {
        let Some(part) = pending.pop() else { return true };
        let may_run_lisp = match sigil(heap, part) {
            Some((Sigil::Operator, name)) => !matches!(name, "*" | "+" | "?" | "bag" | "deep" | "greedy"),
            _ => part == names::UNQUOTE.into() || part == names::UNQUOTE_SPLICING.into(),
        };
        if may_run_lisp || part.as_vector().is_some() {
            return false;
        }
        if let Some((first, rest)) = part.pair() {
            pending.extend([first, rest]);
        }
    }
    false
}
