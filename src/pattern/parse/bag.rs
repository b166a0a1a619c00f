//! Bags: a `?bag`, and the operands after an orderless head.
//!
//! The parts of a bag are parsed in the order in which they are matched: its members, its repetitions,
//! then its segment. Their variables still go into the a-list in the order of the text.

use super::parser::{Mention, Parser};
use crate::heap::Symbol;
use crate::pattern::orderless::Canonical;
use crate::pattern::tree::{Bag, Item, Leftovers, Order, Run, Turn};
use crate::pattern::variables::Normality;
use crate::syntax::{Form, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Member,
    /// A repetition, and its operator.
    Sweep(&'static str),
    /// A segment, and its name.
    Rest(Option<Symbol>),
}

struct Operand<'a> {
    role: Role,
    /// It is expanded. For a run, the `?where`s and the `?greedy` around it are taken off.
    form: Form<'a>,
    /// Those of the `?where`s, innermost first.
    tests: Vec<Form<'a>>,
}

impl Operand<'_> {
    fn is_rest(&self) -> bool {
        matches!(self.role, Role::Rest(_))
    }

    /// When it is matched.
    fn stage(&self) -> u8 {
        match self.role {
            Role::Member => 0,
            Role::Sweep(_) => 1,
            Role::Rest(_) => 2,
        }
    }
}

impl<'a> Parser<'_, 'a> {
    /// Adds the items of a `?bag`.
    pub(super) fn push_bag(&mut self, form: Form<'a>, items: &mut Vec<Item<'a>>) -> Result<()> {
        let written = self.operands(form)?;
        let mut operands = Vec::new();
        for (index, &operand) in written.iter().enumerate() {
            let is_segment = matches!(self.mention(operand), Some(Mention::Segment(_)));
            if is_segment && index + 1 < written.len() {
                return Err(self.misuse(form, "?bag"));
            }
            let mut found = self.operand(operand)?;
            // Only a bare segment takes the rest. One inside an operator stands for an element.
            if found.is_rest() && !is_segment {
                found = Operand { role: Role::Member, form: operand, tests: Vec::new() };
            }
            operands.push(found);
        }
        self.push_operands(form, &operands, Order::Any, items)
    }

    /// Adds the items for what follows the head of `list`, if that is orderless. Tells whether it has.
    pub(super) fn push_orderless(
        &mut self,
        list: Form<'a>,
        written: &[Form<'a>],
        order: Order,
        items: &mut Vec<Item<'a>>,
    ) -> Result<bool> {
        let Some(head) = self.orderless_head(items) else { return Ok(false) };
        let mut operands = Vec::new();
        self.gather_operands(written, &mut operands)?;
        if let Some(objection) = self.objection_to_bag(&operands)? {
            if !self.orderless.own_heads.contains(&head) {
                return Ok(false);
            }
            let head = self.host.heap().symbols.name(head).to_owned();
            return Err(self.error(list, &format!("{head} is orderless, so {objection}")));
        }

        match operands[..] {
            [] => {}
            // One operand has no order, and a decision tree can see into a plain list.
            [Operand { role: Role::Member, form, .. }] => self.push_items(form, items)?,
            [Operand { role: Role::Rest(_), form, ref tests }] => {
                self.push_items(form, items)?;
                self.push_tests(tests, items)?;
            }
            _ => self.push_operands(list, &operands, order, items)?,
        }
        Ok(true)
    }

    /// What is known of the order of the operands in the current datum, if its head is orderless.
    pub(super) fn order_of_operands(&self) -> Order {
        let is_sorted = match self.orderless.canonical {
            _ if self.run_normality() == Normality::Unknown => false,
            Canonical::Nowhere => false,
            Canonical::Root => !self.is_in_list,
            Canonical::Everywhere => true,
        };
        if is_sorted { Order::Sorted } else { Order::Likely }
    }

    fn orderless_head(&self, items: &[Item]) -> Option<Symbol> {
        let [first] = items else { return None };
        let head = first.single()?.fixed_atom()?.as_symbol()?;
        self.orderless.heads.contains(&head).then_some(head)
    }

    /// A `?bag` among the operands of an orderless head says nothing new, so it is opened.
    fn gather_operands(&mut self, written: &[Form<'a>], operands: &mut Vec<Operand<'a>>) -> Result<()> {
        for &operand in written {
            let (form, operator) = self.expand(operand)?;
            if operator == Some("?bag") {
                let inner = self.operands(form)?;
                self.nested(form, |parser| parser.gather_operands(inner, operands))?;
            } else {
                operands.push(self.operand(form)?);
            }
        }
        Ok(())
    }

    fn objection_to_bag(&mut self, operands: &[Operand<'a>]) -> Result<Option<&'static str>> {
        if operands.iter().filter(|operand| operand.is_rest()).count() > 1 {
            return Ok(Some("at most one of its operands may be a segment"));
        }
        for operand in operands {
            if matches!(operand.role, Role::Sweep(_)) && self.operands(operand.form)?.len() > 1 {
                return Ok(Some("a repetition of its operands takes a single pattern"));
            }
        }
        Ok(None)
    }

    fn operand(&mut self, written: Form<'a>) -> Result<Operand<'a>> {
        let (form, operator) = self.expand(written)?;
        let member = Operand { role: Role::Member, form, tests: Vec::new() };
        let (inner, test) = match (operator, self.mention(form)) {
            (Some(repetition @ ("?*" | "?+" | "??")), _) => {
                return Ok(Operand { role: Role::Sweep(repetition), ..member });
            }
            (None, Some(Mention::Segment(name))) => return Ok(Operand { role: Role::Rest(name), ..member }),
            (Some("?greedy"), _) if let &[inner] = self.operands(form)? => (inner, None),
            (Some("?where"), _) if let &[inner, test] = self.operands(form)? => (inner, Some(test)),
            _ => return Ok(member),
        };
        let mut run = self.nested(form, |parser| parser.operand(inner))?;
        if run.role == Role::Member {
            return Ok(member);
        }
        run.tests.extend(test);
        Ok(run)
    }

    /// Adds a bag, then the tests of its runs.
    fn push_operands(
        &mut self,
        form: Form<'a>,
        operands: &[Operand<'a>],
        order: Order,
        items: &mut Vec<Item<'a>>,
    ) -> Result<()> {
        let start = self.variables.now();
        let mut schedule: Vec<usize> = (0..operands.len()).collect();
        schedule.sort_by_key(|&index| operands[index].stage());

        let mut members = Vec::new();
        let mut sweeps = Vec::new();
        let mut leftovers = Leftovers::Refused;
        let mut mentions = vec![Vec::new(); operands.len()];
        for index in schedule {
            let Operand { role, form, .. } = operands[index];
            let mentioned_before = self.variables.mentions.len();
            match role {
                Role::Member => {
                    members.push(self.meeting(self.element_normality(), |parser| parser.element(form))?);
                }
                Role::Sweep(operator) => {
                    let sweep = self.repetition(form, operator)?;
                    if let Turn::Run(_) = sweep.turn {
                        return Err(self.error(form, "in a ?bag, a repetition takes a single pattern"));
                    }
                    sweeps.push(sweep);
                }
                Role::Rest(Some(name)) => leftovers = Leftovers::BoundTo(self.meet_segment(name)),
                Role::Rest(None) => leftovers = Leftovers::Ignored,
            }
            mentions[index] = self.variables.mentions.split_off(mentioned_before);
        }
        self.variables.mentions.extend(mentions.concat());

        let members = self.forms.arena.alloc_slice_fill_iter(members);
        let sweeps = self.forms.arena.alloc_slice_copy(&sweeps);
        items.push(self.item(Run::Bag(Bag { members, sweeps, leftovers, order }), form, start));
        for operand in operands {
            self.push_tests(&operand.tests, items)?;
        }
        Ok(())
    }

    fn push_tests(&mut self, tests: &[Form<'a>], items: &mut Vec<Item<'a>>) -> Result<()> {
        for &form in tests {
            let start = self.variables.now();
            let test = self.expression(form)?;
            items.push(self.item(Run::Test(test), form, start));
        }
        Ok(())
    }
}
