//! The text of an SVG file. The writer of `layout-rs` has no font of fixed width, and loses indentation.

use layout::core::geometry::Point;

use super::diagram::{INK, Label};

pub const FONT_SIZE: f64 = 13.0;
/// The usual fonts of fixed width are 0.6 of their size, and this leaves a little over.
pub const COLUMN_WIDTH: f64 = 8.0;
const LINE_HEIGHT: f64 = 16.0;
const PADDING: f64 = 8.0;
const MARGIN: f64 = 12.0;
const RULE_INK: &str = "#0550ae";

/// Each layer is drawn over the one before.
pub struct Canvas {
    arrows: String,
    labels: String,
    least: Point,
    greatest: Point,
}

pub fn size_of_box(state: &Label) -> Point {
    let columns = state.lines.iter().map(|line| columns(line)).max().unwrap_or(0);
    let width = columns as f64 * COLUMN_WIDTH;
    let height = state.lines.len() as f64 * LINE_HEIGHT;
    Point::new(width + 2.0 * PADDING, height + 2.0 * PADDING)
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
        let least = Point::splat(f64::INFINITY);
        Canvas { arrows: String::new(), labels: String::new(), least, greatest: least.neg() }
    }

    fn cover(&mut self, centre: Point, size: Point) {
        let near = centre.sub(size.scale(0.5));
        let far = near.add(size);
        self.least = Point::new(self.least.x.min(near.x), self.least.y.min(near.y));
        self.greatest = Point::new(self.greatest.x.max(far.x), self.greatest.y.max(far.y));
    }

    /// The start has a thick border, and a dead end a double one.
    pub fn state(&mut self, centre: Point, state: &Label) {
        let size = size_of_box(state);
        self.cover(centre, size);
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

    fn rectangle(&mut self, centre: Point, size: Point, fill: &str, border: u8) {
        let corner = centre.sub(size.scale(0.5));
        self.labels += &format!(
            "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"{:.1}\" rx=\"6\" fill=\"{fill}\" \
             stroke=\"{INK}\" stroke-width=\"{border}\"/>\n",
            corner.x, corner.y, size.x, size.y
        );
    }

    /// A white outline keeps the name clear of the arrows that cross it.
    pub fn rule(&mut self, centre: Point, name: &str) {
        self.cover(centre, Point::new(columns(name) as f64 * COLUMN_WIDTH, LINE_HEIGHT));
        self.labels += &format!(
            "<text x=\"{:.1}\" y=\"{:.1}\" text-anchor=\"middle\" fill=\"{RULE_INK}\" stroke=\"white\" \
             stroke-width=\"4\" stroke-linejoin=\"round\" paint-order=\"stroke\">{}</text>\n",
            centre.x,
            centre.y + FONT_SIZE / 3.0,
            escaped(name)
        );
    }

    /// A smooth curve. It has a start and the control point after it, then a control point before each
    /// further point.
    pub fn arrow(&mut self, curve: &[(Point, Point)], points_backwards: bool) {
        let mut path = String::new();
        for (index, &(first, second)) in curve.iter().enumerate() {
            self.cover(first, Point::zero());
            self.cover(second, Point::zero());
            let first = coordinates(first);
            let second = coordinates(second);
            path += &match index {
                0 => format!("M{first} C{second}"),
                1 => format!(" {first} {second}"),
                _ => format!(" S{first} {second}"),
            };
        }
        let head = if points_backwards { "marker-start=\"url(#back)\"" } else { "marker-end=\"url(#on)\"" };
        self.arrows += &format!("<path d=\"{path}\" {head}/>\n");
    }

    pub fn finish(self) -> String {
        let Point { x, y } = self.least.sub(Point::splat(MARGIN));
        let Point { x: width, y: height } = self.greatest.sub(self.least).add(Point::splat(2.0 * MARGIN));
        let Canvas { arrows, labels, .. } = self;
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}" viewBox="{x:.0} {y:.0} {width:.0} {height:.0}">
<defs fill="{INK}">
<marker id="on" markerWidth="10" markerHeight="8" refX="10" refY="4" orient="auto"><path d="M0,0 L10,4 L0,8 z"/></marker>
<marker id="back" markerWidth="10" markerHeight="8" refX="0" refY="4" orient="auto"><path d="M10,0 L0,4 L10,8 z"/></marker>
</defs>
<rect x="{x:.0}" y="{y:.0}" width="{width:.0}" height="{height:.0}" fill="white"/>
<g fill="none" stroke="{INK}">
{arrows}</g>
<g font-family="monospace" font-size="{FONT_SIZE}" fill="{INK}" xml:space="preserve" style="white-space:pre">
{labels}</g>
</svg>
"#
        )
    }
}
