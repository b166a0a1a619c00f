//! Lays a value out over several lines: what fits stays on one, and the rest is indented.

use super::printer::{Printer, Style, print, to_text};
use crate::heap::{Heap, Limit, Value, names};

pub fn pretty(heap: &mut Heap, value: Value, width: usize) -> Result<String, Limit> {
    // This also refuses circular and enormous values, before any layout is tried.
    let flat = to_text(heap, value, Style::Readable)?;
    let mut layout = Layout { heap, width, out: String::new(), line_start: 0 };
    if is_path(value) {
        layout.write_steps(value, 0)?;
    } else if let Some((path, cycle)) = as_counterexample(value) {
        layout.out.push('(');
        layout.write_steps(path, 0)?;
        layout.start_line(1);
        layout.write_steps(cycle, 1)?;
        layout.out.push(')');
    } else if flat.chars().count() <= width {
        return Ok(flat);
    } else {
        layout.write(value, 0)?;
    }
    Ok(layout.out)
}

fn as_two(list: Value) -> Option<(Value, Value)> {
    let (second, end) = list.cdr().pair()?;
    end.is_nil().then_some((list.car(), second))
}

/// Whether it is a list of one or more `(rule state)`.
fn is_steps(list: Value) -> bool {
    let is_step = |entry| as_two(entry).is_some_and(|(rule, _)| !rule.is_movable());
    list.is_cons() && list.conses().all(|cell| is_step(cell.car()) && cell.cdr().is_list())
}

/// Whether it has the form of what `search` gives.
fn is_path(value: Value) -> bool {
    is_steps(value) && value.car().car().is_nil()
}

fn as_counterexample(value: Value) -> Option<(Value, Value)> {
    as_two(value).filter(|&(path, cycle)| is_path(path) && is_steps(cycle))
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

    /// Writes the entries of a path, each on a line of its own.
    fn write_steps(&mut self, steps: Value, closers: usize) -> Result<(), Limit> {
        self.out.push('(');
        let indent = self.column();
        for cell in steps.conses() {
            if cell.cdr().is_nil() {
                self.write(cell.car(), closers + 1)?;
            } else {
                self.write(cell.car(), 0)?;
                self.start_line(indent);
            }
        }
        self.out.push(')');
        Ok(())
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
