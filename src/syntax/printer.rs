//! Writes data as text, on one line, with an explicit stack.

use std::fmt::Write;

use super::token::reads_as_symbol;
use crate::heap::{Heap, Immediate, Kind, Limit, Value, Walk, names};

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
            Some(Rest::List(rest)) => {
                let (element, rest, gap) =
                    rest.pair().map_or((rest, Value::NIL, " . "), |(car, cdr)| (car, cdr, " "));
                out.push_str(gap);
                self.next = Some(element);
                self.open.push(Rest::List(rest));
            }
            Some(Rest::Vector(vector, index)) => match vector.fields().get(index) {
                None => out.push(']'),
                Some(&element) => {
                    out.push_str(if index > 0 { " " } else { "" });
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
    // Writing to a `String` cannot fail.
    let _ = if let Some(n) = value.as_int() {
        write!(out, "{n}")
    } else if let Some(symbol) = value.as_symbol() {
        match heap.symbols.name(symbol) {
            name if style == Style::Plain || reads_as_symbol(name) => out.write_str(name),
            name => return write_escaped(name, '|', out),
        }
    } else if let Some(text) = value.as_str() {
        if style == Style::Plain { out.write_str(text) } else { return write_escaped(text, '"', out) }
    } else if let Some(number) = value.as_float() {
        return print_float(number, out);
    } else if let Some(n) = value.as_bigint() {
        write!(out, "{n}")
    } else if let Some(number) = value.payload(Immediate::Channel) {
        write!(out, "#<channel {number}>")
    } else if value.is(Kind::Record) {
        let name = |field: &Value| field.as_symbol().map(|symbol| heap.symbols.name(symbol));
        write!(out, "#<{}>", value.fields().iter().take(2).map_while(name).collect::<Vec<&str>>().join(" "))
    } else {
        out.write_str(match value.kind() {
            None if value.is_nil() => "()",
            Some(Kind::Closure) => "#<function>",
            Some(Kind::Table) => "#<hash-table>",
            _ => "#<internal>",
        })
    };
}

/// The fewest digits that read back, with a point or an exponent.
fn print_float(number: f64, out: &mut String) {
    match number {
        f64::INFINITY => out.push_str("+inf.0"),
        f64::NEG_INFINITY => out.push_str("-inf.0"),
        _ if number.is_nan() => out.push_str("+nan.0"),
        _ => out.push_str(&format!("{number:?}")),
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
    let (mut printer, mut walk, start) = (Printer::new(value, style), Walk::over(value), out.len());
    loop {
        heap.spend(printer.surcharge())?;
        if !printer.advance(heap, out) {
            return heap.spend((out.len() - start) >> 8);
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
    let (mut printer, mut text) = (Printer::new(value, Style::Readable), String::new());
    while text.len() <= LONGEST {
        if let Some(huge) = printer.next.take_if(|next| next.is(Kind::BigInt) && next.size() > 1000) {
            text.push_str(&format!("#<integer of about {} bits>", 64 * huge.size()));
        } else if let Some(long) =
            printer.next.as_ref().and_then(|next| next.as_str()).filter(|it| it.len() > 2 * LONGEST)
        {
            write_escaped(&long[..long.floor_char_boundary(2 * LONGEST)], '"', &mut text);
        } else if !printer.advance(heap, &mut text) {
            return text;
        }
    }
    format!("{}…", &text[..text.floor_char_boundary(LONGEST)])
}
