//! What the writers of a set's functions share.

use super::index::Index;
use super::rule::Rule;
use crate::compile::emit::Emitter;
use crate::compile::matcher::{Caution, Reducer, Steered};
use crate::heap::Value;

#[derive(Clone, Copy)]
pub(super) struct Plan<'r, 'a> {
    /// The name that all the functions go by.
    pub name: Value,
    pub index: &'r Index<'r, 'a>,
    /// The rules that a single step tries, in order.
    pub chosen: &'r [&'r Rule<'r, 'a>],
    pub caution: Caution,
    /// There is none for rules that follow no declaration.
    pub steered: Option<Steered<'r>>,
}

impl<'r, 'a> Plan<'r, 'a> {
    /// `is_innermost` says that the elements of the term to be matched are normal.
    pub fn reducer(self, is_innermost: bool) -> Reducer<'r> {
        Reducer {
            root: self.index.root,
            rewrites_atoms: self.index.rewrites_atoms,
            is_innermost,
            router: self.index,
            caution: self.caution,
            steered: self.steered,
        }
    }

    /// `write` gives the code that tries rules on a term, and that falls through if none applies. This
    /// adds what raises the doubt, if fickle Lisp had a say in that.
    pub fn minding_fickleness<'m>(
        self,
        emitter: &mut Emitter<'m, 'a>,
        write: impl FnOnce(&mut Emitter<'m, 'a>),
    ) {
        let Some(fickleness) = self.caution.fickleness else {
            write(emitter);
            return;
        };
        let runs_before = fickleness.runs_so_far(&mut emitter.asm);
        write(emitter);
        fickleness.after_refusal(&mut emitter.asm, runs_before);
    }
}
