//! Fills a template with the text of captures, where `instantiate` would use their values.
//!
//! The compiler has checked the template, and has already computed its `,form`s.

use rustc_hash::FxHashMap;

use super::breaks::line_break;
use super::compiled::Found;
use super::parts::{Sense, Spot, is_computed, parts};
use crate::files::edit::{
    Capture, Elements, Forms, Item, Layout, Ledger, Obstacle, Originals, Piece, Purpose, source_text,
};
use crate::files::read::Kind;
use crate::heap::{self, Heap, Symbol, Value, names, with_native_stack};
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
        let mut ledger = Ledger::new(forms, found.matched, captures, drops_comments, is_looked_into);
        ledger.knows_functions = found.heads.has_function;
        let mut filler = Filler::new(heap, Layout::new(forms, ledger, purpose), found);
        let scope = Scope { captures: &found.captures, outer: None };
        let mut row = Row::default();
        filler.part(found.template, &scope, true, &mut row)?;
        let items = filler.layout.splice(filler.heap, row.pieces);
        Ok(Instance { obstacle: filler.layout.ledger.obstacle(), items })
    }
}

/// The items that show a variable's value: an element, or the elements of a run.
pub fn binding(heap: &mut Heap, forms: &mut Forms, found: &Found, capture: &Capture) -> Result<Vec<Item>> {
    let ledger = Ledger::new(forms, found.matched, vec![capture], true, |_| false);
    let layout = Layout::new(forms, ledger, Purpose::Show);
    let mut filler = Filler::new(heap, layout, found);
    let mut row = Row::default();
    match capture {
        Capture::Run(Elements { tail: None, .. }) | Capture::Each(_) => filler.splice(capture, &mut row)?,
        _ => row.push(filler.insert(capture, false)?),
    }
    Ok(filler.layout.splice(filler.heap, row.pieces))
}

/// For a `,form` in a repetition: the names that it steps through, and its value at each turn.
fn as_repeated(entry: Value) -> Option<(Value, Value)> {
    entry.is(heap::Kind::Tuple).then(|| (entry.field(0), entry.field(1)))
}

/// The variables of the match, hidden by those that a repetition is stepping through.
struct Scope<'s> {
    captures: &'s [(Symbol, Capture)],
    outer: Option<&'s Scope<'s>>,
}

impl Scope<'_> {
    fn find(&self, name: Symbol) -> Option<&Capture> {
        let mut scope = self;
        loop {
            if let Some((_, capture)) = scope.captures.iter().find(|(known, _)| *known == name) {
                return Some(capture);
            }
            scope = scope.outer?;
        }
    }
}

/// The elements of one list, so far.
#[derive(Default)]
struct Row {
    pieces: Vec<Piece>,
    /// The indentation of the line that the template starts with the next.
    line: Option<u8>,
}

impl Row {
    fn push(&mut self, piece: Piece) {
        self.pieces.push(Piece { typed_line: self.line.take(), ..piece });
    }
}

struct Filler<'f, 'a> {
    heap: &'f mut Heap,
    layout: Layout<'f, 'a>,
    found: &'f Found,
    originals: Option<Originals>,
    /// For the cell of each repeated `,form` that has been met, the values still to be used.
    later_values: FxHashMap<Value, Value>,
}

impl<'f, 'a> Filler<'f, 'a> {
    fn new(heap: &'f mut Heap, layout: Layout<'f, 'a>, found: &'f Found) -> Self {
        Filler { heap, layout, found, originals: None, later_values: FxHashMap::default() }
    }

    /// Appends what a template gives as an element of a list. The root is the whole template.
    fn part(&mut self, template: Value, scope: &Scope, is_root: bool, out: &mut Row) -> Result<()> {
        if let Some(indentation) = line_break(self.heap, template) {
            out.line = Some(u8::try_from(indentation).unwrap_or(u8::MAX));
            return Ok(());
        }
        if let Some((Sigil::Segment, capture)) = self.variable(template, scope)? {
            return self.splice(capture, out);
        }
        if template.operand_of(names::UNQUOTE_SPLICING).is_some() {
            let value = self.computed(template);
            return self.splice(&value, out);
        }
        if sigil(self.heap, template.car()) == Some((Sigil::Operator, "*")) {
            return self.repeat(template, scope, out);
        }
        out.push(with_native_stack(|| self.element(template, scope, is_root))?);
        Ok(())
    }

    fn splice(&mut self, capture: &Capture, out: &mut Row) -> Result<()> {
        // The elements of a segment have gaps of their own.
        let line = out.line.filter(|_| matches!(capture, Capture::Each(_) | Capture::Computed(_)));
        self.layout.forms.has_room_for(self.heap, size_of_val(out.pieces.as_slice()))?;
        for element in self.elements_of(capture)? {
            out.line = out.line.or(line);
            out.push(self.insert(&element, false)?);
        }
        Ok(())
    }

    fn element(&mut self, template: Value, scope: &Scope, is_root: bool) -> Result<Piece> {
        match self.variable(template, scope)? {
            Some((Sigil::Segment, capture)) => return self.only_element(template, capture, is_root),
            Some((_, capture)) => {
                if let Capture::Element(piece) = capture {
                    self.layout.ledger.count_on(self.layout.forms, *piece);
                }
                return self.insert(capture, is_root);
            }
            None => {}
        }
        if is_computed(template) {
            let value = self.computed(template);
            return self.insert(&value, is_root);
        }
        if let Some(fields) = template.as_vector() {
            let mut row = Row::default();
            for &field in fields {
                self.part(field, scope, false, &mut row)?;
            }
            return self.layout.list(
                self.heap,
                Kind::Vector,
                Elements { pieces: row.pieces, tail: None },
                is_root,
            );
        }
        let quoted = template.operand_of(names::QUOTE);
        if quoted.is_none() && template.is_cons() && source_text(self.heap, template).is_none() {
            return self.list(template, scope, is_root);
        }
        self.layout.spell(self.heap, quoted.unwrap_or(template), &Originals::default(), is_root)
    }

    /// A segment that stands after a dot.
    fn only_element(&mut self, variable: Value, capture: &Capture, is_root: bool) -> Result<Piece> {
        if let [only] = &self.elements_of(capture)?[..] {
            return self.insert(only, is_root);
        }
        let name = brief(self.heap, variable);
        Err(Fault::runtime(format!("{name} must have one element to stand after a dot")))
    }

    fn list(&mut self, template: Value, scope: &Scope, is_root: bool) -> Result<Piece> {
        let mut row = Row::default();
        let mut rest = template;
        // `(a . ,x)` reads as `(a unquote x)`.
        while rest.is_cons() && rest.operand_of(names::UNQUOTE).is_none() {
            self.part(rest.car(), scope, false, &mut row)?;
            rest = rest.cdr();
        }
        let tail = match self.variable(rest, scope)? {
            // A tail's elements join this list, without a list of their own in between.
            Some((Sigil::Element, Capture::Run(run))) => {
                for &piece in &run.pieces {
                    row.push(self.carry(piece));
                }
                run.tail.map(|piece| self.carry(piece))
            }
            _ if rest.is_nil() => None,
            _ => Some(self.element(rest, scope, false)?),
        };
        self.layout.list(self.heap, Kind::List, Elements { pieces: row.pieces, tail }, is_root)
    }

    /// `(?* template…)`: once for each turn of the templates' variables through their lists.
    fn repeat(&mut self, template: Value, scope: &Scope, out: &mut Row) -> Result<()> {
        let holder = self.heap.list(&[template]);
        let mut lists = Vec::new();
        for part in parts(self.heap, holder, Sense::Template) {
            if part.sense == Sense::Template
                && let Some((_, capture)) = self.variable(part.spot.get(), scope)?
                && let Some(name) = self.name(part.spot.get())
            {
                lists.push((name, self.elements_of(capture)?));
            } else if let Spot::Car(cell) = part.spot
                && let Some((names, _)) = as_repeated(self.entry_of(cell))
            {
                for name in names.iter().filter_map(Value::as_symbol) {
                    if let Some(capture) = scope.find(name) {
                        lists.push((name, self.elements_of(capture)?));
                    }
                }
            }
        }
        let length = lists.first().map_or(0, |(_, elements)| elements.len());
        if lists.iter().any(|(_, elements)| elements.len() != length) {
            let shown = brief(self.heap, template);
            return Err(Fault::runtime(format!("{shown} repeats over lists whose lengths differ")));
        }
        let line = out.line;
        for turn in 0..length {
            out.line = out.line.or(line);
            let captures: Vec<_> =
                lists.iter().map(|(name, elements)| (*name, elements[turn].clone())).collect();
            let inner = Scope { captures: &captures, outer: Some(scope) };
            for repeated in template.cdr().iter() {
                with_native_stack(|| self.part(repeated, &inner, false, out))?;
            }
        }
        Ok(())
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

    /// What the compiled code has given for the form in a cell.
    fn entry_of(&self, cell: Value) -> Value {
        let known = self.found.computed.iter().find(|(holder, _)| *holder == cell);
        known.map_or(Value::NIL, |&(_, entry)| entry)
    }

    fn computed(&mut self, template: Value) -> Capture {
        let entry = self.entry_of(template.cdr());
        let Some((_, all_values)) = as_repeated(entry) else { return Capture::Computed(entry) };
        let values = self.later_values.entry(template.cdr()).or_insert(all_values);
        let value = values.car();
        *values = values.cdr();
        Capture::Computed(value)
    }

    fn carry(&mut self, piece: Piece) -> Piece {
        self.layout.ledger.carry(self.layout.forms, piece);
        piece
    }

    /// The one expression that a capture is.
    fn insert(&mut self, capture: &Capture, is_root: bool) -> Result<Piece> {
        let mut pieces = Vec::new();
        let mut tail = None;
        match capture {
            Capture::Element(piece) => return Ok(self.carry(*piece)),
            Capture::Computed(value) => {
                let gather = || Originals::of(self.heap, self.layout.forms, self.found.matched);
                let originals = self.originals.get_or_insert_with(gather);
                return self.layout.spell(self.heap, *value, originals, is_root);
            }
            Capture::Run(run) => {
                for &piece in &run.pieces {
                    pieces.push(self.carry(piece));
                }
                tail = run.tail.map(|piece| self.carry(piece));
            }
            Capture::Each(elements) => {
                for element in elements {
                    pieces.push(with_native_stack(|| self.insert(element, false))?);
                }
            }
        }
        self.layout.list(self.heap, Kind::List, Elements { pieces, tail }, is_root)
    }

    /// The elements of a capture that must be a proper list.
    fn elements_of(&mut self, capture: &Capture) -> Result<Vec<Capture>> {
        let refused = match capture {
            Capture::Each(elements) => return Ok(elements.clone()),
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
                    return self.elements_of(&Capture::Run(elements));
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
