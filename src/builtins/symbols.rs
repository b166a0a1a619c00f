//! Symbols: their values and their properties.

use std::cell::Cell;

use super::strings::joined;
use crate::compile::{Builtin, bound, builtin};
use crate::heap::Value;
use crate::syntax::Result;
use crate::vm::{Args, Machine};

#[rustfmt::skip]
pub const BUILTINS: &[Builtin<Gensyms>] = &[
    builtin("(set symbol x)", "Gives a global or dynamic variable a value.", |m, a| set(m, a.get(0), a.get(1)).map(|()| a.get(1))),
    builtin("(makunbound symbol)", "Takes its value away.", |m, a| set(m, a.get(0), Value::UNBOUND).map(|()| a.get(0))),
    builtin("(symeval symbol)", "Its global or dynamic value.", |m, a| value(m, a.get(0))?.ok_or_else(|| m.symbol(a.get(0)).map_or_else(|fault| fault, |symbol| m.unbound(symbol)))),
    builtin("(boundp symbol)", "t if it has a global or dynamic value.", |m, a| Ok(value(m, a.get(0))?.is_some().into())),
    builtin("(concat x…)", "The symbol whose name is those of the arguments.", concat),
    bound("(gensym)", "A symbol that no other is eq to.", gensym),
    builtin("(%alias symbol)", "", |m, a| m.symbol(a.get(0)).map(|symbol| m.heap.symbols.name(symbol).to_owned()).map(|name| m.heap.symbols.uninterned(name).into())),
    builtin("(getprop symbol key)", "The value of a property, or ().", getprop),
    builtin("(get symbol key)", "The same as getprop.", getprop),
    builtin("(putprop symbol value key)", "Sets a property, and gives the value.", putprop),
    builtin("(addprop symbol value key)", "Adds a property in front, even if it has that key already.", addprop),
    builtin("(remprop symbol key)", "Removes a property; gives the old list from that key on.", remprop),
    builtin("(plist symbol [list])", "Reads or replaces its list of keys and values.", plist),
];

fn set(machine: &mut Machine, symbol: Value, value: Value) -> Result<()> {
    let symbol = machine.variable(symbol)?;
    machine.heap.set_value(symbol, value);
    Ok(())
}

fn value(machine: &Machine, symbol: Value) -> Result<Option<Value>> {
    let value = if symbol.is_nil() { symbol } else { machine.heap.symbols.value(machine.symbol(symbol)?) };
    Ok((value != Value::UNBOUND).then_some(value))
}

fn concat(machine: &mut Machine, args: Args) -> Result<Value> {
    let name = joined(machine, args)?;
    machine.heap.notice_fixed_growth();
    Ok(machine.heap.intern(&name))
}

#[derive(Default)]
pub struct Gensyms(Cell<u64>);

fn gensym(machine: &mut Machine, made: &Gensyms, _: Args) -> Result<Value> {
    made.0.set(made.0.get() + 1);
    machine.heap.notice_fixed_growth();
    Ok(machine.heap.symbols.uninterned(format!("g{}", 100 + made.0.get())).into())
}

/// The part of a symbol's properties that starts with `key`, and the cons before it.
fn find(machine: &mut Machine, symbol: Value, key: Value) -> Result<(Value, Value)> {
    let plist = if symbol.is_nil() { symbol } else { machine.heap.symbols.plist(machine.symbol(symbol)?) };
    let (mut before, mut rest, mut walk) = (Value::NIL, plist, crate::heap::Walk::over(plist));
    while rest.cdr().is_cons() {
        if rest.car() == key {
            return Ok((rest, before));
        }
        walk.step(&mut machine.heap)?;
        (before, rest) = (rest.cdr(), rest.cdr().cdr());
    }
    Ok((Value::NIL, Value::NIL))
}

fn getprop(machine: &mut Machine, args: Args) -> Result<Value> {
    Ok(find(machine, args.get(0), args.get(1))?.0.cdr().car())
}

fn putprop(machine: &mut Machine, args: Args) -> Result<Value> {
    match find(machine, args.get(0), args.get(2))?.0 {
        Value::NIL => return addprop(machine, args),
        property => machine.heap.set_car(property.cdr(), args.get(1)),
    }
    Ok(args.get(1))
}

fn addprop(machine: &mut Machine, args: Args) -> Result<Value> {
    let symbol = machine.symbol(args.get(0))?;
    let plist = machine.heap.list_onto(&[args.get(2), args.get(1)], machine.heap.symbols.plist(symbol));
    machine.heap.set_plist(symbol, plist);
    Ok(args.get(1))
}

fn remprop(machine: &mut Machine, args: Args) -> Result<Value> {
    let (property, before) = find(machine, args.get(0), args.get(1))?;
    if before.is_cons() {
        machine.heap.set_cdr(before, property.cdr().cdr());
    } else if property.is_cons() {
        let symbol = machine.symbol(args.get(0))?;
        machine.heap.set_plist(symbol, property.cdr().cdr());
    }
    Ok(property)
}

fn plist(machine: &mut Machine, args: Args) -> Result<Value> {
    if args.all() == [Value::NIL] {
        return Ok(Value::NIL);
    }
    let symbol = machine.symbol(args.get(0))?;
    if let Some(list) = args.optional(1) {
        let list = machine.list(list)?;
        machine.heap.set_plist(symbol, list);
    }
    Ok(machine.heap.symbols.plist(symbol))
}
