//! The general form of each instruction: what the dispatch loop leaves out because it is rare.

use super::frame::{FRAME_HEADER, Pc};
use super::instr::Instr;
use super::machine::Machine;
use super::operand::{Jump, Reg};
use super::wind::{Handler, Role};
use crate::heap::{Kind, Limit, Value};
use crate::syntax::{Fault, Result, brief};

/// As the most arguments that a function takes.
const ANY_NUMBER: usize = usize::MAX;

/// How many of the arguments of a wrong call are looked at for its message.
const ARGUMENTS_SHOWN: usize = 200;

impl Machine {
    /// Runs the current instruction, or prepares it to be tried again.
    pub fn execute(&mut self) -> Result<()> {
        let frame = self.frame;
        let pc = self.pc;
        let get = |register: Reg| frame.get(register);
        let handler = |dst: Reg, to: Jump| Handler { frame, pc: pc.jump(to), dst };
        match *pc.instr() {
            Instr::Enter { arity, .. } => self.enter(arity.into(), arity.into())?,
            Instr::EnterRest { required, .. } => return self.enter(required.into(), ANY_NUMBER),
            Instr::Native { least, most, .. } => {
                let most = if most == Value::VARIADIC { ANY_NUMBER } else { most.into() };
                return Err(self.wrong_count(least.into(), most, frame.slice(Reg(0), self.argument_count)));
            }
            Instr::Forward { spread } => return self.forward(spread),

            Instr::Global { symbol, .. } => return Err(self.unbound(symbol)),
            Instr::Function { symbol, .. }
            | Instr::Call1 { symbol, .. }
            | Instr::Call2 { symbol, .. }
            | Instr::Call3 { symbol, .. }
            | Instr::Call { symbol, .. } => return self.resolve(symbol.into()).map(drop),
            Instr::TailCall1 { a, symbol } => return self.check_tail_call(symbol.into(), &[a].map(get)),
            Instr::TailCall2 { a, b, symbol } => {
                return self.check_tail_call(symbol.into(), &[a, b].map(get));
            }
            Instr::TailCall3 { a, b, c, symbol } => {
                return self.check_tail_call(symbol.into(), &[a, b, c].map(get));
            }
            Instr::TailCall { first, count, symbol } => {
                return self.check_tail_call(symbol.into(), frame.slice(first, count.into()));
            }
            Instr::Funcall1 { window, callee, a } => return self.call_slowly(Some(window), callee, &[a]),
            Instr::Funcall2 { window, callee, a, b } => {
                return self.call_slowly(Some(window), callee, &[a, b]);
            }
            Instr::Funcall { window, callee, count } => {
                let arguments = window.plus(FRAME_HEADER).row(count);
                return self.call_slowly(Some(window), callee, &arguments);
            }
            Instr::TailFuncall1 { callee, a } => return self.call_slowly(None, callee, &[a]),
            Instr::TailFuncall { callee, first, count } => {
                return self.call_slowly(None, callee, &first.row(count));
            }

            Instr::Car { src, .. }
            | Instr::Cdr { src, .. }
            | Instr::Cadr { src, .. }
            | Instr::Caddr { src, .. }
            | Instr::Pop { list: src, .. } => return Err(self.wrong("a list", improper_tail(get(src)))),
            // An index gets past the check here only if it is a distinct integer.
            Instr::VectorRef { dst, vector, index } => {
                let position = self.vector_index(get(vector), get(index))?;
                frame.set(dst, get(vector).field(position));
            }
            Instr::VectorSet { vector, index, src } => {
                let position = self.vector_index(get(vector), get(index))?;
                self.heap.set_field(get(vector), position, get(src));
            }

            Instr::Save { stack, first, count } => {
                let saved = self.heap.object(Kind::Tuple, frame.slice(first, count.into()));
                frame.set(stack, self.heap.cons(saved, get(stack)));
                return self.go_on_after_allocating();
            }
            Instr::Restore { stack, first } => {
                let saved = get(stack).car();
                frame.set(stack, get(stack).cdr());
                frame.set_all(first, saved.fields());
            }

            Instr::Bind { src, symbol } => {
                self.wind(Role::Binding, symbol.into(), self.heap.symbols.value(symbol));
                self.heap.set_value(symbol, get(src));
            }
            Instr::Catch { tag, dst, to } => self.wind(Role::Tag(handler(dst, to)), get(tag), Value::NIL),
            Instr::CatchErrors { show, dst, to } => {
                self.wind(Role::Errors(handler(dst, to)), get(show), Value::NIL)
            }
            Instr::Protect { to } => self.wind(Role::Protect(handler(Reg(0), to)), Value::NIL, Value::NIL),
            Instr::Unwind { count } => {
                for _ in 0..count {
                    self.pop_wind();
                }
            }
            Instr::BeginCleanup => self.begin_cleanup(None),
            Instr::EndCleanup => {
                if let Some(Role::Cleaning(Some(fault))) = self.pop_wind() {
                    return Err(fault);
                }
            }
            Instr::Throw { tag, src } => return Err(self.exit(get(tag), get(src))),
            other => unreachable!("{other:?} has no general form"),
        }
        self.pc = pc.next();
        Ok(())
    }

    fn go_on_after_allocating(&mut self) -> Result<()> {
        self.pc = self.pc.next();
        if self.heap.wants_collection() { self.collect() } else { Ok(()) }
    }

    /// Tells the heap where the current frame ends, before anything that may collect or call.
    fn close_frame(&mut self) {
        // A frame without code is either the base of a run or a native function being entered.
        let size = match (self.code_of(self.frame.closure()), self.pc.instr()) {
            (Some(code), instr) if instr.is_entry() => self.argument_count.max(code.registers.into()),
            (Some(code), _) => code.registers.into(),
            (None, Instr::Halt) => 1,
            (None, _) => self.argument_count,
        };
        self.heap.stack.set_top(self.frame.base().wrapping_add(size));
    }

    pub fn collect(&mut self) -> Result<()> {
        self.close_frame();
        Ok(self.heap.collect()?)
    }

    /// Lets the stack reach `address`. Nothing moves.
    #[inline]
    pub fn make_room(&mut self, address: *mut Value) -> Result<(), Limit> {
        let max_bytes = self.heap.budget.max_bytes().saturating_sub(self.heap.budget.outside_bytes);
        if self.heap.stack.extend_to(address, max_bytes) { Ok(()) } else { Err(Limit::Memory) }
    }

    /// The checks that a call leaves to the function's first instruction.
    fn enter(&mut self, least: usize, most: usize) -> Result<()> {
        if !(least..=most).contains(&self.argument_count) {
            let frame = self.frame;
            return Err(self.wrong_count(least, most, frame.slice(Reg(0), self.argument_count)));
        }
        self.sample_if_due();
        self.heap.spend(0)?;
        if self.frame.base() >= self.heap.stack.limit {
            self.make_room(self.frame.base())?;
            self.close_frame();
            if self.heap.used_bytes() > self.heap.budget.max_bytes() {
                self.heap.collect()?;
            }
        }
        Ok(())
    }

    fn wrong_count(&mut self, least: usize, most: usize, arguments: &[Value]) -> Fault {
        let expected = match most {
            ANY_NUMBER => format!("at least {least}"),
            _ if least == most => format!("{least}"),
            _ => format!("{least} to {most}"),
        };
        let shown = self.heap.list(&arguments[..arguments.len().min(ARGUMENTS_SHOWN)]);
        let shown = brief(&self.heap, shown);
        let count = arguments.len();
        Fault::runtime(format!("wrong number of arguments: expected {expected}, got {count}: {shown}"))
    }

    /// The closure that the current instruction should call. This is a safe point.
    fn resolve(&mut self, function: Value) -> Result<Value> {
        if function.is_closure() {
            return Ok(function);
        }
        self.close_frame();
        let argument_count = self.argument_count;
        let closure = self.callable(function);
        self.argument_count = argument_count;
        closure
    }

    /// Refuses a tail call, or loads its function so that it can be tried again.
    fn check_tail_call(&mut self, function: Value, arguments: &[Value]) -> Result<()> {
        let callee = self.designated(function);
        match callee.arity() {
            None => self.resolve(function).map(drop),
            Some(arity) if arity == Value::VARIADIC || usize::from(arity) == arguments.len() => Ok(()),
            Some(arity) => {
                let mut fault = self.wrong_count(arity.into(), arity.into(), arguments);
                fault.message = format!("{}: {}", self.function_name(callee), fault.message);
                Err(fault)
            }
        }
    }

    /// A `funcall` of something that is not yet a closure; a tail call if there is no window.
    fn call_slowly(&mut self, window: Option<Reg>, callee: Reg, arguments: &[Reg]) -> Result<()> {
        let frame = self.frame;
        let callee = self.resolve(frame.get(callee))?;
        let arguments: Vec<Value> = arguments.iter().map(|&register| frame.get(register)).collect();
        match window {
            Some(window) => self.frame = frame.push(frame.address(window), self.pc.next(), callee),
            None => self.check_tail_call(callee, &arguments)?,
        }
        self.frame.set_all(Reg(0), &arguments);
        self.start(callee, arguments.len())
    }

    /// Makes the current frame, whose arguments are in place, a call of `callee`.
    fn start(&mut self, callee: Value, argument_count: usize) -> Result<()> {
        self.frame.set_closure(callee);
        self.pc = Pc::from_value(callee.closure_entry());
        self.argument_count = argument_count;
        Ok(self.heap.spend(1)?)
    }

    /// `funcall` and `apply`: the first argument takes over the frame.
    fn forward(&mut self, spread: bool) -> Result<()> {
        let frame = self.frame;
        let given = self.argument_count;
        // The function, and for `apply` the list.
        let least = 1 + usize::from(spread);
        self.enter(least, ANY_NUMBER)?;
        let callee = self.resolve(frame.get(Reg(0)))?;
        let mut count = given - least;
        let last = frame.slice(Reg(0), given)[given - 1];
        frame.shift_down(Reg(1), count);
        if spread {
            let (length, end) = self.heap.length(last)?;
            if !end.is_nil() {
                return Err(self.wrong("a list", last));
            }
            self.make_room(frame.base().wrapping_add(count + length))?;
            for element in last.iter() {
                frame.set_argument(count, element);
                count += 1;
            }
        }
        self.start(callee, count)
    }
}

/// The atom that `car`, `cdr`, `cadr` or `caddr` met where it needed a list.
fn improper_tail(list: Value) -> Value {
    let tails = [list, list.cdr(), list.cdr().cdr()];
    tails.into_iter().find(|tail| !tail.is_list()).unwrap_or(list)
}
