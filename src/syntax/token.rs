//! The tokens of Lisp text. They are recognised here; the reader gives them their structure.

use std::borrow::Cow;

use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take_till, take_while_m_n, take_while1};
use nom::character::complete::{anychar, char, digit0, digit1, one_of};
use nom::combinator::{all_consuming, map_opt, opt, recognize, value};
use nom::multi::{many0_count, many1_count};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use crate::heap::{Symbol, names};

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Token<'a> {
    Open,
    OpenVector,
    Close,
    CloseVector,
    /// `'` and its kin, with the symbol that each stands for.
    Prefix(Symbol),
    Character(char),
    /// What stands between the quotes, escapes and all.
    String(&'a str),
    /// A symbol, a number or a dot, bars and all.
    Word(&'a str),
}

/// Word processors put invisible characters in text, and mean nothing by them.
#[inline]
fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')
}

pub fn is_curly_quote(c: char) -> bool {
    matches!(c, '‘' | '’' | '“' | '”' | '„')
}

#[inline]
fn is_word_character(c: char) -> bool {
    !is_blank(c) && !matches!(c, '(' | ')' | '[' | ']' | '"' | '\'' | '`' | ',' | ';' | '|' | '\0' | '\x1b')
}

fn block_comment(input: &str) -> IResult<&str, &str> {
    let (mut rest, _) = tag("#|").parse(input)?;
    let mut depth = 1;
    while depth > 0 {
        let (after, change) =
            alt((value(1, tag("#|")), value(-1, tag("|#")), value(0, anychar))).parse(rest)?;
        rest = after;
        depth += change;
    }
    Ok((rest, ""))
}

/// The text from the next token on.
#[inline]
pub fn skip_blanks(input: &str) -> &str {
    let rest = input.trim_ascii_start();
    let is_at_token = |&byte: &u8| byte.is_ascii_graphic() && !matches!(byte, b';' | b'#');
    if rest.as_bytes().first().is_some_and(is_at_token) { rest } else { skip_comments_and_blanks(rest) }
}

fn skip_comments_and_blanks(input: &str) -> &str {
    let line_comment = preceded(char(';'), take_till(|c| c == '\n' || c == '\r'));
    let blank = alt((take_while1(is_blank), line_comment, block_comment));
    match many0_count(blank).parse(input) {
        Ok((rest, _)) => rest,
        Err(_) => input,
    }
}

/// What stands between two marks. `stops` is the mark and a backslash.
fn quoted<'a>(
    mark: char,
    stops: &'static str,
) -> impl Parser<&'a str, Output = &'a str, Error = nom::error::Error<&'a str>> {
    let piece = alt((is_not(stops), recognize((char('\\'), anychar))));
    delimited(char(mark), recognize(many0_count(piece)), char(mark))
}

/// The next token and what follows it, or `None` if the text there is not one.
#[inline]
pub fn token(input: &str) -> Option<(&str, Token<'_>)> {
    common_token(input).or_else(|| any_token(input))
}

/// Nearly every token is a parenthesis or a plain word, which need not be tried as each of the others.
#[inline]
fn common_token(input: &str) -> Option<(&str, Token<'_>)> {
    if let Some(rest) = input.strip_prefix('(') {
        return Some((rest, Token::Open));
    }
    if let Some(rest) = input.strip_prefix(')') {
        return Some((rest, Token::Close));
    }
    let is_plain = |byte: u8| byte.is_ascii_graphic() && byte != b'#' && is_word_character(byte.into());
    let length = input.bytes().position(|byte| !is_plain(byte))?;
    let (word, rest) = input.split_at(length);
    (length > 0 && rest.starts_with([' ', '\n', ')'])).then_some((rest, Token::Word(word)))
}

fn any_token(input: &str) -> Option<(&str, Token<'_>)> {
    if input.starts_with("#|") || input.starts_with(is_curly_quote) {
        return None;
    }
    let word = recognize(many1_count(alt((take_while1(is_word_character), quoted('|', "|\\")))));
    let mut token = alt((
        value(Token::Open, char('(')),
        value(Token::Close, char(')')),
        value(Token::OpenVector, tag("#[")),
        value(Token::CloseVector, char(']')),
        value(Token::Prefix(names::QUOTE), char('\'')),
        value(Token::Prefix(names::FUNCTION), tag("#'")),
        value(Token::Prefix(names::QUASIQUOTE), char('`')),
        value(Token::Prefix(names::UNQUOTE_SPLICING), tag(",@")),
        value(Token::Prefix(names::UNQUOTE), char(',')),
        preceded(tag("#/"), anychar).map(Token::Character),
        quoted('"', "\"\\").map(Token::String),
        word.map(Token::Word),
    ));
    token.parse(input).ok()
}

/// What a word without bars stands for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Dot,
    Integer,
    Float(f64),
    Symbol,
}

pub(super) fn meaning(word: &str) -> Meaning {
    fn integer(input: &str) -> IResult<&str, &str> {
        recognize((opt(one_of("+-")), digit1)).parse(input)
    }
    fn float(input: &str) -> IResult<&str, &str> {
        let digits_first = recognize((digit1, opt((char('.'), digit0))));
        let point_first = recognize((char('.'), digit1));
        let exponent = (one_of("eE"), integer);
        recognize((opt(one_of("+-")), alt((digits_first, point_first)), opt(exponent))).parse(input)
    }
    let may_be_number = word.starts_with(|c: char| c.is_ascii_digit() || matches!(c, '+' | '-' | '.'));
    match word {
        "." => Meaning::Dot,
        "+inf.0" => Meaning::Float(f64::INFINITY),
        "-inf.0" => Meaning::Float(f64::NEG_INFINITY),
        "+nan.0" => Meaning::Float(f64::NAN),
        _ if !may_be_number => Meaning::Symbol,
        _ if all_consuming(integer).parse(word).is_ok() => Meaning::Integer,
        _ if all_consuming(float).parse(word).is_ok() => word.parse().map_or(Meaning::Symbol, Meaning::Float),
        _ => Meaning::Symbol,
    }
}

/// Whether a name, written as it is, reads back as the symbol of that name.
pub(super) fn reads_as_symbol(name: &str) -> bool {
    let is_plain = name.chars().all(|c| is_word_character(c) && !c.is_control());
    is_plain
        && token(name) == Some(("", Token::Word(name)))
        && meaning(name) == Meaning::Symbol
        && name != "#/"
        // At the start of a text, it would be taken for a script's first line.
        && !name.starts_with("#!")
}

/// What follows a backslash. An escaped line end stands for no character.
fn escape(input: &str) -> IResult<&str, Option<char>> {
    let digits = take_while_m_n(1, 6, |c: char| c.is_ascii_hexdigit());
    let code = delimited(tag("u{"), digits, char('}'));
    let character_of = |digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?);
    alt((
        value(Some('\n'), char('n')),
        value(Some('\t'), char('t')),
        value(Some('\r'), char('r')),
        value(Some('\x1b'), char('e')),
        value(Some('\0'), char('0')),
        value(None, char('\n')),
        one_of("\\\"'|").map(Some),
        map_opt(code, character_of).map(Some),
    ))
    .parse(input)
}

/// The characters that a string's text stands for, or the offset of an escape that means nothing.
pub fn unescape(text: &str) -> Result<Cow<'_, str>, usize> {
    if !text.contains('\\') {
        return Ok(text.into());
    }
    let mut result = String::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('\\') {
        let backslash = text.len() - after.len() - 1;
        let (remaining, character) = escape(after).map_err(|_| backslash)?;
        result.push_str(before);
        if let Some(character) = character {
            result.push(character);
        }
        rest = remaining;
    }
    Ok((result + rest).into())
}

/// The name that a word with bars stands for.
pub(super) fn unbar(word: &str) -> String {
    let mut name = String::new();
    let mut rest = word;
    while let Some(bar) = rest.find('|')
        && let Ok((after, inside)) = quoted('|', "|\\").parse(&rest[bar..])
    {
        name.push_str(&rest[..bar]);
        name.push_str(&unescape(inside).unwrap_or(inside.into()));
        rest = after;
    }
    name + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_short_cuts_agree_with_the_grammar() {
        let pieces: Vec<char> = "() \n\t\x0b\x0c\u{a0}ab1.:!#|;/'\",@[]\\é“\0".chars().collect();
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let text: String = (0..rng.usize(..6)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
            assert_eq!(token(&text), any_token(&text), "{text:?}");
            assert_eq!(skip_blanks(&text), skip_comments_and_blanks(&text), "{text:?}");
        }
    }
}
