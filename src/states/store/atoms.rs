//! Numbers the atoms that states hold, and keeps them alive. Those that are `equal` share a number.

use crate::heap::{Handle, Heap, Limit, Value};

pub struct Atoms {
    /// A table, from each atom to its number.
    numbers: Handle,
    by_number: Vec<Handle>,
}

impl Atoms {
    pub fn new(heap: &mut Heap) -> Atoms {
        let numbers = heap.table(true);
        Atoms { numbers: heap.handle(numbers), by_number: Vec::new() }
    }

    pub fn number(&mut self, heap: &mut Heap, atom: Value) -> Result<u32, Limit> {
        if let Some(number) = heap.table_get(self.numbers.get(), atom)? {
            return Ok(number.int_value() as u32);
        }
        let number = u32::try_from(self.by_number.len()).map_err(|_| Limit::Memory)?;
        heap.table_put(self.numbers.get(), atom, Value::int(number.into()))?;
        self.by_number.push(heap.handle(atom));
        Ok(number)
    }

    #[inline]
    pub fn get(&self, number: u32) -> Value {
        self.by_number[number as usize].get()
    }

    /// What the heap does not count itself.
    pub fn bytes(&self) -> usize {
        size_of_val(self.by_number.as_slice())
    }
}
