//! An `enter` pattern, as far as it can be judged by the head and the length of a list.
//!
//! ```text
//! pattern                   leading          rest      decided by the head and the length
//! (lambda _ !body)          Closed, Closed   Open      yes
//! (delay _)                 Closed, Closed   none      yes
//! (let ((?* (_ :v))) !_)    Closed, Unknown  Closed    no
//! ```

use std::ops::Range;

use crate::heap::{Handle, Heap, Value};
use crate::pattern::{Clause, Glance, Item, Pattern, Run, Sequence, Shape, glance, reach};

/// Whether some elements of a list are positions.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Access {
    Open,
    Closed,
    /// It depends on the list, or only parts of them are.
    Unknown,
}

impl Access {
    /// What holds of all, or `None` if there are none.
    pub(super) fn of_all(all: impl IntoIterator<Item = Access>) -> Option<Access> {
        all.into_iter().reduce(|a, b| if a == b { a } else { Access::Unknown })
    }
}

/// What is known of a list that a pattern meets or a template builds.
#[derive(Clone, Copy)]
pub struct Contour {
    /// An atom that never moves.
    pub head: Option<Value>,
    pub least_length: usize,
    pub is_length_exact: bool,
    pub is_surely_proper: bool,
}

impl Contour {
    /// The indices from this one to the end, however long the list is.
    pub fn onwards(index: usize) -> Range<usize> {
        index..usize::MAX
    }

    /// Any proper list with this head.
    pub fn headed_by(head: Value) -> Contour {
        Contour { head: Some(head), least_length: 1, is_length_exact: false, is_surely_proper: true }
    }

    pub(super) fn of_sequence(sequence: Sequence) -> Contour {
        let singles = sequence.items.iter().filter_map(Item::single).count();
        Contour {
            head: sequence.leading().next().and_then(Pattern::fixed_atom),
            least_length: singles,
            is_length_exact: sequence.is_closed() && singles == sequence.items.len(),
            is_surely_proper: sequence.is_closed(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fit {
    Never,
    Maybe,
    Surely,
}

pub struct Door {
    /// The head that it needs, if it needs one.
    pub(super) head: Option<Value>,
    /// For each single element with which it starts.
    leading: Vec<Access>,
    /// For the elements after those, if it allows any.
    rest: Option<Access>,
    /// Whether it is `_`, which takes a dotted list too.
    takes_anything: bool,
    /// A change further below a list than this, which keeps its head and length, cannot alter what it opens.
    pub(super) reach: usize,
    /// If the head and the length decide all, as in `(lambda _ !body)`: the positions that it gives, as
    /// `rewrite::positions` writes them.
    pub(super) mask: Option<Handle>,
}

impl Door {
    pub fn new(heap: &mut Heap, clause: &Clause) -> Door {
        let pattern = clause.pattern;
        let mut door = Door {
            head: if let Glance::Head(head) = glance(pattern) { Some(head) } else { None },
            leading: Vec::new(),
            rest: Some(access_through(pattern)),
            takes_anything: matches!(pattern.shape, Shape::Any),
            reach: reach(clause, &|_| false).unwrap_or(usize::MAX),
            mask: None,
        };
        let mut is_plain = door.takes_anything;
        if let Shape::List(sequence) = pattern.shape
            && clause.variables.is_linear(pattern.during.clone())
        {
            is_plain = door.read_items(sequence);
        }
        if is_plain {
            let mask = door.plain_mask(heap);
            door.reach = 0;
            door.mask = Some(heap.handle(mask));
        }
        door
    }

    /// Tells whether they ask nothing of a list but its head and its length.
    fn read_items(&mut self, sequence: Sequence) -> bool {
        self.leading = sequence.leading().map(access_through).collect();
        let others = &sequence.items[self.leading.len()..];
        self.rest = match others {
            _ if !sequence.is_closed() => Some(Access::Unknown),
            [] => None,
            [last] => Some(access_through_run(last.run)),
            _ => Some(Access::Unknown),
        };
        let mut after_head = sequence.leading().skip(usize::from(self.head.is_some()));
        let takes_any_elements =
            after_head.all(|element| matches!(element.shape, Shape::Any | Shape::Variable(_)));
        takes_any_elements && self.rest != Some(Access::Unknown)
    }

    fn plain_mask(&self, heap: &mut Heap) -> Value {
        let is_open = |access: Access| Value::from(access == Access::Open);
        let leading: Vec<Value> = self.leading.iter().copied().map(is_open).collect();
        heap.list_onto(&leading, self.rest.map_or(Value::NIL, is_open))
    }

    /// Whether it matches such a list.
    pub(super) fn fit(&self, list: Contour) -> Fit {
        let needed = self.leading.len();
        let has_other_head = matches!((self.head, list.head), (Some(own), Some(other)) if own != other);
        let is_too_short = list.is_length_exact && list.least_length < needed;
        let is_too_long = self.rest.is_none() && list.least_length > needed;
        if has_other_head || is_too_short || is_too_long {
            return Fit::Never;
        }
        let has_its_head = self.head.is_none() || list.head.is_some();
        let has_its_length = list.least_length >= needed && (self.rest.is_some() || list.is_length_exact);
        let has_its_end = list.is_surely_proper || self.takes_anything;
        if self.mask.is_some() && has_its_head && has_its_length && has_its_end {
            Fit::Surely
        } else {
            Fit::Maybe
        }
    }

    /// Whether a door that has a mask matches a list whose head is right.
    pub(super) fn takes(&self, length: usize, is_proper: bool) -> bool {
        let needed = self.leading.len();
        let has_its_length = if self.rest.is_some() { length >= needed } else { length == needed };
        self.takes_anything || (is_proper && has_its_length)
    }

    /// What it does to the elements at these indices, if it matches a list that has any.
    pub(super) fn access(&self, indices: Range<usize>) -> Option<Access> {
        let leading = self.leading.iter().copied().take(indices.end).skip(indices.start);
        let rest = self.rest.filter(|_| indices.end > self.leading.len());
        Access::of_all(leading.chain(rest))
    }
}

fn access_through(element: &Pattern) -> Access {
    match element.shape {
        Shape::Variable(_) => Access::Open,
        _ if element.during.is_empty() => Access::Closed,
        _ => Access::Unknown,
    }
}

/// It is known only for a run that takes all that is left, whatever that is.
fn access_through_run(run: Run) -> Access {
    match run {
        Run::Segment { variable: Some(_), .. } => Access::Open,
        Run::Segment { variable: None, .. } => Access::Closed,
        _ => Access::Unknown,
    }
}
