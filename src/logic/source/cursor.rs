//! A place in a run of tokens, and the grammar of types, which needs to know no declaration.

use super::expression::{Expression, Form};
use super::lexer::{Lexeme, Token, is_variable};
use super::refusal::Refusal;
use crate::heap::{MAX_NESTING, with_native_stack};
use crate::logic::typed::Span;

pub struct Cursor<'t> {
    tokens: &'t [Token<'t>],
    /// Where the last token taken was.
    pub last: Span,
    nesting: usize,
}

impl<'t> Cursor<'t> {
    pub fn new(tokens: &'t [Token<'t>]) -> Cursor<'t> {
        Cursor { tokens, last: tokens.first().map_or(Span::default(), |token| token.span), nesting: 0 }
    }

    pub fn peek(&self, ahead: usize) -> Option<&'t Lexeme<'t>> {
        self.tokens.get(ahead).map(|token| &token.lexeme)
    }

    pub fn advance(&mut self) -> Span {
        if let Some(token) = self.tokens.split_off_first() {
            self.last = token.span;
        }
        self.last
    }

    pub fn eat(&mut self, lexeme: &Lexeme) -> bool {
        let found = self.peek(0) == Some(lexeme);
        if found {
            self.advance();
        }
        found
    }

    pub fn expected(&self, what: &str) -> Refusal {
        let Some(token) = self.tokens.first() else {
            return self.last.refuse(format!("expected {what} after this"));
        };
        token.span.refuse(match &token.lexeme {
            Lexeme::Name(text) | Lexeme::Number(text) => format!("expected {what}, found `{text}`"),
            Lexeme::Mark(mark) => format!("expected {what}, found `{mark}`"),
            Lexeme::Text(_) => format!("expected {what}, found a string"),
        })
    }

    /// Checks that nothing is left but a full stop.
    pub fn finish(&mut self) -> Result<(), Refusal> {
        self.eat(&Lexeme::Mark('.'));
        if self.tokens.is_empty() { Ok(()) } else { Err(self.expected("a full stop")) }
    }

    /// Takes the bracket that matches the one at `opening`, and gives the span of both.
    pub fn close(&mut self, opening: Span, bracket: char) -> Result<Span, Refusal> {
        match self.peek(0) {
            Some(Lexeme::Mark(mark)) if *mark == bracket => Ok(opening.join(self.advance())),
            None | Some(Lexeme::Mark('.')) => {
                Err(opening.refuse(format!("this bracket lacks its `{bracket}`")))
            }
            Some(_) => Err(self.expected(&format!("`{bracket}`"))),
        }
    }

    pub fn enter(&mut self) -> Result<(), Refusal> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING { Err(self.last.too_deep()) } else { Ok(()) }
    }

    pub fn leave(&mut self) {
        self.nesting -= 1;
    }

    /// A type. It ends before a name that `ends` accepts, so that a term may go on after it.
    pub fn ty(&mut self, ends: &dyn Fn(&str) -> bool) -> Result<Expression, Refusal> {
        self.enter()?;
        let mut parts = Vec::new();
        loop {
            match self.peek(0) {
                Some(Lexeme::Mark('(')) => {
                    let opening = self.advance();
                    parts.push(with_native_stack(|| self.ty(ends))?);
                    self.close(opening, ')')?;
                }
                Some(&Lexeme::Name(name)) if !matches!(name, "->" | "," | ";" | ":-") && !ends(name) => {
                    parts.push(named(name, is_variable(name)).at(self.advance()));
                }
                _ => break,
            }
        }
        if parts.is_empty() {
            return Err(self.expected("a type"));
        }
        let constructor = parts.remove(0);
        let mut ty = Expression::apply(constructor, parts);
        if self.eat(&Lexeme::Name("->")) {
            let result = with_native_stack(|| self.ty(ends))?;
            ty = Expression::arrow(ty, result);
        }
        self.leave();
        Ok(ty)
    }
}

pub fn named(name: &str, is_unknown: bool) -> Form {
    match name {
        "_" => Form::Anonymous,
        _ if is_unknown => Form::Unknown(name.into()),
        _ => Form::Name(name.into()),
    }
}
