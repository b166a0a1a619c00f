//! What an expression holds, at any depth, whose meaning depends on where the expression stands.

use crate::files::read::Role;

/// The traits of an expression follow from those of its elements, so each costs one look.
#[derive(Clone, Copy, Default)]
pub struct Traits {
    /// How many backquotes it needs around it.
    pub commas: u32,
    pub has_function: bool,
    /// Whether it holds a `#+` or a `#-`.
    pub has_conditional: bool,
    /// Whether it holds a `#1=` or a `#1#`.
    pub has_labels: bool,
    /// Whether an element of it starts a line.
    pub has_lines: bool,
    /// What it uses of the arguments of the function literal around it.
    pub arguments: Arguments,
}

/// The arguments of a function literal, which are those that it names: `%`, `%2`, `%&`.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Arguments {
    count: u8,
    has_rest: bool,
}

impl Arguments {
    /// Those that a word names.
    pub fn named_by(word: &[u8]) -> Arguments {
        let count = match word {
            b"%" => 1,
            [b'%', digits @ ..] => String::from_utf8_lossy(digits).parse().unwrap_or(0),
            _ => 0,
        };
        Arguments { count, has_rest: word == b"%&" }
    }

    /// Whether a function with these takes every call that one with `other` does.
    pub fn cover(self, other: Arguments) -> bool {
        self.with(other) == self
    }

    fn with(self, other: Arguments) -> Arguments {
        Arguments { count: self.count.max(other.count), has_rest: self.has_rest || other.has_rest }
    }
}

impl Traits {
    /// Those of two expressions side by side.
    pub fn with(self, other: Traits) -> Traits {
        Traits {
            commas: self.commas.max(other.commas),
            has_function: self.has_function || other.has_function,
            has_conditional: self.has_conditional || other.has_conditional,
            has_labels: self.has_labels || other.has_labels,
            has_lines: self.has_lines || other.has_lines,
            arguments: self.arguments.with(other.arguments),
        }
    }

    /// Those of a function literal whose body has these.
    pub fn in_function(self) -> Traits {
        Traits { has_function: true, arguments: Arguments::default(), ..self }
    }

    /// Those of a prefix whose operands have these.
    pub fn after_prefix(self, role: Role) -> Traits {
        match role {
            Role::Backquote => Traits { commas: self.commas.saturating_sub(1), ..self },
            Role::Comma | Role::Splice => Traits { commas: self.commas + 1, ..self },
            Role::Label => Traits { has_labels: true, ..self },
            Role::Conditional => Traits { has_conditional: true, ..self },
            _ => self,
        }
    }
}

/// The number of `#1=` or `#1#`, whose last byte is `sign`.
pub fn label_number(token: &[u8], sign: u8) -> Option<u64> {
    let digits = token.strip_prefix(b"#")?.strip_suffix(&[sign])?;
    str::from_utf8(digits).ok()?.parse().ok()
}
