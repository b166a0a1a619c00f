//! A place in the tokens of a text, and the grammar of types, which needs to know no declaration.

use super::expression::{Expression, Tree};
use super::lexer::{Lexeme, Lexer, Token, is_variable};
use super::refusal::Refusal;
use crate::heap::{MAX_NESTING, with_native_stack};
use crate::logic::typed::Span;

pub struct Cursor<'t> {
    lexer: Lexer<'t>,
    next: Option<Token<'t>>,
    /// Where the last token taken was.
    pub last: Span,
    nesting: usize,
}

impl<'t> Cursor<'t> {
    /// The lexer has already accepted all that lies within the span.
    pub fn new(text: &'t str, within: Span) -> Cursor<'t> {
        let mut lexer = Lexer::within(text, within);
        let next = lexer.next();
        Cursor { lexer, next, last: next.map_or(Span::default(), |token| token.span), nesting: 0 }
    }

    #[inline(always)]
    pub fn peek(&self) -> Option<Lexeme<'t>> {
        self.next.map(|token| token.lexeme)
    }

    /// Whether the token after the next is this mark.
    #[inline]
    pub fn then_comes(&self, mark: u8) -> bool {
        self.lexer.comes_to(mark)
    }

    #[inline]
    pub fn advance(&mut self) -> Span {
        if let Some(token) = self.next {
            self.last = token.span;
            self.next = self.lexer.next();
        }
        self.last
    }

    #[inline(always)]
    pub fn sees(&self, mark: u8) -> bool {
        matches!(self.peek(), Some(Lexeme::Mark(found)) if found == mark)
    }

    #[inline(always)]
    pub fn eat(&mut self, mark: u8) -> bool {
        let is_found = self.sees(mark);
        if is_found {
            self.advance();
        }
        is_found
    }

    #[inline]
    pub fn eat_name(&mut self, name: &str) -> bool {
        let is_found = self.peek() == Some(Lexeme::Name(name));
        if is_found {
            self.advance();
        }
        is_found
    }

    pub fn expected(&self, what: &str) -> Refusal {
        let Some(token) = self.next else {
            return self.last.refuse(format!("expected {what} after this"));
        };
        token.span.refuse(match token.lexeme {
            Lexeme::Name(text) | Lexeme::Number(text) => format!("expected {what}, found `{text}`"),
            Lexeme::Mark(mark) => format!("expected {what}, found `{}`", char::from(mark)),
            Lexeme::Text(_) => format!("expected {what}, found a string"),
        })
    }

    /// Checks that nothing is left but a full stop.
    pub fn finish(&mut self) -> Result<(), Refusal> {
        self.eat(b'.');
        if self.next.is_none() { Ok(()) } else { Err(self.expected("a full stop")) }
    }

    /// Takes the bracket that matches the one at `opening`, and gives the span of both.
    #[inline]
    pub fn close(&mut self, opening: Span, bracket: u8) -> Result<Span, Refusal> {
        if self.eat(bracket) {
            Ok(opening.join(self.last))
        } else {
            Err(self.unclosed(opening, bracket.into()))
        }
    }

    #[cold]
    fn unclosed(&self, opening: Span, bracket: char) -> Refusal {
        match self.peek() {
            None | Some(Lexeme::Mark(b'.')) => opening.refuse(format!("this bracket lacks its `{bracket}`")),
            Some(_) => self.expected(&format!("`{bracket}`")),
        }
    }

    #[inline]
    pub fn enter(&mut self) -> Result<(), Refusal> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING { Err(self.last.too_deep()) } else { Ok(()) }
    }

    pub fn leave(&mut self) {
        self.nesting -= 1;
    }

    /// A type. It ends before a name that `ends` accepts, so that a term may go on after it.
    pub fn ty(&mut self, tree: &mut Tree, ends: &dyn Fn(&str) -> bool) -> Result<Expression, Refusal> {
        self.enter()?;
        let mut parts = Vec::new();
        loop {
            match self.peek() {
                Some(Lexeme::Mark(b'(')) => {
                    let opening = self.advance();
                    parts.push(with_native_stack(|| self.ty(tree, ends))?);
                    self.close(opening, b')')?;
                }
                Some(Lexeme::Name(name)) if !matches!(name, "->" | "," | ";" | ":-") && !ends(name) => {
                    parts.push(tree.named(name, is_variable(name)).at(self.advance()));
                }
                _ => break,
            }
        }
        if parts.is_empty() {
            return Err(self.expected("a type"));
        }
        let mut ty = tree.apply(&parts);
        if self.eat_name("->") {
            let result = with_native_stack(|| self.ty(tree, ends))?;
            ty = tree.arrow(ty, result);
        }
        self.leave();
        Ok(ty)
    }

    /// The text from the next token to the end.
    pub fn rest(&self) -> &'t str {
        self.next.map_or("", |token| self.lexer.text_from(token.span))
    }
}
