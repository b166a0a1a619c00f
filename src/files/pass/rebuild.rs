//! Puts a list together again from what has become of its elements.

use super::frame::{Change, Frame};
use super::state::Pass;
use crate::files::edit::{Id, Item, Obstacle, Shell, Slot, breach, spread};
use crate::syntax::Result;

/// Finding the changes that a bracket cannot take may look at so many elements, plus a few times its own.
const MOST_ELEMENTS_TRIED: usize = 4_000_000;
const LEAST_TRIALS: usize = 64;

impl Pass<'_, '_, '_> {
    /// The list with those of its changes that it can take.
    ///
    /// If `#{a b c d}` would become `#{1 2 1 4}`, the four changes together fail. The first two are then
    /// taken, the last two fail on top of those, and of these `c` alone is undone: `#{1 2 c 4}`.
    pub fn rebuild(&mut self, list: Id, frame: &Frame) -> Result<Id> {
        if frame.changes.is_empty() {
            return Ok(list);
        }
        let mut rebuilt = list;
        let mut taken: Vec<&Change> = Vec::new();
        let mut trials = LEAST_TRIALS + MOST_ELEMENTS_TRIED / frame.originals.len();
        // A run of changes that does not fit is halved, until those at fault stand alone.
        let mut runs = vec![&frame.changes[..]];
        while let Some(run) = runs.pop() {
            let mut obstacle = Obstacle::TooManyToCheck;
            if trials > 0 {
                trials -= 1;
                let trial = self.assemble(list, &frame.originals, taken.iter().copied().chain(run))?;
                let Some(found) = self.new_breach(list, trial)? else {
                    rebuilt = trial;
                    taken.extend(run);
                    continue;
                };
                obstacle = found;
                if run.len() > 1 {
                    let (first, second) = run.split_at(run.len() / 2);
                    runs.extend([second, first]);
                    continue;
                }
            }
            for change in run {
                self.undo(change, frame.originals[change.index].expr, obstacle);
            }
        }
        let is_only_reordered = frame.changes.iter().all(|change| change.steps.is_empty());
        if rebuilt != list && is_only_reordered && self.forms.is_untouched(list) {
            self.forms.write_as(rebuilt, list);
        }
        Ok(rebuilt)
    }

    /// `list` with some of its elements changed.
    fn assemble<'c>(
        &mut self,
        list: Id,
        originals: &[Item],
        changes: impl Iterator<Item = &'c Change>,
    ) -> Result<Id> {
        let mut changes = changes.peekable();
        let mut items = Vec::with_capacity(originals.len());
        let mut deleted = Vec::new();
        for (index, original) in originals.iter().enumerate() {
            let change = changes.next_if(|change| change.index == index);
            let first = items.len();
            for &item in change.map_or(std::slice::from_ref(original), |change| &change.items) {
                items.push(self.forms.close_up(&deleted, item, items.is_empty()));
                deleted.clear();
            }
            spread(self.forms, Slot { list, index }, &mut items[first..]);
            if let Some(change) = change {
                deleted.extend(&change.deleted);
            }
        }
        let old = self.forms[list].shell;
        let last_gap = self.forms.close_up_end(&deleted, old.last_gap, items.is_empty());
        self.forms.make(&mut self.file.machine.heap, Shell { last_gap, ..old }, &items)
    }

    /// The rule that the list `new` breaks, and `old` did not.
    fn new_breach(&mut self, old: Id, new: Id) -> Result<Option<Obstacle>> {
        if self.forms.is_function(old) {
            let before = self.forms.inner_traits(old).arguments;
            if !self.forms.inner_traits(new).arguments.cover(before) {
                return Ok(Some(Obstacle::ChangedArguments));
            }
        }
        let heap = &mut self.file.machine.heap;
        match breach(heap, self.forms, new)? {
            Some(obstacle) if breach(heap, self.forms, old)? != Some(obstacle) => Ok(Some(obstacle)),
            _ => Ok(None),
        }
    }

    /// Leaves `original` as it was, with a warning for each match in it.
    pub fn undo(&mut self, change: &Change, original: Id, obstacle: Obstacle) {
        self.forms.make_final(original);
        let mut nodes = Vec::new();
        for step in self.steps[change.steps.clone()].iter_mut().filter(|step| !step.is_undone) {
            step.is_undone = true;
            nodes.push(step.node);
        }
        nodes.sort_unstable();
        nodes.dedup();
        for node in nodes {
            self.file.leave_alone(node, obstacle);
        }
    }
}
