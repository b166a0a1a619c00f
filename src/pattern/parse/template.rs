//! Templates, which may name the variables that the patterns before them bind.

use super::parser::{Description, Mention, Parser};
use crate::heap::{Heap, Symbol, names};
use crate::pattern::host::Embedded;
use crate::pattern::sigil::{Sigil, sigil};
use crate::pattern::slips::{NEGATION_ADVICE, first_atoms};
use crate::pattern::template::{Identity, Part, Template, TemplateShape};
use crate::pattern::variables::Var;
use crate::syntax::{Fault, Form, Result, brief};

impl<'a> Parser<'_, 'a> {
    /// The result of the clause.
    pub fn template(&mut self, form: Form<'a>) -> Result<&'a Template<'a>> {
        self.variables.end_match();
        self.inner_template(form)
    }

    pub(super) fn inner_template(&mut self, form: Form<'a>) -> Result<&'a Template<'a>> {
        let shape = self.nested(form, |parser| parser.template_shape(form))?;
        let identity = self.identity(shape);
        Ok(self.forms.arena.alloc(Template { shape, form, identity }))
    }

    fn template_shape(&mut self, form: Form<'a>) -> Result<TemplateShape<'a>> {
        match self.mention(form) {
            Some(Mention::Element(name)) => Ok(TemplateShape::Insert(self.template_variable(form, name)?)),
            Some(Mention::Segment(name)) => Ok(TemplateShape::Only(self.template_variable(form, name)?)),
            None if form.value().is_cons() => self.list_template(form),
            None if form.value().as_vector().is_some() => {
                let (elements, _) = self.forms.split(self.host.heap(), form)?;
                Ok(TemplateShape::Vector(self.parts(elements)?))
            }
            None => Ok(TemplateShape::Constant(form.root)),
        }
    }

    fn list_template(&mut self, form: Form<'a>) -> Result<TemplateShape<'a>> {
        let (elements, tail) = self.forms.split(self.host.heap(), form)?;
        if form.is_prefixed(names::UNQUOTE_SPLICING) || self.is_repetition(form) {
            return Err(self.error(form, "this gives several elements, so it must stand in a list"));
        }
        if !tail.value().is_nil() {
            let parts = self.parts(elements)?;
            return Ok(TemplateShape::List(parts, Some(self.inner_template(tail)?)));
        }
        match *elements {
            [quote, datum] if quote.is(names::QUOTE) => Ok(TemplateShape::Constant(datum.root)),
            [comma, computed] if comma.is(names::UNQUOTE) => {
                Ok(TemplateShape::Compute(self.computed(computed)?))
            }
            // `(a . ,x)` reads as `(a unquote x)`.
            [ref before @ .., comma, computed] if comma.is(names::UNQUOTE) => {
                let parts = self.parts(before)?;
                let shape = TemplateShape::Compute(self.computed(computed)?);
                let tail = self.forms.arena.alloc(Template { shape, form, identity: None });
                Ok(TemplateShape::List(parts, Some(tail)))
            }
            _ => Ok(TemplateShape::List(self.parts(elements)?, None)),
        }
    }

    fn parts(&mut self, forms: &[Form<'a>]) -> Result<&'a [Part<'a>]> {
        let mut parts = Vec::with_capacity(forms.len());
        for &form in forms {
            parts.push(self.part(form)?);
        }
        Ok(self.forms.arena.alloc_slice_copy(&parts))
    }

    fn part(&mut self, form: Form<'a>) -> Result<Part<'a>> {
        if let Some(Mention::Segment(name)) = self.mention(form) {
            Ok(Part::Splice(self.template_variable(form, name)?))
        } else if form.is_prefixed(names::UNQUOTE_SPLICING) {
            let computed = self.operands(form)?[0];
            Ok(Part::SpliceComputed(self.computed(computed)?))
        } else if self.is_repetition(form) {
            self.repeated_part(form)
        } else {
            Ok(Part::One(self.inner_template(form)?))
        }
    }

    fn computed(&mut self, form: Form<'a>) -> Result<Embedded> {
        if self.repeats == 0 {
            return self.expression(form);
        }
        let (embedded, stepped) = self.host.stepping_expression(form, &mut self.variables)?;
        self.lisp.push(embedded);
        self.inserted.extend(stepped);
        Ok(embedded)
    }

    fn is_repetition(&mut self, form: Form) -> bool {
        sigil(self.host.heap(), form.value().car()) == Some((Sigil::Operator, "*"))
    }

    /// It steps through each variable that is named within it.
    fn repeated_part(&mut self, form: Form<'a>) -> Result<Part<'a>> {
        let repeated = self.operands(form)?;
        if repeated.is_empty() {
            return Err(self.error(form, "this template should have the form (?* template…)"));
        }
        let inserted_before = self.inserted.len();
        self.repeats += 1;
        let parts = self.nested(form, |parser| parser.parts(repeated))?;
        self.repeats -= 1;

        let mut variables = self.inserted.split_off(inserted_before);
        variables.sort_unstable();
        variables.dedup();
        if variables.is_empty() {
            return Err(self.error(form, "a repeated template needs a variable to step through"));
        }
        // A repetition around this one steps through them too.
        self.inserted.extend(&variables);
        Ok(Part::Repeat(parts, self.forms.arena.alloc_slice_copy(&variables)))
    }

    /// The variable that a template names, which some pattern must bind.
    fn template_variable(&mut self, form: Form, name: Option<Symbol>) -> Result<Var> {
        let variable = match name {
            // A `?pat` may bind any name, so the check has to wait for the match.
            Some(name) if self.variables.dynamic().is_some() => self.variables.named(name),
            Some(name) if let Some(variable) = self.variables.find(name) => variable,
            _ => return Err(self.unbound(form, name)),
        };
        self.variables.read(variable);
        self.inserted.push(variable);
        Ok(variable)
    }

    fn unbound(&mut self, form: Form, name: Option<Symbol>) -> Fault {
        let heap: &Heap = self.host.heap();
        let spelling = form.value().as_symbol().map_or("", |symbol| heap.symbols.name(symbol));
        let message = format!("the template uses {spelling}, which nothing binds");
        let fault = Fault::syntax(message).at(form.place());
        if let Some(name) = name
            && self.variables.lost_to_negation().contains(&name)
        {
            return fault.note(NEGATION_ADVICE);
        }
        for datum in &self.quoted {
            if first_atoms(datum.value()).contains(&form.value()) {
                let datum = brief(heap, datum.value());
                let advice = format!("'{datum} is a constant; to match a quotation, write ('quote {datum})");
                return fault.note(advice);
            }
        }
        let without_sigil = &spelling[1..];
        let bound = self.variables.visible().map(|(_, name)| heap.symbols.name(name));
        fault.suggest(without_sigil, bound)
    }

    /// A template in a repetition has none, since it builds another term at each turn.
    fn identity(&mut self, shape: TemplateShape) -> Option<Identity> {
        if self.repeats > 0 {
            return None;
        }
        let description = self.describe(shape)?;
        let unused = Identity(self.identities.len());
        Some(*self.identities.entry(description).or_insert(unused))
    }

    fn describe(&self, shape: TemplateShape) -> Option<Description> {
        match shape {
            TemplateShape::Constant(root) if !root.get().is_movable() => Some(Description::Atom(root.get())),
            TemplateShape::Insert(variable) => Some(self.describe_variable(variable)),
            TemplateShape::List(parts, None) => {
                let mut descriptions = Vec::with_capacity(parts.len());
                for &part in parts {
                    descriptions.push(self.describe_part(part)?);
                }
                Some(Description::List(descriptions))
            }
            _ => None,
        }
    }

    fn describe_part(&self, part: Part) -> Option<Description> {
        match part {
            Part::One(template) => Some(Description::Element(template.identity?)),
            Part::Splice(variable) => Some(self.describe_variable(variable)),
            Part::SpliceComputed(_) | Part::Repeat(..) => None,
        }
    }

    fn describe_variable(&self, variable: Var) -> Description {
        Description::Variable { variable, version: self.variables.version(variable) }
    }
}
