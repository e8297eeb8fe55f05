//! Finds the time that a solver needs for an error, giving no credit for lucky dips.

/// One run of a sweep.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub tolerance: f64,
    pub error: f64,
    pub seconds: f64,
    pub steps: u64,
    pub order: u32,
}

/// Where a sweep reaches an error.
pub struct Crossing {
    /// The loosest point that is credited with reaching it.
    pub index: usize,
    pub seconds: f64,
}

/// A point answers for the errors of tolerances down to this fraction of its own: one decade.
pub const WINDOW: f64 = 0.0999;

/// The largest error from the first of `points`, which run from loose to tight, through its window.
pub fn credited_error(points: &[Point]) -> f64 {
    let window = points.iter().take_while(|point| point.tolerance >= WINDOW * points[0].tolerance);
    window.map(|point| point.error).fold(0.0, f64::max)
}

/// `points` run from loose to tight.
pub fn crossing(points: &[Point], target: f64) -> Option<Crossing> {
    let credited = |index: usize| credited_error(&points[index..]);
    let mut reaching = (0..points.len()).filter(|&index| credited(index) <= target);
    let index = reaching.next()?;
    let mut seconds = points[index].seconds;
    if let Some(before) = index.checked_sub(1) {
        let share = (target / credited(index)).ln() / (credited(before) / credited(index)).ln();
        seconds = seconds.min(seconds * (points[before].seconds / seconds).powf(share));
    }
    let seconds = reaching.map(|index| points[index].seconds).fold(seconds, f64::min);
    Some(Crossing { index, seconds })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An eighth-order method: the error is 100 times the tolerance, and the time error^(−1/8).
    fn sweep() -> Vec<Point> {
        let point = |rung| {
            let tolerance = 10f64.powf(-f64::from(rung) / 3.0);
            let error = 100.0 * tolerance;
            Point { tolerance, error, seconds: error.powf(-0.125), steps: 0, order: 0 }
        };
        (12..36).map(point).collect()
    }

    fn assert_time(points: &[Point], target: f64, expected: f64) {
        let seconds = crossing(points, target).unwrap().seconds;
        assert!((seconds / expected - 1.0).abs() < 1e-12, "{seconds} is not {expected}");
    }

    #[test]
    fn a_power_law_is_interpolated_exactly() {
        assert_time(&sweep(), 3e-7, 3e-7f64.powf(-0.125));
    }

    #[test]
    fn a_lucky_dip_earns_nothing() {
        let mut points = sweep();
        points[4..7].iter_mut().for_each(|point| point.error = 1e-9);
        assert_time(&points, 3e-7, 3e-7f64.powf(-0.125));
    }

    #[test]
    fn a_tighter_tolerance_counts_if_it_is_faster() {
        let mut points = sweep();
        points[20].seconds = 0.5;
        assert_time(&points, 3e-7, 0.5);
    }

    #[test]
    fn an_error_beyond_the_sweep_is_not_extrapolated() {
        assert!(crossing(&sweep(), 1e-12).is_none());
    }
}
