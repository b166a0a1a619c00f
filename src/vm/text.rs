//! The text that a value stands for.

use std::ops::Deref;

use crate::heap::Value;

/// It is good until the next safe point, as a value is. A string of the heap is not copied.
pub struct Text(Storage);

enum Storage {
    Heap(Value),
    Owned(String),
}

impl Text {
    /// The text of a value, if it is a string.
    #[inline]
    pub fn of_string(value: Value) -> Option<Text> {
        value.as_str()?;
        Some(Text(Storage::Heap(value)))
    }
}

impl From<String> for Text {
    fn from(text: String) -> Text {
        Text(Storage::Owned(text))
    }
}

impl Deref for Text {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        match &self.0 {
            Storage::Heap(string) => string.as_str().unwrap_or_default(),
            Storage::Owned(text) => text,
        }
    }
}

impl std::fmt::Display for Text {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(self)
    }
}
