//! Takes notes on an instruction that is about to run.

use super::flow;
use super::notes::{Cases, Label, Note, Notes, Site};
use crate::heap::Value;
use crate::logic::solver::code::Code;
use crate::logic::solver::control::choice;
use crate::logic::solver::instruction::{Instruction, KeyTargets, Operand, Pc, Register};
use crate::logic::solver::prologue;
use crate::logic::solver::state::Solver;
use crate::logic::term::{LOCAL_LEVEL, State, is_ground_within, is_harmless, is_plain, key};

/// No larger pattern is looked into, or compiled part by part.
pub const MAX_PATTERN_PARTS: usize = 96;

impl Solver<'_> {
    /// Whether it is outside any `pi` or `=>`.
    #[inline(always)]
    pub(super) fn is_flat(&self) -> bool {
        self.store.level == LOCAL_LEVEL && self.context.is_nil()
    }

    /// The label that the solver is at, if any.
    pub(super) fn label_at(&mut self, code: &Code, pc: Pc) -> Option<Label> {
        if pc < prologue::LENGTH || self.shallow.is_some() {
            return None;
        }
        match code.instructions[pc] {
            Instruction::Resume(_) if matches!(code.instructions[pc - 1], Instruction::Call(_)) => {
                Some(Label::Return)
            }
            Instruction::Retry(_) | Instruction::Trust(_) => {
                // The solver has just gone back to it, so this undoes nothing.
                let words = self.store.heap.backtrack()?;
                Some(Label::Alternative { registers: words.len() - choice::REGISTERS })
            }
            _ => code.entered_at(pc).map(Label::Entry),
        }
    }
}

impl Notes {
    pub fn take(&mut self, solver: &mut Solver, code: &Code, pc: Pc) {
        if !self.is_nested && !solver.is_flat() {
            self.is_nested = true;
            self.news += 1;
        }
        self.watched += 1;
        self.foreign += usize::from(matches!(code.instructions[pc], Instruction::Routine(_)));
        let mut is_first = false;
        let note = self.by_address.entry(pc).or_insert_with(|| {
            is_first = true;
            Note::default()
        });
        let instruction = &code.instructions[pc];
        let is_alternative = matches!(instruction, Instruction::Retry(_) | Instruction::Trust(_));
        let mut is_news = is_first;
        if note.label.is_none() && (is_first || is_alternative) {
            note.label = solver.label_at(code, pc);
            is_news |= note.label.is_some();
        }
        note.hits = note.hits.saturating_add(1);

        let mut watcher = Watcher { solver, note, is_news, unsure: Vec::new() };
        watcher.instruction(instruction);
        self.news += usize::from(watcher.is_news);
        // Machine code has no short cuts, but the instructions that they skip.
        if instruction.is_short_cut() {
            self.take(solver, code, pc + 1);
        }
    }
}

struct Watcher<'w, 'a> {
    solver: &'w mut Solver<'a>,
    note: &'w mut Note,
    is_news: bool,
    /// The variables of the pattern whose values cannot be told without running it.
    unsure: Vec<Register>,
}

impl Watcher<'_, '_> {
    fn add(&mut self, site: Site, cases: Cases) {
        self.is_news |= self.note.add(site, cases);
    }

    fn instruction(&mut self, instruction: &Instruction) {
        match instruction {
            Instruction::Match(register, pattern) => {
                if flow::are_plain(std::slice::from_ref(pattern), MAX_PATTERN_PARTS) {
                    self.pattern(pattern, self.solver.get(*register), Site::WHOLE);
                } else {
                    self.add(Site::WHOLE, Cases::OTHER);
                }
            }
            Instruction::Evaluate(_, formula) => self.formulas(std::slice::from_ref(formula)),
            Instruction::Compare(_, sides) => self.formulas(&sides[..]),
            Instruction::Order(order) if !order.is_identity => self.formulas(&order.sides),
            Instruction::Switch(register, targets) => {
                self.switch(self.solver.get(*register).deref(), targets)
            }
            _ => {}
        }
    }

    fn formulas(&mut self, formulas: &[Operand]) {
        // A variable that is born in a formula makes it an error.
        let cases = if formulas.iter().all(|formula| self.solver.small(formula).is_int()) {
            Cases::ATOM
        } else if formulas.iter().all(|formula| self.solver.real(formula).is_some()) {
            Cases::REAL
        } else {
            Cases::OTHER
        };
        self.add(Site::WHOLE, cases);
    }

    fn switch(&mut self, term: Value, targets: &KeyTargets) {
        let head = term.as_application().first().copied();
        let mut cases = match head.unwrap_or(term) {
            _ if term.is_cons() => Cases::CONS,
            _ if term.is_unknown() => Cases::FREE,
            head if head.is_movable() => Cases::OTHER,
            _ if head.is_some() => Cases::APPLICATION,
            _ => Cases::ATOM,
        };
        if !term.is_cons()
            && let Some(key) = key(term)
        {
            if targets.listed.target(key).is_some() {
                self.is_news |= self.note.add_key((key, head.is_some()));
            } else {
                cases |= Cases::UNLISTED;
            }
        }
        self.add(Site::WHOLE, cases);
    }

    /// The value of a variable of the clause, if it can be told.
    fn value_of(&self, register: Register) -> Option<Value> {
        if self.unsure.contains(&register) { None } else { Some(self.solver.get(register).deref()) }
    }

    /// For an unknown that machine code binds by itself: whether some term holds it.
    fn is_embedded(&self, term: Value) -> Option<bool> {
        let state = State::of(term)?;
        let plain = State::new(self.solver.store.level);
        let is_embedded = state.word() == plain.embedded().word();
        if is_embedded || state.word() == plain.word() { Some(is_embedded) } else { None }
    }

    /// Tells whether the match may get past it.
    fn pattern(&mut self, pattern: &Operand, value: Value, site: Site) -> bool {
        let value = value.deref();
        let own = match pattern {
            // The match is about to do the same, or to fail.
            Operand::Fresh(register, _) | Operand::Typed(register, _) => {
                self.solver.set(*register, value);
                return true;
            }
            Operand::Node(node) if node.kind.is_none() => return self.list(&node.parts, value, site),
            Operand::Node(node) => return self.application(&node.parts, value, site),
            Operand::Register(register) => self.value_of(*register),
            Operand::Constant(constant) => Some(*constant),
            Operand::Held(handle) => Some(handle.get()),
        };
        let Some(own) = own else {
            self.add(site, Cases::ALL);
            return true;
        };
        let clashes = own != value && !own.is_movable() && is_plain(value);
        let is_constant = matches!(pattern, Operand::Constant(_));
        let cases = if clashes && is_constant { Cases::ATOM } else { self.equation(own, value) };
        self.add(site, cases);
        !clashes
    }

    fn equation(&self, own: Value, value: Value) -> Cases {
        let takes = |unknown: Value, term: Value| {
            let is_closed = !term.is_movable() || is_ground_within(term, self.solver.store.level);
            self.is_embedded(unknown)
                .is_some_and(|is_embedded| !term.is_unknown() && (is_closed || !is_embedded))
        };
        if own == value || !own.is_movable() && !value.is_movable() {
            Cases::ATOM
        } else if takes(value, own) {
            Cases::FREE
        } else if takes(own, value) {
            Cases::OWN_FREE
        } else {
            Cases::OTHER
        }
    }

    fn application(&mut self, parts: &[Operand], value: Value, site: Site) -> bool {
        let fields = value.as_application();
        if fields.is_empty() {
            return self.other_shape(parts, value, site);
        }
        self.add(site, Cases::APPLICATION);
        let has_head = matches!(parts[0], Operand::Constant(head) if head == fields[0]);
        has_head
            && parts.len() == fields.len()
            && (1..parts.len()).all(|index| self.pattern(&parts[index], fields[index], site.part(index)))
    }

    /// The last of `parts` is the tail.
    fn list(&mut self, parts: &[Operand], value: Value, site: Site) -> bool {
        if let [tail] = parts {
            return self.pattern(tail, value, site);
        }
        let value = value.deref();
        let Some((element, tail)) = value.pair() else { return self.other_shape(parts, value, site) };
        self.add(site, Cases::CONS);
        self.pattern(&parts[0], element, site.part(0)) && self.list(&parts[1..], tail, site.part(1))
    }

    /// For a value that has not the shape of the node with these parts.
    fn other_shape(&mut self, parts: &[Operand], value: Value, site: Site) -> bool {
        if is_plain(value) {
            self.add(site, Cases::ATOM);
            return false;
        }
        let born = flow::writes(parts);
        let mut cases = Cases::OTHER;
        if let Some(is_embedded) = self.is_embedded(value) {
            cases = Cases::FREE;
            if is_embedded {
                cases |= Cases::EMBEDDED;
            }
            for register in flow::reads(parts).into_iter().filter(|register| !born.contains(register)) {
                let level = self.solver.store.level;
                let is_suspect = match self.value_of(register) {
                    Some(part) => part == value || is_embedded && !is_harmless(part, value, level),
                    None => is_embedded,
                };
                if is_suspect {
                    cases |= Cases::EMBEDDED | Cases::SUSPECT;
                }
            }
        }
        self.add(site, cases);
        self.unsure.extend(born);
        true
    }
}
