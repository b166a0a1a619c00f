//! Writes data as text, on one line, with an explicit stack.

use std::fmt::{Display, Write};

use super::token::reads_as_symbol;
use crate::heap::{BYTES_PER_STEP, Heap, Immediate, Kind, Limit, Value, Walk, names};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// No quotes on strings and no bars on symbols.
    Plain,
    /// So that reading it gives the same data.
    Readable,
}

/// What remains of a list or a vector that has been opened.
#[derive(Clone, Copy)]
enum Rest {
    List(Value),
    Vector(Value, usize),
}

/// The text of a value, in pieces.
pub(super) struct Printer {
    style: Style,
    next: Option<Value>,
    open: Vec<Rest>,
}

impl Printer {
    pub fn new(value: Value, style: Style) -> Printer {
        Printer { style, next: Some(value), open: Vec::new() }
    }

    /// Appends a piece, unless the text is complete.
    pub fn advance(&mut self, heap: &Heap, out: &mut String) -> bool {
        if let Some(value) = self.next.take() {
            self.begin(heap, value, out);
            return true;
        }
        match self.open.pop() {
            None => return false,
            Some(Rest::List(Value::NIL)) => out.push(')'),
            Some(Rest::List(rest)) => match rest.pair() {
                Some((element, rest)) => {
                    out.push(' ');
                    self.next = Some(element);
                    self.open.push(Rest::List(rest));
                }
                None => {
                    out.push_str(" . ");
                    self.next = Some(rest);
                    self.open.push(Rest::List(Value::NIL));
                }
            },
            Some(Rest::Vector(vector, index)) => match vector.fields().get(index) {
                None => out.push(']'),
                Some(&element) => {
                    if index > 0 {
                        out.push(' ');
                    }
                    self.next = Some(element);
                    self.open.push(Rest::Vector(vector, index + 1));
                }
            },
        }
        true
    }

    fn begin(&mut self, heap: &Heap, value: Value, out: &mut String) {
        if let Some(datum) = value.operand_of(names::QUOTE) {
            out.push('\'');
            self.next = Some(datum);
        } else if let Some((first, rest)) = value.pair() {
            out.push('(');
            self.next = Some(first);
            self.open.push(Rest::List(rest));
        } else if value.is(Kind::Vector) {
            out.push_str("#[");
            self.open.push(Rest::Vector(value, 0));
        } else {
            atom(heap, value, self.style, out);
        }
    }

    /// About how many steps the next piece costs, beyond the usual.
    fn surcharge(&self) -> usize {
        match self.next {
            Some(value) if value.is(Kind::BigInt) => value.size() * value.size().isqrt() / 4,
            _ => 0,
        }
    }
}

fn atom(heap: &Heap, value: Value, style: Style, out: &mut String) {
    if let Some(n) = value.as_int() {
        display(n, out);
    } else if let Some(symbol) = value.as_symbol() {
        let name = heap.symbols.name(symbol);
        if style == Style::Plain || reads_as_symbol(name) {
            out.push_str(name);
        } else {
            write_escaped(name, '|', out);
        }
    } else if let Some(text) = value.as_str() {
        match style {
            Style::Plain => out.push_str(text),
            Style::Readable => write_escaped(text, '"', out),
        }
    } else if let Some(number) = value.as_float() {
        print_float(number, out);
    } else if let Some(n) = value.as_bigint() {
        display(n, out);
    } else if let Some(number) = value.payload(Immediate::Channel) {
        display(format_args!("#<channel {number}>"), out);
    } else if value.is(Kind::Record) {
        print_record(heap, value, out);
    } else {
        out.push_str(match value.kind() {
            None if value.is_nil() => "()",
            Some(Kind::Closure) => "#<function>",
            Some(Kind::Table) => "#<hash-table>",
            _ => "#<internal>",
        });
    }
}

fn display(shown: impl Display, out: &mut String) {
    // Writing to a `String` cannot fail.
    let _ = write!(out, "{shown}");
}

/// Its type, and the field after that if it is a name.
fn print_record(heap: &Heap, record: Value, out: &mut String) {
    let symbols = record.fields().iter().take(2).map_while(|field| field.as_symbol());
    let names: Vec<&str> = symbols.map(|symbol| heap.symbols.name(symbol)).collect();
    display(format_args!("#<{}>", names.join(" ")), out);
}

/// The fewest digits that read back, with a point or an exponent.
fn print_float(number: f64, out: &mut String) {
    match number {
        f64::INFINITY => out.push_str("+inf.0"),
        f64::NEG_INFINITY => out.push_str("-inf.0"),
        _ if number.is_nan() => out.push_str("+nan.0"),
        _ => display(format_args!("{number:?}"), out),
    }
}

fn write_escaped(text: &str, mark: char, out: &mut String) {
    out.push(mark);
    for c in text.chars() {
        match c {
            '\n' => out.push_str("\\n"),
            '\t' => out.push_str("\\t"),
            '\r' => out.push_str("\\r"),
            _ if c == mark || c == '\\' => out.extend(['\\', c]),
            _ if c.is_control() => out.extend(c.escape_unicode()),
            _ => out.push(c),
        }
    }
    out.push(mark);
}

/// Appends the text of `value` to `out`, within the limits.
pub fn print(heap: &mut Heap, value: Value, style: Style, out: &mut String) -> Result<(), Limit> {
    let mut printer = Printer::new(value, style);
    let mut walk = Walk::over(value);
    let start = out.len();
    loop {
        heap.spend(printer.surcharge())?;
        if !printer.advance(heap, out) {
            return heap.spend((out.len() - start) / BYTES_PER_STEP);
        }
        walk.step(heap)?;
        if out.len() > heap.budget.max_bytes() {
            return Err(Limit::Memory);
        }
    }
}

pub fn to_text(heap: &mut Heap, value: Value, style: Style) -> Result<String, Limit> {
    let mut text = String::new();
    print(heap, value, style, &mut text)?;
    Ok(text)
}

/// The beginning of a value's text, for a message. It is quick whatever the value.
pub fn brief(heap: &Heap, value: Value) -> String {
    const LONGEST: usize = 240;
    const MOST_WORDS_CONVERTED: usize = 1000;
    let mut printer = Printer::new(value, Style::Readable);
    let mut text = String::new();
    while text.len() <= LONGEST {
        let next = printer.next.unwrap_or(Value::NIL);
        if next.is(Kind::BigInt) && next.size() > MOST_WORDS_CONVERTED {
            display(format_args!("#<integer of about {} bits>", 64 * next.size()), &mut text);
            printer.next = None;
        } else if let Some(long) = next.as_str()
            && long.len() > 2 * LONGEST
        {
            let beginning = &long[..long.floor_char_boundary(2 * LONGEST)];
            write_escaped(beginning, '"', &mut text);
        } else if !printer.advance(heap, &mut text) {
            return text;
        }
    }
    format!("{}…", &text[..text.floor_char_boundary(LONGEST)])
}
