//! Places in a fact, and what an index sees there.

use crate::heap::{Heap, Limit, Value, Walk};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(super) enum Move {
    Element(u8),
    /// What follows so many elements.
    Tail(u8),
    VectorElement(u8),
}

#[derive(Clone, Default, PartialEq, Eq, Hash, Debug)]
pub struct Path {
    /// Nearly every path is one move to an element, and is followed without a look at the moves.
    element: Option<u8>,
    moves: Vec<Move>,
}

impl Path {
    fn push(&mut self, step: Move) {
        self.moves.push(step);
        self.element = if let [Move::Element(index)] = self.moves[..] { Some(index) } else { None };
    }

    /// The index of the element that it leads to, if that is its one move.
    #[inline(always)]
    pub fn element(&self) -> Option<u8> {
        self.element
    }

    /// The part of a datum that it leads to, if there is one.
    #[inline(always)]
    pub fn follow(&self, datum: Value) -> Option<Value> {
        match self.element {
            Some(index) => Some(tail(datum, index)?.pair()?.0),
            None => self.follow_moves(datum),
        }
    }

    fn follow_moves(&self, datum: Value) -> Option<Value> {
        let mut part = datum;
        for &step in &self.moves {
            part = match step {
                Move::Element(index) => tail(part, index)?.pair()?.0,
                Move::Tail(count) => tail(part, count)?,
                Move::VectorElement(index) => *part.as_vector()?.get(usize::from(index))?,
            };
        }
        Some(part)
    }
}

#[inline(always)]
fn tail(list: Value, count: u8) -> Option<Value> {
    let mut rest = list;
    for _ in 0..count {
        rest = rest.pair()?.1;
    }
    Some(rest)
}

/// A path from the fact itself or, if the spot is *loose*, from any element of a list in it.
///
/// In `(car :make !_ (colour :c) !_)`, `make` is at a fixed spot and `c` at a loose one.
#[derive(Clone, Default, PartialEq, Eq, Hash, Debug)]
pub struct Spot {
    pub list: Option<Path>,
    pub path: Path,
}

impl Spot {
    #[inline(always)]
    pub fn is_loose(&self) -> bool {
        self.list.is_some()
    }

    pub(super) fn then(&self, step: Move) -> Spot {
        let mut spot = self.clone();
        spot.path.push(step);
        spot
    }

    /// Visits each part of a fact that is at this spot.
    #[inline(always)]
    pub fn visit(&self, heap: &mut Heap, fact: Value, mut visit: impl FnMut(Value)) -> Result<(), Limit> {
        let Some(list) = &self.list else {
            if let Some(part) = self.path.follow(fact) {
                visit(part);
            }
            return Ok(());
        };
        let Some(list) = list.follow(fact) else { return Ok(()) };
        let mut walk = Walk::over(list);
        for element in list.iter() {
            walk.step(heap)?;
            if let Some(part) = self.path.follow(element) {
                visit(part);
            }
        }
        Ok(())
    }
}

/// A number that `equal` values share, and that no collection changes. An atom that never moves shares it with
/// no other value.
#[inline(always)]
pub fn key_of(value: Value) -> u64 {
    /// The low bits of a cons, which no such atom has.
    const OBJECT: u64 = 0b001;
    if value.is_movable() { value.structural_hash() << 3 | OBJECT } else { value.bits() }
}
