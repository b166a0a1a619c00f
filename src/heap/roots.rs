//! The places outside the heap where values may wait through a collection.

use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;

use super::region::Region;
use super::{Immediate, Value, WORD};

/// A slot on the stack of [`Roots`]. It is good until that stack is cut below it.
#[derive(Clone, Copy, Debug)]
pub struct Root(*mut Value);

impl Root {
    #[inline(always)]
    pub fn get(self) -> Value {
        // SAFETY: the stack of roots never moves, and lives as long as its heap.
        unsafe { *self.0 }
    }

    #[inline(always)]
    pub fn set(self, value: Value) {
        // SAFETY: as for `get`.
        unsafe { *self.0 = value }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct RootHeight(*mut Value);

/// A stack of values that the collector keeps up to date: for locals, and for work lists.
pub struct Roots(pub(super) Region);

impl Roots {
    pub(super) fn new(region: Region) -> Roots {
        Roots(region)
    }

    #[inline(always)]
    pub fn push(&mut self, value: Value) -> Root {
        let root = Root(self.0.bump(1));
        root.set(value);
        root
    }

    /// Removes the top value, or gives `None` if the stack is no higher than `floor`.
    #[inline(always)]
    pub fn pop_above(&mut self, floor: RootHeight) -> Option<Value> {
        (self.0.top > floor.0).then(|| {
            self.0.top = self.0.top.wrapping_sub(1);
            Root(self.0.top).get()
        })
    }

    #[inline(always)]
    pub fn height(&self) -> RootHeight {
        RootHeight(self.0.top)
    }

    #[inline(always)]
    pub fn truncate(&mut self, height: RootHeight) {
        self.0.top = self.0.top.min(height.0);
    }

    /// The values above `floor`, oldest first.
    #[inline(always)]
    pub fn above(&mut self, floor: RootHeight) -> &mut [Value] {
        let start = (floor.0 as usize - self.0.base as usize) / WORD;
        &mut self.0.words()[start..]
    }
}

/// The frames of the Lisp machine.
///
/// A register that is no longer in use keeps its last value, so every word that the machine may have
/// written must stay valid: a collection updates the words below the top and clears those above.
pub struct Stack {
    /// A frame may start below this address without asking.
    pub limit: *mut Value,
    pub(super) region: Region,
    /// The most registers that any frame has.
    widest_frame: usize,
}

impl Stack {
    /// How far the limit is kept ahead of the top, in words.
    const STRIDE: usize = 2048;

    pub(super) fn new(region: Region) -> Stack {
        Stack { limit: region.base.wrapping_add(Stack::STRIDE), region, widest_frame: 0 }
    }

    /// The end of the words in use, as the machine last told it.
    #[inline(always)]
    pub fn top(&self) -> *mut Value {
        self.region.top
    }

    #[inline(always)]
    pub fn set_top(&mut self, top: *mut Value) {
        self.region.top = top;
    }

    pub fn allow_frames_of(&mut self, registers: usize) {
        self.widest_frame = self.widest_frame.max(registers);
    }

    /// Moves the limit past `address`, unless the stack would then exceed `max_bytes`.
    pub fn extend_to(&mut self, address: *mut Value, max_bytes: usize) -> bool {
        let fits = address as usize - self.region.base as usize <= max_bytes;
        if fits {
            self.limit = self.limit.max(address.wrapping_add(Stack::STRIDE));
        }
        fits
    }

    /// Clears the words above the top, and gives the address up to which some were in use.
    pub(super) fn clear_unused(&mut self) -> *mut Value {
        let (top, touched) = (self.region.top, self.limit.wrapping_add(self.widest_frame + Stack::STRIDE));
        // SAFETY: the region's slack exceeds the widest frame, and nothing above the top is in use.
        unsafe { top.write_bytes(0, (touched as usize).saturating_sub(top as usize) / WORD) };
        self.limit = top.wrapping_add(Stack::STRIDE);
        touched
    }
}

/// A value kept by long-lived Rust data.
#[derive(Clone, Debug)]
pub struct Handle(Rc<Cell<Value>>);

impl Handle {
    #[inline(always)]
    pub fn get(&self) -> Value {
        self.0.get()
    }
}

/// A Rust object that lives as long as some value refers to it. It gets no new values once pinned.
pub trait Pinned: Any {
    /// Replaces each value that it holds by what `update` gives for it.
    fn trace(&self, update: &mut dyn FnMut(Value) -> Value);

    /// About how much memory it holds.
    fn bytes(&self) -> usize;
}

/// The handles and the pinned objects.
#[derive(Default)]
pub(super) struct Anchors {
    handles: Vec<Rc<Cell<Value>>>,
    /// So many handles have been through a collection.
    settled_handles: usize,
    pub objects: Vec<Option<Rc<dyn Pinned>>>,
    free: Vec<usize>,
    /// The objects pinned since the last collection.
    pub recent: Vec<usize>,
    pub bytes: usize,
}

impl Anchors {
    pub fn handle(&mut self, value: Value) -> Handle {
        let cell = Rc::new(Cell::new(value));
        self.handles.push(Rc::clone(&cell));
        Handle(cell)
    }

    /// Updates the handles that somebody still has, all or only the new ones, and forgets the others.
    pub fn trace_handles(&mut self, all: bool, mut update: impl FnMut(Value) -> Value) {
        let start = if all { 0 } else { self.settled_handles };
        self.handles.extract_if(start.., |cell| Rc::strong_count(cell) == 1).for_each(drop);
        self.handles[start..].iter().for_each(|cell| cell.set(update(cell.get())));
        self.settled_handles = self.handles.len();
    }

    pub fn handle_bytes(&self) -> usize {
        self.handles.len() * 5 * WORD
    }

    pub fn pin(&mut self, object: Rc<dyn Pinned>) -> Value {
        self.bytes += object.bytes();
        let index = self.free.pop().unwrap_or_else(|| {
            self.objects.push(None);
            self.objects.len() - 1
        });
        self.objects[index] = Some(object);
        self.recent.push(index);
        Value::immediate(Immediate::Pinned, index as u64)
    }

    pub fn pinned<T: Pinned>(&self, value: Value) -> Option<Rc<T>> {
        let object: Rc<dyn Any> = self.objects[value.payload(Immediate::Pinned)? as usize].clone()?;
        object.downcast().ok()
    }

    pub fn sweep(&mut self, live: &[bool]) {
        self.bytes = 0;
        for (index, slot) in self.objects.iter_mut().enumerate() {
            match slot {
                Some(object) if live[index] => self.bytes += object.bytes(),
                Some(_) => {
                    *slot = None;
                    self.free.push(index);
                }
                None => {}
            }
        }
    }
}
