//! The occurs check and the level check for a term of any depth. It opens no abstraction and copies nothing, so
//! it is unsure of anything amiss in a guarded part; see `scope`.
//!
//! On its way back up it marks the nodes that hold no unknown, so that no later scan enters them. A scan
//! of `g (f a) X` marks `f a`, and the next one only looks at `X`.

use super::layout::{
    GLOBAL_LEVEL, LOCAL_LEVEL, Level, atom_level, body_level, ground_level, is_flexible, parts, spine,
};
use super::scope::{Ruling, Target};
use super::scratch::{GroundList, Visit};
use super::store::Store;
use crate::heap::{Kind, Limit, Value};

/// Stands for the level of a term that holds an unknown.
const NOT_GROUND: Level = Level::MAX;

/// What a scan knows of the node or the list that it is in.
struct Findings {
    /// The highest level in the parts that are done.
    highest: Level,
    is_guarded: bool,
    /// How many cells of the list have been passed.
    cells: u32,
}

impl Findings {
    #[inline(always)]
    fn note(&mut self, level: Level) {
        self.highest = self.highest.max(level);
    }
}

impl Store<'_> {
    #[inline]
    pub(super) fn scan(&mut self, target: Target, term: Value) -> Result<Ruling, Limit> {
        if target.parameters.is_empty() && self.fits_in_one_pass(target, term)? {
            return Ok(Ruling::Fits);
        }
        // A suspension met on the way starts a scan of its own, above this one.
        let floor = self.visits.len();
        let ruling = self.scan_above(floor, target, term);
        self.visits.truncate(floor);
        ruling
    }

    fn scan_above(&mut self, floor: usize, target: Target, mut term: Value) -> Result<Ruling, Limit> {
        let mut found = Findings { highest: GLOBAL_LEVEL, is_guarded: false, cells: 0 };
        let mut may_start_list = true;
        loop {
            term = self.head_normal(term)?;
            if may_start_list && term.is_cons() {
                self.visits.push(Visit::LeaveList { list: term, highest: found.highest, cells: found.cells });
                found.highest = GLOBAL_LEVEL;
                found.cells = 0;
            }
            may_start_list = false;

            let known = self.ground_list;
            if term.is_cons() && known.level <= target.level && known.covers(term, found.cells) {
                found.note(known.level);
                found.cells = GroundList::MIN_CELLS;
                term = Value::NIL;
            }
            if let Some((element, tail)) = term.pair() {
                found.cells = found.cells.saturating_add(1);
                self.heap.spend(1)?;
                if element.is_int() {
                    term = tail;
                } else {
                    self.visits.push(Visit::Enter(tail));
                    term = element;
                    may_start_list = true;
                }
                continue;
            }

            let ruling = match term.kind() {
                _ if is_flexible(term) => self.scan_flexible(target, term, &mut found)?,
                Some(kind @ (Kind::Application | Kind::Lambda)) => {
                    self.scan_node(target, term, kind, &mut found)?
                }
                _ if target.sees(term) || target.is_suspension() => {
                    found.note(atom_level(term));
                    Ruling::Fits
                }
                _ => Ruling::on_intruder(found.is_guarded),
            };
            if ruling != Ruling::Fits {
                return Ok(ruling);
            }
            let Some(next) = self.next_to_scan(floor, &mut found) else { return Ok(Ruling::Fits) };
            term = next;
        }
    }

    /// Judges the head, and leaves the arguments on the stack.
    #[inline(always)]
    fn scan_flexible(&mut self, target: Target, term: Value, found: &mut Findings) -> Result<Ruling, Limit> {
        let (head, arguments) = spine(&term);
        if head == target.unknown {
            return Ok(Ruling::on_intruder(found.is_guarded || !arguments.is_empty()));
        }
        if !self.bring_down(target, head, found.is_guarded)? {
            return Ok(Ruling::Unsure);
        }
        found.highest = NOT_GROUND;
        if !arguments.is_empty() {
            self.heap.spend(1)?;
            self.visits.push(Visit::Leave { node: term, highest: NOT_GROUND, is_guarded: found.is_guarded });
            self.visits.extend(arguments.iter().copied().map(Visit::Enter));
            found.is_guarded = true;
        }
        Ok(Ruling::Fits)
    }

    /// Leaves the parts of an application or an abstraction on the stack, unless its marks say enough.
    #[inline(always)]
    fn scan_node(
        &mut self,
        target: Target,
        node: Value,
        kind: Kind,
        found: &mut Findings,
    ) -> Result<Ruling, Limit> {
        if let Some(level) = ground_level(node)
            && level <= target.level
        {
            found.note(level);
            return Ok(Ruling::Fits);
        }
        self.heap.spend(1)?;
        self.visits.push(Visit::Leave { node, highest: found.highest, is_guarded: found.is_guarded });
        found.highest = body_level(node.marks());
        if found.highest > target.level {
            return Ok(Ruling::Unsure);
        }
        found.is_guarded |= kind == Kind::Lambda;
        for &part in parts(&node) {
            // A part that never moves is at most local.
            if part.is_movable() || target.level < LOCAL_LEVEL {
                self.visits.push(Visit::Enter(part));
            } else {
                found.note(atom_level(part));
            }
        }
        Ok(Ruling::Fits)
    }

    /// Leaves the nodes and lists that are done, and records those that are ground.
    #[inline(always)]
    fn next_to_scan(&mut self, floor: usize, found: &mut Findings) -> Option<Value> {
        while self.visits.len() > floor {
            match self.visits.pop()? {
                Visit::Enter(next) => return Some(next),
                Visit::Leave { node, highest, is_guarded } => {
                    self.mark_if_ground(node, found.highest);
                    found.note(highest);
                    found.is_guarded = is_guarded;
                }
                Visit::LeaveList { list, highest, cells } => {
                    if found.cells >= GroundList::MIN_CELLS && found.highest != NOT_GROUND {
                        self.remember_ground_list(list, found.highest);
                    }
                    found.note(highest);
                    found.cells = cells;
                }
            }
        }
        None
    }
}
