//! Couvreur's automaton, built only as far as the runs lead it.
//!
//! Its moves are worked out for one valuation at a time, so they need no labels. Where `p` holds and `q` does
//! not, `(until p q)` has one move, which obliges the next state to the same formula and promises it. Where
//! `q` holds, it has one that leaves nothing.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::formula::{Connective, Formula, Subformula};
use super::sets::{Set, Sets};
use crate::heap::{CELLS_PER_STEP, Heap, Limit, with_native_stack};
use crate::states::store::Interner;

/// Which of the formula's patterns a state matches.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Valuation(u32);

/// One way for a state to meet some obligations.
#[derive(Clone, Copy)]
pub struct Move {
    /// What must hold from the next state on.
    pub obligations: Set,
    /// The `Until`s that it puts off.
    pub promises: Set,
}

impl Move {
    const FREE: Move = Move { obligations: Set::EMPTY, promises: Set::EMPTY };
}

/// About what a remembered list of moves costs beside them.
const BYTES_PER_LIST: usize = 80;

pub struct Automaton<'f> {
    formula: &'f Formula,
    pub sets: Sets,
    /// Each has a byte for each pattern.
    valuations: Interner,
    of_sets: FxHashMap<(Set, Valuation), Rc<[Move]>>,
    of_subformulas: FxHashMap<(Subformula, Valuation), Rc<[Move]>>,
    move_bytes: usize,
}

impl<'f> Automaton<'f> {
    pub fn new(formula: &'f Formula) -> Automaton<'f> {
        Automaton {
            formula,
            sets: Sets::new(),
            valuations: Interner::default(),
            of_sets: FxHashMap::default(),
            of_subformulas: FxHashMap::default(),
            move_bytes: 0,
        }
    }

    pub fn bytes(&self) -> usize {
        self.sets.bytes + self.valuations.bytes() + self.move_bytes
    }

    pub fn first_obligations(&mut self) -> Set {
        self.sets.of(vec![self.formula.negation])
    }

    /// `truths` has 1 for each pattern that matches, and 0 for the others.
    pub fn valuation(&mut self, truths: &[u8]) -> Result<Valuation, Limit> {
        Ok(Valuation(self.valuations.intern(truths)?))
    }

    /// Those with the fewest promises come first.
    pub fn moves(
        &mut self,
        heap: &mut Heap,
        obligations: Set,
        valuation: Valuation,
    ) -> Result<Rc<[Move]>, Limit> {
        if let Some(moves) = self.of_sets.get(&(obligations, valuation)) {
            return Ok(Rc::clone(moves));
        }
        let members = self.sets.members(obligations).to_vec();
        let mut moves = Vec::new();
        for way in self.meet_all(heap, &members, valuation)? {
            let obligations = self.without_implied(way.obligations);
            self.offer(heap, &mut moves, Move { obligations, ..way })?;
        }
        moves.sort_by_key(|way| self.sets.members(way.promises).len());
        let moves = self.share(moves);
        self.of_sets.insert((obligations, valuation), Rc::clone(&moves));
        Ok(moves)
    }

    /// A `Release` has to meet its second operand anyway. To drop that one makes a single state of any number
    /// of `(always (eventually p))`, where there would be one for each subset of them.
    fn without_implied(&mut self, obligations: Set) -> Set {
        let mut kept = self.sets.members(obligations).to_vec();
        for &member in self.sets.members(obligations) {
            if let Connective::Release(_, implied) = self.formula.connective(member) {
                kept.retain(|other| other != implied);
            }
        }
        self.sets.of(kept)
    }

    fn meet(
        &mut self,
        heap: &mut Heap,
        formula: Subformula,
        valuation: Valuation,
    ) -> Result<Rc<[Move]>, Limit> {
        if let Some(moves) = self.of_subformulas.get(&(formula, valuation)) {
            return Ok(Rc::clone(moves));
        }
        let moves = with_native_stack(|| self.unfold(heap, formula, valuation))?;
        let moves = self.share(moves);
        self.of_subformulas.insert((formula, valuation), Rc::clone(&moves));
        Ok(moves)
    }

    fn unfold(
        &mut self,
        heap: &mut Heap,
        formula: Subformula,
        valuation: Valuation,
    ) -> Result<Vec<Move>, Limit> {
        match *self.formula.connective(formula) {
            Connective::Is { pattern, matches } => {
                let is_true = self.valuations.get(valuation.0)[pattern] == u8::from(matches);
                Ok(if is_true { vec![Move::FREE] } else { Vec::new() })
            }
            Connective::And(ref operands) => self.meet_all(heap, operands, valuation),
            Connective::Or(ref operands) => {
                let mut moves = Vec::new();
                for &operand in operands {
                    let more = self.meet(heap, operand, valuation)?;
                    moves = self.either(heap, moves, &more)?;
                }
                Ok(moves)
            }
            Connective::Next(operand) => {
                Ok(vec![Move { obligations: self.sets.of(vec![operand]), ..Move::FREE }])
            }
            Connective::Until(before, awaited) => {
                let itself = self.sets.of(vec![formula]);
                let meanwhile = self.meet(heap, before, valuation)?;
                let later = self.both(heap, &meanwhile, &[Move { obligations: itself, promises: itself }])?;
                let now = self.meet(heap, awaited, valuation)?;
                self.either(heap, later, &now)
            }
            Connective::Release(releasing, held) => {
                let again = Move { obligations: self.sets.of(vec![formula]), ..Move::FREE };
                let released = self.meet(heap, releasing, valuation)?;
                let afterwards = self.either(heap, vec![again], &released)?;
                let now = self.meet(heap, held, valuation)?;
                self.both(heap, &now, &afterwards)
            }
        }
    }

    fn meet_all(
        &mut self,
        heap: &mut Heap,
        formulas: &[Subformula],
        valuation: Valuation,
    ) -> Result<Vec<Move>, Limit> {
        let mut moves = vec![Move::FREE];
        for &formula in formulas {
            let own = self.meet(heap, formula, valuation)?;
            moves = self.both(heap, &moves, &own)?;
        }
        Ok(moves)
    }

    fn both(&mut self, heap: &mut Heap, firsts: &[Move], seconds: &[Move]) -> Result<Vec<Move>, Limit> {
        let mut moves = Vec::new();
        for first in firsts {
            for second in seconds {
                let obligations = self.sets.union(first.obligations, second.obligations);
                let promises = self.sets.union(first.promises, second.promises);
                self.offer(heap, &mut moves, Move { obligations, promises })?;
            }
        }
        Ok(moves)
    }

    fn either(&self, heap: &mut Heap, mut moves: Vec<Move>, others: &[Move]) -> Result<Vec<Move>, Limit> {
        for &other in others {
            self.offer(heap, &mut moves, other)?;
        }
        Ok(moves)
    }

    /// Adds a move to some, and leaves none that asks for more than another does.
    fn offer(&self, heap: &mut Heap, moves: &mut Vec<Move>, new: Move) -> Result<(), Limit> {
        heap.spend(1 + moves.len() / CELLS_PER_STEP)?;
        heap.has_room_for(self.bytes())?;
        let is_no_worse = |a: Move, b: Move| {
            self.sets.is_subset(a.obligations, b.obligations) && self.sets.is_subset(a.promises, b.promises)
        };
        if !moves.iter().any(|&old| is_no_worse(old, new)) {
            moves.retain(|&old| !is_no_worse(new, old));
            moves.push(new);
        }
        Ok(())
    }

    fn share(&mut self, moves: Vec<Move>) -> Rc<[Move]> {
        self.move_bytes += BYTES_PER_LIST + size_of_val(moves.as_slice());
        moves.into()
    }
}
