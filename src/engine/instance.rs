//! An engine: its limits, and the operations that every other is made of.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::error::Error;
use super::value::Value;
use crate::builtins::{Runtime, new_machine};
use crate::compile::evaluate_source;
use crate::heap::{self, Handle, Heap, Limit};
use crate::syntax::{self, Cause, Reader, Source, Style, to_text};
use crate::vm::Machine;

/// A Lisp system with its own heap, definitions and limits.
///
/// An engine stays on the thread that made it. It still works after any error or limit.
///
/// **A new engine can do what your process can.** Its programs read and write files, and through λProlog's
/// `system` and `open_socket` they run shell commands and use the network. [`Engine::set_file_access`] turns
/// all of that off.
///
/// ```
/// let mut engine = filtrage::Engine::new();
/// engine.set_file_access(false);
/// assert!(engine.eval(r#"(query "system \"echo hello\" Status")"#).is_err());
///
/// engine.eval("(de square (n) (* n n))")?;
/// let twelve = engine.value(12)?;
/// let result = engine.call("square", &[twelve])?;
/// assert_eq!(engine.get::<i64>(&result)?, 144);
/// # Ok::<(), filtrage::Error>(())
/// ```
pub struct Engine {
    pub(crate) machine: Machine,
    pub(crate) runtime: Runtime,
    /// What its values carry, to be told from another engine's.
    pub(super) identity: Rc<()>,
    max_steps: Option<u64>,
}

/// Stops what an [`Engine`] is doing, from any thread.
///
/// ```
/// let mut engine = filtrage::Engine::new();
/// let interrupter = engine.interrupter();
/// std::thread::spawn(move || interrupter.interrupt());
/// assert!(matches!(engine.eval("(while t)"), Err(filtrage::Error::Interrupted(_))));
/// ```
#[derive(Clone, Debug)]
pub struct Interrupter(Arc<AtomicBool>);

impl Interrupter {
    /// Makes the running operation, or else the next one, fail with [`Error::Interrupted`].
    pub fn interrupt(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Default for Engine {
    fn default() -> Engine {
        Engine::new()
    }
}

impl std::fmt::Debug for Engine {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Engine").finish_non_exhaustive()
    }
}

impl Engine {
    pub(crate) const DEFAULT_MAX_HEAP: usize = 4 << 30;

    /// An engine that may use 4 GB and any number of steps, and may read and write files.
    pub fn new() -> Engine {
        Engine::with_max_heap(Engine::DEFAULT_MAX_HEAP)
    }

    /// An engine whose heap and stacks together may take so many bytes, 1 MB at least.
    pub fn with_max_heap(bytes: usize) -> Engine {
        let (machine, runtime) = new_machine(bytes);
        Engine { machine, runtime, identity: Rc::new(()), max_steps: None }
    }

    /// Limits the steps of each later operation: its calls, loop turns, retries, rewrites and inferences.
    pub fn set_max_steps(&mut self, steps: Option<u64>) {
        self.max_steps = steps;
    }

    /// Allows or forbids programs to read, write, load and delete files, and λProlog goals to read the
    /// environment, run commands and open sockets.
    /// [`Engine::load`] and the built-in libraries are not concerned.
    pub fn set_file_access(&mut self, allowed: bool) {
        self.machine.channels.allow_files = allowed;
    }

    /// Allows or forbids compiling hot code to machine code. It is allowed at first, and changes only the speed.
    ///
    /// Without the `native` feature, or on a platform other than x86-64 Linux, all code is interpreted anyway.
    pub fn set_native_code(&mut self, allowed: bool) {
        #[cfg(feature = "native")]
        crate::native::install(&mut self.machine, allowed);
        #[cfg(not(feature = "native"))]
        let _ = allowed;
    }

    /// From now on, keeps what programs print, and their warnings, for [`Engine::take_output`].
    pub fn capture_output(&mut self) {
        self.machine.channels.captured.get_or_insert_default();
    }

    /// What has been captured since the last call.
    pub fn take_output(&mut self) -> String {
        match &mut self.machine.channels.captured {
            Some(captured) => std::mem::take(captured),
            None => String::new(),
        }
    }

    /// A handle that can stop this engine from another thread.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(Arc::clone(self.machine.heap.budget.interrupt()))
    }

    /// Evaluates some forms, and gives the last value.
    pub fn eval(&mut self, forms: &str) -> Result<Value, Error> {
        let source = Source::new("<eval>", forms);
        self.produce(|machine, runtime| evaluate_source(machine, &runtime.compiler, &source, false))
    }

    /// Loads a Lisp file, a rule file or a λProlog module.
    pub fn load(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.run(|machine, runtime| runtime.loader.load_file(machine, path.as_ref()))?;
        Ok(())
    }

    /// Reads one datum, without evaluating it.
    pub fn read(&mut self, text: &str) -> Result<Value, Error> {
        let source = Source::new("<read>", text);
        self.produce(|machine, _| {
            let (datum, _positions) = Reader::new(&source).read_only(&mut machine.heap)?;
            Ok(datum.value)
        })
    }

    /// The text of a value, on one line, as [`Engine::read`] takes it.
    pub fn print(&mut self, value: &Value) -> Result<String, Error> {
        let value = self.own(value)?;
        let text = self.run(|machine, _| Ok(to_text(&mut machine.heap, value.get(), Style::Readable)?))?;
        Ok(text)
    }

    /// Calls the Lisp function of that name.
    pub fn call(&mut self, function: &str, arguments: &[Value]) -> Result<Value, Error> {
        self.call_symbol(|machine, _| machine.heap.symbols.intern(function), arguments.iter())
    }

    /// Calls a built-in function, whatever a program has since defined under its name.
    pub(super) fn call_built_in(&mut self, name: &str, arguments: &[&Value]) -> Result<Value, Error> {
        self.call_symbol(|_, runtime| runtime.compiler.system.twin(name), arguments.iter().copied())
    }

    /// The symbol is found after the operation's first safe point, which would collect a new one.
    fn call_symbol<'v>(
        &mut self,
        find: impl FnOnce(&mut Machine, &Runtime) -> heap::Symbol,
        arguments: impl Iterator<Item = &'v Value>,
    ) -> Result<Value, Error> {
        let mut handles = Vec::new();
        for argument in arguments {
            handles.push(self.own(argument)?);
        }
        self.produce(|machine, runtime| {
            let function = find(machine, runtime);
            let arguments: Vec<heap::Value> = handles.into_iter().map(Handle::get).collect();
            machine.call(function.into(), &arguments)
        })
    }

    /// Runs one operation within the limits, and writes out what it printed. It starts with a safe point.
    pub(crate) fn run<T>(
        &mut self,
        operation: impl FnOnce(&mut Machine, &Runtime) -> syntax::Result<T>,
    ) -> syntax::Result<T> {
        let machine = &mut self.machine;
        machine.allow_steps(self.max_steps.unwrap_or(u64::MAX));
        let result = machine.with_roots(|machine| {
            begin_operation(&mut machine.heap)?;
            operation(machine, &self.runtime)
        });
        let result = machine.channels.conclude(result);
        if let Err(fault) = &result
            && fault.cause == Cause::Interrupted
        {
            machine.heap.budget.interrupt().store(false, Ordering::Relaxed);
        }
        result
    }

    /// The same as `run`, for an operation that gives a value for the host to keep.
    pub(super) fn produce(
        &mut self,
        operation: impl FnOnce(&mut Machine, &Runtime) -> syntax::Result<heap::Value>,
    ) -> Result<Value, Error> {
        let value = self.run(operation)?;
        Ok(self.keep(value))
    }

    pub(super) fn keep(&mut self, value: heap::Value) -> Value {
        Value::keep(&mut self.machine.heap, &self.identity, value)
    }

    /// Unlike `get`, it is no operation, so an interrupt cannot lose the answer to a change that was made.
    pub(super) fn is_true(&self, value: &Value) -> Result<bool, Error> {
        Ok(self.own(value)?.get().is_true())
    }

    /// The handle of a value, unless that is another engine's.
    pub(super) fn own<'v>(&self, value: &'v Value) -> Result<&'v Handle, Error> {
        value.handle_in(&self.identity)
    }
}

/// Hears an interrupt that came since the last operation, and recovers if that ran out of memory.
fn begin_operation(heap: &mut Heap) -> Result<(), Limit> {
    let polled = heap.poll();
    // The garbage is collected even if the operation will not start.
    let collected = heap.safe_point();
    match polled.and(collected) {
        Err(Limit::Memory) => heap.recover(),
        outcome => outcome,
    }
}
