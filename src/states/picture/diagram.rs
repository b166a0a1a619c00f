//! What a picture shows, in either format.

use rustc_hash::FxHashSet;

use crate::states::breadth_first::BreadthFirst;
use crate::states::space::Space;
use crate::states::store::State;
use crate::syntax::{Fault, Result, Style, pretty, to_text};

pub const INK: &str = "#30363d";
pub const PLAIN_FILL: &str = "#f6f8fa";
pub const START_FILL: &str = "#cfe8ff";
pub const DEAD_END_FILL: &str = "#ffd7d2";

/// How much text a picture may have, and how many copies of it are about at once.
const MOST_TEXT_BYTES: usize = 16 << 20;
const COPIES_OF_TEXT: usize = 4;

/// What a format can show.
pub struct Capacity {
    pub states: usize,
    pub arrows: usize,
    /// A state that is wider takes several lines.
    pub columns: usize,
    /// What else to try with a graph that is too large.
    pub advice: &'static str,
}

impl Capacity {
    pub fn refusal(&self, excess: &str) -> Fault {
        Fault::runtime(format!("the graph is too large to draw, with {excess}: give it a smaller depth"))
            .note(self.advice)
    }
}

pub struct Diagram {
    /// In breadth-first order.
    pub states: Vec<Label>,
    pub arrows: Vec<Arrow>,
}

pub struct Label {
    pub lines: Vec<String>,
    pub is_start: bool,
    pub is_dead_end: bool,
}

impl Label {
    pub fn fill(&self) -> &'static str {
        if self.is_dead_end {
            DEAD_END_FILL
        } else if self.is_start {
            START_FILL
        } else {
            PLAIN_FILL
        }
    }
}

/// A rule that leads from one state to another, in however many ways.
pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub rule: String,
}

impl Diagram {
    /// This is a safe point.
    pub fn of(space: &mut Space, depth: usize, capacity: &Capacity) -> Result<Diagram> {
        let mut diagram = Diagram { states: Vec::new(), arrows: Vec::new() };
        let mut text_bytes = 0;
        let mut walk = BreadthFirst::new(depth, true);
        while let Some(visit) = walk.visit(space)? {
            let from = visit.state.index();
            let mut drawn = FxHashSet::default();
            for step in &walk.steps {
                let key = space.key(step.rule);
                if drawn.insert((key, step.state)) {
                    let rule = visible(&to_text(&mut space.machine.heap, key, Style::Readable)?);
                    text_bytes += rule.len();
                    diagram.arrows.push(Arrow { from, to: step.state.index(), rule });
                }
            }
            let term = space.term(visit.state)?;
            let text = pretty(&mut space.machine.heap, term, capacity.columns)?;
            text_bytes += text.len();
            space.hold(COPIES_OF_TEXT * text_bytes)?;
            diagram.check_size(space, text_bytes, capacity)?;

            let lines = text.split('\n').map(visible).collect();
            diagram.states.push(Label {
                lines,
                is_start: visit.state == State::START,
                is_dead_end: visit.is_final,
            });
        }
        Ok(diagram)
    }

    fn check_size(&self, space: &Space, text_bytes: usize, capacity: &Capacity) -> Result<()> {
        let excess = if space.len() > capacity.states {
            format!("{} states", capacity.states)
        } else if self.arrows.len() > capacity.arrows {
            format!("{} arrows", capacity.arrows)
        } else if text_bytes > MOST_TEXT_BYTES {
            format!("{} MB of text", MOST_TEXT_BYTES >> 20)
        } else {
            return Ok(());
        };
        Err(capacity.refusal(&format!("more than {excess} after exploring to depth {}", space.depth)))
    }
}

/// Spells out the characters that have no picture. XML forbids most of them, even escaped.
fn visible(line: &str) -> String {
    let mut text = String::new();
    for character in line.chars() {
        if character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}') {
            text.extend(character.escape_default());
        } else {
            text.push(character);
        }
    }
    text
}
