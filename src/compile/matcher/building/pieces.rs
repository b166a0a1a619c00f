//! The code that joins single elements and spliced lists into one list.

use crate::compile::ast::LONGEST_ROW;
use crate::compile::emit::{Dest, Element, Emitter};
use crate::compile::matcher::binding::Binding;
use crate::compile::matcher::helpers;
use crate::heap::Value;
use crate::vm::{Instr, Reg};

/// What a part of a template adds to its list.
#[derive(Clone, Copy)]
pub enum Piece {
    One(Element),
    /// A proper list.
    Many(Binding),
}

impl Piece {
    pub fn single(self) -> Option<Element> {
        if let Piece::One(element) = self { Some(element) } else { None }
    }

    /// Adds its elements to a list that is kept last first.
    pub fn push_onto(self, emitter: &mut Emitter, reversed: Reg) {
        match self {
            Piece::One(element) => {
                let a = emitter.in_register(element);
                emitter.asm.emit(Instr::Cons { dst: reversed, a, b: reversed });
            }
            Piece::Many(list) => {
                let a = list.in_register(emitter);
                let helper = &helpers::REVERSE_ONTO;
                emitter.asm.emit(Instr::Helper { dst: reversed, a, b: reversed, helper });
            }
        }
    }
}

/// The elements, if each piece is a single one.
pub fn singles(pieces: &[Piece]) -> Option<Vec<Element>> {
    pieces.iter().copied().map(Piece::single).collect()
}

/// A register with the list of all the pieces, in front of `tail`. A list that ends it is shared.
pub fn join(emitter: &mut Emitter, pieces: &[Piece], mut tail: Option<Reg>) -> Reg {
    let dst = emitter.asm.register();
    let are_both_single = |a: &Piece, b: &Piece| a.single().is_some() && b.single().is_some();
    for run in pieces.chunk_by(are_both_single).rev() {
        if let [Piece::Many(list)] = *run {
            tail = Some(prepend_list(emitter, list, tail, dst));
            continue;
        }
        let elements: Vec<Element> = run.iter().copied().filter_map(Piece::single).collect();
        for row in elements.rchunks(LONGEST_ROW) {
            emitter.list(row, tail, Dest::Assign(dst));
            tail = Some(dst);
        }
    }
    tail.unwrap_or_else(|| emitter.asm.constant(Value::NIL))
}

/// A register with the list of some elements, however many they are.
pub fn list_of(emitter: &mut Emitter, elements: &[Element]) -> Reg {
    let pieces: Vec<Piece> = elements.iter().copied().map(Piece::One).collect();
    join(emitter, &pieces, None)
}

/// Gives the register with the result, which is `dst` unless the list can serve as it is.
fn prepend_list(emitter: &mut Emitter, list: Binding, tail: Option<Reg>, dst: Reg) -> Reg {
    match (list, tail) {
        (Binding::List(whole), None) => return whole,
        (_, None) => list.load(emitter, dst),
        (Binding::Span(start, end), Some(tail)) => emitter.asm.emit(Instr::Splice { dst, start, end, tail }),
        (Binding::Reversed(reversed), Some(tail)) => {
            emitter.asm.emit(Instr::Helper { dst, a: reversed, b: tail, helper: &helpers::REVERSE_ONTO });
        }
        (_, Some(tail)) => {
            let start = list.in_register(emitter);
            let end = emitter.asm.constant(Value::NIL);
            emitter.asm.emit(Instr::Splice { dst, start, end, tail });
        }
    }
    dst
}
