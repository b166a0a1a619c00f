//! The items of a list pattern, each of which matches a run of elements.

use super::operator::makes_run;
use super::parser::{Mention, Parser};
use crate::heap::Symbol;
use crate::pattern::tree::{Item, Leftovers, Repeat, Run, Sequence, Shape};
use crate::pattern::variables::Clock;
use crate::syntax::{Form, Result};

impl<'a> Parser<'_, 'a> {
    pub(super) fn sequence(&mut self, elements: &[Form<'a>], tail: Form<'a>) -> Result<Sequence<'a>> {
        let mut items = Vec::with_capacity(elements.len());
        for &element in elements {
            self.push_items(element, &mut items)?;
        }
        let start = self.variables.now();
        let shape = self.meeting(self.run_normality(), |parser| parser.plain(tail))?;
        let tail = self.node(shape, tail, start);
        let arena = self.forms.arena;
        Ok(Sequence { items: arena.alloc_slice_fill_iter(items), tail: arena.alloc(tail) })
    }

    /// One form makes one item, unless it is a `?where` around a run.
    fn push_items(&mut self, written: Form<'a>, items: &mut Vec<Item<'a>>) -> Result<()> {
        let start = self.variables.now();
        let (form, operator) = self.expand(written)?;
        let run = match operator {
            Some("?where") => return self.push_where(form, items),
            Some(operator) if makes_run(operator) => self.run(form, operator)?,
            _ => match self.mention(form) {
                Some(Mention::Segment(name)) => self.segment(name, false),
                _ => Run::One(self.pattern_meeting(self.element_normality(), form)?),
            },
        };
        items.push(self.item(run, form, start));
        Ok(())
    }

    /// The item that began at `start`, and ends now.
    fn item(&self, run: Run<'a>, form: Form<'a>, start: Clock) -> Item<'a> {
        Item { run, form, during: start..self.variables.now() }
    }

    /// Around one element, a `?where` stays a pattern. After a run, its test is an item of its own.
    fn push_where(&mut self, form: Form<'a>, items: &mut Vec<Item<'a>>) -> Result<()> {
        let &[inner, test] = self.operands(form)? else { return Err(self.misuse(form, "?where")) };
        self.nested(form, |parser| parser.push_items(inner, items))?;
        let start_of_test = self.variables.now();
        let test = self.expression(test)?;
        if let Some(last) = items.last_mut()
            && let Some(pattern) = last.single()
        {
            let start = pattern.during.start;
            let tested = self.node(Shape::Where(pattern, test), form, start);
            *last = self.item(Run::One(self.forms.arena.alloc(tested)), form, start);
        } else {
            items.push(self.item(Run::Test(test), form, start_of_test));
        }
        Ok(())
    }

    fn run(&mut self, form: Form<'a>, operator: &str) -> Result<Run<'a>> {
        match (operator, self.operands(form)?) {
            ("?greedy", &[segment]) => match self.mention(segment) {
                Some(Mention::Segment(name)) => Ok(self.segment(name, true)),
                _ => Err(self.misuse(form, operator)),
            },
            ("?*" | "?+" | "??", &[repeated]) => self.repetition(operator, repeated),
            ("?bag", operands) => self.bag(form, operands),
            _ => Err(self.misuse(form, operator)),
        }
    }

    fn segment(&mut self, name: Option<Symbol>, greedy: bool) -> Run<'a> {
        let Some(name) = name else { return Run::Segment { variable: None, greedy, compares: false } };
        let earlier = self.variables.find(name);
        let is_known = earlier.is_some_and(|earlier| self.variables.is_bound(earlier));
        let variable = self.meet_segment(name);
        if is_known {
            return Run::Known(variable);
        }
        let compares = earlier.is_some() || self.variables.dynamic().is_some();
        Run::Segment { variable: Some(variable), greedy, compares }
    }

    fn repetition(&mut self, operator: &str, repeated: Form<'a>) -> Result<Run<'a>> {
        let start = self.variables.now();
        self.repeats += 1;
        let pattern = self.pattern_meeting(self.element_normality(), repeated)?;
        self.repeats -= 1;
        self.variables.end_repetition(start);
        Ok(Run::Repeat(Repeat { pattern, at_least_one: operator == "?+", at_most_one: operator == "??" }))
    }

    fn bag(&mut self, form: Form<'a>, operands: &[Form<'a>]) -> Result<Run<'a>> {
        let last = operands.last().and_then(|&last| self.mention(last));
        let members = match last {
            Some(Mention::Segment(_)) => &operands[..operands.len() - 1],
            _ => operands,
        };
        for &member in members {
            if let Some(Mention::Segment(_)) = self.mention(member) {
                return Err(self.misuse(form, "?bag"));
            }
        }
        let patterns = self.meeting(self.element_normality(), |parser| parser.patterns(members))?;
        let leftovers = match last {
            Some(Mention::Segment(Some(name))) => Leftovers::BoundTo(self.meet_segment(name)),
            Some(Mention::Segment(None)) => Leftovers::Ignored,
            _ => Leftovers::Refused,
        };
        Ok(Run::Bag(patterns, leftovers))
    }
}
