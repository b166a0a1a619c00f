//! The declarations of modules and signatures. A clause stays a span of the text here, because the
//! fixities that it needs may be declared anywhere.

use rustc_hash::FxHashMap;

use super::cursor::Cursor;
use super::expression::{Expression, Tree};
use super::lexer::{self, Division, Lexeme};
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

pub type Names = Box<[Named]>;

pub struct Abbreviation {
    pub name: Named,
    pub parameters: Vec<Named>,
    pub body: Expression,
}

pub enum Declaration {
    Include(Inclusion, Names),
    /// The number of arguments is absent where `localkind` hides a kind declared elsewhere.
    Kinds(Access, Names, Option<usize>),
    Abbreviation(Box<Abbreviation>),
    /// The type is an index in `Declarations::types`. It is absent where another declaration gives it.
    Constants(Access, Names, Option<usize>),
    Operators(Fixity, Names),
}

#[derive(Default)]
pub struct Declarations {
    pub list: Vec<Declaration>,
    /// Each is here once, however many declarations write it alike.
    pub types: Vec<Expression>,
    pub tree: Tree,
}

pub struct Statements {
    pub declarations: Declarations,
    pub clauses: Vec<Span>,
}

pub fn statements(text: &str) -> Result<Statements, Refusal> {
    let Division { statements, loose_end } = lexer::divide(text)?;
    let mut reader = Reader::default();
    let mut clauses = Vec::new();
    for (index, &span) in statements.iter().enumerate() {
        let is_last = index + 1 == statements.len();
        let mut cursor = Cursor::new(text, span);
        let first = cursor.peek();
        if is_last && first == Some(Lexeme::Name("end")) && (cursor.last == span || cursor.then_comes(b'.')) {
            break;
        }
        if is_last && let Some(token) = loose_end {
            return Err(token.refuse("expected a full stop after this"));
        }
        if index == 0 && matches!(first, Some(Lexeme::Name("module" | "sig"))) {
            cursor.advance();
            name(&mut cursor)?;
            cursor.finish()?;
        } else if let Some(declaration) = reader.declaration(&mut cursor)? {
            reader.declarations.list.push(declaration);
        } else {
            clauses.push(span);
        }
    }
    Ok(Statements { declarations: reader.declarations, clauses })
}

#[derive(Default)]
struct Reader<'t> {
    declarations: Declarations,
    /// The index of the type that each text stands for.
    types: FxHashMap<&'t str, usize>,
}

impl<'t> Reader<'t> {
    /// `None` for a clause.
    fn declaration(&mut self, cursor: &mut Cursor<'t>) -> Result<Option<Declaration>, Refusal> {
        let Some(Lexeme::Name(keyword)) = cursor.peek() else { return Ok(None) };
        cursor.advance();
        let declaration = match keyword {
            "accumulate" => Declaration::Include(Inclusion::Module, names(cursor)?),
            "import" => Declaration::Include(Inclusion::ImportedModule, names(cursor)?),
            "accum_sig" => Declaration::Include(Inclusion::Signature, names(cursor)?),
            "use_sig" => Declaration::Include(Inclusion::UsedSignature, names(cursor)?),
            "kind" => Declaration::Kinds(Access::Plain, names(cursor)?, Some(kind(cursor)?)),
            "localkind" => {
                let names = names(cursor)?;
                let arity = if cursor.sees(b'.') { None } else { Some(kind(cursor)?) };
                Declaration::Kinds(Access::Local, names, arity)
            }
            "type" => return self.constants(cursor, Access::Plain).map(Some),
            "local" => return self.constants(cursor, Access::Local).map(Some),
            "exportdef" | "closed" => return self.constants(cursor, Access::Complete).map(Some),
            "useonly" => return self.constants(cursor, Access::UseOnly).map(Some),
            "typeabbrev" => abbreviation(cursor, &mut self.declarations.tree)?,
            _ if Fixity::declared(keyword, 0).is_none() => return Ok(None),
            _ => operators(cursor, keyword)?,
        };
        cursor.finish()?;
        Ok(Some(declaration))
    }

    fn constants(&mut self, cursor: &mut Cursor<'t>, access: Access) -> Result<Declaration, Refusal> {
        let names = names(cursor)?;
        if access != Access::Plain && cursor.sees(b'.') {
            return Ok(Declaration::Constants(access, names, None));
        }
        let Declarations { types, tree, .. } = &mut self.declarations;
        let index = *self.types.entry(cursor.rest()).or_insert(types.len());
        if index == types.len() {
            types.push(cursor.ty(tree, &|_| false)?);
            cursor.finish()?;
        }
        Ok(Declaration::Constants(access, names, Some(index)))
    }
}

fn operators(cursor: &mut Cursor, keyword: &str) -> Result<Declaration, Refusal> {
    let names = names(cursor)?;
    if let Some(Lexeme::Number(digits)) = cursor.peek()
        && let Ok(precedence) = digits.parse::<u8>()
        && let Some(fixity) = Fixity::declared(keyword, precedence.into())
    {
        cursor.advance();
        return Ok(Declaration::Operators(fixity, names));
    }
    Err(cursor.expected("a precedence from 0 to 255"))
}

fn name(cursor: &mut Cursor) -> Result<Named, Refusal> {
    match cursor.peek() {
        Some(Lexeme::Name(name)) if name != "," => Ok(Named { name: name.into(), span: cursor.advance() }),
        _ => Err(cursor.expected("a name")),
    }
}

fn names(cursor: &mut Cursor) -> Result<Names, Refusal> {
    let mut names = vec![name(cursor)?];
    while cursor.eat_name(",") {
        names.push(name(cursor)?);
    }
    Ok(names.into())
}

/// The number of arrows in a kind.
fn kind(cursor: &mut Cursor) -> Result<usize, Refusal> {
    let mut arity = 0;
    // The brackets that are open, each with the number of arrows before it.
    let mut open = Vec::new();
    loop {
        while cursor.eat(b'(') {
            open.push((cursor.last, arity));
        }
        if !cursor.eat_name("type") {
            return Err(cursor.expected("`type`"));
        }
        while open.last().is_some_and(|&(_, before)| before == arity) && cursor.eat(b')') {
            open.pop();
        }
        if !cursor.eat_name("->") {
            for (opening, _) in open.into_iter().rev() {
                cursor.close(opening, b')')?;
            }
            return Ok(arity);
        }
        arity += 1;
    }
}

fn abbreviation(cursor: &mut Cursor, tree: &mut Tree) -> Result<Declaration, Refusal> {
    let mut open = Vec::new();
    while cursor.eat(b'(') {
        open.push(cursor.last);
    }
    let abbreviation = name(cursor)?;
    let mut parameters = Vec::new();
    for opening in open.into_iter().rev() {
        while let Some(Lexeme::Name(_)) = cursor.peek() {
            parameters.push(name(cursor)?);
        }
        cursor.close(opening, b')')?;
    }
    let body = cursor.ty(tree, &|_| false)?;
    Ok(Declaration::Abbreviation(Box::new(Abbreviation { name: abbreviation, parameters, body })))
}
