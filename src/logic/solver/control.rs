//! Continuations, choice points and safe points.
//!
//! A choice point keeps four words of control, then the registers that its alternative reads. The words
//! are a `Resumption` for that alternative, the continuation, the assumptions and the delayed pairs.

use super::frame::{self, Header, Resumption};
use super::instruction::Pc;
use super::prologue::at;
use super::state::{Shallow, Solver, keep_rolled};
use crate::heap::{Kind, Limit, Marks, Value};
use crate::logic::term::{GroundList, Store, copy_few};

/// The words of a choice point.
#[cfg(feature = "native")]
pub mod choice {
    pub const RESUMPTION: usize = 0;
    pub const CONTINUATION: usize = 1;
    pub const CONTEXT: usize = 2;
    pub const DELAYED: usize = 3;
    pub const REGISTERS: usize = 4;
}

impl Solver<'_> {
    /// Pushes the choice point of a query. Its first backtracking starts on `goal`.
    pub fn prepare(&mut self, goal: Value) {
        self.push_choice(at::EXHAUSTED, &[]);
        self.push_frame(at::SOLUTION, &[]);
        self.push_choice(at::ELSE_SOLVE, &[Value::count(self.floor), goal]);
    }

    /// A continuation that keeps so many values, which `value_of` gives in turn from the registers.
    #[inline(always)]
    pub(super) fn frame(
        &mut self,
        pc: Pc,
        count: usize,
        value_of: impl Fn(&[Value], usize) -> Value,
    ) -> Value {
        let resumption = Resumption { pc, level: self.store.level };
        let (frame, fields) = self.store.heap.blank(Kind::Tuple, Marks::default(), frame::VARIABLES + count);
        let (header, variables) = fields.split_first_chunk_mut().expect("a frame has room for its header");
        Header { resumption, parent: self.continuation, context: self.context }.write(header);
        for (index, variable) in variables.iter_mut().enumerate() {
            *variable = value_of(&self.registers, index);
            keep_rolled();
        }
        frame
    }

    pub(super) fn push_frame(&mut self, pc: Pc, values: &[Value]) {
        self.continuation = self.frame(pc, values.len(), |_, index| values[index]);
    }

    /// Restores the state of the continuation, which is `frame`, and gives its variables.
    #[inline(always)]
    pub(super) fn pop_frame<'f>(&mut self, frame: &'f Value) -> &'f [Value] {
        let Some((header, variables)) = frame::split(frame) else { return &[] };
        self.store.level = header.resumption.level;
        self.continuation = header.parent;
        self.context = header.context;
        variables
    }

    /// The height of the choice stack, as a register holds it.
    #[inline(always)]
    pub(super) fn height(&self) -> Value {
        Value::count(self.store.heap.choice_count())
    }

    /// The words of control for a choice point, as `restore` reads them.
    #[inline(always)]
    pub(super) fn control(&self, alternative: Pc, continuation: Value, delayed: Value) -> [Value; 4] {
        let resumption = Resumption { pc: alternative, level: self.store.level };
        [resumption.word(), continuation, self.context, delayed]
    }

    pub(super) fn push_choice(&mut self, alternative: Pc, values: &[Value]) {
        let control = self.control(alternative, self.continuation, self.store.delayed);
        self.store.heap.push_choice(&control, values);
    }

    /// Makes the shallow choice point a real one. It must precede any change to the arguments, the
    /// continuation, the context or the level, any other choice point, and any safe point.
    #[inline(always)]
    pub(super) fn complete_attempt(&mut self) {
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

    #[inline(always)]
    pub(super) fn cut(&mut self, height: usize) {
        if let Some(shallow) = self.shallow.take() {
            self.store.heap.drop_attempt(shallow.attempt);
        }
        self.store.heap.cut(height);
    }

    #[inline(always)]
    pub(super) fn drop_last_choice(&mut self) {
        match self.shallow.take() {
            Some(shallow) => self.store.heap.drop_attempt(shallow.attempt),
            None => self.cut(self.store.heap.choice_count() - 1),
        }
    }

    /// Goes back to the last choice point, and gives its next alternative.
    #[inline(always)]
    pub(super) fn backtrack(&mut self) -> Pc {
        let alternative = self.restore();
        self.store.pending.clear();
        if self.store.heap.trail_height() < self.store.ground_list.trail_height {
            self.store.ground_list = GroundList::NONE;
        }
        alternative
    }

    /// The choice point stays, and moves on to the alternative at the next address.
    #[inline(always)]
    fn restore(&mut self) -> Pc {
        if let Some(shallow) = &mut self.shallow {
            self.store.heap.undo_attempt(shallow.attempt);
            self.store.delayed = shallow.delayed;
            let alternative = shallow.alternative;
            shallow.alternative += 1;
            return alternative;
        }
        self.store.heap.budget.charge(1);
        let saved = self.store.machine.heap.backtrack();
        let Some([resumption, continuation, context, delayed, values @ ..]) = saved else {
            return at::EXHAUSTED;
        };
        let Resumption { pc: alternative, level } = Resumption::of_word(*resumption);
        *resumption = Resumption { pc: alternative + 1, level }.word();
        self.store.level = level;
        self.continuation = *continuation;
        self.context = *context;
        self.store.delayed = *delayed;
        copy_few(&mut self.registers[..values.len()], values);
        alternative
    }

    /// Looks at the limits, and collects if that is due. Only the first `live` registers survive.
    #[cold]
    pub(super) fn safe_point(&mut self, live: usize) -> Result<(), Limit> {
        let Store { machine, pending, delayed, ground_list, .. } = &mut self.store;
        let heap = &mut machine.heap;
        heap.spend(0)?;
        if !heap.wants_collection() {
            return Ok(());
        }
        let mut slots: Vec<&mut Value> = self.registers[..live].iter_mut().collect();
        slots.extend([&mut self.continuation, &mut self.context, delayed]);
        for pair in pending {
            slots.extend([&mut pair.left, &mut pair.right]);
        }

        let floor = heap.roots.height();
        for slot in &slots {
            heap.roots.push(**slot);
        }
        let outcome = heap.collect();
        *ground_list = GroundList::NONE;
        for (slot, moved) in slots.into_iter().zip(heap.roots.above(floor)) {
            *slot = *moved;
        }
        heap.roots.truncate(floor);
        outcome
    }
}
