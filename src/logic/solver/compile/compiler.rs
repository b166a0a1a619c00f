//! The state of the compiler: the lives of the variables, and the limits on its own work.

use std::cell::Cell;
use std::collections::VecDeque;

use crate::heap::{Limit, Value};
use crate::logic::pervasives::Pervasive;
use crate::logic::solver::code::Code;
use crate::logic::solver::instruction::{Instruction, Pc, Register, Registers};
use crate::logic::term::Store;
use crate::logic::typed::{Clause, Term, Variable};

/// How many subterms and variables the compiler looks at in one step.
const PARTS_PER_STEP: usize = 64;

#[derive(Clone, Copy, Default)]
pub(super) struct Life {
    pub home: Option<Register>,
    pub is_born: bool,
    pub uses_ahead: usize,
}

pub(super) struct Compiler<'c, 'a> {
    pub code: &'c mut Code,
    pub store: &'c mut Store<'a>,
    pub clause: &'c Clause,
    /// The variables of the clause, then those that the compiler adds.
    pub lives: Vec<Life>,
    /// In order of birth.
    pub born: Vec<Variable>,
    /// The same, less some that have no use ahead.
    alive: Vec<Variable>,
    pub next_register: Register,
    /// Parts of the current term that a register stands for, to be matched against it next.
    pub deferred: VecDeque<(Register, Term)>,
    /// Whether the unifier may have left pairs pending.
    pub is_unsettled: bool,
    /// How many registers its instructions save and restore, in all.
    saved: Cell<usize>,
    /// Once a limit is met, the rest of the clause is skipped.
    pub limit_met: Option<Limit>,
}

impl<'c, 'a> Compiler<'c, 'a> {
    pub fn new(
        code: &'c mut Code,
        store: &'c mut Store<'a>,
        clause: &'c Clause,
        first_free: Register,
    ) -> Compiler<'c, 'a> {
        Compiler {
            code,
            store,
            clause,
            lives: vec![Life::default(); clause.types.len()],
            born: Vec::new(),
            alive: Vec::new(),
            next_register: first_free,
            deferred: VecDeque::new(),
            is_unsettled: false,
            saved: Cell::new(0),
            limit_met: None,
        }
    }

    /// Counts the work of compiling a part of the clause, for which so many subterms are looked at. Over nested
    /// parts and live variables, that may add up to the square of its size. Tells whether to go on.
    pub fn afford(&mut self, subterms: usize) -> bool {
        if self.limit_met.is_none() {
            self.limit_met = self.pay_for(subterms).err();
        }
        self.limit_met.is_none()
    }

    fn pay_for(&mut self, subterms: usize) -> Result<(), Limit> {
        self.store.heap.spend((self.alive.len() + subterms) / PARTS_PER_STEP)?;
        // What the code saves it will also allocate, perhaps with no safe point in between.
        self.store.heap.has_room_for(self.saved.get() * size_of::<Value>())
    }

    pub fn emit(&mut self, instruction: Instruction) -> Pc {
        self.code.emit(instruction)
    }

    /// Emits an instruction whose errors are blamed on `goal`.
    pub fn emit_from(&mut self, instruction: Instruction, goal: &Term) {
        let pc = self.emit(instruction);
        // A goal that is a variable has no span of its own.
        if let Some(span) = goal.span().or(self.clause.span)
            && let Some(source) = &self.clause.source
        {
            self.code.places.insert(pc, span.place(source));
        }
    }

    pub fn temporary(&mut self) -> Register {
        let register = self.next_register;
        self.next_register += 1;
        register
    }

    /// A variable that the clause does not have, born in a register that already holds its value.
    pub fn extra_variable(&mut self, home: Register, uses_ahead: usize) -> Variable {
        let variable = self.lives.len();
        self.lives.push(Life { home: Some(home), is_born: false, uses_ahead });
        self.give_birth(variable);
        variable
    }

    pub fn give_birth(&mut self, variable: Variable) -> Register {
        self.born.push(variable);
        self.alive.push(variable);
        self.lives[variable].is_born = true;
        self.home(variable)
    }

    /// The variable that a term is, if it has no value yet.
    pub fn as_unborn(&self, term: &Term) -> Option<Variable> {
        term.as_variable().filter(|&variable| !self.lives[variable].is_born)
    }

    pub fn home(&mut self, variable: Variable) -> Register {
        if let Some(home) = self.lives[variable].home {
            return home;
        }
        let home = self.temporary();
        self.lives[variable].home = Some(home);
        home
    }

    /// Counts the variables of a term as uses ahead. Each `!` is a use of `cut`.
    pub fn expect_uses(&mut self, term: &Term, cut: Variable) {
        for variable in uses(term, cut) {
            self.lives[variable].uses_ahead += 1;
        }
    }

    /// The reverse, once the term's code is emitted.
    pub fn pass_uses(&mut self, term: &Term, cut: Variable) {
        for variable in uses(term, cut) {
            let life = &mut self.lives[variable];
            life.uses_ahead = life.uses_ahead.saturating_sub(1);
        }
    }

    /// Spares `live` the variables that it would pass over. The uses of the goals ahead must all be counted.
    pub fn forget_the_dead(&mut self) {
        let lives = &self.lives;
        self.alive.retain(|&variable| lives[variable].is_born && lives[variable].uses_ahead > 0);
    }

    /// The registers of the variables that are born and have uses ahead.
    pub fn live(&self) -> Registers {
        let lives = self.alive.iter().map(|&variable| self.lives[variable]);
        let live: Registers = lives.filter(|life| life.uses_ahead > 0).filter_map(|life| life.home).collect();
        self.saved.set(self.saved.get() + live.len());
        live
    }
}

fn uses(term: &Term, cut: Variable) -> impl Iterator<Item = Variable> {
    let used_by = move |part: &Term| {
        if part.pervasive() == Some(Pervasive::Cut) { Some(cut) } else { part.as_variable() }
    };
    term.subterms().filter_map(used_by)
}
