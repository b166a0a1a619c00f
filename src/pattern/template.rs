//! Templates, the inverse of patterns: their trees, and how they are parsed.

use super::slips::first_atoms;
use super::{Embedded, NEGATION_ADVICE, Parser, Sigil, Var, sigil};
use crate::heap::{Heap, Root, Symbol, names};
use crate::syntax::{Fault, Form, Result, brief};

pub struct Template<'a> {
    pub shape: TemplateShape<'a>,
    pub form: Form<'a>,
    /// Two templates of a clause with the same identity build equal terms.
    pub identity: Option<usize>,
}

#[derive(Clone, Copy)]
pub enum TemplateShape<'a> {
    Constant(Root),
    Insert(Var),
    /// `!x` where an element is due: the one element of its list.
    Only(Var),
    Compute(Embedded),
    /// The tail is `None` for a proper list.
    List(&'a [Part<'a>], Option<&'a Template<'a>>),
    Vector(&'a [Part<'a>]),
}

#[derive(Clone, Copy)]
pub enum Part<'a> {
    One(&'a Template<'a>),
    Splice(Var),
    SpliceComputed(Embedded),
    /// A part, once for each step of these variables through their lists.
    Repeat(&'a Part<'a>, &'a [Var]),
}

impl<'a> Part<'a> {
    /// Its form, if it is a `,form` or a `,@form`.
    pub fn computed(self) -> Option<Embedded> {
        match self {
            Part::SpliceComputed(form) | Part::One(&Template { shape: TemplateShape::Compute(form), .. }) => {
                Some(form)
            }
            _ => None,
        }
    }

    /// Calls `visit` on this part and on each within it.
    pub fn each_part(self, visit: &mut impl FnMut(&Part<'a>)) {
        let mut pending: Vec<Part> = vec![self];
        while let Some(part) = pending.pop() {
            visit(&part);
            match part {
                Part::One(&Template { shape: TemplateShape::List(parts, tail), .. }) => {
                    pending.extend(parts.iter().copied().chain(tail.map(Part::One)));
                }
                Part::One(&Template { shape: TemplateShape::Vector(parts), .. }) => pending.extend(parts),
                Part::Repeat(inner, _) => pending.push(*inner),
                _ => {}
            }
        }
    }
}

impl<'a> Parser<'_, 'a> {
    pub fn template(&mut self, form: Form<'a>) -> Result<&'a Template<'a>> {
        let shape = self.nested(form, |parser| parser.template_shape(form))?;
        let identity = self.description(shape).filter(|_| self.repeats == 0).map(|description| {
            let next = self.identities.len();
            *self.identities.entry(description).or_insert(next)
        });
        Ok(self.forms.arena.alloc(Template { shape, form, identity }))
    }

    fn description(&self, shape: TemplateShape) -> Option<Vec<u64>> {
        let variable = |kind: u64, variable: Var| {
            kind | ((variable.0 << 24 | self.variables.version(variable)) as u64) << 2
        };
        match shape {
            TemplateShape::Constant(root) if !root.get().is_movable() => Some(vec![0, root.get().bits()]),
            TemplateShape::Insert(inserted) => Some(vec![1, variable(0, inserted)]),
            TemplateShape::List(parts, None) => {
                let part = |part: &Part| match *part {
                    Part::One(template) => Some((template.identity? as u64) << 2),
                    Part::Splice(spliced) => Some(variable(1, spliced)),
                    _ => None,
                };
                [Some(2)].into_iter().chain(parts.iter().map(part)).collect()
            }
            _ => None,
        }
    }

    /// The variable that a template names, which some pattern must bind.
    fn template_variable(&mut self, form: Form, name: Option<Symbol>) -> Result<Var> {
        let known = name.and_then(|name| self.variables.find(name));
        // A `?pat` may bind any name, so the check has to wait for the match.
        let possible =
            name.filter(|_| self.variables.dynamic().is_some()).map(|name| self.variables.named(name));
        let Some(variable) = known.or(possible) else { return Err(self.unbound(form, name)) };
        self.variables.read(variable);
        self.stepping.push(variable);
        Ok(variable)
    }

    fn unbound(&mut self, form: Form, name: Option<Symbol>) -> Fault {
        let heap: &Heap = self.host.heap();
        let spelling = form.value().as_symbol().map_or("", |symbol| heap.symbols.name(symbol));
        let fault =
            Fault::syntax(format!("the template uses {spelling}, which nothing binds")).at(form.place());
        if name.is_some_and(|name| self.variables.lost_to_negation().contains(&name)) {
            return fault.note(NEGATION_ADVICE);
        }
        if let Some(datum) =
            self.quoted.iter().find(|datum| first_atoms(datum.value()).contains(&form.value()))
        {
            let datum = brief(heap, datum.value());
            return fault
                .note(format!("'{datum} is a constant; to match a quotation, write ('quote {datum})"));
        }
        fault.suggest(&spelling[1..], self.variables.visible().map(|(_, name)| heap.symbols.name(name)))
    }

    fn template_shape(&mut self, form: Form<'a>) -> Result<TemplateShape<'a>> {
        if let Some((sigil, name)) = self.variable(form) {
            let variable = self.template_variable(form, name)?;
            return Ok(if sigil == Sigil::Segment {
                TemplateShape::Only(variable)
            } else {
                TemplateShape::Insert(variable)
            });
        }
        if !form.value().is_cons() && form.value().as_vector().is_none() {
            return Ok(TemplateShape::Constant(form.root));
        }
        let (elements, tail) = self.forms.split(self.host.heap(), form)?;
        if form.is_prefixed(names::QUOTE) {
            Ok(TemplateShape::Constant(elements[1].root))
        } else if form.is_prefixed(names::UNQUOTE) {
            Ok(TemplateShape::Compute(self.expression(elements[1])?))
        } else if form.is_prefixed(names::UNQUOTE_SPLICING) || self.is_repetition(form) {
            Err(self.error(form, "this gives several elements, so it must stand in a list"))
        } else if form.value().as_vector().is_some() {
            Ok(TemplateShape::Vector(self.parts(elements)?))
        } else if let [before @ .., comma, computed] = elements
            && comma.is(names::UNQUOTE)
            && tail.value().is_nil()
        {
            // `(a . ,x)` reads as `(a unquote x)`.
            let parts = self.parts(before)?;
            let shape = TemplateShape::Compute(self.expression(*computed)?);
            Ok(TemplateShape::List(
                parts,
                Some(self.forms.arena.alloc(Template { shape, form, identity: None })),
            ))
        } else {
            let parts = self.parts(elements)?;
            Ok(TemplateShape::List(parts, tail.value().is_true().then(|| self.template(tail)).transpose()?))
        }
    }

    fn is_repetition(&mut self, form: Form) -> bool {
        sigil(self.host.heap(), form.value().car()) == Some((Sigil::Operator, "*"))
    }

    fn parts(&mut self, forms: &[Form<'a>]) -> Result<&'a [Part<'a>]> {
        let parts = forms.iter().map(|&form| self.part(form)).collect::<Result<Vec<Part>>>()?;
        Ok(self.forms.arena.alloc_slice_copy(&parts))
    }

    fn part(&mut self, form: Form<'a>) -> Result<Part<'a>> {
        if let Some((Sigil::Segment, name)) = self.variable(form) {
            return Ok(Part::Splice(self.template_variable(form, name)?));
        }
        if form.is_prefixed(names::UNQUOTE_SPLICING) {
            let computed = self.forms.elements(self.host.heap(), form)?[1];
            return Ok(Part::SpliceComputed(self.expression(computed)?));
        }
        if !self.is_repetition(form) {
            return Ok(Part::One(self.template(form)?));
        }
        let &[_, repeated] = self.forms.elements(self.host.heap(), form)? else {
            return Err(self.error(form, "this template should have the form (?* template)"));
        };
        let first = self.stepping.len();
        self.repeats += 1;
        let part = self.nested(form, |parser| parser.part(repeated))?;
        self.repeats -= 1;
        let mut variables = self.stepping.split_off(first);
        variables.sort_unstable();
        variables.dedup();
        if variables.is_empty() {
            return Err(self.error(form, "a repeated template needs a variable to step through"));
        }
        self.stepping.extend(&variables);
        Ok(Part::Repeat(self.forms.arena.alloc(part), self.forms.arena.alloc_slice_copy(&variables)))
    }
}
