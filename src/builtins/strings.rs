//! Strings and characters. A character is its code, and an index counts characters.

use super::io::{current_style, read_text};
use super::predicates::argument_if;
use crate::compile::{Builtin, builtin};
use crate::heap::Value;
use crate::syntax::{Result, to_text};
use crate::vm::{Args, Machine};

#[rustfmt::skip]
pub const BUILTINS: &[Builtin] = &[
    builtin("(catenate x…)", "The string of the names of the arguments.", catenate),
    builtin("(string x)", "The name of x, as a string.", |m, a| if a.get(0).as_str().is_some() { Ok(a.get(0)) } else { catenate(m, a) }),
    builtin("(pname x)", "The list of the codes of its name.", |m, a| m.text(a.get(0)).and_then(|text| characters(m, &text, |_, c| code(c)))),
    builtin("(plength x)", "The number of characters in its name.", length),
    builtin("(slength string)", "The number of its characters.", length),
    builtin("(slen string)", "The same as slength.", length),
    builtin("(explode x)", "The codes of what prin would write.", |m, a| printed(m, a).and_then(|text| characters(m, &text, |_, c| code(c)))),
    builtin("(explodech x)", "What prin would write, as one-character atoms.", |m, a| printed(m, a).and_then(|text| characters(m, &text, atom))),
    builtin("(implode codes)", "The datum that these codes spell.", |m, a| m.list(a.get(0)).and_then(|codes| m.text(codes)).and_then(|text| read_text(m, &text))),
    builtin("(implodech atoms)", "The datum that these atoms spell.", implodech),
    builtin("(ascii code)", "The one-character symbol, or the digit, with that code.", |m, a| m.character(a.get(0)).map(|c| atom(m, c))),
    builtin("(cascii x)", "The code of the first character of its name.", |m, a| m.text(a.get(0))?.chars().next().map(code).ok_or_else(|| m.wrong("a character", a.get(0)))),
    builtin("(uppercase code)", "The code of its capital.", |m, a| Ok(recased(a.get(0), m.character(a.get(0))?.to_uppercase()))),
    builtin("(lowercase code)", "The code of its small letter.", |m, a| Ok(recased(a.get(0), m.character(a.get(0))?.to_lowercase()))),
    builtin("(letterp code)", "The code, if it is a letter's.", |m, a| argument_if(m.character(a.get(0))?.is_alphabetic(), a)),
    builtin("(digitp code)", "The code, if it is a digit's.", |m, a| argument_if(m.character(a.get(0))?.is_ascii_digit(), a)),
    builtin("(substring string start [count])", "So many characters from start, or all that there are.", substring),
    builtin("(sref string index)", "The code at an index.", sref),
    builtin("(chrnth index string)", "The code at an index, or ().", |m, a| Ok(a.get(0).as_int().filter(|&index| index < 0).map_or_else(|| character_at(m, a.get(1), a.get(0)), |_| Ok(None))?.map_or(Value::NIL, code))),
    builtin("(index part string [from])", "The position of a substring, or ().", |m, a| m.text(a.get(0)).and_then(|part| search(m, a.get(1), a.optional(2), |text| text.find(&*part)))),
    builtin("(chrpos code string [from])", "The position of a character, or ().", |m, a| m.character(a.get(0)).and_then(|c| search(m, a.get(1), a.optional(2), |text| text.find(c)))),
    builtin("(scanstring string set [from])", "The position of the first character that is in the set, or ().", |m, a| scan(m, a, true)),
    builtin("(spanstring string set [from])", "The position of the first character that is not in the set, or ().", |m, a| scan(m, a, false)),
    builtin("(makestring n code)", "A string of n times a character.", |m, a| m.character(a.get(1)).and_then(|c| repeated(m, a.get(0), c.encode_utf8(&mut [0; 4])))),
    builtin("(duplstring n string)", "A string of n times another.", |m, a| m.index(a.get(0)).and(m.text(a.get(1))).and_then(|text| repeated(m, a.get(0), &text))),
    builtin("(eqstring a b)", "The string, if both have the same characters.", eqstring),
    builtin("(alphalessp a b)", "t unless a comes after b, by character codes.", |m, a| Ok((*m.text(a.get(0))? <= *m.text(a.get(1))?).into())),
];

pub(super) fn code(character: char) -> Value {
    Value::int(u32::from(character).into())
}

fn atom(machine: &mut Machine, character: char) -> Value {
    let symbol = || machine.heap.intern(character.encode_utf8(&mut [0; 4]));
    character.to_digit(10).map_or_else(symbol, |digit| Value::int(digit.into()))
}

/// A letter whose other case has several characters stays as it is.
fn recased(original: Value, mut other: impl ExactSizeIterator<Item = char>) -> Value {
    if other.len() == 1 { other.next().map_or(original, code) } else { original }
}

fn join(machine: &mut Machine, parts: &[Value]) -> Result<String> {
    parts.iter().try_fold(String::new(), |mut whole, &part| {
        let text = machine.text(part)?;
        machine.heap.has_room_for(whole.len() + text.len())?;
        whole.push_str(&text);
        Ok(whole)
    })
}

pub(super) fn joined(machine: &mut Machine, args: Args) -> Result<String> {
    join(machine, args.all())
}

fn catenate(machine: &mut Machine, args: Args) -> Result<Value> {
    joined(machine, args).and_then(|text| machine.string(&text))
}

fn implodech(machine: &mut Machine, args: Args) -> Result<Value> {
    let atoms = machine.elements(args.get(0))?;
    join(machine, &atoms).and_then(|text| read_text(machine, &text))
}

fn printed(machine: &mut Machine, args: Args) -> Result<String> {
    let style = current_style(machine);
    Ok(to_text(&mut machine.heap, args.get(0), style)?)
}

fn characters(machine: &mut Machine, text: &str, element: fn(&mut Machine, char) -> Value) -> Result<Value> {
    machine.heap.reserve(16 * text.len())?;
    Ok(text.chars().rev().fold(Value::NIL, |rest, character| {
        let element = element(machine, character);
        machine.heap.cons(element, rest)
    }))
}

fn length(machine: &mut Machine, args: Args) -> Result<Value> {
    let counted = args
        .get(0)
        .char_count()
        .map_or_else(|| machine.text(args.get(0)).map(|text| text.chars().count()), Ok);
    counted.map(Value::count)
}

/// The string that a value is, or stands for.
fn to_string(machine: &mut Machine, value: Value) -> Result<Value> {
    if value.as_str().is_some() {
        return Ok(value);
    }
    let text = machine.text(value)?;
    machine.string(&text)
}

/// The text of a string from the character at `index` on.
fn text_from<'s>(machine: &mut Machine, string: &'s Value, index: usize) -> Result<&'s str> {
    let (text, count) = (string.as_str().unwrap_or_default(), string.char_count().unwrap_or(0));
    if index >= count || text.len() == count {
        return Ok(if index < count { &text[index..] } else { "" });
    }
    let offset = machine.heap.character_offset(*string, index)?;
    Ok(&text[offset..])
}

fn character_at(machine: &mut Machine, string: Value, index: Value) -> Result<Option<char>> {
    let index = machine.index(index)?;
    let string = to_string(machine, string)?;
    Ok(text_from(machine, &string, index)?.chars().next())
}

fn sref(machine: &mut Machine, args: Args) -> Result<Value> {
    match character_at(machine, args.get(0), args.get(1))? {
        Some(character) => Ok(code(character)),
        None => machine.position(args.get(1), 0, args.get(0)).map(Value::count),
    }
}

fn substring(machine: &mut Machine, args: Args) -> Result<Value> {
    let start = machine.index(args.get(1))?;
    let count = args.optional(2).map_or(Ok(usize::MAX), |count| machine.repetitions(count))?;
    let string = to_string(machine, args.get(0))?;
    let rest = text_from(machine, &string, start)?;
    machine.string(rest.char_indices().nth(count).map_or(rest, |(end, _)| &rest[..end]))
}

fn search(
    machine: &mut Machine,
    string: Value,
    from: Option<Value>,
    find: impl FnOnce(&str) -> Option<usize>,
) -> Result<Value> {
    let from = from.map_or(Ok(0), |from| machine.index(from))?;
    let string = to_string(machine, string)?;
    let rest = text_from(machine, &string, from)?;
    let found = find(rest).filter(|_| Some(from) <= string.char_count());
    machine.heap.spend(found.unwrap_or(rest.len()) >> 6)?;
    Ok(found.map_or(Value::NIL, |offset| Value::count(from + rest[..offset].chars().count())))
}

fn scan(machine: &mut Machine, args: Args, wanted: bool) -> Result<Value> {
    let mut set: Vec<char> = machine.text(args.get(1))?.chars().collect();
    set.sort_unstable();
    search(machine, args.get(0), args.optional(2), |text| {
        text.find(|c| set.binary_search(&c).is_ok() == wanted)
    })
}

fn repeated(machine: &mut Machine, count: Value, text: &str) -> Result<Value> {
    let count = machine.repetitions(count)?;
    machine.heap.has_room_for(count.saturating_mul(text.len()))?;
    machine.string(&text.repeat(if text.is_empty() { 0 } else { count }))
}

fn eqstring(machine: &mut Machine, args: Args) -> Result<Value> {
    let string = to_string(machine, args.get(0))?;
    let text = text_from(machine, &string, 0)?;
    Ok(if *text == *machine.text(args.get(1))? { string } else { Value::NIL })
}
