//! Records, for the prelude and the libraries. Field 0 is a record's type.

use super::support::unpack;
use crate::compile::{Builtin, builtin};
use crate::heap::{Kind, Value};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin] = &[
    builtin("(%record type field…)", "", |machine, args| Ok(machine.heap.object(Kind::Record, args.all()))),
    builtin("(%record-p x type)", "", has_type),
    builtin("(%field record index)", "", field),
    builtin("(%set-field record index x)", "", set_field),
];

fn has_type(machine: &mut Machine, args: Args) -> Result<Value> {
    let [x, name] = unpack(args);
    let name = machine.symbol(name)?;
    Ok(x.as_record(name).is_some().into())
}

fn field(_: &mut Machine, args: Args) -> Result<Value> {
    let [record, index] = unpack(args);
    Ok(record.field(index.int_value() as usize))
}

fn set_field(machine: &mut Machine, args: Args) -> Result<Value> {
    let [record, index, value] = unpack(args);
    machine.heap.set_field(record, index.int_value() as usize, value);
    Ok(value)
}
