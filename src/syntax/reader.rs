//! Builds data from tokens. Open lists wait on a stack of their own, so any depth is ordinary.

use std::ops::Range;
use std::sync::Arc;

use super::atom::atom;
use super::fault::{Fault, Result};
use super::positions::Positions;
use super::sharp::{self, MARK_BYTES, Sharp};
use super::source::Source;
use super::token::{self, Token};
use crate::heap::{Heap, Kind, Root, Symbol, Value, names};

/// How many tokens are read between two looks at the limit on memory.
const TOKENS_PER_CHECK: usize = 4096;

pub struct Datum {
    pub value: Value,
    pub bytes: Range<usize>,
}

pub struct Reader<'a> {
    source: &'a Arc<Source>,
    /// Where the next datum is looked for.
    pub offset: usize,
    is_le_lisp: bool,
    /// The values of the first few forms after a [`Sharp`], in the datum being read.
    values: Vec<Root>,
    awaits_value: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    List,
    /// A list whose dot came after this many data in all.
    Dotted(usize),
    Vector,
    Prefix(Symbol),
    Sharp(Sharp),
    /// The next datum is to be dropped.
    Skipped,
}

impl Shape {
    fn has_brackets(self) -> bool {
        matches!(self, Shape::List | Shape::Dotted(_) | Shape::Vector)
    }
}

/// Something that has begun and not ended.
struct Open {
    shape: Shape,
    opening: Range<usize>,
    /// Where its elements start among the data read.
    first: usize,
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a Arc<Source>) -> Reader<'a> {
        let text = &source.text;
        let offset = if text.starts_with("#!") { text.find('\n').unwrap_or(text.len()) } else { 0 };
        Reader { source, offset, is_le_lisp: false, values: Vec::new(), awaits_value: false }
    }

    /// A reader for one who can evaluate: see [`Reader::awaits_value`].
    pub fn of_program(source: &'a Arc<Source>) -> Reader<'a> {
        Reader { is_le_lisp: source.is_le_lisp(), ..Reader::new(source) }
    }

    /// Whether the last datum is only a part of one, whose value is needed to read the whole. Evaluation may
    /// move what has been read, so the whole is then read again from its start.
    pub fn awaits_value(&self) -> bool {
        self.awaits_value
    }

    pub fn give_value(&mut self, value: Root) {
        self.values.push(value);
        self.awaits_value = false;
    }

    /// Whether only blanks and comments are left.
    pub fn is_finished(&self) -> bool {
        token::skip_blanks(&self.source.text[self.offset..]).is_empty()
    }

    /// The next datum, or `None` at the end of the text.
    pub fn read(&mut self, heap: &mut Heap) -> Result<Option<Datum>> {
        self.read_into(heap, None)
    }

    pub fn read_with_positions(&mut self, heap: &mut Heap) -> Result<Option<(Datum, Positions)>> {
        let mut positions = Positions::new(self.source);
        let datum = self.read_into(heap, Some(&mut positions))?;
        Ok(datum.map(|datum| (datum, positions)))
    }

    /// The one datum of a text that must hold exactly one.
    pub fn read_only(&mut self, heap: &mut Heap) -> Result<(Datum, Positions)> {
        let Some(first) = self.read_with_positions(heap)? else {
            return Err(self.error(0..0, "there is nothing to read"));
        };
        match self.read(heap)? {
            Some(extra) => Err(self.error(extra.bytes, "one expression was expected, but this is a second")),
            None => Ok(first),
        }
    }

    fn error(&self, bytes: Range<usize>, message: impl Into<String>) -> Fault {
        Fault::syntax(message).at(self.source.place(bytes))
    }

    fn read_into(&mut self, heap: &mut Heap, mut positions: Option<&mut Positions>) -> Result<Option<Datum>> {
        let mut open: Vec<Open> = Vec::new();
        let mut data: Vec<Datum> = Vec::new();
        let mut tokens: usize = 0;
        let start = self.offset;
        let mut values_used = 0;
        'tokens: loop {
            if self.is_le_lisp
                && let Some(mark) = self.le_lisp_mark(open.last(), data.len())
            {
                open.push(mark);
                continue;
            }
            let Some((token, bytes)) = self.next_token()? else {
                return if open.is_empty() { Ok(None) } else { Err(self.unfinished(&open)) };
            };
            tokens += 1;
            if tokens.is_multiple_of(TOKENS_PER_CHECK) {
                heap.has_room_for(size_of_val(&data[..]) + size_of_val(&open[..]))?;
            }
            let opened = |shape: Shape| Open { shape, opening: bytes.clone(), first: data.len() };
            let mut datum = match token {
                Token::Open => {
                    open.push(opened(Shape::List));
                    continue;
                }
                Token::OpenVector => {
                    open.push(opened(Shape::Vector));
                    continue;
                }
                Token::Prefix(symbol) => {
                    open.push(opened(Shape::Prefix(symbol)));
                    continue;
                }
                Token::Word(".") => {
                    self.note_dot(bytes, open.last_mut(), data.len())?;
                    continue;
                }
                // Le-Lisp's programmers close a definition with brackets to spare.
                Token::Close if self.is_le_lisp && open.is_empty() => continue,
                Token::Close | Token::CloseVector => {
                    let list = self.closed_by(token, &bytes, open.pop(), data.len())?;
                    let elements = data.drain(list.first..);
                    build(heap, &list, elements, bytes.end, positions.as_deref_mut())
                }
                Token::Character(c) => Datum { value: Value::int(u32::from(c).into()), bytes },
                Token::String(text) => Datum { value: self.string(heap, text, bytes.start + 1)?, bytes },
                Token::Word(word) => match atom(heap, word) {
                    Ok(value) => Datum { value, bytes },
                    Err(fault) => return Err(fault.at(self.source.place(bytes))),
                },
            };
            while let Some(mark) = open.pop_if(|open| !open.shape.has_brackets()) {
                let whole = mark.opening.start..datum.bytes.end;
                match mark.shape {
                    Shape::Prefix(symbol) => {
                        let head = Datum { value: symbol.into(), bytes: mark.opening.clone() };
                        datum = build(
                            heap,
                            &mark,
                            [head, datum].into_iter(),
                            whole.end,
                            positions.as_deref_mut(),
                        );
                    }
                    Shape::Sharp(Sharp::Value) if open.iter().any(|open| open.shape == Shape::Skipped) => {}
                    Shape::Sharp(sharp) => {
                        let Some(value) = self.values.get(values_used).map(|root| root.get()) else {
                            heap.spend(tokens)?;
                            self.awaits_value = true;
                            self.offset = start;
                            return Ok(Some(datum));
                        };
                        values_used += 1;
                        if let Sharp::Keep(truth) = sharp {
                            if value.is_true() != truth {
                                open.push(Open { shape: Shape::Skipped, ..mark });
                            }
                            continue 'tokens;
                        }
                        datum = Datum { value, bytes: whole };
                    }
                    _ => continue 'tokens,
                }
            }
            if open.is_empty() {
                heap.notice_fixed_growth();
                self.values.clear();
                return Ok(Some(datum));
            }
            data.push(datum);
        }
    }

    /// Takes one of the marks of a Le-Lisp file, if one comes next. `read` is the number of data so far.
    fn le_lisp_mark(&mut self, around: Option<&Open>, read: usize) -> Option<Open> {
        let text = &self.source.text;
        let input = token::skip_blanks(&text[self.offset..]);
        let is_head_or_quoted = around.is_some_and(|open| {
            open.shape == Shape::Prefix(names::QUOTE) || (open.shape == Shape::List && open.first == read)
        });
        let shape = match sharp::sharp(input, is_head_or_quoted) {
            Some(sharp) => Shape::Sharp(sharp),
            None if sharp::is_splice(input) => Shape::Prefix(names::UNQUOTE_SPLICING),
            None => return None,
        };
        let start = text.len() - input.len();
        self.offset = start + MARK_BYTES;
        Some(Open { shape, opening: start..self.offset, first: read })
    }

    fn next_token(&mut self) -> Result<Option<(Token<'a>, Range<usize>)>> {
        let text = &self.source.text;
        let input = token::skip_blanks(&text[self.offset..]);
        let start = text.len() - input.len();
        self.offset = start;
        let Some(first) = input.chars().next() else { return Ok(None) };
        if let Some((rest, token)) = token::token(input) {
            self.offset = text.len() - rest.len();
            return Ok(Some((token, start..self.offset)));
        }
        let message = match first {
            '"' => "this string is never closed".into(),
            '|' => "this bar opens a symbol's name, which is never closed".into(),
            '#' => "this comment is never closed".into(),
            '[' => "a vector opens with `#[`, and a list with `(`".into(),
            '\0' => "a null character: this does not look like text".into(),
            '\x1b' => "an escape character: this text seems to hold a terminal's colour codes".into(),
            '‘' | '’' => format!("{first} is a curly quote; type ' instead"),
            _ => format!("{first} is a curly quote; type \" instead"),
        };
        self.offset = start + first.len_utf8();
        Err(self.error(start..self.offset, message))
    }

    /// Checks that a dot, met after `read` data in all, fits what is open.
    fn note_dot(&self, bytes: Range<usize>, open: Option<&mut Open>, read: usize) -> Result<()> {
        match open {
            Some(list) if list.shape == Shape::List && read > list.first => {
                list.shape = Shape::Dotted(read);
                Ok(())
            }
            _ => Err(self.error(bytes, "a dot can only stand before the last element of a list")),
        }
    }

    /// Checks that a closing bracket fits what is open.
    fn closed_by(&self, token: Token, bytes: &Range<usize>, open: Option<Open>, read: usize) -> Result<Open> {
        let bracket = &self.source.text[bytes.clone()];
        let Some(open) = open else {
            return Err(self.error(bytes.clone(), format!("this `{bracket}` closes nothing")));
        };
        let message = match open.shape {
            shape if !shape.has_brackets() => return Err(self.unfinished(&[open])),
            Shape::Vector if token == Token::Close => "a vector closes with `]`",
            Shape::List | Shape::Dotted(_) if token == Token::CloseVector => "a list closes with `)`",
            Shape::Dotted(before) if read != before + 1 => {
                "exactly one element must follow the dot of a list"
            }
            _ => return Ok(open),
        };
        Err(self.error(bytes.clone(), message).related(self.source.place(open.opening), "it opens here"))
    }

    fn unfinished(&self, open: &[Open]) -> Fault {
        let outermost = open.iter().find(|open| open.shape.has_brackets()).unwrap_or(&open[0]);
        let message = match outermost.shape {
            shape if !shape.has_brackets() => {
                format!("nothing follows this `{}`", &self.source.text[outermost.opening.clone()])
            }
            Shape::Vector => "this vector is never closed".into(),
            _ => "this list is never closed".into(),
        };
        self.error(outermost.opening.clone(), message)
    }

    fn string(&self, heap: &mut Heap, text: &str, start: usize) -> Result<Value> {
        let characters = match token::unescape(text) {
            Ok(characters) => characters,
            // Le-Lisp has no escapes.
            Err(_) if self.is_le_lisp => text.into(),
            Err(offset) => return Err(self.unknown_escape(&text[offset..], start + offset)),
        };
        heap.reserve(characters.len())?;
        Ok(heap.string(&characters))
    }

    fn unknown_escape(&self, text: &str, start: usize) -> Fault {
        let escape: String = text.chars().take(2).collect();
        self.error(start..start + escape.len(), format!("unknown escape `{escape}`"))
            .note(r#"the escapes are \n \t \r \e \0 \" \\ and \u{hex}"#)
    }
}

/// The list or the vector that started with `open`, and whose text stops at `end`.
fn build(
    heap: &mut Heap,
    open: &Open,
    mut elements: impl DoubleEndedIterator<Item = Datum> + ExactSizeIterator,
    end: usize,
    mut positions: Option<&mut Positions>,
) -> Datum {
    let bytes = open.opening.start..end;
    if open.shape == Shape::Vector {
        let values: Vec<Value> = elements.map(|datum| datum.value).collect();
        return Datum { value: heap.object(Kind::Vector, &values), bytes };
    }
    let tail = if let Shape::Dotted(_) = open.shape { elements.next_back() } else { None };
    let mut value = tail.map_or(Value::NIL, |datum| datum.value);
    for (index, element) in elements.enumerate().rev() {
        value = heap.cons(element.value, value);
        if let Some(positions) = &mut positions {
            let list_bytes = if index == 0 { bytes.clone() } else { 0..0 };
            positions.record(value, &element.bytes, &list_bytes);
        }
    }
    Datum { value, bytes }
}
