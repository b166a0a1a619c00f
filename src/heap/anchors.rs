//! What ties long-lived Rust data to the heap: a handle keeps a value alive, and a value a pinned object.

use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;

use super::value::{Immediate, Value, WORD};

/// A value kept by long-lived Rust data.
#[derive(Clone, Debug)]
pub struct Handle(Rc<Cell<Value>>);

impl Handle {
    #[inline(always)]
    pub fn get(&self) -> Value {
        self.0.get()
    }

    /// Where its value is, for as long as it exists.
    #[cfg(feature = "native")]
    pub fn address(&self) -> *const Value {
        self.0.as_ptr()
    }
}

/// A Rust object that lives as long as some value refers to it. Once pinned, it gets new values only with
/// `Heap::notice_new_values`.
pub trait Pinned: Any {
    /// Replaces each value that it holds by what `update` gives for it.
    fn trace(&self, update: &mut dyn FnMut(Value) -> Value);

    /// The same, for a minor collection: the values that have been through one may be left out.
    fn trace_recent(&self, update: &mut dyn FnMut(Value) -> Value) {
        self.trace(update);
    }

    /// About how much memory it holds.
    fn bytes(&self) -> usize;
}

/// What a handle costs: its counted cell, and its place in the list.
const HANDLE_BYTES: usize = 5 * WORD;

/// The handles and the pinned objects. A *recent* one has not been through a collection.
#[derive(Default)]
pub(super) struct Anchors {
    handles: Vec<Rc<Cell<Value>>>,
    first_recent_handle: usize,
    objects: Vec<Option<Rc<dyn Pinned>>>,
    recent_objects: Vec<usize>,
    /// The indices in `objects` that hold none.
    vacant: Vec<usize>,
    object_bytes: usize,
}

impl Anchors {
    pub fn handle(&mut self, value: Value) -> Handle {
        let cell = Rc::new(Cell::new(value));
        self.handles.push(Rc::clone(&cell));
        Handle(cell)
    }

    pub fn pin(&mut self, object: Rc<dyn Pinned>) -> Value {
        self.object_bytes += object.bytes();
        let index = self.vacant.pop().unwrap_or(self.objects.len());
        if index == self.objects.len() {
            self.objects.push(None);
        }
        self.objects[index] = Some(object);
        self.recent_objects.push(index);
        Value::immediate(Immediate::Pinned, index as u64)
    }

    pub fn make_recent(&mut self, pinned: Value) {
        if let Some(index) = pinned.payload(Immediate::Pinned) {
            self.recent_objects.push(index as usize);
        }
    }

    pub fn resize_object(&mut self, old_bytes: usize, new_bytes: usize) {
        self.object_bytes = (self.object_bytes + new_bytes).saturating_sub(old_bytes);
    }

    pub fn pinned<T: Pinned>(&self, value: Value) -> Option<Rc<T>> {
        let index = value.payload(Immediate::Pinned)?;
        let object: Rc<dyn Any> = self.objects[index as usize].clone()?;
        object.downcast().ok()
    }

    pub fn bytes(&self) -> usize {
        self.object_bytes + self.handles.len() * HANDLE_BYTES
    }

    /// One more than the highest index of a pinned object.
    pub fn object_indices(&self) -> usize {
        self.objects.len()
    }

    pub fn handles(&self) -> &[Rc<Cell<Value>>] {
        &self.handles
    }

    pub fn recent_handles(&self) -> &[Rc<Cell<Value>>] {
        &self.handles[self.first_recent_handle..]
    }

    pub fn trace_object(&self, index: usize, update: &mut dyn FnMut(Value) -> Value) {
        if let Some(object) = &self.objects[index] {
            object.trace(update);
        }
    }

    pub fn trace_objects(&self, update: &mut dyn FnMut(Value) -> Value) {
        for object in self.objects.iter().flatten() {
            object.trace(update);
        }
    }

    pub fn trace_recent_objects(&self, update: &mut dyn FnMut(Value) -> Value) {
        for &index in &self.recent_objects {
            if let Some(object) = &self.objects[index] {
                object.trace_recent(update);
            }
        }
    }

    /// Forgets the handles that nobody has any more. None may be recent.
    pub fn forget_dropped_handles(&mut self) {
        self.handles.retain(|cell| !is_dropped(cell));
        self.first_recent_handle = self.handles.len();
    }

    pub fn forget_dropped_recent_handles(&mut self) {
        let dropped = self.handles.extract_if(self.first_recent_handle.., |cell| is_dropped(cell));
        dropped.for_each(drop);
    }

    /// After a minor collection: nothing is recent any more.
    pub fn settle(&mut self) {
        self.first_recent_handle = self.handles.len();
        self.recent_objects.clear();
    }

    /// Drops the pinned objects that are not live, and so the handles that only they had.
    pub fn sweep(&mut self, is_live: &[bool]) {
        self.object_bytes = 0;
        for (index, slot) in self.objects.iter_mut().enumerate() {
            match slot {
                Some(object) if is_live[index] => self.object_bytes += object.bytes(),
                Some(_) => {
                    *slot = None;
                    self.vacant.push(index);
                }
                None => {}
            }
        }
        self.forget_dropped_handles();
    }
}

fn is_dropped(handle: &Rc<Cell<Value>>) -> bool {
    Rc::strong_count(handle) == 1
}
