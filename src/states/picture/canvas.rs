//! The text of an SVG file. The writer of `layout-rs` has no font of fixed width, and loses indentation.

use layout::core::geometry::Point;

use super::diagram::{INK, Label};
use super::geometry::{Area, Curve};

const FONT_SIZE: f64 = 13.0;
/// The usual fonts of fixed width are 0.6 of their size, and this leaves a little over.
pub const COLUMN_WIDTH: f64 = 8.0;
const LINE_HEIGHT: f64 = 16.0;
const PADDING: f64 = 8.0;
const MARGIN: f64 = 12.0;
/// How far an arrow from a state to itself stands out.
const LOOP_WIDTH: f64 = 28.0;
/// Where along its arrow a name may stand, the best first.
const STATIONS: [f64; 15] =
    [0.5, 0.44, 0.56, 0.38, 0.62, 0.32, 0.68, 0.26, 0.74, 0.2, 0.8, 0.15, 0.85, 0.1, 0.9];
const RULE_INK: &str = "#0550ae";

/// Each layer is drawn over the one before.
pub struct Canvas {
    arrows: String,
    labels: String,
    /// What the states and the names so far cover.
    taken: Vec<Area>,
    /// That, and the arrows.
    extent: Area,
}

pub fn size_of_box(state: &Label) -> Point {
    let columns = state.lines.iter().map(|line| columns(line)).max().unwrap_or(0);
    let width = columns as f64 * COLUMN_WIDTH;
    let height = state.lines.len() as f64 * LINE_HEIGHT;
    Point::new(width + 2.0 * PADDING, height + 2.0 * PADDING)
}

/// What an arrow from a state to itself takes, with the names of its rules.
pub fn size_of_loop(rules: &[&str]) -> Point {
    let Some(columns) = rules.iter().map(|rule| columns(rule)).max() else { return Point::zero() };
    Point::new(LOOP_WIDTH + columns as f64 * COLUMN_WIDTH, rules.len() as f64 * LINE_HEIGHT)
}

fn area_of_name(centre: Point, name: &str) -> Area {
    Area::around(centre, Point::new(columns(name) as f64 * COLUMN_WIDTH + PADDING, LINE_HEIGHT))
}

/// It errs on the wide side: from the scripts of East Asia on, every character counts twice.
fn columns(line: &str) -> usize {
    line.chars().map(|character| if character >= '\u{2e80}' { 2 } else { 1 }).sum()
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn coordinates(point: Point) -> String {
    format!("{:.1},{:.1}", point.x, point.y)
}

impl Canvas {
    pub fn new() -> Canvas {
        let nothing = Area { least: Point::splat(f64::INFINITY), greatest: Point::splat(f64::NEG_INFINITY) };
        Canvas { arrows: String::new(), labels: String::new(), taken: Vec::new(), extent: nothing }
    }

    fn take(&mut self, area: Area) {
        self.taken.push(area);
        self.extent = self.extent.union(area);
    }

    /// The start has a thick border, and a dead end a double one.
    pub fn state(&mut self, centre: Point, state: &Label) {
        let size = size_of_box(state);
        self.take(Area::around(centre, size));
        self.rectangle(centre, size, state.fill(), if state.is_start { 3 } else { 1 });
        if state.is_dead_end {
            self.rectangle(centre, size.sub(Point::splat(PADDING)), "none", 1);
        }
        let corner = centre.sub(size.scale(0.5));
        for (index, line) in state.lines.iter().enumerate() {
            let x = corner.x + PADDING;
            let y = corner.y + PADDING + index as f64 * LINE_HEIGHT + FONT_SIZE - 1.0;
            self.labels += &format!("<text x=\"{x:.1}\" y=\"{y:.1}\">{}</text>\n", escaped(line));
        }
    }

    /// An arrow from the right side of a state to itself, if some rules lead there.
    pub fn self_loop(&mut self, centre: Point, state: &Label, rules: &[&str]) {
        if rules.is_empty() {
            return;
        }
        let side = centre.x + size_of_box(state).x / 2.0;
        let end = |offset| Point::new(side, centre.y + offset);
        let control = |offset| Point::new(side + LOOP_WIDTH, centre.y + offset);
        self.arrow(
            &Curve(vec![[end(-PADDING), control(-LINE_HEIGHT), control(LINE_HEIGHT), end(PADDING)]]),
            false,
        );
        let first_line = centre.y - (rules.len() - 1) as f64 * LINE_HEIGHT / 2.0;
        for (index, rule) in rules.iter().enumerate() {
            let x = side + LOOP_WIDTH + columns(rule) as f64 * COLUMN_WIDTH / 2.0;
            self.rule(Point::new(x, first_line + index as f64 * LINE_HEIGHT), rule);
        }
    }

    fn rectangle(&mut self, centre: Point, size: Point, fill: &str, border: u8) {
        let corner = centre.sub(size.scale(0.5));
        self.labels += &format!(
            "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"{:.1}\" rx=\"6\" fill=\"{fill}\" \
             stroke=\"{INK}\" stroke-width=\"{border}\"/>\n",
            corner.x, corner.y, size.x, size.y
        );
    }

    /// A white outline keeps the name clear of the arrows that cross it.
    fn rule(&mut self, centre: Point, name: &str) {
        self.take(area_of_name(centre, name));
        self.labels += &format!(
            "<text x=\"{:.1}\" y=\"{:.1}\" text-anchor=\"middle\" fill=\"{RULE_INK}\" stroke=\"white\" \
             stroke-width=\"4\" stroke-linejoin=\"round\" paint-order=\"stroke\">{}</text>\n",
            centre.x,
            centre.y + FONT_SIZE / 3.0,
            escaped(name)
        );
    }

    /// Its name goes where it hides the least, so the states must have been drawn.
    pub fn named_arrow(&mut self, curve: &Curve, points_backwards: bool, name: &str) {
        self.arrow(curve, points_backwards);
        let hidden_from = |centre| {
            let area = area_of_name(centre, name);
            self.taken.iter().map(|taken| taken.overlap(area)).sum::<f64>() as u64
        };
        let centres = STATIONS.iter().map(|&fraction| curve.at(fraction));
        if let Some(centre) = centres.min_by_key(|&centre| hidden_from(centre)) {
            self.rule(centre, name);
        }
    }

    fn arrow(&mut self, curve: &Curve, points_backwards: bool) {
        let mut path = format!("M{}", coordinates(curve.at(0.0)));
        for piece in &curve.0 {
            let [_, leaving, arriving, end] = piece.map(coordinates);
            path += &format!(" C{leaving} {arriving} {end}");
            for &point in piece {
                self.extent = self.extent.union(Area::around(point, Point::zero()));
            }
        }
        let head = if points_backwards { "marker-start=\"url(#back)\"" } else { "marker-end=\"url(#on)\"" };
        self.arrows += &format!("<path d=\"{path}\" {head}/>\n");
    }

    pub fn finish(self) -> String {
        let Point { x, y } = self.extent.least.sub(Point::splat(MARGIN));
        let Point { x: width, y: height } = self.extent.size().add(Point::splat(2.0 * MARGIN));
        let Canvas { arrows, labels, .. } = self;
        let size = format!(r#"width="{width:.0}" height="{height:.0}""#);
        let marker_size = r#"markerWidth="10" markerHeight="8""#;
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="{x:.0} {y:.0} {width:.0} {height:.0}">
<defs fill="{INK}">
<marker id="on" {marker_size} refX="10" refY="4" orient="auto"><path d="M0,0 L10,4 L0,8 z"/></marker>
<marker id="back" {marker_size} refX="0" refY="4" orient="auto"><path d="M10,0 L0,4 L10,8 z"/></marker>
</defs>
<rect x="{x:.0}" y="{y:.0}" {size} fill="white"/>
<g fill="none" stroke="{INK}">
{arrows}</g>
<g font-family="monospace" font-size="{FONT_SIZE}" fill="{INK}" xml:space="preserve" style="white-space:pre">
{labels}</g>
</svg>
"#
        )
    }
}
