//! The functions that store into the places that programs define.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::heap::{Handle, Heap, Symbol};

/// For each function that reads a place, an uninterned symbol. Its function takes the same arguments, then
/// the value to store. So a place may be used before it is defined, as a function may.
#[derive(Default)]
pub struct Writers(RefCell<FxHashMap<Symbol, (Symbol, Handle)>>);

impl Writers {
    pub fn of(&self, heap: &mut Heap, reader: Symbol) -> Symbol {
        let new_writer = || {
            let writer = heap.symbols.uninterned(format!("setf-{}", heap.symbols.name(reader)));
            let both = heap.cons(reader.into(), writer.into());
            (writer, heap.handle(both))
        };
        self.0.borrow_mut().entry(reader).or_insert_with(new_writer).0
    }

    pub fn reader_of(&self, writer: Symbol) -> Option<Symbol> {
        self.0.borrow().iter().find(|(_, (known, _))| *known == writer).map(|(&reader, _)| reader)
    }
}
