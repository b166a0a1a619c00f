//! The tokens of the standard syntax. As in Teyjus, letters and signs mix freely in a name, so
//! `X+1` is one variable.

use nom::branch::alt;
use nom::bytes::complete::take_till;
use nom::character::complete::{char, digit1};
use nom::combinator::{opt, recognize};
use nom::sequence::preceded;
use nom::{IResult, Parser};

use super::escapes::escape;
use super::refusal::Refusal;
use crate::logic::typed::Span;
use crate::syntax::is_curly_quote;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Lexeme<'a> {
    /// A constant, a variable or a keyword; `,`, `;`, `:-` and `::` are names too.
    Name(&'a str),
    Number(&'a str),
    /// A string as it is written; see [`content_of_string`].
    Text(&'a str),
    /// One of `( ) [ ] | : \ .`
    Mark(u8),
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub lexeme: Lexeme<'a>,
    pub span: Span,
}

pub fn is_variable(name: &str) -> bool {
    name.starts_with(|first: char| first.is_uppercase() || first == '_')
}

fn is_name_character(character: char) -> bool {
    match u8::try_from(character) {
        Ok(byte) if byte.is_ascii() => {
            byte == b'/' || matches!(CLASSES[usize::from(byte)], Class::Letter | Class::Digit | Class::Sign)
        }
        _ => character.is_alphanumeric(),
    }
}

/// What a byte tells of the token that it starts, when it tells enough.
#[derive(Clone, Copy, PartialEq)]
enum Class {
    /// It may start a name or go on with one.
    Letter,
    Digit,
    /// It may go on with a name, or start one, or start a number.
    Sign,
    Blank,
    Separator,
    Point,
    Colon,
    Mark,
    /// `/` is one of these, since it may start a comment.
    Other,
}

const CLASSES: [Class; 256] = {
    let mut classes = [Class::Other; 256];
    let mut byte: u8 = 0;
    while byte.is_ascii() {
        classes[byte as usize] = match byte {
            b'0'..=b'9' => Class::Digit,
            b'-' | b'~' => Class::Sign,
            b',' | b';' => Class::Separator,
            b'.' => Class::Point,
            b':' => Class::Colon,
            b' ' | b'\t' | b'\n' | b'\r' => Class::Blank,
            b'(' | b')' | b'[' | b']' | b'|' | b'\\' => Class::Mark,
            b'+' | b'*' | b'^' | b'<' | b'>' | b'=' | b'`' | b'\'' | b'?' | b'@' | b'#' | b'$' | b'&'
            | b'!' | b'_' => Class::Letter,
            _ if byte.is_ascii_alphabetic() => Class::Letter,
            _ => Class::Other,
        };
        byte += 1;
    }
    classes
};

/// The statements of a text, each from its first token to its full stop.
#[derive(Default)]
pub struct Division {
    pub statements: Vec<Span>,
    /// The last token, if no full stop follows it. It ends the last statement.
    pub loose_end: Option<Span>,
}

impl Division {
    /// All the tokens.
    pub fn whole(&self) -> Span {
        self.statements.iter().copied().reduce(Span::join).unwrap_or_default()
    }
}

/// Also checks every token, so that reading them again cannot fail.
pub fn divide(text: &str) -> Result<Division, Refusal> {
    let mut lexer = Lexer::of(text);
    let mut division = Division::default();
    while let Some(first) = lexer.token()? {
        if !division.statements.is_empty()
            && first.lexeme == Lexeme::Name("end")
            && closes_module(lexer.rest())
        {
            break;
        }
        let mut last = first;
        while !matches!(last.lexeme, Lexeme::Mark(b'.')) {
            let Some(next) = lexer.token()? else {
                division.loose_end = Some(last.span);
                break;
            };
            last = next;
        }
        division.statements.push(first.span.join(last.span));
    }
    Ok(division)
}

/// Where the first full stop ends. After a bad token, that is the first that ends a line.
pub fn end_of_statement(text: &str) -> Option<usize> {
    let mut lexer = Lexer::of(text);
    while let Some(first) = lexer.skip_blanks().ok()? {
        let start = lexer.offset;
        let Ok(lexeme) = lexer.lexeme(first) else {
            lexer.offset = start;
            break;
        };
        if lexeme == Lexeme::Mark(b'.') {
            return Some(lexer.offset);
        }
    }
    let mut line_start = lexer.offset;
    for line in lexer.rest().split_inclusive('\n') {
        let content = line.trim_end();
        if content.ends_with('.') {
            return Some(line_start + content.len());
        }
        line_start += line.len();
    }
    None
}

/// Whether the `end` before `rest` is the keyword, after which anything may stand, and not the head
/// of a clause.
fn closes_module(rest: &str) -> bool {
    rest.trim_start_matches([' ', '\t']).starts_with(['\n', '\r', '%'])
        && !rest.trim_start().starts_with(":-")
}

/// The characters of a string that the lexer has accepted.
pub fn content_of_string(written: &str) -> String {
    let mut content = String::new();
    let _accepted = Lexer::of(written).string(|piece| content += piece);
    content
}

/// As an iterator, it ends at the first bad token.
#[derive(Clone, Copy)]
pub struct Lexer<'a> {
    text: &'a str,
    offset: usize,
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Token<'a>;

    #[inline]
    fn next(&mut self) -> Option<Token<'a>> {
        self.plain_token().or_else(|| self.any_token().ok()?)
    }
}

impl<'a> Lexer<'a> {
    fn of(text: &'a str) -> Lexer<'a> {
        Lexer { text, offset: 0 }
    }

    pub fn within(text: &'a str, span: Span) -> Lexer<'a> {
        Lexer { text: &text[..span.range().end], offset: span.range().start }
    }

    pub fn text_from(&self, span: Span) -> &'a str {
        &self.text[span.range().start..]
    }

    /// Whether the next token is this mark.
    #[inline]
    pub fn comes_to(mut self, mark: u8) -> bool {
        self.pass_while(|class| class == Class::Blank);
        match self.class() {
            Some(Class::Other | Class::Point | Class::Colon) => {
                self.next().is_some_and(|token| token.lexeme == Lexeme::Mark(mark))
            }
            _ => self.text.as_bytes().get(self.offset) == Some(&mark),
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    /// The span of the next few bytes.
    fn span_ahead(&self, bytes: usize) -> Span {
        Span::of(self.offset..self.offset + bytes)
    }

    fn consume(&mut self, bytes: usize) -> &'a str {
        let taken = &self.rest()[..bytes];
        self.offset += bytes;
        taken
    }

    fn try_parse<T>(&mut self, parser: impl FnOnce(&'a str) -> IResult<&'a str, T>) -> Option<T> {
        let (rest, parsed) = parser(self.rest()).ok()?;
        self.offset = self.text.len() - rest.len();
        Some(parsed)
    }

    #[inline(always)]
    fn class(&self) -> Option<Class> {
        let byte = *self.text.as_bytes().get(self.offset)?;
        Some(CLASSES[usize::from(byte)])
    }

    #[inline(always)]
    fn pass_while(&mut self, goes_on: impl Fn(Class) -> bool) {
        let bytes = self.text.as_bytes();
        let mut offset = self.offset;
        while offset < bytes.len() && goes_on(CLASSES[usize::from(bytes[offset])]) {
            offset += 1;
        }
        self.offset = offset;
    }

    #[inline(always)]
    fn token(&mut self) -> Result<Option<Token<'a>>, Refusal> {
        match self.plain_token() {
            Some(token) => Ok(Some(token)),
            None => self.any_token(),
        }
    }

    /// The next token, if it is of the kinds that make up most of any text: punctuation, an integer, or
    /// a name in ASCII.
    #[inline(always)]
    fn plain_token(&mut self) -> Option<Token<'a>> {
        self.pass_while(|class| class == Class::Blank);
        let bytes = self.text.as_bytes();
        let start = self.offset;
        let lexeme = match self.class()? {
            Class::Mark => {
                self.offset += 1;
                Lexeme::Mark(bytes[start])
            }
            Class::Point if !self.comes_to_fraction() => {
                self.offset += 1;
                Lexeme::Mark(b'.')
            }
            Class::Separator => Lexeme::Name(self.consume(1)),
            Class::Digit => {
                self.pass_while(|class| class == Class::Digit);
                if self.comes_to_fraction() {
                    self.offset = start;
                    return None;
                }
                Lexeme::Number(&self.text[start..self.offset])
            }
            Class::Colon if matches!(bytes.get(start + 1), Some(b':' | b'-')) => {
                Lexeme::Name(self.consume(2))
            }
            Class::Sign if matches!(bytes.get(start + 1), Some(b'0'..=b'9' | b'.')) => return None,
            Class::Letter | Class::Sign => {
                self.pass_while(|class| matches!(class, Class::Letter | Class::Digit | Class::Sign));
                if bytes.get(self.offset).is_some_and(|&next| next == b'/' || !next.is_ascii()) {
                    self.offset = start;
                    return None;
                }
                Lexeme::Name(&self.text[start..self.offset])
            }
            _ => return None,
        };
        Some(Token { lexeme, span: Span::of(start..self.offset) })
    }

    #[inline(always)]
    fn comes_to_fraction(&self) -> bool {
        matches!(self.text.as_bytes()[self.offset..], [b'.', b'0'..=b'9', ..])
    }

    #[inline(never)]
    fn any_token(&mut self) -> Result<Option<Token<'a>>, Refusal> {
        let Some(first) = self.skip_blanks()? else { return Ok(None) };
        let start = self.offset;
        let lexeme = self.lexeme(first)?;
        Ok(Some(Token { lexeme, span: Span::of(start..self.offset) }))
    }

    /// Skips white space and comments, and gives the next character.
    #[inline]
    fn skip_blanks(&mut self) -> Result<Option<char>, Refusal> {
        loop {
            match self.rest().chars().next() {
                Some('/') if self.rest().starts_with("/*") => self.skip_block_comment()?,
                Some('%') => drop(self.try_parse(line_comment)),
                Some(blank) if blank.is_whitespace() => self.offset += blank.len_utf8(),
                other => return Ok(other),
            }
        }
    }

    fn skip_block_comment(&mut self) -> Result<(), Refusal> {
        const DELIMITER: usize = "/*".len();
        let mut depth = 1;
        let mut length = DELIMITER;
        while depth > 0 {
            match self.rest().as_bytes().get(length..length + DELIMITER) {
                Some(b"/*") => {
                    depth += 1;
                    length += DELIMITER;
                }
                Some(b"*/") => {
                    depth -= 1;
                    length += DELIMITER;
                }
                Some(_) => length += 1,
                None => return Err(self.span_ahead(DELIMITER).refuse("this comment is never closed")),
            }
        }
        self.consume(length);
        Ok(())
    }

    #[inline]
    fn lexeme(&mut self, first: char) -> Result<Lexeme<'a>, Refusal> {
        let start = self.offset;
        let second = self.text.as_bytes().get(start + 1);
        if (first.is_ascii_digit() || self.comes_to_fraction())
            && let Some(digits) = self.try_parse(number)
        {
            return Ok(Lexeme::Number(digits));
        }
        Ok(match first {
            ':' if matches!(second, Some(b':' | b'-')) => Lexeme::Name(self.consume(2)),
            ',' | ';' => Lexeme::Name(self.consume(1)),
            '(' | ')' | '[' | ']' | '|' | ':' | '\\' | '.' => {
                self.offset += 1;
                Lexeme::Mark(first as u8)
            }
            '"' => {
                self.string(|_| {})?;
                Lexeme::Text(&self.text[start..self.offset])
            }
            _ if is_name_character(first) => Lexeme::Name(self.name()),
            _ => {
                let message = if is_curly_quote(first) {
                    format!("{first} is a curly quote; a string stands between two \"")
                } else {
                    format!("the character {first:?} has no meaning in λProlog")
                };
                return Err(self.span_ahead(first.len_utf8()).refuse(message));
            }
        })
    }

    fn name(&mut self) -> &'a str {
        let rest = self.rest();
        let end = rest.find(|next| !is_name_character(next)).unwrap_or(rest.len());
        // No number is a name, but `-2.5` is to be read whole.
        if let Some(unsigned) = rest.strip_prefix(['-', '~'])
            && let Ok((after, _)) = number(unsigned)
        {
            let number_end = rest.len() - after.len();
            if number_end > end {
                return self.consume(number_end);
            }
        }
        let comment = rest.as_bytes()[..end].array_windows().position(|pair| pair == b"/*");
        self.consume(comment.unwrap_or(end))
    }

    /// Hands over the content of a string, piece by piece.
    fn string(&mut self, mut keep: impl FnMut(&str)) -> Result<(), Refusal> {
        let start = self.offset;
        self.consume(1);
        loop {
            let is_special = |byte| matches!(byte, b'"' | b'\\' | b'\n' | b'\r');
            let plain = self.rest().bytes().position(is_special).unwrap_or(self.rest().len());
            keep(self.consume(plain));
            if self.rest().starts_with("\"\"") {
                self.consume(1);
                keep(self.consume(1));
            } else if self.rest().starts_with('"') {
                self.consume(1);
                return Ok(());
            } else if let Some(escaped) = self.try_parse(escape) {
                if let Some(character) = escaped {
                    keep(character.encode_utf8(&mut [0; char::MAX_LEN_UTF8]));
                }
            } else if self.rest().starts_with('\\') {
                return Err(self
                    .span_ahead(1)
                    .refuse("unknown escape in a string; a backslash is written \\\\"));
            } else {
                return Err(Span::of(start..self.offset).refuse("this string is not closed on its line"));
            }
        }
    }
}

fn line_comment(input: &str) -> IResult<&str, &str> {
    preceded(char('%'), take_till(|next| next == '\n' || next == '\r')).parse(input)
}

pub fn number(input: &str) -> IResult<&str, &str> {
    let fraction = || (char('.'), digit1);
    alt((recognize((digit1, opt(fraction()))), recognize(fraction()))).parse(input)
}
