//! Terms in the standard syntax. Operators wait on a stack, so only brackets and abstractions nest.
//!
//! In `a * f b + c`, the stack holds `a *` and the application of `f` when `+` comes. Both bind before it,
//! so they are completed in turn, and `a * f b +` then waits alone for `c`.

use rustc_hash::FxHashMap;

use super::cursor::{Cursor, named};
use super::expression::{Expression, Form};
use super::lexer::{self, Lexeme, Token, is_variable};
use super::refusal::Refusal;
use crate::heap::{Heap, Value, with_native_stack};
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
        let head = match self.operator {
            Some(operator) => operator,
            None => self.operands.remove(0),
        };
        Expression::apply(head, self.operands)
    }
}

/// What a comma does in a term.
#[derive(Clone, Copy, PartialEq)]
enum Comma {
    Joins,
    /// The term is an element of a list.
    Ends,
}

/// A binder is found inside at most so many parentheses, as in `((x : i))\ t`.
const MAX_PARENTHESES_OF_BINDER: usize = 3;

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
        let term = parser.term(Comma::Joins)?;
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
        if let Some(meaning) = self.program.find(self.scope, name) {
            if let Some(pervasive) = Pervasive::of(meaning.id) {
                return Ok(Form::Pervasive(pervasive).at(span));
            }
        } else if let Some(unsigned) = name.strip_prefix(['-', '~'])
            && let Ok(("", digits)) = lexer::number(unsigned)
        {
            return self.number(&format!("-{digits}"), span);
        } else if !self.scope.is_module && matches!(name, "inf" | "-inf" | "nan") {
            // No module can write these reals, but an answer that shows one can be read.
            let real = self.heap.float(name.parse().unwrap_or_default());
            return Ok(self.literal(real, span));
        }
        Ok(Form::Name(name.into()).at(span))
    }

    fn literal(&mut self, value: Value, span: Span) -> Expression {
        Form::Literal(Literal::new(self.heap, value)).at(span)
    }

    fn number(&mut self, digits: &str, span: Span) -> Result<Expression, Refusal> {
        let number = if digits.contains('.') {
            self.heap.float(digits.parse().unwrap_or_default())
        } else {
            integer(self.heap, digits).map_err(|fault| span.blame(fault))?
        };
        Ok(self.literal(number, span))
    }

    /// An operator, with the type that may follow it.
    fn operator(&mut self, name: &str) -> Result<Expression, Refusal> {
        let operator = self.name(name)?;
        self.annotated(operator)
    }

    fn term(&mut self, comma: Comma) -> Result<Expression, Refusal> {
        self.cursor.enter()?;
        let mut stack: Vec<Waiting> = Vec::new();
        let mut operand = self.operand(&mut stack)?;
        loop {
            match (self.next_operator(), self.cursor.peek(0)) {
                (Some((",", _)), _) if comma == Comma::Ends => break,
                (Some((name, fixity)), _) if fixity.position != Position::Prefix => {
                    let operator = self.operator(name)?;
                    let Some(left) = left_operand(&mut stack, operand, fixity) else {
                        return Err(ambiguous(name, operator.span));
                    };
                    if fixity.position == Position::Postfix {
                        operand = Expression::apply(operator, vec![left]);
                        continue;
                    }
                    stack.push(Waiting { operator: Some(operator), fixity, operands: vec![left] });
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
        while let Some(waiting) = stack.pop() {
            operand = waiting.complete(operand);
        }
        Ok(operand)
    }

    /// Stacks any prefix operators, and reads what follows them.
    fn operand(&mut self, stack: &mut Vec<Waiting>) -> Result<Expression, Refusal> {
        while let Some((name, fixity)) = self.next_operator() {
            if fixity.position != Position::Prefix {
                let span = self.cursor.advance();
                return Err(span.refuse(format!("the operator `{name}` lacks its left operand")));
            }
            let operator = self.operator(name)?;
            stack.push(Waiting { operator: Some(operator), fixity, operands: Vec::new() });
        }
        with_native_stack(|| self.abstraction_or_atom())
    }

    /// The name that comes next, after any opening parentheses.
    fn name_ahead(&self) -> Option<&'t str> {
        for ahead in 0..=MAX_PARENTHESES_OF_BINDER {
            match *self.cursor.peek(ahead)? {
                Lexeme::Name(name) => return Some(name),
                Lexeme::Mark('(') => {}
                _ => break,
            }
        }
        None
    }

    fn abstraction_or_atom(&mut self) -> Result<Expression, Refusal> {
        // A binder may stand in parentheses, so it is only known for one once the `\` is seen.
        let name = self.name_ahead();
        let atom = self.atom()?;
        let mut atom = self.annotated(atom)?;
        if !self.cursor.eat(&Lexeme::Mark('\\')) {
            return Ok(atom);
        }
        let binder = std::mem::replace(&mut atom.form, Form::Anonymous);
        let (name, ty) = match (name, binder) {
            (Some(name), Form::Annotated(variable, ty)) if is_name(&variable.form) => (name, Some(ty)),
            (Some(name), binder) if is_name(&binder) => (name, None),
            _ => return Err(atom.span.refuse("only a name can stand before `\\`")),
        };
        *self.bound.entry(name).or_default() += 1;
        let body = self.term(Comma::Joins)?;
        *self.bound.entry(name).or_default() -= 1;
        let span = atom.span.join(body.span);
        Ok(Form::Lambda(name.into(), ty, Box::new(body)).at(span))
    }

    /// Takes the `: TYPE` that may follow a term.
    fn annotated(&mut self, term: Expression) -> Result<Expression, Refusal> {
        if !self.cursor.eat(&Lexeme::Mark(':')) {
            return Ok(term);
        }
        let Parser { program, scope, .. } = *self;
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
                let span = self.cursor.advance();
                self.literal(text, span)
            }
            Some(Lexeme::Mark('(')) => {
                let opening = self.cursor.advance();
                let mut term = match (self.cursor.peek(0), self.cursor.peek(1)) {
                    (Some(Lexeme::Name(name)), Some(Lexeme::Mark(')'))) => self.name(name)?,
                    _ => self.term(Comma::Joins)?,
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
        let mut elements = Vec::new();
        let mut tail = Form::Pervasive(Pervasive::Nil).at(opening);
        if self.cursor.peek(0) != Some(&Lexeme::Mark(']')) {
            elements.push(self.term(Comma::Ends)?);
            while self.cursor.eat(&Lexeme::Name(",")) {
                elements.push(self.term(Comma::Ends)?);
            }
            if self.cursor.eat(&Lexeme::Mark('|')) {
                tail = self.term(Comma::Joins)?;
            }
        }
        let span = self.cursor.close(opening, ']')?;
        Ok(Form::List(elements, Box::new(tail)).at(span))
    }
}

/// Completes the operators that bind before the next one, from `operand` outwards. `None` if nothing decides.
fn left_operand(stack: &mut Vec<Waiting>, mut operand: Expression, next: Fixity) -> Option<Expression> {
    while let Some(waiting) = stack.last()
        && waiting.fixity.binds_before(next)?
    {
        operand = stack.pop()?.complete(operand);
    }
    Some(operand)
}

fn is_name(form: &Form) -> bool {
    matches!(form, Form::Name(_) | Form::Unknown(_) | Form::Anonymous | Form::Pervasive(_))
}

fn ambiguous(name: &str, span: Span) -> Refusal {
    span.refuse(format!(
        "`{name}` has the precedence of the operator before it, and they do not associate; add parentheses"
    ))
}
