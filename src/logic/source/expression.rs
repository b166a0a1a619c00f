//! Terms and types as they were written, in either syntax, before names are looked up.

use crate::heap::with_native_stack;
use crate::logic::pervasives::Pervasive;
use crate::logic::typed::{Literal, Name, Span};

pub struct Expression {
    pub form: Form,
    pub span: Span,
}

pub enum Form {
    /// A constant, a type constructor, or a variable that an abstraction binds.
    Name(Name),
    /// A built-in constant, whatever the program has since declared under its name.
    Pervasive(Pervasive),
    /// A variable of the clause, or of the type.
    Unknown(Name),
    Anonymous,
    Literal(Literal),
    Apply(Box<Expression>, Vec<Expression>),
    /// The variable, its type if it is given, and the body.
    Lambda(Name, Option<Box<Expression>>, Box<Expression>),
    /// The elements and the tail.
    List(Vec<Expression>, Box<Expression>),
    /// A term and the type claimed for it.
    Annotated(Box<Expression>, Box<Expression>),
}

impl Expression {
    pub fn apply(head: Expression, arguments: Vec<Expression>) -> Expression {
        if arguments.is_empty() {
            return head;
        }
        let span = arguments.iter().fold(head.span, |span, argument| span.join(argument.span));
        Form::Apply(Box::new(head), arguments).at(span)
    }

    pub fn arrow(from: Expression, to: Expression) -> Expression {
        Expression::apply(Form::Pervasive(Pervasive::Arrow).at(from.span), vec![from, to])
    }

    /// The two operands, if this is a use of the given built-in operator.
    pub fn operands(&self, operator: Pervasive) -> Option<(&Expression, &Expression)> {
        let Form::Apply(head, arguments) = &self.form else { return None };
        match (&head.form, &arguments[..]) {
            (Form::Pervasive(found), [left, right]) if *found == operator => Some((left, right)),
            _ => None,
        }
    }
}

impl Form {
    pub fn at(self, span: Span) -> Expression {
        Expression { form: self, span }
    }
}

impl Drop for Expression {
    fn drop(&mut self) {
        let form = std::mem::replace(&mut self.form, Form::Anonymous);
        with_native_stack(|| drop(form));
    }
}
