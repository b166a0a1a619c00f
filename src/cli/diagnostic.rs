//! Shows a fault to a person: the source line with the faulty form marked, then the call chain.

use std::fmt::Write as _;
use std::io::Write;

use ariadne::{Color, Config, Label, Report, ReportKind};

use crate::heap::address_space_limit;
use crate::heap::names::is_private;
use crate::syntax::{Call, Cause, Fault, Place};
use crate::terminal::{is_command, wants_colour, yield_screen};

/// A longer line is data rather than code, and showing it would bury the message.
const LONGEST_LINE: usize = 400;
/// An excerpt costs memory for each line above it.
const LAST_LINE: usize = 1_000_000;
/// Of a form with more lines than this, only the first is marked.
const MOST_LINES: usize = 4;

pub(super) fn report(fault: &Fault) {
    yield_screen(true);
    let _ = std::io::stderr().write_all(render(fault, wants_colour(&std::io::stderr())).as_bytes());
    yield_screen(false);
}

/// Text from a file must not drive the terminal.
fn harmless(text: &str) -> String {
    text.chars().map(|c| if is_command(c) { '\u{fffd}' } else { c }).collect()
}

fn render(fault: &Fault, colour: bool) -> String {
    let message = harmless(&fault.message);
    let mut text = match &fault.place {
        Some(place) => {
            excerpt(place, &message, colour).unwrap_or_else(|| format!("error: {place}: {message}\n"))
        }
        None => format!("error: {message}\n"),
    };
    let mut details = String::new();
    for (place, words) in &fault.related {
        let _ = writeln!(details, "  {place}: {words}");
    }
    let advice = match fault.cause {
        Cause::Steps => Some("--max-steps sets this limit"),
        Cause::Memory if address_space_limit().is_some() => {
            Some("--max-heap sets this limit, which is lowered to fit the limit on address space (ulimit -v)")
        }
        Cause::Memory => Some("--max-heap sets this limit"),
        _ => None,
    };
    for note in fault.notes.iter().map(String::as_str).chain(advice) {
        let _ = writeln!(details, "  {note}");
    }
    let calls = fault.calls.as_deref().unwrap_or_default();
    // The message names a built-in already, and the excerpt shows a form at top level.
    let calls = &calls[calls.iter().position(|call| call.place.is_some()).unwrap_or(calls.len())..];
    for Call { function, place, times } in calls.iter().filter(|_| calls.len() > 1) {
        let function = if is_private(function) { "at top level".into() } else { format!("in {function}") };
        let place = place.as_ref().map_or(String::new(), |place| format!(", {place}"));
        let _ = writeln!(
            details,
            "  {function}{place}{}",
            if *times > 1 { format!(" ({times} frames)") } else { String::new() }
        );
    }
    text.push_str(&harmless(&details));
    text
}

fn excerpt(place: &Place, message: &str, colour: bool) -> Option<String> {
    let (text, start) = (&place.source.text, place.bytes.start);
    let end_of_line = |from: usize| from + text[from..].find('\n').unwrap_or(text.len() - from);
    let is_long = text[place.bytes.clone()].lines().nth(MOST_LINES).is_some();
    let end = if is_long { end_of_line(start) } else { place.bytes.end };
    let first = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
    // The space gives a mark at the very end of the text something to stand on.
    let lines = harmless(&text[first..end_of_line(end)]) + " ";
    let lines_above = place.line_and_column().0 - 1;
    if lines_above > LAST_LINE || lines.lines().any(|line| line.len() > LONGEST_LINE) {
        return None;
    }
    let [from, to] = [start, end].map(|offset| lines_above + text[first..offset].chars().count());
    let span = (harmless(&place.source.name), from..to.max(from + 1));
    // ariadne's own line offset reaches the heading but not the margin, so blank lines stand in.
    let source = ariadne::Source::from("\n".repeat(lines_above) + &lines);
    let mut out: Vec<u8> = Vec::new();
    Report::build(ReportKind::Custom("error", Color::Red), span.clone())
        .with_config(Config::default().with_color(colour))
        .with_message(message)
        .with_label(Label::new(span.clone()).with_color(Color::Red).with_message("here"))
        .finish()
        .write((span.0, source), &mut out)
        .ok()?;
    let rendered = String::from_utf8(out).ok()?;
    // The colour of a custom heading is the one thing that the configuration does not turn off.
    Some(if colour { rendered } else { rendered.replacen("\x1b[31merror:\x1b[0m", "error:", 1) })
}
