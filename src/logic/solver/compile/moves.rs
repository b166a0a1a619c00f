//! Orders moves that are meant to happen at once.
//!
//! A move can go as soon as no other still reads its target. Of `1 ← 2, 2 ← 1, 3 ← 1`, that is `3 ← 1`. The
//! other two make a cycle, which a spare register breaks: `4 ← 1, 1 ← 2, 2 ← 4`.

use rustc_hash::FxHashMap;

use crate::logic::solver::instruction::{Move, Register};

/// The targets are distinct. `spare` gives a register that nothing else uses.
pub(super) fn in_sequence(mut moves: Vec<Move>, mut spare: impl FnMut() -> Register) -> Box<[Move]> {
    let mut readers: FxHashMap<Register, usize> = FxHashMap::default();
    for waiting in &moves {
        *readers.entry(waiting.source).or_default() += 1;
    }
    let mut ordered = Vec::new();
    while let Some(&first) = moves.first() {
        let is_free = |waiting: &Move| readers.get(&waiting.target).is_none_or(|&count| count == 0);
        if let Some(index) = moves.iter().position(is_free) {
            let free = moves.swap_remove(index);
            if let Some(count) = readers.get_mut(&free.source) {
                *count -= 1;
            }
            ordered.push(free);
        } else {
            let copy = spare();
            ordered.push(Move { target: copy, source: first.target });
            readers.remove(&first.target);
            for waiting in &mut moves {
                if waiting.source == first.target {
                    waiting.source = copy;
                }
            }
        }
    }
    ordered.into()
}
