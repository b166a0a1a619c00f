//! Lays out a replacement: which brackets each new list has, and which gap goes between two pieces.
//!
//! Each piece remembers the slot that it came from, and two pieces from neighbouring slots keep the gap
//! that was between them. A piece that the template supplies gets a slot too when it plainly takes over
//! from what was there, so that changing one element leaves the lines of its list as they were.
//!
//! Take `(if :c :x nil)` to `(when :c :x)`:
//!
//! ```text
//! (if ready ; why        slots 0 and 1        (when ready ; why
//!     (go)               slot 2                 (go))
//!   nil)                 slot 3
//! ```
//!
//! `ready` and `(go)` come from slots 1 and 2, so they keep the comment and the line break. The gap before
//! slot 3 goes with `nil`. `when` has no slot, so `breaks` decides what follows it.

use super::breaks::{Break, Breaks};
use super::forms::{Forms, Shell};
use super::ledger::Ledger;
use super::piece::{Elements, Id, Item, Origin, Piece, Slot, follows};
use crate::files::read::{Kind, Need, Role, Span, Token};
use crate::heap::{Heap, Value};
use crate::syntax::{Fault, Result};

/// How many times as long as a list inside a replacement its guide may be.
const LONGEST_GUIDE: usize = 8;

/// What a layout is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// To stand in the file, where it keeps all that it can of the match's gaps and brackets.
    Replace,
    /// To learn whether it could stand there. Its lines are not worth planning.
    Try,
    /// To be printed, with no gaps of the match but those inside a segment.
    Show,
}

/// The layout of one match's replacement.
pub struct Layout<'f, 'a> {
    pub forms: &'f mut Forms<'a>,
    pub ledger: Ledger,
    purpose: Purpose,
    space: Span,
    /// Whether a list inside the replacement has taken over the lines of the match.
    has_inner_heir: bool,
}

impl<'f, 'a> Layout<'f, 'a> {
    pub fn new(forms: &'f mut Forms<'a>, ledger: Ledger, purpose: Purpose) -> Self {
        let space = forms.add_text(b" ");
        Layout { forms, ledger, purpose, space, has_inner_heir: false }
    }

    /// The error for a template that asks for what this dialect does not have.
    pub(super) fn lacks(&self, what: impl std::fmt::Display) -> Fault {
        Fault::runtime(format!("the {} dialect has no {what}", self.forms.dialect().name))
    }

    /// Makes a list or a vector. The root is the one that replaces the match.
    pub fn list(&mut self, heap: &mut Heap, kind: Kind, elements: Elements, is_root: bool) -> Result<Piece> {
        let Elements { mut pieces, tail } = self.settle_tail(heap, kind, elements, is_root);
        let origin = pieces.iter().find_map(|piece| piece.slot);
        let given = match tail {
            Some(tail) if self.stands_for_brackets(tail) => Some(self.brackets(tail.expr)),
            Some(tail) if pieces.is_empty() => return Ok(tail),
            Some(tail) => {
                pieces.extend([self.dot_for(heap, tail)?, tail]);
                None
            }
            None if kind == Kind::List => self.abbreviate(&mut pieces),
            None => None,
        };
        let kind = given.map_or(kind, |(kind, _)| kind);
        if kind != Kind::Prefix {
            self.spell_outputs(heap, &mut pieces);
        }
        let model = self.model(heap, &mut pieces, is_root);
        let model = model.filter(|&model| self.forms[model].kind == kind && kind != Kind::Prefix);
        let is_known_function = |model: Id| self.ledger.knows_functions && self.forms.is_function(model);
        let model = model.filter(|&model| given.is_some() || !is_known_function(model));
        let opener = match (given, model) {
            (Some((_, opener)), _) => opener,
            (None, Some(model)) => self.forms[model].opener,
            (None, None) => {
                let usual = self.forms.dialect().opener(kind).ok_or_else(|| self.lacks("vectors"))?;
                self.forms.add_text(usual.as_bytes())
            }
        };
        self.ledger.keep_places(self.forms, &pieces);
        let guide = self.guide(kind, &pieces, is_root);
        let mut items = self.join(&pieces, Some(kind), guide);
        let is_tag =
            kind == Kind::Prefix && self.forms.text(opener).last().is_some_and(u8::is_ascii_alphanumeric);
        if is_tag && let Some(operand) = items.first_mut() {
            operand.gap = self.space;
        }
        let mut last_gap =
            model.and_then(|model| self.keep_outer_gaps(model, &pieces, &mut items)).unwrap_or_default();
        if self.purpose == Purpose::Replace && last_gap.range().is_empty() && kind != Kind::Prefix {
            last_gap = self.closing_line(guide, &items).unwrap_or_default();
        }
        let node = self.forms[self.ledger.matched].node;
        let expr = self.forms.make(heap, Shell { kind, opener, last_gap, node }, &items)?;
        if let Some(model) = model {
            self.ledger.inherit(self.forms, model, expr);
        }
        let slot = origin.map(|slot| self.ledger.place_of(slot.list).unwrap_or(slot));
        Ok(Piece { slot, ..expr.into() })
    }

    /// Away from its prefix, the `:doc` of `#$package:doc` is the string that it reads as.
    fn spell_outputs(&mut self, heap: &mut Heap, pieces: &mut [Piece]) {
        for piece in pieces {
            if self.forms[piece.expr].kind == Kind::Output
                && let Some(name) = self.forms.value(piece.expr).as_str()
                && let Some(string) = self.forms.dialect().spell_string(name)
            {
                *piece = self.forms.leaf(heap, Kind::String, string.as_bytes()).into();
            }
        }
    }

    /// Decides what stands after a dot. What did so in the file still does, and any other list is spliced.
    fn settle_tail(
        &mut self,
        heap: &mut Heap,
        kind: Kind,
        mut elements: Elements,
        is_root: bool,
    ) -> Elements {
        if let Some(tail) = elements.tail {
            if self.keeps_dot(tail) {
                return elements;
            }
            if self.forms.value(tail.expr).is_list() {
                self.ledger.open_up(self.forms, tail.expr);
                let rest = self.forms.elements(heap, tail.expr);
                elements.pieces.extend(rest.pieces);
                elements.tail = rest.tail;
            }
        }
        if kind != Kind::List {
            return elements;
        }
        let mut restored = self.whole_tail(&elements);
        if restored.is_none() && is_root {
            restored = self.empty_tail(&elements);
        }
        if let Some((rank, tail)) = restored {
            self.ledger.carry(self.forms, tail);
            elements.pieces.truncate(rank);
            elements.tail = Some(tail);
        }
        elements
    }

    fn keeps_dot(&self, tail: Piece) -> bool {
        let had_dot = tail.slot.is_some_and(|slot| self.forms.dot_before(slot).is_some());
        let needs_dot = self.forms.holds_together(tail.expr) && !self.stands_for_brackets(tail);
        self.forms.dialect().has_pairs && (had_dot || needs_dot)
    }

    /// What stood after a dot and is all there at the end of `elements`, with the rank at which it starts.
    fn whole_tail(&self, Elements { pieces, tail }: &Elements) -> Option<(usize, Piece)> {
        let end = tail.map_or(Value::NIL, |tail| self.forms.value(tail.expr));
        let is_all_of = |mut rest: Value, pieces: &[Piece]| {
            for piece in pieces {
                match rest.pair() {
                    Some((element, others)) if element == self.forms.value(piece.expr) => rest = others,
                    _ => return false,
                }
            }
            rest == end
        };
        for (rank, piece) in pieces.iter().enumerate() {
            let starts_tail = rank == 0 || pieces[rank - 1].dotted != piece.dotted;
            if let Some(dotted) = piece.dotted.and_then(|slot| self.forms.piece_at(slot))
                && starts_tail
                && is_all_of(self.forms.value(dotted.expr), &pieces[rank..])
            {
                return Some((rank, dotted));
            }
        }
        None
    }

    /// The `nil` of `(a . nil)`, if `elements` end as that list did.
    fn empty_tail(&self, Elements { pieces, tail }: &Elements) -> Option<(usize, Piece)> {
        if tail.is_some() {
            return None;
        }
        let last = *pieces.last()?;
        let empty = self.forms.tail_after(last)?;
        let is_same_list = last.slot == Some(Slot { list: self.ledger.matched, index: pieces.len() - 1 });
        (is_same_list && self.forms.value(empty.expr).is_nil()).then_some((pieces.len(), empty))
    }

    /// Whether `tail` is the `{}` of `(a b . {})`.
    fn stands_for_brackets(&self, tail: Piece) -> bool {
        let is_empty_bracket =
            self.forms[tail.expr].kind == Kind::Tagged && self.forms.items(tail.expr).is_empty();
        is_empty_bracket && (tail.slot.is_none() || !self.forms.dialect().has_pairs)
    }

    fn brackets(&self, empty: Id) -> (Kind, Span) {
        let opener = self.forms[empty].opener;
        match self.forms.lexer(opener).only_token() {
            Some(Token::Open(kind)) => (kind, opener),
            _ => (Kind::Tagged, opener),
        }
    }

    fn dot_for(&mut self, heap: &mut Heap, tail: Piece) -> Result<Piece> {
        if !self.forms.dialect().has_pairs {
            return Err(self.lacks("dotted pairs"));
        }
        Ok(match tail.slot.and_then(|slot| self.forms.dot_before(slot)) {
            Some(dot) => Piece { leads_segment: true, ..dot },
            None => self.forms.leaf(heap, Kind::Word, b".").into(),
        })
    }

    /// Takes the head off a list that a prefix abbreviates, unless the source spelled that head out.
    fn abbreviate(&mut self, pieces: &mut Vec<Piece>) -> Option<(Kind, Span)> {
        let (head, operands) = pieces.split_first()?;
        if head.slot.is_some() || !matches!(self.forms[head.expr].kind, Kind::Word | Kind::PrefixName) {
            return None;
        }
        let prefix = self.prefix_for(self.forms.opener(head.expr), operands)?.to_vec();
        pieces.remove(0);
        Some((Kind::Prefix, self.forms.add_text(&prefix)))
    }

    fn prefix_for<'n>(&self, name: &'n [u8], operands: &[Piece]) -> Option<&'n [u8]> {
        let file = self.forms.tree.lexer;
        if let Some(Token::Prefix { operands: count }) = file.over(name).only_token() {
            return (usize::from(count) == operands.len()).then_some(name);
        }
        let (text, prefix) =
            file.dialect.prefixes().find(|(_, prefix)| prefix.name.map(str::as_bytes) == Some(name))?;
        let has_output = matches!(operands, [_, output] if self.forms[output.expr].kind == Kind::Output);
        let fits =
            operands.len() == prefix.operands.len() || (has_output && prefix.operands == [Need::Package]);
        // Other Schemes share their files' names with Guix, and not its prefixes.
        let is_known = prefix.role != Role::Staging || memchr::memmem::find(file.text, b"#~").is_some();
        (fits && is_known).then_some(text.as_bytes())
    }

    /// The list of the source from which a new one takes over, and so its brackets.
    fn model(&mut self, heap: &mut Heap, pieces: &mut [Piece], is_root: bool) -> Option<Id> {
        if self.purpose == Purpose::Show {
            return None;
        }
        let is_heir = is_root && !self.ledger.keeps_whole;
        self.adopt_slots(heap, pieces, is_heir);
        if is_heir {
            return Some(self.ledger.matched);
        }
        let rank = pieces.iter().position(|piece| piece.slot.is_some())?;
        let Slot { list, index } = pieces[rank].slot?;
        if self.forms.is_function(list) {
            // The match's own `#(` has gone to the root.
            return (list != self.ledger.matched).then_some(list);
        }
        (rank == 0 && index == 0).then_some(list)
    }

    /// Keeps the gaps just inside the brackets of `model` if the same elements are still next to them,
    /// and answers the last.
    fn keep_outer_gaps(&mut self, model: Id, pieces: &[Piece], items: &mut [Item]) -> Option<Span> {
        let start = Slot { list: model, index: 0 };
        let end = Slot { list: model, index: self.forms.items(model).len() };
        if pieces.first().is_some_and(|first| first.slot == Some(start)) {
            items[0].gap = self.place_gap(start);
        }
        let end = follows(pieces.last()?.slot, Some(end))?;
        // A list that wraps the heir does not get a closing line as well.
        let is_taken = model == self.ledger.matched && self.has_inner_heir && items[0].origin == Origin::New;
        if is_taken && !self.ledger.is_homeless(self.forms, self.forms.gap_before(end)) {
            return None;
        }
        Some(self.place_gap(end))
    }

    /// A line for the closing bracket of `items`, if they have lines and the guide or the file gives it one.
    fn closing_line(&mut self, guide: Option<Id>, items: &[Item]) -> Option<Span> {
        if !items.iter().any(|item| self.forms.breaks_line(item.gap)) {
            return None;
        }
        if let Some(guide) = guide
            && self.forms.traits(guide).has_lines
        {
            let gap = self.forms[guide].last_gap;
            return if self.forms.has_comment(gap) { None } else { self.forms.last_break(gap) };
        }
        if self.forms.survey().closes_blocks_below() { Some(self.new_line()) } else { None }
    }

    /// The list of the source whose lines a new one follows.
    fn guide(&mut self, kind: Kind, pieces: &[Piece], is_root: bool) -> Option<Id> {
        let matched = self.ledger.matched;
        if self.purpose != Purpose::Replace || kind == Kind::Prefix {
            return None;
        }
        let is_bracket = |list: Id| !self.forms[list].kind.is_atom() && self.forms[list].kind != Kind::Prefix;
        if is_root {
            let is_heir = !self.ledger.keeps_whole && !self.has_inner_heir;
            return (is_heir && is_bracket(matched)).then_some(matched);
        }
        let rank = pieces.iter().position(|piece| piece.slot.is_some())?;
        let starts_alike =
            |slot: &Slot| slot.index <= 1 && (slot.index == rank || pieces[rank].leads_segment);
        let first = pieces[rank].slot.filter(starts_alike)?;
        if first.list == matched {
            // It must hold all the arguments, in their places.
            let ends = Slot { list: matched, index: self.forms.items(matched).len() - 1 };
            let keeps_head = pieces[0].slot == Some(Slot { list: matched, index: 0 });
            let keeps_arguments = pieces.len() == ends.index + 1
                && pieces[1..].first().is_some_and(|second| second.slot == Some(first))
                && pieces[ends.index].slot == Some(ends);
            if !keeps_head && !keeps_arguments {
                return None;
            }
            self.has_inner_heir = true;
        }
        // A few elements of a long list have little to learn from it, and there may be very many such.
        let is_comparable = self.forms.items(first.list).len() <= LONGEST_GUIDE * pieces.len();
        (is_comparable && is_bracket(first.list)).then_some(first.list)
    }

    /// The items that replace the match, the first without a gap.
    pub fn splice(&mut self, heap: &mut Heap, mut pieces: Vec<Piece>) -> Vec<Item> {
        self.spell_outputs(heap, &mut pieces);
        self.join(&pieces, None, None)
    }

    /// Gives slots to the pieces that take over from an element of the source.
    fn adopt_slots(&mut self, heap: &mut Heap, pieces: &mut [Piece], is_heir: bool) {
        for rank in (1..pieces.len()).rev() {
            let before = pieces[rank].slot.and_then(Slot::previous);
            self.adopt_if_alike(heap, &mut pieces[rank - 1], before);
        }
        let mut expected = is_heir.then_some(Slot { list: self.ledger.matched, index: 0 });
        for rank in 0..pieces.len() {
            self.adopt_if_alike(heap, &mut pieces[rank], expected);
            if let Some(hole) = expected
                && rank > 0
                && pieces[rank].slot.is_none()
            {
                let fills_it = match pieces.get(rank + 1) {
                    Some(next) => next.slot == Some(hole.next()),
                    None => hole.next().index == self.forms.items(hole.list).len(),
                };
                pieces[rank].slot = fills_it.then_some(hole);
            }
            expected = pieces[rank].slot.map(Slot::next);
        }
    }

    /// An equal atom also takes the source's spelling. Lists are alike if their heads are.
    fn adopt_if_alike(&mut self, heap: &mut Heap, piece: &mut Piece, slot: Option<Slot>) {
        let Some(source) = slot.and_then(|slot| self.forms.piece_at(slot)) else { return };
        if piece.slot.is_some() {
            return;
        }
        let new = self.forms.value(piece.expr);
        let old = self.forms.value(source.expr);
        let is_plain_atom = |id: Id| {
            self.forms[id].kind.is_atom() && !matches!(self.forms[id].kind, Kind::PrefixName | Kind::Output)
        };
        if is_plain_atom(piece.expr) && is_plain_atom(source.expr) && heap.equal(new, old) == Ok(true) {
            *piece = Piece { expr: source.expr, slot, ..*piece };
        } else if new.is_cons() && old.is_cons() && new.car() == old.car() {
            piece.slot = slot;
        }
    }

    /// Puts gaps between the pieces of a `bracket`, or those that are spliced in place of the match.
    fn join(&mut self, pieces: &[Piece], bracket: Option<Kind>, guide: Option<Id>) -> Vec<Item> {
        self.ledger.write(self.forms, pieces);
        let breaks = match self.purpose {
            Purpose::Replace => Breaks::plan(self.forms, &self.ledger, pieces, bracket, guide),
            Purpose::Try | Purpose::Show => self.within_runs(pieces),
        };
        let mut items = Vec::with_capacity(pieces.len());
        for (piece, choice) in pieces.iter().zip(breaks) {
            let (gap, origin) = match choice {
                _ if items.is_empty() => {
                    (Span::default(), self.origin(guide.map(|list| Slot { list, index: 0 })))
                }
                Break::None => (self.space, self.origin(piece.slot)),
                Break::Gap(slot) => (self.place_gap(slot), self.origin(Some(slot))),
                Break::Line(slot) => match self.forms.last_break(self.forms.gap_before(slot)) {
                    Some(gap) => (gap, self.origin(Some(slot))),
                    None => (self.new_line(), Origin::New),
                },
                Break::New => (self.new_line(), Origin::New),
            };
            let origin = match piece.typed_line {
                Some(columns) if self.forms.breaks_line(gap) => Origin::Template(columns),
                _ => origin,
            };
            items.push(Item { gap, expr: piece.expr, origin });
        }
        items
    }

    /// No gaps but those inside a segment.
    fn within_runs(&self, pieces: &[Piece]) -> Vec<Break> {
        let mut breaks = vec![Break::None];
        for pair in pieces.windows(2) {
            let shared = follows(pair[0].slot, pair[1].slot).filter(|&slot| self.ledger.is_inside_run(slot));
            breaks.push(shared.map_or(Break::None, Break::Gap));
        }
        breaks
    }

    fn origin(&self, slot: Option<Slot>) -> Origin {
        let item = slot.and_then(|slot| self.forms.items(slot.list).get(slot.index));
        item.map_or(Origin::New, |item| item.origin)
    }

    fn new_line(&mut self) -> Span {
        self.forms.add_text(self.forms.survey().line_end)
    }

    /// The gap before `slot`. Its comments, and the blank lines after them, are placed only once.
    fn place_gap(&mut self, slot: Slot) -> Span {
        let mut gap = self.forms.gap_before(slot);
        if self.forms.has_comment(gap) && !self.ledger.place(gap) {
            gap.start += self.forms.text(gap).trim_ascii_end().len() as u32;
            return self.forms.last_break(gap).unwrap_or(gap);
        }
        gap
    }
}
