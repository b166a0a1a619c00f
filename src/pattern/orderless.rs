//! What a rule set declares of the order of operands, as far as its patterns need to know.

use crate::heap::Symbol;

/// The heads whose operands are matched as a bag.
#[derive(Clone, Default)]
pub struct Orderless {
    pub heads: Vec<Symbol>,
    /// Those that the pattern's own set declares. After one of the others, a pattern that could be no bag
    /// is not refused: its author knew nothing of the declaration, and it matches in the order written.
    pub own_heads: Vec<Symbol>,
    pub canonical: Canonical,
}

/// Where a datum is sure to have its operands sorted.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Canonical {
    #[default]
    Nowhere,
    /// In the datum itself, but perhaps not in the lists that it holds.
    Root,
    /// In all its lists, outside vectors.
    Everywhere,
}
