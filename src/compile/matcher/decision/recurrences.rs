//! Conditions that several rules have in common.
//!
//! Rules often come in pairs, `where true (less :x :y)` and `where false (less :x :y)`. When both
//! build the same term from the same paths of the redex, the second reuses the first's normal form.

use rustc_hash::FxHashMap;

use super::skeleton::Skeleton;
use crate::compile::emit::Assembler;
use crate::compile::matcher::normalising::{Caution, Kept};
use crate::compile::matcher::paths::Path;
use crate::heap::Value;
use crate::pattern::{Clause, Condition, Part, Template, TemplateShape};

/// Each costs an instruction whenever the rules are tried.
const MOST_KEPT: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ConditionId {
    pub row: usize,
    /// Among the conditions of that row's clause.
    pub position: usize,
}

/// A list of these describes a term, in the order of `Part::with_inner_parts`.
#[derive(PartialEq, Eq, Hash)]
enum Token {
    Atom(Value),
    Subterm(Path),
    List { length: usize },
}

#[derive(Default)]
pub(super) struct Recurrences {
    /// For each term, in the order of first use, the conditions that build it.
    users: Vec<Vec<ConditionId>>,
    /// Where each term is in `users`.
    indices: FxHashMap<Vec<Token>, usize>,
}

impl Recurrences {
    pub fn add(&mut self, row: usize, clause: &Clause, skeleton: &Skeleton) {
        for (position, &condition) in clause.conditions.iter().enumerate() {
            let Condition::Where(template, _) = condition else { continue };
            let Some(term) = describe(template, skeleton) else { continue };
            let index = *self.indices.entry(term).or_insert(self.users.len());
            if index == self.users.len() {
                self.users.push(Vec::new());
            }
            self.users[index].push(ConditionId { row, position });
        }
    }

    /// For each condition that recurs, where its normal form is kept, which is `UNBOUND` at first.
    pub fn allocate(self, asm: &mut Assembler, caution: Caution) -> FxHashMap<ConditionId, Kept> {
        let mut allocated = FxHashMap::default();
        let recurring = self.users.into_iter().filter(|users| users.len() > 1);
        for users in recurring.take(MOST_KEPT) {
            let kept = Kept::new(asm.constant(Value::UNBOUND), caution, asm);
            for user in users {
                allocated.insert(user, kept);
            }
        }
        allocated
    }
}

/// The list that a template builds, if it depends on nothing but paths of the redex.
fn describe<'a>(template: &'a Template<'a>, skeleton: &Skeleton) -> Option<Vec<Token>> {
    if !matches!(template.shape, TemplateShape::List(..)) {
        return None;
    }
    Part::One(template).with_inner_parts().map(|part| token(part, skeleton)).collect()
}

fn token(part: Part, skeleton: &Skeleton) -> Option<Token> {
    match part.single()?.shape {
        TemplateShape::Constant(root) if !root.get().is_movable() => Some(Token::Atom(root.get())),
        TemplateShape::Insert(variable) => {
            let &(_, path) = skeleton.variables.iter().find(|&&(other, _)| other == variable)?;
            Some(Token::Subterm(path))
        }
        TemplateShape::List(parts, None) => Some(Token::List { length: parts.len() }),
        _ => None,
    }
}
