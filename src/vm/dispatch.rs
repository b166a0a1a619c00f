//! The dispatch loop. It runs the common case of each instruction, and stops for anything else:
//! `general` then runs that one instruction in full, and the loop starts again. Keeping the rare
//! cases out lets the program counter and the frame stay in machine registers.

use std::cmp::Ordering;

use super::fetch::switch_target;
use super::frame::{Args, Frame, Pc};
use super::instr::Instr;
use super::machine::Machine;
use super::number::{self, Operation};
use super::operand::Reg;
use super::rows::{graft, halves, seek};
use super::segments::advance;
use super::tier::{Door, Stop};
use crate::heap::{Heap, Kind, Value};

/// Where a seek stopped.
enum Sought {
    Found,
    Exhausted,
    OutOfFuel,
}

/// Moves a segment's end to the first cell whose element is accepted. `row` is a row `seek`.
#[inline(always)]
fn seek(heap: &mut Heap, frame: Frame, row: Reg, accept: impl Fn(Value) -> bool) -> Sought {
    let mut cell = frame.get_in(row, seek::REST);
    let mut fuel = *heap.budget.fuel();
    let outcome = loop {
        let Some((element, next)) = cell.pair() else { break Sought::Exhausted };
        fuel -= 1;
        if accept(element) {
            frame.set_in(row, seek::CELL, cell);
            frame.set_in(row, seek::ELEMENT, element);
            frame.set_in(row, seek::REST, next);
            break Sought::Found;
        }
        cell = next;
        if fuel < 0 {
            frame.set_in(row, seek::REST, cell);
            break Sought::OutOfFuel;
        }
    };
    *heap.budget.fuel() = fuel;
    outcome
}

/// Writes the halves of a cons to one of the rows `halves` that start at `first`.
#[inline(always)]
fn keep_halves(frame: Frame, first: Reg, row: u16, car: Value, cdr: Value) {
    frame.set_in(first, row * halves::REGISTERS + halves::CAR, car);
    frame.set_in(first, row * halves::REGISTERS + halves::CDR, cdr);
}

/// Takes some conses apart along a list, which must start with `head` if that is given.
/// It gives what is left of the list.
#[inline(always)]
fn unpack<const CONSES: u16>(frame: Frame, src: Reg, dst: Reg, head: Option<Value>) -> Option<Value> {
    let mut list = frame.get(src);
    for row in 0..CONSES {
        let (element, rest) = list.pair()?;
        if row == 0 && head.is_some_and(|head| head != element) {
            return None;
        }
        keep_halves(frame, dst, row, element, rest);
        list = rest;
    }
    Some(list)
}

/// What `car` and `cdr` give, unless they refuse.
#[inline(always)]
fn car_and_cdr(list: Value) -> Option<(Value, Value)> {
    match list.pair() {
        Some(halves) => Some(halves),
        None if list.is_nil() => Some((Value::NIL, Value::NIL)),
        None => None,
    }
}

#[inline(always)]
fn car(list: Value) -> Option<Value> {
    car_and_cdr(list).map(|(car, _)| car)
}

#[inline(always)]
fn cdr(list: Value) -> Option<Value> {
    car_and_cdr(list).map(|(_, cdr)| cdr)
}

impl Machine {
    #[inline(never)]
    pub(super) fn dispatch(&mut self) -> Stop {
        self.run_instructions::<false>()
    }

    /// Runs one instruction.
    #[inline(never)]
    pub fn dispatch_one(&mut self) -> Stop {
        self.run_instructions::<true>()
    }

    #[inline(always)]
    fn run_instructions<const ONLY_ONE: bool>(&mut self) -> Stop {
        let mut pc = self.pc;
        let mut frame = self.frame;

        macro_rules! stop {
            ($why:expr) => {{
                std::hint::cold_path();
                self.resume_at(frame, pc);
                return $why;
            }};
        }
        macro_rules! next {
            () => {{ pc = pc.next() }};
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
        // A short list. If a collection is due, the instruction is run again after it.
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
                    pc = pc.jump($to)
                } else {
                    next!()
                }
            };
        }
        macro_rules! compute {
            ($dst:expr, $operation:ident, $a:expr, $b:expr, $small:expr) => {{
                let a: Value = $a;
                let b: Value = $b;
                if let Some(result) = $small(a, b) {
                    set!($dst, result)
                } else {
                    std::hint::cold_path();
                    let result = attempt!(number::apply(self, Operation::$operation, a, b));
                    set_then_collect!($dst, result)
                }
            }};
        }
        macro_rules! compare {
            ($a:expr, $operator:tt, $b:expr, $on_nan:expr, $to:expr) => {{
                let a: Value = $a;
                let b: Value = $b;
                if Value::both_ints(a, b) {
                    branch!((a.bits() as i64) $operator (b.bits() as i64), $to)
                } else {
                    std::hint::cold_path();
                    let holds = match attempt!(number::compare(self, a, b)) {
                        Some(order) => order $operator Ordering::Equal,
                        None => $on_nan,
                    };
                    branch!(holds, $to)
                }
            }};
        }
        // A jump that counts as a step.
        macro_rules! step_to {
            ($target:expr) => {{
                pc = $target;
                if !self.heap.budget.tick() {
                    stop!(Stop::Poll)
                }
            }};
        }
        macro_rules! pass_through {
            ($door:expr) => {{
                let door: Door = $door;
                if door.is_open() {
                    stop!(Stop::Door(door))
                }
            }};
        }
        macro_rules! turn {
            ($to:expr, $door:expr) => {{
                step_to!(pc.jump($to));
                pass_through!($door)
            }};
        }
        // Starts a closure whose frame is ready. Its first instruction makes the checks that fail here.
        macro_rules! enter {
            ($callee:expr, $arity:expr, $count:expr, $has_room:expr) => {{
                // SAFETY: the callee has an arity, so it is a closure.
                let entry = Pc::from_value(unsafe { $callee.closure_entry_unchecked() });
                if self.heap.budget.tick() && $arity == $count && $has_room {
                    std::hint::black_box(());
                    pc = entry.next();
                    // SAFETY: the arity is the count, and no frame has `Value::VARIADIC` registers to pass.
                    pass_through!(unsafe { entry.door_of_entry() })
                } else {
                    pc = entry;
                    self.argument_count = usize::from($count);
                }
            }};
        }
        // Writes values as arguments, from `index` on.
        macro_rules! put {
            ($index:expr;) => {};
            ($index:expr; $first:ident $($rest:ident)*) => {
                frame.set_argument($index, $first);
                put!($index + 1; $($rest)*)
            };
        }
        macro_rules! call {
            ($window:expr, $callee:expr, $count:expr, [$($argument:ident),*]) => {{
                let callee: Value = $callee;
                let count: u16 = $count;
                let arity = common!(callee.arity());
                $(let $argument: Value = frame.get($argument);)*
                frame = frame.push(frame.address($window), pc.next(), callee);
                put!(0; $($argument)*);
                enter!(callee, arity, count, frame.base() < self.heap.stack.limit)
            }};
        }
        // A wrong number of arguments is reported while the caller's frame is still there.
        macro_rules! tail_call {
            ($callee:expr, $count:expr, $pass_arguments:expr) => {{
                let callee: Value = $callee;
                let count: u16 = $count;
                let arity = common!(callee.arity());
                if arity != count && arity != Value::VARIADIC {
                    stop!(Stop::General)
                }
                $pass_arguments;
                frame.set_closure(callee);
                enter!(callee, arity, count, true)
            }};
        }
        // Reads all the arguments of a tail call before it overwrites any.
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
            ($register:expr) => {
                self.designated(frame.get($register))
            };
        }
        macro_rules! give {
            ($value:expr) => {{
                let value: Value = $value;
                (frame, pc) = frame.pop(value);
            }};
        }
        // Takes `cells` conses apart along a list, which must end there if it is `closed`.
        macro_rules! unpack {
            ($src:expr, $dst:expr, $to:expr, $head:expr, $cells:literal, $closed:literal) => {{
                let fits = match unpack::<$cells>(frame, $src, $dst, $head) {
                    Some(rest) => !$closed || rest.is_nil(),
                    None => false,
                };
                branch!(!fits, $to)
            }};
        }
        macro_rules! switch {
            ($key:expr, $shift:expr, $cases:expr) => {{
                let key: Value = $key;
                // SAFETY: the running code owns the table.
                match unsafe { switch_target($shift, $cases, key) } {
                    Some(to) => pc = pc.jump(to),
                    None => next!(),
                }
            }};
        }
        macro_rules! seek {
            ($at:expr, $to:expr, $accept:expr) => {
                match seek(&mut self.heap, frame, $at, $accept) {
                    Sought::Found if !self.heap.budget.is_poll_due() => next!(),
                    Sought::Found => step_to!(pc.next()),
                    Sought::Exhausted => pc = pc.jump($to),
                    Sought::OutOfFuel => stop!(Stop::Poll),
                }
            };
        }
        macro_rules! set_or_fail {
            ($dst:expr, $to:expr, $result:expr) => {
                match attempt!($result) {
                    Some(value) => set!($dst, value),
                    None => pc = pc.jump($to),
                }
            };
        }

        loop {
            match *pc.instr() {
                Instr::Native { least, most, function } => {
                    let count = self.argument_count;
                    if count < least.into() || (count > most.into() && most != Value::VARIADIC) {
                        stop!(Stop::General)
                    }
                    self.resume_at(frame, pc);
                    self.heap.stack.set_top(frame.base().wrapping_add(count));
                    let result = attempt!(function(self, Args { frame, count }));
                    give!(result);
                    if self.heap.wants_collection() {
                        stop!(Stop::Collect)
                    }
                }
                Instr::EnterRest { required, door, .. } => {
                    let extra = common!(self.argument_count.checked_sub(required.into()));
                    if self.heap.budget.is_poll_due() || frame.base() >= self.heap.stack.limit {
                        stop!(Stop::General)
                    }
                    let rest = self.heap.list(frame.slice(Reg(required), extra));
                    set_then_collect!(Reg(required), rest);
                    pass_through!(door)
                }
                Instr::Halt => {
                    self.frame = frame;
                    return Stop::Halt;
                }

                Instr::Move { dst, src } => set!(dst, frame.get(src)),
                Instr::Const { dst, value } => set!(dst, value),
                Instr::Global { dst, symbol } => {
                    let value = self.heap.symbols.value(symbol);
                    if value == Value::UNBOUND {
                        stop!(Stop::General)
                    }
                    set!(dst, value)
                }
                Instr::SetGlobal { src, symbol } => {
                    self.heap.set_value(symbol, frame.get(src));
                    next!();
                }
                Instr::Function { dst, symbol } => {
                    let function = function!(symbol);
                    if !function.is_closure() {
                        stop!(Stop::General)
                    }
                    set!(dst, function)
                }
                Instr::Itself { dst } => set!(dst, frame.closure()),
                Instr::Captured { dst, index } => set!(dst, captured(frame, index)),
                Instr::CapturedBox { dst, index } => set!(dst, captured(frame, index).car()),
                Instr::SetBox { cell, src } => {
                    self.heap.set_cell(frame.get(cell), frame.get(src));
                    next!();
                }
                Instr::Closure { dst, first, count, model } => {
                    let arity = common!(model.arity());
                    // SAFETY: the model has an arity, so it is a closure.
                    let entry = unsafe { model.closure_entry_unchecked() };
                    let captures = frame.slice(first, count.into());
                    let closure = self.heap.closure(arity, entry, model.closure_code(), captures);
                    set_then_collect!(dst, closure);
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
                    let mut hole = frame.get(list);
                    for _ in 0..position {
                        hole = hole.cdr();
                    }
                    let (caller, return_to) = frame.caller();
                    if let Instr::Fill { result: outer } = *return_to.instr() {
                        self.heap.set_cell(caller.get_in(outer, graft::HOLE), frame.get(result));
                        caller.set_in(outer, graft::HOLE, hole);
                        next!()
                    } else {
                        frame.set_in(result, graft::HOLE, hole);
                        pc = pc.jump(to)
                    }
                }
                Instr::Fill { result } => {
                    let hole = frame.get_in(result, graft::HOLE);
                    self.heap.set_cell(hole, frame.get_in(result, graft::FILLING));
                    give!(frame.get_in(result, graft::RESULT))
                }
                Instr::Helper { dst, a, b, helper } => {
                    let result = attempt!((helper.function)(self, frame.get(a), frame.get(b)));
                    set_then_collect!(dst, result);
                }

                Instr::Car { dst, src } => set!(dst, common!(car(frame.get(src)))),
                Instr::Cdr { dst, src } => set!(dst, common!(cdr(frame.get(src)))),
                Instr::Cadr { dst, src } => {
                    let after_one = common!(cdr(frame.get(src)));
                    set!(dst, common!(car(after_one)));
                }
                Instr::Caddr { dst, src } => {
                    let after_one = common!(cdr(frame.get(src)));
                    let after_two = common!(cdr(after_one));
                    set!(dst, common!(car(after_two)));
                }
                Instr::Pop { dst, list } => {
                    let (element, rest) = common!(car_and_cdr(frame.get(list)));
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
                    let list = self.heap.list_onto(frame.slice(first, count.into()), frame.get(tail));
                    set_then_collect!(dst, list);
                }
                Instr::VectorRef { dst, vector, index } => {
                    let vector = frame.get(vector);
                    let index = common!(position(vector, frame.get(index)));
                    set!(dst, vector.field(index));
                }
                Instr::VectorSet { vector, index, src } => {
                    let vector = frame.get(vector);
                    let index = common!(position(vector, frame.get(index)));
                    self.heap.set_field(vector, index, frame.get(src));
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

                Instr::Jump { to } => pc = pc.jump(to),
                Instr::Loop { to, door } => turn!(to, door),
                Instr::LoopIfTrue { src, to, door } if frame.get(src).is_true() => turn!(to, door),
                Instr::LoopIfTrue { .. } => next!(),
                Instr::Address { dst, to } => set!(dst, pc.jump(to).to_value()),
                Instr::JumpTo { src } => step_to!(Pc::from_value(frame.get(src))),
                Instr::Switch { shift, src, cases } => switch!(frame.get(src), shift, cases),
                Instr::SwitchHead { shift, src, dst, cases } => match frame.get(src).pair() {
                    Some((head, tail)) => {
                        keep_halves(frame, dst, 0, head, tail);
                        switch!(head, shift, cases)
                    }
                    None => next!(),
                },
                Instr::IfIs { src, value, to } => branch!(frame.get(src) == value.get(), to),
                Instr::IfIsNot { src, value, to } => branch!(frame.get(src) != value.get(), to),
                Instr::IfBuiltIn { name, twin, to } => {
                    branch!(self.heap.symbols.function(name) == self.heap.symbols.function(twin), to)
                }
                Instr::IfEq { a, b, to } => branch!(frame.get(a) == frame.get(b), to),
                Instr::IfNotEq { a, b, to } => branch!(frame.get(a) != frame.get(b), to),
                Instr::IfEqual { when, a, b, to } => {
                    let are_equal = attempt!(self.heap.equal(frame.get(a), frame.get(b)));
                    branch!(are_equal == when, to);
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
                    seek!(at, to, |element| element.is_cons() && element.car() == head.get());
                }
                Instr::SeekEqual { at, value, to } => match frame.get(value) {
                    // An object may be equal without being identical: the next instruction tells.
                    object if object.is_movable() => seek!(at, to, |element| object.may_equal(element)),
                    atom => seek!(at, to, |element| element == atom),
                },
                Instr::Proper { cached: true, dst, .. } if frame.get(dst).is_nil() => next!(),
                Instr::Proper { src, dst, to, .. } => {
                    if attempt!(self.heap.is_proper(frame.get(src))) {
                        set!(dst, Value::NIL)
                    } else {
                        pc = pc.jump(to)
                    }
                }
                Instr::LastCells { cached, src, dst, keep, to } => {
                    let kept = frame.get(dst);
                    let known = if cached && kept != Value::UNBOUND { Some(kept) } else { None };
                    set_or_fail!(dst, to, self.last_cells(frame.get(src), keep.into(), known));
                }
                Instr::Length { dst, start, end } => {
                    set!(dst, attempt!(self.span_length(frame.get(start), frame.get(end))))
                }
                Instr::Advance { src, dst, count, to } => match advance(frame.get(src), frame.get(count)) {
                    Some(cell) => set!(dst, cell),
                    None => pc = pc.jump(to),
                },
                Instr::SkipSegment { src, dst, start, end, to } => {
                    set_or_fail!(dst, to, self.skip(frame.get(src), frame.get(start), frame.get(end)));
                }
                Instr::SkipList { src, dst, list, to } => {
                    set_or_fail!(dst, to, self.skip(frame.get(src), frame.get(list), Value::NIL));
                }
                Instr::Segment { dst, start, end } => {
                    let copy = self.heap.copy_segment(frame.get(start), frame.get(end), Value::NIL);
                    set_then_collect!(dst, attempt!(copy));
                }
                Instr::Splice { dst, start, end, tail } => {
                    let copy = self.heap.copy_segment(frame.get(start), frame.get(end), frame.get(tail));
                    set_then_collect!(dst, attempt!(copy));
                }
                Instr::Count { counter, .. } => {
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
            if ONLY_ONE {
                self.resume_at(frame, pc);
                return Stop::Pause;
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
    if vector.is(Kind::Vector) && index < vector.size() { Some(index) } else { None }
}
