//! From a pattern as data to its tree.

use rustc_hash::FxHashMap;

use super::variables::Status;
use super::{Clause, Condition, Embedded, Item, Normality, Pattern, Run, Sequence, Shape, Var, Variables};
use crate::heap::{Heap, Symbol, Value, names, with_native_stack};
use crate::syntax::{Fault, Form, Forms, Result};

/// The compiler, as a pattern needs it. Its methods may run macros, so they are safe points.
pub trait Host<'a> {
    fn heap(&mut self) -> &mut Heap;

    fn forms(&self) -> &'a Forms<'a>;

    /// What an operator made by `defpattern` expands into; `None` if there is no such operator.
    fn expand(&mut self, pattern: Form<'a>) -> Result<Option<Form<'a>>>;

    /// The names of the operators that `expand` knows.
    fn operators(&mut self) -> Vec<Symbol>;

    /// Takes a form that sees the variables bound so far, and records which it reads.
    fn expression(&mut self, form: Form<'a>, variables: &mut Variables) -> Result<Embedded>;

    /// The same for a function, which will be applied to an element.
    fn application(&mut self, function: Form<'a>, variables: &mut Variables) -> Result<Embedded>;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sigil {
    Element,
    Segment,
    Operator,
}

/// The sigil of a symbol and the name after it. A sigil counts only before a letter or `_`.
pub fn sigil(heap: &Heap, value: Value) -> Option<(Sigil, &str)> {
    let name = heap.symbols.name(value.as_symbol()?);
    let sigil = match name.as_bytes().first()? {
        b':' => Sigil::Element,
        b'!' => Sigil::Segment,
        b'?' => Sigil::Operator,
        _ => return None,
    };
    let is_name = name[1..].starts_with(|c: char| c.is_alphabetic() || c == '_');
    (is_name || matches!(name, "?*" | "?+" | "??" | "?=")).then(|| (sigil, &name[1..]))
}

pub const OPERATORS: [&str; 11] =
    ["?is", "?where", "?=", "?pat", "?view", "?deep", "?greedy", "?*", "?+", "??", "?bag"];

/// For someone who looks for a variable that stood under `not`.
pub const NEGATION_ADVICE: &str = "not is a pattern operator, and binds nothing; to match a list that starts with the symbol itself, write 'not";

/// A list of constants longer than this is compared as one datum, which takes no registers.
const LONG_CONSTANT: usize = 64;

/// Parses the patterns, conditions and templates of one clause.
pub struct Parser<'h, 'a> {
    pub(super) host: &'h mut dyn Host<'a>,
    pub(super) forms: &'a Forms<'a>,
    pub variables: Variables,
    conditions: Vec<Condition<'a>>,
    /// What is known of the datum that the current pattern meets.
    normality: Normality,
    /// The Lisp forms met so far.
    lisp: Vec<Embedded>,
    /// What the patterns so far have quoted.
    pub(super) quoted: Vec<Form<'a>>,
    pub(super) repeats: usize,
    /// The variables that templates have named so far.
    pub(super) stepping: Vec<Var>,
    /// A number for each distinct template that calls no Lisp.
    pub(super) identities: FxHashMap<Vec<u64>, usize>,
}

impl<'h, 'a> Parser<'h, 'a> {
    pub fn new(host: &'h mut dyn Host<'a>) -> Parser<'h, 'a> {
        let (variables, conditions, stepping, identities) = Default::default();
        let forms = host.forms();
        Parser {
            host,
            forms,
            variables,
            conditions,
            normality: Normality::Elements,
            lisp: Vec::new(),
            quoted: Vec::new(),
            repeats: 0,
            stepping,
            identities,
        }
    }

    /// The main pattern. The tests of the `?where`s around it become conditions.
    pub fn head(&mut self, form: Form<'a>) -> Result<&'a Pattern<'a>> {
        let mut pattern = self.whole(form)?;
        while let Shape::Where(inner, test) = pattern.shape {
            self.conditions.push(Condition::Test(test));
            pattern = inner;
        }
        self.conditions.reverse();
        Ok(pattern)
    }

    pub fn test(&mut self, form: Form<'a>) -> Result<()> {
        let test = self.expression(form)?;
        self.conditions.push(Condition::Test(test));
        Ok(())
    }

    pub fn where_condition(&mut self, pattern: Form<'a>, template: Form<'a>) -> Result<()> {
        let template = self.template(template)?;
        let pattern = self.within(Normality::Whole, |parser| parser.whole(pattern))?;
        self.conditions.push(Condition::Where(template, pattern));
        Ok(())
    }

    pub fn finish(self, pattern: &'a Pattern<'a>) -> Clause<'a> {
        Clause { pattern, conditions: self.conditions, variables: self.variables }
    }

    pub fn lisp(&self) -> &[Embedded] {
        &self.lisp
    }

    pub(super) fn expression(&mut self, form: Form<'a>) -> Result<Embedded> {
        let embedded = self.host.expression(form, &mut self.variables)?;
        self.lisp.push(embedded);
        Ok(embedded)
    }

    fn application(&mut self, function: Form<'a>) -> Result<Embedded> {
        let embedded = self.host.application(function, &mut self.variables)?;
        self.lisp.push(embedded);
        Ok(embedded)
    }

    pub(super) fn error(&mut self, form: Form, words: &str) -> Fault {
        form.error(self.host.heap(), words)
    }

    pub(super) fn nested<T>(&mut self, form: Form, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.forms.enter(form)?;
        let result = with_native_stack(|| parse(self));
        self.forms.leave();
        result
    }

    fn within<T>(&mut self, normality: Normality, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.normality, normality);
        let result = parse(self);
        self.normality = outer;
        result
    }

    /// The same as `within`, for a part of the current datum.
    fn inside<T>(&mut self, normality: Normality, parse: impl FnOnce(&mut Self) -> T) -> T {
        self.within(if self.normality == Normality::Unknown { Normality::Unknown } else { normality }, parse)
    }

    /// The sigil of a variable, and its name unless that is `_`.
    pub(super) fn variable(&mut self, form: Form) -> Option<(Sigil, Option<Symbol>)> {
        let heap = self.host.heap();
        let (sigil, name) = sigil(heap, form.value()).filter(|(sigil, _)| *sigil != Sigil::Operator)?;
        let name = (name != "_").then(|| name.to_owned()).map(|name| heap.symbols.intern(&name));
        heap.roots.push(name.map_or(Value::NIL, Value::from));
        Some((sigil, name))
    }

    fn meet(&mut self, name: Symbol) -> Var {
        let variable = self.variables.named(name);
        self.variables.meet(variable, self.normality, self.repeats);
        variable
    }

    fn meet_segment(&mut self, name: Option<Symbol>) -> Option<Var> {
        name.map(|name| self.inside(Normality::Elements, |parser| parser.meet(name)))
    }

    /// The built-in operator at the head of a form, once the user's own have been expanded.
    fn operator(&mut self, form: &mut Form<'a>) -> Result<Option<&'static str>> {
        for _ in 0..crate::heap::MAX_NESTING {
            let Some((Sigil::Operator, name)) = sigil(self.host.heap(), form.value().car()) else {
                let words =
                    [(names::QUOTE, "quote"), (names::AND, "and"), (names::OR, "or"), (names::NOT, "not")];
                return Ok(words
                    .into_iter()
                    .find(|&(head, _)| form.value().car() == head.into())
                    .map(|(_, word)| word));
            };
            let name = format!("?{name}");
            if let Some(known) = OPERATORS.into_iter().find(|&known| known == name) {
                return Ok(Some(known));
            }
            *form = self.host.expand(*form)?.ok_or_else(|| {
                let defined = self.host.operators();
                let symbols = &self.host.heap().symbols;
                Fault::syntax(format!("unknown pattern operator: {name}"))
                    .at(form.place())
                    .suggest(&name, defined.iter().map(|&other| symbols.name(other)).chain(OPERATORS))
                    .note(format!("to match the symbol itself, write '{name}"))
            })?;
        }
        Err(self.error(*form, "this operator expands for ever"))
    }

    fn operands(&mut self, form: Form<'a>) -> Result<&'a [Form<'a>]> {
        Ok(&self.forms.elements(self.host.heap(), form)?[1..])
    }

    fn misuse(&mut self, form: Form, operator: &str) -> Fault {
        let usage = match operator {
            "quote" => "'datum",
            "?is" => "(?is function [pattern])",
            "?where" => "(?where pattern test)",
            "?view" => "(?view function pattern)",
            "?=" | "?pat" => &format!("({operator} form)"),
            "?greedy" => "(?greedy !name)",
            "?bag" => "(?bag pattern… [!rest])",
            _ => &format!("({operator} pattern)"),
        };
        self.error(form, &format!("this pattern should have the form {usage}"))
            .note(format!("to match a list that starts with the symbol itself, write '{operator}"))
    }

    pub fn whole(&mut self, form: Form<'a>) -> Result<&'a Pattern<'a>> {
        Ok(self.forms.arena.alloc(self.pattern(form)?))
    }

    fn patterns(&mut self, forms: &[Form<'a>]) -> Result<&'a [Pattern<'a>]> {
        let patterns = forms.iter().map(|&form| self.pattern(form)).collect::<Result<Vec<_>>>()?;
        Ok(self.forms.arena.alloc_slice_fill_iter(patterns))
    }

    fn node(&self, shape: Shape<'a>, form: Form<'a>, start: usize) -> Pattern<'a> {
        Pattern {
            shape,
            form,
            during: start..self.variables.now(),
            has_choice: super::analysis::has_choice(shape),
        }
    }

    fn pattern(&mut self, mut form: Form<'a>) -> Result<Pattern<'a>> {
        let start = self.variables.now();
        let shape = self.nested(form, |parser| match parser.operator(&mut form)? {
            Some(operator) => parser.operation(form, operator),
            None => parser.plain(form),
        })?;
        Ok(self.node(shape, form, start))
    }

    fn plain(&mut self, form: Form<'a>) -> Result<Shape<'a>> {
        Ok(match self.variable(form) {
            Some((Sigil::Segment, _)) => self.lone(form)?,
            Some((_, Some(name))) => Shape::Variable(self.meet(name)),
            Some((_, None)) => Shape::Any,
            None if form.is(names::WILDCARD) => Shape::Any,
            None if form.value().as_vector().is_some() => {
                let (elements, tail) = self.forms.split(self.host.heap(), form)?;
                Shape::Vector(self.within(Normality::Unknown, |parser| parser.sequence(elements, tail))?)
            }
            None if form.value().is_cons() => {
                let (elements, tail) = self.forms.split(self.host.heap(), form)?;
                let sequence = self.sequence(elements, tail)?;
                let stands_for_itself = |pattern: Option<&Pattern>, form: &Form| {
                    let shape = pattern.map(|pattern| pattern.shape);
                    matches!(shape, Some(Shape::Constant(root)) if root.get() == form.value())
                };
                let is_long_constant = elements.len() > LONG_CONSTANT
                    && sequence
                        .items
                        .iter()
                        .zip(elements)
                        .all(|(item, form)| stands_for_itself(item.single(), form))
                    && stands_for_itself(Some(sequence.tail), &tail);
                if is_long_constant { Shape::Constant(form.root) } else { Shape::List(sequence) }
            }
            None => Shape::Constant(form.root),
        })
    }

    fn lone(&mut self, form: Form<'a>) -> Result<Shape<'a>> {
        let end = self.forms.form(self.host.heap(), Value::NIL, form.span);
        Ok(Shape::Lone(self.within(Normality::Unknown, |parser| parser.sequence(&[form], end))?))
    }

    fn operation(&mut self, form: Form<'a>, operator: &str) -> Result<Shape<'a>> {
        Ok(match (operator, self.operands(form)?) {
            ("quote", [datum]) => {
                self.quoted.push(*datum);
                Shape::Constant(datum.root)
            }
            ("and", patterns) => Shape::And(self.patterns(patterns)?),
            ("or", branches) => Shape::Or(self.branches(branches)?),
            ("not", [pattern]) => {
                let before = self.variables.status.clone();
                let pattern = self.whole(*pattern)?;
                self.restore(&before);
                self.variables.negate(pattern.during.start);
                Shape::Not(pattern)
            }
            ("?is", [function, pattern @ ..]) if pattern.len() < 2 => {
                let test = self.application(*function)?;
                let any = self.forms.arena.alloc(self.node(Shape::Any, form, self.variables.now()));
                Shape::Is(test, pattern.first().map_or(Ok(&*any), |&pattern| self.whole(pattern))?)
            }
            ("?where", [pattern, test]) => Shape::Where(self.whole(*pattern)?, self.expression(*test)?),
            ("?=", [value]) => Shape::Equal(self.expression(*value)?),
            ("?pat", [pattern]) => {
                let pattern = self.expression(*pattern)?;
                self.variables.meet_dynamic();
                Shape::Dynamic(pattern)
            }
            ("?view", [function, pattern]) => {
                let view = self.application(*function)?;
                Shape::View(view, self.within(Normality::Unknown, |parser| parser.whole(*pattern))?)
            }
            ("?deep", [pattern]) => {
                Shape::Deep(self.within(Normality::Unknown, |parser| parser.whole(*pattern))?)
            }
            ("?greedy" | "?*" | "?+" | "??" | "?bag", _) => self.lone(form)?,
            _ => return Err(self.misuse(form, operator)),
        })
    }

    fn restore(&mut self, status: &[Status]) {
        self.variables.status.fill(Status::Unbound);
        self.variables.status[..status.len()].copy_from_slice(status);
    }

    fn branches(&mut self, forms: &[Form<'a>]) -> Result<&'a [Pattern<'a>]> {
        let before = self.variables.status.clone();
        let (mut branches, mut joined): (Vec<Pattern>, Vec<Status>) = Default::default();
        for &form in forms {
            branches.push(self.pattern(form)?);
            joined.resize(self.variables.len(), Status::Unbound);
            for (all, &this) in joined.iter_mut().zip(&self.variables.status) {
                *all = if branches.len() == 1 || *all == this { this } else { Status::Maybe };
            }
            self.restore(&before);
        }
        self.variables.status[..joined.len()].copy_from_slice(&joined);
        Ok(self.forms.arena.alloc_slice_fill_iter(branches))
    }

    fn sequence(&mut self, elements: &[Form<'a>], tail: Form<'a>) -> Result<Sequence<'a>> {
        let mut items: Vec<Item> = Vec::with_capacity(elements.len());
        for &element in elements {
            self.item(element, &mut items)?;
        }
        let start = self.variables.now();
        let shape = self.inside(Normality::Elements, |parser| parser.plain(tail))?;
        let (arena, tail) = (self.forms.arena, self.node(shape, tail, start));
        Ok(Sequence { items: arena.alloc_slice_fill_iter(items), tail: arena.alloc(tail) })
    }

    fn item(&mut self, mut form: Form<'a>, items: &mut Vec<Item<'a>>) -> Result<()> {
        let mut start = self.variables.now();
        let run = match self.operator(&mut form)? {
            Some("?where") => {
                let &[inner, test] = self.operands(form)? else { return Err(self.misuse(form, "?where")) };
                self.nested(form, |parser| parser.item(inner, items))?;
                start = self.variables.now();
                let test = self.expression(test)?;
                match items.pop_if(|last| last.single().is_some()).and_then(|last| last.single()) {
                    Some(pattern) => {
                        start = pattern.during.start;
                        Run::One(self.forms.arena.alloc(self.node(Shape::Where(pattern, test), form, start)))
                    }
                    None => Run::Test(test),
                }
            }
            Some(operator @ ("?greedy" | "?*" | "?+" | "??" | "?bag")) => self.run(form, operator)?,
            _ => match self.variable(form) {
                Some((Sigil::Segment, name)) => self.segment(name, false),
                _ => Run::One(self.inside(Normality::Whole, |parser| parser.whole(form))?),
            },
        };
        items.push(Item { run, form, during: start..self.variables.now() });
        Ok(())
    }

    fn segment(&mut self, name: Option<Symbol>, greedy: bool) -> Run<'a> {
        let earlier = name.and_then(|name| self.variables.find(name));
        let known = earlier.filter(|&variable| self.variables.is_bound(variable));
        let compares = earlier.is_some() || name.is_some() && self.variables.dynamic().is_some();
        let variable = self.meet_segment(name);
        known.map_or(Run::Segment { variable, greedy, compares }, Run::Known)
    }

    fn run(&mut self, form: Form<'a>, operator: &str) -> Result<Run<'a>> {
        let operands = self.operands(form)?;
        let last = operands.last().and_then(|&last| self.variable(last));
        let segment = last.filter(|(sigil, _)| *sigil == Sigil::Segment).map(|(_, name)| name);
        Ok(match (operator, operands, segment) {
            ("?greedy", [_], Some(name)) => self.segment(name, true),
            ("?*" | "?+" | "??", [pattern], _) => {
                self.repeats += 1;
                let start = self.variables.now();
                let pattern = self.inside(Normality::Whole, |parser| parser.whole(*pattern))?;
                self.repeats -= 1;
                self.variables.collect(start);
                Run::Repeat { pattern, at_least_one: operator == "?+", at_most_one: operator == "??" }
            }
            ("?bag", _, _) => {
                let members = &operands[..operands.len() - usize::from(segment.is_some())];
                if members.iter().any(|&member| matches!(self.variable(member), Some((Sigil::Segment, _)))) {
                    return Err(self.misuse(form, operator));
                }
                let patterns = self.inside(Normality::Whole, |parser| parser.patterns(members))?;
                Run::Bag { patterns, rest: segment.map(|name| self.meet_segment(name)) }
            }
            _ => return Err(self.misuse(form, operator)),
        })
    }
}
