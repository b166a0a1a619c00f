//! A match as a line of JSON.

use std::fmt::Write;

use super::edit::{Capture, Elements, Forms, Piece, written};
use super::job::File;
use super::query::{Found, binding};
use crate::heap::Heap;
use crate::syntax::{Result, characters};

pub fn string(text: &[u8]) -> String {
    serde_json::Value::String(characters(text).collect()).to_string()
}

/// The object that gives the source text of each variable.
pub fn bindings(heap: &mut Heap, forms: &mut Forms, found: &Found) -> Result<String> {
    let mut members = Vec::new();
    for (name, capture) in &found.captures {
        let text = match source_of(forms, capture) {
            Some(text) => string(text),
            None => {
                let items = binding(heap, forms, found, capture)?;
                string(&written(forms, &items))
            }
        };
        members.push(format!("{}:{text}", string(heap.symbols.name(*name).as_bytes())));
    }
    Ok(format!("{{{}}}", members.join(",")))
}

/// The line for a match at `node`, with some more members whose values are JSON already.
pub fn line(file: &mut File, node: usize, more: &[(&str, &str)]) -> String {
    let position = file.position(node);
    let path = string(file.input.path.as_os_str().as_encoded_bytes());
    let text = string(file.tree.text(node));
    let mut line =
        format!(r#"{{"path":{path},"line":{},"column":{},"text":{text}"#, position.line, position.column);
    for (name, value) in more {
        let _ = write!(line, r#","{name}":{value}"#);
    }
    line + "}\n"
}

/// The text of a capture that is one stretch of the file.
fn source_of<'a>(forms: &Forms<'a>, capture: &Capture) -> Option<&'a [u8]> {
    let pieces = match capture {
        Capture::Element(piece) => std::slice::from_ref(piece),
        Capture::Run(Elements { pieces, tail: None }) => pieces,
        _ => return None,
    };
    let are_source = pieces.iter().all(|piece| forms[piece.expr].is_source);
    let are_neighbours = pieces.windows(2).all(|pair| pair[1].follows(pair[0]));
    if !are_source || !are_neighbours {
        return None;
    }
    let span = |piece: &Piece| forms.tree.nodes[forms[piece.expr].node].span;
    let start = span(pieces.first()?).start as usize;
    let end = span(pieces.last()?).end as usize;
    Some(&forms.tree.lexer.text[start..end])
}
