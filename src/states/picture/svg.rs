//! A diagram laid out in rows from the start downwards, by `layout-rs`.

use std::collections::BTreeMap;

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::{Point, Position};
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

use super::canvas::{COLUMN_WIDTH, Canvas, size_of_box, size_of_loop};
use super::diagram::{Capacity, Diagram};
use super::geometry::Curve;
use crate::syntax::Result;

pub const CAPACITY: Capacity = Capacity {
    states: 500,
    arrows: 1500,
    columns: 72,
    advice: "the options '((depth 3)) draw only the states within three steps of the start; a .dot file holds more",
};

/// The layout cannot be interrupted, and its time grows faster than the square of the number of bends: an
/// arrow has one in each row that it crosses.
const MOST_BENDS: usize = 6000;
const MOST_BENDS_UNTANGLED: usize = 600;

/// The least room around a state, both sides together.
const GAP: f64 = 52.0;

/// The names of the rules that lead from one state to another.
type Links<'d> = BTreeMap<(usize, usize), Vec<&'d str>>;

pub fn text(diagram: &Diagram) -> Result<String> {
    let mut links = Links::new();
    // The layout would squash these, so the canvas draws them.
    let mut self_loops: Vec<Vec<&str>> = vec![Vec::new(); diagram.states.len()];
    for arrow in &diagram.arrows {
        if arrow.from == arrow.to {
            self_loops[arrow.from].push(&arrow.rule);
        } else {
            links.entry((arrow.from, arrow.to)).or_default().push(&arrow.rule);
        }
    }
    let bends = count_bends(diagram.states.len(), &links);
    if bends > MOST_BENDS {
        return Err(CAPACITY.refusal("too many long arrows"));
    }

    let mut graph = VisualGraph::new(Orientation::TopToBottom);
    graph.dag.set_validate(false);
    let mut nodes = Vec::new();
    for (state, rules) in diagram.states.iter().zip(&self_loops) {
        nodes.push(graph.add_node(empty_box(size_of_box(state), size_of_loop(rules))));
    }
    for (&(from, to), rules) in &links {
        let name = rules.join(", ");
        // As its text, the name gets room. As its properties, it comes back with the route.
        let mut arrow = Arrow::simple_with_properties(&name, &name);
        // The layout takes each character to be as wide as the size of its font.
        arrow.look.font_size = COLUMN_WIDTH as usize;
        if from < to {
            graph.add_edge(arrow, nodes[from], nodes[to]);
        } else {
            graph.add_edge(arrow.reverse(), nodes[to], nodes[from]);
        }
    }

    let mut routes = Routes::default();
    graph.do_it(false, bends > MOST_BENDS_UNTANGLED, false, &mut routes);

    let mut canvas = Canvas::new();
    for (index, state) in diagram.states.iter().enumerate() {
        let centre = graph.pos(nodes[index]).center();
        canvas.state(centre, state);
        canvas.self_loop(centre, state, &self_loops[index]);
    }
    for route in &routes.0 {
        canvas.named_arrow(&route.curve, route.points_backwards, &route.name);
    }
    Ok(canvas.finish())
}

fn empty_box(size: Point, self_loop: Point) -> Element {
    // Its orientation decides on which side of its arrows their names go.
    let mut element =
        Element::create(ShapeKind::new_box(""), StyleAttr::simple(), Orientation::LeftToRight, size);
    let halo = Point::new(GAP + 2.0 * self_loop.x, GAP.max(self_loop.y));
    element.pos = Position::new(Point::zero(), size, Point::zero(), halo);
    element
}

/// A state lies below all the earlier ones that it is linked to, with a row of names between.
fn count_bends(state_count: usize, links: &Links) -> usize {
    let mut downwards: Vec<(usize, usize)> = links.keys().map(|&(a, b)| (a.min(b), a.max(b))).collect();
    downwards.sort_unstable();
    let mut rows = vec![0; state_count];
    for &(upper, lower) in &downwards {
        rows[lower] = rows[lower].max(rows[upper] + 2);
    }
    downwards.iter().map(|&(upper, lower)| rows[lower] - rows[upper] - 1).sum()
}

struct Route {
    curve: Curve,
    points_backwards: bool,
    name: String,
}

/// All that is kept of what the layout draws. It would put some names under states.
#[derive(Default)]
struct Routes(Vec<Route>);

impl RenderBackend for Routes {
    fn draw_arrow(
        &mut self,
        points: &[(Point, Point)],
        _: bool,
        (points_backwards, _): (bool, bool),
        _: &StyleAttr,
        name: Option<String>,
        _: &str,
    ) {
        self.0.push(Route { curve: Curve::smooth(points), points_backwards, name: name.unwrap_or_default() });
    }

    fn draw_text(&mut self, _: Point, _: &str, _: &StyleAttr) {}

    fn draw_rect(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>, _: Option<ClipHandle>) {}

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
