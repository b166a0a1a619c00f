//! Fills a template with the text of captures, where `instantiate` would use their values.
//!
//! The compiler has checked the template, and has already computed its `,form`s.

use std::borrow::Cow;

use super::compiled::Found;
use super::parts::{Role, is_computed, parts};
use crate::files::edit::{
    Capture, Elements, Forms, Item, Layout, Ledger, Obstacle, Originals, Piece, Purpose, source_text,
};
use crate::files::read::Kind;
use crate::heap::{Heap, Symbol, Value, names, with_native_stack};
use crate::pattern::{Sigil, sigil};
use crate::syntax::{Fault, Result, brief};

/// What a template gives for one match.
pub struct Instance {
    /// One, unless the template splices.
    pub items: Vec<Item>,
    /// Why it should not replace the match.
    pub obstacle: Option<Obstacle>,
}

impl Instance {
    /// Lays out the template of a match. This is not a safe point.
    pub fn of(heap: &mut Heap, forms: &mut Forms, found: &Found, purpose: Purpose) -> Result<Instance> {
        // What becomes of a capture inside a computation is unknown, so no comment counts as dropped.
        let drops_comments = found.computed.is_empty() || purpose == Purpose::Show;
        let captures = found.captures.iter().map(|(_, capture)| capture).collect();
        let is_looked_into = |head| found.heads.may_be(heap, head);
        let ledger = Ledger::new(forms, found.matched, captures, drops_comments, is_looked_into);
        let mut filler = Filler { heap, layout: Layout::new(forms, ledger, purpose), found, originals: None };
        let scope = Scope { captures: &found.captures, outer: None };
        let mut pieces = Vec::new();
        filler.part(found.template, &scope, true, &mut pieces)?;
        let items = filler.layout.splice(&pieces);
        Ok(Instance { obstacle: filler.layout.ledger.obstacle(), items })
    }
}

/// The items that show a variable's value: an element, or the elements of a run.
pub fn binding(heap: &mut Heap, forms: &mut Forms, found: &Found, capture: &Capture) -> Result<Vec<Item>> {
    let ledger = Ledger::new(forms, found.matched, vec![capture], true, |_| false);
    let mut filler =
        Filler { heap, layout: Layout::new(forms, ledger, Purpose::Show), found, originals: None };
    let pieces = match capture {
        Capture::Run(Elements { tail: None, .. }) | Capture::Each(_) => {
            filler.steps(capture)?.iter().map(|step| filler.insert(step, false)).collect::<Result<_>>()?
        }
        _ => vec![filler.insert(capture, false)?],
    };
    Ok(filler.layout.splice(&pieces))
}

/// The variables of the match, hidden by those that a repetition is stepping through.
struct Scope<'s> {
    captures: &'s [(Symbol, Capture)],
    outer: Option<&'s Scope<'s>>,
}

impl Scope<'_> {
    fn find(&self, name: Symbol) -> Option<&Capture> {
        let mut scopes = std::iter::successors(Some(self), |scope| scope.outer);
        scopes
            .find_map(|scope| scope.captures.iter().find(|(known, _)| *known == name))
            .map(|(_, capture)| capture)
    }
}

struct Filler<'f, 'a> {
    heap: &'f mut Heap,
    layout: Layout<'f, 'a>,
    found: &'f Found,
    originals: Option<Originals>,
}

impl Filler<'_, '_> {
    /// Appends what a template gives as an element of a list. The root is the whole template.
    fn part(&mut self, template: Value, scope: &Scope, is_root: bool, out: &mut Vec<Piece>) -> Result<()> {
        let spliced = match self.variable(template, scope)? {
            Some((Sigil::Segment, capture)) => Cow::Borrowed(capture),
            _ if template.operand_of(names::UNQUOTE_SPLICING).is_some() => {
                Cow::Owned(self.computed(template))
            }
            _ if sigil(self.heap, template.car()) == Some((Sigil::Operator, "*")) => {
                return self.repeat(template.cdr().car(), scope, out);
            }
            _ => {
                out.push(with_native_stack(|| self.element(template, scope, is_root))?);
                return Ok(());
            }
        };
        for step in self.steps(&spliced)? {
            out.push(self.insert(&step, false)?);
        }
        Ok(())
    }

    fn element(&mut self, template: Value, scope: &Scope, is_root: bool) -> Result<Piece> {
        if let Some((sigil, capture)) = self.variable(template, scope)? {
            return match sigil {
                Sigil::Segment => match &self.steps(capture)?[..] {
                    [only] => self.insert(only, is_root),
                    _ => Err(Fault::runtime(format!(
                        "{} must have one element to stand after a dot",
                        brief(self.heap, template)
                    ))),
                },
                _ => {
                    if let Capture::Element(piece) = capture {
                        self.layout.ledger.count_on(self.layout.forms, *piece);
                    }
                    self.insert(capture, is_root)
                }
            };
        }
        if is_computed(template) {
            return self.insert(&self.computed(template), is_root);
        }
        let (kind, mut rest) = match (template.operand_of(names::QUOTE), template.as_vector()) {
            (None, Some(fields)) => (Kind::Vector, self.heap.list(fields)),
            (None, None) if template.is_cons() && source_text(self.heap, template).is_none() => {
                (Kind::List, template)
            }
            (datum, _) => {
                return self.layout.spell(
                    self.heap,
                    datum.unwrap_or(template),
                    &Originals::default(),
                    is_root,
                );
            }
        };
        let mut pieces = Vec::new();
        while let Some((part, others)) =
            rest.pair().filter(|_| kind == Kind::Vector || rest.operand_of(names::UNQUOTE).is_none())
        {
            self.part(part, scope, false, &mut pieces)?;
            rest = others;
        }
        let tail = match self.variable(rest, scope)? {
            // A tail's elements join this list, without a list of their own in between.
            Some((Sigil::Element, Capture::Run(run))) => {
                pieces.extend(run.pieces.iter().map(|&piece| self.carry(piece)));
                run.tail.map(|piece| self.carry(piece))
            }
            _ => rest.is_true().then(|| self.element(rest, scope, false)).transpose()?,
        };
        self.layout.list(self.heap, kind, Elements { pieces, tail }, is_root)
    }

    /// `(?* template)`: once for each step of the template's variables through their lists.
    fn repeat(&mut self, template: Value, scope: &Scope, out: &mut Vec<Piece>) -> Result<()> {
        let holder = self.heap.list(&[template]);
        let mut lists = Vec::new();
        for part in
            parts(self.heap, holder, Role::Template).into_iter().filter(|part| part.role == Role::Template)
        {
            if let (Some(name), Some((_, capture))) =
                (self.name(part.spot.get()), self.variable(part.spot.get(), scope)?)
            {
                lists.push((name, self.steps(capture)?));
            }
        }
        let length = lists.first().map_or(0, |(_, steps)| steps.len());
        if lists.iter().any(|(_, steps)| steps.len() != length) {
            return Err(Fault::runtime(format!(
                "{} repeats over lists whose lengths differ",
                brief(self.heap, template)
            )));
        }
        (0..length).try_for_each(|step| {
            let captures: Vec<_> = lists.iter().map(|(name, steps)| (*name, steps[step].clone())).collect();
            with_native_stack(|| {
                self.part(template, &Scope { captures: &captures, outer: Some(scope) }, false, out)
            })
        })
    }

    fn name(&self, variable: Value) -> Option<Symbol> {
        self.heap.symbols.find(sigil(self.heap, variable)?.1)
    }

    fn variable<'s>(&self, template: Value, scope: &'s Scope) -> Result<Option<(Sigil, &'s Capture)>> {
        let Some((sigil @ (Sigil::Element | Sigil::Segment), _)) = sigil(self.heap, template) else {
            return Ok(None);
        };
        match self.name(template).and_then(|name| scope.find(name)) {
            Some(capture) => Ok(Some((sigil, capture))),
            None => Err(Fault::runtime(format!(
                "the template uses {}, which has no value",
                brief(self.heap, template)
            ))),
        }
    }

    fn computed(&self, template: Value) -> Capture {
        let known = self.found.computed.iter().find(|(holder, _)| *holder == template.cdr());
        Capture::Computed(known.map_or(Value::NIL, |&(_, value)| value))
    }

    fn carry(&mut self, piece: Piece) -> Piece {
        self.layout.ledger.carry(self.layout.forms, piece);
        piece
    }

    /// The one expression that a capture is.
    fn insert(&mut self, capture: &Capture, is_root: bool) -> Result<Piece> {
        let (steps, tail) = match capture {
            Capture::Element(piece) => return Ok(self.carry(*piece)),
            Capture::Computed(value) => {
                let gather = || Originals::of(self.heap, self.layout.forms, self.found.matched);
                let originals = self.originals.get_or_insert_with(gather);
                return self.layout.spell(self.heap, *value, originals, is_root);
            }
            Capture::Run(run) => {
                (run.pieces.iter().map(|&piece| Capture::Element(piece)).collect(), run.tail)
            }
            Capture::Each(steps) => (Cow::Borrowed(&steps[..]), None),
        };
        let pieces =
            steps.iter().map(|step| with_native_stack(|| self.insert(step, false))).collect::<Result<_>>()?;
        let tail = tail.map(|piece| self.carry(piece));
        self.layout.list(self.heap, Kind::List, Elements { pieces, tail }, is_root)
    }

    /// The elements of a capture that must be a proper list.
    fn steps(&mut self, capture: &Capture) -> Result<Vec<Capture>> {
        let refused = match capture {
            Capture::Each(steps) => return Ok(steps.clone()),
            Capture::Run(Elements { pieces, tail: None }) => {
                return Ok(pieces.iter().map(|&piece| Capture::Element(piece)).collect());
            }
            Capture::Run(Elements { tail: Some(tail), .. }) => self.layout.forms.value(tail.expr),
            Capture::Computed(value) if self.heap.is_proper(*value)? => {
                return Ok(value.iter().map(Capture::Computed).collect());
            }
            Capture::Computed(value) => *value,
            Capture::Element(piece) => match self.layout.forms.value(piece.expr) {
                value if value.is_list() => {
                    self.layout.ledger.open_up(self.layout.forms, piece.expr);
                    let elements = self.layout.forms.elements(self.heap, piece.expr);
                    return self.steps(&Capture::Run(elements));
                }
                value => value,
            },
        };
        Err(Fault::runtime(format!(
            "the template splices {}, which is not a proper list",
            brief(self.heap, refused)
        )))
    }
}
