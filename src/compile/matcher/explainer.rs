//! Explaining: recording how far a failed match got.
//!
//! Before each test that may fail, the code passes a *note*, and keeps the furthest that it reaches. It
//! fails there, or it would have reached a later one. A note's *distance* grows with each note passed on
//! the way to it, which in a repetition are those of every turn so far. What a segment skips counts for
//! nothing.

use super::helpers;
use crate::compile::emit::{Assembler, Emitter};
use crate::heap::{Handle, Small, Value};
use crate::syntax::Form;
use crate::vm::{Instr, Reg};

/// What a note adds to the distance. It leaves room to settle a tie.
const STRIDE: i32 = 2;

/// Why a match may fail at some point.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    /// The pattern does not fit the element.
    Element,
    /// The same for a run, and the rest of a list.
    Run,
    /// The list has no element left for the pattern.
    Missing,
    /// The list goes on after its pattern's end.
    Surplus,
    Test,
}

pub struct Note {
    pub refusal: Refusal,
    pub pattern: Handle,
    /// The pattern of the list around.
    pub within: Option<Handle>,
}

/// The registers that describe the furthest note reached.
struct Furthest {
    number: Reg,
    datum: Reg,
    /// The list around the datum.
    list: Reg,
    distance: Reg,
}

/// A list whose elements are being matched.
#[derive(Clone, Copy)]
struct OpenList<'a> {
    pattern: Form<'a>,
    datum: Reg,
}

/// A register with the distance that a repetition has covered in its turns so far.
#[derive(Clone, Copy)]
pub(super) struct Covered(Reg);

pub(super) struct Explainer<'a> {
    notes: Vec<Note>,
    furthest: Furthest,
    /// The innermost is last.
    open_lists: Vec<OpenList<'a>>,
    /// The distance of the next note is the value of `base`, plus `offset`.
    base: Reg,
    offset: i32,
    has_repeated: bool,
}

impl<'a> Explainer<'a> {
    pub fn new(asm: &mut Assembler) -> Explainer<'a> {
        let furthest = Furthest {
            number: asm.constant(Value::int(-1)),
            datum: asm.constant(Value::NIL),
            list: asm.constant(Value::NIL),
            distance: asm.constant(Value::int(0)),
        };
        let base = asm.constant(Value::int(0));
        Explainer {
            notes: Vec::new(),
            furthest,
            open_lists: Vec::new(),
            base,
            offset: 0,
            has_repeated: false,
        }
    }

    pub fn note(&mut self, emitter: &mut Emitter, refusal: Refusal, pattern: Form, datum: Reg) {
        let number = Value::count(self.notes.len());
        let around = self.open_lists.last().copied();
        let heap = &mut emitter.machine.heap;
        let within = around.map(|list| heap.handle(list.pattern.value()));
        self.notes.push(Note { refusal, pattern: heap.handle(pattern.value()), within });

        let asm = &mut emitter.asm;
        let top = asm.top;
        let distance = self.distance(asm);
        let is_nearer = asm.label();
        asm.emit(Instr::IfLess { on_nan: false, a: distance, b: self.furthest.distance, to: is_nearer });
        asm.set(self.furthest.number, number);
        asm.copy(self.furthest.datum, datum);
        asm.copy(self.furthest.list, around.map_or(datum, |list| list.datum));
        asm.copy(self.furthest.distance, distance);
        asm.bind(is_nearer);
        asm.top = top;
        self.offset += STRIDE;
    }

    pub fn enter_list(&mut self, pattern: Form<'a>, datum: Reg) {
        self.open_lists.push(OpenList { pattern, datum });
    }

    pub fn leave_list(&mut self) {
        self.open_lists.pop();
    }

    pub fn begin_repetition(&self, asm: &mut Assembler) -> Covered {
        Covered(self.distance(asm))
    }

    /// If what follows the repetition refuses the element just as soon, the turn takes the blame, unless
    /// there is no `rest` after that element.
    pub fn begin_turn(&mut self, asm: &mut Assembler, covered: Covered, rest: Reg) {
        let start = asm.register();
        let is_last = asm.label();
        asm.emit(Instr::AddSmall { dst: start, a: covered.0, b: Small::int(STRIDE - 1) });
        asm.emit(Instr::IfAtom { src: rest, to: is_last });
        asm.emit(Instr::AddSmall { dst: start, a: start, b: Small::int(STRIDE) });
        asm.bind(is_last);
        self.measure_from(start);
    }

    pub fn end_turn(&mut self, asm: &mut Assembler, covered: Covered) {
        let distance = self.distance(asm);
        asm.copy(covered.0, distance);
        self.measure_from(covered.0);
    }

    /// Whether each note has one distance, so that a failure that is not tried again hides nothing.
    pub fn has_fixed_distances(&self) -> bool {
        !self.has_repeated
    }

    /// Returns `#[number datum list]` for the furthest note, and gives the notes by their numbers.
    pub fn return_furthest(self, emitter: &mut Emitter) -> Vec<Note> {
        let Furthest { number, datum, list, .. } = self.furthest;
        emitter.asm.emit(Instr::List3 { dst: number, a: number, b: datum, c: list });
        let vector = emitter.helper(&helpers::LIST_VECTOR, number, number);
        emitter.asm.emit(Instr::Return { src: vector });
        self.notes
    }

    /// A new register with the distance of the next note.
    fn distance(&self, asm: &mut Assembler) -> Reg {
        let distance = asm.register();
        asm.emit(Instr::AddSmall { dst: distance, a: self.base, b: Small::int(self.offset) });
        distance
    }

    fn measure_from(&mut self, base: Reg) {
        self.base = base;
        self.offset = 0;
        self.has_repeated = true;
    }
}
