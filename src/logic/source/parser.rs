//! Terms in the standard syntax. Operators wait on a stack, so only brackets and abstractions nest.
//!
//! In `a * f b + c`, the stack holds `a *` and the application of `f` when `+` comes. Both bind before it,
//! so they are completed in turn, and `a * f b +` then waits alone for `c`.

use super::cursor::Cursor;
use super::expression::{Expression, Form, Tree};
use super::lexer::{self, Lexeme, Lexer, is_variable};
use super::names::NameId;
use super::refusal::Refusal;
use crate::heap::{Heap, with_native_stack};
use crate::logic::fixity::{Fixity, Position};
use crate::logic::pervasives::Pervasive;
use crate::logic::program::{Program, Scope};
use crate::logic::typed::Span;
use crate::syntax::integer;

/// An operator that waits for its right operand, or an application for its last argument.
#[derive(Clone, Copy)]
struct Waiting {
    fixity: Fixity,
    /// Where its head is in `Parser::parts`. The operands that it has so far follow.
    head: usize,
}

/// What a comma does in a term.
#[derive(Clone, Copy, PartialEq)]
enum Comma {
    Joins,
    /// The term is an element of a list.
    Ends,
}

/// What is known of a name, or of a string as it is written.
#[derive(Clone, Copy, Default)]
struct Sense {
    /// What it stands for outside any abstraction that binds it, once that has been looked up.
    form: Option<Form>,
    fixity: Option<Fixity>,
    /// How many of the enclosing abstractions bind it.
    binders: u16,
}

/// A binder is found inside at most so many parentheses, as in `((x : i))\ t`.
const MAX_PARENTHESES_OF_BINDER: usize = 3;

/// It reads any number of terms from one text, during which no name may be declared.
pub struct Parser<'t> {
    pub heap: &'t mut Heap,
    pub tree: Tree,
    text: &'t str,
    program: &'t Program,
    scope: &'t Scope,
    cursor: Cursor<'t>,
    /// The number of the next token, if it is a name.
    next_name: Option<NameId>,
    /// By the number of the name.
    senses: Vec<Sense>,
    waiting: Vec<Waiting>,
    parts: Vec<Expression>,
}

impl<'t> Parser<'t> {
    pub fn new(text: &'t str, heap: &'t mut Heap, program: &'t Program, scope: &'t Scope) -> Parser<'t> {
        Parser {
            heap,
            tree: Tree::default(),
            text,
            program,
            scope,
            cursor: Cursor::new(text, Span::default()),
            next_name: None,
            senses: Vec::new(),
            waiting: Vec::new(),
            parts: Vec::new(),
        }
    }

    /// The one term that lies within a span. It replaces the last one in the tree.
    pub fn parse(&mut self, within: Span) -> Result<Expression, Refusal> {
        self.tree.clear();
        self.cursor = Cursor::new(self.text, within);
        self.look_up_next();
        let term = self.term(Comma::Joins)?;
        self.cursor.finish()?;
        Ok(term)
    }

    #[inline]
    fn advance(&mut self) -> Span {
        let span = self.cursor.advance();
        self.look_up_next();
        span
    }

    #[inline(always)]
    fn eat(&mut self, mark: u8) -> bool {
        let is_found = self.cursor.sees(mark);
        if is_found {
            self.advance();
        }
        is_found
    }

    #[inline]
    fn close(&mut self, opening: Span, bracket: u8) -> Result<Span, Refusal> {
        let span = self.cursor.close(opening, bracket)?;
        self.look_up_next();
        Ok(span)
    }

    #[inline(always)]
    fn look_up_next(&mut self) {
        self.next_name = match self.cursor.peek() {
            Some(Lexeme::Name(name)) => Some(self.look_up(name)),
            _ => None,
        };
    }

    fn look_up(&mut self, name: &str) -> NameId {
        let id = self.tree.names.intern(name);
        if self.senses.get(id.index()).is_none_or(|sense| sense.form.is_none()) {
            self.learn(id, name);
        }
        id
    }

    fn sense(&mut self, id: NameId) -> &mut Sense {
        // The names of types have numbers too.
        self.senses.resize(self.tree.names.count(), Sense::default());
        &mut self.senses[id.index()]
    }

    #[inline(never)]
    fn learn(&mut self, id: NameId, name: &str) {
        let meaning = self.program.find(self.scope, name);
        let form = match meaning {
            _ if name == "_" => Form::Anonymous,
            _ if is_variable(name) => Form::Unknown(id),
            Some(meaning) => Pervasive::of(meaning.id).map_or(Form::Constant(meaning.id), Form::Pervasive),
            None => Form::Name(id),
        };
        *self.sense(id) =
            Sense { form: Some(form), fixity: meaning.and_then(|found| found.fixity), binders: 0 };
    }

    /// The operator that comes next, unless it is the variable of an abstraction.
    #[inline(always)]
    fn next_operator(&self) -> Option<(NameId, Fixity)> {
        let name = self.next_name?;
        let sense = &self.senses[name.index()];
        let fixity = sense.fixity?;
        if sense.binders > 0 || self.cursor.then_comes(b'\\') { None } else { Some((name, fixity)) }
    }

    /// Takes the next token, which is this name.
    #[inline]
    fn name(&mut self, name: NameId) -> Result<Expression, Refusal> {
        let span = self.advance();
        let sense = &self.senses[name.index()];
        match sense.form {
            Some(Form::Anonymous) => Ok(Form::Anonymous.at(span)),
            _ if sense.binders > 0 => Ok(Form::Name(name).at(span)),
            Some(Form::Name(_)) | None => self.undeclared(name, span),
            Some(form) => Ok(form.at(span)),
        }
    }

    fn undeclared(&mut self, id: NameId, span: Span) -> Result<Expression, Refusal> {
        let name = &self.text[span.range()];
        if let Some(unsigned) = name.strip_prefix(['-', '~'])
            && let Ok(("", digits)) = lexer::number(unsigned)
        {
            return self.number(&format!("-{digits}"), span);
        }
        if !self.scope.is_module && matches!(name, "inf" | "-inf" | "nan") {
            // No module can write these reals, but an answer that shows one can be read.
            let real = self.heap.float(name.parse().unwrap_or_default());
            return Ok(self.tree.literal(self.heap, real).at(span));
        }
        Ok(Form::Name(id).at(span))
    }

    fn number(&mut self, digits: &str, span: Span) -> Result<Expression, Refusal> {
        if let Ok(small) = digits.parse() {
            return Ok(Form::Integer(small).at(span));
        }
        let number = if digits.contains('.') {
            self.heap.float(digits.parse().unwrap_or_default())
        } else {
            integer(self.heap, digits).map_err(|fault| span.blame(fault))?
        };
        Ok(self.tree.literal(self.heap, number).at(span))
    }

    /// All the strings that are written alike are one.
    fn string(&mut self, written: &str) -> Form {
        let id = self.tree.names.intern(written);
        if let Some(form) = self.sense(id).form {
            return form;
        }
        let string = self.heap.string(&lexer::content_of_string(written));
        let form = self.tree.literal(self.heap, string);
        self.sense(id).form = Some(form);
        form
    }

    /// An operator, with the type that may follow it.
    fn operator(&mut self, name: NameId) -> Result<Expression, Refusal> {
        let operator = self.name(name)?;
        if self.cursor.sees(b':') { self.annotated(operator) } else { Ok(operator) }
    }

    #[inline(always)]
    fn wait(&mut self, fixity: Fixity, head: Expression) {
        self.waiting.push(Waiting { fixity, head: self.parts.len() });
        self.parts.push(head);
    }

    /// What waits on top of the stack, unless that is no higher than `floor`.
    #[inline(always)]
    fn waiting_above(&self, floor: usize) -> Option<Waiting> {
        self.waiting[floor..].last().copied()
    }

    #[inline]
    fn complete(&mut self, top: Waiting, last: Expression) -> Expression {
        self.waiting.pop();
        self.parts.push(last);
        let application = self.tree.apply(&self.parts[top.head..]);
        self.parts.truncate(top.head);
        application
    }

    fn term(&mut self, comma: Comma) -> Result<Expression, Refusal> {
        self.cursor.enter()?;
        self.heap.spend(0).map_err(|limit| self.cursor.last.blame(limit))?;
        let floor = self.waiting.len();
        let mut operand = self.operand()?;
        loop {
            match (self.next_operator(), self.cursor.peek()) {
                (Some(_), Some(Lexeme::Name(","))) if comma == Comma::Ends => break,
                (Some((name, fixity)), _) if fixity.position != Position::Prefix => {
                    let operator = self.operator(name)?;
                    let Some(left) = self.left_operand(floor, operand, fixity) else {
                        return Err(ambiguous(&self.tree.names[name], operator.span));
                    };
                    if fixity.position == Position::Postfix {
                        operand = self.tree.apply(&[operator, left]);
                        continue;
                    }
                    self.wait(fixity, operator);
                    self.parts.push(left);
                }
                (_, None) => break,
                (_, Some(Lexeme::Mark(mark))) if !matches!(mark, b'(' | b'[') => break,
                _ => match self.waiting_above(floor) {
                    Some(top) if top.fixity == Fixity::APPLICATION => self.parts.push(operand),
                    _ => self.wait(Fixity::APPLICATION, operand),
                },
            }
            operand = self.operand()?;
        }
        self.cursor.leave();
        while let Some(top) = self.waiting_above(floor) {
            operand = self.complete(top, operand);
        }
        Ok(operand)
    }

    /// Completes the operators that bind before the next one, from `operand` outwards. `None` if nothing decides.
    fn left_operand(&mut self, floor: usize, mut operand: Expression, next: Fixity) -> Option<Expression> {
        while let Some(top) = self.waiting_above(floor)
            && top.fixity.binds_before(next)?
        {
            operand = self.complete(top, operand);
        }
        Some(operand)
    }

    /// Stacks any prefix operators, and reads what follows them.
    #[inline(always)]
    fn operand(&mut self) -> Result<Expression, Refusal> {
        while let Some((name, fixity)) = self.next_operator() {
            self.prefix(name, fixity)?;
        }
        let first_name = self.next_name;
        let mut atom = match first_name {
            Some(name) => self.name(name)?,
            None => self.other_atom()?,
        };
        if self.cursor.sees(b':') {
            atom = self.annotated(atom)?;
        }
        // A binder may stand in parentheses, so it is only known for one once the `\` is seen.
        if self.eat(b'\\') { self.abstraction(atom, first_name) } else { Ok(atom) }
    }

    fn prefix(&mut self, name: NameId, fixity: Fixity) -> Result<(), Refusal> {
        if fixity.position != Position::Prefix {
            let message = format!("the operator `{}` lacks its left operand", &self.tree.names[name]);
            return Err(self.cursor.advance().refuse(message));
        }
        let operator = self.operator(name)?;
        self.wait(fixity, operator);
        Ok(())
    }

    /// The name that a span starts with, after any opening parentheses.
    fn name_in_parentheses(&mut self, span: Span) -> Option<NameId> {
        let mut tokens = Lexer::within(self.text, span).take(1 + MAX_PARENTHESES_OF_BINDER);
        match tokens.find(|token| token.lexeme != Lexeme::Mark(b'('))?.lexeme {
            Lexeme::Name(name) => Some(self.look_up(name)),
            _ => None,
        }
    }

    /// `binder` is what stands before the `\`, whose first token may have been a name.
    fn abstraction(&mut self, binder: Expression, first_name: Option<NameId>) -> Result<Expression, Refusal> {
        let (variable, ty) = match binder.form {
            Form::Annotated(parts) if let [variable, ty] = self.tree[parts] => (variable, Some(ty)),
            _ => (binder, None),
        };
        let name = first_name.or_else(|| self.name_in_parentheses(binder.span));
        let Some(name) = name.filter(|_| is_name(variable.form)) else {
            return Err(binder.span.refuse("only a name can stand before `\\`"));
        };
        self.senses[name.index()].binders += 1;
        let body = with_native_stack(|| self.term(Comma::Joins))?;
        self.senses[name.index()].binders -= 1;
        let variable = Form::Name(name).at(variable.span);
        let parts = match ty {
            Some(ty) => self.tree.parts(&[variable, ty, body]),
            None => self.tree.parts(&[variable, body]),
        };
        Ok(Form::Lambda(parts).at(binder.span.join(body.span)))
    }

    /// Takes the `: TYPE` that follows a term.
    fn annotated(&mut self, term: Expression) -> Result<Expression, Refusal> {
        self.cursor.advance();
        let Parser { program, scope, .. } = *self;
        let resumes_term = |name: &str| {
            let is_operator = program.find(scope, name).is_some_and(|found| found.fixity.is_some());
            (is_operator || matches!(name, "nil" | "pi" | "sigma" | "!"))
                && program.find_type(scope, name).is_none()
        };
        let ty = self.cursor.ty(&mut self.tree, &resumes_term)?;
        self.look_up_next();
        Ok(Form::Annotated(self.tree.parts(&[term, ty])).at(term.span.join(ty.span)))
    }

    /// One that is no name.
    fn other_atom(&mut self) -> Result<Expression, Refusal> {
        match self.cursor.peek() {
            Some(Lexeme::Mark(b'(')) => {
                let opening = self.advance();
                let term = match self.next_operator() {
                    Some((name, _)) if self.cursor.then_comes(b')') => self.name(name)?,
                    _ => with_native_stack(|| self.term(Comma::Joins))?,
                };
                Ok(term.form.at(self.close(opening, b')')?))
            }
            Some(Lexeme::Mark(b'[')) => with_native_stack(|| self.list()),
            Some(Lexeme::Number(digits)) => {
                let span = self.advance();
                self.heap.spend(0).map_err(|limit| span.blame(limit))?;
                self.number(digits, span)
            }
            Some(Lexeme::Text(written)) => {
                let span = self.advance();
                self.heap.spend(0).map_err(|limit| span.blame(limit))?;
                Ok(self.string(written).at(span))
            }
            _ => Err(self.cursor.expected("a term")),
        }
    }

    fn list(&mut self) -> Result<Expression, Refusal> {
        let opening = self.advance();
        let first = self.parts.len();
        let mut tail = Form::Pervasive(Pervasive::Nil).at(opening);
        if !self.cursor.sees(b']') {
            loop {
                let element = self.term(Comma::Ends)?;
                self.parts.push(element);
                if self.cursor.peek() != Some(Lexeme::Name(",")) {
                    break;
                }
                self.advance();
            }
            if self.eat(b'|') {
                tail = self.term(Comma::Joins)?;
            }
        }
        let span = self.close(opening, b']')?;
        self.parts.push(tail);
        let parts = self.tree.parts(&self.parts[first..]);
        self.parts.truncate(first);
        Ok(Form::List(parts).at(span))
    }
}

fn is_name(form: Form) -> bool {
    matches!(
        form,
        Form::Name(_) | Form::Constant(_) | Form::Unknown(_) | Form::Anonymous | Form::Pervasive(_)
    )
}

fn ambiguous(name: &str, span: Span) -> Refusal {
    span.refuse(format!(
        "`{name}` has the precedence of the operator before it, and they do not associate; add parentheses"
    ))
}
