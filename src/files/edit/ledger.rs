//! Keeps account of what a replacement must not lose: the comments of the match, its function literals,
//! the places of its variadic elements, and what stands after its dots.

use rustc_hash::{FxHashMap, FxHashSet};

use super::forms::Forms;
use super::obstacle::Obstacle;
use super::piece::{Capture, Elements, Id, Piece, Slot, follows};
use crate::files::read::{Kind, Span};
use crate::heap::Value;

/// The account of one match.
pub struct Ledger {
    pub matched: Id,
    /// Whether the replacement holds the whole match.
    pub keeps_whole: bool,
    /// Whether the pattern asked for function literals, and so did not take one for a call.
    pub knows_functions: bool,
    /// The slots that continue a captured run.
    inside_runs: FxHashSet<Slot>,
    /// The slots of the lists that the pattern took apart.
    places: FxHashMap<Id, Slot>,
    /// The gaps, by their start, whose comments are outside every capture and have not been placed yet.
    homeless: FxHashSet<u32>,
    /// The gaps with comments that have been placed.
    placed: FxHashSet<u32>,
    /// The function literals that must have an heir, and the reason.
    functions: Vec<(Id, Obstacle)>,
    /// The lists whose brackets the replacement keeps.
    inherited: FxHashSet<Id>,
    /// The elements that may stand for no form or for several, and that the pattern took for one each.
    variadics: FxHashMap<Slot, Moves>,
    /// For a list, the index of the first such element that no variable took.
    skipped_variadics: FxHashMap<Id, usize>,
    obstacle: Option<Obstacle>,
}

/// How many times such an element is written, and how many of those are in the place that it had.
#[derive(Default)]
struct Moves {
    written: usize,
    in_place: usize,
}

impl Ledger {
    /// Opens the account. The comments inside `captures` may be dropped with them if `drops_comments`.
    /// `is_looked_into` tells by the head of a list whether the pattern may have taken it apart.
    pub fn new(
        forms: &Forms,
        matched: Id,
        captures: Vec<&Capture>,
        drops_comments: bool,
        is_looked_into: impl Fn(Value) -> bool,
    ) -> Ledger {
        let mut ledger = Ledger {
            matched,
            keeps_whole: false,
            knows_functions: false,
            inside_runs: FxHashSet::default(),
            places: FxHashMap::default(),
            homeless: FxHashSet::default(),
            placed: FxHashSet::default(),
            functions: Vec::new(),
            inherited: FxHashSet::default(),
            variadics: FxHashMap::default(),
            skipped_variadics: FxHashMap::default(),
            obstacle: None,
        };
        let captured = ledger.note_captures(forms, captures);
        if !drops_comments {
            ledger.inside_runs.clear();
        }
        let mut pending = vec![(matched, false)];
        while let Some((list, is_in_capture)) = pending.pop() {
            let is_captured = is_in_capture || captured.contains(&list);
            let may_be_taken_for_call = list == matched || !is_captured;
            if may_be_taken_for_call && forms.is_function(list) && is_looked_into(forms.value(list).car()) {
                ledger.functions.push((list, Obstacle::DroppedFunction));
            }
            if is_captured && drops_comments {
                continue;
            }
            ledger.note_comments(forms, list);
            for (index, item) in forms.items(list).iter().enumerate() {
                if !is_captured && !captured.contains(&item.expr) && is_variadic(forms, Slot { list, index })
                {
                    ledger.skipped_variadics.entry(list).or_insert(index);
                }
                let is_compound = !forms[item.expr].kind.is_atom();
                if is_compound && ledger.places.insert(item.expr, Slot { list, index }).is_none() {
                    pending.push((item.expr, is_captured));
                }
            }
        }
        ledger
    }

    /// Answers the expressions that the captures hold.
    fn note_captures(&mut self, forms: &Forms, mut captures: Vec<&Capture>) -> FxHashSet<Id> {
        let mut captured = FxHashSet::default();
        while let Some(capture) = captures.pop() {
            match capture {
                Capture::Element(piece) => {
                    captured.insert(piece.expr);
                    if let Some(slot) = piece.slot.filter(|&slot| is_variadic(forms, slot)) {
                        self.variadics.entry(slot).or_default();
                    }
                }
                Capture::Run(Elements { pieces, tail }) => {
                    captured.extend(pieces.iter().chain(tail).map(|piece| piece.expr));
                    let continuing = pieces.windows(2).filter_map(|pair| follows(pair[0].slot, pair[1].slot));
                    self.inside_runs.extend(continuing);
                }
                Capture::Each(each) => captures.extend(each),
                Capture::Computed(_) => {}
            }
        }
        captured
    }

    fn note_comments(&mut self, forms: &Forms, list: Id) {
        self.forbid_if(forms[list].hides_comments, Obstacle::Comment);
        for index in 0..=forms.items(list).len() {
            let slot = Slot { list, index };
            let gap = forms.gap_before(slot);
            if forms.has_comment(gap) && !self.inside_runs.contains(&slot) {
                self.homeless.insert(gap.start);
            }
        }
    }

    /// The slot of a list that the pattern took apart, unless that is the match itself.
    pub(super) fn place_of(&self, list: Id) -> Option<Slot> {
        self.places.get(&list).copied()
    }

    pub(super) fn is_inside_run(&self, slot: Slot) -> bool {
        self.inside_runs.contains(&slot)
    }

    /// Whether `gap` holds a comment that still needs a place.
    pub(super) fn is_homeless(&self, forms: &Forms, gap: Span) -> bool {
        self.homeless.contains(&gap.start) && forms.has_comment(gap)
    }

    /// Notes that the comments of `gap` are written, and tells whether that is for the first time.
    pub(super) fn place(&mut self, gap: Span) -> bool {
        self.homeless.remove(&gap.start);
        self.placed.insert(gap.start)
    }

    /// Notes that the template splices a captured list, whose own comments then need places.
    pub fn open_up(&mut self, forms: &Forms, list: Id) {
        self.forbid_if(forms[list].hides_comments, Obstacle::Comment);
        for gap in forms.gaps_with_comments(list) {
            if !self.placed.contains(&gap.start) {
                self.homeless.insert(gap.start);
            }
        }
    }

    /// Notes that the template uses a captured piece.
    pub fn carry(&mut self, forms: &Forms, piece: Piece) {
        self.keeps_whole |= piece.expr == self.matched;
        let mut around = piece.slot;
        while let Some(Slot { list, .. }) = around {
            if forms.is_function(list) {
                self.functions.push((list, Obstacle::OpenedFunction));
                break;
            }
            around = self.place_of(list);
        }
        if self.homeless.is_empty() {
            return;
        }
        let mut lists = vec![piece.expr];
        while let Some(list) = lists.pop() {
            for gap in forms.gaps_with_comments(list) {
                self.homeless.remove(&gap.start);
            }
            lists.extend(forms.items(list).iter().map(|item| item.expr));
        }
    }

    /// Notes that the template takes a piece for one form, at a place that the pattern has counted.
    pub fn count_on(&mut self, forms: &Forms, piece: Piece) {
        let Some(slot) = piece.slot else {
            let is_whole_conditional = piece.expr == self.matched && forms.is_conditional(piece.expr);
            return self.forbid_if(is_whole_conditional, Obstacle::Variadic);
        };
        if is_variadic(forms, slot) {
            self.variadics.entry(slot).or_default().written += 1;
        }
        let is_after_one = self.skipped_variadics.get(&slot.list).is_some_and(|&index| index < slot.index);
        self.forbid_if(is_after_one, Obstacle::Variadic);
    }

    /// Notes that `pieces` are written side by side, as the elements of a bracket or in the match's place.
    pub(super) fn write(&mut self, forms: &Forms, pieces: &[Piece]) {
        let mut tails = pieces.iter().filter_map(|piece| forms.piece_at(piece.dotted?));
        let parts_a_tail = tails.any(|tail| forms.holds_together(tail.expr));
        self.forbid_if(parts_a_tail, Obstacle::PartedTail);
    }

    /// A variadic element is in its place if as many elements come before it as did, and the same ones after.
    pub(super) fn keep_places(&mut self, forms: &Forms, pieces: &[Piece]) {
        let Some(Slot { list, .. }) = pieces.last().and_then(|last| last.slot) else { return };
        let items = forms.items(list);
        if items.len() != pieces.len() {
            return;
        }
        for index in (0..items.len()).rev().take_while(|&index| items[index].expr == pieces[index].expr) {
            if let Some(moves) = self.variadics.get_mut(&Slot { list, index }) {
                moves.in_place += 1;
            }
        }
    }

    /// Notes that the new list `heir` has the brackets of `model`.
    pub(super) fn inherit(&mut self, forms: &mut Forms, model: Id, heir: Id) {
        self.inherited.insert(model);
        if !forms.is_function(model) {
            return;
        }
        let before = forms.inner_traits(model).arguments;
        let after = forms.inner_traits(heir).arguments;
        let has_other_arguments = forms.traits(self.matched).arguments != Default::default();
        let takes_another = !before.cover(after) && has_other_arguments;
        self.forbid_if(!after.cover(before) || takes_another, Obstacle::ChangedArguments);
    }

    fn forbid_if(&mut self, is_forbidden: bool, obstacle: Obstacle) {
        if is_forbidden {
            self.obstacle.get_or_insert(obstacle);
        }
    }

    /// What forbids the replacement, if anything.
    pub fn obstacle(&self) -> Option<Obstacle> {
        let is_lost = |&&(function, reason): &&(Id, Obstacle)| {
            let is_carried = reason == Obstacle::DroppedFunction && self.keeps_whole;
            !is_carried && !self.inherited.contains(&function)
        };
        if let Some(&(_, reason)) = self.functions.iter().rev().find(is_lost)
            && !self.knows_functions
        {
            return Some(reason);
        }
        if self.obstacle.is_some() {
            return self.obstacle;
        }
        let least_written = usize::from(!self.keeps_whole);
        let has_moved = |moves: &Moves| moves.in_place < moves.written.max(least_written);
        if self.variadics.values().any(has_moved) {
            return Some(Obstacle::Variadic);
        }
        (!self.homeless.is_empty()).then_some(Obstacle::Comment)
    }
}

/// Under a prefix, as in `,,@x`, nothing has neighbours among which it could move.
fn is_variadic(forms: &Forms, slot: Slot) -> bool {
    let element = forms.items(slot.list)[slot.index].expr;
    if forms[slot.list].kind == Kind::Prefix {
        forms.is_conditional(element)
    } else {
        forms.is_variadic(slot)
    }
}
