//! Jumps, the versions of code that they lead to, and the steps that they count.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value as Word};

use super::exits::levels;
use super::facts::{Fact, Facts};
use super::translator::{Point, Translator, Version, closure_slot};
use crate::native::abi::{self, ColdCall};
use crate::native::exit::Reason;
use crate::native::flow::BODY;
use crate::native::words::Words;
use crate::vm::{Instr, Jump};

/// Past so many versions of a point, floats are boxed on the way there.
const MOST_VERSIONS: usize = 4;

/// Whether the code goes on to the next instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Course {
    Next,
    Ended,
}

/// A point comes after the call that it is inlined in, and before what follows that call.
fn rank(point: &Point) -> Vec<usize> {
    let mut path = point.activation.caller.as_ref().map_or(Vec::new(), rank);
    path.extend([point.activation.number, point.index]);
    path
}

impl Translator<'_> {
    pub fn destination(&self, to: Jump) -> Point {
        self.here.at(to.destination(self.here.index))
    }

    pub fn next(&self) -> Point {
        self.here.at(self.here.index + 1)
    }

    /// The block that goes on at `point`, with what is known now.
    pub fn label(&mut self, point: &Point) -> Block {
        let point = self.past_known_tests(point.clone());
        let mut facts = self.facts.keeping(&point.live());
        let flow = point.activation.profile.flow();
        if flow.is_loop_head[point.index] || (point.index == BODY && flow.has_tail_calls) {
            facts.loosen(closure_slot(point.activation.base));
        }

        let versions = self.versions.entry((point.activation.number, point.index)).or_default();
        let mut common = facts.clone();
        for version in versions.iter_mut().filter(|version| version.facts.unboxed().eq(facts.unboxed())) {
            if !version.is_written {
                version.facts.meet(&facts);
                return version.block;
            }
            if version.facts.follow_from(&facts) {
                return version.block;
            }
            common.meet(&version.facts);
        }
        let number = versions.len();
        if number >= MOST_VERSIONS {
            common = only_unboxed(&common);
        }
        let is_bridge = number >= MOST_VERSIONS && common.unboxed().next().is_some();
        let block = self.builder.create_block();
        if point.activation.profile.is_cold(point.index) {
            self.builder.set_cold_block(block);
        }
        versions.push(Version { block, facts: common, is_written: false, is_bridge });
        let order = [rank(&point), vec![0, number]].concat();
        self.unwritten.insert(order, (point, number));
        block
    }

    /// Follows the jumps forward that a known value decides, as when an inlined predicate returns.
    fn past_known_tests(&self, mut point: Point) -> Point {
        loop {
            let (src, value, to, when) = match point.activation.profile.instr(point.index) {
                Instr::IfIs { src, value, to } => (src, value, to, true),
                Instr::IfIsNot { src, value, to } => (src, value, to, false),
                _ => return point,
            };
            let is_same = match self.facts.of(point.activation.base + usize::from(src.0)) {
                Fact::Any => return point,
                Fact::Int if value.get().is_int() => return point,
                fact => fact == Fact::Is(value.get()),
            };
            let next = if is_same == when { to.destination(point.index) } else { point.index + 1 };
            if next <= point.index || point.activation.profile.flow().is_loop_head[point.index] {
                return point;
            }
            point.index = next;
        }
    }

    pub fn go_to(&mut self, point: &Point) -> Course {
        let block = self.label(point);
        self.jump(block);
        Course::Ended
    }

    pub fn branch(&mut self, condition: Word, to: Jump) -> Course {
        let block = self.label(&self.destination(to));
        if self.mostly_jumps() {
            let is_false = self.negated(condition);
            self.fork(is_false, block);
        } else {
            self.jump_if(condition, block);
        }
        Course::Next
    }

    pub fn branch_unless(&mut self, condition: Word, to: Jump) -> Course {
        let is_false = self.negated(condition);
        self.branch(is_false, to)
    }

    fn mostly_jumps(&self) -> bool {
        let seen = self.seen();
        seen.jumps > seen.hits / 2
    }

    /// A branch whose outcome is known.
    pub fn decided(&mut self, jumps: bool, to: Jump) -> Course {
        if jumps { self.go_to(&self.destination(to)) } else { Course::Next }
    }

    /// A jump that counts as a step.
    pub fn step_to(&mut self, point: &Point) -> Course {
        self.tick();
        self.poll(point, Reason::Poll, false);
        self.go_to(point)
    }

    /// Looks at the limits if the fuel has run out or, if it `needs_frame`, the stack is full. If the code
    /// cannot go on after that, it exits at `point`.
    pub fn poll(&mut self, point: &Point, reason: Reason, needs_frame: bool) {
        let renewal = self.cold_block();
        let done = self.block();
        self.check_budget(renewal, needs_frame);
        self.jump(done);

        self.begin(renewal);
        self.put_fuel_back();
        let frame = self.builder.use_var(self.frame);
        self.call_preserving(ColdCall::Renew, frame, frame);
        self.take_fuel();
        let live = if matches!(reason, Reason::Entry { .. }) { parameters_of(point) } else { point.live() };
        let exit = self.exit(levels(Some(point)), &live, reason);
        let mut has_failed = self.is_out_of_fuel();
        if needs_frame {
            let is_full = self.is_stack_full();
            has_failed = self.builder.ins().bor(has_failed, is_full);
        }
        self.builder.ins().brif(has_failed, exit, &[], done, &[]);
        self.begin(done);
    }

    fn check_budget(&mut self, failure: Block, needs_frame: bool) {
        let is_empty = self.is_out_of_fuel();
        self.jump_if(is_empty, failure);
        if needs_frame {
            let is_full = self.is_stack_full();
            self.jump_if(is_full, failure);
        }
    }

    fn is_stack_full(&mut self) -> Word {
        let frame = self.builder.use_var(self.frame);
        let limit = self.load_machine(abi::FRAME_LIMIT);
        self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, frame, limit)
    }
}

/// What an exit at a function's entry must store. A list of the remaining arguments is read even if it is dead.
fn parameters_of(entry: &Point) -> Vec<usize> {
    let activation = &entry.activation;
    let mut slots = entry.at(BODY).live_below(activation.base);
    slots.extend(activation.base..activation.base + activation.profile.parameters());
    slots
}

fn only_unboxed(facts: &Facts) -> Facts {
    let mut kept = facts.keeping(&facts.unboxed().collect::<Vec<_>>());
    kept.has_room = false;
    kept
}
