//! What the dialects' forms that start with `#` have in common.

use super::dialect::Lexer;
use super::token::{Kind, Lexed, Token};

impl Lexer<'_> {
    /// The `#1=` or the `#1#` at `start`, if there is one.
    pub(super) fn label(&self, start: usize) -> Option<(Token, usize)> {
        let digits = self.text[start + 1..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let sign = start + 1 + digits;
        match self.text.get(sign) {
            Some(b'=') if digits > 0 => Some((Token::Prefix { operands: 1 }, sign + 1)),
            Some(b'#') if digits > 0 => Some((Token::Atom(Kind::Word), sign + 1)),
            _ => None,
        }
    }

    /// The tagged string or bracket that opens at `at`, just after its tag, if one does.
    pub(super) fn tagged(&self, at: usize) -> Option<Lexed> {
        let byte = *self.text.get(at)?;
        if byte == b'"' {
            return Some(self.string_end(at + 1).map(|end| (Token::Atom(Kind::Opaque), end)));
        }
        let is_bracket = byte == b'(' || (b"[{".contains(&byte) && self.word_end(at) == Ok(at));
        is_bracket.then_some(Ok((Token::Open(Kind::Tagged), at + 1)))
    }

    /// A label, a word that `is_complete`, a tagged string or bracket, or else some other word.
    pub(super) fn sharp(&self, start: usize, is_complete: fn(&[u8]) -> bool) -> Lexed {
        if let Some(label) = self.label(start) {
            return Ok(label);
        }
        let end = self.word_end(start + 1)?;
        let word = Ok((Token::Atom(Kind::Word), end));
        let is_constant =
            || self.dialect.constant(&String::from_utf8_lossy(&self.text[start..end])).is_some();
        match self.tagged(end) {
            Some(tagged) if !is_complete(&self.text[start + 1..end]) && !is_constant() => tagged,
            _ => word,
        }
    }
}
