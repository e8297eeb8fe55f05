//! What a method offers to the engine.

use crate::fault::Fault;
use crate::feedback::VectorField;
use crate::number::{Lanes, Scalar};
use crate::persist::Persist;
use crate::settings::Feedback;
use crate::step::{Interval, Stepping, Tolerances};
use crate::system::{Layout, Sizes, System, Vector};

/// A vector field on flat states: it writes the rate at (t, x) to its last argument.
pub type FieldFn<'a, R> = dyn FnMut(f64, &[R], &mut [R]) + 'a;

/// An integration method with its settings.
///
/// To add a method of your own, implement [`OneStep`](crate::OneStep) or give a
/// [`Tableau`](crate::Tableau).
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
    fn stepping(&self, setup: &Setup<'_>) -> Result<Stepping, Fault>;
    /// Called only after `stepping` has succeeded.
    #[doc(hidden)]
    fn scheme<T: Lanes<Real = S::Real>>(&self, setup: &Setup<'_>, zero: T) -> Self::Scheme<T>;
}

/// What a method is set up for.
pub struct Setup<'a> {
    pub(crate) layout: Layout<'a>,
    pub(crate) sizes: Sizes,
    pub(crate) feedback: Feedback,
}

/// What the integrator needs to know of a method.
#[derive(Clone, Copy, Debug)]
pub struct MethodInfo {
    /// The method is stable for y′ = −λy while hλ is below this.
    pub stability: f64,
    /// The degree of its dense output. Without its own, it gets a line for 1 and a cubic for 3.
    pub degree: usize,
    /// `AdaptiveStep::ERROR_ORDER`, or `None` for a fixed step.
    pub error_order: Option<usize>,
    /// Whether Runge–Kutta steps take over where it fails.
    pub falls_back: bool,
    pub implicit: Implicit,
}

/// Where a method takes implicit steps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Implicit {
    Never,
    WhereStiff,
    Always,
}

impl MethodInfo {
    /// That of a method which has nothing to fall back on.
    pub const fn new(stability: f64, degree: usize, error_order: Option<usize>) -> Self {
        Self { stability, degree, error_order, falls_back: false, implicit: Implicit::Never }
    }
}

/// A method with its storage, for numbers of the type `T`.
pub trait Scheme<S: System, T: Lanes<Real = S::Real>>: Clone + Persist {
    /// See `MethodInfo`.
    fn info(&self) -> MethodInfo;
    /// Hands itself to the loop of its kind.
    fn run(&mut self, step_loop: impl StepLoop<S, T>) -> u32;
    /// Forgets a lane's history.
    fn restart(&mut self, _lane: usize) {}
    /// Writes the last step as a polynomial in the fraction of the step, one state vector for each
    /// power. Returns how often it evaluated the field, or `None` if it has no dense output.
    fn dense(&self, _lane: usize, _step: LastStep<'_>, _polynomial: &mut [f64]) -> Option<usize> {
        None
    }
}

/// The engine's loops. Each steps until some lanes need attention, and returns their bits.
pub trait StepLoop<S: System, T: Lanes<Real = S::Real>> {
    /// Takes fixed steps.
    fn fixed<F: FixedStep<S, T>>(self, method: &mut F) -> u32;
    /// Takes adaptive steps. Only the fields named as possible, X and X − A∇V, are compiled.
    fn adaptive<const PLAIN: bool, const DECLARED: bool>(
        self,
        method: &mut impl AdaptiveStep<S, T>,
    ) -> u32;
}

/// A method with no estimate of its error.
pub trait FixedStep<S: System, T: Lanes<Real = S::Real>>: Clone {
    /// Whether it can integrate any field, and not only the system's own dynamics.
    const ANY_FIELD: bool = true;
    /// Whether a step is so cheap that checking it would show.
    const IS_CHEAP: bool = false;

    /// Takes one step, and returns how often it evaluated the field.
    fn step(
        &mut self,
        field: impl VectorField<S, T>,
        interval: Interval<T::Wide>,
        start: &[T],
        end: &mut [T],
    ) -> T::Wide;
}

/// A method that estimates its error.
pub trait AdaptiveStep<S: System, T: Lanes<Real = S::Real>> {
    /// The local error estimate is of this power of the step; `None` if `propose` finds the step.
    const ERROR_ORDER: Option<usize>;
    /// Evaluations of the field in `propose` and `attempt`.
    const EVALUATIONS: usize;
    /// Whether `attempt` reads the slope.
    const USES_SLOPE: bool = true;
    /// The share of the solution's curvature within a step by which `estimate` may be off.
    const ROUGHNESS: f64;

    /// The length of step to try from (t, x), given the controller's signed suggestion, which is
    /// binding where the last attempt was `rejected`.
    #[cfg_attr(optimized, inline(always))]
    fn propose(
        &mut self,
        _field: impl VectorField<S, T>,
        [_t, suggestion, _rejected]: [T::Wide; 3],
        _x: &[T],
        _tolerances: &Tolerances<S::Dimension, T>,
    ) -> T::Wide {
        suggestion.abs()
    }
    /// Takes one step from a state and its slope, and returns its squared error in units of the
    /// tolerance.
    fn attempt(
        &mut self,
        field: impl VectorField<S, T>,
        interval: Interval<T::Wide>,
        vectors: (&[T], &[T], &mut [T]),
        tolerances: &Tolerances<S::Dimension, T>,
    ) -> T::Wide;
    /// Writes the states at these fractions of the last attempt, without evaluating the field.
    fn estimate<const N: usize>(
        &self,
        length: T::Wide,
        fractions: [f64; N],
        ends: [&[T]; 2],
        states: &mut [Vector<S, T>; N],
    );
    /// The condition that the last attempt, which has failed, is left to the method that it falls back
    /// on. It has failed `twice` if it was a second one, and was not finite.
    #[cfg_attr(optimized, inline(always))]
    fn gives_up(&self, twice: T::Wide) -> T::Wide {
        twice.constant(0.0)
    }
    /// The field at the end of the last attempt, if that evaluated it.
    #[cfg_attr(optimized, inline(always))]
    fn end_slope(&self) -> Option<&[T]> {
        None
    }
    /// Keeps what the last attempt learnt in the lanes where it was `accepted`.
    #[cfg_attr(optimized, inline(always))]
    fn commit(&mut self, _accepted: T) {}
}

/// The number of state vectors that a method may use to build its dense output.
pub const DENSE_SCRATCH: usize = 17;

/// The last step of one lane, as dense output needs it.
pub struct LastStep<'a> {
    /// Its times.
    pub interval: Interval<f64>,
    /// The state before it.
    pub start: &'a [f64],
    /// The field.
    pub field: &'a mut FieldFn<'a, f64>,
    /// Room for `DENSE_SCRATCH` state vectors.
    pub scratch: &'a mut [f64],
}

impl LastStep<'_> {
    /// The same, for a callee.
    pub fn again(&mut self) -> LastStep<'_> {
        LastStep { field: self.field, scratch: self.scratch, ..*self }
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
pub(super) use fixed_step_method;
