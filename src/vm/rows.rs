//! Some instructions name one register and work on a row of them. These are the offsets in each kind of row.

/// A cons taken apart. Those that are taken apart together lie one after the other.
pub mod halves {
    pub const CAR: u16 = 0;
    pub const CDR: u16 = 1;
    pub const REGISTERS: u16 = 2;
}

/// A seek, which starts at `REST` and fills all three.
pub mod seek {
    /// The cons that was found.
    pub const CELL: u16 = 0;
    pub const ELEMENT: u16 = 1;
    pub const REST: u16 = 2;
    pub const REGISTERS: u16 = 3;
}

/// A result that is built before the call that completes it; see `Instr::Graft`.
pub mod graft {
    pub const RESULT: u16 = 0;
    /// The cons whose element is missing.
    pub const HOLE: u16 = 1;
    /// The window of the call, and so its value.
    pub const FILLING: u16 = 2;
    pub const REGISTERS: u16 = 3;
}
