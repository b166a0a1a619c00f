//! The declarations of modules and signatures. A clause stays a run of tokens here, because the
//! fixities that it needs may be declared anywhere.

use super::cursor::Cursor;
use super::expression::Expression;
use super::lexer::{Lexeme, Token};
use super::refusal::Refusal;
use crate::logic::fixity::Fixity;
use crate::logic::typed::{Name, Span};

#[derive(Clone)]
pub struct Named {
    pub name: Name,
    pub span: Span,
}

/// The keyword that declares a constant or a kind.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Plain,
    Local,
    /// `exportdef` or `closed`: no other module may add clauses.
    Complete,
    /// `useonly`: this module adds none.
    UseOnly,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Inclusion {
    Module,
    /// A module whose clauses hold only while a clause of this one runs.
    ImportedModule,
    Signature,
    /// A signature whose `exportdef` predicates are `useonly` here.
    UsedSignature,
}

impl Inclusion {
    pub fn is_module(self) -> bool {
        matches!(self, Inclusion::Module | Inclusion::ImportedModule)
    }
}

pub enum Declaration {
    Include(Inclusion, Vec<Named>),
    /// The number of arguments is absent where `localkind` hides a kind declared elsewhere.
    Kinds(Access, Vec<Named>, Option<usize>),
    Abbreviation {
        name: Named,
        parameters: Vec<Named>,
        body: Expression,
    },
    /// The type is absent where another declaration gives it.
    Constants(Access, Vec<Named>, Option<Expression>),
    Operators(Fixity, Vec<Named>),
}

#[derive(Default)]
pub struct Statements<'t> {
    pub declarations: Vec<Declaration>,
    pub clauses: Vec<&'t [Token<'t>]>,
}

pub fn statements<'t>(tokens: &'t [Token<'t>]) -> Result<Statements<'t>, Refusal> {
    let mut statements = Statements::default();
    for (index, statement) in tokens.split_inclusive(|token| token.lexeme == Lexeme::Mark('.')).enumerate() {
        let mut cursor = Cursor::new(statement);
        match (cursor.peek(0), cursor.peek(1), statement.last()) {
            (Some(Lexeme::Name("end")), None, _) => {}
            (Some(Lexeme::Name("end")), Some(Lexeme::Mark('.')), Some(last))
                if tokens.last().is_some_and(|end| end.span == last.span) => {}
            (_, _, Some(last)) if last.lexeme != Lexeme::Mark('.') => {
                return Err(last.span.refuse("expected a full stop after this"));
            }
            (Some(Lexeme::Name("module" | "sig")), _, _) if index == 0 => {
                cursor.advance();
                name(&mut cursor)?;
                cursor.finish()?;
            }
            _ => match declaration(&mut cursor)? {
                Some(declaration) => {
                    cursor.finish()?;
                    statements.declarations.push(declaration);
                }
                None => statements.clauses.push(statement),
            },
        }
    }
    Ok(statements)
}

fn declaration(cursor: &mut Cursor) -> Result<Option<Declaration>, Refusal> {
    let Some(&Lexeme::Name(keyword)) = cursor.peek(0) else { return Ok(None) };
    cursor.advance();
    Ok(Some(match keyword {
        "accumulate" => Declaration::Include(Inclusion::Module, names(cursor)?),
        "import" => Declaration::Include(Inclusion::ImportedModule, names(cursor)?),
        "accum_sig" => Declaration::Include(Inclusion::Signature, names(cursor)?),
        "use_sig" => Declaration::Include(Inclusion::UsedSignature, names(cursor)?),
        "kind" => Declaration::Kinds(Access::Plain, names(cursor)?, Some(kind(cursor)?)),
        "localkind" => Declaration::Kinds(Access::Local, names(cursor)?, optional(cursor, kind)?),
        "type" => Declaration::Constants(Access::Plain, names(cursor)?, Some(ty(cursor)?)),
        "local" => Declaration::Constants(Access::Local, names(cursor)?, optional(cursor, ty)?),
        "exportdef" | "closed" => {
            Declaration::Constants(Access::Complete, names(cursor)?, optional(cursor, ty)?)
        }
        "useonly" => Declaration::Constants(Access::UseOnly, names(cursor)?, optional(cursor, ty)?),
        "typeabbrev" => abbreviation(cursor)?,
        _ if Fixity::declared(keyword, 0).is_none() => return Ok(None),
        _ => operators(cursor, keyword)?,
    }))
}

fn operators(cursor: &mut Cursor, keyword: &str) -> Result<Declaration, Refusal> {
    let names = names(cursor)?;
    if let Some(Lexeme::Number(digits)) = cursor.peek(0)
        && let Ok(precedence) = digits.parse::<u8>()
        && let Some(fixity) = Fixity::declared(keyword, precedence.into())
    {
        cursor.advance();
        return Ok(Declaration::Operators(fixity, names));
    }
    Err(cursor.expected("a precedence from 0 to 255"))
}

fn optional<T>(
    cursor: &mut Cursor,
    part: fn(&mut Cursor) -> Result<T, Refusal>,
) -> Result<Option<T>, Refusal> {
    if cursor.peek(0) == Some(&Lexeme::Mark('.')) { Ok(None) } else { part(cursor).map(Some) }
}

fn name(cursor: &mut Cursor) -> Result<Named, Refusal> {
    match cursor.peek(0) {
        Some(&Lexeme::Name(name)) if name != "," => Ok(Named { name: name.into(), span: cursor.advance() }),
        _ => Err(cursor.expected("a name")),
    }
}

fn names(cursor: &mut Cursor) -> Result<Vec<Named>, Refusal> {
    let mut names = vec![name(cursor)?];
    while cursor.eat(&Lexeme::Name(",")) {
        names.push(name(cursor)?);
    }
    Ok(names)
}

fn ty(cursor: &mut Cursor) -> Result<Expression, Refusal> {
    cursor.ty(&|_| false)
}

/// The number of arrows in a kind.
fn kind(cursor: &mut Cursor) -> Result<usize, Refusal> {
    let mut arity = 0;
    // The brackets that are open, each with the number of arrows before it.
    let mut open = Vec::new();
    loop {
        while cursor.eat(&Lexeme::Mark('(')) {
            open.push((cursor.last, arity));
        }
        if !cursor.eat(&Lexeme::Name("type")) {
            return Err(cursor.expected("`type`"));
        }
        while open.last().is_some_and(|&(_, before)| before == arity) && cursor.eat(&Lexeme::Mark(')')) {
            open.pop();
        }
        if !cursor.eat(&Lexeme::Name("->")) {
            for (opening, _) in open.into_iter().rev() {
                cursor.close(opening, ')')?;
            }
            return Ok(arity);
        }
        arity += 1;
    }
}

fn abbreviation(cursor: &mut Cursor) -> Result<Declaration, Refusal> {
    let mut open = Vec::new();
    while cursor.eat(&Lexeme::Mark('(')) {
        open.push(cursor.last);
    }
    let abbreviation = name(cursor)?;
    let mut parameters = Vec::new();
    for opening in open.into_iter().rev() {
        while let Some(Lexeme::Name(_)) = cursor.peek(0) {
            parameters.push(name(cursor)?);
        }
        cursor.close(opening, ')')?;
    }
    Ok(Declaration::Abbreviation { name: abbreviation, parameters, body: ty(cursor)? })
}
