//! Expressions in their places, and on their way from one place to another.

use crate::files::read::Span;
use crate::heap::Value;

/// An expression of a `Forms`. One that is made later has a larger number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Id(pub(super) u32);

/// An expression in its place.
#[derive(Clone, Copy)]
pub struct Item {
    /// The white space and comments before it.
    pub gap: Span,
    pub expr: Id,
    pub origin: Origin,
}

/// Where the gap of an item comes from, and so what is known of how to indent it.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// The item stands as this node of the file did.
    Node(u32),
    /// A template starts a line there, so many columns from its bracket.
    Template(u8),
    New,
}

/// A place in a list. The one after the last item stands for the closing bracket.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Slot {
    pub list: Id,
    pub index: usize,
}

impl Slot {
    pub fn next(self) -> Slot {
        Slot { index: self.index + 1, ..self }
    }

    pub fn previous(self) -> Option<Slot> {
        Some(Slot { index: self.index.checked_sub(1)?, ..self })
    }
}

/// `second`, if it is the slot just after `first`.
pub(super) fn follows(first: Option<Slot>, second: Option<Slot>) -> Option<Slot> {
    second.filter(|&second| first.map(Slot::next) == Some(second))
}

/// An expression on its way into a replacement.
#[derive(Clone, Copy)]
pub struct Piece {
    pub expr: Id,
    /// The place that it comes from.
    pub slot: Option<Slot>,
    /// If it is an element of what stands after a dot, as `b` is in `(a . (b))`, the place of that tail.
    pub dotted: Option<Slot>,
    pub leads_segment: bool,
    /// If the template starts a line with it, how many columns from the bracket.
    pub typed_line: Option<u8>,
}

impl Piece {
    /// Whether it comes from just after `other`.
    pub fn follows(self, other: Piece) -> bool {
        follows(other.slot, self.slot).is_some()
    }
}

impl From<Id> for Piece {
    fn from(expr: Id) -> Piece {
        Piece { expr, slot: None, dotted: None, leads_segment: false, typed_line: None }
    }
}

/// The pieces that stand for the cells of a value, and for what ends it unless that is a plain `()`.
#[derive(Clone, Default)]
pub struct Elements {
    pub pieces: Vec<Piece>,
    pub tail: Option<Piece>,
}

/// The source of a variable's value.
#[derive(Clone)]
pub enum Capture {
    Element(Piece),
    /// A segment, or the rest of a list.
    Run(Elements),
    /// The list of values that a variable took under `?*`.
    Each(Vec<Capture>),
    /// What a view or a condition made, which is good until the next collection.
    Computed(Value),
}

impl Capture {
    pub fn as_element(&self) -> Option<Piece> {
        match self {
            Capture::Element(piece) => Some(*piece),
            _ => None,
        }
    }
}
