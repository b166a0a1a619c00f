//! The major collection: marks the old space in a bitmap, then slides the live objects down.
//!
//! It knows the trail as MALI's collector does (Brisset 1989, §3.2.5). Take
//!
//! ```text
//! main :- (build X, serve ; report X).
//! ```
//!
//! While `serve` runs, the trail says that backtracking unbinds `X`, and only the choice point for `report`
//! still refers to `X`. That will find it free, so nobody will ever see what `build` bound it to.
//!
//! The running computation is therefore marked first, then each choice point from the newest. A change to an
//! object that is still unmarked when its choice point's turn comes, as `X` is, is undone now and its entry
//! dropped: this is *early reset*. Marking the choice point then keeps `X`, but not its old value.
//!
//! A bound unknown that is not on the trail can never be free again, and is replaced by its value: this is
//! *shunting*.

use super::anchors::Anchors;
use super::bitmap::{BLOCK_BITS, Bitmap};
use super::header::{FIRST_FIELD, Header};
use super::root_set::Scope;
use super::state::Heap;
use super::symbols::Symbols;
use super::value::{Immediate, PAIR_WORDS, Value};

/// Marking the roots of a deep stack stops to catch up when so many objects wait.
const MOST_PENDING: usize = 4096;

struct Marker {
    live: Bitmap,
    /// The objects that backtracking would change.
    trailed: Bitmap,
    live_symbols: Vec<bool>,
    live_pinned: Vec<bool>,
    /// The objects that are marked, but not yet looked into.
    pending: Vec<Value>,
    /// The same for symbols and pinned objects.
    pending_fixed: Vec<Value>,
}

impl Marker {
    /// Marks a value, or what it stands for, and gives that.
    #[inline(always)]
    fn reach(&mut self, mut value: Value) -> Value {
        while value.is_movable() {
            let address = value.address();
            if self.live.has(address) {
                return value;
            }
            let words = if value.is_cons() {
                PAIR_WORDS
            } else if let Some(meaning) = value.resolved()
                && !self.trailed.has(address)
            {
                value = meaning;
                continue;
            } else {
                value.words()
            };
            self.live.set(address, words);
            self.pending.push(value);
            return value;
        }
        let is_live = if let Some(symbol) = value.as_symbol() {
            &mut self.live_symbols[symbol.index()]
        } else if let Some(index) = value.payload(Immediate::Pinned) {
            &mut self.live_pinned[index as usize]
        } else {
            return value;
        };
        if !*is_live {
            *is_live = true;
            self.pending_fixed.push(value);
        }
        value
    }

    #[inline(always)]
    fn reach_root(&mut self, value: Value) -> Value {
        if self.pending.len() > MOST_PENDING {
            self.finish_objects();
        }
        self.reach(value)
    }

    /// Marks what a slot holds. A cons that was unmarked is handed back rather than left pending.
    #[inline(always)]
    fn reach_slot(&mut self, slot: &mut Value) -> Option<Value> {
        if slot.is_cons() {
            return if self.live.claim_cons(slot.address()) { Some(*slot) } else { None };
        }
        // Writing only what changes spares the cache.
        let meaning = self.reach(*slot);
        if meaning != *slot {
            *slot = meaning;
        }
        None
    }

    /// Looks into a marked cons, and goes straight on into a half that is an unmarked one.
    /// An element is done before the tail of its list, which keeps `pending` short.
    #[inline(always)]
    fn follow_conses(&mut self, mut cons: Value) {
        loop {
            // SAFETY: a cons has two words, and nothing else refers to them meanwhile.
            let [car, cdr] = unsafe { &mut *cons.address().cast::<[Value; PAIR_WORDS]>() };
            cons = match (self.reach_slot(car), self.reach_slot(cdr)) {
                (Some(element), Some(tail)) => {
                    self.pending.push(tail);
                    element
                }
                (Some(half), None) | (None, Some(half)) => half,
                (None, None) => return,
            };
        }
    }

    /// Looks into the pending objects, and into those that they lead to.
    fn finish_objects(&mut self) {
        while let Some(object) = self.pending.pop() {
            if object.is_cons() {
                self.follow_conses(object);
                continue;
            }
            let words_with_values = match object.header() {
                None => 0..PAIR_WORDS,
                Some(header) if header.is_raw() => continue,
                Some(header) => FIRST_FIELD..FIRST_FIELD + header.fields(),
            };
            for index in words_with_values.rev() {
                // SAFETY: the header, or its absence, gives the size of this live object.
                unsafe {
                    let slot = object.address().add(index);
                    *slot = self.reach(*slot);
                }
            }
        }
    }

    /// Marks everything that can be reached from what is marked.
    fn finish(&mut self, symbols: &mut Symbols, anchors: &Anchors) {
        self.finish_objects();
        while let Some(value) = self.pending_fixed.pop() {
            if let Some(symbol) = value.as_symbol() {
                symbols.trace(symbol, |held| self.reach(held));
            } else if let Some(index) = value.payload(Immediate::Pinned) {
                anchors.trace_object(index as usize, &mut |held| self.reach(held));
            }
            self.finish_objects();
        }
    }
}

/// Where each live word goes: its rank among the live words.
struct Relocation {
    live: Bitmap,
    /// The number of live words before each block of the bitmap.
    ranks: Vec<usize>,
    /// Everything below this address is live, and stays where it is.
    first_hole: *mut Value,
}

impl Relocation {
    fn new(live: Bitmap) -> Relocation {
        let mut ranks = Vec::with_capacity(live.blocks.len());
        let mut rank = 0;
        for block in &live.blocks {
            ranks.push(rank);
            rank += block.count_ones() as usize;
        }
        let full_blocks = live.blocks.iter().take_while(|&&block| block == u64::MAX).count();
        let first_hole = live.base.wrapping_add(BLOCK_BITS * full_blocks);
        Relocation { live, ranks, first_hole }
    }

    #[inline(always)]
    fn address(&self, address: *mut Value) -> *mut Value {
        let (block, bit) = self.live.position(address);
        let live_below = match self.live.blocks[block] {
            // Common, and not every processor counts bits in one instruction.
            u64::MAX => bit,
            bits => (bits & !(u64::MAX << bit)).count_ones() as usize,
        };
        self.live.base.wrapping_add(self.ranks[block] + live_below)
    }

    #[inline(always)]
    fn update(&self, value: Value) -> Value {
        if value.is_movable() && value.address() >= self.first_hole {
            Value::tagged(self.address(value.address()), value.tag())
        } else {
            value
        }
    }

    /// Moves every live word to its place, updated, and gives the new end of the old space.
    fn slide(&self) -> *mut Value {
        let mut to = self.live.base;
        let mut raw_words = 0;
        for run in self.live.runs() {
            for index in run {
                // SAFETY: marked words lie in the old space, and `to` never passes the word being read.
                unsafe {
                    let mut word = *self.live.base.add(index);
                    if raw_words > 0 {
                        raw_words -= 1;
                    } else if Header::starts_raw_object(word) {
                        raw_words = Header(word.0).fields();
                    } else {
                        word = self.update(word);
                    }
                    *to = word;
                    to = to.add(1);
                }
            }
        }
        to
    }
}

impl Heap {
    /// The nursery must be empty.
    pub(super) fn collect_old_space(&mut self) {
        self.forget_proper_lists();
        self.anchors.forget_dropped_handles();
        let marker = self.mark();
        self.symbols.sweep(&marker.live_symbols);
        self.anchors.sweep(&marker.live_pinned);

        let relocation = Relocation::new(marker.live);
        self.trace_roots(Scope::All, |value| relocation.update(value));
        for undo in self.trail.undos.iter_mut() {
            undo.object = relocation.update(undo.object);
        }
        for choice in self.trail.choices.iter_mut() {
            choice.barrier = relocation.address(choice.barrier);
        }
        let top = relocation.slide();
        self.poison(top, self.old.top);
        self.old.top = top;
    }

    fn mark(&mut self) -> Marker {
        // A cut may have left undos that no remaining choice point needs.
        self.trail.retain(|undo, barrier| undo.object.address() < barrier);
        let mut marker = Marker {
            live: Bitmap::over(&self.old),
            trailed: Bitmap::over(&self.old),
            live_symbols: vec![false; self.symbols.indices()],
            live_pinned: vec![false; self.anchors.object_indices()],
            pending: Vec::new(),
            pending_fixed: Vec::new(),
        };
        for undo in self.trail.undos.iter() {
            marker.trailed.set(undo.object.address(), 1);
        }
        self.trace_roots(Scope::Running, |value| marker.reach_root(value));
        marker.finish(&mut self.symbols, &self.anchors);
        self.mark_choices(&mut marker);
        marker
    }

    /// Marks each choice point from the newest, once the changes that only it could see are reset.
    fn mark_choices(&mut self, marker: &mut Marker) {
        let trail = &mut self.trail;
        let mut undos_end = trail.undos.len();
        let mut saved_end = trail.saved.len();
        for choice in trail.choices.iter().rev() {
            let undos = &mut trail.undos[choice.trail_height..undos_end];
            for undo in undos.iter_mut().rev() {
                if !marker.live.has(undo.object.address()) {
                    // SAFETY: the object is still whole, since nothing has moved yet.
                    unsafe { undo.slot().write(undo.previous) };
                    // An undo without an object is dropped below.
                    undo.object = Value::NIL;
                    undo.previous = Value::NIL;
                }
            }
            for undo in undos {
                undo.previous = marker.reach(undo.previous);
            }
            for slot in &mut trail.saved[choice.saved_from..saved_end] {
                *slot = marker.reach(*slot);
            }
            marker.finish(&mut self.symbols, &self.anchors);
            undos_end = choice.trail_height;
            saved_end = choice.saved_from;
        }
        trail.retain(|undo, _| !undo.object.is_nil());
        trail.settled_undos = trail.undos.len();
    }
}
