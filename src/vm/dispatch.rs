//! The dispatch loop. It runs the common case of each instruction, and stops for anything else:
//! `general` then runs that one instruction in full, and the loop starts again. Keeping the rare
//! cases out lets the program counter and the frame stay in machine registers.

use std::cmp::Ordering;

use super::frame::Frame;
use super::number::{self, Operation};
use super::segments::advance;
use super::{Args, Instr, Jump, Machine, Reg, Switch};
use crate::heap::{Heap, Kind, Value};
use crate::syntax::Fault;

/// The instruction at an address that the machine got from a closure or from a jump.
#[inline(always)]
pub(super) fn fetch<'a>(pc: *const Instr) -> &'a Instr {
    // SAFETY: the frame's closure keeps its code in place, and the compiler's jumps stay within it.
    unsafe { &*pc }
}

#[inline(always)]
pub(super) fn jump(pc: *const Instr, to: Jump) -> *const Instr {
    pc.wrapping_byte_offset(to.0 as isize)
}

pub(super) enum Stop {
    Halt,
    /// Collect, then go on at the same instruction. Likewise for looking at the limits.
    Collect,
    Poll,
    /// This instruction needs its general form.
    General,
    Fault(Fault),
}

/// Where a seek stopped.
enum Sought {
    Found,
    Exhausted,
    OutOfFuel,
}

/// Moves a segment's end to the first cell from `at + 2` on whose element is accepted.
#[inline(always)]
fn seek(heap: &mut Heap, frame: Frame, at: Reg, accept: impl Fn(Value) -> bool) -> Sought {
    let (mut cell, mut fuel) = (frame.word(at.0 as isize + 2), *heap.budget.fuel());
    let outcome = loop {
        let Some((element, next)) = cell.pair() else { break Sought::Exhausted };
        fuel -= 1;
        if accept(element) {
            frame.set_word(at.0 as isize, cell);
            frame.set_word(at.0 as isize + 1, element);
            frame.set_word(at.0 as isize + 2, next);
            break Sought::Found;
        }
        cell = next;
        if fuel < 0 {
            frame.set_word(at.0 as isize + 2, cell);
            break Sought::OutOfFuel;
        }
    };
    *heap.budget.fuel() = fuel;
    outcome
}

/// Takes up to three conses apart along a list, and gives what is left of it.
#[inline(always)]
fn unpack<const CELLS: usize>(frame: Frame, src: Reg, dst: Reg, head: Option<Value>) -> Option<Value> {
    let keep = |index: isize, (element, rest): (Value, Value)| {
        frame.set_word(dst.0 as isize + 2 * index, element);
        frame.set_word(dst.0 as isize + 2 * index + 1, rest);
        rest
    };
    let first = frame.get(src).pair()?;
    if head.is_some_and(|head| head != first.0) {
        return None;
    }
    let rest = keep(0, first);
    let rest = if CELLS > 1 { keep(1, rest.pair()?) } else { rest };
    Some(if CELLS > 2 { keep(2, rest.pair()?) } else { rest })
}

/// `car` or `cdr` in one.
#[inline(always)]
fn halves(list: Value) -> Option<(Value, Value)> {
    list.pair().or(list.is_nil().then_some((Value::NIL, Value::NIL)))
}

impl Machine {
    #[inline(never)]
    pub(super) fn dispatch(&mut self) -> Stop {
        let (mut pc, mut frame) = (self.pc, self.frame);

        macro_rules! stop {
            ($why:expr) => {{
                std::hint::cold_path();
                (self.pc, self.frame) = (pc, frame);
                return $why;
            }};
        }
        macro_rules! next {
            () => {{ pc = pc.wrapping_add(1) }};
        }
        // The value of an `Option`, or else the instruction's general form.
        macro_rules! common {
            ($case:expr) => {
                match $case {
                    Some(value) => value,
                    None => stop!(Stop::General),
                }
            };
        }
        macro_rules! attempt {
            ($result:expr) => {
                match $result {
                    Ok(value) => value,
                    Err(fault) => stop!(Stop::Fault(fault.into())),
                }
            };
        }
        macro_rules! set {
            ($dst:expr, $value:expr) => {{
                let value: Value = $value;
                frame.set($dst, value);
                next!()
            }};
        }
        // For what may allocate any amount: the safe point comes afterwards.
        macro_rules! set_then_collect {
            ($dst:expr, $value:expr) => {{
                set!($dst, $value);
                if self.heap.wants_collection() {
                    stop!(Stop::Collect)
                }
            }};
        }
        macro_rules! build {
            ($dst:expr, $elements:expr, $tail:expr) => {
                match self.heap.try_list($elements, $tail) {
                    Some(list) => set!($dst, list),
                    None => stop!(Stop::Collect),
                }
            };
        }
        macro_rules! branch {
            ($condition:expr, $to:expr) => {
                if $condition {
                    // The hint keeps this a branch. As a conditional move, it would make the
                    // next instruction wait for the comparison.
                    std::hint::black_box(());
                    pc = jump(pc, $to)
                } else {
                    next!()
                }
            };
        }
        macro_rules! compute {
            ($dst:expr, $operation:ident, $a:expr, $b:expr, $small:expr) => {{
                let (a, b): (Value, Value) = ($a, $b);
                if let Some(result) = $small(a, b) {
                    set!($dst, result)
                } else {
                    std::hint::cold_path();
                    set_then_collect!($dst, attempt!(number::apply(self, Operation::$operation, a, b)))
                }
            }};
        }
        macro_rules! compare {
            ($a:expr, $operator:tt, $b:expr, $on_nan:expr, $to:expr) => {{
                let (a, b): (Value, Value) = ($a, $b);
                if Value::both_ints(a, b) {
                    branch!((a.bits() as i64) $operator (b.bits() as i64), $to)
                } else {
                    std::hint::cold_path();
                    let order = attempt!(number::compare(self, a, b));
                    branch!(order.map_or($on_nan, |order| order $operator Ordering::Equal), $to)
                }
            }};
        }
        macro_rules! step_to {
            ($target:expr) => {{
                pc = $target;
                if !self.heap.budget.tick() {
                    stop!(Stop::Poll)
                }
            }};
        }
        // Starts a closure whose frame is ready. Its first instruction makes the checks that fail here.
        macro_rules! enter {
            ($callee:expr, $arity:expr, $count:expr, $has_room:expr) => {{
                // SAFETY: the callee has an arity, so it is a closure, whose first field is its entry.
                let entry: *const Instr = unsafe { $callee.closure_entry_unchecked() }.as_pointer();
                if self.heap.budget.tick() && $arity == $count && $has_room {
                    std::hint::black_box(());
                    pc = entry.wrapping_add(1);
                } else {
                    (pc, self.argument_count) = (entry, usize::from($count));
                }
            }};
        }
        macro_rules! put {
            ($index:expr;) => {};
            ($index:expr; $first:ident $($rest:ident)*) => {
                frame.set_word($index, $first);
                put!($index + 1; $($rest)*)
            };
        }
        macro_rules! call {
            ($window:expr, $callee:expr, $count:expr, [$($argument:ident),*]) => {{
                let callee: Value = $callee;
                let (arity, count): (u16, u16) = (common!(callee.arity()), $count);
                $(let $argument: Value = frame.get($argument);)*
                frame = frame.push(frame.address($window), pc.wrapping_add(1), callee);
                put!(0; $($argument)*);
                enter!(callee, arity, count, frame.base() < self.heap.stack.limit)
            }};
        }
        // A wrong number of arguments is reported while the caller's frame is still there.
        macro_rules! tail_call {
            ($callee:expr, $count:expr, $pass_arguments:expr) => {{
                let (callee, count): (Value, u16) = ($callee, $count);
                let arity = common!(callee.arity());
                if arity != count && arity != Value::VARIADIC {
                    stop!(Stop::General)
                }
                $pass_arguments;
                frame.set_closure(callee);
                enter!(callee, arity, count, true)
            }};
        }
        macro_rules! pass {
            ($($argument:ident),*) => {{
                $(let $argument: Value = frame.get($argument);)*
                put!(0; $($argument)*);
            }};
        }
        macro_rules! function {
            ($symbol:expr) => {
                self.heap.symbols.function($symbol)
            };
        }
        macro_rules! designated {
            ($register:expr) => {{
                let callee = frame.get($register);
                callee.as_symbol().map_or(callee, |symbol| function!(symbol))
            }};
        }
        macro_rules! give {
            ($value:expr) => {{
                let (value, finished): (Value, Frame) = ($value, frame);
                (frame, pc) = finished.caller();
                finished.set_word(-3, value);
            }};
        }
        // Takes `cells` conses apart along a list, which must end there if it is `closed`.
        macro_rules! unpack {
            ($src:expr, $dst:expr, $to:expr, $head:expr, $cells:literal, $closed:literal) => {{
                let fits =
                    unpack::<$cells>(frame, $src, $dst, $head).is_some_and(|rest| !$closed || rest.is_nil());
                branch!(!fits, $to)
            }};
        }
        macro_rules! switch {
            ($key:expr, $shift:expr, $cases:expr) => {{
                let key: Value = $key;
                // SAFETY: the running code owns the table.
                match unsafe { Switch::target_in_parts($shift, $cases, key) } {
                    Some(to) => pc = jump(pc, to),
                    None => next!(),
                }
            }};
        }
        macro_rules! seek {
            ($at:expr, $to:expr, $accept:expr) => {
                match seek(&mut self.heap, frame, $at, $accept) {
                    Sought::Found if *self.heap.budget.fuel() >= 0 => next!(),
                    Sought::Found => step_to!(pc.wrapping_add(1)),
                    Sought::Exhausted => pc = jump(pc, $to),
                    Sought::OutOfFuel => stop!(Stop::Poll),
                }
            };
        }
        macro_rules! set_or_fail {
            ($dst:expr, $to:expr, $result:expr) => {
                match attempt!($result) {
                    Some(value) => set!($dst, value),
                    None => pc = jump(pc, $to),
                }
            };
        }

        loop {
            match *fetch(pc) {
                Instr::Native { least, most, function } => {
                    let count = self.argument_count;
                    if count < least.into() || count > most.into() && most != Value::VARIADIC {
                        stop!(Stop::General)
                    }
                    (self.pc, self.frame) = (pc, frame);
                    self.heap.stack.set_top(frame.base().wrapping_add(count));
                    give!(attempt!(function(self, Args { frame, count })));
                    if self.heap.wants_collection() {
                        stop!(Stop::Collect)
                    }
                }
                Instr::EnterRest { required } => {
                    let extra = common!(self.argument_count.checked_sub(required.into()));
                    if *self.heap.budget.fuel() < 0 || frame.base() >= self.heap.stack.limit {
                        stop!(Stop::General)
                    }
                    set_then_collect!(Reg(required), self.heap.list(frame.slice(Reg(required), extra)));
                }
                Instr::Halt => {
                    self.frame = frame;
                    return Stop::Halt;
                }

                Instr::Move { dst, src } => set!(dst, frame.get(src)),
                Instr::Const { dst, value } => set!(dst, value),
                Instr::Global { dst, symbol } => {
                    set!(
                        dst,
                        common!(
                            Some(self.heap.symbols.value(symbol)).filter(|&value| value != Value::UNBOUND)
                        )
                    );
                }
                Instr::SetGlobal { src, symbol } => {
                    self.heap.set_value(symbol, frame.get(src));
                    next!();
                }
                Instr::Function { dst, symbol } => {
                    set!(dst, common!(Some(function!(symbol)).filter(|f| f.is_closure())))
                }
                Instr::Itself { dst } => set!(dst, frame.closure()),
                Instr::Captured { dst, index } => set!(dst, captured(frame, index)),
                Instr::CapturedBox { dst, index } => set!(dst, captured(frame, index).car()),
                Instr::SetBox { cell, src } => {
                    self.heap.set_cell(frame.get(cell), frame.get(src));
                    next!();
                }
                Instr::Closure { dst, first, count, model } => {
                    let (arity, code) = (common!(model.arity()), model.fields());
                    set_then_collect!(
                        dst,
                        self.heap.closure(arity, code[0], code[1], frame.slice(first, count.into()))
                    );
                }

                Instr::Call1 { window, a, symbol } => call!(window, function!(symbol), 1, [a]),
                Instr::Call2 { window, a, b, symbol } => call!(window, function!(symbol), 2, [a, b]),
                Instr::Call3 { window, a, b, c, symbol } => call!(window, function!(symbol), 3, [a, b, c]),
                Instr::Call { window, count, symbol } => call!(window, function!(symbol), count, []),
                Instr::Funcall1 { window, callee, a } => call!(window, designated!(callee), 1, [a]),
                Instr::Funcall2 { window, callee, a, b } => call!(window, designated!(callee), 2, [a, b]),
                Instr::Funcall { window, callee, count } => call!(window, designated!(callee), count, []),
                Instr::TailCall1 { a, symbol } => tail_call!(function!(symbol), 1, pass!(a)),
                Instr::TailCall2 { a, b, symbol } => tail_call!(function!(symbol), 2, pass!(a, b)),
                Instr::TailCall3 { a, b, c, symbol } => tail_call!(function!(symbol), 3, pass!(a, b, c)),
                Instr::TailCall { first, count, symbol } => {
                    tail_call!(function!(symbol), count, frame.shift_down(first, count.into()));
                }
                Instr::TailFuncall1 { callee, a } => tail_call!(designated!(callee), 1, pass!(a)),
                Instr::TailFuncall { callee, first, count } => {
                    tail_call!(designated!(callee), count, frame.shift_down(first, count.into()));
                }
                Instr::Return { src } => give!(frame.get(src)),
                Instr::ReturnConst { value } => give!(value),
                Instr::Graft { position, result, list, to } => {
                    let hole = (0..position).fold(frame.get(list), |cell, _| cell.cdr());
                    let (caller, return_to) = frame.caller();
                    if let Instr::Fill { result: outer } = *fetch(return_to) {
                        self.heap.set_cell(caller.get(Reg(outer.0 + 1)), frame.get(result));
                        caller.set(Reg(outer.0 + 1), hole);
                        next!()
                    } else {
                        frame.set(Reg(result.0 + 1), hole);
                        pc = jump(pc, to)
                    }
                }
                Instr::Fill { result } => {
                    self.heap.set_cell(frame.get(Reg(result.0 + 1)), frame.get(Reg(result.0 + 2)));
                    give!(frame.get(result))
                }
                Instr::Helper { dst, a, b, helper } => {
                    set_then_collect!(dst, attempt!((helper.function)(self, frame.get(a), frame.get(b))));
                }

                Instr::Car { dst, src } => set!(dst, common!(halves(frame.get(src))).0),
                Instr::Cdr { dst, src } => set!(dst, common!(halves(frame.get(src))).1),
                Instr::Cadr { dst, src } => set!(dst, common!(halves(common!(halves(frame.get(src))).1)).0),
                Instr::Caddr { dst, src } => {
                    set!(dst, common!(halves(common!(halves(common!(halves(frame.get(src))).1)).1)).0);
                }
                Instr::Pop { dst, list } => {
                    let (element, rest) = common!(halves(frame.get(list)));
                    frame.set(list, rest);
                    set!(dst, element);
                }
                Instr::Cons { dst, a, b } => build!(dst, [frame.get(a)], frame.get(b)),
                Instr::List1 { dst, a } => build!(dst, [frame.get(a)], Value::NIL),
                Instr::List2 { dst, a, b } => build!(dst, [frame.get(a), frame.get(b)], Value::NIL),
                Instr::List3 { dst, a, b, c } => {
                    build!(dst, [frame.get(a), frame.get(b), frame.get(c)], Value::NIL)
                }
                Instr::Make1 { dst, a, head } => build!(dst, [head.get(), frame.get(a)], Value::NIL),
                Instr::Make2 { dst, a, b, head } => {
                    build!(dst, [head.get(), frame.get(a), frame.get(b)], Value::NIL)
                }
                Instr::List { dst, first, count, tail } => {
                    set_then_collect!(
                        dst,
                        self.heap.list_onto(frame.slice(first, count.into()), frame.get(tail))
                    );
                }
                Instr::VectorRef { dst, vector, index } => {
                    let (vector, index) = (frame.get(vector), frame.get(index));
                    set!(dst, vector.field(common!(position(vector, index))));
                }
                Instr::VectorSet { vector, index, src } => {
                    let (vector, index) = (frame.get(vector), frame.get(index));
                    self.heap.set_field(vector, common!(position(vector, index)), frame.get(src));
                    next!();
                }
                Instr::Field { dst, record, index } => set!(dst, frame.get(record).field(index.into())),
                Instr::SetField { record, index, src } => {
                    self.heap.set_field(frame.get(record), index.into(), frame.get(src));
                    next!();
                }

                Instr::Add { dst, a, b } => compute!(dst, Add, frame.get(a), frame.get(b), Value::small_add),
                Instr::AddSmall { dst, a, b } => compute!(dst, Add, frame.get(a), b.get(), Value::small_add),
                Instr::Sub { dst, a, b } => {
                    compute!(dst, Subtract, frame.get(a), frame.get(b), Value::small_sub)
                }
                Instr::Mul { dst, a, b } => {
                    compute!(dst, Multiply, frame.get(a), frame.get(b), Value::small_mul)
                }
                Instr::MulSmall { dst, a, b } => {
                    compute!(dst, Multiply, frame.get(a), b.get(), Value::small_mul)
                }
                Instr::Quotient { dst, a, b } => {
                    compute!(dst, Quotient, frame.get(a), frame.get(b), Value::small_quotient)
                }
                Instr::QuotientSmall { dst, a, b } => {
                    compute!(dst, Quotient, frame.get(a), b.get(), Value::small_quotient)
                }
                Instr::Modulo { dst, a, b } => {
                    compute!(dst, Modulo, frame.get(a), frame.get(b), Value::small_modulo)
                }
                Instr::ModuloSmall { dst, a, b } => {
                    compute!(dst, Modulo, frame.get(a), b.get(), Value::small_modulo)
                }

                Instr::Jump { to } => pc = jump(pc, to),
                Instr::Loop { to } => step_to!(jump(pc, to)),
                Instr::LoopIfTrue { src, to } if frame.get(src).is_true() => step_to!(jump(pc, to)),
                Instr::LoopIfTrue { .. } => next!(),
                Instr::Address { dst, to } => set!(dst, Value::from_pointer(jump(pc, to))),
                Instr::JumpTo { src } => step_to!(frame.get(src).as_pointer()),
                Instr::Switch { shift, src, cases } => switch!(frame.get(src), shift, cases),
                Instr::SwitchHead { shift, src, dst, cases } => match frame.get(src).pair() {
                    Some((head, tail)) => {
                        frame.set(dst, head);
                        frame.set(dst.plus(1), tail);
                        switch!(head, shift, cases)
                    }
                    None => next!(),
                },
                Instr::IfIs { src, value, to } => branch!(frame.get(src) == value.get(), to),
                Instr::IfIsNot { src, value, to } => branch!(frame.get(src) != value.get(), to),
                Instr::IfEq { a, b, to } => branch!(frame.get(a) == frame.get(b), to),
                Instr::IfNotEq { a, b, to } => branch!(frame.get(a) != frame.get(b), to),
                Instr::IfEqual { when, a, b, to } => {
                    branch!(attempt!(self.heap.equal(frame.get(a), frame.get(b))) == when, to);
                }
                Instr::IfCons { src, to } => branch!(frame.get(src).is_cons(), to),
                Instr::IfAtom { src, to } => branch!(!frame.get(src).is_cons(), to),
                Instr::IfClass { when, class, src, to } => branch!(class.has(frame.get(src)) == when, to),
                Instr::IfLess { on_nan, a, b, to } => compare!(frame.get(a), <, frame.get(b), on_nan, to),
                Instr::IfAtMost { on_nan, a, b, to } => compare!(frame.get(a), <=, frame.get(b), on_nan, to),
                Instr::IfSame { a, b, to } => compare!(frame.get(a), ==, frame.get(b), false, to),
                Instr::IfDiffers { a, b, to } => compare!(frame.get(a), !=, frame.get(b), true, to),
                Instr::IfLessSmall { on_nan, a, b, to } => compare!(frame.get(a), <, b.get(), on_nan, to),
                Instr::IfAtMostSmall { on_nan, a, b, to } => compare!(frame.get(a), <=, b.get(), on_nan, to),
                Instr::IfGreaterSmall { on_nan, a, b, to } => compare!(frame.get(a), >, b.get(), on_nan, to),
                Instr::IfAtLeastSmall { on_nan, a, b, to } => compare!(frame.get(a), >=, b.get(), on_nan, to),
                Instr::IfSameSmall { a, b, to } => compare!(frame.get(a), ==, b.get(), false, to),
                Instr::IfDiffersSmall { a, b, to } => compare!(frame.get(a), !=, b.get(), true, to),

                Instr::Uncons { src, dst, to } => unpack!(src, dst, to, None, 1, false),
                Instr::UnconsHead { src, dst, head, to } => unpack!(src, dst, to, Some(head.get()), 1, false),
                Instr::Unpack1 { src, dst, to } => unpack!(src, dst, to, None, 1, true),
                Instr::Unpack2 { src, dst, to } => unpack!(src, dst, to, None, 2, true),
                Instr::Unmake1 { src, dst, head, to } => unpack!(src, dst, to, Some(head.get()), 2, true),
                Instr::Unmake2 { src, dst, head, to } => unpack!(src, dst, to, Some(head.get()), 3, true),
                Instr::SeekAny { at, to } => seek!(at, to, |_| true),
                Instr::SeekIs { at, value, to } => seek!(at, to, |element| element == value.get()),
                Instr::SeekCons { at, to } => seek!(at, to, Value::is_cons),
                Instr::SeekHead { at, head, to } => {
                    seek!(at, to, |element| element.pair().is_some_and(|(first, _)| first == head.get()));
                }
                Instr::SeekEqual { at, value, to } => match frame.get(value) {
                    // An object may be equal without being identical: the next instruction tells.
                    object if object.is_movable() => seek!(at, to, |element| object.may_equal(element)),
                    atom => seek!(at, to, |element| element == atom),
                },
                Instr::Proper { cached: true, dst, .. } if frame.get(dst).is_nil() => next!(),
                Instr::Proper { src, dst, to, .. } => {
                    set_or_fail!(
                        dst,
                        to,
                        self.heap.is_proper(frame.get(src)).map(|proper| proper.then_some(Value::NIL))
                    );
                }
                Instr::LastCells { cached, src, dst, keep, to } => {
                    let known = Some(frame.get(dst)).filter(|&known| cached && known != Value::UNBOUND);
                    set_or_fail!(dst, to, self.last_cells(frame.get(src), keep.into(), known));
                }
                Instr::Length { dst, start, end } => {
                    set!(dst, attempt!(self.span_length(frame.get(start), frame.get(end))))
                }
                Instr::Advance { src, dst, count, to } => match advance(frame.get(src), frame.get(count)) {
                    Some(cell) => set!(dst, cell),
                    None => pc = jump(pc, to),
                },
                Instr::SkipSegment { src, dst, start, end, to } => {
                    set_or_fail!(dst, to, self.skip(frame.get(src), frame.get(start), frame.get(end)));
                }
                Instr::SkipList { src, dst, list, to } => {
                    set_or_fail!(dst, to, self.skip(frame.get(src), frame.get(list), Value::NIL));
                }
                Instr::Segment { dst, start, end } => {
                    set_then_collect!(
                        dst,
                        attempt!(self.heap.copy_segment(frame.get(start), frame.get(end), Value::NIL))
                    );
                }
                Instr::Splice { dst, start, end, tail } => {
                    let (start, end, tail) = (frame.get(start), frame.get(end), frame.get(tail));
                    set_then_collect!(dst, attempt!(self.heap.copy_segment(start, end, tail)));
                }
                Instr::Count { counter } => {
                    // SAFETY: the code owns a share of the counter.
                    let counter = unsafe { &*counter };
                    self.clock += 1;
                    counter.count.set(counter.count.get() + 1);
                    counter.last.set(self.clock);
                    next!();
                }

                Instr::Enter { .. }
                | Instr::Forward { .. }
                | Instr::Save { .. }
                | Instr::Restore { .. }
                | Instr::Bind { .. }
                | Instr::Catch { .. }
                | Instr::CatchErrors { .. }
                | Instr::Protect { .. }
                | Instr::Unwind { .. }
                | Instr::BeginCleanup
                | Instr::EndCleanup
                | Instr::Throw { .. } => stop!(Stop::General),
            }
        }
    }
}

#[inline(always)]
fn captured(frame: Frame, index: u16) -> Value {
    // SAFETY: code that reads a captured value runs only in closures made with that many.
    unsafe { frame.closure().captured_unchecked(index.into()) }
}

#[inline(always)]
fn position(vector: Value, index: Value) -> Option<usize> {
    let index = index.as_int()? as usize;
    (vector.is(Kind::Vector) && index < vector.size()).then_some(index)
}
