//! Matching the terms of a clause.
//!
//! A part that meets a case for which it was not compiled retreats: what the instruction has bound by then
//! does no harm when the interpreter starts it again. Where that cannot be, a helper matches the part.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value as Word};

use super::building::MAX_BUILT_PARTS;
use super::memory::embedded_bit;
use super::state::{Edge, Fact, Held};
use super::translator::Translator;
use crate::heap::layout::{self, tag};
use crate::heap::{Kind, Value};
use crate::logic::solver::instruction::{Node, Operand};
use crate::logic::solver::native::notes::{Cases, Site};
use crate::logic::solver::native::watch::MAX_PATTERN_PARTS;
use crate::logic::solver::native::{flow, helpers};
use crate::native::guest::Words;

/// Where a part goes in the cases that have no code of their own.
struct Fallback {
    block: Block,
    /// Set if that is a call of a helper, which is still to be written.
    to_write: Option<Edge>,
}

/// An application, or what is left of a list after so many elements.
#[derive(Clone, Copy)]
struct Compound<'o> {
    node: &'o Node,
    passed: usize,
}

impl<'o> Compound<'o> {
    fn parts(self) -> &'o [Operand] {
        &self.node.parts[self.passed..]
    }
}

impl Translator<'_> {
    pub fn match_whole(&mut self, pattern: &Operand, value: Held) {
        match pattern {
            Operand::Node(node) if !flow::are_plain(std::slice::from_ref(pattern), MAX_PATTERN_PARTS) => {
                self.match_by_helper(Compound { node, passed: 0 }, value.word);
            }
            _ => self.match_part(pattern, value, Site::WHOLE),
        }
        self.check_for_disturbance();
    }

    fn match_part(&mut self, pattern: &Operand, value: Held, site: Site) {
        match *pattern {
            Operand::Fresh(register, _) | Operand::Typed(register, _) => self.state.set(register, value),
            Operand::Constant(constant) => self.match_constant(constant, value, self.cases(site)),
            Operand::Node(ref node) => self.match_compound(Compound { node, passed: 0 }, value, site),
            Operand::Register(_) | Operand::Held(_) => {
                let own = self.plain_argument(pattern);
                self.unify(own, value, self.cases(site));
            }
        }
    }

    fn fallback(&mut self, cases: Cases) -> Fallback {
        let is_expected = cases.has(Cases::OTHER);
        if self.state.retreat.is_some() && !is_expected {
            return Fallback { block: self.retreat(), to_write: None };
        }
        let block = if is_expected { self.block() } else { self.cold_block() };
        Fallback { block, to_write: Some(Edge { block, state: self.state.clone() }) }
    }

    /// Joins the ways in which a part has matched, with that of its fallback.
    fn conclude(&mut self, mut ways: Vec<Edge>, fallback: Fallback, call: impl FnOnce(&mut Self)) {
        if let Some(edge) = fallback.to_write {
            self.resume(edge);
            call(self);
            ways.push(self.leave_off());
        }
        self.join(ways);
    }

    fn after_helper(&mut self, holds: Word) {
        self.state.retreat = None;
        self.fail_unless(holds);
    }

    fn unify_by_helper(&mut self, left: Word, right: Word) {
        let holds = self.call_helper(helpers::unify as *const (), &[left, right]);
        self.after_helper(holds);
    }

    fn match_by_helper(&mut self, compound: Compound, value: Word) {
        self.hand_over(compound.parts());
        let node = self.address(compound.node);
        let holds = if compound.passed == 0 {
            self.call_helper(helpers::match_node as *const (), &[node, value])
        } else {
            let passed = self.number(compound.passed as i64);
            self.call_helper(helpers::match_rest as *const (), &[node, value, passed])
        };
        self.after_helper(holds);
        self.take_back(compound.parts());
    }

    /// Goes on if the first word of an unknown says that it has the running goal's level, and nothing waits.
    fn require_plain(&mut self, content: Word, otherwise: Block) {
        let free = self.free_word(0);
        let unflagged = self.builder.ins().band_imm_s(content, !embedded_bit());
        let is_plain = self.compare(IntCC::Equal, unflagged, free);
        self.jump_unless(is_plain, otherwise);
    }

    fn bind(&mut self, unknown: Word, content: Word, value: Word, full: Block) {
        self.record(unknown, content, full);
        self.store(unknown, layout::UNKNOWN_CONTENT, value);
    }

    /// For a rigid term that lacks the shape of the pattern: a redex or an abstraction might yet match.
    fn clash(&mut self, block: Block, term: Word, fallback: Block) {
        self.begin(block);
        let failure = self.failure();
        let is_object = self.has_tag(term, tag::OBJECT);
        self.branch(is_object, fallback, failure);
    }

    fn match_constant(&mut self, constant: Value, value: Held, cases: Cases) {
        if value.fact != Fact::Any {
            let is_same = self.is(value.word, constant);
            return self.fail_unless(is_same);
        }
        let fallback = self.fallback(cases);
        let same = self.block();
        let rigid = if cases.has(Cases::ATOM) { self.block() } else { fallback.block };
        let free = if cases.has(Cases::FREE) { self.block() } else { fallback.block };
        let chase = self.chase(value.word);
        let is_same = self.is(chase.term, constant);
        self.jump_if(is_same, same);
        let content = self.follow(chase, rigid, free);
        if cases.has(Cases::ATOM) {
            self.clash(rigid, chase.term, fallback.block);
        }
        if cases.has(Cases::FREE) {
            self.begin(free);
            self.require_plain(content, fallback.block);
            let constant = self.constant(constant);
            self.bind(chase.term, content, constant, fallback.block);
            self.jump(same);
        }
        let matched = Edge { block: same, state: self.state.clone() };
        self.conclude(vec![matched], fallback, |translator| {
            let constant = translator.constant(constant);
            translator.unify_by_helper(constant, value.word);
        });
    }

    /// As `Store::unify_at_once`, but for two unknowns.
    fn unify(&mut self, own: Held, value: Held, cases: Cases) {
        if own.fact.is_atom() && value.fact.is_atom() {
            let are_same = self.compare(IntCC::Equal, own.word, value.word);
            return self.fail_unless(are_same);
        }
        if cases == Cases::OTHER {
            return self.unify_by_helper(own.word, value.word);
        }
        let fallback = self.fallback(cases);
        let done = self.block();
        let own = self.deref(own);
        let value = self.deref(value);
        for (case, unknown, term) in [(Cases::FREE, value, own), (Cases::OWN_FREE, own, value)] {
            if cases.has(case) && unknown.fact == Fact::Any {
                let next = self.block();
                let is_unknown = self.has_tag(unknown.word, tag::UNKNOWN);
                self.jump_unless(is_unknown, next);
                self.bind_unchecked(unknown.word, term, next, fallback.block);
                self.jump(done);
                self.begin(next);
            }
        }
        let are_same = self.compare(IntCC::Equal, own.word, value.word);
        self.jump_if(are_same, done);
        if cases.has(Cases::ATOM) {
            for side in [own, value].into_iter().filter(|side| !side.fact.is_atom()) {
                let is_immovable = self.is_immovable(side.word);
                self.jump_unless(is_immovable, fallback.block);
            }
            let failure = self.failure();
            self.jump(failure);
        } else {
            self.jump(fallback.block);
        }
        let matched = Edge { block: done, state: self.state.clone() };
        self.conclude(vec![matched], fallback, |translator| translator.unify_by_helper(own.word, value.word));
    }

    /// Binds an unknown to a term that is none, if that needs no check.
    fn bind_unchecked(&mut self, unknown: Word, term: Held, both_unknown: Block, otherwise: Block) {
        if term.fact == Fact::Any {
            let is_unknown = self.has_tag(term.word, tag::UNKNOWN);
            self.jump_if(is_unknown, both_unknown);
        }
        let content = self.load(unknown, layout::UNKNOWN_CONTENT);
        self.require_plain(content, otherwise);
        if !term.fact.is_atom() {
            let fits = self.block();
            let is_embedded = self.builder.ins().band_imm_s(content, embedded_bit());
            self.jump_unless(is_embedded, fits);
            self.jump_if_closed(term.word, fits);
            self.jump(otherwise);
            self.begin(fits);
        }
        self.bind(unknown, content, term.word, otherwise);
    }

    /// Jumps if a dereferenced term never moves, or is marked as holding no unknown.
    fn jump_if_closed(&mut self, term: Word, block: Block) {
        let other = self.block();
        let is_immovable = self.is_immovable(term);
        self.jump_if(is_immovable, block);
        let is_application = self.has_tag(term, tag::APPLICATION);
        self.jump_unless(is_application, other);
        let mark = self.ground_mark(term);
        self.branch(mark, block, other);
        self.begin(other);
    }

    fn match_compound(&mut self, compound: Compound, value: Held, site: Site) {
        let is_list = compound.node.kind.is_none();
        let (shape, tag) =
            if is_list { (Cases::CONS, tag::CONS) } else { (Cases::APPLICATION, tag::APPLICATION) };
        let is_known =
            if is_list { value.fact == Fact::Cons } else { matches!(value.fact, Fact::Application(_)) };
        if is_known {
            return self.take_apart(compound, value, site);
        }
        let cases = self.cases(site);
        let builds = cases.has(Cases::FREE) && flow::are_plain(compound.parts(), MAX_BUILT_PARTS);
        let is_too_large = cases.has(Cases::FREE) && !builds;
        let fallback = self.fallback(if is_too_large { Cases::OTHER } else { cases });
        let state = self.state.clone();

        // There must be some way to go on.
        let reads = cases.has(shape) || !builds && fallback.to_write.is_none();
        let fitting = if reads { self.block() } else { fallback.block };
        let rigid = if cases.has(Cases::ATOM) { self.block() } else { fallback.block };
        let free = if builds { self.block() } else { fallback.block };
        let chase = self.chase(value.word);
        if reads || cases.has(Cases::ATOM) {
            let has_shape = self.has_tag(chase.term, tag);
            self.jump_if(has_shape, fitting);
        }
        let content = self.follow(chase, rigid, free);
        if cases.has(Cases::ATOM) {
            self.clash(rigid, chase.term, fallback.block);
        }
        let mut ways = Vec::new();
        if reads {
            self.begin(fitting);
            self.take_apart(compound, Held::any(chase.term), site);
            ways.push(self.leave_off());
        }
        if builds {
            self.resume(Edge { block: free, state });
            self.require_plain(content, fallback.block);
            ways.extend(self.build_for(compound, chase.term, cases, fallback.block));
        }
        self.conclude(ways, fallback, |translator| translator.match_by_helper(compound, value.word));
    }

    /// The value has the shape of the pattern.
    fn take_apart(&mut self, compound: Compound, value: Held, site: Site) {
        let Compound { node, passed } = compound;
        if node.kind.is_none() {
            let element = Held::any(self.load(value.word, layout::CAR));
            self.match_part(&node.parts[passed], element, site.part(0));
            let tail = Held::any(self.load(value.word, layout::CDR));
            return match &node.parts[passed + 1..] {
                [last] => self.match_part(last, tail, site.part(1)),
                _ => self.match_compound(Compound { node, passed: passed + 1 }, tail, site.part(1)),
            };
        }
        let Operand::Constant(head) = node.parts[0] else { unreachable!("a first-order pattern starts so") };
        if value.fact != Fact::Application(head) {
            let found = self.load(value.word, layout::application_field(0));
            let has_head = self.is(found, head);
            self.fail_unless(has_head);
        }
        // The low half of a header has no marks, and the whole of any count that a pattern could have.
        let header = self.builder.ins().uload32(self.regions.heap, value.word, layout::APPLICATION_HEADER);
        let has_size = self.equals(header, layout::header(Kind::Application, node.parts.len()));
        self.fail_unless(has_size);
        for (index, part) in node.parts.iter().enumerate().skip(1) {
            let field = Held::any(self.load(value.word, layout::application_field(index)));
            self.match_part(part, field, site.part(index));
        }
    }

    /// As `Solver::match_by_building`, for a plain unknown. Gives the ways in which that succeeds.
    fn build_for(&mut self, compound: Compound, unknown: Word, cases: Cases, fallback: Block) -> Vec<Edge> {
        let mut construction = self.construction();
        let built = self.node(&mut construction, compound.node, compound.passed).word;
        // The building may have embedded the unknown.
        let content = self.load(unknown, layout::UNKNOWN_CONTENT);
        let checks = cases.has(Cases::SUSPECT) && !construction.suspects.is_empty();
        let suspect = if checks { self.block() } else { fallback };
        if !construction.suspects.is_empty() {
            let fits = self.block();
            let is_embedded = self.builder.ins().band_imm_s(content, embedded_bit());
            self.jump_unless(is_embedded, fits);
            if cases.has(Cases::EMBEDDED) {
                for &part in &construction.suspects {
                    self.require_harmless(part, unknown, suspect);
                }
            }
            self.jump(if cases.has(Cases::EMBEDDED) { fits } else { fallback });
            self.begin(fits);
        }
        self.bind(unknown, content, built, fallback);
        self.commit(&construction);
        let mut ways = vec![self.leave_off()];
        if checks {
            self.begin(suspect);
            self.commit(&construction);
            let holds = self.call_helper(helpers::bind_checked as *const (), &[unknown, built]);
            self.after_helper(holds);
            ways.push(self.leave_off());
        }
        ways
    }

    /// As `is_harmless`. Nothing that the running goal holds is above its level.
    fn require_harmless(&mut self, part: Word, unknown: Word, otherwise: Block) {
        let harmless = self.block();
        self.jump_if_closed(part, harmless);
        let is_unknown = self.has_tag(part, tag::UNKNOWN);
        self.jump_unless(is_unknown, otherwise);
        let is_same = self.compare(IntCC::Equal, part, unknown);
        self.branch(is_same, otherwise, harmless);
        self.begin(harmless);
    }
}
