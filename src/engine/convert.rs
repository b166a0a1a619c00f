//! Conversions between Lisp values and Rust's types.

use std::rc::Rc;

use num_traits::ToPrimitive;

use super::error::Error;
use super::instance::Engine;
use super::value::{Symbol, Value};
use crate::heap;
use crate::syntax::{self, Fault};
use crate::vm::{Machine, number};

/// What a conversion works with. No conversion reaches a safe point.
pub struct Converter<'m> {
    pub(super) machine: &'m mut Machine,
    pub(super) owner: &'m Rc<()>,
}

/// A value on its way in or out. As nobody else can name it, nobody else can add a conversion.
pub struct Raw(pub(super) heap::Value);

/// The Rust types that become Lisp values: `i64`, `i32`, `f64`, `bool`, `()`, `&str`, `String`,
/// [`Symbol`], [`Value`], [`Facts`](crate::Facts), and a `Vec` or an `Option` of one of them. `false` and
/// `None` are `()`.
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
        let Raw(value) = self.convert(|converter| data.into_raw(converter))?;
        Ok(self.keep(value))
    }

    /// The Rust value for a Lisp one.
    pub fn get<T: FromValue>(&mut self, value: &Value) -> Result<T, Error> {
        let value = self.own(value)?;
        self.convert(|converter| T::from_raw(Raw(value.get()), converter))
    }

    /// Runs a conversion as one operation.
    fn convert<T>(
        &mut self,
        conversion: impl FnOnce(&mut Converter) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let owner = Rc::clone(&self.identity);
        self.run(|machine, _| {
            let mut converter = Converter { machine, owner: &owner };
            Ok(conversion(&mut converter))
        })?
    }
}

macro_rules! into_value {
    ($($type:ty: |$machine:pat_param, $data:pat_param| $value:expr;)*) => {$(
        impl IntoValue for $type {
            fn into_raw(self, converter: &mut Converter) -> Result<Raw, Error> {
                let $machine = &mut *converter.machine;
                let $data = self;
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
        let handle = self.handle_in(converter.owner)?;
        Ok(Raw(handle.get()))
    }
}

impl<T: IntoValue> IntoValue for Option<T> {
    fn into_raw(self, converter: &mut Converter) -> Result<Raw, Error> {
        match self {
            Some(data) => data.into_raw(converter),
            None => Ok(Raw(heap::Value::NIL)),
        }
    }
}

impl<T: IntoValue> IntoValue for Vec<T> {
    fn into_raw(self, converter: &mut Converter) -> Result<Raw, Error> {
        let mut list = heap::Value::NIL;
        for data in self.into_iter().rev() {
            let Raw(element) = data.into_raw(converter)?;
            let heap = &mut converter.machine.heap;
            heap.has_room_for(0).map_err(Fault::from)?;
            list = heap.cons(element, list);
        }
        Ok(Raw(list))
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
    i64: |machine, n| to_i64(machine, n)?;
    f64: |machine, x| number::to_float(machine, x)?;
    bool: |_, value| value.is_true();
    String: |machine, text| text.as_str().ok_or_else(|| machine.wrong("a string", text))?.into();
    Symbol: |machine, symbol| Symbol(machine.heap.symbols.name(machine.symbol(symbol)?).into());
}

impl FromValue for Value {
    fn from_raw(raw: Raw, converter: &mut Converter) -> Result<Value, Error> {
        Ok(Value::keep(&mut converter.machine.heap, converter.owner, raw.0))
    }
}

impl<T: FromValue> FromValue for Option<T> {
    fn from_raw(raw: Raw, converter: &mut Converter) -> Result<Self, Error> {
        if raw.0.is_nil() {
            return Ok(None);
        }
        Ok(Some(T::from_raw(raw, converter)?))
    }
}

impl<T: FromValue> FromValue for Vec<T> {
    fn from_raw(Raw(list): Raw, converter: &mut Converter) -> Result<Self, Error> {
        let elements = elements_of(converter.machine, list)?;
        elements.into_iter().map(|element| T::from_raw(Raw(element), converter)).collect()
    }
}

fn to_i64(machine: &mut Machine, value: heap::Value) -> syntax::Result<i64> {
    let integer = number::to_integer(machine, value)?;
    integer.to_i64().ok_or_else(|| machine.wrong("a 64-bit integer", value))
}

fn elements_of(machine: &mut Machine, sequence: heap::Value) -> syntax::Result<Vec<heap::Value>> {
    if let Some(elements) = sequence.as_vector() {
        return Ok(elements.to_vec());
    }
    let (elements, end) = machine.heap.elements(sequence)?;
    if end.is_nil() { Ok(elements) } else { Err(machine.wrong("a list or a vector", sequence)) }
}
