//! A locating matcher reads a vector through a list, and reports cells of that list. Its caller must be
//! able to find the same list.

use crate::heap::{CONS_BYTES, Handle, Heap, Limit, Value};
use crate::vm::Machine;

/// The list of each vector read so far. It is a box, which the matcher's code holds as a constant, with
/// `()` in it or a table by identity.
#[derive(Clone)]
pub struct VectorLists(Handle);

impl VectorLists {
    pub(super) fn new(heap: &mut Heap) -> VectorLists {
        let lists = heap.cons(Value::NIL, Value::NIL);
        VectorLists(heap.handle(lists))
    }

    pub(super) fn as_constant(&self) -> Value {
        self.0.get()
    }

    /// The list whose cells stand for the elements of `vector`, the same until `forget`.
    pub fn of(&self, heap: &mut Heap, vector: Value) -> Result<Value, Limit> {
        VectorLists::look_up(heap, self.as_constant(), vector)
    }

    /// The same as `of`, for code that has the constant.
    pub(super) fn look_up(heap: &mut Heap, lists: Value, vector: Value) -> Result<Value, Limit> {
        if lists.car().is_nil() {
            let table = heap.table(false);
            heap.set_cell(lists, table);
        }
        let table = lists.car();
        if let Some(list) = heap.table_get(table, vector)? {
            return Ok(list);
        }
        let list = list_of_vector(heap, vector)?;
        heap.table_put(table, vector, list)?;
        Ok(list)
    }

    /// Runs `body` with no lists, then brings back those that there were.
    pub fn apart<T>(&self, machine: &mut Machine, body: impl FnOnce(&mut Machine) -> T) -> T {
        machine.with_roots(|machine| {
            let earlier = machine.heap.roots.push(self.as_constant().car());
            self.forget(&mut machine.heap);
            let result = body(machine);
            machine.heap.set_cell(self.as_constant(), earlier.get());
            result
        })
    }

    pub fn forget(&self, heap: &mut Heap) {
        heap.set_cell(self.as_constant(), Value::NIL);
    }
}

/// A new list of the elements of a vector.
pub(super) fn list_of_vector(heap: &mut Heap, vector: Value) -> Result<Value, Limit> {
    heap.reserve(CONS_BYTES * vector.size())?;
    Ok(heap.list(vector.fields()))
}
