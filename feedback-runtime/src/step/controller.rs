//! Step-size control from an error estimate.
//!
//! Hairer, Nørsett and Wanner, *Solving Ordinary Differential Equations I*, section II.4, with the
//! prediction of Gustafsson (1994).

use core::fmt::Arguments;

use super::clock::per_lane;
use super::{StepSettings, TIME_ROUNDING};
use crate::fault::Fault;
use crate::number::{Lanes, Real, Scalar, Wide, inverse_root, not};
use crate::persist::{Persist, Reader, Writer};
use crate::system::{Array, Extent, Layout};

/// The share of the ideal step that is tried, so that few steps are rejected.
const SAFETY: f64 = 0.85;
/// The most that a rejection shrinks a step, since the error of a bad step says little.
const LEAST_FACTOR: f64 = 0.2;
/// The most that a step grows, since an error estimate can vanish by accident.
const GREATEST_FACTOR: f64 = 10.0;
/// The most that a step shrinks in anticipation, since one small ideal step may be noise.
const LEAST_TREND: f64 = 0.5;

/// The error that each component may have.
#[derive(Clone)]
pub struct Tolerances<N: Extent, T: Lanes> {
    /// The share of its size.
    relative: f64,
    /// The amount beyond that.
    absolute: Array<N, T>,
    /// The same as the user gave it, for the `declared` components.
    given: Array<N, f64>,
    declared: usize,
    /// A factor on errors and tolerances alike, which gives the least tolerance a finite reciprocal.
    pub lift: T,
}

impl<N: Extent, T: Lanes> Tolerances<N, T> {
    /// Those of `settings` for a state of `len` components.
    pub fn new(settings: &StepSettings, layout: Layout<'_>, len: usize, zero: T) -> Self {
        let mut given = N::filled(len, 0.0);
        settings.spread_absolute(layout, given.as_mut());
        Self {
            relative: settings.relative,
            absolute: N::filled(len, zero),
            given,
            declared: layout.declared(),
            lift: zero,
        }
    }

    /// Applies each lane's `Controller::tolerance_scale`.
    #[cfg_attr(optimized, inline(always))]
    pub fn rescale(&mut self, scale: T::Wide) {
        let epsilon = <T::Real as Real>::EPSILON;
        let is_tiny = scale.less(scale.constant(<T::Real as Real>::TINY / (epsilon * epsilon)));
        self.lift = T::narrow(
            is_tiny.select(scale.constant(1.0 / (epsilon * epsilon)), scale.constant(1.0)),
        );
        let given = &self.given.as_ref()[..self.declared];
        for (absolute, &given) in self.absolute.as_mut().iter_mut().zip(given) {
            *absolute = T::narrow(scale * scale.constant(given));
        }
    }

    /// The absolute tolerances of the auxiliary numbers, which the checks choose.
    pub fn auxiliary(&mut self) -> &mut [T] {
        &mut self.absolute.as_mut()[self.declared..]
    }

    /// The error allowed in component i, of this size.
    #[cfg_attr(optimized, inline(always))]
    pub fn allowed(&self, i: usize, size: T) -> T {
        size.mul_add(size.constant(self.relative), self.absolute.as_ref()[i])
    }
}

/// Only a system with auxiliary numbers has a list.
impl<N: Extent, T: Lanes> Persist for Tolerances<N, T> {
    fn save(&self, name: Arguments<'_>, writer: &mut Writer<'_>) {
        if let auxiliary @ [_, ..] = &self.absolute.as_ref()[self.declared..] {
            auxiliary.save(name, writer);
        }
    }

    fn load(&mut self, name: Arguments<'_>, reader: &dyn Reader) -> Result<(), Fault> {
        if self.auxiliary().is_empty() { Ok(()) } else { self.auxiliary().load(name, reader) }
    }
}

/// The bounds on every step.
#[derive(Clone, Copy)]
pub struct StepLimits {
    smallest: f64,
    largest: f64,
}

/// A step that is about to be tried.
pub struct Trial<W> {
    /// The time at which it ends.
    pub end: W,
    pub length: W,
    /// The length that it had before it was `clipped` to the stop time.
    wish: W,
    clipped: W,
    /// The shortest step allowed here.
    floor: W,
}

impl StepLimits {
    /// Those of `settings`, in the precision `R`.
    pub fn new<R: Real>(settings: &StepSettings) -> Self {
        let smallest = settings.smallest.unwrap_or(0.0).max(R::TINY);
        Self { smallest, largest: settings.largest.unwrap_or(f64::MAX) }
    }

    /// The shortest step from `time`: at least a few spacings of floats there.
    #[cfg_attr(optimized, inline(always))]
    pub fn floor<W: Wide>(&self, time: W) -> W {
        (time.abs() * time.constant(TIME_ROUNDING)).larger(time.constant(self.smallest))
    }

    /// Fits a proposed length to the limits and to the stop time.
    #[cfg_attr(optimized, inline(always))]
    pub fn trial<W: Wide>(&self, time: W, proposal: W, stop_time: W) -> Trial<W> {
        let floor = self.floor(time);
        let wish = proposal.smaller(time.constant(self.largest)).larger(floor);
        // A remainder within rounding of nothing is not left for a step of its own.
        let slack = stop_time.abs().smaller(time.abs()) * time.constant(0.5 * TIME_ROUNDING);
        let clipped = (stop_time - slack).less_equal(time + wish);
        let end = clipped.select(stop_time, time + wish);
        // This difference is exact, so the time gathers no rounding error.
        Trial { end, length: end - time, wish, clipped, floor }
    }
}

impl<W: Wide> Trial<W> {
    /// The condition that no shorter step can be tried.
    #[cfg_attr(optimized, inline(always))]
    pub fn is_shortest(&self) -> W {
        self.wish.smaller(self.length).less_equal(self.floor)
    }
}

per_lane! {
    /// What step-size control remembers from step to step.
    Controller {
        /// The step to try next; zero if there is no guess yet.
        next,
        /// The step that would just have met the tolerance last time.
        ideal,
        /// Whether the last attempt was rejected.
        rejected,
        /// The factor on the absolute tolerances.
        tolerance_scale,
    }
}

impl<W: Wide> Controller<W> {
    /// Chooses the next step after a trial with this squared error, in units of the tolerance. The
    /// error is of the power `order` of the step; without one, the method proposes its own steps.
    #[cfg_attr(optimized, inline(always))]
    pub fn update(&mut self, trial: &Trial<W>, error: W, accepted: W, order: Option<usize>) {
        let (length, one) = (trial.length, error.constant(1.0));
        let least = length * one.constant(LEAST_FACTOR);
        let (after_success, after_failure) = if let Some(order) = order {
            let factor = inverse_root(error, 0.5 / order as f64);
            let ideal = length * factor.smaller(one.constant(GREATEST_FACTOR / SAFETY));
            let safe = ideal * one.constant(SAFETY);
            // While the ideal step shrinks, expect it to go on doing so. That avoids rejecting
            // every other step on the way into a close encounter.
            let trend = (ideal / self.ideal).larger(one.constant(LEAST_TREND)).smaller(one);
            self.ideal = (accepted * not(trial.clipped)).select(ideal, self.ideal);
            let next = safe * trend;
            let retry = one.less(error).select(safe.larger(least), least);
            (self.rejected.select(next.smaller(length), next), retry)
        } else {
            (length, least)
        };
        let after_success = trial.clipped.select(after_success.larger(trial.wish), after_success);
        self.next = accepted.select(after_success, after_failure);
        self.rejected = not(accepted);
    }
}
