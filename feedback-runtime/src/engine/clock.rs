//! Where each lane is in time, and when it next needs the driver.

use crate::number::Wide;

macro_rules! clock {
    ($($(#[$doc:meta])* $field:ident,)*) => {
        /// Times here are multiplied by the direction, so they always increase. Counts are floats,
        /// so that they can sit in lanes; they are exact up to 2⁵³.
        #[derive(Clone, Copy, Debug, Default)]
        pub struct Clock<W = f64> {
            $($(#[$doc])* pub $field: W,)*
        }

        impl<W: Wide> Clock<W> {
            /// The same value everywhere.
            pub fn filled(value: W) -> Self {
                Self { $($field: value,)* }
            }

            /// Reads one lane.
            #[inline]
            pub fn lane(&self, lane: usize) -> Clock {
                Clock { $($field: self.$field.lane(lane),)* }
            }

            /// Writes one lane.
            #[inline]
            pub fn set_lane(&mut self, lane: usize, clock: &Clock) {
                $(self.$field.set_lane(lane, clock.$field);)*
            }
        }
    };
}

clock! {
    /// The time of the current state.
    time,
    /// The time at which the last step began.
    previous,
    /// The length of the last step.
    taken,
    /// The time that no step may pass.
    limit,
    /// The driver wants the first step that reaches this time.
    alarm,
    /// The driver wants the step that brings `steps` to this.
    due,
    /// Accepted steps.
    steps,
    /// Rejected steps.
    rejections,
    /// Evaluations of the field.
    evaluations,
    /// A `Trouble`, or zero.
    trouble,
    /// Whether the last correction was surprising.
    surprised,
    /// Adaptive: the factor on the absolute tolerances.
    smallness,
    /// Adaptive: the step to try next. Fixed: the length of the step that ends at the limit.
    next,
    /// Adaptive: the step that would just have met the tolerance last time.
    ideal,
    /// Adaptive: whether the last attempt was rejected.
    rejected,
    /// Fixed: the time at which the grid of steps begins.
    origin,
    /// Fixed: the steps taken on that grid.
    index,
    /// Fixed: the index at which the grid reaches the limit.
    last,
}

/// Why a lane cannot go on.
pub struct Trouble;

impl Trouble {
    /// The step gave a state that is not finite. With an adaptive method, so did the smallest step.
    pub const NOT_FINITE: f64 = 1.0;
    /// The smallest step misses the tolerance.
    pub const INACCURATE: f64 = 2.0;
    /// The projection did not converge.
    pub const UNPROJECTED: f64 = 3.0;
}

impl<W: Wide> Clock<W> {
    /// The time after `index` fixed steps. It comes from the count, because `t += h` would drift.
    #[cfg_attr(optimized, inline(always))]
    pub fn grid_time(&self, index: W, step: W) -> W {
        let regular = (self.origin + index * step).smaller(self.limit);
        index.less(self.last).select(regular, self.limit)
    }
}
