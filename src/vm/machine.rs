//! The machine's state, and the kinds of Rust function that it calls.

use std::rc::Rc;

use super::frame::{Args, Frame, Pc};
use super::tier::{Door, Stop, TierState};
use super::wind::Wind;
use crate::channels::Channels;
use crate::heap::{BYTES_PER_STEP, Handle, Heap, Symbol, Value};
use crate::syntax::Result;

/// A faster way of running code.
///
/// Both methods do as `Machine::dispatch` does: they run the program from where it is, and say why they stopped.
pub trait Tier {
    /// Runs the machine code behind a door. The step that led to the door has been counted.
    fn enter(&self, machine: &mut Machine, door: Door) -> Stop;

    /// Has a look at what the program is doing. It is called from `TierState::next_look` on.
    fn look(&self, machine: &mut Machine) -> Stop;
}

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

/// Work too rare to deserve an instruction. It needs no frame, and meets no safe point.
pub struct Helper {
    pub name: &'static str,
    pub function: fn(&mut Machine, Value, Value) -> Result<Value>,
}

impl std::fmt::Debug for Helper {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(self.name)
    }
}

/// What the machine needs from the layers above it.
pub trait Hooks {
    /// Compiles a definition of the prelude, given its number.
    fn autoload(&self, machine: &mut Machine, number: usize) -> Result<()>;

    /// Makes a closure of a `(lambda …)` list.
    fn compile_lambda(&self, machine: &mut Machine, lambda: Value) -> Result<Value>;

    /// What else there is to say of a name that has no definition.
    fn advice_on_function(&self, heap: &Heap, name: Symbol) -> Option<String>;

    fn advice_on_variable(&self, heap: &Heap, name: Symbol) -> Option<String>;
}

/// Takes a sample for a profile.
pub type Sampler = Rc<dyn Fn(&mut Machine)>;

pub struct Machine {
    pub heap: Heap,
    /// Where the dispatch loop stopped, or the frame of the native function that it called.
    pub frame: Frame,
    pub pc: Pc,
    /// How many arguments the function being entered was given.
    pub argument_count: usize,
    /// The number of `Count` instructions run so far.
    pub clock: u64,
    pub(super) winds: Vec<Wind>,
    /// Whether cleanups have had their few steps past a limit.
    pub(super) grace_given: bool,
    /// The depth of the native stack where the innermost run started, if there is one.
    pub(super) native_depth: Option<isize>,
    /// The message of the error that `catcherror` last caught.
    pub caught: Option<String>,
    /// The calls that led to the last error that nothing caught, a line each.
    pub backtrace: Vec<String>,
    pub sampler: Option<Sampler>,
    pub channels: Channels,
    pub tier: Option<Rc<dyn Tier>>,
    pub tier_state: TierState,
    pub(super) hooks: Rc<dyn Hooks>,
    /// These keep the one-instruction bodies of native functions in place.
    pub(super) stubs: Vec<Handle>,
    bound_functions: Vec<Rc<BoundFn>>,
}

impl Machine {
    pub fn new(max_bytes: usize, hooks: Rc<dyn Hooks>) -> Machine {
        let heap = Heap::new(max_bytes);
        let channels = Channels::new(heap.budget.max_bytes());
        Machine {
            heap,
            frame: Frame::NONE,
            pc: Pc::NONE,
            argument_count: 0,
            clock: 0,
            winds: Vec::new(),
            grace_given: false,
            native_depth: None,
            caught: None,
            backtrace: Vec::new(),
            sampler: None,
            channels,
            tier: None,
            tier_state: TierState::default(),
            hooks,
            stubs: Vec::new(),
            bound_functions: Vec::new(),
        }
    }

    /// Writes to the current output. What a host captures counts against the memory limit.
    pub fn write(&mut self, text: &str) -> Result<()> {
        let captured_bytes = self.channels.captured.as_ref().map_or(0, String::len);
        self.heap.has_room_for(text.len() + captured_bytes)?;
        self.heap.spend(text.len() / BYTES_PER_STEP)?;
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

    /// Keeps a function as long as the machine, and gives what a closure captures to reach it.
    pub fn keep_bound(&mut self, function: Rc<BoundFn>) -> Value {
        self.bound_functions.push(function);
        Value::count(self.bound_functions.len() - 1)
    }

    #[inline(always)]
    pub fn resume_at(&mut self, frame: Frame, pc: Pc) {
        self.frame = frame;
        self.pc = pc;
    }

    /// Runs `body`, then drops the roots that it pushed.
    #[inline]
    pub fn with_roots<T>(&mut self, body: impl FnOnce(&mut Machine) -> T) -> T {
        let height = self.heap.roots.height();
        let result = body(self);
        self.heap.roots.truncate(height);
        result
    }
}
