//! A log of what the code under analysis reaches for: variables, functions, closures. From a stretch of
//! it, `rules::effects` tells what a function, or the Lisp in a rule, may do.

use super::Analyzer;
use super::scope::Entry;
use crate::compile::ast::{Expr, Node, Stretch, Variable};
use crate::heap::{Heap, Symbol, names};
use crate::pattern::{Embedded, Sigil, sigil};
use crate::vm::Use;

#[derive(Clone, Copy)]
pub(super) enum Event {
    Global(Use),
    /// It is a use only for the code that lies inside the scope of the variable with this number.
    Local(Use, usize),
    MakesClosure,
    /// A closure that was just made is called, and not kept.
    SpendsClosure,
}

impl<'a> Analyzer<'_, 'a> {
    pub(super) fn open_stretch(&self) -> Stretch {
        Stretch { start: self.log.len(), end: self.log.len(), first_variable: self.variable_count }
    }

    pub(super) fn close_stretch(&self, stretch: Stretch) -> Stretch {
        Stretch { end: self.log.len(), ..stretch }
    }

    /// What a stretch of code needs from outside itself, each thing once.
    pub fn uses_in(&self, stretch: Stretch) -> Vec<Use> {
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
        self.log.push(match meaning {
            Some(Entry::Variable(_, variable)) => Event::Local(used, variable.id),
            _ => Event::Global(used),
        });
    }

    pub(super) fn log_call(&mut self, function: Symbol) {
        self.log.push(Event::Global(Use::Calls(function)));
    }

    /// Logs a call of the value of an expression.
    pub(super) fn log_call_of(&mut self, function: Expr<'a>) {
        self.log.push(match *function.node {
            Node::Lambda(_) => Event::SpendsClosure,
            Node::Function(name) => Event::Global(Use::Calls(name)),
            Node::Constant(name) => Event::Global(name.get().as_symbol().map_or(Use::Unknown, Use::Calls)),
            Node::Local(variable) if self.is_local_function(variable) => {
                Event::Local(Use::Unknown, variable.id)
            }
            _ => Event::Global(Use::Unknown),
        });
    }

    fn is_local_function(&self, variable: &Variable) -> bool {
        self.entries()
            .any(|entry| matches!(entry, Entry::Function(_, function) if function.id == variable.id))
    }

    /// Logs a call of a built-in. Some do whatever their first argument says, which is often in plain view.
    pub(super) fn log_builtin_call(&mut self, name: &str, arguments: &[Expr<'a>]) {
        match (name, arguments.first()) {
            (
                "funcall" | "apply" | "mapcar" | "mapc" | "maplist" | "mapl" | "map" | "mapvector"
                | "maphash" | "every" | "any",
                Some(&function),
            ) => self.log_call_of(function),
            ("mapcan" | "mapcon" | "sort", Some(&function)) => {
                self.log_call_of(function);
                self.log_call(self.system.twin("nconc"));
            }
            ("match" | "match-all" | "match-count" | "instantiate", Some(&pattern))
                if is_free_of_lisp(&self.machine.heap, pattern) => {}
            _ => self.log_call(self.system.twin(name)),
        }
    }

    pub fn uses_of(&self, form: Embedded) -> Vec<Use> {
        self.uses_in(self.embedded[form.0].stretch)
    }

    /// Makes a form add one to a global variable whenever it runs.
    pub fn count_runs(&mut self, form: Embedded, counter: Symbol) {
        self.form(counter.into(), None);
        let count = self.builtin("1+", "1+", &[self.node(Node::Global(counter))]);
        let counting = self.node(Node::SetGlobal(counter, count));
        self.embedded[form.0].body = self.sequence(&[counting, self.embedded[form.0].body]);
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
