//! What a backslash starts in a string.

use nom::branch::alt;
use nom::bytes::complete::{take_while, take_while_m_n, take_while1};
use nom::character::complete::{anychar, char};
use nom::combinator::{map_opt, value};
use nom::sequence::{preceded, terminated};
use nom::{IResult, Parser};

/// The character that an escape stands for; a gap, which lets a string span lines, stands for none.
pub fn escape(input: &str) -> IResult<&str, Option<char>> {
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
