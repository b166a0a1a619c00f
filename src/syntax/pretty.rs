//! Lays a value out over several lines: what fits stays on one, and the rest is indented.

use super::printer::{Printer, Style, print, to_text};
use crate::heap::{Heap, Limit, Value, names};

pub fn pretty(heap: &mut Heap, value: Value, width: usize) -> Result<String, Limit> {
    // This also refuses circular and enormous values, before any layout is tried.
    let flat = to_text(heap, value, Style::Readable)?;
    if flat.chars().count() <= width {
        return Ok(flat);
    }
    let mut layout = Layout { heap, width, out: String::new(), line_start: 0 };
    layout.write(value, 0)?;
    Ok(layout.out)
}

struct Layout<'a> {
    heap: &'a mut Heap,
    width: usize,
    out: String,
    line_start: usize,
}

impl Layout<'_> {
    fn column(&self) -> usize {
        self.out[self.line_start..].chars().take(self.width).count()
    }

    /// Whether `value` and `after` more characters fit on the rest of the line.
    fn fits(&self, value: Value, after: usize) -> bool {
        let room = self.width.saturating_sub(self.column() + after);
        let mut printer = Printer::new(value, Style::Readable);
        let mut text = String::new();
        while printer.advance(self.heap, &mut text) {
            if text.len() > room && text.chars().nth(room).is_some() {
                return false;
            }
        }
        true
    }

    fn start_line(&mut self, indent: usize) {
        self.out.push('\n');
        self.line_start = self.out.len();
        self.out.extend(std::iter::repeat_n(' ', indent));
    }

    /// Writes a value that so many closing brackets will follow.
    /// Each level of recursion moves right, and none starts in the last quarter of the line.
    fn write(&mut self, value: Value, closers: usize) -> Result<(), Limit> {
        let column = self.column();
        let is_compound = value.is_cons() || value.as_vector().is_some();
        if !is_compound || column > self.width * 3 / 4 || self.fits(value, closers) {
            return print(self.heap, value, Style::Readable, &mut self.out);
        }
        if let Some(datum) = value.operand_of(names::QUOTE) {
            self.out.push('\'');
            return self.write(datum, closers);
        }
        let (elements, tail) = match value.as_vector() {
            Some(elements) => (elements.to_vec(), Value::NIL),
            None => self.heap.elements(value)?,
        };
        let (opening, closing) = if value.is_cons() { ("(", ')') } else { ("#[", ']') };
        self.out.push_str(opening);
        let is_form = value.car().is_symbol() && elements.iter().any(|element| element.is_cons());
        let indent = column + opening.len() + usize::from(is_form);
        for (index, &element) in elements.iter().enumerate() {
            let after = if index + 1 == elements.len() { closers + 1 } else { 0 };
            if index > 0 {
                // Atoms fill their lines; a list follows an atom only if it fits whole.
                if !elements[index - 1].is_cons() && self.fits(element, after + 1) {
                    self.out.push(' ');
                } else {
                    self.start_line(indent);
                }
            }
            self.write(element, after)?;
        }
        if !tail.is_nil() {
            self.out.push_str(" . ");
            print(self.heap, tail, Style::Readable, &mut self.out)?;
        }
        self.out.push(closing);
        Ok(())
    }
}
