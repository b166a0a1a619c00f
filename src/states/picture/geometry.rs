//! The curve of an arrow, and the areas that its name must keep off.

use layout::core::geometry::Point;

#[derive(Clone, Copy)]
pub struct Area {
    pub least: Point,
    pub greatest: Point,
}

impl Area {
    pub fn around(centre: Point, size: Point) -> Area {
        let least = centre.sub(size.scale(0.5));
        Area { least, greatest: least.add(size) }
    }

    pub fn size(self) -> Point {
        self.greatest.sub(self.least)
    }

    pub fn union(self, other: Area) -> Area {
        Area {
            least: Point::new(self.least.x.min(other.least.x), self.least.y.min(other.least.y)),
            greatest: Point::new(
                self.greatest.x.max(other.greatest.x),
                self.greatest.y.max(other.greatest.y),
            ),
        }
    }

    /// The surface that both cover.
    pub fn overlap(self, other: Area) -> f64 {
        let width = self.greatest.x.min(other.greatest.x) - self.least.x.max(other.least.x);
        let height = self.greatest.y.min(other.greatest.y) - self.least.y.max(other.least.y);
        width.max(0.0) * height.max(0.0)
    }
}

/// Bézier curves, end to end. Each has its start, two control points and its end.
pub struct Curve(pub Vec<[Point; 4]>);

impl Curve {
    /// `layout-rs` gives the start with the control point after it, then each further point with the control
    /// point before it.
    pub fn smooth(points: &[(Point, Point)]) -> Curve {
        let (mut start, mut leaving) = points[0];
        let mut pieces = Vec::new();
        for &(arriving, end) in &points[1..] {
            pieces.push([start, leaving, arriving, end]);
            start = end;
            leaving = end.scale(2.0).sub(arriving);
        }
        Curve(pieces)
    }

    /// The point at a fraction of the way, which is less than 1.
    pub fn at(&self, fraction: f64) -> Point {
        let way = fraction * self.0.len() as f64;
        let between = |from: Point, to: Point| from.add(to.sub(from).scale(way.fract()));
        let [a, b, c, d] = self.0[way as usize];
        let middle = between(b, c);
        between(between(between(a, b), middle), between(middle, between(c, d)))
    }
}
