//! Tests, switches, and the instructions that take lists apart.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, Value as Word};

use super::facts::Fact;
use super::labels::Course;
use super::translator::{Point, Translator};
use crate::heap::layout::{self, tag};
use crate::heap::{Kind, Value};
use crate::native::exit::Reason;
use crate::native::helpers;
use crate::native::profile::Operands;
use crate::native::words::Words;
use crate::vm::rows::{halves, seek};
use crate::vm::{Class, Jump, Reg};

/// A switch with no more keys than this tries each in turn, the commonest first. The processor guesses such
/// branches better than a jump through a table, and learns sooner that it was wrong.
const MOST_COMPARED: usize = 16;
/// A table may have so many slots for each key, if that keeps the keys apart.
const MOST_SPARSE: usize = 8;

/// What a seek stops at.
#[derive(Clone, Copy)]
pub enum Sought {
    Any,
    Is(Value),
    Cons,
    Head(Value),
    Equal(Reg),
}

/// The shape of a list that is taken apart.
pub struct Shape {
    pub head: Option<Value>,
    pub conses: u16,
    /// Whether it must end after those.
    pub is_closed: bool,
}

impl Translator<'_> {
    pub fn if_is(&mut self, src: Reg, value: Value, when: bool, to: Jump) -> Course {
        match self.fact(src) {
            Fact::Any => {}
            Fact::Int if value.is_int() => {}
            fact => return self.decided((fact == Fact::Is(value)) == when, to),
        }
        let word = self.get(src);
        let condition = if when { self.is(word, value) } else { self.is_not(word, value) };
        self.branch(condition, to)
    }

    pub fn if_eq(&mut self, a: Reg, b: Reg, when: bool, to: Jump) -> Course {
        let a = self.get(a);
        let b = self.get(b);
        let comparison = if when { IntCC::Equal } else { IntCC::NotEqual };
        let condition = self.builder.ins().icmp(comparison, a, b);
        self.branch(condition, to)
    }

    /// The blocks for a test that holds, and for one that does not.
    pub fn outcomes(&mut self, when: bool, to: Jump) -> (Block, Block) {
        let taken = self.label(&self.destination(to));
        let next = self.label(&self.next());
        if when { (taken, next) } else { (next, taken) }
    }

    /// As `Value::quick_equal`. It goes on if that cannot tell.
    fn quick_equal(&mut self, a: Word, b: Word, yes: Block, no: Block) {
        let is_same = self.builder.ins().icmp(IntCC::Equal, a, b);
        self.jump_if(is_same, yes);
        self.jump_unless_movable(a, no);
        let difference = self.builder.ins().bxor(a, b);
        let tags_differ = self.lacks_tag(difference, 0);
        self.jump_if(tags_differ, no);
    }

    pub fn if_equal(&mut self, a: Reg, b: Reg, when: bool, to: Jump) -> Course {
        if self.fact(a).is_immovable() || self.fact(b).is_immovable() {
            return self.if_eq(a, b, when, to);
        }
        let a = self.get(a);
        let b = self.get(b);
        let (yes, no) = self.outcomes(when, to);
        self.quick_equal(a, b, yes, no);
        // A call would cost the code around it its registers, even if it were never made.
        if self.request.speculates && self.seen().hits > 0 && !self.seen().operands.has(Operands::OTHERS) {
            let exit = self.surprise();
            self.jump(exit);
            return Course::Ended;
        }
        let answer = self.call_fallible(helpers::equal as *const (), &[a, b]);
        let differ = self.is(answer, Value::NIL);
        self.builder.ins().brif(differ, no, &[], yes, &[]);
        Course::Ended
    }

    pub fn if_cons(&mut self, src: Reg, when: bool, to: Jump) -> Course {
        if self.fact(src) != Fact::Any {
            return self.decided((self.fact(src) == Fact::Cons) == when, to);
        }
        let word = self.get(src);
        let is_atom = self.lacks_tag(word, tag::CONS);
        if when {
            self.learn(src, Fact::Cons);
            self.branch_unless(is_atom, to);
            self.facts.set(self.slot(src), Fact::Any);
        } else {
            self.branch(is_atom, to);
            self.learn(src, Fact::Cons);
        }
        Course::Next
    }

    pub fn if_class(&mut self, class: Class, src: Reg, when: bool, to: Jump) -> Course {
        let known = match self.fact(src) {
            Fact::Any => None,
            Fact::Is(value) => Some(class.has(value)),
            Fact::Int => Some(class.has(Value::int(0))),
            Fact::Cons => Some(class == Class::List),
            Fact::Vector => Some(class == Class::Vector),
            Fact::Float | Fact::Unboxed => Some(matches!(class, Class::Float | Class::Number)),
        };
        if let Some(holds) = known {
            return self.decided(holds == when, to);
        }
        let (own_tag, has_nil, kinds): (Option<i64>, bool, &[Kind]) = match class {
            Class::Symbol => (Some(tag::SYMBOL), true, &[]),
            Class::List => (Some(tag::CONS), true, &[]),
            Class::Number => (Some(tag::INT), false, &[Kind::Float, Kind::BigInt]),
            Class::Integer => (Some(tag::INT), false, &[Kind::BigInt]),
            Class::Float => (None, false, &[Kind::Float]),
            Class::String => (None, false, &[Kind::String]),
            Class::Vector => (None, false, &[Kind::Vector]),
        };
        let word = self.get(src);
        let (yes, no) = self.outcomes(when, to);
        if let Some(own_tag) = own_tag {
            let is_other = self.lacks_tag(word, own_tag);
            self.jump_unless(is_other, yes);
        }
        if has_nil {
            let is_nil = self.is(word, Value::NIL);
            self.jump_if(is_nil, yes);
        }
        if !kinds.is_empty() {
            let is_other = self.lacks_tag(word, tag::OBJECT);
            self.jump_if(is_other, no);
            let its_kind = self.load_byte(word, layout::OBJECT_HEADER);
            for &kind in kinds {
                let fits = self.equals(its_kind, kind as i64);
                self.jump_if(fits, yes);
            }
        }
        self.jump(no);
        Course::Ended
    }

    /// Jumps to the block of a key, or else to `default`.
    fn select(&mut self, key: Word, cases: &[(Value, Block)], default: Block) {
        if cases.len() <= MOST_COMPARED {
            return self.select_in_turn(key, cases, default);
        }
        // Symbols that are met together are mostly close in the table, so their low bits tell them apart.
        let home = |value: Value, size: usize| (value.bits() >> tag::BITS) as usize & (size - 1);
        let crowding = |size: usize| {
            let mut is_taken = vec![false; size];
            cases.iter().filter(|case| std::mem::replace(&mut is_taken[home(case.0, size)], true)).count()
        };
        let least = cases.len().next_power_of_two();
        let sizes = (0..=MOST_SPARSE.ilog2()).map(|doublings| least << doublings);
        let size = sizes.min_by_key(|&size| crowding(size)).unwrap_or(least);

        let mut buckets = vec![Vec::new(); size];
        for &case in cases {
            buckets[home(case.0, size)].push(case);
        }
        let blocks: Vec<Block> =
            buckets.iter().map(|bucket| if bucket.is_empty() { default } else { self.block() }).collect();
        let pool = &mut self.builder.func.dfg;
        let calls: Vec<_> = blocks.iter().map(|&block| pool.block_call(block, &[])).collect();
        // The index is masked, so the table's own default is never taken.
        let unused = pool.block_call(blocks[0], &[]);
        let table = self.builder.create_jump_table(JumpTableData::new(unused, &calls));
        let low = self.builder.ins().ireduce(I32, key);
        let index = self.builder.ins().ushr_imm_s(low, tag::BITS);
        let index = self.builder.ins().band_imm_s(index, size as i64 - 1);
        self.builder.ins().br_table(index, table);
        for (bucket, block) in buckets.iter().zip(blocks).filter(|(bucket, _)| !bucket.is_empty()) {
            self.begin(block);
            self.select_in_turn(key, bucket, default);
        }
    }

    fn select_in_turn(&mut self, key: Word, cases: &[(Value, Block)], default: Block) {
        for &(value, block) in cases {
            let fits = self.is(key, value);
            self.jump_if(fits, block);
        }
        self.jump(default);
    }

    pub fn switch(&mut self, key: Word, mut cases: Vec<(Value, Jump)>) -> Course {
        let hits = |to: Jump| self.profile().seen.borrow()[to.destination(self.here.index)].hits;
        cases.sort_by_key(|&(_, to)| (std::cmp::Reverse(hits(to)), to.0));
        let blocks: Vec<(Value, Block)> =
            cases.iter().map(|&(value, to)| (value, self.label(&self.destination(to)))).collect();
        let unlisted = self.block();
        self.select(key, &blocks, unlisted);
        self.begin(unlisted);
        Course::Next
    }

    pub fn switch_head(&mut self, src: Reg, dst: Reg, cases: Vec<(Value, Jump)>) -> Course {
        let list = self.get(src);
        if self.fact(src) != Fact::Cons {
            let next = self.label(&self.next());
            self.jump_unless_cons(list, next);
            self.learn(src, Fact::Cons);
        }
        let head = self.load(list, layout::CAR);
        let tail = self.load(list, layout::CDR);
        self.set_any(dst.plus(halves::CAR), head);
        self.set_any(dst.plus(halves::CDR), tail);
        self.switch(head, cases);
        self.go_to(&self.next())
    }

    pub fn jump_to(&mut self, src: Reg) -> Course {
        let profile = self.profile().clone();
        let targets = profile.flow().computed.get(&self.here.index).map_or(&[][..], Vec::as_slice);
        let address_of = |target: usize| profile.pc(target).to_value();
        if let Some(&known) = targets.iter().find(|&&target| self.fact(src) == Fact::Is(address_of(target))) {
            return self.step_to(&self.here.at(known));
        }
        let address = self.get(src);
        let cases: Vec<(Value, Block)> =
            targets.iter().map(|&target| (address_of(target), self.block())).collect();
        let exit = self.surprise();
        self.select(address, &cases, exit);
        for (&target, (_, block)) in targets.iter().zip(cases) {
            self.begin(block);
            self.step_to(&self.here.at(target));
        }
        Course::Ended
    }

    pub fn unpack(&mut self, src: Reg, dst: Reg, shape: Shape, to: Jump) -> Course {
        if !matches!(self.fact(src), Fact::Any | Fact::Cons) {
            return self.decided(true, to);
        }
        // No register is written until the list is known to fit, so that all its failures go the same way.
        let misfit = self.label(&self.destination(to));
        let mut list = self.get(src);
        let mut cells = Vec::new();
        for row in 0..shape.conses {
            if row > 0 || self.fact(src) != Fact::Cons {
                self.jump_unless_cons(list, misfit);
            }
            if row == 0
                && let Some(head) = shape.head
            {
                let element = self.load(list, layout::CAR);
                let differs = self.is_not(element, head);
                self.jump_if(differs, misfit);
            }
            cells.push(list);
            list = self.load(list, layout::CDR);
        }
        if shape.is_closed {
            let goes_on = self.is_not(list, Value::NIL);
            self.jump_if(goes_on, misfit);
        }

        self.learn(src, Fact::Cons);
        for (row, &cell) in cells.iter().enumerate() {
            let halves = dst.plus(row as u16 * halves::REGISTERS);
            let car = halves.plus(halves::CAR);
            if self.is_live_at(self.here.index + 1, car) {
                let element = self.load(cell, layout::CAR);
                self.set_any(car, element);
            }
            match cells.get(row + 1) {
                Some(&next) => self.set(halves.plus(halves::CDR), next, Fact::Cons),
                None => self.set_any(halves.plus(halves::CDR), list),
            }
        }
        Course::Next
    }

    fn jump_unless_cons(&mut self, word: Word, block: Block) {
        let is_atom = self.lacks_tag(word, tag::CONS);
        self.jump_if(is_atom, block);
    }

    pub fn seek(&mut self, row: Reg, sought: Sought, to: Jump) -> Course {
        let rest = row.plus(seek::REST);
        let model = if let Sought::Equal(register) = sought { Some(self.get(register)) } else { None };
        let start = self.get(rest);
        self.set_any(rest, start);
        let turn = self.block();
        let found = self.block();
        let passed = self.block();
        self.jump(turn);

        self.builder.switch_to_block(turn);
        let cell = self.get(rest);
        let is_atom = self.lacks_tag(cell, tag::CONS);
        self.branch(is_atom, to);
        let element = self.load(cell, layout::CAR);
        let next = self.load(cell, layout::CDR);
        self.set_any(rest, next);
        self.tick();
        match (sought, model) {
            (Sought::Equal(_), Some(model)) => self.may_equal(model, element, found, passed),
            _ => self.accept(sought, element, found, passed),
        }

        if !matches!(sought, Sought::Any) {
            self.begin(passed);
            self.poll(&self.here.clone(), Reason::Poll, false);
            self.jump(turn);
        }
        self.builder.seal_block(turn);

        self.begin(found);
        self.set(row.plus(seek::CELL), cell, Fact::Cons);
        let is_cons = matches!(sought, Sought::Cons | Sought::Head(_));
        self.set(row.plus(seek::ELEMENT), element, if is_cons { Fact::Cons } else { Fact::Any });
        self.step_if_due(&self.next())
    }

    /// Goes on at `point`. As in the interpreter, a poll that is due counts one more step.
    fn step_if_due(&mut self, point: &Point) -> Course {
        let due = self.cold_block();
        let is_due = self.is_out_of_fuel();
        self.jump_if(is_due, due);
        self.go_to(point);
        self.begin(due);
        self.step_to(point)
    }

    fn accept(&mut self, sought: Sought, element: Word, yes: Block, no: Block) {
        if let Sought::Cons | Sought::Head(_) = sought {
            self.jump_unless_cons(element, no);
        }
        if let Sought::Is(value) | Sought::Head(value) = sought {
            let key = if let Sought::Head(_) = sought { self.load(element, layout::CAR) } else { element };
            let differs = self.is_not(key, value);
            self.jump_if(differs, no);
        }
        self.jump(yes);
    }

    /// As `Value::may_equal`.
    fn may_equal(&mut self, a: Word, b: Word, yes: Block, no: Block) {
        self.quick_equal(a, b, yes, no);
        self.jump_unless_cons(a, yes);
        let a = self.load(a, layout::CAR);
        let b = self.load(b, layout::CAR);
        self.quick_equal(a, b, yes, no);
        self.jump(yes);
    }

    pub fn proper(&mut self, cached: bool, src: Reg, dst: Reg, to: Jump) -> Course {
        let list = self.get(src);
        let known = if cached { self.get(dst) } else { list };
        let is_proper = self.block();
        let is_nil = self.is(known, Value::NIL);
        self.jump_if(is_nil, is_proper);
        let answer = self.call_fallible(helpers::is_proper as *const (), &[list]);
        let is_improper = self.is(answer, Value::NIL);
        self.branch(is_improper, to);
        self.jump(is_proper);
        self.begin(is_proper);
        let nil = self.fixed(Value::NIL);
        self.hold(self.slot(dst), nil);
        Course::Next
    }

    /// Calls a helper that gives a cell for `dst`, or else makes the match fail.
    fn find_cell(&mut self, helper: *const (), operands: &[Word], dst: Reg, to: Jump) -> Course {
        let cell = self.call_fallible(helper, operands);
        let has_failed = self.is(cell, helpers::NO_CELL);
        self.branch(has_failed, to);
        self.set_any(dst, cell);
        Course::Next
    }

    pub fn advance(&mut self, src: Reg, dst: Reg, count: Reg, to: Jump) -> Course {
        let operands = [self.get(src), self.get(count)];
        self.find_cell(helpers::advance as *const (), &operands, dst, to)
    }

    pub fn last_cells(&mut self, cached: bool, src: Reg, dst: Reg, keep: u16, to: Jump) -> Course {
        let known = if cached { self.get(dst) } else { self.constant(Value::UNBOUND) };
        let operands = [self.get(src), self.number(keep.into()), known];
        self.find_cell(helpers::last_cells as *const (), &operands, dst, to)
    }

    pub fn skip(&mut self, src: Reg, dst: Reg, start: Reg, end: Option<Reg>, to: Jump) -> Course {
        let operands = [self.get(src), self.get(start), self.get_or_nil(end)];
        self.find_cell(helpers::skip as *const (), &operands, dst, to)
    }

    pub fn segment(&mut self, dst: Reg, start: Reg, end: Reg, tail: Option<Reg>) {
        self.check_room();
        let start = self.get(start);
        let end = self.get(end);
        let tail = self.get_or_nil(tail);
        let copy = self.call_fallible(helpers::copy_segment as *const (), &[start, end, tail]);
        self.facts.has_room = false;
        self.set_any(dst, copy);
    }
}
