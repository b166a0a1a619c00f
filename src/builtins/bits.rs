//! Integers as strings of bits, in two's complement.

use std::ops::{BitAnd, BitOr, BitXor};

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::support::unpack;
use crate::compile::{Builtin, builtin};
use crate::heap::Value;
use crate::syntax::Result;
use crate::vm::number::{afford, to_integer};
use crate::vm::{Args, Machine};

const NO_BITS: Value = Value::int(0);
const ALL_BITS: Value = Value::int(-1);

pub const BUILTINS: &[Builtin] = &[
    builtin("(logand n…)", "The bits that all have.", |machine, args| {
        bitwise(machine, args, ALL_BITS, i64::bitand, BigInt::bitand)
    }),
    builtin("(logor n…)", "The bits that any has.", |machine, args| {
        bitwise(machine, args, NO_BITS, i64::bitor, BigInt::bitor)
    }),
    builtin("(logxor n…)", "The bits that an odd number of them have.", |machine, args| {
        bitwise(machine, args, NO_BITS, i64::bitxor, BigInt::bitxor)
    }),
    builtin("(lognot n)", "The bits that n lacks.", |machine, args| {
        bitwise(machine, args, ALL_BITS, i64::bitxor, BigInt::bitxor)
    }),
    builtin("(logshift n by)", "n shifted left, or right if by is negative.", logshift),
];

/// Combines `start` with each argument, by one operation that is given for both sizes of integer.
fn bitwise(
    machine: &mut Machine,
    args: Args,
    start: Value,
    small: fn(i64, i64) -> i64,
    big: fn(BigInt, BigInt) -> BigInt,
) -> Result<Value> {
    let mut result = start;
    for &operand in args.all() {
        if let Some(x) = result.as_int()
            && let Some(y) = operand.as_int()
        {
            result = Value::int(small(x, y));
        } else {
            let combined = big(to_integer(machine, result)?, to_integer(machine, operand)?);
            afford(machine, combined.bits(), 0)?;
            result = machine.heap.bigint(&combined);
        }
    }
    Ok(result)
}

/// A shift by more than any integer has bits is the same whatever its size.
fn shift_count(machine: &mut Machine, by: Value) -> Result<i64> {
    if let Some(by) = by.as_int() {
        return Ok(by);
    }
    let by = to_integer(machine, by)?;
    let furthest = if by.is_negative() { i32::MIN } else { i32::MAX };
    Ok(by.to_i32().unwrap_or(furthest).into())
}

fn logshift(machine: &mut Machine, args: Args) -> Result<Value> {
    const SIGN_BIT: u64 = 63;
    const BITS_OF_A_SMALL_INTEGER: i64 = 60;
    let [n, by] = unpack(args);
    let by = shift_count(machine, by)?;
    if let Some(n) = n.as_int() {
        if by <= 0 || n == 0 {
            return Ok(Value::int(n >> by.unsigned_abs().min(SIGN_BIT)));
        }
        if by < BITS_OF_A_SMALL_INTEGER && (n << by) >> by == n {
            return Ok(machine.heap.integer(n << by));
        }
    }
    let n = to_integer(machine, n)?;
    afford(machine, n.bits() + by.max(0) as u64, 0)?;
    let shifted = if by < 0 { n >> by.unsigned_abs() } else { n << by };
    Ok(machine.heap.bigint(&shifted))
}
