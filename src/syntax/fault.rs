//! Whatever ends a computation early: an error, a limit, or an exit on its way to its tag.

use std::fmt;
use std::ops::{Deref, DerefMut};

use super::source::Place;
use crate::heap::Limit;

pub type Result<T, E = Fault> = std::result::Result<T, E>;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Cause {
    /// Text that cannot be read, or a form, pattern or rule that makes no sense.
    Syntax,
    /// A λProlog clause or goal that is not well typed.
    Type,
    Runtime,
    /// A file or a stream refused.
    Io,
    Steps,
    Memory,
    Interrupted,
    /// `(end status)`.
    End(i32),
    /// Nobody reads the output any more.
    ClosedPipe,
    /// An exit to this entry of the machine's wind stack, which already holds the value.
    Exit(usize),
}

/// A function that was running, and where in it.
#[derive(Clone, Debug)]
pub struct Call {
    pub function: String,
    pub place: Option<Place>,
    /// How many such frames stood in a row.
    pub times: usize,
}

#[derive(Clone, Debug)]
pub struct Details {
    pub cause: Cause,
    pub message: String,
    pub place: Option<Place>,
    /// Other places that bear on it, each with a few words.
    pub related: Vec<(Place, String)>,
    /// Suggestions and context, a line each.
    pub notes: Vec<String>,
    /// The Lisp call chain, innermost first; `None` until the machine has seen the fault.
    pub calls: Option<Vec<Call>>,
}

/// It holds text rather than values, so it outlives any collection.
#[derive(Clone, Debug)]
pub struct Fault(Box<Details>);

impl Fault {
    #[cold]
    pub fn new(cause: Cause, message: impl Into<String>) -> Fault {
        Fault(Box::new(Details {
            cause,
            message: message.into(),
            place: None,
            related: Vec::new(),
            notes: Vec::new(),
            calls: None,
        }))
    }

    pub fn syntax(message: impl Into<String>) -> Fault {
        Fault::new(Cause::Syntax, message)
    }

    pub fn runtime(message: impl Into<String>) -> Fault {
        Fault::new(Cause::Runtime, message)
    }

    /// `action` is what could not be done: "read notes.txt".
    pub fn io(action: impl fmt::Display, error: &std::io::Error) -> Fault {
        let reason = error.to_string();
        let reason = reason.split(" (os error").next().unwrap_or_default();
        Fault::new(Cause::Io, format!("cannot {action}: {reason}"))
    }

    /// Gives it a place, unless it has a more precise one already.
    pub fn at(mut self, place: impl Into<Option<Place>>) -> Fault {
        if self.place.is_none() {
            self.place = place.into();
        }
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Fault {
        self.notes.push(note.into());
        self
    }

    pub fn related(mut self, place: impl Into<Option<Place>>, words: impl Into<String>) -> Fault {
        if let Some(place) = place.into() {
            self.related.push((place, words.into()));
        }
        self
    }

    /// Makes it the report of an error that it has probably caused, and which becomes a related place.
    pub fn instead_of(mut self, effect: &Fault) -> Fault {
        const WORDS: &str = "its operands were taken for forms, with this result: ";
        // The effect may be such a report already, and then the first error is the one to keep.
        if let Some(first) = effect.related.iter().find(|(_, words)| words.starts_with(WORDS)) {
            self.related.push(first.clone());
            return self;
        }
        self.related(effect.place.clone(), format!("{WORDS}{}", effect.message))
    }

    /// Suggests the known name that `name` is most likely a misspelling of.
    pub fn suggest<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Fault {
        match closest(name, known) {
            Some(suggestion) => self.note(format!("did you mean `{suggestion}`?")),
            None => self,
        }
    }

    /// Whether `catcherror` stops it. A limit must end even a program that catches everything.
    pub fn is_catchable(&self) -> bool {
        matches!(self.cause, Cause::Syntax | Cause::Type | Cause::Runtime | Cause::Io)
    }
}

/// The candidate nearest to `name`, if one is near enough to be what was meant.
fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_NAME: usize = 80;
    const MOST_EDITS: usize = 3;
    if name.len() >= LONGEST_NAME {
        return None;
    }
    let tolerance = (name.chars().count() / 3).min(MOST_EDITS);
    let lower = name.to_lowercase();
    let mut near: Vec<(usize, &str)> = Vec::new();
    for candidate in candidates {
        if candidate == name || candidate.len().abs_diff(name.len()) > MOST_EDITS {
            continue;
        }
        let distance = strsim::osa_distance(&lower, &candidate.to_lowercase());
        if distance <= tolerance {
            near.push((distance, candidate));
        }
    }
    let (_, nearest) = near.into_iter().min()?;
    Some(nearest)
}

impl Deref for Fault {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl DerefMut for Fault {
    fn deref_mut(&mut self) -> &mut Details {
        &mut self.0
    }
}

impl From<Limit> for Fault {
    #[cold]
    fn from(limit: Limit) -> Fault {
        match limit {
            Limit::Steps => Fault::new(Cause::Steps, "the limit on steps was reached"),
            Limit::Memory => Fault::new(Cause::Memory, "the limit on memory was reached"),
            Limit::Interrupted => Fault::new(Cause::Interrupted, "interrupted"),
            Limit::Circular => {
                Fault::runtime("the data is circular: no amount of steps or memory would reach its end")
            }
        }
    }
}

/// The place, the message and the notes, without the source text.
impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(out, "{place}: ")?;
        }
        write!(out, "{}", self.message)?;
        for (place, words) in &self.related {
            write!(out, "\n  {place}: {words}")?;
        }
        for note in &self.notes {
            write!(out, "\n  {note}")?;
        }
        Ok(())
    }
}
