//! A space as a picture: `diagram` gathers its text, and `dot` or `svg` writes it.

mod diagram;
mod geometry;

mod canvas;

mod dot;
mod svg;

use std::path::Path;

use self::diagram::{Capacity, Diagram};
use super::options::Options;
use super::space::Space;
use crate::heap::Value;
use crate::syntax::{Fault, Result};

#[derive(Clone, Copy)]
pub enum Format {
    Dot,
    Svg,
}

impl Format {
    pub fn of(path: &Path) -> Result<Format> {
        match path.extension() {
            Some(extension) if extension.eq_ignore_ascii_case("dot") => Ok(Format::Dot),
            Some(extension) if extension.eq_ignore_ascii_case("svg") => Ok(Format::Svg),
            _ => {
                Err(Fault::runtime(format!("the name of a picture ends in .dot or .svg: {}", path.display())))
            }
        }
    }

    fn capacity(self) -> &'static Capacity {
        match self {
            Format::Dot => &dot::CAPACITY,
            Format::Svg => &svg::CAPACITY,
        }
    }
}

/// Writes the file, once all its text is ready, and gives the number of states. This is a safe point.
pub fn draw(space: &mut Space, options: &Options, format: Format, path: &Path) -> Result<Value> {
    let diagram = Diagram::of(space, options.depth, format.capacity())?;
    let text = match format {
        Format::Dot => dot::text(&diagram),
        Format::Svg => svg::text(&diagram)?,
    };
    let channels = &mut space.machine.channels;
    let file = channels.open_for_writing(path, false)?;
    let written = channels.write_to(Some(file), &text);
    let closed = channels.close(file);
    written?;
    closed?;
    Ok(Value::count(diagram.states.len()))
}
