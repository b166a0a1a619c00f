//! Building terms and frames, in the order in which the interpreter does.

use cranelift_codegen::ir::{InstBuilder, Value as Word};

use super::memory::embedded_bit;
use super::state::{Fact, Held};
use super::translator::Translator;
use crate::heap::layout::{self, WORD, tag};
use crate::heap::{Kind, Value};
use crate::logic::solver::frame::{self, Resumption};
use crate::logic::solver::instruction::{Node, Operand, Pc, Register};
use crate::logic::solver::native::{abi, flow, helpers};
use crate::logic::term::{GLOBAL_LEVEL, State, TYPE_OF_TYPES};
use crate::native::guest::Words;

/// A larger term is built by a helper.
pub const MAX_BUILT_PARTS: usize = 48;

/// Objects above the top of the nursery. Until they are committed, the code may still leave them.
pub struct Construction {
    start: Word,
    bytes: i32,
    /// The values of the clause's variables that have gone in them, and that may hold unknowns.
    pub suspects: Vec<Word>,
    born: Vec<Register>,
}

/// Whether machine code builds it by itself.
pub fn is_buildable(operand: &Operand) -> bool {
    flow::are_plain(std::slice::from_ref(operand), MAX_BUILT_PARTS)
}

/// Where the level is in the word of a `Resumption`.
pub fn level_shift() -> i64 {
    Resumption { pc: 0, level: 1 }.word().bits().ilog2().into()
}

impl Translator<'_> {
    pub fn construction(&mut self) -> Construction {
        let start = self.top();
        Construction { start, bytes: 0, suspects: Vec::new(), born: Vec::new() }
    }

    pub fn object(&mut self, construction: &mut Construction, tag: i64, words: &[Word]) -> Word {
        let offset = construction.bytes;
        for &word in words {
            self.store(construction.start, construction.bytes, word);
            construction.bytes += WORD;
        }
        self.plus(construction.start, i64::from(offset) + tag)
    }

    /// What is allocated between two calls fits in the nursery's slack.
    pub fn commit(&mut self, construction: &Construction) {
        if construction.bytes > 0 {
            let top = self.plus(construction.start, construction.bytes.into());
            self.store_heap(layout::NURSERY_TOP, top);
            self.state.top = Some(top);
        }
    }

    /// An object with a header.
    pub fn allocate(&mut self, kind: Kind, fields: &[Word]) -> Word {
        let mut construction = self.construction();
        let header = self.number(layout::header(kind, fields.len()));
        let object = self.object(&mut construction, tag::OBJECT, &[&[header], fields].concat());
        self.commit(&construction);
        object
    }

    /// As `Solver::argument`, for an operand that stays where it is for as long as the code does.
    pub fn argument(&mut self, operand: &Operand) -> Held {
        if is_buildable(operand) {
            return self.plain_argument(operand);
        }
        if let Some(reduct) = self.variable_applied(operand) {
            return reduct;
        }
        let operands = std::slice::from_ref(operand);
        self.hand_over(operands);
        let address = self.address(operand);
        let built = self.call_helper(helpers::build as *const (), &[address]);
        self.take_back(operands);
        Held::any(built)
    }

    /// The same, for any operand that [`is_buildable`].
    pub fn plain_argument(&mut self, operand: &Operand) -> Held {
        match *operand {
            Operand::Register(register) => return self.get(register),
            Operand::Constant(value) => return self.literal(value),
            _ => {}
        }
        let mut construction = self.construction();
        let built = match *operand {
            Operand::Fresh(register, ty) => self.unknown(&mut construction, register, ty, 0),
            _ => self.part(&mut construction, operand),
        };
        self.commit(&construction);
        built
    }

    pub fn literal(&mut self, value: Value) -> Held {
        let fact = if value.is_int() { Fact::Int } else { Fact::Atom };
        Held { word: self.constant(value), fact }
    }

    fn unknown(
        &mut self,
        construction: &mut Construction,
        register: Register,
        ty: Value,
        flags: i64,
    ) -> Held {
        let global = State::new(GLOBAL_LEVEL).word().bits() as i64;
        let free = if ty == TYPE_OF_TYPES { self.number(global + flags) } else { self.free_word(flags) };
        let words = [free, self.constant(ty)];
        let unknown = Held::any(self.object(construction, tag::UNKNOWN, &words));
        self.state.set(register, unknown);
        if flags != 0 {
            construction.born.push(register);
        }
        unknown
    }

    fn part(&mut self, construction: &mut Construction, operand: &Operand) -> Held {
        match operand {
            Operand::Register(register) => {
                let held = self.get(*register);
                if held.fact.is_atom() || construction.born.contains(register) {
                    return held;
                }
                let embedded = self.embed(held);
                construction.suspects.push(embedded.word);
                embedded
            }
            Operand::Fresh(register, ty) => self.unknown(construction, *register, *ty, embedded_bit()),
            Operand::Constant(value) => self.literal(*value),
            Operand::Held(handle) => {
                let address = self.address(handle.address());
                Held::any(self.load(address, 0))
            }
            Operand::Node(node) => self.node(construction, node, 0),
            Operand::Typed(..) => unreachable!("a helper builds those"),
        }
    }

    /// Of a list, so many elements are left out.
    pub fn node(&mut self, construction: &mut Construction, node: &Node, passed: usize) -> Held {
        let mut words: Vec<_> =
            node.parts[passed..].iter().map(|part| self.part(construction, part).word).collect();
        if node.kind.is_some() {
            words.insert(0, self.number(layout::header(Kind::Application, node.parts.len())));
            let word = self.object(construction, tag::APPLICATION, &words);
            let Operand::Constant(head) = node.parts[0] else { return Held::any(word) };
            return Held { word, fact: Fact::Application(head) };
        }
        let mut list = words.pop().expect("a list has a tail");
        for &element in words.iter().rev() {
            list = self.object(construction, tag::CONS, &[element, list]);
        }
        Held { word: list, fact: Fact::Cons }
    }

    /// As `Store::embed`.
    fn embed(&mut self, held: Held) -> Held {
        if held.fact != Fact::Any {
            return held;
        }
        let free = self.block();
        let done = self.block();
        let chase = self.chase(held.word);
        let content = self.follow(chase, done, free);
        self.begin(free);
        let embedded = self.builder.ins().bor_imm_s(content, embedded_bit());
        self.store(chase.term, layout::UNKNOWN_CONTENT, embedded);
        self.jump(done);
        self.begin(done);
        Held::any(chase.term)
    }

    /// The word of a `Resumption` at this address.
    pub fn resumption(&mut self, pc: Pc) -> Word {
        self.with_level(Resumption { pc, level: 0 }.word().bits() as i64, level_shift())
    }

    /// As `Solver::saving`.
    pub fn frame(&mut self, pc: Pc, saved: &[Register]) -> Word {
        let mut fields = vec![self.resumption(pc); frame::VARIABLES];
        fields[frame::PARENT] = self.load_solver(abi::CONTINUATION);
        fields[frame::CONTEXT] = self.context();
        for &register in saved {
            fields.push(self.get(register).word);
        }
        self.allocate(Kind::Tuple, &fields)
    }
}
