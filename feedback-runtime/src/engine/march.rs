//! The loop of fixed steps.

use super::{Core, Interval, Law, Pace, Run, Scheme, Traits, Trouble};
use crate::law::VectorField;
use crate::model::System;
use crate::number::{Lanes, Scalar, finite, lanes_in, not};

/// A method with no estimate of its error.
pub trait FixedStep<S: System, T: Lanes<Real = S::Real>> {
    /// Whether it can integrate any field, and not only the system's own dynamics.
    const ANY_FIELD: bool = true;

    /// The degree of the interpolant that the driver puts through a step: 1 or 3.
    const DEGREE: usize = 3;

    /// Takes one step, and returns how often it evaluated the field.
    fn step(
        &mut self,
        field: impl VectorField<S, T>,
        interval: Interval<T::Wide>,
        start: &[T],
        end: &mut [T],
    ) -> T::Wide;
    /// See `Traits`.
    fn stability(&self) -> f64;
    /// Forgets a lane's history.
    fn restart(&mut self, _lane: usize) {}
}

/// A fixed-step method and its step.
pub struct Marching<F>(pub F, pub f64);

impl<S: System, T: Lanes<Real = S::Real>, F: FixedStep<S, T>> Scheme<S, T> for Marching<F> {
    fn burst(&mut self, core: &mut Core<S, T>, system: &S) -> u32 {
        core.burst(self, system)
    }
    fn traits(&self) -> Traits {
        Traits { stability: self.0.stability(), degree: F::DEGREE, error_order: None }
    }
    fn restart(&mut self, lane: usize) {
        self.0.restart(lane);
    }
}

impl<S: System, T: Lanes<Real = S::Real>, F: FixedStep<S, T>> Pace<S, T> for Marching<F> {
    const ANY_FIELD: bool = F::ANY_FIELD;

    /// The driver sets `due` so that a shortened last step is a burst of its own.
    #[inline(always)]
    fn run(
        &mut self,
        field: impl VectorField<S, T>,
        law: Law<'_, S, T>,
        run: &mut Run<S, T>,
    ) -> u32 {
        let clock = run.clock;
        let zero = clock.time.constant(0.0);
        let (one, step) = (zero.constant(1.0), zero.constant(self.1));
        let direction = zero.constant(run.direction);
        let taken = (clock.index + one).less(clock.last).select(step, clock.next);
        let length = taken * direction;
        let (active, wanted) = (run.active, clock.due - clock.steps);
        let mut count = f64::INFINITY;
        for lane in lanes_in(active) {
            count = count.smaller(wanted.lane(lane));
        }

        let (count, mut done, mut evaluations) = (count as i64, 0, zero);
        let (sound, unprojected) = loop {
            run.start.as_mut().copy_from_slice(run.end.as_ref());
            let index = clock.index + zero.constant(done as f64);
            let from = clock.grid_time(index, step) * direction;
            let to = clock.grid_time(index + one, step) * direction;
            let (start, end) = (run.start.as_ref(), run.end.as_mut());
            evaluations =
                evaluations + self.0.step(field, Interval { from, to, length }, start, end);
            let at = [T::narrow(to), T::narrow(length), T::narrow(one)];
            let unprojected =
                law.settler.settle(law.how, (field.system(), field.constants()), at, end);
            let sound = finite(end, at[0]);
            done += 1;
            if done >= count || (!sound.bits() | unprojected.bits()) & active != 0 {
                break (sound.widen(), unprojected.widen());
            }
        };

        let (done, now) = (zero.constant(done as f64), &mut run.clock);
        now.index = clock.index + done;
        now.steps = clock.steps + done;
        now.evaluations = clock.evaluations + evaluations;
        now.previous = clock.grid_time(now.index - one, step);
        now.time = clock.grid_time(now.index, step);
        now.taken = taken;
        let unprojected = unprojected * zero.constant(Trouble::UNPROJECTED);
        now.trouble = not(sound).select(zero.constant(Trouble::NOT_FINITE), unprojected);
        (now.trouble.bits() | now.due.less_equal(now.steps).bits()) & active
    }
}
