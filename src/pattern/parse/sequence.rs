//! The items of a list pattern, each of which matches a run of elements.

use super::parser::{Mention, Parser};
use crate::heap::{Symbol, names};
use crate::pattern::tree::{Item, Order, Repeat, Run, Sequence, Shape, Turn};
use crate::pattern::variables::Clock;
use crate::syntax::{Form, Result};

impl<'a> Parser<'_, 'a> {
    /// The sequence of a list, whose head may be orderless.
    pub(super) fn list_sequence(
        &mut self,
        list: Form<'a>,
        elements: &[Form<'a>],
        tail: Form<'a>,
    ) -> Result<Sequence<'a>> {
        let order = if tail.value().is_nil() { self.order_of_operands() } else { Order::Any };
        let was_in_list = std::mem::replace(&mut self.is_in_list, true);
        let mut items = Vec::with_capacity(elements.len());
        self.push_items(elements[0], &mut items)?;
        let operands = &elements[1..];
        if !self.push_orderless(list, operands, order, &mut items)? {
            self.push_all(operands, &mut items)?;
        }
        self.is_in_list = was_in_list;
        self.end_sequence(items, tail)
    }

    pub(super) fn sequence(&mut self, elements: &[Form<'a>], tail: Form<'a>) -> Result<Sequence<'a>> {
        let mut items = Vec::with_capacity(elements.len());
        self.push_all(elements, &mut items)?;
        self.end_sequence(items, tail)
    }

    fn end_sequence(&mut self, items: Vec<Item<'a>>, tail: Form<'a>) -> Result<Sequence<'a>> {
        let start = self.variables.now();
        let shape = self.meeting(self.run_normality(), |parser| parser.plain(tail))?;
        let tail = self.node(shape, tail, start);
        let arena = self.forms.arena;
        Ok(Sequence { items: arena.alloc_slice_fill_iter(items), tail: arena.alloc(tail) })
    }

    fn push_all(&mut self, elements: &[Form<'a>], items: &mut Vec<Item<'a>>) -> Result<()> {
        for &element in elements {
            self.push_items(element, items)?;
        }
        Ok(())
    }

    /// One form makes one item, and one more for each `?where` around a run.
    pub(super) fn push_items(&mut self, written: Form<'a>, items: &mut Vec<Item<'a>>) -> Result<()> {
        let start = self.variables.now();
        let (form, operator) = self.expand(written)?;
        let run = match operator {
            Some("?where") => return self.push_where(form, items),
            Some("?bag") => return self.push_bag(form, items),
            Some("?greedy") => self.greedy_run(form)?,
            Some(operator @ ("?*" | "?+" | "??")) => Run::Repeat(self.repetition(form, operator)?),
            _ => match self.mention(form) {
                Some(Mention::Segment(name)) => self.segment(name, false),
                _ => Run::One(self.pattern_meeting(self.element_normality(), form)?),
            },
        };
        items.push(self.item(run, form, start));
        Ok(())
    }

    /// The item that began at `start`, and ends now.
    pub(super) fn item(&self, run: Run<'a>, form: Form<'a>, start: Clock) -> Item<'a> {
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

    fn greedy_run(&mut self, form: Form<'a>) -> Result<Run<'a>> {
        let &[written] = self.operands(form)? else { return Err(self.misuse(form, "?greedy")) };
        let (inner, operator) = self.expand(written)?;
        match (operator, self.mention(inner)) {
            (Some(operator @ ("?*" | "?+" | "??")), _) => {
                Ok(Run::Repeat(Repeat { greedy: true, ..self.repetition(inner, operator)? }))
            }
            (_, Some(Mention::Segment(name))) => Ok(self.segment(name, true)),
            _ => Err(self.misuse(form, "?greedy")),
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

    pub(super) fn repetition(&mut self, form: Form<'a>, operator: &str) -> Result<Repeat<'a>> {
        let start = self.variables.now();
        self.repeats += 1;
        let turn = match self.operands(form)? {
            [] => return Err(self.misuse(form, operator)),
            &[repeated] => Turn::One(self.pattern_meeting(self.element_normality(), repeated)?),
            repeated => {
                let anything = self.forms.form(self.host.heap(), names::WILDCARD.into(), form.span);
                Turn::Run(self.nested(form, |parser| parser.sequence(repeated, anything))?)
            }
        };
        self.repeats -= 1;
        self.variables.end_repetition(start);
        Ok(Repeat { turn, at_least_one: operator == "?+", at_most_one: operator == "??", greedy: false })
    }
}
