//! A list whose elements are being gone through.

use std::ops::Range;
use std::rc::Rc;

use crate::files::edit::{Forms, Item, Slot, Surroundings};
use crate::files::query::{Access, Places};
use crate::files::read::Kind;

/// What one element of a list has become.
#[derive(Default)]
pub struct Change {
    pub index: usize,
    pub items: Vec<Item>,
    /// The items that have been deleted after those.
    pub deleted: Vec<Item>,
    /// The replacements that led to it. With none, it has only been put in canonical form.
    pub steps: Range<usize>,
}

impl Change {
    pub fn push(&mut self, forms: &mut Forms, item: Item) {
        let is_first = self.index == 0 && self.items.is_empty();
        self.items.push(forms.close_up(&self.deleted, item, is_first));
        self.deleted.clear();
    }
}

/// The outermost frame stands for the file, and has no list.
#[derive(Default)]
pub struct Frame {
    pub list: Option<Item>,
    /// Those of the list itself.
    around: Surroundings,
    /// Those that an `enter` declaration opens, if one holds here.
    pub places: Option<Rc<Places>>,
    pub originals: Vec<Item>,
    /// Those of the elements that are done.
    pub changes: Vec<Change>,
    /// That of the element in hand, so far.
    pub current: Change,
    /// What is still to be tried of that element, in reverse order.
    pub waiting: Vec<Item>,
}

impl Frame {
    /// Makes a frame that is new, or has been gone through, that of a list with these elements.
    pub fn start(&mut self, list: Option<Item>, elements: &[Item], around: Surroundings, first_step: usize) {
        self.list = list;
        self.around = around;
        self.originals.clear();
        self.originals.extend_from_slice(elements);
        self.changes.clear();
        self.current.index = 0;
        self.current.steps = first_step..first_step;
        self.waiting.push(elements[0]);
    }

    /// The surroundings of the element in hand.
    pub fn around_current(&self, forms: &Forms) -> Surroundings {
        match self.list {
            Some(list) => self.around.inside(forms, list.expr, self.current.index),
            None => self.around,
        }
    }

    /// Whether the element in hand is a list after a dot, which the dialect's reader joins to this one.
    pub fn is_at_joined_list(&self, forms: &Forms) -> bool {
        let [.., dot, last] = self.originals[..] else { return false };
        let is_last = self.current.index + 1 == self.originals.len();
        is_last && forms.is_dot(dot.expr) && forms[last.expr].kind == Kind::List && forms[last.expr].is_source
    }

    /// What rules may do to the element in hand.
    pub fn access(&self) -> Access {
        match (&self.places, self.list) {
            (Some(places), Some(list)) => places.access(Slot { list: list.expr, index: self.current.index }),
            _ => Access::Position,
        }
    }

    /// The next item to try, when so many replacements have been made in all.
    pub fn next(&mut self, steps: usize) -> Option<Item> {
        if let Some(item) = self.waiting.pop() {
            return Some(item);
        }
        let index = self.current.index + 1;
        let is_same = matches!(self.current.items[..], [only] if only.expr == self.originals[index - 1].expr);
        if is_same {
            self.current.items.clear();
            self.current.deleted.clear();
        } else {
            self.current.steps.end = steps;
            self.changes.push(std::mem::take(&mut self.current));
        }
        self.current.index = index;
        self.current.steps = steps..steps;
        self.originals.get(index).copied()
    }
}
