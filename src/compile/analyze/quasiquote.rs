//! Backquote. What holds no comma stays a constant.
//!
//! A template's *level* is the number of inner backquotes around it, less the commas. Only a comma at
//! level 0 belongs to the backquote being compiled.

use super::analyzer::Analyzer;
use crate::compile::ast::Expr;
use crate::heap::names;
use crate::syntax::{Form, Result};

impl<'a> Analyzer<'_, 'a> {
    pub(super) fn quasiquote(&mut self, template: Form<'a>) -> Result<Expr<'a>> {
        let built = self.fill_in(template, 0)?;
        Ok(built.unwrap_or_else(|| self.quoted(template)))
    }

    /// The code for a template; `None` if it stands for itself.
    fn fill_in(&mut self, template: Form<'a>, level: usize) -> Result<Option<Expr<'a>>> {
        if template.value().as_vector().is_none() && !template.value().is_cons() {
            return Ok(None);
        }
        self.nested(template, |analyzer| analyzer.fill_in_compound(template, level))
    }

    fn fill_in_compound(&mut self, template: Form<'a>, mut level: usize) -> Result<Option<Expr<'a>>> {
        let (mut elements, mut tail) = self.forms.split(&mut self.machine.heap, template)?;
        if template.is_prefixed(names::QUASIQUOTE) {
            level += 1;
        } else if template.is_prefixed(names::UNQUOTE) || template.is_prefixed(names::UNQUOTE_SPLICING) {
            if level == 0 {
                return match elements {
                    &[comma, inserted] if comma.is(names::UNQUOTE) => self.expr(inserted).map(Some),
                    _ => Err(self.error(template, "a splice must stand in a list")),
                };
            }
            level -= 1;
        }

        let is_vector = template.value().as_vector().is_some();
        // `(a . ,x)` reads as `(a unquote x)`.
        if let [before @ .., comma, _] = elements
            && !before.is_empty()
            && !is_vector
            && tail.value().is_nil()
            && (comma.is(names::UNQUOTE) || comma.is(names::UNQUOTE_SPLICING))
        {
            let mut rest = template.value();
            for _ in before {
                rest = rest.cdr();
            }
            elements = before;
            tail = self.form(rest, comma.span);
        }

        match self.fill_in_list(elements, tail, level)? {
            Some(list) if is_vector => Ok(Some(self.builtin("%list-to-vector", &[list]))),
            list => Ok(list),
        }
    }

    fn fill_in_list(
        &mut self,
        elements: &[Form<'a>],
        tail: Form<'a>,
        level: usize,
    ) -> Result<Option<Expr<'a>>> {
        // The lists to append, and the single elements met since the last of them.
        let mut pieces = Vec::new();
        let mut singles = Vec::new();
        let mut is_constant = true;
        for &element in elements {
            let head = element.value().car();
            // After an outer backquote's `,,@forms` or `,@,@forms`, a comma has any number of operands.
            if level == 0 && head == names::UNQUOTE_SPLICING.into() {
                pieces.extend(self.rows(&singles));
                singles.clear();
                let (_, operands) = self.clause(element)?;
                pieces.extend(self.exprs(operands)?);
                is_constant = false;
            } else if level == 0 && head == names::UNQUOTE.into() {
                let (_, operands) = self.clause(element)?;
                for &inserted in operands {
                    singles.push(self.nested(element, |analyzer| analyzer.expr(inserted))?);
                }
                is_constant = false;
            } else if let Some(built) = self.fill_in(element, level)? {
                singles.push(built);
                is_constant = false;
            } else {
                singles.push(self.quoted(element));
            }
        }

        let built_tail = self.fill_in(tail, level)?;
        if is_constant && built_tail.is_none() {
            return Ok(None);
        }
        pieces.extend(self.rows(&singles));
        if tail.value().is_true() {
            pieces.push(built_tail.unwrap_or_else(|| self.quoted(tail)));
        }
        match pieces[..] {
            [only] => Ok(Some(only)),
            _ => Ok(Some(self.builtin("%splice", &pieces))),
        }
    }
}
