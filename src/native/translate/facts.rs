//! What is known of the registers at one point of the code.

use crate::heap::Value;

/// A word of the stack of frames, counted from the header of the compiled function's frame.
pub type Slot = usize;

#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub enum Fact {
    #[default]
    Any,
    Int,
    Cons,
    Vector,
    /// This very value, which never moves.
    Is(Value),
    /// A float in the heap, whose number is at hand too.
    Float,
    /// A float that is not in the heap. No other register holds it, so none can tell when it is put there.
    Unboxed,
}

impl Fact {
    pub fn is_int(self) -> bool {
        match self {
            Fact::Is(value) => value.is_int(),
            _ => self == Fact::Int,
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Fact::Float | Fact::Unboxed)
    }

    pub fn is_immovable(self) -> bool {
        matches!(self, Fact::Int | Fact::Is(_))
    }

    /// What holds after either.
    fn meet(self, other: Fact) -> Fact {
        if self == other {
            self
        } else if self.is_int() && other.is_int() {
            Fact::Int
        } else {
            Fact::Any
        }
    }
}

#[derive(Clone, PartialEq, Eq, Default)]
pub struct Facts {
    /// Those past the end are `Any`.
    slots: Vec<Fact>,
    /// Whether the nursery has been checked since the last call or turn of a loop.
    pub has_room: bool,
}

impl Facts {
    pub fn of(&self, slot: Slot) -> Fact {
        self.slots.get(slot).copied().unwrap_or_default()
    }

    pub fn set(&mut self, slot: Slot, fact: Fact) {
        if self.slots.len() <= slot {
            self.slots.resize(slot + 1, Fact::Any);
        }
        self.slots[slot] = fact;
    }

    pub fn keeping(&self, slots: &[Slot]) -> Facts {
        let mut kept = Facts { slots: Vec::new(), has_room: self.has_room };
        for &slot in slots {
            kept.set(slot, self.of(slot));
        }
        kept
    }

    pub fn unboxed(&self) -> impl Iterator<Item = Slot> {
        (0..self.slots.len()).filter(|&slot| self.slots[slot] == Fact::Unboxed)
    }

    /// Keeps what holds of both. The same floats must be unboxed in them.
    pub fn meet(&mut self, other: &Facts) {
        self.has_room &= other.has_room;
        for (slot, fact) in self.slots.iter_mut().enumerate() {
            *fact = fact.meet(other.of(slot));
        }
    }

    pub fn follow_from(&self, other: &Facts) -> bool {
        let mut common = self.clone();
        common.meet(other);
        common == *self
    }

    /// Keeps, from `first` on, only what a turn of a loop is likely to keep.
    pub fn loosen(&mut self, first: Slot) {
        self.has_room = false;
        for fact in self.slots.iter_mut().skip(first) {
            if fact.is_int() {
                *fact = Fact::Int;
            } else if !fact.is_float() {
                *fact = Fact::Any;
            }
        }
    }
}
