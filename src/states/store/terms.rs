//! From a term to its record and back. Nothing here is a safe point.

use std::ops::Range;

use super::atoms::Atoms;
use super::interner::{Hash, Interner};
use super::recent::Recent;
use super::record::{Code, Meaning, shape};
use crate::heap::{CELLS_PER_STEP, Heap, Kind, Limit, Value, Walk};

/// States are numbered in the order in which they are found.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State(pub u32);

impl State {
    pub const START: State = State(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What becomes of a term that has not been met before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NewStates {
    Added,
    Ignored,
}

pub struct Store {
    states: Interner,
    /// The lists and vectors inside states.
    parts: Interner,
    atoms: Atoms,
    recent: Recent,
    /// The records of the staged terms, then the unfinished ones of a term that is being encoded, end to end.
    record: Vec<u8>,
    staged: Vec<Staged>,
    /// The terms of the unfinished records, but for the innermost.
    around: Vec<Encoding>,
    /// While one is built: the elements of the unfinished lists.
    elements: Vec<Value>,
}

struct Staged {
    record: Range<usize>,
    hash: Hash,
}

struct Encoding {
    term: Value,
    rest: Value,
    /// Where its record starts.
    start: usize,
}

struct Building<'r> {
    shape: u8,
    codes: &'r [u8],
    first_element: usize,
}

impl<'r> Building<'r> {
    fn of(record: &'r [u8], first_element: usize) -> Building<'r> {
        Building { shape: record[0], codes: &record[1..], first_element }
    }

    /// Takes its elements from the end of those given.
    #[inline]
    fn finish(&self, heap: &mut Heap, elements: &mut Vec<Value>) -> Result<Value, Limit> {
        let own = &elements[self.first_element..];
        let term = match (self.shape, own) {
            (shape::VECTOR, _) => heap.object(Kind::Vector, own),
            (shape::DOTTED, [before @ .., tail]) => heap.list_onto(before, *tail),
            _ => heap.list(own),
        };
        heap.spend(1 + own.len() / CELLS_PER_STEP)?;
        elements.truncate(self.first_element);
        Ok(term)
    }
}

impl Store {
    pub fn new(heap: &mut Heap) -> Store {
        Store {
            states: Interner::default(),
            parts: Interner::default(),
            atoms: Atoms::new(heap),
            recent: Recent::new(),
            record: Vec::new(),
            staged: Vec::new(),
            around: Vec::new(),
            elements: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    pub fn bytes(&self) -> usize {
        let staged_bytes = self.record.len() + size_of_val(self.staged.as_slice());
        self.states.bytes() + self.parts.bytes() + self.atoms.bytes() + staged_bytes
    }

    /// Encodes a term, for `settle` to look up. That is quicker for several together.
    pub fn stage(&mut self, heap: &mut Heap, term: Value) -> Result<(), Limit> {
        let start = self.record.len();
        self.encode(heap, term)?;
        self.staged.push(Staged { record: start..self.record.len(), hash: Hash::of(&self.record[start..]) });
        Ok(())
    }

    /// Gives `found` the index and the state of each staged term that is one, in order.
    pub fn settle(
        &mut self,
        new_states: NewStates,
        mut found: impl FnMut(usize, State),
    ) -> Result<(), Limit> {
        for staged in &self.staged {
            self.states.fetch(staged.hash);
        }
        for (index, Staged { record, hash }) in self.staged.drain(..).enumerate() {
            let record = &self.record[record];
            match self.states.find(record, hash) {
                Some(number) => found(index, State(number)),
                None if new_states == NewStates::Added => found(index, State(self.states.add(record, hash)?)),
                None => {}
            }
        }
        self.record.clear();
        Ok(())
    }

    /// Appends the record of a term to `self.record`.
    fn encode(&mut self, heap: &mut Heap, term: Value) -> Result<(), Limit> {
        self.recent.refresh(heap);
        let mut walk = Walk::over(term);
        let mut current = self.begin(heap, term);
        loop {
            walk.step(heap)?;
            let code = if let Some(element) = self.next_element(&mut current) {
                if let Some(n) = element.as_int() {
                    Code::of(Meaning::Integer(n))
                } else if let Some(code) = self.recent.code_of(element) {
                    code
                } else if element.is_cons() || element.is(Kind::Vector) {
                    let inner = self.begin(heap, element);
                    self.around.push(std::mem::replace(&mut current, inner));
                    continue;
                } else {
                    self.code_of_atom(heap, element)?
                }
            } else if let Some(outer) = self.around.pop() {
                self.finish_part(std::mem::replace(&mut current, outer))?
            } else {
                return Ok(());
            };
            code.write(&mut self.record);
        }
    }

    #[inline(always)]
    fn begin(&mut self, heap: &mut Heap, term: Value) -> Encoding {
        let start = self.record.len();
        if let Some(elements) = term.as_vector() {
            self.record.push(shape::VECTOR);
            return Encoding { term, rest: heap.list(elements), start };
        }
        self.record.push(shape::LIST);
        Encoding { term, rest: term, start }
    }

    /// A tail other than `()` counts as one.
    #[inline(always)]
    fn next_element(&mut self, list: &mut Encoding) -> Option<Value> {
        if let Some((element, rest)) = list.rest.pair() {
            list.rest = rest;
            return Some(element);
        }
        if list.rest.is_nil() {
            return None;
        }
        self.record[list.start] = shape::DOTTED;
        Some(std::mem::replace(&mut list.rest, Value::NIL))
    }

    fn code_of_atom(&mut self, heap: &mut Heap, atom: Value) -> Result<Code, Limit> {
        let code = Code::of(Meaning::Atom(self.atoms.number(heap, atom)?));
        self.recent.note(atom, code);
        Ok(code)
    }

    fn finish_part(&mut self, part: Encoding) -> Result<Code, Limit> {
        let code = Code::of(Meaning::Part(self.parts.intern(&self.record[part.start..])?));
        self.record.truncate(part.start);
        self.recent.note(part.term, code);
        Ok(code)
    }

    /// Builds the term of a state. It may share parts with others.
    pub fn term(&mut self, heap: &mut Heap, state: State) -> Result<Value, Limit> {
        self.recent.refresh(heap);
        self.elements.clear();
        // Each unfinished list, with the code of the part that it waits for.
        let mut around: Vec<(Building, Code)> = Vec::new();
        let mut current = Building::of(self.states.get(state.0), 0);
        loop {
            let Some(code) = Code::read(&mut current.codes) else {
                let term = current.finish(heap, &mut self.elements)?;
                let Some((outer, code)) = around.pop() else { return Ok(term) };
                self.recent.note(term, code);
                self.elements.push(term);
                current = outer;
                continue;
            };
            match code.meaning() {
                Meaning::Integer(n) => self.elements.push(Value::int(n)),
                Meaning::Atom(number) => self.elements.push(self.atoms.get(number)),
                Meaning::Part(number) => {
                    if let Some(part) = self.recent.term_of(code) {
                        self.recent.note(part, code);
                        self.elements.push(part);
                    } else {
                        around.push((current, code));
                        current = Building::of(self.parts.get(number), self.elements.len());
                    }
                }
            }
        }
    }
}
