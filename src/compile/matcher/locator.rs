//! Locating: telling where in the datum each variable was found, so that a file can be edited there.
//!
//! | what was found | its location |
//! | --- | --- |
//! | an element | the cons that holds it |
//! | a segment | `#[first-cell end-cell]` |
//! | the tail of a list | `#[last-cell]` |
//! | the leftovers of a bag | the list of their cells |
//! | any of those, under a repetition | a list of the locations |
//! | the whole datum, or what Lisp computed | `()` |

use super::helpers;
use crate::compile::emit::Emitter;
use crate::heap::Value;
use crate::vm::{Class, Instr, Reg};

#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub enum Locator {
    #[default]
    Off,
    On,
}

/// The registers that know where something was found.
#[derive(Clone, Copy)]
pub(super) enum Whereabouts {
    /// An element or a tail, and the register with its location, if it has one.
    Single(Option<Reg>),
    /// With no `end`, it reaches the end of a proper list.
    Segment { start: Reg, end: Option<Reg> },
    /// The operands of `OTHER_CELLS`.
    Leftovers { cells: Reg, end: Reg },
}

impl Locator {
    /// A register with a location, if those are wanted.
    pub(super) fn locate(self, emitter: &mut Emitter, whereabouts: Whereabouts) -> Option<Reg> {
        if self == Locator::Off {
            return None;
        }
        let location = match whereabouts {
            Whereabouts::Single(Some(location)) => location,
            Whereabouts::Single(None) => emitter.asm.constant(Value::NIL),
            Whereabouts::Segment { start, end } => {
                let end = end.unwrap_or_else(|| emitter.asm.constant(Value::NIL));
                emitter.helper(&helpers::SPAN_LOCATION, start, end)
            }
            Whereabouts::Leftovers { cells, end } => emitter.helper(&helpers::OTHER_CELLS, cells, end),
        };
        Some(location)
    }

    /// The same for the tail that follows a cell.
    pub(super) fn locate_tail(self, emitter: &mut Emitter, last_cell: Reg) -> Option<Reg> {
        match self {
            Locator::Off => None,
            Locator::On => Some(emitter.helper(&helpers::TAIL_LOCATION, last_cell, last_cell)),
        }
    }

    /// A new register with the list as which a vector is matched. To serve as locations, its cells must be
    /// ones that the caller knows.
    pub(super) fn list_of_vector(self, emitter: &mut Emitter, vector: Reg) -> Reg {
        if self == Locator::Off {
            return emitter.helper(&helpers::VECTOR_LIST, vector, vector);
        }
        let list = emitter.asm.register();
        supplied_list(emitter, list, vector);
        list
    }

    /// Before `?deep` goes into a value: if that is a vector, puts the same list in its place.
    pub(super) fn prepare_descent(self, emitter: &mut Emitter, value: Reg, scratch: Reg) {
        if self == Locator::Off {
            return;
        }
        let end = emitter.asm.label();
        emitter.asm.emit(Instr::IfClass { when: false, class: Class::Vector, src: value, to: end });
        supplied_list(emitter, scratch, value);
        emitter.asm.copy(value, scratch);
        emitter.asm.bind(end);
    }
}

/// Puts in `dst`, which is not `vector`, the list that `VectorLists` has for a vector.
fn supplied_list(emitter: &mut Emitter, dst: Reg, vector: Reg) {
    let lists = emitter.compiler.vector_lists(&mut emitter.machine.heap);
    emitter.asm.set(dst, lists.as_constant());
    emitter.asm.emit(Instr::Helper { dst, a: vector, b: dst, helper: &helpers::SUPPLIED_LIST });
}
