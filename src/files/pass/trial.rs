//! Tries the rules on one expression.

use super::frame::Frame;
use super::state::{Detail, Finding, Pass};
use crate::files::definitions::Definitions;
use crate::files::edit::{Id, Item, Labels, Obstacle, Purpose, Readings, has_room, misplacement, written};
use crate::files::json;
use crate::files::query::{Found, Instance};
use crate::syntax::{Cause, Result};

impl Pass<'_, '_, '_> {
    /// The rule that rewrites `expr`, and what it gives.
    pub fn replacement(&mut self, frame: &Frame, expr: Id) -> Result<Option<(usize, Vec<Item>)>> {
        if !self.may_match(expr) {
            return Ok(None);
        }
        let node = self.forms[expr].node;
        let mut first_rule = 0;
        while let Some(found) = self.next_match(expr, first_rule)? {
            first_rule = found.rule + 1;
            if self.query.rule(found.rule).only_reports() {
                continue;
            }
            let Some(Instance { items, obstacle }) = self.instance(frame, &found, Purpose::Replace)? else {
                return Ok(None);
            };
            if let Some(obstacle) = obstacle {
                self.file.leave_alone(node, obstacle);
                return Ok(None);
            }
            return Ok(Some((found.rule, items)));
        }
        if self.matches_some_reading(expr)? {
            self.file.leave_alone(node, Obstacle::HiddenByConditional);
        }
        Ok(None)
    }

    /// Notes each rule that matches `expr`.
    pub fn inspect(&mut self, frame: &Frame, expr: Id, detail: Detail) -> Result<()> {
        if !self.may_match(expr) || frame.around_current(self.forms).is_in_feature() {
            return Ok(());
        }
        let node = self.forms[expr].node;
        let mut first_rule = 0;
        while let Some(found) = self.next_match(expr, first_rule)? {
            first_rule = found.rule + 1;
            let mut finding =
                Finding { node, rule: found.rule, fix: None, is_fixable: false, bindings: String::new() };
            let rule = self.query.rule(found.rule);
            if !rule.only_reports() {
                let shows_fix = detail != Detail::Message || rule.message.is_none();
                let purpose = if shows_fix { Purpose::Replace } else { Purpose::Try };
                let Some(Instance { items, obstacle }) = self.instance(frame, &found, purpose)? else {
                    continue;
                };
                if obstacle.is_some_and(Obstacle::belies_the_match) {
                    continue;
                }
                if shows_fix {
                    finding.fix = Some(written(self.forms, &items));
                }
                finding.is_fixable = obstacle.is_none();
            }
            if detail == Detail::Bindings {
                finding.bindings = json::bindings(&mut self.file.machine.heap, self.forms, &found)?;
            }
            self.findings.push(finding);
        }
        Ok(())
    }

    fn may_match(&self, expr: Id) -> bool {
        let node = self.forms[expr].node;
        let is_held_back = self.forms[expr].is_source && self.candidates.binary_search(&node).is_err();
        !is_held_back && !self.barred.contains(&node)
    }

    /// The first match from that rule on, of a rule that no comment keeps away.
    fn next_match(&mut self, expr: Id, mut first_rule: usize) -> Result<Option<Found>> {
        while let Some(found) = self.query.find(self.file.machine, self.forms, expr, first_rule)? {
            if !self.is_ignored(expr, found.rule) {
                return Ok(Some(found));
            }
            first_rule = found.rule + 1;
        }
        Ok(None)
    }

    fn is_ignored(&self, expr: Id, rule: usize) -> bool {
        let start = self.file.tree.nodes[self.forms[expr].node].span.start;
        self.ignores.cover(start as usize, &self.query.rule(rule).label) || self.is_misled(rule)
    }

    /// Whether a built-in rule would mistake what this file holds.
    fn is_misled(&self, rule: usize) -> bool {
        let Some(names) = &self.query.rule(rule).standard_names else { return false };
        let is_data = self.file.input.path.extension().is_some_and(|extension| extension == "edn");
        let definitions = self.file.definitions.get_or_init(|| Definitions::of(self.file.tree));
        is_data || names.iter().any(|name| definitions.include(name))
    }

    /// What the template of a match gives, unless that is equal to the match.
    fn instance(&mut self, frame: &Frame, found: &Found, purpose: Purpose) -> Result<Option<Instance>> {
        let heap = &mut self.file.machine.heap;
        let first_made = self.forms.next_id();
        let mut instance = Instance::of(heap, self.forms, found, purpose)?;
        if let [only] = instance.items[..]
            && heap.equal(self.forms.value(only.expr), self.forms.value(found.matched))?
        {
            return Ok(None);
        }
        if instance.obstacle.is_none() {
            instance.obstacle = self.misfit(frame, found.matched, &instance.items, first_made)?;
        }
        Ok(Some(instance))
    }

    /// Whether a rule would rewrite what some Lisp reads of `expr`.
    fn matches_some_reading(&mut self, expr: Id) -> Result<bool> {
        let readings = Readings::of(&mut self.file.machine.heap, self.forms, expr)?;
        for reading in 0..readings.count() {
            let value = readings.value(&mut self.file.machine.heap, self.forms, reading)?;
            match self.query.rule_for(self.file.machine, value) {
                Ok(Some(rule)) if !self.query.rule(rule).only_reports() && !self.is_ignored(expr, rule) => {
                    return Ok(true);
                }
                Ok(_) => {}
                // A test that fails on a list which the file does not spell out must not fail the file.
                Err(fault) if fault.cause == Cause::Runtime => {}
                Err(fault) => return Err(fault),
            }
        }
        Ok(false)
    }

    /// What forbids `items` to stand where `expr` does.
    fn misfit(
        &mut self,
        frame: &Frame,
        expr: Id,
        items: &[Item],
        first_made: Id,
    ) -> Result<Option<Obstacle>> {
        if let Some(list) = frame.list
            && let Err(obstacle) = has_room(self.forms, list.expr, frame.current.index, items.len())
        {
            return Ok(Some(obstacle));
        }
        let new: Vec<Id> = items.iter().map(|item| item.expr).collect();
        let around = frame.around_current(self.forms);
        let obstacle = misplacement(&mut self.file.machine.heap, self.forms, expr, &new, first_made, around)?;
        if obstacle.is_some() || !new.iter().chain([&expr]).any(|&part| self.forms.traits(part).has_labels) {
            return Ok(obstacle);
        }
        let labels = self.labels.get_or_insert_with(|| Labels::of(self.forms, self.root));
        Ok(labels.admit(self.forms, expr, &new))
    }
}
