//! The minor collection: Cheney's copy of the nursery's survivors to the end of the old space.

use super::header::Header;
use super::list::write_linked_cell;
use super::root_set::Scope;
use super::state::Heap;
use super::value::{CONS, Immediate, PAIR_WORDS, UNKNOWN, Value};

/// The first word of an object that has been copied. The second is then the copy.
const FORWARDED: Value = Value::immediate(Immediate::Forwarded, 0);

/// A cons, an unknown, or the start of any other object.
type Pair = [Value; PAIR_WORDS];

struct Copier {
    nursery: *mut Value,
    /// The end of the old space, which has room for the whole nursery.
    top: *mut Value,
}

impl Copier {
    #[inline(always)]
    fn is_young(&self, value: Value) -> bool {
        value.is_movable() && value.address() >= self.nursery
    }

    /// The new address of a young object that has been copied.
    #[inline(always)]
    fn forwarded(value: Value) -> Option<Value> {
        // SAFETY: every object has two words.
        let [first, copy] = unsafe { value.address().cast::<Pair>().read() };
        if first == FORWARDED { Some(copy) } else { None }
    }

    /// Where a value is after the collection.
    #[inline(always)]
    fn update(&mut self, mut value: Value) -> Value {
        while self.is_young(value) {
            if let Some(copy) = Copier::forwarded(value) {
                return copy;
            }
            if value.is_cons() {
                return self.copy_list(value);
            }
            // What the trail could unbind has been copied first, so this binding is for good.
            match value.resolved() {
                Some(meaning) => value = meaning,
                None => return self.copy(value),
            }
        }
        value
    }

    #[inline(always)]
    fn copy(&mut self, value: Value) -> Value {
        let from = value.address();
        let to = self.top;
        let tag = value.tag();
        let copy = Value::tagged(to, tag);
        // SAFETY: `from` is a young object that has not moved, and the old space has room for it.
        unsafe {
            let words = if tag == CONS || tag == UNKNOWN {
                to.cast::<Pair>().write(from.cast::<Pair>().read());
                PAIR_WORDS
            } else {
                let words = Header((*from).0).words();
                to.copy_from_nonoverlapping(from, words);
                words
            };
            self.top = to.add(words);
            from.cast::<Pair>().write([FORWARDED, copy]);
        }
        copy
    }

    /// Copies a cons and the young ones after it, so that the cells of a list stay side by side.
    #[inline(always)]
    fn copy_list(&mut self, mut cell: Value) -> Value {
        let mut to = self.top;
        let list = Value::tagged(to, CONS);
        loop {
            // SAFETY: `cell` is a young cons that has not moved, and the old space has room for it.
            unsafe {
                let [car, cdr] = cell.address().cast::<Pair>().read();
                cell.address().cast::<Pair>().write([FORWARDED, Value::tagged(to, CONS)]);
                let goes_on =
                    cdr.is_cons() && cdr.address() >= self.nursery && Copier::forwarded(cdr).is_none();
                if !goes_on {
                    to.cast::<Pair>().write([car, cdr]);
                    self.top = to.add(PAIR_WORDS);
                    return list;
                }
                to = write_linked_cell(to, car);
                cell = cdr;
            }
        }
    }

    /// # Safety
    /// `slot` is a word of an old object.
    #[inline(always)]
    unsafe fn update_slot(&mut self, slot: *mut Value) {
        // SAFETY: the caller's promise.
        unsafe { *slot = self.update(*slot) }
    }

    /// Updates the copies from `scan` on, which copies what they hold, until nothing is left.
    fn scan(&mut self, mut scan: *mut Value) {
        while scan < self.top {
            // SAFETY: the words up to `top` are whole objects, and raw ones are stepped over.
            unsafe {
                let word = *scan;
                if self.is_young(word) {
                    *scan = self.update(word);
                } else if Header::starts_raw_object(word) {
                    scan = scan.add(Header(word.0).fields());
                }
                scan = scan.add(1);
            }
        }
    }
}

impl Heap {
    /// With `prunes`, it tries to ignore the old objects that are dead, and tells whether any was.
    pub(super) fn collect_nursery(&mut self, prunes: bool) -> bool {
        let has_changes = !self.remembered.is_empty() || !self.trail.recent_undos().is_empty();
        let reachable = if prunes && has_changes { self.reachable_old_words() } else { None };

        let first_copy = self.old.top;
        let mut copier = Copier { nursery: self.young.base, top: first_copy };
        self.copy_trailed_objects(&mut copier);
        let changed_slots = self.remembered.len();
        if let Some(reachable) = reachable {
            self.remembered.retain(|&slot| reachable.has(slot));
        }
        let has_pruned = self.remembered.len() < changed_slots;

        self.anchors.forget_dropped_recent_handles();
        self.trace_roots(Scope::Recent, |value| copier.update(value));
        for slot in self.remembered.drain(..) {
            // SAFETY: only slots of old objects are remembered, and the old space has not moved since.
            unsafe { copier.update_slot(slot) };
        }
        copier.scan(first_copy);

        self.old.top = copier.top;
        self.poison(self.young.base, self.young.top);
        self.young.top = self.young.base;
        self.symbols.settle();
        self.anchors.settle();
        self.trail.settle(self.old.top, self.young.base);
        has_pruned
    }

    /// Drops the recent undos that no choice point needs, and copies the objects of the others as they are.
    fn copy_trailed_objects(&mut self, copier: &mut Copier) {
        self.trail.retain_recent(|undo, barrier| {
            // The undo may have been recorded only as the write barrier of an old object.
            if !copier.is_young(undo.object) {
                self.remembered.push(undo.slot());
            }
            undo.object.address() < barrier
        });
        for undo in self.trail.recent_undos() {
            if copier.is_young(undo.object) {
                undo.object = match Copier::forwarded(undo.object) {
                    Some(copy) => copy,
                    None => copier.copy(undo.object),
                };
            }
        }
    }
}
