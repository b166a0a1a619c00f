//! Holds a replacement to the rules that reach beyond one bracket: a comma needs its backquote, a
//! function literal stands in no other, a feature is not code, and a label comes before its uses.

use rustc_hash::{FxHashMap, FxHashSet};

use super::contents::breach;
use super::forms::Forms;
use super::obstacle::Obstacle;
use super::piece::Id;
use super::traits::{Traits, label_number};
use crate::files::read::{Kind, Role};
use crate::heap::Heap;
use crate::syntax::Result;

/// What the expressions around a place give to it.
#[derive(Clone, Copy, Default)]
pub struct Surroundings {
    /// How many of their backquotes no comma has used up.
    backquotes: u32,
    is_in_function: bool,
    is_in_feature: bool,
}

impl Surroundings {
    pub fn is_in_feature(self) -> bool {
        self.is_in_feature
    }

    /// Those of the element at `index` in `list`, which has these.
    pub fn inside(mut self, forms: &Forms, list: Id, index: usize) -> Surroundings {
        match forms.prefix(list).map(|prefix| prefix.role) {
            Some(Role::Backquote) => self.backquotes += 1,
            Some(Role::Comma | Role::Splice) => self.backquotes = self.backquotes.saturating_sub(1),
            Some(Role::Conditional) if index == 0 => self.is_in_feature = true,
            Some(Role::Evaluation) => self.is_in_feature = false,
            _ => {}
        }
        self.is_in_function |= forms.is_function(list);
        self
    }
}

/// What forbids `new` to replace `old` in these surroundings. The replacement has made the expressions
/// from `first_made` on, and took the others from the file.
pub fn misplacement(
    heap: &mut Heap,
    forms: &mut Forms,
    old: Id,
    new: &[Id],
    first_made: Id,
    around: Surroundings,
) -> Result<Option<Obstacle>> {
    if around.is_in_feature {
        return Ok(Some(Obstacle::InFeature));
    }
    let is_punctuation =
        |&id: &Id| matches!(forms[id].kind, Kind::PrefixName | Kind::Output) || forms.is_dot(id);
    if new.iter().any(is_punctuation) {
        return Ok(Some(Obstacle::StrayPunctuation));
    }
    let mut pending = new.to_vec();
    while let Some(id) = pending.pop() {
        if id < first_made {
            continue;
        }
        // What was wrong already is not the replacement's doing.
        if let Some(obstacle) = breach(heap, forms, id)?
            && breach(heap, forms, old)? != Some(obstacle)
        {
            return Ok(Some(obstacle));
        }
        pending.extend(forms.items(id).iter().map(|item| item.expr));
    }
    let before = forms.traits(old);
    let after = new.iter().map(|&id| forms.traits(id)).fold(Traits::default(), Traits::with);
    let obstacle = if forms.dialect().needs_backquotes && after.commas > around.backquotes.max(before.commas)
    {
        Obstacle::StrayComma
    } else if around.is_in_function && after.has_function && !before.has_function {
        Obstacle::NestedFunction
    } else if before.has_function && !before.arguments.cover(after.arguments) {
        Obstacle::OpenedFunction
    } else {
        return Ok(None);
    };
    Ok(Some(obstacle))
}

/// The labels of one top-level form, each with the number of its uses or more.
pub struct Labels(FxHashMap<u64, usize>);

/// What some expressions do with labels.
#[derive(Default)]
struct Census {
    defined: FxHashSet<u64>,
    uses: FxHashMap<u64, usize>,
    /// The tokens that give or use a label, in order.
    tokens: Vec<Vec<u8>>,
    obstacle: Option<Obstacle>,
}

impl Census {
    fn of(forms: &mut Forms, exprs: &[Id]) -> Census {
        let mut census = Census::default();
        let mut pending: Vec<Id> = exprs.iter().rev().copied().collect();
        while let Some(id) = pending.pop() {
            if !forms.traits(id).has_labels {
                continue;
            }
            if let Some(label) = label_number(forms.opener(id), b'#') {
                census.tokens.push(forms.opener(id).to_vec());
                *census.uses.entry(label).or_default() += 1;
            } else if let Some(label) = label_number(forms.opener(id), b'=') {
                census.tokens.push(forms.opener(id).to_vec());
                if !census.defined.insert(label) {
                    census.obstacle = Some(Obstacle::RepeatedLabel);
                } else if census.uses.contains_key(&label) {
                    census.obstacle = Some(Obstacle::LabelAfterUse);
                }
            }
            pending.extend(forms.items(id).iter().rev().map(|item| item.expr));
        }
        census
    }

    fn uses_of(&self, label: u64) -> usize {
        self.uses.get(&label).copied().unwrap_or(0)
    }
}

/// Whether a use of a label would leave the top-level form that gives it, if these stood side by side.
pub fn parts_labels(forms: &mut Forms, roots: &[Id]) -> bool {
    let mut given = FxHashSet::default();
    for &root in roots {
        let census = Census::of(forms, &[root]);
        if census.uses.keys().any(|label| given.contains(label)) {
            return true;
        }
        given.extend(census.defined);
    }
    false
}

impl Labels {
    /// Those of the top-level form `root`.
    pub fn of(forms: &mut Forms, root: Id) -> Labels {
        let Census { defined, mut uses, .. } = Census::of(forms, &[root]);
        for label in defined {
            uses.entry(label).or_default();
        }
        Labels(uses)
    }

    /// What forbids `new` to replace `old`. If nothing does, the labels that it brings are noted.
    pub fn admit(&mut self, forms: &mut Forms, old: Id, new: &[Id]) -> Option<Obstacle> {
        let before = Census::of(forms, &[old]);
        let after = Census::of(forms, new);
        // Emacs lets a label be given twice. What each use then means is kept only if none moves.
        if let Some(obstacle) = after.obstacle.or(before.obstacle)
            && after.tokens != before.tokens
        {
            return Some(obstacle);
        }
        for &label in before.defined.difference(&after.defined) {
            let is_used_outside = self.0.get(&label).is_some_and(|&uses| uses > before.uses_of(label));
            if is_used_outside || after.uses_of(label) > 0 {
                return Some(Obstacle::LabelAfterUse);
            }
        }
        let brought: Vec<u64> = after.defined.difference(&before.defined).copied().collect();
        if brought.iter().any(|label| self.0.contains_key(label)) {
            return Some(Obstacle::RepeatedLabel);
        }
        for (&label, &uses) in after.uses.iter().filter(|(label, _)| !brought.contains(label)) {
            if before.uses_of(label) == 0 && !after.defined.contains(&label) {
                return Some(Obstacle::LabelAfterUse);
            }
            if let Some(known) = self.0.get_mut(&label) {
                *known += uses.saturating_sub(before.uses_of(label));
            }
        }
        self.0.extend(brought.into_iter().map(|label| (label, after.uses_of(label))));
        None
    }
}
