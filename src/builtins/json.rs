//! JSON as data for patterns: `(object ("key" value)…)`, `(array value…)`, `true`, `false` and `null`.
//!
//! Both ways go by events, with a stack of their own, so any depth is ordinary. Nothing here moves data.

use std::borrow::Cow;

use json_event_parser::{JsonEvent, JsonSyntaxError, LowLevelJsonParser, LowLevelJsonSerializer};

use super::io::end_of_input;
use crate::compile::{Builtin, builtin};
use crate::heap::{Heap, Value, Walk};
use crate::syntax::{Fault, Result, Style, integer, to_text};
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin] = &[
    builtin(
        "(read-json [string])",
        "The JSON value in a string, or the next one of the current input; at its end, (exit eof).",
        read_json,
    ),
    builtin("(json-string x)", "The JSON text of data such as read-json gives.", json_string),
];

const BLANKS: [char; 4] = [' ', '\t', '\r', '\n'];

/// Makes a value of the events in a text that may come in pieces.
struct Builder {
    parser: LowLevelJsonParser,
    /// The heads and the elements of the open lists. A key is followed by its value.
    parts: Vec<Value>,
    open: Vec<Open>,
    /// How many bytes the parser has taken.
    offset: usize,
}

/// An array or an object that has begun and not ended.
#[derive(Default)]
struct Open {
    /// The index of its head among the parts.
    start: usize,
    is_object: bool,
}

/// A line and a column, from 0.
type Position = (usize, usize);

const BEGINNING: Position = (0, 0);

impl Builder {
    fn new() -> Builder {
        Builder {
            parser: LowLevelJsonParser::new().with_max_stack_size(usize::MAX),
            parts: Vec::new(),
            open: Vec::new(),
            offset: 0,
        }
    }

    /// The value, once it is whole.
    fn value(&self) -> Option<Value> {
        if self.open.is_empty() { self.parts.first().copied() } else { None }
    }

    /// Reads until the value is whole or more text is needed, and gives the number of bytes used.
    fn feed(&mut self, heap: &mut Heap, text: &str, start: Position, is_all: bool) -> Result<usize> {
        let mut used = 0;
        while self.value().is_none() {
            let step = self.parser.parse_next(&text.as_bytes()[used..], is_all);
            used += step.consumed_bytes;
            let event = match step.event {
                Some(event) => event,
                None if is_all => return Err(Fault::syntax("there is no JSON value to read")),
                None => break,
            };
            let event = event.map_err(|error| self.fault(&error, text, start))?;
            heap.spend(1)?;
            heap.has_room_for(size_of_val(&self.parts[..]) + size_of_val(&self.open[..]))?;
            self.take(heap, event)?;
        }
        self.offset += used;
        Ok(used)
    }

    fn take(&mut self, heap: &mut Heap, event: JsonEvent) -> Result<()> {
        let part = match event {
            JsonEvent::String(text) | JsonEvent::ObjectKey(text) => {
                heap.reserve(text.len())?;
                heap.string(&text)
            }
            JsonEvent::Number(text) if !text.contains(['.', 'e', 'E']) => integer(heap, &text)?,
            JsonEvent::Number(text) => match text.parse::<f64>() {
                Ok(number) if number.is_finite() => heap.float(number),
                _ => return Err(Fault::runtime(format!("this number is too large for a float: {text:.40}"))),
            },
            JsonEvent::Boolean(truth) => heap.intern(if truth { "true" } else { "false" }),
            JsonEvent::Null => heap.intern("null"),
            JsonEvent::StartArray | JsonEvent::StartObject => {
                let is_object = event == JsonEvent::StartObject;
                self.open.push(Open { start: self.parts.len(), is_object });
                heap.intern(if is_object { "object" } else { "array" })
            }
            JsonEvent::EndArray | JsonEvent::EndObject => self.close(heap),
        };
        self.parts.push(part);
        Ok(())
    }

    fn close(&mut self, heap: &mut Heap) -> Value {
        let Open { start, is_object } = self.open.pop().unwrap_or_default();
        let parts = self.parts.split_off(start);
        if !is_object {
            return heap.list(&parts);
        }
        let members: Vec<Value> = parts[1..].chunks(2).map(|member| heap.list(member)).collect();
        let members = heap.list(&members);
        heap.cons(parts[0], members)
    }

    /// `text` is what the parser was last given, and `start` where that begins.
    fn fault(&self, error: &JsonSyntaxError, text: &str, start: Position) -> Fault {
        // The parser's own columns count bytes.
        let offset = (error.location().start.offset as usize).saturating_sub(self.offset);
        let before = &text[..text.floor_char_boundary(offset)];
        let (lines, columns) = start;
        let line = 1 + lines + before.matches('\n').count();
        let column = 1 + match before.rsplit_once('\n') {
            Some((_, last_line)) => last_line.chars().count(),
            None => columns + before.chars().count(),
        };
        Fault::syntax(format!("line {line}, column {column}: {:.200}", error.message()))
    }
}

fn read_json(machine: &mut Machine, args: Args) -> Result<Value> {
    let Some(string) = args.optional(0) else { return read_from_input(machine) };
    let text = machine.text(string)?;
    let mut builder = Builder::new();
    let used = builder.feed(&mut machine.heap, &text, BEGINNING, true)?;
    // Only blanks may follow.
    if let Some(Err(error)) = builder.parser.parse_next(&text.as_bytes()[used..], true).event {
        builder.offset = 0;
        return Err(builder.fault(&error, &text, BEGINNING));
    }
    Ok(builder.value().unwrap_or(Value::NIL))
}

fn read_from_input(machine: &mut Machine) -> Result<Value> {
    let input = machine.channels.current_input()?;
    while input.peek_character()?.is_some_and(|next| BLANKS.contains(&next)) {
        input.consume(1);
    }
    if input.unread().is_empty() {
        return Err(end_of_input(machine));
    }
    let mut builder = Builder::new();
    let mut is_all = false;
    loop {
        match builder.feed(&mut machine.heap, input.unread(), input.position(), is_all) {
            Ok(used) => input.consume(used),
            Err(fault) => {
                // A loop that catches the error must not meet the same line for ever.
                input.take_line()?;
                return Err(fault);
            }
        }
        if let Some(value) = builder.value() {
            return Ok(value);
        }
        is_all = !input.fill()?;
    }
}

/// What is left to write.
enum Task {
    Value(Value),
    Elements(Value),
    Members(Value),
}

fn json_string(machine: &mut Machine, args: Args) -> Result<Value> {
    let mut serializer = LowLevelJsonSerializer::new();
    let mut bytes = Vec::new();
    let mut tasks = vec![Task::Value(args.get(0))];
    let mut walk = Walk::over(args.get(0));
    while let Some(task) = tasks.pop() {
        walk.step(&mut machine.heap)?;
        let Some(event) = event_for(machine, task, &mut tasks)? else { continue };
        let length_before = bytes.len();
        serializer.serialize_event(event, &mut bytes).map_err(|error| Fault::io("write JSON", &error))?;
        machine.heap.reserve(bytes.len() - length_before)?;
        machine.heap.has_room_for(bytes.len() + size_of_val(&tasks[..]))?;
    }
    machine.string(&String::from_utf8_lossy(&bytes))
}

/// Does the first part of a task, and leaves the rest on `tasks`.
fn event_for(machine: &mut Machine, task: Task, tasks: &mut Vec<Task>) -> Result<Option<JsonEvent<'static>>> {
    Ok(Some(match task {
        Task::Value(value) => beginning_of(machine, value, tasks)?,
        Task::Elements(rest) => {
            let Some((first, others)) = machine.list(rest)?.pair() else {
                return Ok(Some(JsonEvent::EndArray));
            };
            tasks.extend([Task::Elements(others), Task::Value(first)]);
            return Ok(None);
        }
        Task::Members(rest) => {
            let Some((member, others)) = machine.list(rest)?.pair() else {
                return Ok(Some(JsonEvent::EndObject));
            };
            let key = member.car();
            let (Some(key), Some((value, Value::NIL))) = (key.as_str(), member.cdr().pair()) else {
                return Err(machine.wrong("a member of an object, (\"key\" value)", member));
            };
            tasks.extend([Task::Members(others), Task::Value(value)]);
            JsonEvent::ObjectKey(Cow::Owned(key.into()))
        }
    }))
}

fn beginning_of(machine: &mut Machine, value: Value, tasks: &mut Vec<Task>) -> Result<JsonEvent<'static>> {
    if let Some(text) = value.as_str() {
        return Ok(JsonEvent::String(Cow::Owned(text.into())));
    }
    if value.is_integer() || value.as_float().is_some_and(f64::is_finite) {
        return Ok(JsonEvent::Number(to_text(&mut machine.heap, value, Style::Plain)?.into()));
    }
    let name_of = |value: Value| value.as_symbol().map_or("", |symbol| machine.heap.symbols.name(symbol));
    Ok(match (name_of(value), name_of(value.car())) {
        ("true", _) => JsonEvent::Boolean(true),
        ("false", _) => JsonEvent::Boolean(false),
        ("null", _) => JsonEvent::Null,
        (_, "array") => {
            tasks.push(Task::Elements(value.cdr()));
            JsonEvent::StartArray
        }
        (_, "object") => {
            tasks.push(Task::Members(value.cdr()));
            JsonEvent::StartObject
        }
        _ => {
            let kinds = "JSON has strings, finite numbers, true, false, null, \
                         (array value…) and (object (\"key\" value)…)";
            return Err(machine.wrong("a JSON value", value).note(kinds));
        }
    })
}
