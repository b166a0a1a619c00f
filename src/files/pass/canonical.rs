//! Gives rules the canonical form of a list whose head is `flat` or `orderless`.
//!
//! The file's `(+ b (+ a c))` is matched as `(+ a b c)`. That is an expression of its own, but the old one is
//! written in its place until a rule fires in it.

use rustc_hash::FxHashMap;

use super::state::Pass;
use crate::compile::{Laws, sort};
use crate::files::edit::{Id, Item};
use crate::files::read::Kind;
use crate::heap::Value;
use crate::syntax::Result;

impl Pass<'_, '_, '_> {
    pub fn canonical(&mut self, list: Id) -> Result<Id> {
        let head = self.forms.value(list).car();
        let Laws { is_flat, is_orderless } = self.query.steering.laws(head);
        if !(is_flat || is_orderless) || !self.is_plain_list(list) {
            return Ok(list);
        }
        let old = self.forms.items(list).to_vec();
        let mut has_comments = self.has_comments(list);
        let mut operands = Vec::new();
        let mut pending: Vec<Id> = old[1..].iter().rev().map(|item| item.expr).collect();
        while let Some(operand) = pending.pop() {
            if is_flat && self.forms.value(operand).car() == head && self.is_plain_list(operand) {
                has_comments |= self.has_comments(operand);
                pending.extend(self.forms.items(operand)[1..].iter().rev().map(|item| item.expr));
            } else {
                operands.push(operand);
            }
        }
        self.file.machine.heap.spend(operands.len())?;
        if is_orderless {
            self.sort(&mut operands)?;
        }
        if operands.iter().eq(old[1..].iter().map(|item| &item.expr)) {
            return Ok(list);
        }
        let items = self.in_old_gaps(&old, &operands);
        let canonical = self.forms.make(&mut self.file.machine.heap, self.forms[list].shell, &items)?;
        // Nobody knows which operand a comment is about.
        if has_comments || self.forms.is_untouched(list) {
            self.forms.write_as(canonical, list);
        }
        if has_comments {
            self.forms.hide_comments(canonical);
        }
        Ok(canonical)
    }

    fn is_plain_list(&self, id: Id) -> bool {
        let has_dot = self.forms.items(id).iter().any(|item| self.forms.is_dot(item.expr));
        self.forms[id].kind == Kind::List && !has_dot && !self.forms.is_function(id)
    }

    fn has_comments(&self, list: Id) -> bool {
        self.forms[list].hides_comments || self.forms.gaps_with_comments(list).next().is_some()
    }

    fn sort(&mut self, operands: &mut [Id]) -> Result<()> {
        let mut values: Vec<Value> = operands.iter().map(|&operand| self.forms.value(operand)).collect();
        // The last operand of each value is first.
        let mut by_value: FxHashMap<Value, Vec<Id>> = FxHashMap::default();
        for (&value, &operand) in values.iter().zip(&*operands).rev() {
            by_value.entry(value).or_default().push(operand);
        }
        sort(&mut self.file.machine.heap, &mut values)?;
        let sorted = values.iter().filter_map(|value| by_value.get_mut(value)?.pop());
        for (place, operand) in operands.iter_mut().zip(sorted) {
            *place = operand;
        }
        Ok(())
    }

    /// The head and the operands, each after the gap that stood at its rank, or else after the last.
    fn in_old_gaps(&mut self, old: &[Item], operands: &[Id]) -> Vec<Item> {
        let space = self.forms.add_text(b" ");
        let mut items = vec![old[0]];
        for (rank, &expr) in (1..).zip(operands) {
            let Item { gap, origin, .. } = old[rank.min(old.len() - 1)];
            let is_fit = !gap.range().is_empty() && !self.forms.has_comment(gap);
            items.push(Item { gap: if is_fit { gap } else { space }, expr, origin });
        }
        items
    }
}
