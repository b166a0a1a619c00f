//! What is open at a point of the typed text, which tells how the next element is meant.

use crate::files::query::parts::{Sense, operand_senses};

/// What an element is a part of.
#[derive(Clone, Copy, PartialEq)]
pub enum Context {
    /// A top-level form of a rule file.
    Program,
    /// An element of `defrules`.
    Clause,
    Within(Sense),
}

/// What ends something that is open, and what is written then.
pub enum End {
    Bracket { closer: char, written: String },
    Operands { left: usize, written: &'static str },
}

/// A bracket or a prefix that has begun and not ended.
pub struct Open<'t> {
    pub context: Context,
    pub end: End,
    /// Whether it is one of the dialect's own brackets, or inside one.
    pub is_in_own_bracket: bool,
    /// Whether its first element is plain data, even if that is the name of an operator.
    pub hides_operators: bool,
    /// For each element so far, its text if it is a word.
    pub words: Vec<Option<&'t str>>,
}

impl<'t> Open<'t> {
    pub fn head(&self) -> Option<&'t str> {
        self.words.first().copied().flatten()
    }

    /// The word that stands `distance` elements before the next.
    fn word_back(&self, distance: usize) -> Option<&'t str> {
        let rank = self.words.len().checked_sub(distance)?;
        self.words[rank]
    }

    pub fn has_dot(&self) -> bool {
        self.words.contains(&Some("."))
    }

    pub fn is_set(&self) -> bool {
        self.context == Context::Program && self.head() == Some("defrules")
    }

    /// That of its next element.
    pub fn next_context(&self) -> Context {
        match self.context {
            Context::Program if self.is_set() => Context::Clause,
            Context::Program => Context::Within(Sense::Lisp),
            Context::Clause => Context::Within(self.sense_in_clause()),
            Context::Within(sense) => Context::Within(self.sense_in_list(sense)),
        }
    }

    fn sense_in_clause(&self) -> Sense {
        match (self.word_back(2), self.word_back(1)) {
            (_, Some("=>")) | (Some("where"), _) => Sense::Template,
            (_, Some("if")) if self.words.len() > 1 => Sense::Lisp,
            _ => Sense::Pattern,
        }
    }

    fn sense_in_list(&self, sense: Sense) -> Sense {
        let head = self.head().filter(|_| !self.hides_operators);
        match head.and_then(|head| operand_senses(sense, head)) {
            Some([second, _]) if self.words.len() == 1 => second,
            Some([_, others]) => others,
            None => sense,
        }
    }
}
