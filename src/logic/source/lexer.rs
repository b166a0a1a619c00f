//! The tokens of the standard syntax. As in Teyjus, letters and signs mix freely in a name, so
//! `X+1` is one variable.

use nom::branch::alt;
use nom::bytes::complete::{take_till, take_while, take_while_m_n, take_while1};
use nom::character::complete::{anychar, char, digit0, digit1};
use nom::combinator::{map_opt, recognize, value};
use nom::sequence::{preceded, terminated};
use nom::{IResult, Parser};

use super::refusal::Refusal;
use crate::logic::typed::Span;
use crate::syntax::is_curly_quote;

#[derive(Clone, PartialEq, Debug)]
pub enum Lexeme<'a> {
    /// A constant, a variable or a keyword; `,`, `;`, `:-` and `::` are names too.
    Name(&'a str),
    Number(&'a str),
    Text(String),
    /// One of `( ) [ ] | : \ .`
    Mark(char),
}

#[derive(Clone, Debug)]
pub struct Token<'a> {
    pub lexeme: Lexeme<'a>,
    pub span: Span,
}

pub fn is_variable(name: &str) -> bool {
    name.starts_with(|first: char| first.is_uppercase() || first == '_')
}

fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || "+-*/^<>=`'?@#$&!_~".contains(character)
}

pub fn tokens(text: &str) -> Result<Vec<Token<'_>>, Refusal> {
    let mut lexer = Lexer { text, rest: text };
    let mut tokens: Vec<Token> = Vec::new();
    while let Some(first) = lexer.skip_blanks()? {
        let start = lexer.offset();
        let lexeme = lexer.lexeme(first)?;
        let starts_statement = tokens.last().is_some_and(|last| last.lexeme == Lexeme::Mark('.'));
        if starts_statement && lexeme == Lexeme::Name("end") && closes_module(lexer.rest) {
            break;
        }
        tokens.push(Token { lexeme, span: Span { start, end: lexer.offset() } });
    }
    Ok(tokens)
}

/// Where the first full stop ends. After a bad token, that is the first that ends a line.
pub fn end_of_statement(text: &str) -> Option<usize> {
    let mut lexer = Lexer { text, rest: text };
    while let Some(first) = lexer.skip_blanks().ok()? {
        let from_token = lexer.rest;
        let Ok(lexeme) = lexer.lexeme(first) else {
            lexer.rest = from_token;
            break;
        };
        if lexeme == Lexeme::Mark('.') {
            return Some(lexer.offset());
        }
    }
    let mut line_start = lexer.offset();
    for line in lexer.rest.split_inclusive('\n') {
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

struct Lexer<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Lexer<'a> {
    fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    /// The span of the next few bytes.
    fn span_ahead(&self, bytes: usize) -> Span {
        Span { start: self.offset(), end: self.offset() + bytes }
    }

    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest;
        taken
    }

    fn try_parse<T>(&mut self, parser: impl FnOnce(&'a str) -> IResult<&'a str, T>) -> Option<T> {
        let (rest, parsed) = parser(self.rest).ok()?;
        self.rest = rest;
        Some(parsed)
    }

    /// Skips white space and comments, and gives the next character.
    fn skip_blanks(&mut self) -> Result<Option<char>, Refusal> {
        loop {
            self.rest = self.rest.trim_start();
            if self.rest.starts_with("/*") {
                self.skip_block_comment()?;
            } else if self.try_parse(line_comment).is_none() {
                return Ok(self.rest.chars().next());
            }
        }
    }

    fn skip_block_comment(&mut self) -> Result<(), Refusal> {
        const DELIMITER: usize = "/*".len();
        let mut depth = 1;
        let mut length = DELIMITER;
        while depth > 0 {
            match self.rest.as_bytes().get(length..length + DELIMITER) {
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
        self.take(length);
        Ok(())
    }

    fn lexeme(&mut self, first: char) -> Result<Lexeme<'a>, Refusal> {
        if let Some(digits) = self.try_parse(number) {
            return Ok(Lexeme::Number(digits));
        }
        Ok(match first {
            ':' if self.rest[1..].starts_with([':', '-']) => Lexeme::Name(self.take(2)),
            ',' | ';' => Lexeme::Name(self.take(1)),
            '(' | ')' | '[' | ']' | '|' | ':' | '\\' | '.' => {
                self.take(1);
                Lexeme::Mark(first)
            }
            '"' => Lexeme::Text(self.string()?),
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
        let end = self.rest.find(|next| !is_name_character(next)).unwrap_or(self.rest.len());
        // No number is a name, but `-2.5` is to be read whole.
        if let Some(unsigned) = self.rest.strip_prefix(['-', '~'])
            && let Ok((after, _)) = number(unsigned)
        {
            let number_end = self.rest.len() - after.len();
            if number_end > end {
                return self.take(number_end);
            }
        }
        let comment = self.rest[..end].find("/*");
        self.take(comment.unwrap_or(end))
    }

    fn string(&mut self) -> Result<String, Refusal> {
        let start = self.offset();
        let mut content = String::new();
        self.take(1);
        loop {
            let plain = self.rest.find(['"', '\\', '\n', '\r']).unwrap_or(self.rest.len());
            content += self.take(plain);
            if self.rest.starts_with("\"\"") {
                self.take(2);
                content.push('"');
            } else if self.rest.starts_with('"') {
                self.take(1);
                return Ok(content);
            } else if let Some(escaped) = self.try_parse(escape) {
                content.extend(escaped);
            } else if self.rest.starts_with('\\') {
                return Err(self
                    .span_ahead(1)
                    .refuse("unknown escape in a string; a backslash is written \\\\"));
            } else {
                let unclosed = Span { start, end: self.offset() };
                return Err(unclosed.refuse("this string is not closed on its line"));
            }
        }
    }
}

fn line_comment(input: &str) -> IResult<&str, &str> {
    preceded(char('%'), take_till(|next| next == '\n' || next == '\r')).parse(input)
}

pub fn number(input: &str) -> IResult<&str, &str> {
    alt((recognize((digit0, char('.'), digit1)), digit1)).parse(input)
}

/// The character that an escape stands for; a gap, which lets a string span lines, stands for none.
fn escape(input: &str) -> IResult<&str, Option<char>> {
    let named = map_opt(anychar, named_escape);
    let control = preceded(char('^'), map_opt(anychar, control_character));
    let hexadecimal = preceded(char('x'), character_code(1, 2, 16));
    let octal = alt((character_code(3, 3, 8), character_code(1, 1, 8)));
    let character = alt((named, control, hexadecimal, octal));
    preceded(char('\\'), alt((character.map(Some), value(None, gap)))).parse(input)
}

fn named_escape(letter: char) -> Option<char> {
    Some(match letter {
        'a' => '\x07',
        'b' => '\x08',
        'e' => '\x1b',
        'f' => '\x0c',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'v' => '\x0b',
        '\\' | '"' | '\'' => letter,
        _ => return None,
    })
}

fn control_character(letter: char) -> Option<char> {
    if ('@'..='z').contains(&letter) { Some(char::from(letter as u8 % 32)) } else { None }
}

/// From `least` to `most` digits, as the character with that code.
fn character_code(least: usize, most: usize, radix: u32) -> impl Fn(&str) -> IResult<&str, char> {
    move |input| {
        let digits = take_while_m_n(least, most, |digit: char| digit.is_digit(radix));
        let decode = |digits| char::from_u32(u32::from_str_radix(digits, radix).ok()?);
        map_opt(digits, decode).parse(input)
    }
}

/// After a backslash: white space up to another backslash, or `c` and any white space.
fn gap(input: &str) -> IResult<&str, &str> {
    let closed = terminated(take_while1(char::is_whitespace), char('\\'));
    let open = preceded(char('c'), take_while(char::is_whitespace));
    alt((closed, open)).parse(input)
}
