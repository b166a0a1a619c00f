//! What the checker leaves open in a formula, and how that is settled.
//!
//! A formula is first a *draft*, whose items have a hole for whatever is not known until the end: the types
//! that constants carry, those of bound variables, and the constants that nobody has declared.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::checker::{Checker, Draft, Guess, Hole, Scratch};
use super::expression::{Expression, Tree};
use super::names::NameId;
use super::refusal::{MAX_EXPANSION, Refusal};
use super::types::{Conversion, Type, Types};
use crate::heap::Heap;
use crate::logic::program::{Program, Scheme, Scope};
use crate::logic::stored::{Data, Packed, Summary};
use crate::logic::typed::{Formula, Name, Pool, Term};

/// Types of up to so many nodes never add up to the limit, however long the clause.
const ORDINARY_TYPE_SIZE: usize = 256;

/// What outlasts one formula of a text. All of them must come from one tree.
#[derive(Default)]
pub struct Inference {
    pool: Rc<Pool>,
    types: Types,
    /// Where the pool has each type without variables.
    pooled: FxHashMap<Type, u32>,
    /// The undeclared constants, if those are allowed.
    guesses: Option<FxHashMap<NameId, Guess>>,
    scratch: Scratch,
}

impl Inference {
    pub fn into_pool(pool: Pool) -> Inference {
        Inference { pool: Rc::new(pool), ..Inference::default() }
    }

    pub fn guessing() -> Inference {
        Inference { guesses: Some(FxHashMap::default()), ..Inference::default() }
    }

    pub fn draft(
        &mut self,
        heap: &mut Heap,
        program: &Program,
        scope: &Scope,
        tree: &Tree,
        term: Expression,
    ) -> Result<Draft, Refusal> {
        let pool = &mut *self.pool.contents.borrow_mut();
        pool.literals.extend_from_slice(&tree.literals[pool.literals.len()..]);
        if self.guesses.is_none() {
            // Only an undeclared constant ties the types of one formula to those of another.
            self.types.forget_variables();
        }
        let checker = Checker {
            heap,
            program,
            scope,
            tree,
            types: &mut self.types,
            guesses: &mut self.guesses,
            scratch: &mut self.scratch,
            draft: Draft::new(pool.bytes.end(), term.span),
            bytes: &mut pool.bytes,
        };
        checker.formula(term)
    }

    /// The undeclared constants, in order of rank, with the most general types that their uses allow.
    pub fn guesses(&mut self, tree: &Tree) -> Vec<(Name, Scheme)> {
        let mut guesses: Vec<_> = self.guesses.iter().flatten().collect();
        guesses.sort_by_key(|(_, guess)| guess.rank);
        let mut schemes = Vec::new();
        for (&name, guess) in guesses {
            let mut conversion = Conversion::default();
            let body = self.types.convert(guess.ty, &mut conversion);
            schemes.push((tree.names[name].into(), Scheme { variables: conversion.variables, body }));
        }
        schemes
    }

    /// By how many nodes the types of a draft pass the ordinary size, in all.
    fn excess(&mut self, draft: &Draft) -> usize {
        let mut sizes = FxHashMap::default();
        let variables = draft.variables.iter().map(|&ty| (ty, 1));
        let holes = draft.holes.iter().map(|hole| (hole.ty, hole.uses as usize));
        let mut excess: usize = 0;
        for (ty, uses) in variables.chain(holes) {
            let each = self.types.size(ty, &mut sizes).saturating_sub(ORDINARY_TYPE_SIZE);
            excess = excess.saturating_add(each.saturating_mul(uses));
        }
        excess
    }

    /// `guessed` has the term that stands for each undeclared constant.
    pub fn finish(&mut self, draft: &Draft, guessed: &[Term]) -> Result<Packed, Refusal> {
        if self.excess(draft) > MAX_EXPANSION {
            return Err(draft.span.too_large("the types in this"));
        }
        let mut conversion = Conversion::after(draft.variables.len());
        let mut terms = Vec::with_capacity(draft.variables.len() + draft.holes.len());
        for &ty in &draft.variables {
            terms.push(self.pool_type(ty, &mut conversion));
        }
        for &Hole { ty, guess, .. } in &draft.holes {
            terms.push(match guess {
                Some(rank) => self.pool.add(guessed[rank as usize].clone()),
                None => self.pool_type(ty, &mut conversion),
            });
        }
        let (variables, holes) = terms.split_at(draft.variables.len());
        let type_variables = conversion.variables - variables.len();
        let summary =
            Summary { first_item: draft.first_item, span: draft.span, variables, type_variables, holes };
        Ok(Packed::write(&self.pool, summary))
    }

    fn pool_type(&mut self, ty: Type, conversion: &mut Conversion) -> u32 {
        match self.types.as_ground(ty) {
            Some(ground) => {
                let add = || self.pool.add(self.types.convert(ground, conversion));
                *self.pooled.entry(ground).or_insert_with(add)
            }
            None => self.pool.add(self.types.convert(ty, conversion)),
        }
    }

    /// As `finish`, for a goal, which is not kept.
    pub fn finish_goal(&mut self, draft: &Draft, tree: &Tree, guessed: &[Term]) -> Result<Formula, Refusal> {
        let mut goal = self.finish(draft, guessed)?.formula(Data::Unpacked);
        for &(name, variable) in &draft.names {
            goal.names.push((tree.names[name].into(), variable as usize));
        }
        Ok(goal)
    }
}
