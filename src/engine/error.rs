//! Errors as a host sees them.

use std::fmt;

use crate::syntax::{Cause, Fault};

/// What a shell reports for a process that SIGPIPE has ended.
const CLOSED_PIPE: i32 = 141;

/// Why an operation failed.
///
/// ```
/// let error = filtrage::Engine::new().eval("(list 1\n  (car 'plum))").unwrap_err();
/// let filtrage::Error::Runtime(diagnostic) = error else { panic!() };
/// assert_eq!(diagnostic.message(), "car: not a list: plum");
/// assert_eq!(diagnostic.position().map(|at| (at.line, at.column)), Some((2, 3)));
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Error {
    /// Text that cannot be read, or a form, pattern or rule that makes no sense.
    Syntax(Diagnostic),
    /// A λProlog clause or goal that is not well typed.
    Type(Diagnostic),
    /// An error of the running program, or a value of the wrong type.
    Runtime(Diagnostic),
    /// A file or a stream refused, or file access is off.
    Io(Diagnostic),
    /// The limit on steps was reached.
    Steps(Diagnostic),
    /// The limit on memory was reached.
    Memory(Diagnostic),
    /// An [`Interrupter`](crate::Interrupter) stopped it.
    Interrupted(Diagnostic),
    /// The program called `(end status)`. A standard output that nobody reads any more ends it with 141.
    End(i32),
    /// A value or a pattern of another engine was passed.
    ForeignValue,
}

/// What went wrong, and where. Displayed, it also gives any suggestion.
#[derive(Clone, Debug)]
pub struct Diagnostic(Fault);

/// A place in source text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Position {
    /// The path of a file, or a name in angle brackets.
    pub source: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
}

impl Diagnostic {
    /// The cause, without the position.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where the faulty form starts, if it came from source text.
    pub fn position(&self) -> Option<Position> {
        let place = self.0.place.as_ref()?;
        let (line, column) = place.line_and_column();
        Some(Position { source: place.source.name.clone(), line, column })
    }
}

impl Error {
    /// Its message and position, for the variants that have them.
    pub fn diagnostic(&self) -> Option<&Diagnostic> {
        use Error::*;
        match self {
            Syntax(it) | Type(it) | Runtime(it) | Io(it) | Steps(it) | Memory(it) | Interrupted(it) => {
                Some(it)
            }
            End(_) | ForeignValue => None,
        }
    }

    pub(super) fn into_fault(self) -> Fault {
        match self.diagnostic() {
            Some(Diagnostic(fault)) => fault.clone(),
            None => Fault::runtime(self.to_string()),
        }
    }
}

#[doc(hidden)]
impl From<Fault> for Error {
    fn from(fault: Fault) -> Error {
        let variant = match fault.cause {
            Cause::Syntax => Error::Syntax,
            Cause::Type => Error::Type,
            Cause::Runtime | Cause::Exit(_) => Error::Runtime,
            Cause::Io => Error::Io,
            Cause::Steps => Error::Steps,
            Cause::Memory => Error::Memory,
            Cause::Interrupted => Error::Interrupted,
            Cause::End(status) => return Error::End(status),
            Cause::ClosedPipe => return Error::End(CLOSED_PIPE),
        };
        variant(Diagnostic(fault))
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(diagnostic) = self.diagnostic() {
            return diagnostic.fmt(out);
        }
        match self {
            Error::End(status) => write!(out, "the program ended with status {status}"),
            _ => out.write_str("this value belongs to another engine"),
        }
    }
}

impl std::error::Error for Error {}
