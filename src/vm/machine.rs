//! The machine's state, and the ways in: from Rust to Lisp and from Lisp to Rust.

use std::rc::Rc;

use super::dispatch::Stop;
use super::frame::Frame;
use super::wind::Wind;
use super::{FRAME_HEADER, Instr, Reg, habits};
use crate::channels::Channels;
use crate::heap::{Heap, Immediate, Limit, NativeLevel, Symbol, Value, names};
use crate::syntax::{Fault, Result, brief};

/// A function written in Rust. It may reach safe points, after which its `Args` are still good.
pub type NativeFn = fn(&mut Machine, Args) -> Result<Value>;

/// A native function that is bound to some state of a higher layer, which the machine cannot name.
type BoundFn = dyn Fn(&mut Machine, Args) -> Result<Value>;

/// The native function of a closure whose first capture came from [`Machine::keep_bound`].
pub fn call_bound(machine: &mut Machine, args: Args) -> Result<Value> {
    let number = args.captured(0).int_value() as usize;
    let function = Rc::clone(&machine.bound_functions[number]);
    function(machine, args)
}

/// The arguments of a native function, in their frame.
#[derive(Clone, Copy)]
pub struct Args {
    pub(super) frame: Frame,
    pub(super) count: usize,
}

impl Args {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.count
    }

    #[inline(always)]
    pub fn optional(self, index: usize) -> Option<Value> {
        self.all().get(index).copied()
    }

    /// The argument at `index`, or `()` if it is an optional one left out.
    #[inline(always)]
    pub fn get(self, index: usize) -> Value {
        self.optional(index).unwrap_or(Value::NIL)
    }

    /// The slice is good until the next safe point.
    #[inline(always)]
    pub fn all(&self) -> &[Value] {
        self.frame.slice(Reg(0), self.count)
    }

    /// A value that the running native closure captured.
    pub fn captured(self, index: usize) -> Value {
        self.frame.closure().field(2 + index)
    }
}

/// What the machine needs from the layers above it.
pub trait Hooks {
    /// Compiles a definition of the prelude, given its number.
    fn autoload(&self, machine: &mut Machine, number: usize) -> Result<()>;

    /// Makes a closure of a `(lambda …)` list.
    fn compile_lambda(&self, machine: &mut Machine, lambda: Value) -> Result<Value>;
}

pub struct Machine {
    pub heap: Heap,
    /// Where the dispatch loop stopped, or the frame of the native function that it called.
    pub(super) frame: Frame,
    pub(super) pc: *const Instr,
    /// How many arguments the function being entered was given.
    pub(super) argument_count: usize,
    /// The number of `Count` instructions run so far.
    pub(super) clock: u64,
    pub(super) winds: Vec<Wind>,
    /// Whether cleanups have had their few steps past a limit.
    pub(super) grace_given: bool,
    /// The depth of the native stack where the innermost run started, if there is one.
    native_depth: Option<isize>,
    pub channels: Channels,
    hooks: Rc<dyn Hooks>,
    /// The one-instruction bodies of native functions.
    stubs: Vec<Box<[Instr]>>,
    bound_functions: Vec<Rc<BoundFn>>,
}

impl Machine {
    pub fn new(max_bytes: usize, hooks: Rc<dyn Hooks>) -> Machine {
        let heap = Heap::new(max_bytes);
        let channels = Channels::new(heap.budget.max_bytes());
        Machine {
            heap,
            frame: Frame::NONE,
            pc: std::ptr::null(),
            argument_count: 0,
            clock: 0,
            winds: Vec::new(),
            grace_given: false,
            native_depth: None,
            channels,
            hooks,
            stubs: Vec::new(),
            bound_functions: Vec::new(),
        }
    }

    /// Writes to the current output. What a host captures counts against the memory limit.
    pub fn write(&mut self, text: &str) -> Result<()> {
        let captured_bytes = self.channels.captured.as_ref().map_or(0, String::len);
        self.heap.has_room_for(text.len() + captured_bytes)?;
        self.heap.spend(text.len() >> 8)?;
        self.channels.write_to(self.channels.writing, text)
    }

    /// Starts a computation that may take `max_steps` steps.
    pub fn allow_steps(&mut self, max_steps: u64) {
        self.heap.budget.allow(max_steps);
        self.grace_given = false;
    }

    /// The time by which `Counter::last` is told.
    pub fn clock(&self) -> u64 {
        self.clock
    }

    /// Keeps instructions that are each a whole function, and gives the entry of each.
    pub fn add_stubs(&mut self, stubs: Box<[Instr]>) -> Vec<Value> {
        self.stubs.push(stubs);
        self.stubs.last().into_iter().flatten().map(|stub| Value::from_pointer(stub)).collect()
    }

    /// Keeps a function as long as the machine, and gives what a closure captures to reach it.
    pub fn keep_bound(&mut self, function: Rc<BoundFn>) -> Value {
        self.bound_functions.push(function);
        Value::count(self.bound_functions.len() - 1)
    }

    pub fn native_closure(&mut self, entry: Value, name: Symbol, captured: &[Value]) -> Value {
        self.heap.closure(Value::VARIADIC, entry, name.into(), captured)
    }

    /// Runs `body`, then drops the roots that it pushed.
    #[inline]
    pub fn with_roots<T>(&mut self, body: impl FnOnce(&mut Machine) -> T) -> T {
        let height = self.heap.roots.height();
        let result = body(self);
        self.heap.roots.truncate(height);
        result
    }

    /// Calls a closure, a symbol's function or a `(lambda …)` list. This is a safe point.
    pub fn call(&mut self, function: Value, arguments: &[Value]) -> Result<Value> {
        let (frame, pc, top) = (self.frame, self.pc, self.heap.stack.top());
        // What a run inside a run takes of the native stack counts against the memory limit.
        let level = NativeLevel::here();
        let outer_depth = self.native_depth.replace(level.depth);
        let native_bytes = outer_depth.map_or(0, |outer| level.depth.abs_diff(outer));
        self.heap.budget.outside_bytes += native_bytes;
        let result = level.run(|| self.run(function, arguments)).unwrap_or_else(|| Err(Limit::Memory.into()));
        self.heap.budget.outside_bytes -= native_bytes;
        self.native_depth = outer_depth;
        (self.frame, self.pc) = (frame, pc);
        self.heap.stack.set_top(top);
        result
    }

    /// Runs a function to its end, above whatever is running.
    fn run(&mut self, function: Value, arguments: &[Value]) -> Result<Value> {
        // `Instr` holds pointers, so it cannot be a `static`; a constant's reference lives as long.
        const HALT: &[Instr; 2] = &[Instr::Halt; 2];
        const FUNCALL: &Instr = &Instr::Forward { spread: false };
        let top = self.heap.stack.top();
        self.make_room(top.wrapping_add(2 * usize::from(FRAME_HEADER) + 1 + arguments.len()))?;
        // A frame without a closure ties this run to its caller, and receives the result.
        let outer = self.frame.push(top, self.pc.wrapping_add(1), Value::NIL);
        self.frame = outer.push(outer.base(), &HALT[1], function);
        if function.is_closure() {
            self.frame.set_all(Reg(0), arguments);
            (self.pc, self.argument_count) = (function.field(0).as_pointer(), arguments.len());
        } else {
            self.frame.set_closure(Value::NIL);
            self.frame.set(Reg(0), function);
            self.frame.set_all(Reg(1), arguments);
            (self.pc, self.argument_count) = (FUNCALL, 1 + arguments.len());
        }
        let winds = self.winds.len();
        let mut stop =
            if self.heap.budget.tick() && function.arity().map(usize::from) == Some(arguments.len()) {
                self.pc = self.pc.wrapping_add(1);
                self.dispatch()
            } else {
                Stop::Poll
            };
        loop {
            let outcome = match stop {
                Stop::Halt => return Ok(outer.get(Reg(0))),
                Stop::Collect => self.collect(),
                Stop::Poll => self.heap.poll().map_err(Fault::from),
                Stop::General => self.execute(),
                Stop::Fault(fault) => Err(fault),
            };
            if let Err(fault) = outcome {
                self.unwind(fault, winds)?;
            }
            stop = self.dispatch();
        }
    }

    /// A symbol's function cell, once the prelude has filled it if it should. This is a safe point.
    pub fn definition(&mut self, symbol: Symbol) -> Result<Value> {
        if let Some(number) = self.heap.symbols.function(symbol).payload(Immediate::Autoload) {
            Rc::clone(&self.hooks).autoload(self, number as usize)?;
        }
        Ok(self.heap.symbols.function(symbol))
    }

    /// The closure that a function argument stands for. This is a safe point.
    pub fn callable(&mut self, function: Value) -> Result<Value> {
        if function.is_closure() {
            return Ok(function);
        }
        if function.car() == names::LAMBDA.into() {
            return Rc::clone(&self.hooks).compile_lambda(self, function);
        }
        let Some(symbol) = function.as_symbol() else { return Err(self.wrong("a function", function)) };
        let definition = self.definition(symbol)?;
        if definition.is_closure() { Ok(definition) } else { Err(self.not_callable(symbol)) }
    }

    /// Why a symbol whose function cell holds no closure cannot be called.
    pub(super) fn not_callable(&self, symbol: Symbol) -> Fault {
        let definition = self.heap.symbols.function(symbol);
        let name = brief(&self.heap, symbol.into());
        if definition == Value::UNBOUND {
            self.undefined_function(symbol)
        } else if definition.as_record(names::MACRO).is_some() {
            Fault::runtime(format!("{name} is a macro, and cannot be called as a function"))
                .note("a macro must be defined before the code that uses it")
        } else {
            Fault::runtime(format!("{name} is a special form, and cannot be called as a function"))
        }
    }

    pub fn unbound(&self, symbol: Symbol) -> Fault {
        let advice = habits::for_variable(self.heap.symbols.name(symbol));
        self.undefined("unbound variable", symbol, advice, |heap, symbol| heap.symbols.value(symbol))
    }

    pub fn undefined_function(&self, symbol: Symbol) -> Fault {
        let advice = habits::for_function(self.heap.symbols.name(symbol)).map(String::from);
        self.undefined("undefined function", symbol, advice, |heap, symbol| heap.symbols.function(symbol))
    }

    fn undefined(
        &self,
        words: &str,
        symbol: Symbol,
        advice: Option<String>,
        cell: fn(&Heap, Symbol) -> Value,
    ) -> Fault {
        let fault = Fault::runtime(format!("{words}: {}", brief(&self.heap, symbol.into())));
        if let Some(advice) = advice {
            return fault.note(advice);
        }
        let symbols = &self.heap.symbols;
        let defined = symbols.interned().filter(|&other| cell(&self.heap, other) != Value::UNBOUND);
        fault.suggest(symbols.name(symbol), defined.map(|other| symbols.name(other)))
    }
}
