//! The subterms that one rule builds more than once, such as `(f :x)` in `(g (f :x) (f :x))`. Each is
//! normalised where it first comes, and kept in a register for the others. So are those that the
//! match has met.

use rustc_hash::{FxHashMap, FxHashSet};

use super::caution::{Caution, Kept};
use crate::compile::emit::Assembler;
use crate::pattern::{Identity, Template, TemplateShape};
use crate::vm::Reg;

pub(super) struct SharedTerm {
    pub kept: Kept,
    /// Whether the code for its first occurrence has been written.
    pub is_filled: bool,
}

#[derive(Default)]
pub struct SharedTerms(FxHashMap<Identity, SharedTerm>);

impl SharedTerms {
    pub fn of<'a>(
        templates: &[&'a Template<'a>],
        matched: &[(Identity, Reg)],
        caution: Caution,
        asm: &mut Assembler,
    ) -> SharedTerms {
        let mut shared = FxHashMap::default();
        for &(identity, value) in matched {
            shared.insert(identity, SharedTerm { kept: Kept { value, stamp: None }, is_filled: true });
        }
        let mut seen = FxHashSet::default();
        for template in templates.iter().flat_map(|template| template.with_inner_templates()) {
            let Some(identity) = template.identity else { continue };
            if matches!(template.shape, TemplateShape::Insert(_)) {
                continue;
            }
            let is_repeated = !seen.insert(identity);
            if is_repeated && !shared.contains_key(&identity) {
                let kept = Kept::new(asm.register(), caution, asm);
                shared.insert(identity, SharedTerm { kept, is_filled: false });
            }
        }
        SharedTerms(shared)
    }

    pub(super) fn get(&self, template: &Template) -> Option<&SharedTerm> {
        self.0.get(&template.identity?)
    }

    pub(super) fn get_mut(&mut self, template: &Template) -> Option<&mut SharedTerm> {
        self.0.get_mut(&template.identity?)
    }

    pub(super) fn has_any_within<'a>(&self, template: &'a Template<'a>) -> bool {
        template.with_inner_templates().any(|inner| self.get(inner).is_some())
    }
}
