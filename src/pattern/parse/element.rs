//! The patterns that match one element.

use super::operator::makes_run;
use super::parser::{Mention, Parser};
use crate::heap::{Root, Value, names};
use crate::pattern::lengths::may_take_one;
use crate::pattern::regex::Regex;
use crate::pattern::tree::{Pattern, Sequence, Shape};
use crate::pattern::variables::{Normality, Snapshot};
use crate::syntax::{Form, Result};

/// A list of constants longer than this is compared as one datum, which takes no registers.
const LONG_CONSTANT: usize = 64;

impl<'a> Parser<'_, 'a> {
    pub fn pattern(&mut self, form: Form<'a>) -> Result<&'a Pattern<'a>> {
        let pattern = self.element(form)?;
        Ok(self.forms.arena.alloc(pattern))
    }

    /// A pattern whose datum has that normality.
    pub(super) fn pattern_meeting(
        &mut self,
        normality: Normality,
        form: Form<'a>,
    ) -> Result<&'a Pattern<'a>> {
        self.meeting(normality, |parser| parser.pattern(form))
    }

    fn patterns(&mut self, forms: &[Form<'a>]) -> Result<&'a [Pattern<'a>]> {
        let mut patterns = Vec::with_capacity(forms.len());
        for &form in forms {
            patterns.push(self.element(form)?);
        }
        Ok(self.forms.arena.alloc_slice_fill_iter(patterns))
    }

    pub(super) fn element(&mut self, written: Form<'a>) -> Result<Pattern<'a>> {
        self.nested(written, |parser| {
            let start = parser.variables.now();
            let (form, operator) = parser.expand(written)?;
            let shape = match operator {
                Some(operator) => parser.operation(form, operator)?,
                None => parser.plain(form)?,
            };
            Ok(parser.node(shape, form, start))
        })
    }

    /// The shape of a form that no operator heads.
    pub(super) fn plain(&mut self, form: Form<'a>) -> Result<Shape<'a>> {
        match self.mention(form) {
            Some(Mention::Segment(_)) => self.lone_run(form),
            Some(Mention::Element(Some(name))) => Ok(Shape::Variable(self.meet_element(name))),
            Some(Mention::Element(None)) => Ok(Shape::Any),
            None if form.is(names::WILDCARD) => Ok(Shape::Any),
            None if form.value().as_vector().is_some() => self.vector(form),
            None if form.value().is_cons() => self.list(form),
            None => Ok(Shape::Constant(form.root)),
        }
    }

    fn list(&mut self, form: Form<'a>) -> Result<Shape<'a>> {
        let (elements, tail) = self.forms.split(self.host.heap(), form)?;
        let sequence = self.list_sequence(form, elements, tail)?;
        if elements.len() > LONG_CONSTANT && is_literal(sequence, elements, tail) {
            return Ok(Shape::Constant(form.root));
        }
        Ok(Shape::List(sequence))
    }

    fn vector(&mut self, form: Form<'a>) -> Result<Shape<'a>> {
        let (elements, tail) = self.forms.split(self.host.heap(), form)?;
        let sequence = self.meeting(Normality::Unknown, |parser| parser.sequence(elements, tail))?;
        Ok(Shape::Vector(sequence))
    }

    fn lone_run(&mut self, form: Form<'a>) -> Result<Shape<'a>> {
        let end = self.forms.form(self.host.heap(), Value::NIL, form.span);
        let sequence = self.meeting(Normality::Unknown, |parser| parser.sequence(&[form], end))?;
        if !may_take_one(sequence.items) {
            let advice =
                "a run stands among the elements of a list; to match a whole list, put it in parentheses";
            return Err(self
                .error(form, "this run cannot match the one element that is due here")
                .note(advice));
        }
        Ok(Shape::Lone(sequence))
    }

    fn operation(&mut self, form: Form<'a>, operator: &str) -> Result<Shape<'a>> {
        let operands = self.operands(form)?;
        let shape = match (operator, operands) {
            ("quote", &[datum]) => {
                self.quoted.push(datum);
                Shape::Constant(datum.root)
            }
            ("and", _) => Shape::And(self.patterns(operands)?),
            ("or", _) => Shape::Or(self.branches(operands)?),
            ("not", &[pattern]) => Shape::Not(self.negated(pattern)?),
            ("?is", &[function]) => {
                let test = self.application(function)?;
                let any = self.node(Shape::Any, form, self.variables.now());
                Shape::Is(test, self.forms.arena.alloc(any))
            }
            ("?is", &[function, pattern]) => {
                let test = self.application(function)?;
                Shape::Is(test, self.pattern(pattern)?)
            }
            ("?where", &[pattern, test]) => {
                let pattern = self.pattern(pattern)?;
                Shape::Where(pattern, self.expression(test)?)
            }
            ("?=", &[value]) => Shape::Equal(self.expression(value)?),
            ("?pat", &[computed]) => {
                let computed = self.expression(computed)?;
                self.variables.meet_dynamic();
                Shape::Dynamic(computed, self.orderless_declaration())
            }
            ("?view", &[function, pattern]) => {
                let view = self.application(function)?;
                Shape::View(view, self.pattern_meeting(Normality::Unknown, pattern)?)
            }
            ("?deep", &[pattern]) => Shape::Deep(self.pattern_meeting(Normality::Unknown, pattern)?),
            ("?regex", &[text]) => Shape::Regex(self.regex(form, text)?, None),
            ("?regex", &[text, groups]) => {
                let regex = self.regex(form, text)?;
                Shape::Regex(regex, Some(self.pattern_meeting(Normality::Unknown, groups)?))
            }
            _ if makes_run(operator) => self.lone_run(form)?,
            _ => return Err(self.misuse(form, operator)),
        };
        Ok(shape)
    }

    fn regex(&mut self, form: Form<'a>, text: Form<'a>) -> Result<Root> {
        let Some(expression) = text.value().as_str().map(str::to_owned) else {
            return Err(self.misuse(form, "?regex"));
        };
        let heap = self.host.heap();
        match Regex::compile(heap, &expression) {
            Ok(regex) => Ok(heap.roots.push(regex)),
            Err(reason) => Err(self.error(text, &format!("{reason} in the regular expression"))),
        }
    }

    /// `(%orderless head…)`, if there is any such head.
    fn orderless_declaration(&mut self) -> Option<Root> {
        if self.orderless.heads.is_empty() {
            return None;
        }
        let heads: Vec<Value> = self.orderless.heads.iter().map(|&head| head.into()).collect();
        let heap = self.host.heap();
        let heads = heap.list(&heads);
        let declaration = heap.cons(names::ORDERLESS.into(), heads);
        Some(heap.roots.push(declaration))
    }

    /// A pattern that must not match, and so binds nothing.
    pub fn negated(&mut self, form: Form<'a>) -> Result<&'a Pattern<'a>> {
        let before = self.variables.snapshot();
        let pattern = self.pattern(form)?;
        self.variables.restore(&before);
        self.variables.end_negation(pattern.during.start);
        Ok(pattern)
    }

    /// Each branch starts from the same variables. After them, only those that all bind are sure.
    fn branches(&mut self, forms: &[Form<'a>]) -> Result<&'a [Pattern<'a>]> {
        let before = self.variables.snapshot();
        let mut branches = Vec::with_capacity(forms.len());
        let mut after_all: Option<Snapshot> = None;
        for &form in forms {
            self.variables.restore(&before);
            branches.push(self.element(form)?);
            let after_this = self.variables.snapshot();
            match &mut after_all {
                Some(after_all) => after_all.join(&after_this),
                None => after_all = Some(after_this),
            }
        }
        if let Some(after_all) = after_all {
            self.variables.restore(&after_all);
        }
        Ok(self.forms.arena.alloc_slice_fill_iter(branches))
    }
}

/// Whether a sequence matches only the list that it was parsed from.
fn is_literal(sequence: Sequence, elements: &[Form], tail: Form) -> bool {
    for (item, &element) in sequence.items.iter().zip(elements) {
        match item.single() {
            Some(pattern) if stands_for_itself(pattern, element) => {}
            _ => return false,
        }
    }
    stands_for_itself(sequence.tail, tail)
}

fn stands_for_itself(pattern: &Pattern, form: Form) -> bool {
    matches!(pattern.shape, Shape::Constant(root) if root.get() == form.value())
}
