//! The text of a `format`, as pieces.

use crate::syntax::{Fault, Result};

const DEEPEST: usize = 100;

pub enum Piece<'t> {
    Text(&'t str),
    Directive(Directive<'t>),
    /// `~{…~}`. With `~:}` it has one turn even on no arguments.
    Loop {
        opening: Directive<'t>,
        body: Vec<Piece<'t>>,
        has_first_turn: bool,
    },
}

/// `~`, then parameters with commas between them, modifiers and a letter.
pub struct Directive<'t> {
    pub spelling: &'t str,
    pub parameters: Vec<Parameter>,
    pub colon: bool,
    pub at: bool,
    /// In lower case.
    pub letter: char,
}

#[derive(Clone, Copy)]
pub enum Parameter {
    Absent,
    /// A number, or the code of a character.
    Given(i64),
    /// `v`
    NextArgument,
    /// `#`
    ArgumentsLeft,
}

impl Directive<'_> {
    pub fn error(&self, words: &str) -> Fault {
        error(self.spelling, words)
    }
}

fn error(spelling: &str, words: &str) -> Fault {
    const LONGEST: usize = 40;
    Fault::runtime(format!("{} {words}", &spelling[..spelling.floor_char_boundary(LONGEST)]))
}

pub fn parse(mut text: &str) -> Result<Vec<Piece<'_>>> {
    let mut pieces = Vec::new();
    // The loops that are open, each with the pieces before it.
    let mut open: Vec<(Directive, Vec<Piece>)> = Vec::new();
    while let Some(tilde) = text.find('~') {
        pieces.push(Piece::Text(&text[..tilde]));
        let directive = directive_at(&text[tilde..])?;
        text = &text[tilde + directive.spelling.len()..];
        match directive.letter {
            '{' if open.len() == DEEPEST => {
                return Err(directive.error(&format!("may be nested {DEEPEST} deep")));
            }
            '{' => open.push((directive, std::mem::take(&mut pieces))),
            '}' => {
                let Some((opening, before)) = open.pop() else {
                    return Err(directive.error("closes nothing"));
                };
                let body = std::mem::replace(&mut pieces, before);
                pieces.push(Piece::Loop { opening, body, has_first_turn: directive.colon });
            }
            '\n' => {
                if directive.at {
                    pieces.push(Piece::Text("\n"));
                }
                if !directive.colon {
                    text = text.trim_start_matches([' ', '\t']);
                }
            }
            _ => pieces.push(Piece::Directive(directive)),
        }
    }
    if let Some((opening, _)) = open.last() {
        return Err(opening.error("is never closed by ~}"));
    }
    pieces.push(Piece::Text(text));
    Ok(pieces)
}

/// `text` starts with a tilde.
fn directive_at(text: &str) -> Result<Directive<'_>> {
    let mut rest = &text[1..];
    let mut parameters = Vec::new();
    loop {
        let Some((parameter, after)) = parameter_at(rest) else {
            return Err(error(text, "has a parameter that is not a small integer"));
        };
        parameters.push(parameter);
        rest = after;
        let Some(after_comma) = rest.strip_prefix(',') else { break };
        rest = after_comma;
    }
    parameters.pop_if(|last| matches!(last, Parameter::Absent));
    let (modifiers, rest) = rest.split_at(rest.len() - rest.trim_start_matches([':', '@']).len());
    let Some(letter) = rest.chars().next() else {
        return Err(error(text, "lacks its letter; a tilde is ~~"));
    };
    let spelling = &text[..text.len() - rest.len() + letter.len_utf8()];
    let letter = letter.to_ascii_lowercase();
    let most_parameters = match letter {
        'e' => 7,
        'f' => 5,
        'a' | 's' | 'd' | 'b' | 'o' | 'x' => 4,
        '%' | '~' | '{' => 1,
        'c' | '}' | '^' | '\n' => 0,
        _ => {
            let known = "the directives are ~a ~s ~d ~b ~o ~x ~c ~f ~e ~% ~~ ~{ ~} and ~^";
            return Err(error(spelling, "is not a directive").note(known));
        }
    };
    if parameters.len() > most_parameters {
        return Err(error(spelling, "has too many parameters"));
    }
    Ok(Directive {
        spelling,
        parameters,
        colon: modifiers.contains(':'),
        at: modifiers.contains('@'),
        letter,
    })
}

/// A parameter and what follows it, or `None` for a malformed number.
fn parameter_at(text: &str) -> Option<(Parameter, &str)> {
    let mut characters = text.chars();
    let parameter = match characters.next() {
        Some('v' | 'V') => Parameter::NextArgument,
        Some('#') => Parameter::ArgumentsLeft,
        Some('\'') => Parameter::Given(u32::from(characters.next()?).into()),
        Some('+' | '-' | '0'..='9') => {
            let rest = characters.as_str().trim_start_matches(|c: char| c.is_ascii_digit());
            let number: i32 = text[..text.len() - rest.len()].parse().ok()?;
            return Some((Parameter::Given(number.into()), rest));
        }
        _ => return Some((Parameter::Absent, text)),
    };
    Some((parameter, characters.as_str()))
}
