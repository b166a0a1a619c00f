//! A persistent digital tree on the heap, from keys to values. The empty one is `()`.

use crate::heap::{Heap, Kind, Value};
use crate::logic::term::Key;

/// A node is a key, its value, then a child for each value of the next digit of a key's hash.
const KEY: usize = 0;
const VALUE: usize = 1;
const CHILDREN: usize = 2;
const DIGIT_BITS: u32 = 2;

type Node = [Value; CHILDREN + (1 << DIGIT_BITS)];

/// The digits of a hash that are still to be followed, from the highest. No two keys have the same hash.
#[derive(Clone, Copy)]
struct Digits(u64);

impl Digits {
    #[inline(always)]
    fn of(key: Key) -> Digits {
        Digits(key.bits().wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    /// The field to follow.
    #[inline(always)]
    fn take(&mut self) -> usize {
        let digit = self.0 >> (u64::BITS - DIGIT_BITS);
        self.0 <<= DIGIT_BITS;
        CHILDREN + digit as usize
    }
}

/// `()` if the tree has nothing under this key.
#[inline(always)]
pub fn find(mut tree: Value, key: Key) -> Value {
    let mut digits = Digits::of(key);
    while let Some::<&Node>(node) = tree.as_tuple() {
        if node[KEY] == key {
            return node[VALUE];
        }
        tree = node[digits.take()];
    }
    Value::NIL
}

/// Copies the nodes on the way to the key.
#[inline]
pub fn with(heap: &mut Heap, tree: Value, key: Key, value: Value) -> Value {
    insert(heap, tree, key, value, Digits::of(key))
}

fn insert(heap: &mut Heap, tree: Value, key: Key, value: Value, mut digits: Digits) -> Value {
    let mut node: Node = tree.as_tuple().copied().unwrap_or([Value::NIL; _]);
    if tree.is_nil() || node[KEY] == key {
        node[KEY] = key;
        node[VALUE] = value;
    } else {
        let child = digits.take();
        node[child] = insert(heap, node[child], key, value, digits);
    }
    heap.object(Kind::Tuple, &node)
}
