//! The matcher is a compiler. The two continuations of Durieux and Saint-James (1988) shape its code:
//! success falls through to the next instruction, and failure jumps to a label.
//!
//! Each choice in a pattern keeps its state in registers of its own, which later code never writes.
//! The label of the latest choice is known while compiling, so there is no stack of choice points
//! and nothing to undo, and a test may call any Lisp, or leave the match altogether. Only a
//! repetition has as many choices as its datum has elements: it saves its registers on the heap.

mod bindings;
mod cases;
mod context;
mod effects;
mod element;
mod entry;
pub mod helpers;
mod recall;
mod repetition;
mod segment;
mod sequence;
mod template;
mod tree;

pub use cases::{Options, Row};
pub use effects::{Caution, Fickleness};
pub use entry::{Mode, Note, Refusal, compile_instantiator, compile_matcher, explainer};
pub use template::{Reducer, Route};

use rustc_hash::FxHashMap;

use super::emit::{Emitter, Label};
use crate::pattern::{Condition, Variables};
use crate::vm::{Instr, Reg};
use bindings::Binding;
use effects::{Ahead, Kept};
use tree::{Path, Paths};

/// What a pattern is matched against.
#[derive(Clone, Copy)]
pub struct Subject {
    value: Reg,
    /// The cons that holds it, for a matcher that tells where it found things.
    holder: Option<Reg>,
    /// Its place in a decision tree, which has then tested its shape already.
    path: Option<Path>,
}

impl Subject {
    fn new(value: Reg) -> Subject {
        Subject { value, holder: None, path: None }
    }
}

/// The state of the compiler partway through a clause.
pub struct Matcher<'e, 'm, 'a> {
    pub emitter: &'e mut Emitter<'m, 'a>,
    variables: &'m Variables,
    /// The value of each variable, then, if it is locating, where each was found.
    slots: Vec<Binding>,
    is_locating: bool,
    /// Where a failure goes now: the paper's *arrière*.
    pub fail: Label,
    /// Counts the solutions so far, in a matcher that goes on after the first.
    solutions: Option<Reg>,
    /// The registers that remember failures.
    memories: Vec<Reg>,
    repetitions: usize,
    paths: Option<&'e Paths>,
    explanation: Option<entry::Explanation<'a>>,
    /// Normalises what templates build, in a rule.
    reducer: Option<&'e Reducer<'e>>,
    shared: template::Shared,
    /// The `,form`s that have run ahead of their template, by number.
    ahead: FxHashMap<usize, Ahead>,
}

impl<'e, 'm, 'a> Matcher<'e, 'm, 'a> {
    fn new(
        emitter: &'e mut Emitter<'m, 'a>,
        variables: &'m Variables,
        is_locating: bool,
        fail: Label,
    ) -> Self {
        Matcher {
            emitter,
            variables,
            slots: vec![Binding::Unbound; variables.len() * (1 + usize::from(is_locating))],
            is_locating,
            fail,
            solutions: None,
            memories: Vec::new(),
            repetitions: 0,
            paths: None,
            explanation: None,
            reducer: None,
            shared: template::Shared::default(),
            ahead: FxHashMap::default(),
        }
    }

    fn emit(&mut self, instr: Instr) {
        self.emitter.asm.emit(instr);
    }

    /// Writes code that only a failure reaches, and makes it the place where failures go.
    /// The code either jumps away, or falls through to what follows.
    fn on_failure(&mut self, write: impl FnOnce(&mut Self)) {
        let onward = self.emitter.asm.label();
        self.emitter.asm.jump(onward);
        let retry = self.emitter.asm.here();
        write(self);
        self.emitter.asm.bind(onward);
        self.fail = retry;
    }

    /// Says that if what follows has no solution, neither has any retry of the choices made since
    /// `earlier` was the place where failures go.
    fn skip_choices_since(&mut self, earlier: Label) {
        let (Some(solutions), latest) = (self.solutions, self.fail) else { return self.fail = earlier };
        let before = self.emitter.asm.copy_of(solutions);
        self.on_failure(|matcher| {
            matcher.emit(Instr::IfEq { a: before, b: solutions, to: earlier });
            matcher.emitter.asm.jump(latest);
        });
    }

    /// `kept` gives the place, if any, that other rules share for the condition at a position.
    fn conditions(&mut self, conditions: &[Condition<'a>], kept: impl Fn(usize) -> Option<Kept>) {
        for (position, &condition) in conditions.iter().enumerate() {
            match condition {
                Condition::Test(test) => self.guard(test, None),
                Condition::Where(template, pattern) => {
                    let value = self.recall(template, kept(position));
                    self.pattern(pattern, Subject::new(value));
                }
            }
        }
    }
}
