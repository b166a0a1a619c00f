//! What the text around an error suggests: a full stop or a comma left out, a habit from Prolog.
//!
//! It only ever adds to an error, so it refuses no program.

use std::sync::Arc;

use super::lexer::{self, Lexeme, Lexer, Token, is_variable};
use crate::logic::typed::Span;
use crate::syntax::{Cause, Fault, Place, Source};

/// Names the likely cause of an error in reading a module or a goal.
pub fn explain(fault: Fault) -> Fault {
    if !matches!(fault.cause, Cause::Syntax | Cause::Type) {
        return fault;
    }
    let Some(place) = fault.place.clone() else { return fault };
    let Ok(division) = lexer::divide(&place.source.text) else { return fault };
    let holds_fault = |statement: &Span| statement.range().end > place.bytes.start;
    let Some(span) = division.statements.into_iter().find(holds_fault) else { return fault };
    let tokens: Vec<_> = Lexer::within(&place.source.text, span).collect();
    let statement =
        Statement { source: &place.source, tokens: &tokens, blamed: Span::of(place.bytes.clone()) };

    if let Some(last) = statement.lost_full_stop() {
        let slip = Fault::new(fault.cause, "a full stop seems to be missing after this");
        let consequence = format!("without it, {}", fault.message);
        return slip.at(last.span.place(&place.source)).related(place.clone(), consequence);
    }
    match statement.advice(&fault.message) {
        Some(advice) => fault.note(advice),
        None => fault,
    }
}

/// Names the likely cause of an error in running a goal: `N-1` or `X=Y`, which is one unknown.
pub fn explain_unknown(fault: Fault, goal: Option<&Place>) -> Fault {
    if !fault.message.contains("an unknown") {
        return fault;
    }
    let Some(place) = fault.place.as_ref().or(goal) else { return fault };
    let tokens = Lexer::within(&place.source.text, Span::of(place.bytes.clone()));
    let mut names = tokens.filter_map(|token| name_of(&token));
    match names.find(|name| is_variable(name) && holds_operator(name)) {
        Some(name) => {
            let advice = format!("`{name}` is one variable; an operator needs spaces around it");
            fault.note(advice)
        }
        None => fault,
    }
}

fn holds_operator(name: &str) -> bool {
    name.contains(['+', '-', '*', '/', '=', '<', '>', '^'])
}

fn name_of<'t>(token: &Token<'t>) -> Option<&'t str> {
    if let Lexeme::Name(name) = token.lexeme { Some(name) } else { None }
}

fn is_number(token: &Token) -> bool {
    matches!(token.lexeme, Lexeme::Number(_))
}

fn touch(before: &Token, after: &Token) -> bool {
    before.span.end == after.span.start
}

/// Whether a token could stand between two operands. Those that a program declares are mostly signs too.
fn is_operator(token: &Token) -> bool {
    match token.lexeme {
        Lexeme::Name("!" | "_") => false,
        Lexeme::Name(name) => matches!(name, "is" | "div" | "mod") || !name.contains(char::is_alphanumeric),
        Lexeme::Mark(mark) => matches!(mark, b'|' | b':' | b'\\' | b'.'),
        Lexeme::Number(_) | Lexeme::Text(_) => false,
    }
}

/// By how much a token changes the depth of brackets.
fn nesting(token: &Token) -> isize {
    match token.lexeme {
        Lexeme::Mark(b'(' | b'[') => 1,
        Lexeme::Mark(b')' | b']') => -1,
        _ => 0,
    }
}

/// The tokens up to a full stop, some of which an error blames.
struct Statement<'t> {
    source: &'t Arc<Source>,
    tokens: &'t [Token<'t>],
    blamed: Span,
}

impl<'t> Statement<'t> {
    fn indentation(&self, token: &Token) -> usize {
        let before = &self.source.text[..token.span.range().start];
        let line = before.rsplit(['\n', '\r']).next().unwrap_or_default();
        let width = |blank: char| if blank == '\t' { 8 } else { 1 };
        line.chars().take_while(|character| character.is_whitespace()).map(width).sum()
    }

    fn is_line_break(&self, before: &Token, after: &Token) -> bool {
        self.source.text[before.span.range().end..after.span.range().start].contains(['\n', '\r'])
    }

    /// The token that ends a line, where the next line looks like a new statement and the error reaches it.
    fn lost_full_stop(&self) -> Option<&'t Token<'t>> {
        let margin = self.indentation(self.tokens.first()?);
        let mut depth = 0;
        for [last, next] in self.tokens.array_windows() {
            depth += nesting(last);
            let are_apart = depth == 0 && !is_operator(last) && !is_operator(next);
            if are_apart && self.is_line_break(last, next) && self.indentation(next) <= margin {
                return if self.blamed.end >= last.span.end { Some(last) } else { None };
            }
        }
        None
    }

    fn advice(&self, message: &str) -> Option<&'static str> {
        let (earlier, later) =
            self.tokens.split_at(self.tokens.partition_point(|token| token.span.start < self.blamed.start));
        let first_blamed = later.first()?;
        let name = name_of(first_blamed).unwrap_or_default();
        let is_glued_to_number =
            earlier.last().is_some_and(|previous| is_number(previous) && touch(previous, first_blamed));

        if self.has_prolog_negation() {
            Some("a negation is written `not G`, and an inequality `not (X = Y)`")
        } else if self.blames_prolog_arguments() {
            Some("arguments follow their function with spaces between them, as in `p a b`, not `p(a, b)`")
        } else if is_glued_to_number && name.starts_with(['e', 'E']) {
            Some("a number has no exponent; a real is written as in `1500.0`")
        } else if is_glued_to_number && holds_operator(name) {
            Some("an operator needs spaces around it, since a name may hold signs")
        } else if message.ends_with("is not declared") {
            for_foreign_name(name)
        } else if message.ends_with("-> o`, so this argument is one too many")
            || message.contains("type `o`, so")
        {
            Some("if a new goal or clause starts before this, a comma or a full stop is missing there")
        } else if message.contains("cannot be the head of a clause") && self.indentation(&self.tokens[0]) > 0
        {
            Some("if this is a goal of the clause before, the full stop there should be a comma")
        } else if self.divides_integers(message) {
            Some("integers are divided by `div`")
        } else {
            None
        }
    }

    fn divides_integers(&self, message: &str) -> bool {
        let is_slash = |token: &Token| name_of(token) == Some("/");
        let before = self.tokens.iter().rfind(|token| token.span.end <= self.blamed.start);
        let after = self.tokens.iter().find(|token| token.span.start >= self.blamed.end);
        let blames_operand = before.is_some_and(is_slash) || after.is_some_and(is_slash);
        blames_operand && message.contains("has type `int`, where `real`")
            || message.starts_with("this use of `/` has type `real`, where `int`")
    }

    /// `\+`, `\=` or `=\=`.
    fn has_prolog_negation(&self) -> bool {
        self.tokens.array_windows().any(|[slash, sign]| {
            let is_sign = name_of(sign).is_some_and(|name| name.starts_with(['=', '+']));
            slash.lexeme == Lexeme::Mark(b'\\') && is_sign && touch(slash, sign)
        })
    }

    /// Whether the error touches a name, a bracket right after it, and a comma inside.
    fn blames_prolog_arguments(&self) -> bool {
        let blamed_text = self.source.text.get(self.blamed.range()).unwrap_or_default();
        if blamed_text.chars().all(char::is_alphanumeric) {
            return false;
        }
        let mut open: Vec<Bracket> = Vec::new();
        for [previous, token] in self.tokens.array_windows() {
            match token.lexeme {
                Lexeme::Mark(b'(') if is_function(previous) && touch(previous, token) => {
                    open.push(Bracket { call_start: Some(previous.span.start), has_comma: false });
                }
                Lexeme::Mark(b'(' | b'[') => open.push(Bracket { call_start: None, has_comma: false }),
                Lexeme::Mark(b')' | b']') => {
                    if let Some(Bracket { call_start: Some(start), has_comma: true }) = open.pop()
                        && (start..token.span.end).contains(&self.blamed.start)
                    {
                        return true;
                    }
                }
                Lexeme::Name(",") if let Some(bracket) = open.last_mut() => bracket.has_comma = true,
                _ => {}
            }
        }
        false
    }
}

/// A bracket that is open.
struct Bracket {
    /// Where the name starts that stands right before it, if one does.
    call_start: Option<u32>,
    has_comma: bool,
}

/// Whether a token is a name that takes no conjunction for its argument.
fn is_function(token: &Token) -> bool {
    name_of(token).is_some_and(|name| !matches!(name, "not" | "solve")) && !is_operator(token)
}

fn for_foreign_name(name: &str) -> Option<&'static str> {
    Some(match name {
        "==" | "=:=" => "terms are compared by `=`, and `X is E` evaluates",
        "!=" | "<>" | "/=" => "an inequality is written `not (X = Y)`",
        "->" => "there is no if-then-else: write two clauses, with a cut after the test",
        "write" | "writeln" | "nl" => "`print` writes a string, and `printterm std_out` any term",
        "assert" | "asserta" | "assertz" | "retract" => {
            "a clause is assumed for one goal by `Clause => Goal`"
        }
        "false" => "the goal that never holds is `fail`",
        "type" => "a new type is declared by `kind NAME type.`",
        "#" | "//" | "--" => "a comment starts with `%`, or stands between `/*` and `*/`",
        _ if name.starts_with('\'') => "a string stands between two \"",
        _ => return None,
    })
}
