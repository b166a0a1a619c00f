//! Terms and types as they were written, in either syntax.
//!
//! One term may be most of a large file, so an expression takes two words: its parts, its name and its literal
//! are numbers, which a [`Tree`] turns into the things themselves.

use super::names::{NameId, Names};
use crate::heap::{Heap, Value};
use crate::logic::pervasives::{Id, Pervasive};
use crate::logic::typed::{Literal, Span};

#[derive(Clone, Copy)]
pub struct Expression {
    pub form: Form,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum Form {
    /// A constant, a type constructor, or a variable that an abstraction binds.
    Name(NameId),
    /// A constant whose name has been looked up.
    Constant(Id),
    /// A built-in constant, whatever the program has since declared under its name.
    Pervasive(Pervasive),
    /// A variable of the clause, or of the type.
    Unknown(NameId),
    Anonymous,
    Integer(i32),
    /// Any other literal, by its index in `Tree::literals`.
    Literal(u32),
    /// The head, then the arguments.
    Apply(Parts),
    /// The variable, its type if it is given, and the body.
    Lambda(Parts),
    /// The elements, then the tail.
    List(Parts),
    /// A term and the type claimed for it.
    Annotated(Parts),
}

impl Form {
    #[inline]
    pub fn at(self, span: Span) -> Expression {
        Expression { form: self, span }
    }
}

/// Some consecutive expressions of a tree.
#[derive(Clone, Copy)]
pub struct Parts(u32);

pub struct Tree {
    pub names: Names,
    pub literals: Vec<Literal>,
    expressions: Vec<Expression>,
    /// Where each [`Parts`] starts, and where the last one ends.
    bounds: Vec<u32>,
}

impl Default for Tree {
    fn default() -> Tree {
        Tree { names: Names::default(), literals: Vec::new(), expressions: Vec::new(), bounds: vec![0] }
    }
}

impl std::ops::Index<Parts> for Tree {
    type Output = [Expression];

    #[inline]
    fn index(&self, Parts(index): Parts) -> &[Expression] {
        let start = self.bounds[index as usize];
        let end = self.bounds[index as usize + 1];
        &self.expressions[start as usize..end as usize]
    }
}

impl Tree {
    /// Drops the expressions. The names and the literals keep their numbers.
    pub fn clear(&mut self) {
        self.expressions.clear();
        self.bounds.truncate(1);
    }

    #[inline]
    pub fn parts(&mut self, parts: &[Expression]) -> Parts {
        let index = self.bounds.len() - 1;
        self.expressions.extend_from_slice(parts);
        self.bounds.push(self.expressions.len() as u32);
        Parts(index as u32)
    }

    pub fn literal(&mut self, heap: &mut Heap, value: Value) -> Form {
        self.literals.push(Literal::new(heap, value));
        Form::Literal(self.literals.len() as u32 - 1)
    }

    /// The first of `parts` applied to the others, if there are any.
    #[inline]
    pub fn apply(&mut self, parts: &[Expression]) -> Expression {
        if let [head] = parts {
            return *head;
        }
        let span = parts.iter().fold(parts[0].span, |span, part| span.join(part.span));
        Form::Apply(self.parts(parts)).at(span)
    }

    pub fn arrow(&mut self, from: Expression, to: Expression) -> Expression {
        self.apply(&[Form::Pervasive(Pervasive::Arrow).at(from.span), from, to])
    }

    /// The head and the arguments. What is no application is its own head.
    #[inline(always)]
    pub fn spine(&self, expression: Expression) -> (Expression, &[Expression]) {
        match expression.form {
            Form::Apply(parts) if let [head, arguments @ ..] = &self[parts] => (*head, arguments),
            _ => (expression, &[]),
        }
    }

    /// The two operands, if an expression is a use of the given built-in operator.
    #[inline]
    pub fn operands(&self, expression: Expression, operator: Pervasive) -> Option<(Expression, Expression)> {
        let Form::Apply(parts) = expression.form else { return None };
        match self[parts] {
            [Expression { form: Form::Pervasive(found), .. }, left, right] if found == operator => {
                Some((left, right))
            }
            _ => None,
        }
    }

    /// What a name stands for, going by its spelling.
    pub fn named(&mut self, name: &str, is_unknown: bool) -> Form {
        match name {
            "_" => Form::Anonymous,
            _ if is_unknown => Form::Unknown(self.names.intern(name)),
            _ => Form::Name(self.names.intern(name)),
        }
    }
}
