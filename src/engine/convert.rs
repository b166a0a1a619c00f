//! Values as a host holds them, and their conversions to and from Rust's types.

use std::rc::Rc;

use num_traits::ToPrimitive;

use super::{Engine, Error};
use crate::heap::{self, Handle};
use crate::syntax::Fault;
use crate::vm::{Machine, number};

/// A Lisp value that the host keeps. It survives collections, and is cheap to clone.
///
/// ```
/// let mut engine = filtrage::Engine::new();
/// let words = engine.value(vec!["b", "a"])?;
/// let sorted = engine.call("sortl", &[words])?;
/// assert_eq!(engine.get::<Vec<String>>(&sorted)?, ["a", "b"]);
/// # Ok::<(), filtrage::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Value {
    pub(super) handle: Handle,
    pub(super) owner: Rc<()>,
}

/// A Lisp symbol, by its name. A `String` converts to and from a Lisp string.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(pub String);

/// What a conversion works with. No conversion reaches a safe point.
pub struct Converter<'m> {
    pub(super) machine: &'m mut Machine,
    pub(super) owner: &'m Rc<()>,
}

/// A value on its way in or out. As nobody else can name it, nobody else can add a conversion.
pub struct Raw(pub(super) heap::Value);

/// The Rust types that become Lisp values: `i64`, `i32`, `f64`, `bool`, `()`, `&str`, `String`,
/// [`Symbol`], [`Value`], and a `Vec` or an `Option` of one of them. `false` and `None` are `()`.
pub trait IntoValue {
    #[doc(hidden)]
    fn into_raw(self, converter: &mut Converter) -> Result<Raw, Error>;
}

/// The Rust types that Lisp values become: `i64`, `f64`, `bool`, `String`, [`Symbol`], [`Value`],
/// and a `Vec` or an `Option` of one of them. `()` is `false` and `None`.
pub trait FromValue: Sized {
    #[doc(hidden)]
    fn from_raw(raw: Raw, converter: &mut Converter) -> Result<Self, Error>;
}

impl Engine {
    /// The Lisp value for a Rust one.
    pub fn value(&mut self, data: impl IntoValue) -> Result<Value, Error> {
        let owner = Rc::clone(&self.identity);
        let raw = self.run(|machine, _| Ok(data.into_raw(&mut Converter { machine, owner: &owner })))??;
        Ok(self.keep(raw.0))
    }

    /// The Rust value for a Lisp one.
    pub fn get<T: FromValue>(&mut self, value: &Value) -> Result<T, Error> {
        let (value, owner) = (self.own(value)?, Rc::clone(&self.identity));
        self.run(|machine, _| Ok(T::from_raw(Raw(value.get()), &mut Converter { machine, owner: &owner })))?
    }
}

macro_rules! into_value {
    ($($type:ty: |$machine:pat_param, $data:pat_param| $value:expr;)*) => {$(
        impl IntoValue for $type {
            fn into_raw(self, converter: &mut Converter) -> Result<Raw, Error> {
                let ($machine, $data) = (&mut *converter.machine, self);
                Ok(Raw($value))
            }
        }
    )*};
}

into_value! {
    i64: |machine, n| machine.heap.integer(n);
    i32: |_, n| heap::Value::int(n.into());
    f64: |machine, x| machine.heap.float(x);
    bool: |_, truth| truth.into();
    (): |_, ()| heap::Value::NIL;
    &str: |machine, text| machine.string(text)?;
    String: |machine, text| machine.string(&text)?;
    Symbol: |machine, symbol| machine.heap.intern(&symbol.0);
}

impl IntoValue for Value {
    fn into_raw(self, converter: &mut Converter) -> Result<Raw, Error> {
        if Rc::ptr_eq(&self.owner, converter.owner) {
            Ok(Raw(self.handle.get()))
        } else {
            Err(Error::ForeignValue)
        }
    }
}

impl<T: IntoValue> IntoValue for Option<T> {
    fn into_raw(self, converter: &mut Converter) -> Result<Raw, Error> {
        self.map_or(Ok(Raw(heap::Value::NIL)), |data| data.into_raw(converter))
    }
}

impl<T: IntoValue> IntoValue for Vec<T> {
    fn into_raw(self, converter: &mut Converter) -> Result<Raw, Error> {
        self.into_iter().rev().try_fold(Raw(heap::Value::NIL), |rest, data| {
            let (element, heap) = (data.into_raw(converter)?, &mut converter.machine.heap);
            heap.has_room_for(0).map_err(Fault::from)?;
            Ok(Raw(heap.cons(element.0, rest.0)))
        })
    }
}

macro_rules! from_value {
    ($($type:ty: |$machine:pat_param, $value:ident| $data:expr;)*) => {$(
        impl FromValue for $type {
            fn from_raw(Raw($value): Raw, converter: &mut Converter) -> Result<Self, Error> {
                let $machine = &mut *converter.machine;
                Ok($data)
            }
        }
    )*};
}

from_value! {
    i64: |machine, n| number::to_integer(machine, n)?.to_i64().ok_or_else(|| machine.wrong("a 64-bit integer", n))?;
    f64: |machine, x| number::to_float(machine, x)?;
    bool: |_, value| value.is_true();
    String: |machine, text| text.as_str().ok_or_else(|| machine.wrong("a string", text))?.into();
    Symbol: |machine, symbol| Symbol(machine.heap.symbols.name(machine.symbol(symbol)?).into());
}

impl FromValue for Value {
    fn from_raw(raw: Raw, converter: &mut Converter) -> Result<Value, Error> {
        Ok(Value { handle: converter.machine.heap.handle(raw.0), owner: Rc::clone(converter.owner) })
    }
}

impl<T: FromValue> FromValue for Option<T> {
    fn from_raw(raw: Raw, converter: &mut Converter) -> Result<Self, Error> {
        raw.0.is_true().then(|| T::from_raw(raw, converter)).transpose()
    }
}

impl<T: FromValue> FromValue for Vec<T> {
    fn from_raw(Raw(list): Raw, converter: &mut Converter) -> Result<Self, Error> {
        let elements = match (list.as_vector(), converter.machine.heap.elements(list).map_err(Fault::from)?) {
            (Some(elements), _) => elements.to_vec(),
            (None, (elements, heap::Value::NIL)) => elements,
            _ => return Err(converter.machine.wrong("a list or a vector", list).into()),
        };
        elements.into_iter().map(|element| T::from_raw(Raw(element), converter)).collect()
    }
}
