//! The values of a journal, where the collector can reach them while the rest of the base is in use.
//!
//! They are only ever added at the end, so a minor collection looks at none that an earlier one has seen.

use std::cell::{Cell, RefCell};

use crate::heap::{Heap, Value};

pub struct Values {
    /// By entry.
    all: RefCell<Vec<Value>>,
    /// So many of them have been through a collection.
    settled: Cell<usize>,
    /// The pinned object that traces them.
    owner: Cell<Value>,
    /// Whether the next minor collection will do so.
    is_expected: Cell<bool>,
}

impl Values {
    /// With one value, for `Entry::NONE`.
    pub fn new() -> Values {
        Values {
            all: vec![Value::NIL].into(),
            settled: 0.into(),
            owner: Value::NIL.into(),
            is_expected: false.into(),
        }
    }

    pub fn set_owner(&self, pinned: Value) {
        self.owner.set(pinned);
    }

    #[inline(always)]
    pub fn get(&self, entry: usize) -> Value {
        self.all.borrow()[entry]
    }

    #[inline(always)]
    pub fn push(&self, heap: &mut Heap, value: Value) {
        self.all.borrow_mut().push(value);
        if !self.is_expected.replace(true) {
            heap.notice_new_values(self.owner.get());
        }
    }

    #[inline(always)]
    pub fn forget(&self, entry: usize) {
        self.all.borrow_mut()[entry] = Value::NIL;
    }

    pub fn retain(&self, is_kept: impl Fn(usize) -> bool) {
        let mut all = self.all.borrow_mut();
        let mut kept = 0;
        let mut settled = 0;
        for entry in 0..all.len() {
            if is_kept(entry) {
                all[kept] = all[entry];
                kept += 1;
                settled += usize::from(entry < self.settled.get());
            }
        }
        cut(&mut all, kept);
        self.settled.set(settled);
    }

    pub fn trace(&self, update: &mut dyn FnMut(Value) -> Value) {
        self.trace_from(0, update);
    }

    pub fn trace_recent(&self, update: &mut dyn FnMut(Value) -> Value) {
        let count = self.all.borrow().len();
        self.trace_from(self.settled.replace(count), update);
        self.is_expected.set(false);
    }

    fn trace_from(&self, first: usize, update: &mut dyn FnMut(Value) -> Value) {
        for value in &mut self.all.borrow_mut()[first..] {
            if !value.is_nil() {
                *value = update(*value);
            }
        }
    }
}

/// Truncates a vector that will grow again, and gives back the room that it is not likely to need.
pub fn cut<T>(vector: &mut Vec<T>, len: usize) {
    const ALWAYS_KEPT: usize = 1024;
    vector.truncate(len);
    vector.shrink_to(ALWAYS_KEPT + 4 * len);
}
