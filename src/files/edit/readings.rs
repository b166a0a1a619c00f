//! The lists that Common Lisp may read where a file has reader conditionals.
//!
//! A pattern sees `(cons #+sbcl a #-sbcl b c)` with three operands, though no Lisp ever does. A rewrite
//! of `(cons :x :y)` cannot be made there, but the user must hear that it was not.

use super::forms::Forms;
use super::piece::Id;
use crate::files::read::{Kind, Role};
use crate::heap::{Heap, Value};
use crate::syntax::Result;

/// How many levels of lists are settled. Patterns seldom look deeper, and each level costs a copy.
const LEVELS: usize = 3;
/// Features beyond this many are taken to hold when the first does.
const MOST_FEATURES: usize = 6;

/// The readings of one list. Each is a number, with a bit that says whether each feature holds.
pub struct Readings {
    list: Id,
    features: Vec<Id>,
}

impl Readings {
    pub fn of(heap: &mut Heap, forms: &mut Forms, list: Id) -> Result<Readings> {
        let mut readings = Readings { list, features: Vec::new() };
        if forms[list].kind == Kind::List && forms.traits(list).has_conditional {
            readings.gather(heap, forms, list, LEVELS)?;
        }
        Ok(readings)
    }

    /// How many there are, or 0 if the list is read as it is written.
    pub fn count(&self) -> usize {
        if self.features.is_empty() { 0 } else { 1 << self.features.len() }
    }

    /// The list in one of them. It is good until the next collection.
    pub fn value(&self, heap: &mut Heap, forms: &mut Forms, reading: usize) -> Result<Value> {
        self.settled(heap, forms, self.list, LEVELS, reading)
    }

    fn gather(&mut self, heap: &mut Heap, forms: &Forms, list: Id, levels: usize) -> Result<()> {
        for item in forms.items(list) {
            let mut element = item.expr;
            while let Some((feature, form)) = conditional(forms, element) {
                if self.features.len() < MOST_FEATURES && self.rank(heap, forms, feature)?.is_none() {
                    self.features.push(feature);
                }
                element = form;
            }
            if levels > 1 && forms[element].kind == Kind::List {
                self.gather(heap, forms, element, levels - 1)?;
            }
        }
        Ok(())
    }

    fn rank(&self, heap: &mut Heap, forms: &Forms, feature: Id) -> Result<Option<usize>> {
        for (rank, &known) in self.features.iter().enumerate() {
            if heap.equal(forms.value(known), forms.value(feature))? {
                return Ok(Some(rank));
            }
        }
        Ok(None)
    }

    fn settled(
        &self,
        heap: &mut Heap,
        forms: &mut Forms,
        id: Id,
        levels: usize,
        reading: usize,
    ) -> Result<Value> {
        if levels == 0 || forms[id].kind != Kind::List || !forms.traits(id).has_conditional {
            return Ok(forms.value(id));
        }
        let elements = forms.elements(heap, id);
        let mut values = Vec::new();
        for piece in elements.pieces {
            if let Some(form) = self.kept(heap, forms, piece.expr, reading)? {
                values.push(self.settled(heap, forms, form, levels - 1, reading)?);
            }
        }
        let tail = elements.tail.map_or(Value::NIL, |tail| forms.value(tail.expr));
        Ok(heap.list_onto(&values, tail))
    }

    /// What is read of an element, if anything.
    fn kept(&self, heap: &mut Heap, forms: &Forms, mut element: Id, reading: usize) -> Result<Option<Id>> {
        while let Some((feature, form)) = conditional(forms, element) {
            let rank = self.rank(heap, forms, feature)?.unwrap_or(0);
            let holds = reading & (1 << rank) != 0;
            let is_wanted = forms.opener(element).ends_with(b"+");
            if holds != is_wanted {
                return Ok(None);
            }
            element = form;
        }
        Ok(Some(element))
    }
}

/// The feature and the form of `#+feature form` or `#-feature form`.
fn conditional(forms: &Forms, id: Id) -> Option<(Id, Id)> {
    match forms.items(id) {
        [feature, form] if forms.has_role(id, Role::Conditional) => Some((feature.expr, form.expr)),
        _ => None,
    }
}
