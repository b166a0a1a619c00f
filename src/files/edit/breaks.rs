//! Decides where the lines of a new list start.
//!
//! Pieces that were neighbours keep their gap. Between two that were not, a line starts if the template
//! says so, if one started there in the guide, which is the list that the new one takes over from, or if
//! the guide has a rhythm that asks for it. A form that was on one line gives no reason for another.

use super::forms::Forms;
use super::indent::Style;
use super::ledger::Ledger;
use super::piece::{Id, Item, Origin, Piece, Slot, follows};
use crate::files::read::Kind;

/// How many lists deep, and how many dropped elements back, the line of a piece is looked for.
const FURTHEST_LOOK: usize = 8;

/// What goes before a piece.
#[derive(Clone, Copy)]
pub enum Break {
    /// A space.
    None,
    /// The gap before this slot, with its comments and its blank lines.
    Gap(Slot),
    /// The start of the line of this slot, and no more.
    Line(Slot),
    New,
}

/// The lines of one list, as they are decided from left to right.
pub struct Breaks<'b, 'a> {
    forms: &'b Forms<'a>,
    ledger: &'b Ledger,
    pieces: &'b [Piece],
    /// For each piece, whether it takes several lines.
    is_tall: Vec<bool>,
    style: Style,
    /// The rank of the first argument: 1 after a head, and otherwise 0.
    first: usize,
    guide: Option<Guide>,
    /// Whether the template has put line breaks of its own in this list.
    is_typed: bool,
    /// The rank of the last piece that is more than a word of the template.
    last_weighty: usize,
    /// For each piece so far, whether it starts a line.
    starts: Vec<bool>,
}

#[derive(Clone, Copy)]
struct Guide {
    list: Id,
    style: Style,
    /// How many arguments each of its lines has, if that is always one, or always two.
    rhythm: Option<usize>,
    /// Whether the new list has its elements, in some order.
    is_permuted: bool,
}

impl<'b, 'a> Breaks<'b, 'a> {
    /// What goes before each of the `pieces` of a `bracket`, or of those that are spliced.
    pub fn plan(
        forms: &mut Forms,
        ledger: &Ledger,
        pieces: &[Piece],
        bracket: Option<Kind>,
        guide: Option<Id>,
    ) -> Vec<Break> {
        if pieces.len() < 2 {
            return vec![Break::None];
        }
        let is_tall = pieces.iter().map(|piece| forms.traits(piece.expr).has_lines).collect();
        let forms = &*forms;
        let survey = forms.survey();
        let opening = bracket.map(|bracket| forms.opening_with(bracket, pieces[0].expr));
        let mut breaks = Breaks {
            forms,
            ledger,
            pieces,
            is_tall,
            style: survey.style_after(opening, guide.and_then(|guide| forms.opening(guide))),
            first: usize::from(opening.is_some_and(|opening| survey.has_head(opening))),
            guide: None,
            is_typed: pieces.iter().any(|piece| piece.typed_line.is_some()),
            last_weighty: 0,
            starts: vec![false],
        };
        breaks.guide = guide.map(|list| breaks.describe(list));
        let is_weighty = |piece: &Piece| !forms[piece.expr].kind.is_atom() || piece.slot.is_some();
        breaks.last_weighty = pieces.iter().rposition(is_weighty).unwrap_or(0);
        let mut plan = vec![Break::None];
        for rank in 1..pieces.len() {
            let choice = breaks.before(rank);
            breaks.starts.push(breaks.starts_line(choice));
            plan.push(choice);
        }
        plan
    }

    fn describe(&self, list: Id) -> Guide {
        let length = self.forms.items(list).len();
        let mut is_permuted = length == self.pieces.len();
        let mut is_taken = vec![false; length];
        for piece in &self.pieces[self.first..] {
            match self.home(*piece, list) {
                Some(home) if home.index >= self.first && home.index < length && !is_taken[home.index] => {
                    is_taken[home.index] = true;
                }
                _ => is_permuted = false,
            }
        }
        let style = self.forms.survey().habit(self.forms.opening(list)).style;
        Guide { list, style, rhythm: rhythm(self.forms, list), is_permuted }
    }

    /// What goes before the piece of this rank.
    fn before(&self, rank: usize) -> Break {
        let piece = self.pieces[rank];
        let shared = follows(self.pieces[rank - 1].slot, piece.slot);
        let with_comment =
            shared.or_else(|| self.leading_comment(rank)).filter(|&slot| self.has_comment(slot));
        if let Some(slot) = with_comment {
            return Break::Gap(slot);
        }
        if piece.typed_line.is_some() {
            return shared.filter(|&slot| self.is_line(slot)).map_or(Break::New, Break::Gap);
        }
        let in_run = shared.filter(|&slot| self.ledger.is_inside_run(slot));
        if let Some(slot) = in_run.or_else(|| self.same_place(rank)).or(shared) {
            let is_reordered = shared.is_none() && !self.is_line(slot);
            return if is_reordered && self.is_crowded(rank) { Break::New } else { Break::Gap(slot) };
        }
        if rank == self.first {
            return self.after_head();
        }
        if self.is_value(rank) || self.forms.is_dot(self.pieces[rank - 1].expr) {
            return Break::None;
        }
        if let Some(slot) = self.old_line(rank) {
            let keeps_blank_lines = self.starts[rank - 1] && !self.has_comment(slot);
            return if keeps_blank_lines { Break::Gap(slot) } else { Break::Line(slot) };
        }
        let wants_line = !self.is_typed && (self.is_crowded(rank) || self.fits_in(rank));
        if wants_line { Break::New } else { Break::None }
    }

    /// The slot whose comment comes with the piece of this rank: one after the head stays there, and one
    /// before a body, `!body` or `:first !rest`, or before the list whose place that takes, stays before it.
    fn leading_comment(&self, rank: usize) -> Option<Slot> {
        let own = self.pieces[rank].slot?;
        let is_body = self.leads_body(rank);
        let of_its_list =
            if is_body { follows(self.pieces[rank - 1].slot, self.ledger.place_of(own.list)) } else { None };
        let after_head = if own.index <= 1 { Some(own) } else { None };
        for slot in after_head.into_iter().chain(of_its_list) {
            if self.ledger.is_homeless(self.forms, self.forms.gap_before(slot)) {
                return Some(slot);
            }
        }
        if !is_body {
            return None;
        }
        [own].into_iter().chain(of_its_list).find(|&slot| self.is_line(slot))
    }

    fn leads_body(&self, rank: usize) -> bool {
        let piece = self.pieces[rank];
        piece.leads_segment
            || self.pieces.get(rank + 1).is_some_and(|next| next.leads_segment && next.follows(piece))
    }

    /// The slot of this rank in the guide, if the elements have only changed places.
    fn same_place(&self, rank: usize) -> Option<Slot> {
        let guide = self.guide.filter(|guide| guide.is_permuted && guide.style == self.style)?;
        let slot = Slot { list: guide.list, index: rank };
        (!self.forms.gap_before(slot).range().is_empty() && !self.has_comment(slot)).then_some(slot)
    }

    /// A header starts beside its head, and a body below it if it did. Arguments do as those of the guide.
    fn after_head(&self) -> Break {
        if self.is_tall[1] && self.forms.survey().has_blocks() {
            return self.guide_line().or(self.own_line(self.pieces[1])).map_or(Break::New, Break::Line);
        }
        let of_guide = self.guide_line();
        let own = self.own_line(self.pieces[1]);
        let of_body = if self.leads_body(1) { own } else { None };
        let line = match (self.style, self.guide) {
            (Style::Header(0), Some(_)) => own.or(of_guide),
            (Style::Header(0), None) => of_body,
            (style, Some(guide)) if style == guide.style => of_guide,
            (Style::Header(_) | Style::Let, _) => None,
            (Style::Call, _) if self.is_known() => of_guide.or(of_body.filter(|slot| slot.index == 1)),
            (Style::Call, Some(_)) => of_body.or(of_guide),
            (Style::Call, None) => of_body.filter(|&slot| slot.index == 1 || self.is_in_body(slot)),
            (Style::Fixed(_), _) => of_body,
        };
        match line {
            Some(slot) if Some(slot) == of_guide && !self.has_comment(slot) => Break::Gap(slot),
            Some(slot) => Break::Line(slot),
            None => Break::None,
        }
    }

    /// The line that starts just after the head of the guide.
    fn guide_line(&self) -> Option<Slot> {
        let slot = Slot { list: self.guide?.list, index: 1 };
        (self.forms.piece_at(slot).is_some() && self.is_line(slot)).then_some(slot)
    }

    /// Whether the dialect or the file says how the head is indented.
    fn is_known(&self) -> bool {
        self.forms.survey().habit(Some(self.forms.opening_with(Kind::List, self.pieces[0].expr))).is_known
    }

    fn is_in_body(&self, slot: Slot) -> bool {
        self.forms.survey().habit(self.forms.opening(slot.list)).style != Style::Call
    }

    /// The line that the piece of this rank started, or that of what was dropped just before it.
    fn old_line(&self, rank: usize) -> Option<Slot> {
        let piece = self.pieces[rank];
        if self.is_key(rank) {
            return self.own_line(self.pieces[rank + 1]);
        }
        if let Some(own) = self.own_line(piece) {
            return Some(own);
        }
        let slot = piece.slot?;
        let near = self.guide.map_or(slot.list, |guide| guide.list);
        if let Some(line) = self.line_within(rank, near) {
            return Some(line);
        }
        if self.forms[piece.expr].kind.is_atom() || self.has_same_home(rank) {
            return None;
        }
        self.line_within(rank, self.ledger.matched)
    }

    /// Whether the piece before this rank is the template's, or from the same element of the match.
    fn has_same_home(&self, rank: usize) -> bool {
        let before = self.home(self.pieces[rank - 1], self.ledger.matched);
        before.is_none() || before == self.home(self.pieces[rank], self.ledger.matched)
    }

    /// The last line that starts in `list` between the piece of this rank and the one before it.
    fn line_within(&self, rank: usize, list: Id) -> Option<Slot> {
        let home = self.home(self.pieces[rank], list)?;
        let distance = match self.home(self.pieces[rank - 1], list) {
            Some(before) if before.index <= home.index => home.index - before.index,
            _ => 1,
        };
        let mut passed = (0..distance.min(FURTHEST_LOOK)).map(|back| Slot { list, index: home.index - back });
        passed.find(|&slot| self.is_line(slot))
    }

    /// Whether the piece of this rank would follow the last line of a tall one, with more than a few words.
    fn is_crowded(&self, rank: usize) -> bool {
        self.is_tall[rank - 1] && rank <= self.last_weighty && !self.forms.is_dot(self.pieces[rank].expr)
    }

    /// Whether the piece of this rank needs a line to be like the others.
    fn fits_in(&self, rank: usize) -> bool {
        let piece = self.pieces[rank];
        let next_has_line = self.pieces.get(rank + 1).is_some_and(|&next| self.own_line(next).is_some());
        let is_compound = !self.forms[piece.expr].kind.is_atom();
        let header = match self.style {
            Style::Header(count) => usize::from(count),
            Style::Let => 1 + usize::from(self.forms[self.pieces[1].expr].kind.is_atom()),
            _ => 0,
        };
        if rank <= header {
            // The first branch of Emacs's `if` counts as its header, and has a line if the second does.
            return rank == header && self.is_branch() && next_has_line;
        }
        let has_body = header > 0 || self.style == Style::Header(0);
        if has_body && (self.starts[rank - 1] || next_has_line) {
            return true;
        }
        if self.shared_a_line(rank) {
            return false;
        }
        if self.style != Style::Call && self.first == 1 && !has_body {
            return self.starts[rank - 1]
                || (next_has_line && is_compound && self.pieces[rank - 1].slot.is_some());
        }
        let continues_keys =
            rank >= 2 && self.is_keyword(rank) && self.is_keyword(rank - 2) && self.starts[rank - 2];
        let own_rhythm = if piece.slot.is_some() && next_has_line { Some(1) } else { None };
        let rhythm = self.guide.and_then(|guide| guide.rhythm).filter(|&rhythm| rhythm == 1 || !has_body);
        continues_keys
            || rhythm.or(own_rhythm).is_some_and(|rhythm| (rank - self.first).is_multiple_of(rhythm))
    }

    /// Whether the piece of this rank came later in the same list as the one before it, which `old_line`
    /// has found to be on the same line.
    fn shared_a_line(&self, rank: usize) -> bool {
        let slots = self.pieces[rank - 1].slot.zip(self.pieces[rank].slot);
        slots.is_some_and(|(before, own)| before.list == own.list && before.index < own.index)
    }

    fn is_branch(&self) -> bool {
        self.forms.opener(self.pieces[0].expr).starts_with(b"if")
    }

    /// Whether the template puts a keyword at this rank, with a value after it. The two share a line.
    fn is_key(&self, rank: usize) -> bool {
        let has_value = rank + 1 < self.pieces.len() && !self.is_keyword(rank + 1);
        rank >= self.first && self.is_keyword(rank) && self.pieces[rank].slot.is_none() && has_value
    }

    fn is_value(&self, rank: usize) -> bool {
        self.is_key(rank - 1)
    }

    fn is_keyword(&self, rank: usize) -> bool {
        is_keyword(self.forms, self.pieces[rank].expr)
    }

    /// The slot of `list` that holds `piece`, at any depth.
    fn home(&self, piece: Piece, list: Id) -> Option<Slot> {
        let around = std::iter::successors(piece.slot, |slot| self.ledger.place_of(slot.list));
        around.take(FURTHEST_LOOK).find(|slot| slot.list == list)
    }

    fn own_line(&self, piece: Piece) -> Option<Slot> {
        piece.slot.filter(|&slot| self.is_line(slot))
    }

    fn is_line(&self, slot: Slot) -> bool {
        self.forms.breaks_line(self.forms.gap_before(slot))
    }

    fn has_comment(&self, slot: Slot) -> bool {
        self.forms.has_comment(self.forms.gap_before(slot))
    }

    fn starts_line(&self, choice: Break) -> bool {
        match choice {
            Break::None => false,
            Break::Gap(slot) => self.is_line(slot),
            Break::Line(_) | Break::New => true,
        }
    }
}

fn is_keyword(forms: &Forms, expr: Id) -> bool {
    forms[expr].kind == Kind::Word && matches!(forms.opener(expr), [b':', _, ..] | [b'#', b':', ..])
}

/// How many arguments each line of `list` has, if it has several lines and that is always one, or two.
fn rhythm(forms: &Forms, list: Id) -> Option<usize> {
    let first = usize::from(forms.survey().has_head(forms.opening(list)?));
    let arguments = &forms.items(list)[first..];
    let is_line = |item: &Item| forms.breaks_line(item.gap);
    if !arguments.iter().any(is_line) {
        return None;
    }
    let keeps = |&rhythm: &usize| {
        let mut later = arguments.iter().enumerate().skip(1);
        arguments.len().is_multiple_of(rhythm)
            && later.all(|(rank, item)| is_line(item) == rank.is_multiple_of(rhythm))
    };
    [1, 2].into_iter().find(keeps)
}

/// Gives a line to each of the `items` that are spliced into `slot`, if it had one to itself and they share it.
pub fn spread(forms: &Forms, slot: Slot, items: &mut [Item]) {
    let [_, later @ ..] = items else { return };
    if later.is_empty() || later.iter().any(|item| forms.breaks_line(item.gap) || forms.has_comment(item.gap))
    {
        return;
    }
    let is_last = slot.index + 1 == forms.items(slot.list).len();
    let is_alone = is_last || forms.breaks_line(forms.gap_before(slot.next()));
    if !is_alone {
        return;
    }
    let Some(line) = forms.last_break(forms.gap_before(slot)) else { return };
    for rank in 1..items.len() {
        if !is_keyword(forms, items[rank - 1].expr) {
            items[rank] = Item { gap: line, origin: Origin::New, ..items[rank] };
        }
    }
}
