//! The state of the parser partway through a clause.

use rustc_hash::FxHashMap;

use crate::heap::{Symbol, Value, with_native_stack};
use crate::pattern::host::{Embedded, Host};
use crate::pattern::orderless::Orderless;
use crate::pattern::sigil::{Sigil, sigil};
use crate::pattern::template::Identity;
use crate::pattern::tree::{Condition, Pattern, Shape};
use crate::pattern::variables::{Clock, Normality, Var, Variables};
use crate::syntax::{Fault, Form, Forms, Result};

/// Parses the patterns, conditions and templates of one clause.
pub struct Parser<'h, 'a> {
    pub(super) host: &'h mut dyn Host<'a>,
    pub(super) forms: &'a Forms<'a>,
    pub variables: Variables,
    pub orderless: Orderless,
    pub(super) conditions: Vec<Condition<'a>>,
    /// What is known of the datum that the current pattern meets.
    normality: Normality,
    /// Whether that datum is a part of the whole one.
    pub(super) is_in_list: bool,
    pub(super) lisp: Vec<Embedded>,
    /// What the patterns so far have quoted.
    pub(super) quoted: Vec<Form<'a>>,
    /// How many repetitions are around the current form.
    pub(super) repeats: usize,
    /// The variables that templates have named so far.
    pub(super) inserted: Vec<Var>,
    pub(super) identities: FxHashMap<Description, Identity>,
}

/// All that decides what a template builds, for one that calls no Lisp.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Description {
    Atom(Value),
    Variable {
        variable: Var,
        version: usize,
    },
    /// An element of a list. A `Variable` in its place is spliced.
    Element(Identity),
    List(Vec<Description>),
}

/// A variable as it is written. Its name is `None` if that is `_`.
#[derive(Clone, Copy)]
pub(super) enum Mention {
    Element(Option<Symbol>),
    Segment(Option<Symbol>),
}

impl<'h, 'a> Parser<'h, 'a> {
    pub fn new(host: &'h mut dyn Host<'a>) -> Parser<'h, 'a> {
        Parser {
            forms: host.forms(),
            host,
            variables: Variables::default(),
            orderless: Orderless::default(),
            conditions: Vec::new(),
            normality: Normality::Elements,
            is_in_list: false,
            lisp: Vec::new(),
            quoted: Vec::new(),
            repeats: 0,
            inserted: Vec::new(),
            identities: FxHashMap::default(),
        }
    }

    /// The Lisp forms met so far.
    pub fn lisp(&self) -> &[Embedded] {
        &self.lisp
    }

    pub fn expression(&mut self, form: Form<'a>) -> Result<Embedded> {
        let embedded = self.host.expression(form, &mut self.variables)?;
        self.lisp.push(embedded);
        Ok(embedded)
    }

    pub(super) fn application(&mut self, function: Form<'a>) -> Result<Embedded> {
        let embedded = self.host.application(function, &mut self.variables)?;
        self.lisp.push(embedded);
        Ok(embedded)
    }

    pub(super) fn error(&mut self, form: Form, words: &str) -> Fault {
        form.error(self.host.heap(), words)
    }

    /// The elements of a list after its head.
    pub(super) fn operands(&mut self, form: Form<'a>) -> Result<&'a [Form<'a>]> {
        let elements = self.forms.elements(self.host.heap(), form)?;
        Ok(&elements[1..])
    }

    /// Runs `parse` one level of nesting further down.
    pub(super) fn nested<T>(&mut self, form: Form, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.forms.enter(form)?;
        let result = with_native_stack(|| parse(self));
        self.forms.leave();
        result
    }

    /// Runs `parse` for patterns that meet a datum of that normality.
    pub(super) fn meeting<T>(&mut self, normality: Normality, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.normality, normality);
        let result = parse(self);
        self.normality = outer;
        result
    }

    /// The normality of an element of the current datum.
    pub(super) fn element_normality(&self) -> Normality {
        if self.normality == Normality::Unknown { Normality::Unknown } else { Normality::Whole }
    }

    /// The normality of a segment or the tail of the current datum.
    pub(super) fn run_normality(&self) -> Normality {
        self.normality.min(Normality::Elements)
    }

    /// The variable that a form is, if it is one.
    pub(super) fn mention(&mut self, form: Form) -> Option<Mention> {
        let heap = self.host.heap();
        let (sigil, spelling) = sigil(heap, form.value())?;
        let mention = match sigil {
            Sigil::Element => Mention::Element,
            Sigil::Segment => Mention::Segment,
            Sigil::Operator => return None,
        };
        if spelling == "_" {
            return Some(mention(None));
        }
        let spelling = spelling.to_owned();
        let name = heap.symbols.intern(&spelling);
        // Nothing else may hold this symbol.
        heap.roots.push(name.into());
        Some(mention(Some(name)))
    }

    pub(super) fn meet_element(&mut self, name: Symbol) -> Var {
        let variable = self.variables.named(name);
        self.variables.meet(variable, self.normality, self.repeats);
        variable
    }

    pub(super) fn meet_segment(&mut self, name: Symbol) -> Var {
        let variable = self.variables.named(name);
        self.variables.meet(variable, self.run_normality(), self.repeats);
        variable
    }

    /// The pattern that began at `start`, and ends now.
    pub(super) fn node(&self, shape: Shape<'a>, form: Form<'a>, start: Clock) -> Pattern<'a> {
        Pattern { shape, form, during: start..self.variables.now(), has_choice: shape.has_choice() }
    }
}
