//! The integration methods. Each knows a vector field and nothing about feedback.

mod adams;
mod automatic;
mod control;
mod custom;
mod dop853;
mod dop853_coefficients;
mod dopri5;
mod runge_kutta;
mod tableau;
mod taylor;
mod verlet;

pub use adams::AdamsBashforthMoulton;
pub use automatic::Automatic;
pub use control::Control;
pub use custom::{Custom, FieldFn, OneStep};
pub use dop853::Dop853;
pub use dopri5::Dopri5;
pub use runge_kutta::{Euler, Heun, Rk4, RungeKutta};
pub use tableau::Tableau;
pub use taylor::Taylor;
pub use verlet::{VerletA, VerletB};

use crate::engine::Scheme;
use crate::fault::{Fault, require_positive};
use crate::model::{Layout, Sizes, System};
use crate::number::Lanes;
use crate::settings::Feedback;

/// An integration method with its settings.
///
/// To add a method of your own, implement [`OneStep`] or give a [`Tableau`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an integration method",
    note = "write, for example, `Rk4::step(0.01)` or `Dop853::tolerance(1e-10)`"
)]
pub trait Method<S: System> {
    #[doc(hidden)]
    type Scheme<T: Lanes<Real = S::Real>>: Scheme<S, T>;
    /// Whether it can run in lanes.
    #[doc(hidden)]
    const LANES: bool = true;

    /// Validates the settings against the system, and says how steps are chosen.
    #[doc(hidden)]
    fn pacing(&self, setup: &Setup<'_>) -> Result<Pacing, Fault>;
    /// Called only after `pacing` has succeeded.
    #[doc(hidden)]
    fn scheme<T: Lanes<Real = S::Real>>(&self, setup: &Setup<'_>, zero: T) -> Self::Scheme<T>;
}

/// What a method is set up for.
pub struct Setup<'a> {
    pub(crate) layout: Layout<'a>,
    pub(crate) sizes: Sizes,
    pub(crate) feedback: Feedback,
}

impl Setup<'_> {
    /// Whether the field is `Declared`, and not `Plain`.
    pub(crate) fn field_has_feedback(&self) -> bool {
        self.feedback == Feedback::Declared
    }
}

/// How steps are chosen.
#[derive(Clone, Copy, Debug)]
#[allow(clippy::large_enum_variant, reason = "a stepper has no allocator to box with")]
pub enum Pacing {
    /// They have this length.
    Fixed(f64),
    /// They follow the tolerance.
    Adaptive(Control),
}

impl Pacing {
    fn fixed(step: f64) -> Result<Self, Fault> {
        require_positive("the step", step).map(|()| Self::Fixed(step))
    }
}

/// Declares a method whose only setting is its step.
macro_rules! fixed_step_method {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct $name {
            step: f64,
        }

        impl $name {
            /// Steps of this length, which is positive in either direction of time. The last one
            /// is shortened to end exactly at the end time.
            pub const fn step(step: f64) -> Self {
                Self { step }
            }
        }
    };
}
use fixed_step_method;
