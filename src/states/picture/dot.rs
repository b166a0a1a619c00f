//! A diagram in the language of Graphviz.

use super::diagram::{Capacity, Diagram};

pub const CAPACITY: Capacity = Capacity {
    states: 5000,
    arrows: 100_000,
    columns: usize::MAX / 4,
    advice: "the options '((depth 3)) draw only the states within three steps of the start",
};

pub fn text(diagram: &Diagram) -> String {
    let mut text = String::from("digraph states {\n");
    text += "  node [shape=box, style=\"rounded,filled\", fontname=monospace];\n";
    text += "  edge [fontname=monospace];\n";
    for (number, state) in diagram.states.iter().enumerate() {
        let label = quoted(&state.lines.join("\n"));
        text += &format!("  s{number} [label={label}, fillcolor=\"{}\"", state.fill());
        if state.is_start {
            text += ", penwidth=3";
        }
        if state.is_dead_end {
            text += ", peripheries=2";
        }
        text += "];\n";
    }
    for arrow in &diagram.arrows {
        text += &format!("  s{} -> s{} [label={}];\n", arrow.from, arrow.to, quoted(&arrow.rule));
    }
    text + "}\n"
}

fn quoted(label: &str) -> String {
    let mut escaped = label.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n");
    // Graphviz reads entities, such as `&lt;`, even in a plain label.
    if escaped.contains(';') {
        escaped = escaped.replace('&', "&amp;");
    }
    format!("\"{escaped}\"")
}
