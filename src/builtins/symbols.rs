//! Symbols: their values and their properties.

use std::cell::Cell;

use super::support::unpack;
use super::text::join;
use crate::compile::{Builtin, bound, builtin};
use crate::heap::{Value, Walk};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

/// How many symbols `gensym` has made.
#[derive(Default)]
pub struct Gensyms(Cell<u64>);

pub const BUILTINS: &[Builtin<Gensyms>] = &[
    builtin("(set symbol x)", "Gives a global or dynamic variable a value.", set),
    builtin("(makunbound symbol)", "Takes its value away.", makunbound),
    builtin("(symeval symbol)", "Its global or dynamic value.", symeval),
    builtin("(boundp symbol)", "t if it has a global or dynamic value.", boundp),
    builtin("(concat x…)", "The symbol whose name is those of the arguments.", concat),
    bound("(gensym)", "A symbol that no other is eq to.", gensym),
    builtin("(%alias symbol)", "", alias),
    builtin("(getprop symbol key)", "The value of a property, or ().", getprop),
    builtin("(get symbol key)", "The same as getprop.", getprop),
    builtin("(putprop symbol value key)", "Sets a property, and gives the value.", putprop),
    builtin(
        "(addprop symbol value key)",
        "Adds a property in front, even if it has that key already.",
        addprop,
    ),
    builtin("(remprop symbol key)", "Removes a property; gives the old list from that key on.", remprop),
    builtin("(plist symbol [list])", "Reads or replaces its list of keys and values.", plist),
];

fn set(machine: &mut Machine, args: Args) -> Result<Value> {
    let [symbol, value] = unpack(args);
    let variable = machine.variable(symbol)?;
    machine.heap.set_value(variable, value);
    Ok(value)
}

fn makunbound(machine: &mut Machine, args: Args) -> Result<Value> {
    let variable = machine.variable(args.get(0))?;
    machine.heap.set_value(variable, Value::UNBOUND);
    Ok(variable.into())
}

fn symeval(machine: &mut Machine, args: Args) -> Result<Value> {
    let [symbol] = unpack(args);
    if symbol.is_nil() {
        return Ok(Value::NIL);
    }
    let symbol = machine.symbol(symbol)?;
    match machine.heap.symbols.value(symbol) {
        Value::UNBOUND => Err(machine.unbound(symbol)),
        value => Ok(value),
    }
}

fn boundp(machine: &mut Machine, args: Args) -> Result<Value> {
    let [symbol] = unpack(args);
    if symbol.is_nil() {
        return Ok(Value::T);
    }
    let symbol = machine.symbol(symbol)?;
    let is_bound = machine.heap.symbols.value(symbol) != Value::UNBOUND;
    Ok(is_bound.into())
}

fn concat(machine: &mut Machine, args: Args) -> Result<Value> {
    let name = join(machine, args.all())?;
    machine.heap.notice_fixed_growth();
    Ok(machine.heap.intern(&name))
}

fn gensym(machine: &mut Machine, made: &Gensyms, _: Args) -> Result<Value> {
    const FIRST_NUMBER: u64 = 101;
    let number = FIRST_NUMBER + made.0.get();
    made.0.update(|count| count + 1);
    machine.heap.notice_fixed_growth();
    Ok(machine.heap.symbols.uninterned(format!("g{number}")).into())
}

/// A new symbol that is spelled like another.
fn alias(machine: &mut Machine, args: Args) -> Result<Value> {
    let symbol = machine.symbol(args.get(0))?;
    let name = machine.heap.symbols.name(symbol).to_owned();
    Ok(machine.heap.symbols.uninterned(name).into())
}

/// Where a key stands among a symbol's properties.
struct Property {
    /// The cons of the key. The value is the next element.
    key_cell: Value,
    /// The cons before that, or `()`.
    before: Value,
}

fn find(machine: &mut Machine, symbol: Value, key: Value) -> Result<Option<Property>> {
    if symbol.is_nil() {
        return Ok(None);
    }
    let mut rest = machine.heap.symbols.plist(machine.symbol(symbol)?);
    let mut before = Value::NIL;
    let mut walk = Walk::over(rest);
    while rest.cdr().is_cons() {
        if rest.car() == key {
            return Ok(Some(Property { key_cell: rest, before }));
        }
        walk.step(&mut machine.heap)?;
        before = rest.cdr();
        rest = before.cdr();
    }
    Ok(None)
}

fn getprop(machine: &mut Machine, args: Args) -> Result<Value> {
    let [symbol, key] = unpack(args);
    match find(machine, symbol, key)? {
        Some(property) => Ok(property.key_cell.cdr().car()),
        None => Ok(Value::NIL),
    }
}

fn putprop(machine: &mut Machine, args: Args) -> Result<Value> {
    let [symbol, value, key] = unpack(args);
    let Some(property) = find(machine, symbol, key)? else { return addprop(machine, args) };
    machine.heap.set_car(property.key_cell.cdr(), value);
    Ok(value)
}

fn addprop(machine: &mut Machine, args: Args) -> Result<Value> {
    let [symbol, value, key] = unpack(args);
    let symbol = machine.symbol(symbol)?;
    let others = machine.heap.symbols.plist(symbol);
    let plist = machine.heap.list_onto(&[key, value], others);
    machine.heap.set_plist(symbol, plist);
    Ok(value)
}

fn remprop(machine: &mut Machine, args: Args) -> Result<Value> {
    let [symbol, key] = unpack(args);
    let Some(Property { key_cell, before }) = find(machine, symbol, key)? else { return Ok(Value::NIL) };
    let after = key_cell.cdr().cdr();
    if before.is_cons() {
        machine.heap.set_cdr(before, after);
    } else {
        let symbol = machine.symbol(symbol)?;
        machine.heap.set_plist(symbol, after);
    }
    Ok(key_cell)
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
