//! Rust functions that Lisp can call.

use std::cell::RefCell;
use std::rc::Rc;

use super::convert::{Converter, FromValue, IntoValue, Raw};
use super::error::Error;
use super::instance::Engine;
use crate::compile::define_function;
use crate::heap::{self, Pinned};
use crate::syntax::{self, Fault};
use crate::vm::{Args, Instr, Machine};

/// The closures that [`Engine::register`] takes: up to four parameters that are [`FromValue`], and
/// a `Result` of something [`IntoValue`]. An `Err` becomes a Lisp error with its text.
pub trait HostFunction<Parameters>: 'static {
    #[doc(hidden)]
    const ARITY: u16;

    #[doc(hidden)]
    fn invoke(&mut self, arguments: Vec<Raw>, converter: &mut Converter) -> Result<Raw, Error>;
}

macro_rules! host_function {
    ($arity:literal $($parameter:ident)*) => {
        impl<Function, Output, Failure, $($parameter),*> HostFunction<($($parameter,)*)> for Function
        where
            Function: FnMut($($parameter),*) -> Result<Output, Failure> + 'static,
            Output: IntoValue,
            Failure: std::fmt::Display,
            $($parameter: FromValue),*
        {
            const ARITY: u16 = $arity;

            #[allow(unused_mut, unused_variables, reason = "a function may have no parameter")]
            fn invoke(&mut self, arguments: Vec<Raw>, converter: &mut Converter) -> Result<Raw, Error> {
                let mut arguments = arguments.into_iter();
                let mut next = || arguments.next().unwrap_or(Raw(heap::Value::NIL));
                match self($($parameter::from_raw(next(), converter)?),*) {
                    Ok(output) => output.into_raw(converter),
                    Err(failure) => Err(Fault::runtime(failure.to_string()).into()),
                }
            }
        }
    };
}

host_function!(0);
host_function!(1 A);
host_function!(2 A B);
host_function!(3 A B C);
host_function!(4 A B C D);

type Erased = dyn FnMut(Vec<Raw>, &mut Converter) -> Result<Raw, Error>;

struct Registered {
    function: RefCell<Box<Erased>>,
    owner: Rc<()>,
}

impl Pinned for Registered {
    fn trace(&self, _: &mut dyn FnMut(heap::Value) -> heap::Value) {}

    fn bytes(&self) -> usize {
        size_of::<Registered>()
    }
}

fn call_registered(machine: &mut Machine, args: Args) -> syntax::Result<heap::Value> {
    let Some(registered) = machine.heap.pinned::<Registered>(args.captured(0)) else {
        return Ok(heap::Value::NIL);
    };
    let arguments = args.all().iter().copied().map(Raw).collect();
    let mut converter = Converter { machine, owner: &registered.owner };
    let mut function = registered.function.borrow_mut();
    match function(arguments, &mut converter) {
        Ok(Raw(value)) => Ok(value),
        Err(error) => Err(error.into_fault()),
    }
}

impl Engine {
    /// Defines a Lisp function that calls a Rust closure.
    ///
    /// ```
    /// let mut engine = filtrage::Engine::new();
    /// engine.register("parse", |text: String| text.parse::<i64>())?;
    /// let result = engine.eval(r#"(list (parse "42") (catcherror () (parse "many")))"#)?;
    /// assert_eq!(engine.print(&result)?, "(42 ())");
    /// # Ok::<(), filtrage::Error>(())
    /// ```
    pub fn register<Parameters, F: HostFunction<Parameters>>(
        &mut self,
        name: &str,
        mut function: F,
    ) -> Result<(), Error> {
        let function: Box<Erased> =
            Box::new(move |arguments, converter| function.invoke(arguments, converter));
        let registered =
            Rc::new(Registered { function: RefCell::new(function), owner: Rc::clone(&self.identity) });
        let stub = Instr::Native { least: F::ARITY, most: F::ARITY, function: call_registered };
        self.run(|machine, runtime| {
            let entry = machine.add_stubs(Box::new([stub]))[0];
            let name = machine.heap.symbols.intern(name);
            let registered = machine.heap.pin(registered);
            let closure = machine.native_closure(entry, name, &[registered]);
            define_function(machine, &runtime.compiler, name, closure)
        })?;
        Ok(())
    }
}
