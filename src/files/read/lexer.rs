//! Cuts bytes into tokens, as a dialect's table directs.

use memchr::{memchr, memchr2, memmem, memrchr};

use super::characters::{Characters, emacs_character, racket_character_length};
use super::dialect::{Class, Dialect, Lexer, Mark, Quoting};
use super::strings::Strings;
use super::text::character_length;
use super::token::{Kind, Lexed, Problem, Token};

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
const NO_BREAK_SPACE: &[u8] = "\u{a0}".as_bytes();

impl<'a> Lexer<'a> {
    /// A lexer for `text`, whose lines end in CR if it holds no LF.
    pub fn new(text: &'a [u8], dialect: &'static Dialect) -> Self {
        let only_returns = memchr(b'\n', text).is_none() && memchr(b'\r', text).is_some();
        Lexer { text, dialect, newline: if only_returns { b'\r' } else { b'\n' } }
    }

    /// A lexer for another text, with the same syntax and line ends.
    pub fn over(self, text: &[u8]) -> Lexer<'_> {
        Lexer { text, ..self }
    }

    /// The offset of the first byte after a byte order mark.
    pub fn beginning(&self) -> usize {
        if self.text.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 }
    }

    /// The start of the first token at or after `at`.
    #[inline]
    pub fn next_start(&self, mut at: usize) -> Option<usize> {
        loop {
            let class = self.dialect.class(*self.text.get(at)?);
            if class == Class::Blank {
                at += 1;
            } else if class == Class::MaybeBlank && self.is_wide_blank(at) {
                at += character_length(&self.text[at..]);
            } else {
                return Some(at);
            }
        }
    }

    /// The token that starts at `start`, which is never empty.
    #[inline(always)]
    pub fn token(&self, start: usize) -> Lexed {
        let first = self.text[start];
        if self.dialect.class(first) == Class::Close {
            return Ok((Token::Close, start + 1));
        }
        if !self.dialect.starts_mark[first as usize] {
            return self.word(start);
        }
        let may_open_comment = || matches!(self.text.get(start + 1), Some(b';' | b'*'));
        if first == b'(' && !may_open_comment() {
            return Ok((Token::Open(Kind::List), start + 1));
        }
        self.marked(start)
    }

    /// The token that the whole text is, if it is exactly one.
    pub fn only_token(&self) -> Option<Token> {
        if self.next_start(0) != Some(0) {
            return None;
        }
        let (token, end) = self.token(0).ok()?;
        (end == self.text.len()).then_some(token)
    }

    #[cold]
    fn is_wide_blank(&self, at: usize) -> bool {
        let end = at + character_length(&self.text[at..]);
        let letter = str::from_utf8(&self.text[at..end]).ok().and_then(|letter| letter.chars().next());
        letter.is_some_and(self.dialect.is_wide_blank)
    }

    #[inline(always)]
    pub(super) fn word(&self, start: usize) -> Lexed {
        let end = self.word_end(start)?.max(start + 1);
        let names_package = || matches!(self.text[start..end], [.., last, b':', b':'] if last != b'\\');
        if self.dialect.has_package_prefixes && names_package() {
            return Ok((Token::Prefix { operands: 1 }, end));
        }
        Ok((Token::Atom(Kind::Word), end))
    }

    #[inline(always)]
    pub(super) fn word_end(&self, start: usize) -> Result<usize, Problem> {
        let mut at = start;
        while let Some(&byte) = self.text.get(at) {
            match self.dialect.class(byte) {
                Class::Letter => at += 1,
                Class::Blank | Class::Close | Class::Delimiter => break,
                class => match self.unusual_part_end(class, start, at)? {
                    Some(end) => at = end,
                    None => break,
                },
            }
        }
        Ok(at)
    }

    /// The end of the part at `at` of the word at `start`, unless the word stops there.
    #[cold]
    fn unusual_part_end(&self, class: Class, start: usize, at: usize) -> Result<Option<usize>, Problem> {
        let is_number = matches!(self.text[start..at], [b'0'..=b'9', ..] | [b'+' | b'-', b'0'..=b'9', ..]);
        let end = match class {
            Class::MaybeBlank if self.is_wide_blank(at) => return Ok(None),
            Class::NumberDelimiter if is_number => return Ok(None),
            Class::Backslash => self.escape_end(at),
            Class::Bar => self.bars_end(at + 1)?,
            Class::Quote => self.string_end(at + 1)?,
            _ => at + 1,
        };
        Ok(Some(end))
    }

    fn escape_end(&self, backslash: usize) -> usize {
        if self.dialect.quoting == Quoting::Report
            && let [b'x', rest @ ..] = &self.text[backslash + 1..]
        {
            let digits = rest.iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
            if digits > 0 && rest.get(digits) == Some(&b';') {
                return backslash + "\\x;".len() + digits;
            }
        }
        self.text.len().min(backslash + 2)
    }

    fn bars_end(&self, mut at: usize) -> Result<usize, Problem> {
        let quoting = self.dialect.quoting;
        while let Some(&byte) = self.text.get(at) {
            match byte {
                b'|' => return Ok(at + 1),
                b'\\' if quoting != Quoting::Racket => at += 2,
                // A bar without a partner on its line is taken for Guile's letter.
                _ if quoting == Quoting::Report && byte == self.newline => break,
                _ => at += 1,
            }
        }
        Err(Problem::Unclosed("symbol in bars"))
    }

    fn marked(&self, start: usize) -> Lexed {
        let rest = &self.text[start..];
        let fits = |text: &[u8]| text[0] == rest[0] && (text.len() == 1 || rest.starts_with(text));
        let Some((text, mark)) = self.dialect.marks.iter().find(|(text, _)| fits(text.as_bytes())) else {
            return self.word(start);
        };
        let after = start + text.len();
        Ok(match *mark {
            Mark::Open(kind) => (Token::Open(kind), after),
            Mark::Prefix(prefix) => (Token::Prefix { operands: prefix.operands.len() as u8 }, after),
            Mark::Discard => (Token::Discard, after),
            Mark::WholeLineComment if !self.starts_line(start) => return self.word(start),
            Mark::LineComment | Mark::WholeLineComment => (Token::Comment, self.comment_end(after)),
            Mark::BlockComment(closer) => (Token::Comment, self.block_end(after, text, closer)?),
            Mark::String => return self.string(start),
            Mark::HereString => (Token::Atom(Kind::String), self.here_string_end(after)?),
            Mark::LineString => (Token::Atom(Kind::String), self.line_string_end(after)),
            Mark::Character if after == self.text.len() => return Err(Problem::Unclosed("character")),
            Mark::Character => (Token::Atom(Kind::Character), self.character_end(after)?),
            Mark::Sigil => (Token::Atom(Kind::Word), self.word_end(after)?),
            Mark::Fenced(closer) => {
                let end = self.find(after, closer).ok_or(Problem::Unclosed("symbol"))?;
                (Token::Atom(Kind::Word), end)
            }
            Mark::Foreign(syntax) => return Err(Problem::Foreign(syntax)),
            Mark::Other(find) => return find(self, start),
        })
    }

    /// The end of the first `needle` at or after `at`.
    pub(super) fn find(&self, at: usize, needle: &str) -> Option<usize> {
        let offset = memmem::find(&self.text[at..], needle.as_bytes())?;
        Some(at + offset + needle.len())
    }

    fn starts_line(&self, at: usize) -> bool {
        let before = &self.text[self.beginning().min(at)..at];
        let last = before.iter().rfind(|byte| !matches!(byte, b' ' | b'\t'));
        last.is_none_or(|&byte| byte == self.newline)
    }

    /// The offset at which the line of `at` starts.
    pub fn line_start(&self, at: usize) -> usize {
        memrchr(self.newline, &self.text[..at]).map_or(self.beginning(), |newline| newline + 1)
    }

    /// The offset of the next line break, the CR of a CRLF included.
    pub(super) fn line_end(&self, at: usize) -> usize {
        match memchr(self.newline, &self.text[at..]) {
            Some(offset) if offset > 0 && self.text[at + offset - 1] == b'\r' => at + offset - 1,
            Some(offset) => at + offset,
            None => self.text.len(),
        }
    }

    fn comment_end(&self, at: usize) -> usize {
        if !self.dialect.return_ends_comments {
            return self.line_end(at);
        }
        memchr2(b'\n', b'\r', &self.text[at..]).map_or(self.text.len(), |offset| at + offset)
    }

    fn block_end(&self, mut at: usize, opener: &str, closer: &str) -> Result<usize, Problem> {
        let opener = opener.as_bytes();
        let closer = closer.as_bytes();
        let mut depth = 1_usize;
        while depth > 0 {
            at += memchr2(opener[0], closer[0], &self.text[at..]).ok_or(Problem::Unclosed("comment"))?;
            if self.text[at..].starts_with(closer) {
                at += closer.len();
                depth -= 1;
            } else if self.text[at..].starts_with(opener) {
                at += opener.len();
                depth += 1;
            } else {
                at += 1;
            }
        }
        Ok(at)
    }

    /// Where a string may be a part of a word, one that something touches is no string.
    fn string(&self, start: usize) -> Lexed {
        let end = self.string_end(start + 1)?;
        if self.dialect.quoting == Quoting::String && self.word_end(end)? > end {
            return self.word(start);
        }
        Ok((Token::Atom(Kind::String), end))
    }

    pub(super) fn string_end(&self, mut at: usize) -> Result<usize, Problem> {
        let doubles_quotes = self.dialect.strings == Strings::Doubled;
        let escape = if doubles_quotes { b'"' } else { b'\\' };
        loop {
            let found = self.text.get(at..).and_then(|rest| memchr2(b'"', escape, rest));
            at += found.ok_or(Problem::Unclosed("string"))?;
            let is_doubled = doubles_quotes && self.text.get(at + 1) == Some(&b'"');
            if self.text[at] == b'"' && !is_doubled {
                return Ok(at + 1);
            }
            at += 2;
        }
    }

    fn here_string_end(&self, at: usize) -> Result<usize, Problem> {
        let mut end = self.line_end(at);
        let terminator = &self.text[at..end];
        while let Some(offset) = memchr(self.newline, &self.text[end..]) {
            let start = end + offset + 1;
            end = self.line_end(start);
            if &self.text[start..end] == terminator {
                return Ok(end);
            }
        }
        Err(Problem::Unclosed("here string"))
    }

    /// End-of-line strings on consecutive lines are one string.
    fn line_string_end(&self, at: usize) -> usize {
        let mut end = self.line_end(at);
        while let Some(offset) = memchr(self.newline, &self.text[end..]) {
            let start = end + offset + 1;
            let line = start..self.line_end(start);
            if !matches!(self.text[line.clone()].trim_ascii_start(), [b'"', b'\\', b'|' | b'>', ..]) {
                break;
            }
            end = line.end;
        }
        end
    }

    /// Any character may follow the mark. What a reader would refuse after it is kept in the token, so
    /// that the writer sees the two run together.
    fn character_end(&self, at: usize) -> Result<usize, Problem> {
        let rest = &self.text[at..];
        let after_first = at + character_length(rest);
        match self.dialect.characters {
            Characters::Emacs => {
                let end = at + emacs_character(rest).length;
                let may_follow = |byte: &u8| b"?.".contains(byte) || matches!(rest[0], b' ' | b'\t');
                if self.text.get(end).is_some_and(may_follow) {
                    return Ok(end);
                }
                if self.text[end..].starts_with(NO_BREAK_SPACE) {
                    return Ok(end + NO_BREAK_SPACE.len());
                }
                self.word_end(end)
            }
            Characters::CommonLisp | Characters::Clojure => self.name_end(after_first),
            Characters::Racket => Ok(at + racket_character_length(rest)),
            Characters::Report if self.dialect.class(rest[0]) != Class::Letter => Ok(after_first),
            Characters::Report => {
                let is_letter = |&&byte: &&u8| self.dialect.class(byte) == Class::Letter;
                Ok(after_first + self.text[after_first..].iter().take_while(is_letter).count())
            }
        }
    }

    /// Like `word_end`, for a word that is no number even if a digit stands at `at`.
    fn name_end(&self, at: usize) -> Result<usize, Problem> {
        let mut end = self.word_end(at)?;
        while self.text.get(end).is_some_and(|&byte| self.dialect.class(byte) == Class::NumberDelimiter) {
            end = self.word_end(end)?;
        }
        Ok(end)
    }
}
