//! The built-in functions that `is` computes, on values of any size. `arithmetic` has quicker ways for some.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::FromPrimitive;

use crate::heap::Value;
use crate::logic::pervasives::Pervasive;
use crate::syntax::{Fault, Result, Style, to_text};
use crate::vm::number::{self, Operation};
use crate::vm::{Machine, Text};

/// How much of a string that is not ASCII `substring` passes in one step.
const CHARACTERS_SKIPPED_PER_STEP: usize = 64;

fn string(machine: &Machine, value: Value) -> Result<Text> {
    Text::of_string(value).ok_or_else(|| machine.wrong("a string", value))
}

fn substring(machine: &mut Machine, whole: Value, start: Value, length: Value) -> Result<Value> {
    let text = string(machine, whole)?;
    let start = machine.index(start)?;
    let length = machine.index(length)?;
    let size = whole.char_count().unwrap_or_default();
    if start + length > size {
        let message = format!("a string of {size} characters has no substring of {length} from {start}");
        return Err(Fault::runtime(message));
    }
    let is_ascii = size == text.len();
    if is_ascii {
        return machine.string(&text[start..start + length]);
    }
    machine.heap.spend(start / CHARACTERS_SKIPPED_PER_STEP)?;
    let part: String = text.chars().skip(start).take(length).collect();
    machine.string(&part)
}

/// The arguments are numbers and strings.
pub fn apply(machine: &mut Machine, function: Pervasive, arguments: &[Value]) -> Result<Value> {
    use Pervasive::*;
    match (function, arguments) {
        (Add, &[a, b]) => number::apply(machine, Operation::Add, a, b),
        (Subtract, &[a, b]) => number::apply(machine, Operation::Subtract, a, b),
        (Multiply, &[a, b]) => number::apply(machine, Operation::Multiply, a, b),
        (Div, &[a, b]) => number::apply(machine, Operation::Div, a, b),
        (Mod, &[a, b]) => number::apply(machine, Operation::Rem, a, b),
        (Divide, &[_, b]) if b.as_float() == Some(0.0) => Err(Fault::runtime("division of a real by zero")),
        (Divide, &[a, b]) => number::apply(machine, Operation::Divide, a, b),
        (Abs | RealAbs, &[a]) if let Some(real) = a.as_float() => Ok(machine.heap.float(real.abs())),
        (Abs | RealAbs, &[a]) if number::compare(machine, a, Value::int(0))? != Some(Ordering::Less) => Ok(a),
        (Negate | Abs | RealAbs, &[a]) => number::apply(machine, Operation::Subtract, Value::int(0), a),
        (Concatenate, &[a, b]) => {
            let joined = [&*string(machine, a)?, &*string(machine, b)?].concat();
            machine.string(&joined)
        }
        (Size, &[a]) => a.char_count().map(Value::count).ok_or_else(|| machine.wrong("a string", a)),
        (Chr, &[a]) => {
            let character = machine.character(a)?;
            machine.string(character.encode_utf8(&mut [0; 4]))
        }
        (StringToInt, &[a]) => {
            let first = string(machine, a)?.chars().next().unwrap_or('\0');
            Ok(Value::count(first as usize))
        }
        (Substring, &[a, start, length]) => substring(machine, a, start, length),
        (IntToString, &[a]) => {
            let digits = to_text(&mut machine.heap, a, Style::Plain)?;
            machine.string(&digits)
        }
        (_, &[a]) => of_real(machine, function, a),
        _ => Err(Fault::runtime(format!("`{}` lacks an argument", function.name()))),
    }
}

fn of_real(machine: &mut Machine, function: Pervasive, argument: Value) -> Result<Value> {
    use Pervasive::*;
    let x = number::to_float(machine, argument)?;
    let undefined = || Fault::runtime(format!("`{}` is not defined for {x:?}", function.name()));
    let result = match function {
        RealToString => return machine.string(&format!("{x:.6}")),
        IntToReal => x,
        Floor => x.floor(),
        Ceil => x.ceil(),
        Truncate => x.trunc(),
        Sqrt => x.sqrt(),
        Sin => x.sin(),
        Cos => x.cos(),
        Arctan => x.atan(),
        Ln | Log if x > 0.0 => x.ln(),
        _ => f64::NAN,
    };
    if matches!(function, Floor | Ceil | Truncate) {
        let integer = BigInt::from_f64(result).ok_or_else(undefined)?;
        return Ok(machine.heap.bigint(&integer));
    }
    if result.is_nan() { Err(undefined()) } else { Ok(machine.heap.float(result)) }
}
