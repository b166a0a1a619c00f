//! The solver: an abstract machine in the family of Warren's, whose frames live on the heap.
//!
//! A continuation is an immutable tuple: where to go on and at what level, the continuation after
//! that, the assumptions, then the live variables. A choice point keeps the same three words, the
//! delayed pairs, then the arguments. So backtracking and the collector need nothing else, and a
//! deterministic recursion leaves nothing behind (Brisset 1989, §4.2).
//!
//! The safe points are calls, returns and the steps of a search.

mod arithmetic;
mod code;
mod compile;
mod context;
mod index;
mod interpret;
mod operands;
mod run;
mod search;
mod streams;
mod system;
mod trace;

pub use code::{Code, Pc, at};

use super::pervasives::Id;
use super::term::{GroundList, Level, Store, copy_few};
use crate::heap::{Attempt, Kind, Limit, Marks, Value};
use crate::syntax::Result;

/// Why the solver has stopped.
pub enum Outcome {
    Solution,
    Exhausted,
    /// A `lisp` or `test` goal: the function, its arguments, and what its value must unify with.
    Lisp {
        function: Value,
        arguments: Vec<Value>,
        wanted: Option<Value>,
    },
}

/// What the dispatch loop cannot do while it borrows the code.
enum Pause {
    Exit(Outcome),
    Link(usize),
    /// The interpreter needs the procedure for this predicate and so many arguments.
    Declare(Id, usize),
}

/// A choice point among clauses that has not been made yet. While the head and the
/// tests that follow it run, the arguments stay in their registers; most such choice points are
/// cut or exhausted before a call would need them saved.
#[derive(Clone, Copy)]
struct Shallow {
    attempt: Attempt,
    alternative: Pc,
    registers: usize,
    delayed: Value,
}

/// The words of a continuation before its variables.
const FRAME_HEADER: usize = 3;

pub struct Solver<'a> {
    pub store: Store<'a>,
    pub continuation: Value,
    /// The assumptions; see `context`.
    context: Value,
    registers: Vec<Value>,
    shallow: Option<Shallow>,
    /// Where the goal about to be interpreted was written.
    site: Option<Pc>,
    /// The parts of the terms being built.
    parts: Vec<Value>,
    /// Whether the term being built may hold something that an unknown may not be bound to.
    is_suspect: bool,
    is_tracing: bool,
    /// The height of the choice stack with the query's own choice point on top.
    floor: usize,
}

/// Keeps the optimiser from unrolling a loop of two or three turns, whose set-up would cost more.
#[inline(always)]
fn keep_rolled() {
    std::hint::black_box(());
}

/// An address and a level in one small integer.
#[inline(always)]
fn pack(pc: Pc, level: Level) -> Value {
    Value::int(i64::from(level) << 32 | pc as i64)
}

#[inline(always)]
fn unpack(word: Value) -> (Pc, Level) {
    (word.int_value() as u32 as Pc, (word.int_value() >> 32) as Level)
}

impl<'a> Solver<'a> {
    pub fn new(store: Store<'a>, floor: usize) -> Solver<'a> {
        let is_tracing = store.program.is_traced;
        let (registers, shallow, site, parts, is_suspect) = Default::default();
        let (continuation, context) = (Value::NIL, Value::NIL);
        Solver {
            store,
            continuation,
            context,
            registers,
            shallow,
            site,
            parts,
            is_suspect,
            is_tracing,
            floor,
        }
    }

    /// Pushes the choice point of a query. Its first backtracking starts on `goal`.
    pub fn prepare(&mut self, goal: Value) {
        self.push_choice(at::EXHAUSTED, &[]);
        self.push_frame(at::SOLUTION, &[]);
        self.push_choice(at::ELSE_SOLVE, &[Value::count(self.floor), goal]);
    }

    pub fn run(&mut self, code: &mut Code, mut pc: Pc) -> Result<Outcome> {
        loop {
            self.registers.resize(code.registers, Value::NIL);
            let pause = self.dispatch(code, pc);
            // An error may have come in the middle of a head.
            self.complete_attempt();
            pc = match pause? {
                Pause::Exit(exit) => return Ok(exit),
                Pause::Link(procedure) => {
                    code.link(&mut self.store, procedure)?;
                    code.procedures[procedure].entry
                }
                Pause::Declare(predicate, visible) => {
                    code.procedure(self.store.program, predicate, visible);
                    at::SOLVE
                }
            };
        }
    }

    /// A continuation that keeps so many values, which `value_of` gives in turn from the registers.
    #[inline(always)]
    fn frame(&mut self, pc: Pc, count: usize, value_of: impl Fn(&[Value], usize) -> Value) -> Value {
        let word = pack(pc, self.store.level);
        let (frame, fields) = self.store.heap.blank(Kind::Tuple, Marks::default(), FRAME_HEADER + count);
        let (header, values) = fields.split_at_mut(FRAME_HEADER);
        header.copy_from_slice(&[word, self.continuation, self.context]);
        for (index, value) in values.iter_mut().enumerate() {
            *value = value_of(&self.registers, index);
            keep_rolled();
        }
        frame
    }

    fn push_frame(&mut self, pc: Pc, values: &[Value]) {
        self.continuation = self.frame(pc, values.len(), |_, index| values[index]);
    }

    /// Restores the state of the continuation, which is `frame`, and gives its variables.
    #[inline(always)]
    fn pop_frame<'f>(&mut self, frame: &'f Value) -> &'f [Value] {
        let [word, parent, context, values @ ..] = frame.fields() else { return &[] };
        (self.store.level, self.continuation, self.context) = (unpack(*word).1, *parent, *context);
        values
    }

    #[inline(always)]
    fn control(&self, alternative: Pc, continuation: Value, delayed: Value) -> [Value; 4] {
        [pack(alternative, self.store.level), continuation, self.context, delayed]
    }

    fn push_choice(&mut self, alternative: Pc, values: &[Value]) {
        let control = self.control(alternative, self.continuation, self.store.delayed);
        self.store.heap.push_choice(&control, values);
    }

    /// Must precede any change to the arguments, the continuation, the context or the level, any
    /// other choice point, and any safe point.
    #[inline(always)]
    fn complete_attempt(&mut self) {
        if self.shallow.is_some() {
            self.keep_attempt();
        }
    }

    #[inline(never)]
    fn keep_attempt(&mut self) {
        if let Some(Shallow { attempt, alternative, registers, delayed }) = self.shallow.take() {
            let control = self.control(alternative, self.continuation, delayed);
            self.store.machine.heap.keep_attempt(attempt, &control, &self.registers[..registers]);
        }
    }

    /// Goes back to the last choice point, and gives its next alternative.
    #[inline(always)]
    fn backtrack(&mut self) -> Pc {
        let alternative = self.restore();
        self.store.pending.clear();
        if self.store.heap.trail_height() < self.store.ground_list.trail_height {
            self.store.ground_list = GroundList::NONE;
        }
        alternative
    }

    #[inline(always)]
    fn restore(&mut self) -> Pc {
        if let Some(shallow) = &mut self.shallow {
            self.store.heap.undo_attempt(shallow.attempt);
            self.store.delayed = shallow.delayed;
            shallow.alternative += 1;
            return shallow.alternative - 1;
        }
        self.store.heap.budget.charge(1);
        let saved = self.store.machine.heap.backtrack();
        let Some([word, continuation, context, delayed, values @ ..]) = saved else { return at::EXHAUSTED };
        let (alternative, level) = unpack(*word);
        *word = pack(alternative + 1, level);
        (self.store.level, self.continuation) = (level, *continuation);
        (self.context, self.store.delayed) = (*context, *delayed);
        copy_few(&mut self.registers[..values.len()], values);
        alternative
    }

    /// Looks at the limits, and collects if that is due. Only the first `live` registers survive.
    #[cold]
    fn safe_point(&mut self, live: usize) -> Result<(), Limit> {
        let Store { machine, pending, delayed, ground_list, .. } = &mut self.store;
        let heap = &mut machine.heap;
        heap.spend(0)?;
        if !heap.wants_collection() {
            return Ok(());
        }
        let pairs = pending.iter_mut().flat_map(|pair| [&mut pair.left, &mut pair.right]);
        let state = [&mut self.continuation, &mut self.context, delayed];
        let mut slots: Vec<_> = self.registers[..live].iter_mut().chain(state).chain(pairs).collect();
        let floor = heap.roots.height();
        slots.iter().for_each(|slot| _ = heap.roots.push(**slot));
        let outcome = heap.collect();
        *ground_list = GroundList::NONE;
        slots.iter_mut().zip(heap.roots.above(floor)).for_each(|(slot, moved)| **slot = *moved);
        heap.roots.truncate(floor);
        outcome
    }
}
