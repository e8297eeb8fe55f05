//! A line that takes any number of points in bounded memory.

use alloc::{string::String, vec::Vec};

use super::thin::{self, Keep, Point};

/// The points that a curve gathers before it thins them.
const CAPACITY: usize = 1 << 15;

/// A labelled line that takes any number of points in bounded memory, and keeps its extremes.
///
/// A point that is not finite leaves a gap, and the legend says so. An empty label has no entry in
/// the legend.
#[derive(Clone, Debug)]
pub struct Curve {
    pub(super) label: String,
    /// Whether some point was not finite.
    pub(super) broken: bool,
    pub(super) kind: Kind,
    points: Vec<Point>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Series,
    Path,
    Dots,
}

impl Curve {
    /// A value against an x that only rises or only falls, such as the time.
    ///
    /// It keeps the lowest and the highest point in each of a few hundred intervals of x.
    pub fn series(label: impl Into<String>) -> Self {
        Self { label: label.into(), broken: false, kind: Kind::Series, points: Vec::new() }
    }

    /// A line that may turn back and cross itself, such as an orbit.
    ///
    /// It leaves out points on straight stretches, and stretches that retrace earlier ones.
    pub fn path(label: impl Into<String>) -> Self {
        Self { kind: Kind::Path, ..Self::series(label) }
    }

    /// Points that are not joined, such as those of a Poincaré section.
    ///
    /// Of more than a picture can show, it keeps one in each cell of a grid.
    pub fn dots(label: impl Into<String>) -> Self {
        Self { kind: Kind::Dots, ..Self::series(label) }
    }

    /// Extends the line to this point.
    #[inline]
    pub fn push(&mut self, x: f64, y: f64) {
        if x.is_finite() && y.is_finite() {
            self.points.push([x, y]);
        } else {
            self.broken = true;
            self.points.push(thin::GAP);
        }
        if self.points.len() >= CAPACITY {
            self.points = self.thinned(Keep::Range, CAPACITY / 3);
        }
    }

    /// The points to draw: for a path or dots, about `budget` at most.
    pub(super) fn thinned(&self, keep: Keep, budget: usize) -> Vec<Point> {
        match self.kind {
            Kind::Series => thin::series(&self.points, keep),
            Kind::Path => thin::path(&self.points, budget),
            Kind::Dots => thin::dots(&self.points, budget),
        }
    }
}
