//! Shows a fault to a person: the source line with the faulty form marked, then the call chain.

use std::fmt::Write as _;
use std::io::Write;
use std::ops::Range;

use ariadne::{Color, Config, Fmt, Label, Report, ReportKind};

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

/// What an excerpt starts with.
#[derive(Clone, Copy)]
struct Heading {
    word: &'static str,
    colour: Color,
}

const ERROR: Heading = Heading { word: "error", colour: Color::Red };
const FINDING: Heading = Heading { word: "warning", colour: Color::Yellow };

/// What `--lint` shows on a terminal, unless the line is too long.
pub(super) fn draw_finding(place: &Place, message: &str, remark: &str) -> Option<String> {
    let colour = wants_colour(&std::io::stdout());
    Excerpt::of(place)?.draw(FINDING, &harmless(message), &harmless(remark), colour)
}

pub(super) fn report(fault: &Fault) {
    yield_screen(true);
    let text = render(fault, wants_colour(&std::io::stderr()));
    let _ = std::io::stderr().write_all(text.as_bytes());
    yield_screen(false);
}

/// Text from a file must not drive the terminal.
fn harmless(text: &str) -> String {
    text.chars().map(|c| if is_command(c) { '\u{fffd}' } else { c }).collect()
}

fn render(fault: &Fault, colour: bool) -> String {
    let message = harmless(&fault.message);
    let heading = match &fault.place {
        Some(place)
            if let Some(excerpt) = Excerpt::of(place)
                && let Some(drawn) = excerpt.draw(ERROR, &message, "here", colour) =>
        {
            drawn
        }
        Some(place) => format!("error: {place}: {message}\n"),
        None => format!("error: {message}\n"),
    };
    heading + &harmless(&details(fault))
}

/// The lines under the message: related places, notes, and the call chain.
fn details(fault: &Fault) -> String {
    let mut lines = String::new();
    for (place, words) in &fault.related {
        let _ = writeln!(lines, "  {place}: {words}");
    }
    for note in &fault.notes {
        let _ = writeln!(lines, "  {note}");
    }
    if let Some(advice) = advice_on(fault.cause) {
        let _ = writeln!(lines, "  {advice}");
    }
    for call in calls_worth_showing(fault) {
        let _ = writeln!(lines, "  {}", describe(call));
    }
    lines
}

fn advice_on(cause: Cause) -> Option<&'static str> {
    match cause {
        Cause::Steps => Some("--max-steps sets this limit"),
        Cause::Memory if address_space_limit().is_some() => {
            Some("--max-heap sets this limit, which is lowered to fit the limit on address space (ulimit -v)")
        }
        Cause::Memory => Some("--max-heap sets this limit"),
        _ => None,
    }
}

fn calls_worth_showing(fault: &Fault) -> &[Call] {
    let calls = fault.calls.as_deref().unwrap_or_default();
    // The message names a built-in already.
    let built_in = calls.iter().take_while(|call| call.place.is_none()).count();
    match &calls[built_in..] {
        // The excerpt shows a form at top level.
        [only] if fault.is_catchable() || is_private(&only.function) => &[],
        chain => chain,
    }
}

fn describe(Call { function, place, times }: &Call) -> String {
    let mut line = if is_private(function) { "at top level".into() } else { format!("in {function}") };
    if let Some(place) = place {
        let _ = write!(line, ", {place}");
    }
    if *times > 1 {
        let _ = write!(line, " ({times} frames)");
    }
    line
}

/// The lines around a place.
struct Excerpt {
    name: String,
    /// ariadne's own line offset reaches the heading but not the margin, so a blank line stands in for
    /// each line above.
    text: String,
    /// In characters.
    marked: Range<usize>,
}

impl Excerpt {
    /// `None` if it would be too long, or too far down.
    fn of(place: &Place) -> Option<Excerpt> {
        let text = &place.source.text;
        let end_of_line = |from: usize| text[from..].find('\n').map_or(text.len(), |length| from + length);
        let start = place.bytes.start;
        let is_long = text[place.bytes.clone()].lines().nth(MOST_LINES).is_some();
        let end = if is_long { end_of_line(start) } else { place.bytes.end };

        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        // The space gives a mark at the very end of the text something to stand on.
        let lines = harmless(&text[line_start..end_of_line(end)]) + " ";
        let (line, _column) = place.line_and_column();
        let lines_above = line - 1;
        if lines_above > LAST_LINE || lines.lines().any(|line| line.len() > LONGEST_LINE) {
            return None;
        }

        let characters_before = |offset: usize| lines_above + text[line_start..offset].chars().count();
        let from = characters_before(start);
        let to = characters_before(end).max(from + 1);
        Some(Excerpt {
            name: harmless(&place.source.name),
            text: "\n".repeat(lines_above) + &lines,
            marked: from..to,
        })
    }

    fn draw(&self, heading: Heading, message: &str, remark: &str, colour: bool) -> Option<String> {
        let span = (self.name.as_str(), self.marked.clone());
        let label = Label::new(span.clone()).with_color(heading.colour).with_message(remark);
        let report = Report::build(ReportKind::Custom(heading.word, heading.colour), span)
            .with_config(Config::default().with_color(colour))
            .with_message(message)
            .with_label(label)
            .finish();
        let source = (self.name.as_str(), ariadne::Source::from(&self.text));
        let mut drawn = Vec::new();
        report.write(source, &mut drawn).ok()?;
        let drawn = String::from_utf8(drawn).ok()?;
        if colour {
            return Some(drawn);
        }
        // The colour of a custom heading is the one thing that the configuration does not turn off.
        let plain = format!("{}:", heading.word);
        Some(drawn.replacen(&plain.as_str().fg(heading.colour).to_string(), &plain, 1))
    }
}
