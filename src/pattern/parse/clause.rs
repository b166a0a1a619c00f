//! A clause: its main pattern, then its conditions in order.

use super::parser::Parser;
use crate::heap::{Value, names};
use crate::pattern::tree::{Clause, Condition, Pattern, Shape};
use crate::pattern::variables::Normality;
use crate::syntax::{Form, Result};

impl<'a> Parser<'_, 'a> {
    /// The main pattern. The tests of the `?where`s around it become conditions.
    pub fn head(&mut self, form: Form<'a>) -> Result<&'a Pattern<'a>> {
        let mut pattern = self.pattern(form)?;
        while let Shape::Where(inner, test) = pattern.shape {
            self.conditions.push(Condition::Test(test));
            pattern = inner;
        }
        // The innermost test runs first.
        self.conditions.reverse();
        Ok(pattern)
    }

    /// A pattern met at run time. That of a `?pat` may come as `((%orderless head…) . pattern)`.
    pub fn computed_pattern(&mut self, mut form: Form<'a>) -> Result<&'a Pattern<'a>> {
        if let Some((declaration, pattern)) = form.value().pair()
            && declaration.car() == names::ORDERLESS.into()
        {
            self.orderless.heads = declaration.cdr().iter().filter_map(Value::as_symbol).collect();
            form = self.forms.form(self.host.heap(), pattern, None);
        }
        self.pattern(form)
    }

    pub fn if_condition(&mut self, form: Form<'a>) -> Result<()> {
        let test = self.expression(form)?;
        self.conditions.push(Condition::Test(test));
        Ok(())
    }

    pub fn where_condition(&mut self, pattern: Form<'a>, template: Form<'a>) -> Result<()> {
        let template = self.inner_template(template)?;
        let pattern = self.pattern_meeting(Normality::Whole, pattern)?;
        self.conditions.push(Condition::Where(template, pattern));
        Ok(())
    }

    pub fn finish(self, pattern: &'a Pattern<'a>) -> Clause<'a> {
        Clause { pattern, conditions: self.conditions, variables: self.variables }
    }
}
