//! A diagram laid out in rows from the start downwards, by `layout-rs`.

use std::collections::BTreeMap;

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::{Point, Position};
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

use super::canvas::{COLUMN_WIDTH, Canvas, size_of_box};
use super::diagram::{Capacity, Diagram};
use crate::syntax::Result;

pub const CAPACITY: Capacity = Capacity {
    states: 300,
    arrows: 1500,
    columns: 72,
    advice: "the options '((depth 3)) draw only the states within three steps of the start; a .dot file holds more",
};

/// The layout cannot be interrupted, and its time grows faster than the square of the number of bends: an
/// arrow has one in each row that it crosses.
const MOST_BENDS: usize = 6000;
const MOST_BENDS_UNTANGLED: usize = 600;

/// The least room around a state.
const GAP: f64 = 24.0;

/// The names of the rules that lead from one state to another.
type Links<'d> = BTreeMap<(usize, usize), Vec<&'d str>>;

pub fn text(diagram: &Diagram) -> Result<String> {
    let mut links = Links::new();
    for arrow in &diagram.arrows {
        links.entry((arrow.from, arrow.to)).or_default().push(&arrow.rule);
    }
    let bends = count_bends(diagram.states.len(), &links);
    if bends > MOST_BENDS {
        return Err(CAPACITY.refusal("too many long arrows"));
    }

    let mut graph = VisualGraph::new(Orientation::TopToBottom);
    graph.dag.set_validate(false);
    let mut nodes = Vec::new();
    for state in &diagram.states {
        let size = size_of_box(state);
        // The orientation of a state is the side of its arrows on which their names go.
        let mut element =
            Element::create(ShapeKind::new_box(""), StyleAttr::simple(), Orientation::LeftToRight, size);
        element.pos = Position::new(Point::zero(), size, Point::zero(), Point::splat(GAP));
        nodes.push(graph.add_node(element));
    }
    for (&(from, to), rules) in &links {
        let mut arrow = Arrow::simple(&rules.join(", "));
        // The layout takes each character to be as wide as the size of its font.
        arrow.look.font_size = COLUMN_WIDTH as usize;
        if from <= to {
            graph.add_edge(arrow, nodes[from], nodes[to]);
        } else {
            graph.add_edge(arrow.reverse(), nodes[to], nodes[from]);
        }
    }

    let mut canvas = Canvas::new();
    graph.do_it(false, bends > MOST_BENDS_UNTANGLED, false, &mut canvas);
    for (state, node) in diagram.states.iter().zip(nodes) {
        canvas.state(graph.pos(node).center(), state);
    }
    Ok(canvas.finish())
}

/// A state lies below all the earlier ones that it is linked to, with a row of names between.
fn count_bends(state_count: usize, links: &Links) -> usize {
    let mut downwards: Vec<(usize, usize)> = links.keys().map(|&(a, b)| (a.min(b), a.max(b))).collect();
    downwards.retain(|(upper, lower)| upper != lower);
    downwards.sort_unstable();
    let mut rows = vec![0; state_count];
    for &(upper, lower) in &downwards {
        rows[lower] = rows[lower].max(rows[upper] + 2);
    }
    downwards.iter().map(|&(upper, lower)| rows[lower] - rows[upper] - 1).sum()
}

/// The layout draws the arrows and their names. It has only empty boxes for the states.
impl RenderBackend for Canvas {
    fn draw_text(&mut self, centre: Point, text: &str, _: &StyleAttr) {
        if !text.is_empty() {
            self.rule(centre, text);
        }
    }

    fn draw_arrow(
        &mut self,
        curve: &[(Point, Point)],
        _: bool,
        (has_head_at_start, _): (bool, bool),
        _: &StyleAttr,
        _: Option<String>,
        _: &str,
    ) {
        self.arrow(curve, has_head_at_start);
    }

    fn draw_rect(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>, _: Option<ClipHandle>) {}

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
