//! Finds the best that several methods can do together: the least time for each error.

use crate::crossing::{Point, credited_error};

/// A slower run must divide the error by this much. Less is the scatter of errors at the level of
/// rounding, or a step that only noise in the times has put there.
const LEAST_GAIN: f64 = 2.0;

/// A run that no other beats in both time and credited error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Corner {
    pub seconds: f64,
    pub error: f64,
    /// Which of the sweeps it is from.
    pub sweep: usize,
}

/// The corners from fast to slow, so with falling error. Each sweep runs from loose to tight.
/// Its last run is no corner, since no tighter one tells whether it was lucky.
pub fn envelope(sweeps: &[&[Point]]) -> Vec<Corner> {
    let mut corners = Vec::new();
    for (sweep, points) in sweeps.iter().enumerate() {
        let confirmed = &points[..points.len().saturating_sub(1)];
        corners.extend(confirmed.iter().enumerate().map(|(index, point)| Corner {
            seconds: point.seconds,
            error: credited_error(&points[index..]),
            sweep,
        }));
    }
    corners.sort_by(|a, b| a.seconds.total_cmp(&b.seconds).then(a.error.total_cmp(&b.error)));
    corners.dedup_by(|slower, kept| LEAST_GAIN * slower.error > kept.error);
    corners
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Times and errors, at tolerances a decade apart.
    fn sweep(runs: &[(f64, f64)]) -> Vec<Point> {
        let point = |(rung, &(seconds, error))| Point {
            tolerance: 0.1f64.powi(rung),
            error,
            seconds,
            steps: 0,
            order: 0,
        };
        (0..).zip(runs).map(point).collect()
    }

    fn corners(sweeps: &[&[Point]]) -> Vec<(f64, f64, usize)> {
        envelope(sweeps).iter().map(|corner| (corner.seconds, corner.error, corner.sweep)).collect()
    }

    #[test]
    fn each_method_has_the_stretch_where_it_is_best() {
        let low_order = sweep(&[(1.0, 1e-2), (2.0, 1e-3), (4.0, 1e-4), (8.0, 1e-5)]);
        let high_order = sweep(&[(2.5, 1e-2), (3.0, 1e-4), (3.5, 1e-6), (4.0, 1e-8)]);
        let expected = [(1.0, 1e-2, 0), (2.0, 1e-3, 0), (3.0, 1e-4, 1), (3.5, 1e-6, 1)];
        assert_eq!(corners(&[&low_order, &high_order]), expected);
    }

    #[test]
    fn a_lucky_dip_is_no_corner() {
        let points = sweep(&[(1.0, 1e-2), (2.0, 1e-9), (3.0, 1e-4), (4.0, 1e-5), (5.0, 1e-9)]);
        assert_eq!(corners(&[&points]), [(1.0, 1e-2, 0), (2.0, 1e-4, 0), (4.0, 1e-5, 0)]);
    }

    #[test]
    fn a_curve_ends_where_its_error_levels_off() {
        let points = sweep(&[(1.0, 1e-2), (2.0, 1e-8), (3.0, 9e-9), (4.0, 8e-9), (5.0, 7e-9)]);
        assert_eq!(corners(&[&points]), [(1.0, 1e-2, 0), (2.0, 1e-8, 0)]);
    }

    #[test]
    fn an_interrupted_run_is_no_corner() {
        let points = sweep(&[(1.0, 1e-2), (9.0, 1e-3), (3.0, 1e-4), (4.0, 1e-5)]);
        assert_eq!(corners(&[&points]), [(1.0, 1e-2, 0), (3.0, 1e-4, 0)]);
    }
}
