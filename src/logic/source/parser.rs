//! Terms in the standard syntax. Operators wait on a stack, so only brackets and abstractions nest.

use rustc_hash::FxHashMap;

use super::Refusal;
use super::cursor::{Cursor, named};
use super::expression::{Expression, Form};
use super::lexer::{self, Lexeme, Token, is_variable};
use crate::heap::Heap;
use crate::logic::deep;
use crate::logic::fixity::{Fixity, Position};
use crate::logic::pervasives::Pervasive;
use crate::logic::program::{Program, Scope};
use crate::logic::typed::{Literal, Span};
use crate::syntax::integer;

/// An operator that waits for its right operand.
struct Waiting {
    /// `None` for application, which is written with no sign.
    operator: Option<Expression>,
    fixity: Fixity,
    operands: Vec<Expression>,
}

impl Waiting {
    fn complete(mut self, last: Expression) -> Expression {
        self.operands.push(last);
        let head = self.operator.unwrap_or_else(|| self.operands.remove(0));
        Expression::apply(head, self.operands)
    }
}

pub struct Parser<'t> {
    cursor: Cursor<'t>,
    heap: &'t mut Heap,
    program: &'t Program,
    scope: &'t Scope,
    /// How many of the enclosing abstractions bind each name.
    bound: FxHashMap<&'t str, usize>,
}

impl<'t> Parser<'t> {
    /// The one term that `tokens` hold.
    pub fn parse(
        tokens: &'t [Token<'t>],
        heap: &'t mut Heap,
        program: &'t Program,
        scope: &'t Scope,
    ) -> Result<Expression, Refusal> {
        let mut parser =
            Parser { cursor: Cursor::new(tokens), heap, program, scope, bound: FxHashMap::default() };
        let term = parser.term(false)?;
        parser.cursor.finish()?;
        Ok(term)
    }

    fn is_bound(&self, name: &str) -> bool {
        self.bound.get(name).is_some_and(|&binders| binders > 0)
    }

    fn fixity(&self, name: &str) -> Option<Fixity> {
        self.program.find(self.scope, name)?.fixity.filter(|_| !self.is_bound(name))
    }

    /// The operator that comes next, unless it is the variable of an abstraction.
    fn next_operator(&self) -> Option<(&'t str, Fixity)> {
        match (self.cursor.peek(0)?, self.cursor.peek(1)) {
            (_, Some(Lexeme::Mark('\\'))) => None,
            (&Lexeme::Name(name), _) => Some((name, self.fixity(name)?)),
            _ => None,
        }
    }

    fn name(&mut self, name: &str) -> Result<Expression, Refusal> {
        let span = self.cursor.advance();
        if self.is_bound(name) || is_variable(name) {
            return Ok(named(name, !self.is_bound(name)).at(span));
        }
        let negative = name.strip_prefix(['-', '~']).and_then(|digits| lexer::number(digits).ok());
        match (self.program.find(self.scope, name).map(|found| Pervasive::of(found.id)), negative) {
            (Some(Some(pervasive)), _) => Ok(Form::Pervasive(pervasive).at(span)),
            (None, Some(("", digits))) => self.number(&format!("-{digits}"), span),
            // No module can write these reals, but an answer that shows one can be read.
            (None, _) if !self.scope.is_module && matches!(name, "inf" | "-inf" | "nan") => {
                let real = self.heap.float(name.parse().unwrap_or_default());
                Ok(Form::Literal(Literal::new(self.heap, real)).at(span))
            }
            _ => Ok(Form::Name(name.into()).at(span)),
        }
    }

    fn number(&mut self, digits: &str, span: Span) -> Result<Expression, Refusal> {
        let number = if digits.contains('.') {
            self.heap.float(digits.parse().unwrap_or_default())
        } else {
            integer(self.heap, digits).map_err(|fault| span.blame(fault))?
        };
        Ok(Form::Literal(Literal::new(self.heap, number)).at(span))
    }

    /// A comma ends an element of a list, unless it stands in an abstraction.
    fn term(&mut self, is_element: bool) -> Result<Expression, Refusal> {
        self.cursor.enter()?;
        let mut stack: Vec<Waiting> = Vec::new();
        let mut operand = self.operand(&mut stack)?;
        loop {
            match (self.next_operator(), self.cursor.peek(0)) {
                (Some((",", _)), _) if is_element => break,
                (Some((name, fixity)), _) if fixity.position != Position::Prefix => {
                    let operator = self.name(name)?;
                    let operator = self.annotated(operator)?;
                    while let Some(top) = stack.last()
                        && top.fixity.binds_before(fixity).ok_or_else(|| ambiguous(name, operator.span))?
                    {
                        operand = stack.remove(stack.len() - 1).complete(operand);
                    }
                    if fixity.position == Position::Postfix {
                        operand = Expression::apply(operator, vec![operand]);
                        continue;
                    }
                    stack.push(Waiting { operator: Some(operator), fixity, operands: vec![operand] });
                }
                (_, None) => break,
                (_, Some(Lexeme::Mark(mark))) if !matches!(mark, '(' | '[') => break,
                _ => match stack.last_mut() {
                    Some(Waiting { operator: None, operands, .. }) => operands.push(operand),
                    _ => stack.push(Waiting {
                        operator: None,
                        fixity: Fixity::APPLICATION,
                        operands: vec![operand],
                    }),
                },
            }
            operand = self.operand(&mut stack)?;
        }
        self.cursor.leave();
        Ok(stack.into_iter().rfold(operand, |operand, waiting| waiting.complete(operand)))
    }

    /// Stacks any prefix operators, and reads what follows them.
    fn operand(&mut self, stack: &mut Vec<Waiting>) -> Result<Expression, Refusal> {
        while let Some((name, fixity)) = self.next_operator() {
            if fixity.position != Position::Prefix {
                return Err(self
                    .cursor
                    .advance()
                    .refuse(format!("the operator `{name}` lacks its left operand")));
            }
            let operator = self.name(name)?;
            stack.push(Waiting { operator: Some(self.annotated(operator)?), fixity, operands: Vec::new() });
        }
        deep(|| self.abstraction_or_atom())
    }

    fn abstraction_or_atom(&mut self) -> Result<Expression, Refusal> {
        // A binder may stand in parentheses, so it is only known for one once the `\` is seen.
        let name =
            (0..).map(|ahead| self.cursor.peek(ahead)).take(4).find(|next| *next != Some(&Lexeme::Mark('(')));
        let atom = self.atom()?;
        let mut atom = self.annotated(atom)?;
        if !self.cursor.eat(&Lexeme::Mark('\\')) {
            return Ok(atom);
        }
        let is_name = |form: &Form| {
            matches!(form, Form::Name(_) | Form::Unknown(_) | Form::Anonymous | Form::Pervasive(_))
        };
        let (name, ty) = match (name.flatten(), std::mem::replace(&mut atom.form, Form::Anonymous)) {
            (Some(&Lexeme::Name(name)), Form::Annotated(variable, ty)) if is_name(&variable.form) => {
                (name, Some(ty))
            }
            (Some(&Lexeme::Name(name)), form) if is_name(&form) => (name, None),
            _ => return Err(atom.span.refuse("only a name can stand before `\\`")),
        };
        *self.bound.entry(name).or_default() += 1;
        let body = self.term(false)?;
        *self.bound.entry(name).or_default() -= 1;
        let span = atom.span.join(body.span);
        Ok(Form::Lambda(name.into(), ty, Box::new(body)).at(span))
    }

    /// Takes the `: TYPE` that may follow a term.
    fn annotated(&mut self, term: Expression) -> Result<Expression, Refusal> {
        if !self.cursor.eat(&Lexeme::Mark(':')) {
            return Ok(term);
        }
        let (program, scope) = (self.program, self.scope);
        let resumes_term = |name: &str| {
            let is_operator = program.find(scope, name).is_some_and(|found| found.fixity.is_some());
            (is_operator || matches!(name, "nil" | "pi" | "sigma" | "!"))
                && program.find_type(scope, name).is_none()
        };
        let ty = self.cursor.ty(&resumes_term)?;
        let span = term.span.join(ty.span);
        Ok(Form::Annotated(Box::new(term), Box::new(ty)).at(span))
    }

    fn atom(&mut self) -> Result<Expression, Refusal> {
        self.heap.spend(0).map_err(|limit| self.cursor.last.blame(limit))?;
        Ok(match self.cursor.peek(0) {
            Some(Lexeme::Name(name)) => self.name(name)?,
            Some(Lexeme::Number(digits)) => {
                let span = self.cursor.advance();
                self.number(digits, span)?
            }
            Some(Lexeme::Text(text)) => {
                let text = self.heap.string(text);
                Form::Literal(Literal::new(self.heap, text)).at(self.cursor.advance())
            }
            Some(Lexeme::Mark('(')) => {
                let opening = self.cursor.advance();
                let mut term = match (self.cursor.peek(0), self.cursor.peek(1)) {
                    (Some(Lexeme::Name(name)), Some(Lexeme::Mark(')'))) => self.name(name)?,
                    _ => self.term(false)?,
                };
                term.span = self.cursor.close(opening, ')')?;
                term
            }
            Some(Lexeme::Mark('[')) => self.list()?,
            _ => return Err(self.cursor.expected("a term")),
        })
    }

    fn list(&mut self) -> Result<Expression, Refusal> {
        let opening = self.cursor.advance();
        let (mut elements, mut tail) = (Vec::new(), Form::Pervasive(Pervasive::Nil).at(opening));
        if self.cursor.peek(0) != Some(&Lexeme::Mark(']')) {
            elements.push(self.term(true)?);
            while self.cursor.eat(&Lexeme::Name(",")) {
                elements.push(self.term(true)?);
            }
            if self.cursor.eat(&Lexeme::Mark('|')) {
                tail = self.term(false)?;
            }
        }
        Ok(Form::List(elements, Box::new(tail)).at(self.cursor.close(opening, ']')?))
    }
}

fn ambiguous(name: &str, span: Span) -> Refusal {
    span.refuse(format!(
        "`{name}` has the precedence of the operator before it, and they do not associate; add parentheses"
    ))
}
