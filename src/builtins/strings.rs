//! Strings and characters. A character is its code, and an index counts characters.

use super::support::{argument_if, unpack};
use super::text::{code, join, printed, read_text};
use crate::compile::{Builtin, builtin};
use crate::heap::{CONS_BYTES, Value};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin] = &[
    builtin(
        "(split string [separator])",
        "The list of the strings between the separators, or between runs of white space.",
        split,
    ),
    builtin(
        "(join list [separator])",
        "The string of the names of the elements, with the separator or a space between them.",
        join_list,
    ),
    builtin("(catenate x…)", "The string of the names of the arguments.", catenate),
    builtin("(string x)", "The name of x, as a string.", string),
    builtin("(pname x)", "The list of the codes of its name.", pname),
    builtin("(plength x)", "The number of characters in its name.", length),
    builtin("(slength string)", "The number of its characters.", length),
    builtin("(slen string)", "The same as slength.", length),
    builtin("(explode x)", "The codes of what prin would write.", explode),
    builtin("(explodech x)", "What prin would write, as one-character atoms.", explodech),
    builtin("(implode codes)", "The datum that these codes spell.", implode),
    builtin("(implodech atoms)", "The datum that these atoms spell.", implodech),
    builtin("(ascii code)", "The one-character symbol, or the digit, with that code.", ascii),
    builtin("(cascii x)", "The code of the first character of its name.", cascii),
    builtin("(uppercase code)", "The code of its capital.", |machine, args| {
        recased(machine, args.get(0), char::to_uppercase)
    }),
    builtin("(lowercase code)", "The code of its small letter.", |machine, args| {
        recased(machine, args.get(0), char::to_lowercase)
    }),
    builtin("(letterp code)", "The code, if it is a letter's.", |machine, args| {
        argument_if(machine.character(args.get(0))?.is_alphabetic(), args)
    }),
    builtin("(digitp code)", "The code, if it is a digit's.", |machine, args| {
        argument_if(machine.character(args.get(0))?.is_ascii_digit(), args)
    }),
    builtin(
        "(substring string start [count])",
        "So many characters from start, or all that there are.",
        substring,
    ),
    builtin("(sref string index)", "The code at an index.", sref),
    builtin("(chrnth index string)", "The code at an index, or ().", chrnth),
    builtin("(index part string [from])", "The position of a substring, or ().", index),
    builtin("(chrpos code string [from])", "The position of a character, or ().", chrpos),
    builtin(
        "(scanstring string set [from])",
        "The position of the first character that is in the set, or ().",
        |machine, args| scan(machine, args, true),
    ),
    builtin(
        "(spanstring string set [from])",
        "The position of the first character that is not in the set, or ().",
        |machine, args| scan(machine, args, false),
    ),
    builtin("(makestring n code)", "A string of n times a character.", makestring),
    builtin("(duplstring n string)", "A string of n times another.", duplstring),
    builtin("(eqstring a b)", "The string, if both have the same characters.", eqstring),
    builtin("(alphalessp a b)", "t unless a comes after b, by character codes.", alphalessp),
];

fn catenate(machine: &mut Machine, args: Args) -> Result<Value> {
    let text = join(machine, args.all())?;
    machine.string(&text)
}

fn string(machine: &mut Machine, args: Args) -> Result<Value> {
    let [x] = unpack(args);
    if x.as_str().is_some() { Ok(x) } else { catenate(machine, args) }
}

fn length(machine: &mut Machine, args: Args) -> Result<Value> {
    let [x] = unpack(args);
    let count = match x.char_count() {
        Some(count) => count,
        None => machine.text(x)?.chars().count(),
    };
    Ok(Value::count(count))
}

/// The one-character symbol, or the digit.
fn atom(machine: &mut Machine, character: char) -> Value {
    match character.to_digit(10) {
        Some(digit) => Value::int(digit.into()),
        None => machine.heap.intern(character.encode_utf8(&mut [0; char::MAX_LEN_UTF8])),
    }
}

/// A list with an element for each character.
fn characters(machine: &mut Machine, text: &str, element: fn(&mut Machine, char) -> Value) -> Result<Value> {
    machine.heap.reserve(CONS_BYTES * text.len())?;
    let mut list = Value::NIL;
    for character in text.chars().rev() {
        let element = element(machine, character);
        list = machine.heap.cons(element, list);
    }
    Ok(list)
}

fn codes(machine: &mut Machine, text: &str) -> Result<Value> {
    characters(machine, text, |_, character| code(character))
}

fn pname(machine: &mut Machine, args: Args) -> Result<Value> {
    let text = machine.text(args.get(0))?;
    codes(machine, &text)
}

fn explode(machine: &mut Machine, args: Args) -> Result<Value> {
    let text = printed(machine, args.get(0))?;
    codes(machine, &text)
}

fn explodech(machine: &mut Machine, args: Args) -> Result<Value> {
    let text = printed(machine, args.get(0))?;
    characters(machine, &text, atom)
}

fn implode(machine: &mut Machine, args: Args) -> Result<Value> {
    let codes = machine.list(args.get(0))?;
    let text = machine.text(codes)?;
    read_text(machine, &text)
}

fn implodech(machine: &mut Machine, args: Args) -> Result<Value> {
    let atoms = machine.elements(args.get(0))?;
    let text = join(machine, &atoms)?;
    read_text(machine, &text)
}

fn ascii(machine: &mut Machine, args: Args) -> Result<Value> {
    let character = machine.character(args.get(0))?;
    Ok(atom(machine, character))
}

fn cascii(machine: &mut Machine, args: Args) -> Result<Value> {
    let [x] = unpack(args);
    match machine.text(x)?.chars().next() {
        Some(first) => Ok(code(first)),
        None => Err(machine.wrong("a character", x)),
    }
}

/// A letter whose other case has several characters stays as it is.
fn recased<Other: ExactSizeIterator<Item = char>>(
    machine: &Machine,
    letter: Value,
    recase: fn(char) -> Other,
) -> Result<Value> {
    let mut other = recase(machine.character(letter)?);
    match other.next() {
        Some(only) if other.len() == 0 => Ok(code(only)),
        _ => Ok(letter),
    }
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
    let text = string.as_str().unwrap_or_default();
    let count = string.char_count().unwrap_or(0);
    if index >= count {
        return Ok("");
    }
    let is_ascii = text.len() == count;
    let offset = if is_ascii { index } else { machine.heap.character_offset(*string, index)? };
    Ok(&text[offset..])
}

fn character_at(machine: &mut Machine, string: Value, index: Value) -> Result<Option<char>> {
    let index = machine.index(index)?;
    let string = to_string(machine, string)?;
    Ok(text_from(machine, &string, index)?.chars().next())
}

fn sref(machine: &mut Machine, args: Args) -> Result<Value> {
    let [string, index] = unpack(args);
    match character_at(machine, string, index)? {
        Some(character) => Ok(code(character)),
        // No index is within a length of 0, so this is the error.
        None => machine.position(index, 0, string).map(Value::count),
    }
}

fn chrnth(machine: &mut Machine, args: Args) -> Result<Value> {
    let [index, string] = unpack(args);
    if matches!(index.as_int(), Some(..0)) {
        return Ok(Value::NIL);
    }
    let character = character_at(machine, string, index)?;
    Ok(character.map_or(Value::NIL, code))
}

fn substring(machine: &mut Machine, args: Args) -> Result<Value> {
    let [string, start] = unpack(args);
    let start = machine.index(start)?;
    let count = match args.optional(2) {
        Some(count) => machine.repetitions(count)?,
        None => usize::MAX,
    };
    let string = to_string(machine, string)?;
    let rest = text_from(machine, &string, start)?;
    match rest.char_indices().nth(count) {
        Some((end, _)) => machine.string(&rest[..end]),
        None => machine.string(rest),
    }
}

/// The index of what `find` finds, by its offset in bytes, in a string from some index on; or `()`.
fn search(
    machine: &mut Machine,
    string: Value,
    from: Option<Value>,
    find: impl FnOnce(&str) -> Option<usize>,
) -> Result<Value> {
    const BYTES_SEARCHED_IN_A_STEP: usize = 64;
    let from = match from {
        Some(from) => machine.index(from)?,
        None => 0,
    };
    let string = to_string(machine, string)?;
    let rest = text_from(machine, &string, from)?;
    // Past the end, not even the empty string is found.
    let is_within = from <= string.char_count().unwrap_or(0);
    let found = if is_within { find(rest) } else { None };
    machine.heap.spend(found.unwrap_or(rest.len()) / BYTES_SEARCHED_IN_A_STEP)?;
    match found {
        Some(offset) => Ok(Value::count(from + rest[..offset].chars().count())),
        None => Ok(Value::NIL),
    }
}

fn index(machine: &mut Machine, args: Args) -> Result<Value> {
    let [part, string] = unpack(args);
    let from = args.optional(2);
    let part = machine.text(part)?;
    search(machine, string, from, |text| text.find(&*part))
}

fn chrpos(machine: &mut Machine, args: Args) -> Result<Value> {
    let [character, string] = unpack(args);
    let from = args.optional(2);
    let character = machine.character(character)?;
    search(machine, string, from, |text| text.find(character))
}

fn scan(machine: &mut Machine, args: Args, is_in_set: bool) -> Result<Value> {
    let [string, set] = unpack(args);
    let from = args.optional(2);
    let mut set: Vec<char> = machine.text(set)?.chars().collect();
    set.sort_unstable();
    let is_wanted = |character| set.binary_search(&character).is_ok() == is_in_set;
    search(machine, string, from, |text| text.find(is_wanted))
}

fn repeated(machine: &mut Machine, count: Value, text: &str) -> Result<Value> {
    let count = machine.repetitions(count)?;
    machine.heap.has_room_for(count.saturating_mul(text.len()))?;
    machine.string(&text.repeat(count))
}

fn makestring(machine: &mut Machine, args: Args) -> Result<Value> {
    let [count, character] = unpack(args);
    let character = machine.character(character)?;
    repeated(machine, count, character.encode_utf8(&mut [0; char::MAX_LEN_UTF8]))
}

fn duplstring(machine: &mut Machine, args: Args) -> Result<Value> {
    let [count, string] = unpack(args);
    // Unlike `makestring`, it refuses a negative count.
    machine.index(count)?;
    let text = machine.text(string)?;
    repeated(machine, count, &text)
}

fn eqstring(machine: &mut Machine, args: Args) -> Result<Value> {
    let [string, other] = unpack(args);
    let string = to_string(machine, string)?;
    let other = machine.text(other)?;
    Ok(if string.as_str() == Some(&other) { string } else { Value::NIL })
}

fn alphalessp(machine: &mut Machine, args: Args) -> Result<Value> {
    let first = machine.text(args.get(0))?;
    let second = machine.text(args.get(1))?;
    Ok((*first <= *second).into())
}

fn split(machine: &mut Machine, args: Args) -> Result<Value> {
    let text = machine.text(args.get(0))?;
    let separator = args.optional(1).map(|separator| machine.text(separator)).transpose()?;
    let pieces: &mut dyn Iterator<Item = &str> = match separator.as_deref() {
        None => &mut text.split_whitespace(),
        Some("") => return Err(machine.wrong("a separator", args.get(1))),
        Some(separator) => &mut text.split(separator),
    };
    let mut reversed = Value::NIL;
    for piece in pieces {
        machine.heap.spend(1)?;
        let piece = machine.string(piece)?;
        reversed = machine.heap.cons(piece, reversed);
    }
    Ok(machine.heap.reverse_in_place(reversed, Value::NIL, true))
}

fn join_list(machine: &mut Machine, args: Args) -> Result<Value> {
    let separator = args.optional(1).map(|separator| machine.text(separator)).transpose()?;
    let separator = separator.as_deref().unwrap_or(" ");
    let mut whole = String::new();
    for (index, element) in machine.elements(args.get(0))?.into_iter().enumerate() {
        let before = if index == 0 { "" } else { separator };
        let text = machine.text(element)?;
        machine.heap.has_room_for(whole.len() + before.len() + text.len())?;
        machine.heap.reserve(before.len() + text.len())?;
        whole.extend([before, &text]);
    }
    machine.string(&whole)
}
