//! Drops the points of a line that a picture would not show.

use alloc::{collections::BTreeSet, vec, vec::Vec};

use super::axis::Span;

/// Two finite coordinates, or `GAP`.
pub type Point = [f64; 2];

/// Stands between points that are not joined.
pub const GAP: Point = [f64::NAN; 2];

/// A series is cut into between half this many intervals and this many.
const INTERVALS: f64 = 512.0;
/// How far a simplified path may stray, as a fraction of its extent.
const TOLERANCE: f64 = 4e-4;
/// The points that are simplified together. Douglas–Peucker is quadratic in it at worst.
const WINDOW: usize = 256;
/// Starting a new line takes as much room in the file as this many points.
const GAP_COST: usize = 8;
/// The cells to a side of the grid: from the fewest that show a shape to more than there are pixels.
const CELLS: core::ops::RangeInclusive<usize> = 8..=1024;

pub fn is_gap(point: &Point) -> bool {
    point[0].is_nan()
}

/// What a series keeps of each interval.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    /// The lowest and the highest point.
    Range,
    /// The highest point.
    Peak,
}

/// Keeps the extremes of each interval of x.
///
/// Widths are powers of two and intervals start at the first point. Those of a longer series are
/// therefore unions of earlier ones, and thinning many times loses no more than thinning once.
pub fn series(points: &[Point], keep: Keep) -> Vec<Point> {
    let finite = || points.iter().filter(|point| !is_gap(point));
    let Some(first) = finite().next() else { return Vec::new() };
    let distance = |point: &Point| (0.5 * point[0] - 0.5 * first[0]).abs();
    let reach = finite().map(distance).fold(0.0, f64::max);
    let mut width = (reach / INTERVALS).max(f64::MIN_POSITIVE).log2().ceil().exp2();
    loop {
        let mut kept = extremes(points, keep, |point| (distance(point) / width) as u32);
        // The last interval is cut short, so a lower peak there is no sign of a falling envelope.
        if let (Keep::Peak, [.., before, last]) = (keep, &kept[..])
            && last[1] < before[1]
            && distance(last) - distance(before) < 2.0 * width
        {
            kept.pop();
        }
        // Only an x that goes back and forth can visit an interval twice.
        if kept.len() <= 4 * INTERVALS as usize {
            return kept;
        }
        width *= 2.0;
    }
}

fn extremes(points: &[Point], keep: Keep, interval: impl Fn(&Point) -> u32) -> Vec<Point> {
    let (mut kept, mut start) = (Vec::new(), points.iter().take_while(|p| is_gap(p)).count());
    while let Some(first) = points.get(start) {
        let (current, mut low, mut high, mut last) = (interval(first), start, start, start);
        let mut end = start;
        while let Some(point) = points.get(end).filter(|p| is_gap(p) || interval(p) == current) {
            low = if point[1] < points[low][1] { end } else { low };
            high = if point[1] > points[high][1] { end } else { high };
            last = if is_gap(point) { last } else { end };
            end += 1;
        }
        let mut chosen = vec![high];
        if keep == Keep::Range {
            chosen.push(low);
            chosen.extend(kept.is_empty().then_some(start));
            chosen.extend((end == points.len()).then_some(last));
        }
        chosen.extend((start..end).rfind(|&index| is_gap(&points[index])));
        chosen.sort_unstable();
        chosen.dedup();
        kept.extend(chosen.into_iter().map(|index| points[index]));
        start = end;
    }
    kept
}

/// Keeps the first point in each cell, on ever coarser grids until they fit `budget`.
pub fn dots(points: &[Point], budget: usize) -> Vec<Point> {
    let spans = [0, 1].map(|axis| Span::of(points.iter().map(|point| point[axis])));
    let [Some(x), Some(y)] = spans else { return Vec::new() };
    let (mut kept, mut cells) = (points.to_vec(), *CELLS.end());
    kept.retain(|point| !is_gap(point));
    while kept.len() > budget && cells >= *CELLS.start() {
        let cell = |fraction: f64| (fraction * cells as f64) as usize;
        let mut seen = BTreeSet::new();
        kept.retain(|point| seen.insert([cell(x.fraction(point[0])), cell(y.fraction(point[1]))]));
        cells = cells * 2 / 3;
    }
    kept
}

/// A point of a path.
#[derive(Clone, Copy)]
struct Vertex {
    point: Point,
    /// Its place in the unit square that the path fills.
    unit: Point,
    /// Whether it is an end of the path or one of its four extremes.
    pinned: bool,
}

/// Straightens a path, then drops what retraces it, on ever coarser grids until it fits `budget`.
pub fn path(points: &[Point], budget: usize) -> Vec<Point> {
    let spans = [0, 1].map(|axis| Span::of(points.iter().map(|point| point[axis])));
    let [Some(x), Some(y)] = spans else { return Vec::new() };
    let unit = |point: Point| [x.fraction(point[0]), y.fraction(point[1])];
    let vertex = |&point: &Point| Vertex { point, unit: unit(point), pinned: false };
    let mut vertices: Vec<_> = points.iter().map(vertex).collect();
    for (axis, bound) in [(0, x.low), (0, x.high), (1, y.low), (1, y.high)] {
        if let Some(extreme) = vertices.iter_mut().find(|vertex| vertex.point[axis] == bound) {
            extreme.pinned = true;
        }
    }
    vertices[points.len() - 1].pinned = true;
    let lines = vertices.split(|vertex| is_gap(&vertex.point)).filter(|line| !line.is_empty());
    let (lines, mut cells): (Vec<_>, _) = (lines.map(straighten).collect(), *CELLS.end());
    loop {
        let mut kept = untraced(&lines, cells);
        let cost = kept.len() + GAP_COST * kept.iter().filter(|point| is_gap(point)).count();
        if cost <= budget || cells <= *CELLS.start() {
            kept.extend(points.last().filter(|point| is_gap(point)));
            return kept;
        }
        cells = cells * 2 / 3;
    }
}

/// The simplification of Douglas and Peucker.
fn straighten(line: &[Vertex]) -> Vec<Vertex> {
    let last = line.len() - 1;
    let mut kept: Vec<_> = (0..=last).map(|i| line[i].pinned || i % WINDOW == 0).collect();
    kept[last] = true;
    let mut from = 0;
    while from < last {
        let to = (from + 1..last).find(|&i| kept[i]).unwrap_or(last);
        let strays = (from + 1..to)
            .map(|i| (i, squared_distance(line[i].unit, line[from].unit, line[to].unit)));
        match strays.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((i, square)) if square > TOLERANCE * TOLERANCE => kept[i] = true,
            _ => from = to,
        }
    }
    line.iter().zip(kept).filter_map(|(&vertex, kept)| kept.then_some(vertex)).collect()
}

/// From `p` to the segment between `a` and `b`.
fn squared_distance(p: Point, a: Point, b: Point) -> f64 {
    let ([px, py], [dx, dy]) = ([p[0] - a[0], p[1] - a[1]], [b[0] - a[0], b[1] - a[1]]);
    let along = ((px * dx + py * dy) / (dx * dx + dy * dy + f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (px - along * dx).powi(2) + (py - along * dy).powi(2)
}

/// Keeps the segments that stray from earlier ones by more than a cell of a `cells` × `cells` grid.
fn untraced(lines: &[Vec<Vertex>], cells: usize) -> Vec<Point> {
    let (side, size) = (cells + 3, cells as f64);
    let mut inked = vec![false; side * side];
    let mut ink = |a: Point, b: Point| {
        let samples = ((b[0] - a[0]).abs().max((b[1] - a[1]).abs()) * size).ceil().max(1.0);
        let corners = (0..=samples as u32).map(|sample| {
            let along = f64::from(sample) / samples;
            let [i, j] = [0, 1].map(|k| ((a[k] + along * (b[k] - a[k])) * size) as usize);
            i * side + j
        });
        let fresh = corners.clone().any(|corner| !inked[corner + side + 1]);
        for corner in corners.take_while(|_| fresh) {
            (0..3).for_each(|row| inked[corner + row * side..][..3].fill(true));
        }
        fresh
    };
    let mut kept = Vec::new();
    for line in lines {
        // The last vertex of this line that was kept.
        let mut drawn = None;
        for (to, vertex) in line.iter().enumerate() {
            let from = to.saturating_sub(1);
            if !(ink(line[from].unit, vertex.unit) || vertex.pinned) {
                continue;
            }
            let resume = match drawn {
                Some(drawn) if to - drawn <= GAP_COST => drawn + 1,
                _ => {
                    kept.push(GAP);
                    from
                }
            };
            kept.extend(line[resume..=to].iter().map(|vertex| vertex.point));
            drawn = Some(to);
        }
    }
    kept
}
