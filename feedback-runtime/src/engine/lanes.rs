//! What the loops read and change in each lane.

use crate::method::Setup;
use crate::number::Lanes;
use crate::persist::persist;
use crate::step::{Clock, Controller, Grid, StepLimits, StepSettings, Stepping, Stops, Tolerances};
use crate::system::{Array, Extent, System, Vector};

/// All lanes, without the method and the feedback.
#[derive(Clone)]
pub struct LaneState<S: System, T: Lanes> {
    pub clock: Clock<T::Wide>,
    pub stops: Stops<T::Wide>,
    /// The code of the last attempt's `StepFailure`.
    pub failure: T::Wide,
    /// Whether the last correction was surprising.
    pub surprised: T::Wide,
    /// Whether it has been left to the integrator.
    pub deferred: T::Wide,
    /// The state before the last attempt.
    pub start: Vector<S, T>,
    /// The current state.
    pub end: Vector<S, T>,
    pub direction: f64,
    /// One bit for each lane that is in use.
    pub active: u32,

    // For fixed steps.
    pub step: f64,
    pub grid: Grid<T::Wide>,

    // For adaptive steps.
    pub controller: Controller<T::Wide>,
    pub tolerances: Tolerances<S::Dimension, T>,
    pub limits: StepLimits,
    /// The field at the current state.
    pub slope: Vector<S, T>,
    /// The field at the end of an attempt.
    pub trial_slope: Vector<S, T>,
    /// The range in which each switch keeps its mode.
    pub cells: Array<S::Watched, [T; 2]>,
    /// Whether the last step may have carried a watched number out of its range.
    pub doubtful: T::Wide,
}

persist!([S: System, T: Lanes] LaneState<S, T> { controller, tolerances } vectors { slope });

impl<S: System, T: Lanes<Real = S::Real>> LaneState<S, T> {
    /// Lanes of which none is in use.
    pub fn new(setup: &Setup<'_>, stepping: &Stepping, zero: T) -> Self {
        let (vector, wide) = (|| setup.sizes.vector::<S, _>(zero), zero.widen());
        let (step, settings) = match stepping {
            Stepping::Fixed(step) => (*step, &const { StepSettings::new(0.0) }),
            Stepping::Adaptive(settings) => (0.0, settings),
        };
        Self {
            clock: Clock::filled(wide),
            stops: Stops::filled(wide),
            failure: wide,
            surprised: wide,
            deferred: wide,
            start: vector(),
            end: vector(),
            direction: 1.0,
            active: 0,
            step,
            grid: Grid::filled(wide),
            controller: Controller::filled(wide),
            tolerances: Tolerances::new(settings, setup.layout, setup.sizes.dimension, zero),
            limits: StepLimits::new::<S::Real>(settings),
            slope: vector(),
            trial_slope: vector(),
            cells: S::Watched::filled(0, [zero; 2]),
            doubtful: wide,
        }
    }
}
