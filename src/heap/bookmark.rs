//! Finds a character by its index in a string with wide characters, so that a walk along it is linear.

use super::budget::Limit;
use super::state::{Bookmark, Heap};
use super::value::Value;

const CHARACTERS_PER_STEP: usize = 64;

impl Heap {
    /// The offset in bytes of the character at `index` of a string.
    pub fn character_offset(&mut self, string: Value, index: usize) -> Result<usize, Limit> {
        let text = string.as_str().unwrap_or_default();
        let start = Bookmark { address: string.bits(), collections: self.collections(), index: 0, offset: 0 };
        let is_marked =
            self.bookmark.address == start.address && self.bookmark.collections == start.collections;
        let known = if is_marked { self.bookmark } else { start };
        self.spend(index.abs_diff(known.index) / CHARACTERS_PER_STEP)?;

        let (before, after) = text.split_at(known.offset);
        let found = match index.checked_sub(known.index) {
            Some(ahead) => after.char_indices().nth(ahead).map(|(offset, _)| before.len() + offset),
            None => before.char_indices().nth_back(known.index - index - 1).map(|(offset, _)| offset),
        };
        let offset = found.unwrap_or(text.len());
        self.bookmark = Bookmark { index, offset, ..known };
        Ok(offset)
    }
}
