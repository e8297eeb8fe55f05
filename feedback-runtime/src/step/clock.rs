//! Where each lane is in time, and where it must stop.
//!
//! Times in a `Clock` or `Stops` are multiplied by the direction, so they always increase. Counts are
//! floats, so that they can sit in lanes; they are exact up to 2⁵³.

use crate::number::Scalar;

/// Declares a struct of numbers that holds one run's values, or those of all lanes.
macro_rules! per_lane {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default)]
        pub struct $name<W = f64> {
            $($(#[$field_doc])* pub $field: W,)*
        }

        $crate::persist::persist!([W: $crate::number::Wide] $name<W> { $($field),* });

        impl<W: $crate::number::Wide> $name<W> {
            pub fn filled(value: W) -> Self {
                Self { $($field: value,)* }
            }

            #[inline]
            #[allow(dead_code, reason = "some of these structs are only ever written")]
            pub fn lane(&self, lane: usize) -> $name {
                $name { $($field: self.$field.lane(lane),)* }
            }

            #[inline]
            pub fn set_lane(&mut self, lane: usize, values: &$name) {
                $(self.$field.set_lane(lane, values.$field);)*
            }
        }
    };
}
pub(super) use per_lane;

per_lane! {
    /// How far a run has come.
    Clock {
        /// The time of the current state.
        time,
        /// The time at which the last step began.
        previous,
        /// The length of the last step.
        step,
        /// Accepted steps.
        steps,
        rejections,
        evaluations,
    }
}

per_lane! {
    /// When the engine hands a lane back.
    Stops {
        /// The time that no step may pass.
        time,
        /// After the first step that reaches this time.
        output,
        /// After the step that brings the count to this.
        steps,
    }
}

/// Why a step could not be taken. Lanes hold it as a number, with zero for none.
#[derive(Clone, Copy, PartialEq)]
pub enum StepFailure {
    /// It gave a state that is not finite. With an adaptive method, so did the smallest step.
    NotFinite = 1,
    /// The smallest step misses the tolerance.
    Inaccurate,
    /// The projection did not converge.
    Unprojected,
    /// A mechanism has come to a switch that needs an impulse.
    Impulse,
}

impl StepFailure {
    /// Its number, in every lane.
    #[cfg_attr(optimized, inline(always))]
    pub fn code<W: Scalar>(self, any: W) -> W {
        any.constant(f64::from(self as u8))
    }

    /// The failure that has this number.
    #[inline]
    pub fn of(code: f64) -> Option<Self> {
        let all = [Self::NotFinite, Self::Inaccurate, Self::Unprojected];
        all.into_iter().find(|one| one.code(code) == code)
    }
}

/// One step in true time, in every lane.
#[derive(Clone, Copy)]
pub struct Interval<W> {
    pub from: W,
    pub to: W,
    /// Its signed length, which can differ from `to − from` by the rounding of times.
    pub length: W,
}

impl<W: Scalar> Interval<W> {
    /// The time at a fraction of the step. It is never outside the step.
    #[cfg_attr(optimized, inline(always))]
    pub fn at(&self, fraction: f64) -> W {
        if fraction >= 1.0 {
            return self.to;
        }
        self.from + (self.to - self.from) * self.to.constant(fraction)
    }
}
