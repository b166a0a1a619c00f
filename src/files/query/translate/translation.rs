//! A translated text, and the way back to what was typed.

use std::sync::Arc;

use crate::syntax::{Fault, Place, Source};

pub struct Translation {
    pub source: Arc<Source>,
    typed: Arc<Source>,
    /// In order, the offsets in the two texts from which they run alike.
    anchors: Vec<Anchor>,
}

#[derive(Clone, Copy, Default)]
struct Anchor {
    translated: usize,
    typed: usize,
}

/// A translation that is being written.
pub(super) struct Output<'t> {
    typed: &'t Arc<Source>,
    text: String,
    /// How much of the typed text has been dealt with.
    pub offset: usize,
    anchors: Vec<Anchor>,
}

impl<'t> Output<'t> {
    pub fn new(typed: &'t Arc<Source>) -> Self {
        Output { typed, text: String::new(), offset: 0, anchors: vec![Anchor::default()] }
    }

    pub fn copy_to(&mut self, end: usize) {
        self.text.push_str(&self.typed.text[self.offset..end]);
        self.offset = end;
    }

    /// Writes `text` for what is typed up to `end`.
    pub fn replace_to(&mut self, end: usize, text: &str) {
        self.text.push_str(text);
        self.offset = end;
        self.anchors.push(Anchor { translated: self.text.len(), typed: end });
    }

    pub fn finish(mut self) -> Translation {
        self.copy_to(self.typed.text.len());
        let typed = Arc::clone(self.typed);
        let source = if self.text == typed.text {
            Arc::clone(&typed)
        } else {
            Arc::new(Source { name: typed.name.clone(), path: typed.path.clone(), text: self.text, ..*typed })
        };
        Translation { source, typed, anchors: self.anchors }
    }
}

impl Translation {
    /// Whether anything was typed in the dialect's own syntax.
    pub fn differs(&self) -> bool {
        !Arc::ptr_eq(&self.source, &self.typed)
    }

    /// Makes the places of a fault point into what was typed.
    pub fn restore(&self, fault: &mut Fault) {
        if let Some(place) = &mut fault.place {
            self.restore_place(place);
        }
        for (place, _) in &mut fault.related {
            self.restore_place(place);
        }
        for call in fault.calls.iter_mut().flatten() {
            if let Some(place) = &mut call.place {
                self.restore_place(place);
            }
        }
    }

    fn restore_place(&self, place: &mut Place) {
        if self.differs() && Arc::ptr_eq(&place.source, &self.source) {
            let start = self.typed_offset(place.bytes.start);
            let end = self.typed_offset(place.bytes.end);
            *place = self.typed.place(start..end);
        }
    }

    fn typed_offset(&self, offset: usize) -> usize {
        let passed = self.anchors.partition_point(|anchor| anchor.translated <= offset);
        let anchor = self.anchors[passed - 1];
        let limit = self.anchors.get(passed).map_or(self.typed.text.len(), |next| next.typed);
        let typed = anchor.typed + (offset - anchor.translated);
        self.typed.text.floor_char_boundary(typed.min(limit))
    }
}
