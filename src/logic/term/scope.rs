//! The occurs check and the level check: whether an unknown, given some constants as parameters,
//! may be bound to a term. The unknowns of that term are lowered, raised or pruned to make it so
//! (Miller 1991).
//!
//! [`Store::scan`] is the quick way, which opens no abstraction and copies nothing. It cannot judge
//! what it meets in an environment or among the arguments of an unknown (it is then *guarded*), since
//! a reduction may yet discard that. [`Store::restrict`] then decides, on the normal form.

use super::suspension::SUSPENDED;
use super::{
    LOCAL_LEVEL, Level, MAX_MARKED_LEVEL, PRIVATE, State, Store, atom_level, ground_level, ground_marks,
    is_flexible, parts, spine,
};
use crate::heap::{Kind, Limit, Marks, Value};
use crate::logic::deep;

/// The unknown to be bound; or `SUSPENDED`, for a term that is known to fit.
#[derive(Clone, Copy)]
pub(super) struct Target<'p> {
    pub unknown: Value,
    pub level: Level,
    pub parameters: &'p [Value],
}

impl Target<'_> {
    #[inline]
    fn sees(self, atom: Value) -> bool {
        let level = atom_level(atom);
        // The parameters are often all the `pi` constants above the unknown, in order.
        level <= self.level
            || self.parameters.get((level - self.level - 1) as usize) == Some(&atom)
            || self.parameters.contains(&atom)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    Fits,
    /// It depends on what some unknown does with its arguments.
    Unsure,
    Clash,
}

pub(super) enum Visit {
    Enter(Value),
    /// The parts of `node` are done. The other fields are as they were before it.
    Leave {
        node: Value,
        highest: Level,
        is_guarded: bool,
    },
    /// The same for a list that is the whole term, or an element of another.
    LeaveList {
        list: Value,
        highest: Level,
        cells: u32,
    },
}

const NOT_GROUND: Level = Level::MAX;

/// A cons has no header to mark, so the last long list found to hold no unknown is remembered here.
/// A list that grows or shrinks at its front is then not walked again at each step.
#[derive(Clone, Copy)]
pub struct GroundList {
    list: Value,
    level: Level,
    /// It holds until a collection, or until the trail is undone below this height.
    pub trail_height: usize,
}

impl GroundList {
    pub const NONE: GroundList = GroundList { list: Value::UNBOUND, level: 0, trail_height: 0 };
    /// A shorter list is as quickly walked.
    const LONG: u32 = 32;

    fn ends_with(self, tail: Value) -> bool {
        std::iter::successors(Some(self.list), |list| Some(list.pair()?.1.deref()))
            .take(4)
            .any(|it| it == tail)
    }
}

/// The state of [`Store::restrict`].
struct Restriction<'p> {
    target: Target<'p>,
    /// The constants that stand for the binders passed on the way down.
    binders: Vec<Value>,
    verdict: Verdict,
}

impl Restriction<'_> {
    fn sees(&self, atom: Value) -> bool {
        self.target.sees(atom) || self.binders.iter().rev().any(|&binder| binder == atom)
    }

    fn refuse(&mut self, is_guarded: bool) {
        self.verdict = self.verdict.max(refusal(is_guarded));
    }
}

fn refusal(is_guarded: bool) -> Verdict {
    if is_guarded { Verdict::Unsure } else { Verdict::Clash }
}

impl Store<'_> {
    /// Also marks the ground nodes that it meets, so that no later scan enters them.
    #[inline]
    pub(super) fn scan(&mut self, target: Target, term: Value) -> Result<Verdict, Limit> {
        // A suspension met on the way starts a scan of its own, above this one.
        let floor = self.visits.len();
        let verdict = self.scan_above(floor, target, term);
        self.visits.truncate(floor);
        verdict
    }

    fn scan_above(&mut self, floor: usize, target: Target, mut term: Value) -> Result<Verdict, Limit> {
        let (mut highest, mut is_guarded) = (0, false);
        let (mut starts_list, mut cells) = (true, 0u32);
        loop {
            term = self.head_normal(term)?;
            if std::mem::take(&mut starts_list) && term.is_cons() {
                self.visits.push(Visit::LeaveList { list: term, highest, cells });
                (highest, cells) = (0, 0);
            }
            let known = self.ground_list;
            if term.is_cons()
                && known.level <= target.level
                && (term == known.list || cells < 2 && known.ends_with(term))
            {
                (highest, cells, term) = (highest.max(known.level), GroundList::LONG, Value::NIL);
            }
            if let Some((element, tail)) = term.pair() {
                cells = cells.saturating_add(1);
                self.heap.spend(1)?;
                term = tail;
                if !element.is_int() {
                    self.visits.push(Visit::Enter(tail));
                    (term, starts_list) = (element, true);
                }
                continue;
            }
            match term.kind() {
                _ if is_flexible(term) => {
                    let (head, arguments) = spine(&term);
                    if head == target.unknown {
                        return Ok(refusal(is_guarded || !arguments.is_empty()));
                    }
                    if !self.bring_down(target, head, is_guarded)? {
                        return Ok(Verdict::Unsure);
                    }
                    highest = NOT_GROUND;
                    if !arguments.is_empty() {
                        self.heap.spend(1)?;
                        self.visits.push(Visit::Leave { node: term, highest, is_guarded });
                        self.visits.extend(arguments.iter().map(|&argument| Visit::Enter(argument)));
                        is_guarded = true;
                    }
                }
                Some(kind @ (Kind::Application | Kind::Lambda)) => match ground_level(term) {
                    Some(level) if level <= target.level => highest = highest.max(level),
                    _ => {
                        self.heap.spend(1)?;
                        self.visits.push(Visit::Leave { node: term, highest, is_guarded });
                        highest = Level::from(term.marks().0 & PRIVATE != 0);
                        if highest > target.level {
                            return Ok(Verdict::Unsure);
                        }
                        is_guarded |= kind == Kind::Lambda;
                        for &part in parts(&term) {
                            if part.is_movable() || target.level < LOCAL_LEVEL {
                                self.visits.push(Visit::Enter(part));
                            } else {
                                highest = highest.max(atom_level(part));
                            }
                        }
                    }
                },
                _ if target.sees(term) || target.unknown == SUSPENDED => {
                    highest = highest.max(atom_level(term))
                }
                _ => return Ok(refusal(is_guarded)),
            }
            term = loop {
                match (self.visits.len() > floor).then(|| self.visits.pop()).flatten() {
                    None => return Ok(Verdict::Fits),
                    Some(Visit::LeaveList { list, highest: outer, cells: outer_cells }) => {
                        if cells >= GroundList::LONG && highest != NOT_GROUND {
                            self.ground_list =
                                GroundList { list, level: highest, trail_height: self.heap.trail_height() };
                        }
                        (highest, cells) = (highest.max(outer), outer_cells);
                    }
                    Some(Visit::Enter(next)) => break next,
                    Some(Visit::Leave { node, highest: outer, is_guarded: was_guarded }) => {
                        if highest <= MAX_MARKED_LEVEL && ground_level(node).is_none() {
                            self.heap.assign_marks(node, ground_marks(node.marks().0, highest));
                        }
                        (highest, is_guarded) = (highest.max(outer), was_guarded);
                    }
                }
            };
        }
    }

    /// Makes sure that `unknown` can bring the target no constant that it may not hold, unless that
    /// could lose solutions. Those that put a local constant only where it is discarded are let go.
    #[inline]
    fn bring_down(&mut self, target: Target, unknown: Value, is_guarded: bool) -> Result<bool, Limit> {
        match State::of(unknown) {
            Some(state) if state.level() > target.level => {
                let may = !is_guarded || state.level() == LOCAL_LEVEL || target.unknown == SUSPENDED;
                if may {
                    self.heap.spend(0)?;
                    self.raise(target, unknown, state);
                }
                Ok(may)
            }
            _ => Ok(true),
        }
    }

    /// Lowers an unknown to the target's level. The parameters that it could hold become arguments.
    fn raise(&mut self, target: Target, unknown: Value, state: State) {
        let is_visible = |parameter: &Value| atom_level(*parameter) <= state.level();
        if !state.has(State::AWAITED) && !target.parameters.iter().any(is_visible) {
            return self
                .heap
                .bind(unknown, State::new(target.level, true).with_number(state.number()).word());
        }
        let visible: Vec<_> = target.parameters.iter().copied().filter(is_visible).collect();
        let ty = self.raised_type(&visible, unknown);
        let raised = self.fresh(target.level, ty);
        let applied = self.apply(raised, &visible);
        if target.unknown == SUSPENDED {
            // No pair comes nearer to a solution by this, and the solver may be in no state to wake one.
            self.hand_over_waiting(unknown, raised);
            self.heap.bind(unknown, applied);
            self.has_raised = true;
        } else {
            self.bind(unknown, state, applied);
        }
    }

    /// The term in a form that holds nothing that the target may not, if the verdict is that it fits.
    pub(super) fn restrict(&mut self, target: Target, term: Value) -> Result<(Verdict, Value), Limit> {
        let mut restriction = Restriction { target, binders: Vec::new(), verdict: Verdict::Fits };
        let term = self.restricted(&mut restriction, term, false)?;
        Ok((restriction.verdict, term))
    }

    fn restricted(
        &mut self,
        within: &mut Restriction,
        term: Value,
        is_guarded: bool,
    ) -> Result<Value, Limit> {
        self.heap.spend(1)?;
        let term = self.head_normal(term)?;
        deep(|| match term.kind() {
            _ if within.verdict == Verdict::Clash || self.has_raised => Ok(term),
            _ if is_flexible(term) => self.restricted_flexible(within, term, is_guarded),
            Some(Kind::Application | Kind::Lambda)
                if ground_level(term).is_some_and(|level| level <= within.target.level) =>
            {
                Ok(term)
            }
            Some(Kind::Application) => {
                let parts = self.restricted_all(within, term.fields(), is_guarded)?;
                Ok(self.node(Kind::Application, Marks::default(), &parts, &[]))
            }
            Some(Kind::Lambda) => {
                let ((binders, body), outer) = (self.open(term), within.binders.len());
                within.binders.extend(&binders);
                let body = self.restricted(within, body, is_guarded)?;
                within.binders.truncate(outer);
                self.abstract_over(&binders, body, within.target.level)
            }
            None if term.is_cons() => {
                let (mut elements, mut tail) = (Vec::new(), term);
                while let Some((element, rest)) = tail.pair() {
                    elements.push(self.restricted(within, element, is_guarded)?);
                    self.heap.has_room_for(size_of_val(&elements[..]))?;
                    tail = self.head_normal(rest)?;
                }
                let tail = self.restricted(within, tail, is_guarded)?;
                Ok(self.heap.list_onto(&elements, tail))
            }
            _ => {
                if !within.sees(term) {
                    within.refuse(is_guarded);
                }
                Ok(term)
            }
        })
    }

    fn restricted_all(
        &mut self,
        within: &mut Restriction,
        terms: &[Value],
        is_guarded: bool,
    ) -> Result<Vec<Value>, Limit> {
        terms.iter().map(|&term| self.restricted(within, term, is_guarded)).collect()
    }

    fn restricted_flexible(
        &mut self,
        within: &mut Restriction,
        term: Value,
        is_guarded: bool,
    ) -> Result<Value, Limit> {
        let ((mut head, arguments), mut constants) = (spine(&term), Vec::new());
        let is_pattern = !is_guarded && self.is_pattern(term, &mut constants)?;
        if self.has_raised {
            return Ok(term);
        }
        if head == within.target.unknown {
            // In `F = c … (F t) …`, the value of `F t` would hold itself: imitation would never end.
            let holds_itself = self.searches && !is_guarded && within.target.parameters.is_empty();
            within.refuse(!is_pattern && !holds_itself);
            return Ok(term);
        }
        if is_pattern {
            let kept: Vec<_> = constants.iter().map(|&constant| within.sees(constant)).collect();
            head = self.prune(head, &constants, &kept)?;
            constants.retain(|&constant| within.sees(constant));
        }
        if !self.bring_down(within.target, head, is_guarded)? {
            within.refuse(true);
        }
        let arguments = if is_pattern { constants } else { self.restricted_all(within, arguments, true)? };
        Ok(self.apply(head, &arguments))
    }

    /// Makes an unknown ignore the parameters that are not kept. Gives the unknown that takes the others.
    pub(super) fn prune(
        &mut self,
        unknown: Value,
        parameters: &[Value],
        kept: &[bool],
    ) -> Result<Value, Limit> {
        let Some(state) = State::of(unknown).filter(|_| kept.contains(&false)) else { return Ok(unknown) };
        let ty = self.pruned_type(unknown, kept)?;
        let pruned = self.fresh(state.level(), ty);
        let arguments: Vec<_> =
            parameters.iter().zip(kept).filter(|(_, kept)| **kept).map(|(one, _)| *one).collect();
        let body = self.apply(pruned, &arguments);
        let value = self.abstract_over(parameters, body, state.level())?;
        self.bind(unknown, state, value);
        Ok(pruned)
    }
}
