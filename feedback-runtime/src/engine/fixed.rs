//! The loop of fixed steps.

use super::access::{StepObserver, show};
use super::lanes::LaneState;
use crate::feedback::{Corrected, Correction, Corrector, Field};
use crate::method::FixedStep;
use crate::number::{Lanes, Scalar, Wide, copy, finite, lanes_in, not};
use crate::step::{Grid, Interval, StepFailure};
use crate::system::{Array, System, is_small};

/// See `adaptive::run`. All steps of one call have the same length; see `Timeline::stops`.
#[cfg_attr(optimized, inline(always))]
pub fn run<S: System, T: Lanes<Real = S::Real>, F: FixedStep<S, T>, const FEEDBACK: bool>(
    method: &mut F,
    system: &S,
    constants: &Array<S::Constants, T>,
    correction: Correction,
    corrector: &mut Corrector<S, T>,
    lanes: &mut LaneState<S, T>,
    mut observer: Option<&mut StepObserver<'_, S::Real>>,
) -> u32 {
    let field = Field::<S, T, FEEDBACK>(system, constants.as_ref());
    let LaneState { clock, stops, grid, active, .. } = *lanes;
    let zero = clock.time.constant(0.0);
    let (one, step) = (zero.constant(1.0), zero.constant(lanes.step));
    let (index, direction) = (clock.steps - grid.first, zero.constant(lanes.direction));
    let taken = (index + one).less(grid.len).select(step, grid.last_step);
    let steps =
        Steps { grid, index, step, stop_time: stops.time, direction, length: taken * direction };
    let (wanted, mut count) = (stops.steps - clock.steps, f64::INFINITY);
    for lane in lanes_in(active) {
        count = count.smaller(wanted.lane(lane));
    }

    let (count, mut done, mut evaluations) = (count as i64, 0, zero);
    if const { F::IS_CHEAP && T::FAST && S::LANES && is_small::<S>() && S::AUXILIARY.branches == 0 }
        && correction == Correction::None
        && observer.is_none()
        && count > 1
    {
        // Nothing finite ever comes of what is not, so one check serves many steps. If it fails,
        // the loop below takes them again to find which.
        let (mut start, mut end) = (lanes.end.clone(), lanes.end.clone());
        let (mut local, mut spent) = (method.clone(), zero);
        for done in 0..count - 1 {
            spent = spent + local.step(field, steps.interval(done), start.as_ref(), end.as_mut());
            copy(end.as_ref(), start.as_mut());
        }
        if !finite(start.as_ref(), T::narrow(zero)).bits() & active == 0 {
            (done, lanes.end, *method, evaluations) = (count - 1, start, local, spent);
        }
    }

    let mut locals = const { is_small::<S>() }.then(|| (lanes.start.clone(), lanes.end.clone()));
    let (start, end) = match &mut locals {
        Some((start, end)) => (start.as_mut(), end.as_mut()),
        None => (lanes.start.as_mut(), lanes.end.as_mut()),
    };
    let (sound, unprojected, surprised, deferred) = loop {
        copy(end, start);
        let interval @ Interval { to, length, .. } = steps.interval(done);
        evaluations = evaluations + method.step(field, interval, start, end);
        let at = (to, [T::narrow(length), T::narrow(one)]);
        let Corrected { failed, surprising, deferred, .. } =
            corrector.apply(correction, (system, constants.as_ref()), at, end);
        let sound = finite(end, T::narrow(zero));
        done += 1;
        if done >= count
            || (!sound.bits() | failed.bits() | surprising.bits()) & active != 0
            || show(&mut observer, to, end)
        {
            break (sound.widen(), failed.widen(), surprising.widen(), deferred.widen());
        }
    };

    if let Some(locals) = locals {
        (lanes.start, lanes.end) = locals;
    }
    let now = &mut lanes.clock;
    (now.previous, now.time, now.step) = (steps.time(done - 1), steps.time(done), taken);
    now.steps = clock.steps + zero.constant(done as f64);
    now.evaluations = clock.evaluations + evaluations;
    let unprojected = unprojected * StepFailure::Unprojected.code(zero);
    lanes.failure = not(sound).select(StepFailure::NotFinite.code(zero), unprojected);
    (lanes.surprised, lanes.deferred) = (surprised, deferred);
    if T::WIDTH == 1 {
        return active;
    }
    (lanes.failure.bits() | surprised.bits() | stops.steps.less_equal(now.steps).bits()) & active
}

/// The steps of one call, which begin at `index` on the grid.
struct Steps<W> {
    grid: Grid<W>,
    index: W,
    step: W,
    stop_time: W,
    direction: W,
    length: W,
}

impl<W: Wide> Steps<W> {
    /// The time after `done` of them.
    #[cfg_attr(optimized, inline(always))]
    fn time(&self, done: i64) -> W {
        self.grid.time(self.index + self.step.constant(done as f64), self.step, self.stop_time)
    }

    /// The step after `done` others.
    #[cfg_attr(optimized, inline(always))]
    fn interval(&self, done: i64) -> Interval<W> {
        let (from, to) = (self.time(done) * self.direction, self.time(done + 1) * self.direction);
        Interval { from, to, length: self.length }
    }
}
