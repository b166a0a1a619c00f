//! The trail and the choice points, as `heap::choices` and `solver::control` keep them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value as Word};

use super::building::level_shift;
use super::state::{Fact, Held};
use super::translator::Translator;
use crate::heap::Value;
use crate::heap::layout::trail::{self, CHOICES, SAVED, Stack, UNDOS};
use crate::heap::layout::{self, WORD, tag};
use crate::logic::solver::control::choice;
use crate::logic::solver::instruction::{CUT_HEIGHT, Pc, Register};
use crate::logic::solver::native::abi::{self, Trial};
use crate::logic::solver::native::notes::Label;
use crate::native::guest::Words;

const fn offset(index: usize) -> i32 {
    index as i32 * WORD
}

impl Translator<'_> {
    fn item(&mut self, stack: Stack, index: Word) -> Word {
        let base = self.load_heap(stack.base);
        let words = (stack.item_bytes / WORD as usize) as i64;
        // An addition and shifts fit in the processor's ways of addressing, which a product does not.
        let scaled = if words == 3 {
            let doubled = self.builder.ins().ishl_imm_s(index, 1);
            self.builder.ins().iadd(index, doubled)
        } else if words == 1 {
            index
        } else {
            self.builder.ins().imul_imm_s(index, words)
        };
        let bytes = self.builder.ins().ishl_imm_s(scaled, i64::from(WORD.ilog2()));
        self.builder.ins().iadd(base, bytes)
    }

    /// The length of a stack, and what it will be with so many more items. It never grows in machine code.
    fn room(&mut self, stack: Stack, items: usize, full: Block) -> (Word, Word) {
        let len = self.load_heap(stack.len);
        let longer = self.plus(len, items as i64);
        let capacity = self.load_heap(stack.capacity);
        let is_full = self.compare(IntCC::UnsignedGreaterThan, longer, capacity);
        self.jump_if(is_full, full);
        (len, longer)
    }

    fn lower_to(&mut self, field: usize, bound: Word) {
        let count = self.load_heap(field);
        let lowered = self.builder.ins().umin(count, bound);
        self.store_heap(field, lowered);
    }

    /// The first half of a binding: records it if that is needed. If the trail is full, nothing is done.
    pub fn record(&mut self, unknown: Word, content: Word, full: Block) {
        let done = self.block();
        let record_below = self.load_heap(trail::RECORD_BELOW);
        let is_old = self.compare(IntCC::UnsignedLessThan, unknown, record_below);
        self.jump_unless(is_old, done);
        let (len, longer) = self.room(UNDOS, 1, full);
        self.store_heap(UNDOS.len, longer);
        let undo = self.item(UNDOS, len);
        let first_word = self.number(0);
        self.store_item(undo, trail::UNDO_OBJECT, unknown);
        self.store_item(undo, trail::UNDO_WORD, first_word);
        self.store_item(undo, trail::UNDO_PREVIOUS, content);
        self.jump(done);
        self.begin(done);
    }

    fn undo_to(&mut self, height: Word) {
        let done = self.block();
        let len = self.load_heap(UNDOS.len);
        let has_changes = self.compare(IntCC::UnsignedGreaterThan, len, height);
        self.jump_unless(has_changes, done);
        let floor = self.item(UNDOS, height);
        let end = self.item(UNDOS, len);
        self.store_heap(UNDOS.len, height);
        self.lower_to(trail::SETTLED_UNDOS, height);

        let (turn, above) = self.junction();
        self.bring(turn, &[end]);
        self.begin(turn);
        let undo = self.plus(above, -(UNDOS.item_bytes as i64));
        let object = self.load_item(undo, trail::UNDO_OBJECT);
        let index = self.load_item(undo, trail::UNDO_WORD);
        let previous = self.load_item(undo, trail::UNDO_PREVIOUS);
        let address = self.builder.ins().band_imm_s(object, !tag::MASK);
        let bytes = self.builder.ins().ishl_imm_s(index, i64::from(WORD.ilog2()));
        let slot = self.builder.ins().iadd(address, bytes);
        self.store(slot, 0, previous);
        let has_more = self.compare(IntCC::UnsignedGreaterThan, undo, floor);
        let undone = self.block();
        self.builder.ins().brif(has_more, turn, &[undo.into()], undone, &[]);

        self.begin(undone);
        let needed = self.load_solver(abi::GROUND_LIST_HEIGHT);
        let is_outdated = self.compare(IntCC::UnsignedLessThan, height, needed);
        let forget = self.cold_block();
        self.branch(is_outdated, forget, done);
        self.begin(forget);
        let no_list = self.constant(Value::UNBOUND);
        let bottom = self.number(0);
        self.store_solver(abi::GROUND_LIST, no_list);
        self.store_solver(abi::GROUND_LIST_HEIGHT, bottom);
        self.jump(done);
        self.begin(done);
    }

    /// As `Solver::height`.
    pub fn height(&mut self) -> Held {
        let count = self.load_heap(CHOICES.len);
        Held { word: self.builder.ins().ishl_imm_s(count, tag::BITS), fact: Fact::Height }
    }

    /// As `Heap::attempt`, if there is a shallow choice point and that has not been done.
    pub fn begin_attempt(&mut self) {
        let Some(trial) = self.state.trial.as_mut().filter(|trial| !trial.has_begun) else { return };
        trial.has_begun = true;
        let height = self.load_heap(UNDOS.len);
        let outer = self.load_heap(trail::RECORD_BELOW);
        let top = self.top();
        self.store_solver(abi::ATTEMPT_HEIGHT, height);
        self.store_solver(abi::ATTEMPT_OUTER, outer);
        self.store_heap(trail::RECORD_BELOW, top);
    }

    /// Drops the shallow choice point, if there is one.
    pub fn drop_trial(&mut self) {
        if self.state.trial.take().is_some_and(|trial| trial.has_begun) {
            let outer = self.load_solver(abi::ATTEMPT_OUTER);
            self.store_heap(trail::RECORD_BELOW, outer);
            self.state.has_changed = true;
        }
    }

    /// Fails under a shallow choice point. The attempt ends, to begin again if the next clause needs one.
    pub fn fail_trial(&mut self, trial: Trial) {
        if trial.has_begun {
            let height = self.load_solver(abi::ATTEMPT_HEIGHT);
            self.undo_to(height);
        }
        self.drop_trial();
        self.state.trial = Some(Trial { alternative: trial.alternative + 1, has_begun: false, ..trial });
    }

    /// As `Solver::complete_attempt`. It comes first in its instruction.
    pub fn keep_trial(&mut self) {
        let Some(trial) = self.state.trial else { return };
        let values: Vec<_> =
            (0..trial.registers as Register).map(|register| self.get(register).word).collect();
        let continuation = self.load_solver(abi::CONTINUATION);
        self.push_choice(trial.alternative, continuation, &values, trial.has_begun);
        self.state.trial = None;
    }

    /// It may retreat, so nothing but allocation comes before it in its instruction.
    pub fn push_choice(&mut self, alternative: Pc, continuation: Word, values: &[Word], has_begun: bool) {
        self.come_across(alternative, Label::Alternative { registers: values.len() });
        let full = self.retreat();
        let (choices, more_choices) = self.room(CHOICES, 1, full);
        let (saved_from, more_saved) = self.room(SAVED, choice::REGISTERS + values.len(), full);
        let barrier = if has_begun { self.load_heap(trail::RECORD_BELOW) } else { self.top() };
        let height =
            if has_begun { self.load_solver(abi::ATTEMPT_HEIGHT) } else { self.load_heap(UNDOS.len) };
        let choice = self.item(CHOICES, choices);
        let saved = self.item(SAVED, saved_from);
        self.store_heap(CHOICES.len, more_choices);
        self.store_heap(SAVED.len, more_saved);
        if !has_begun {
            self.store_heap(trail::RECORD_BELOW, barrier);
        }
        self.store_item(choice, trail::CHOICE_BARRIER, barrier);
        self.store_item(choice, trail::CHOICE_TRAIL_HEIGHT, height);
        self.store_item(choice, trail::CHOICE_SAVED_FROM, saved_from);

        let resumption = self.resumption(alternative);
        self.store_item(saved, offset(choice::RESUMPTION), resumption);
        self.store_item(saved, offset(choice::CONTINUATION), continuation);
        let context = self.context();
        self.store_item(saved, offset(choice::CONTEXT), context);
        let delayed = self.load_solver(abi::DELAYED);
        self.store_item(saved, offset(choice::DELAYED), delayed);
        for (index, &word) in (choice::REGISTERS..).zip(values) {
            self.store_item(saved, offset(index), word);
        }
        self.state.forget_height();
        self.state.has_changed = true;
    }

    /// As `Solver::cut`.
    pub fn cut(&mut self, height: Held) {
        self.drop_trial();
        if height.fact == Fact::Height {
            return;
        }
        let done = self.block();
        let kept = self.builder.ins().ushr_imm_s(height.word, tag::BITS);
        let count = self.load_heap(CHOICES.len);
        let has_more = self.compare(IntCC::UnsignedGreaterThan, count, kept);
        self.jump_unless(has_more, done);
        self.keep_choices(kept);
        self.jump(done);
        self.begin(done);
        self.state.forget_height();
    }

    pub fn drop_last_choice(&mut self) {
        let count = self.load_heap(CHOICES.len);
        let kept = self.plus(count, -1);
        self.keep_choices(kept);
        // The choice point was made at the height at which its procedure was entered.
        if let Some(held) = self.state.get(CUT_HEIGHT) {
            self.state.set(CUT_HEIGHT, Held { fact: Fact::Height, ..held });
        }
    }

    /// There are more than so many, and the query's own is among those that are kept.
    fn keep_choices(&mut self, kept: Word) {
        let dropped = self.item(CHOICES, kept);
        let saved_from = self.load_item(dropped, trail::CHOICE_SAVED_FROM);
        let barrier = self.load_item(dropped, trail::CHOICE_BARRIER - CHOICES.item_bytes as i32);
        let nursery = self.load_heap(layout::NURSERY_BASE);
        let record_below = self.builder.ins().umax(barrier, nursery);
        self.store_heap(SAVED.len, saved_from);
        self.store_heap(CHOICES.len, kept);
        self.store_heap(trail::RECORD_BELOW, record_below);
        self.lower_to(trail::SETTLED_CHOICES, kept);
        self.state.has_changed = true;
    }

    /// The last choice point, and its words.
    fn last_choice(&mut self) -> (Word, Word) {
        let count = self.load_heap(CHOICES.len);
        let end = self.item(CHOICES, count);
        let choice = self.plus(end, -(CHOICES.item_bytes as i64));
        let saved_from = self.load_item(choice, trail::CHOICE_SAVED_FROM);
        (choice, self.item(SAVED, saved_from))
    }

    /// As `Solver::restore`, but for the registers. Gives the word of the alternative's `Resumption`.
    pub fn restore(&mut self) -> Word {
        let (choice, saved) = self.last_choice();
        let resumption = self.load_item(saved, offset(choice::RESUMPTION));
        let next = self.plus(resumption, Value::int(1).bits() as i64);
        self.store_item(saved, offset(choice::RESUMPTION), next);
        let height = self.load_item(choice, trail::CHOICE_TRAIL_HEIGHT);
        let level = self.builder.ins().ushr_imm_s(resumption, level_shift());
        self.set_level(level);
        for (index, field) in [
            (choice::CONTINUATION, abi::CONTINUATION),
            (choice::CONTEXT, abi::CONTEXT),
            (choice::DELAYED, abi::DELAYED),
        ] {
            let word = self.load_item(saved, offset(index));
            self.store_solver(field, word);
        }
        let fuel = self.load_heap(layout::FUEL);
        let fuel = self.plus(fuel, -1);
        self.store_heap(layout::FUEL, fuel);
        self.undo_to(height);
        resumption
    }

    /// Takes those that the last choice point keeps.
    pub fn restore_registers(&mut self, registers: usize) {
        // They are the last words that any keeps.
        let len = self.load_heap(SAVED.len);
        let end = self.item(SAVED, len);
        for register in 0..registers {
            let word = self.load_item(end, -offset(registers - register));
            self.state.set(register as Register, Held::any(word));
        }
    }
}
