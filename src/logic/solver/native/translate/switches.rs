//! The switches of an index.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value as Word};

use super::state::{Fact, Held};
use super::translator::Translator;
use crate::heap::Kind;
use crate::heap::layout::{self, tag};
use crate::logic::solver::instruction::{KeyTargets, Pc, Register};
use crate::logic::solver::native::abi::{self, Exit};
use crate::logic::solver::native::helpers;
use crate::logic::solver::native::notes::{Cases, MAX_INLINE_KEYS, MetKey, Site};
use crate::logic::term::Key;
use crate::native::guest::Words;

/// Those of a switch, for terms of one shape.
struct Keys<'k> {
    listed: &'k [(Key, Pc)],
    met: &'k [MetKey],
    unlisted: Pc,
    is_application: bool,
}

impl Translator<'_> {
    pub fn switch(&mut self, register: Register, targets: &KeyTargets) {
        let cases = self.cases(Site::WHOLE);
        let listed: Vec<_> = targets.listed.entries().take(MAX_INLINE_KEYS + 1).collect();
        let met: Vec<MetKey> = match self.request.notes {
            Some(notes) => notes.by_address.get(&self.pc).map_or(Vec::new(), |note| note.keys.clone()),
            None => listed.iter().flat_map(|&(key, _)| [(key, false), (key, true)]).collect(),
        };
        let word = self.get(register).word;
        if listed.len() > MAX_INLINE_KEYS {
            return self.switch_by_helper(register, word, targets, &met);
        }

        let other = if cases.has(Cases::OTHER) { self.block() } else { self.retreat() };
        let chase = self.chase(word);
        let term = chase.term;
        if cases.has(Cases::CONS) {
            let cons = self.edge_knowing(register, Held { word: term, fact: Fact::Cons }, targets.cons);
            let is_cons = self.has_tag(term, tag::CONS);
            self.jump_if(is_cons, cons);
        }
        for (case, is_application) in [(Cases::APPLICATION, true), (Cases::ATOM, false)] {
            if cases.has(case) {
                let next = self.block();
                let is_case = if is_application {
                    self.has_tag(term, tag::APPLICATION)
                } else {
                    self.is_immovable(term)
                };
                self.jump_unless(is_case, next);
                let keys = Keys { listed: &listed, met: &met, unlisted: targets.unlisted, is_application };
                self.switch_on_keys(register, term, &keys, other);
                self.begin(next);
            }
        }
        let free = if cases.has(Cases::FREE) {
            self.edge_knowing(register, Held::any(term), targets.keyless)
        } else {
            other
        };
        self.follow(chase, other, free);
        if cases.has(Cases::OTHER) {
            self.begin(other);
            self.switch_by_helper(register, term, targets, &met);
        }
    }

    fn edge_knowing(&mut self, register: Register, held: Held, pc: Pc) -> Block {
        let before = self.state.clone();
        self.state.set(register, held);
        let block = self.edge_to(pc);
        self.state = before;
        block
    }

    fn switch_on_keys(&mut self, register: Register, term: Word, keys: &Keys, other: Block) {
        let has_unlisted = self.cases(Site::WHOLE).has(Cases::UNLISTED);
        let mut blocks = Vec::new();
        for &(key, pc) in keys.listed {
            if keys.met.contains(&(key, keys.is_application)) {
                let atom = if key.is_int() { Fact::Int } else { Fact::Atom };
                let fact = if keys.is_application { Fact::Application(key) } else { atom };
                blocks.push((key.bits(), self.edge_knowing(register, Held { word: term, fact }, pc)));
            } else if has_unlisted {
                blocks.push((key.bits(), other));
            }
        }
        let head = if keys.is_application { self.load(term, layout::application_field(0)) } else { term };
        let unlisted = if has_unlisted { self.block() } else { other };
        self.jump_by(head, &blocks, unlisted);
        if !has_unlisted {
            return;
        }
        self.begin(unlisted);
        let fact = if keys.is_application { Fact::Any } else { Fact::Atom };
        let onward = self.edge_knowing(register, Held { word: term, fact }, keys.unlisted);
        if keys.is_application {
            // A head that moves is not its own key.
            let is_key = self.is_immovable(head);
            self.branch(is_key, onward, other);
        } else {
            self.jump(onward);
        }
    }

    fn switch_by_helper(&mut self, register: Register, word: Word, targets: &KeyTargets, met: &[MetKey]) {
        let term = self.call_helper(helpers::head_normal as *const (), &[word]);
        self.exit_on_fault(term);
        let table = self.address(targets);
        let target = self.call_helper(helpers::target as *const (), &[table, term]);
        let mut expected = vec![targets.cons, targets.unlisted, targets.keyless];
        // A redex is watched before it has a key.
        if self.cases(Site::WHOLE).has(Cases::OTHER) {
            expected.extend(targets.listed.entries().map(|(_, pc)| pc).take(MAX_INLINE_KEYS));
        }
        // In a long table, only the rows that keep coming up are worth their code.
        let is_long = targets.listed.entries().nth(MAX_INLINE_KEYS).is_some();
        expected.extend(met.iter().filter_map(|&(key, _)| targets.listed.target(key)));
        if is_long && let Some(notes) = self.request.notes {
            let hits = |pc: &Pc| notes.by_address.get(pc).map_or(0, |note| note.hits);
            let least = hits(&self.pc) / MAX_INLINE_KEYS as u32;
            expected.retain(|pc| hits(pc) > least.max(1));
        }
        expected.sort_unstable();
        expected.dedup();
        let held = Held::any(term);
        let blocks: Vec<_> =
            expected.into_iter().map(|pc| (pc as u64, self.edge_knowing(register, held, pc))).collect();
        let elsewhere = self.cold_block();
        self.jump_by(target, &blocks, elsewhere);

        self.begin(elsewhere);
        self.store_solver(abi::ONWARD, target);
        self.state.set(register, held);
        let exit = self.add_exit(self.state.stores(), Exit::Onward);
        let exit = self.block_of_exit(exit);
        self.jump(exit);
    }

    /// As `Solver::take_part`.
    pub fn take_part(&mut self, target: Register, source: Register, index: usize) {
        let whole = self.get(source);
        let half = if index == 0 { layout::CAR } else { layout::CDR };
        let mut ways = Vec::new();
        if !matches!(whole.fact, Fact::Application(_)) {
            let other = self.block();
            if whole.fact != Fact::Cons {
                let is_cons = self.has_tag(whole.word, tag::CONS);
                self.jump_unless(is_cons, other);
            }
            let part = self.load(whole.word, half);
            self.state.set(target, Held::any(part));
            if whole.fact == Fact::Cons {
                return;
            }
            ways.push(self.leave_off());
            self.begin(other);
            let is_application = self.has_tag(whole.word, tag::APPLICATION);
            let retreat = self.retreat();
            self.jump_unless(is_application, retreat);
        }
        let field = index + 1;
        let header = self.builder.ins().uload32(self.regions.heap, whole.word, layout::APPLICATION_HEADER);
        let too_short = self.number(layout::header(Kind::Application, field));
        let has_field = self.compare(IntCC::UnsignedGreaterThan, header, too_short);
        let retreat = self.retreat();
        self.jump_unless(has_field, retreat);
        let part = self.load(whole.word, layout::application_field(field));
        self.state.set(target, Held::any(part));
        ways.push(self.leave_off());
        self.join(ways);
    }
}
