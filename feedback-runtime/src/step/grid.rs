//! The times of fixed steps. They come from a count, because `t += h` would drift.

use super::clock::per_lane;
use crate::number::{Function, Scalar, Wide};

per_lane! {
    /// Equal steps from an origin, and a last one that ends at the stop time.
    Grid {
        /// The time at which it begins.
        origin,
        /// The count of steps there.
        first,
        /// The number of steps from there to the stop time.
        len,
        /// The length of the last of them.
        last_step,
    }
}

impl<W: Wide> Grid<W> {
    /// The time after `index` steps.
    #[cfg_attr(optimized, inline(always))]
    pub fn time(&self, index: W, step: W, stop_time: W) -> W {
        let regular = (self.origin + index * step).smaller(stop_time);
        index.less(self.len).select(regular, stop_time)
    }
}

/// How far the rounding of a few operations can move a time, as a share of it.
pub const TIME_ROUNDING: f64 = 4.0 * f64::EPSILON;
/// The share of an interval beyond which a remainder counts, however coarse the times are.
const LARGEST_SLACK: f64 = 0.25;

/// How many intervals cover the span, where a remainder that only rounding has left does not count.
pub fn intervals_in([from, to]: [f64; 2], interval: f64) -> f64 {
    let slack = (TIME_ROUNDING * from.abs().max(to.abs()) / interval).min(LARGEST_SLACK);
    ((to - from).abs() / interval - slack).apply(Function::Ceil)
}
