//! Which types a call must pass. Most polymorphic predicates never look at theirs, and pay nothing.
//!
//! A type is needed if a clause tests it in its head, stores it in a term, passes it where it is
//! needed, or builds from it the type of a function that Huet's search may have to find. A predicate
//! that occurs as data needs all of its types, since any clause may then be assumed for it. This is
//! a least fixed point.
//!
//! `append` needs no type. `show (N : int) S :- …` tests one, so `show` needs it, and then so does
//! `show_all [X | Xs] :- show X _, show_all Xs`.

use rustc_hash::FxHashSet;

use super::pervasives::{Id, Pervasive};
use super::program::{NewClause, Program, is_local};
use super::typed::{Clause, Shape, Term, Variable};

impl Program {
    pub(super) fn update_needs(&mut self, clauses: &[NewClause]) {
        let mut has_grown = false;
        for new in clauses {
            let may_tell = new.may_be_polymorphic || new.may_hold_local && !self.has_local_data;
            if !may_tell {
                continue;
            }
            let clause = new.stored.unpack();
            for term in self.data_of(&clause) {
                has_grown |= self.expose(term);
            }
            has_grown |= self.meet_needs(&clause);
            if self.ignores_a_type(new.predicate) {
                self.polymorphic.push((new.predicate, new.stored.clone()));
            }
        }
        if has_grown {
            self.propagate_needs();
        }
    }

    /// Prepares for a query, whose data may hold predicates too.
    pub fn admit_goal(&mut self, goal: &Term) {
        let mut data = Vec::new();
        self.collect_data(vec![goal], &mut data);
        let mut has_grown = false;
        for term in data {
            has_grown |= self.expose(term);
        }
        if has_grown {
            self.propagate_needs();
        }
    }

    fn propagate_needs(&mut self) {
        self.all_changed = true;
        let clauses = std::mem::take(&mut self.polymorphic);
        let mut has_grown = true;
        while has_grown {
            has_grown = false;
            for (predicate, clause) in &clauses {
                if self.ignores_a_type(*predicate) {
                    has_grown |= self.meet_needs(&clause.unpack());
                }
            }
        }
        self.polymorphic = clauses;
    }

    fn ignores_a_type(&self, id: Id) -> bool {
        self[id].needed.contains(&false)
    }

    /// Makes the constants of `term` need all their types. Gives whether that is news.
    fn expose(&mut self, term: &Term) -> bool {
        let mut has_grown = false;
        let mut expose_constant = |id: Id| {
            has_grown |= self.ignores_a_type(id) && self[id].scheme.is_predicate();
            self[id].needed.fill(true);
            self.has_local_data |= is_local(self.value(id));
        };
        for part in term.subterms() {
            match part.shape() {
                Shape::Constant(id) => expose_constant(*id),
                Shape::Packed(piece) => piece.each_constant(&mut expose_constant),
                _ => {}
            }
        }
        has_grown
    }

    /// Marks the types that this clause needs of its callers. Gives whether one is new.
    fn meet_needs(&mut self, clause: &Clause) -> bool {
        let predicate = clause.predicate;
        if !self.ignores_a_type(predicate) {
            return false;
        }
        let (types, arguments) = clause.arguments.split_at(self[predicate].carried.len());
        let used = self.used_variables(clause, arguments);
        let in_head: Vec<_> = types.iter().flat_map(Term::free_variables).collect();
        let is_ignored = |variable: Variable| {
            let occurrences = in_head.iter().filter(|&&other| other == variable).count();
            occurrences == 1 && !used.contains(&variable)
        };
        let mut has_grown = false;
        for (ty, is_needed) in types.iter().zip(&mut self[predicate].needed) {
            if !*is_needed && !ty.as_variable().is_some_and(is_ignored) {
                *is_needed = true;
                has_grown = true;
            }
        }
        has_grown
    }

    /// The variables of a clause's data, and of the types of the functions that its caller does not give.
    fn used_variables(&self, clause: &Clause, arguments: &[Term]) -> FxHashSet<Variable> {
        let mut used: FxHashSet<_> =
            self.data_of(clause).into_iter().flat_map(Term::free_variables).collect();
        for (variable, ty) in clause.types.iter().enumerate() {
            if let Some(ty) = ty
                && ty.as_arrow().is_some()
                && arguments.iter().all(|argument| argument.as_variable() != Some(variable))
            {
                used.extend(ty.free_variables());
            }
        }
        used
    }

    /// The terms that a clause builds or matches, but for the types in its head.
    fn data_of<'c>(&self, clause: &'c Clause) -> Vec<&'c Term> {
        let carried = self[clause.predicate].carried.len();
        let mut data: Vec<_> = clause.arguments[carried..].iter().collect();
        self.collect_data(clause.body.iter().collect(), &mut data);
        data
    }

    /// Follows the goals as the compiler does.
    fn collect_data<'c>(&self, mut goals: Vec<&'c Term>, data: &mut Vec<&'c Term>) {
        use Pervasive::*;
        while let Some(goal) = goals.pop() {
            match (goal.pervasive(), goal.arguments()) {
                (Some(And | Ampersand | Or | Not), parts) => goals.extend(parts),
                (Some(Implies), [clause, goal]) | (Some(If), [goal, clause]) => {
                    data.push(clause);
                    goals.push(goal);
                }
                (Some(Pi | Sigma), [_, body]) if let Shape::Lambda(_, body) = body.shape() => {
                    goals.push(body)
                }
                (Some(Equal), [_, sides @ ..]) => data.extend(sides),
                (None, arguments) if let Some(predicate) = goal.constant() => {
                    for (index, argument) in arguments.iter().enumerate() {
                        let is_dropped_type = self[predicate].needed.get(index) == Some(&false);
                        if !is_dropped_type {
                            data.push(argument);
                        }
                    }
                }
                _ => data.push(goal),
            }
        }
    }
}
