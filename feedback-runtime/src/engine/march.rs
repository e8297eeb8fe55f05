//! The loop of fixed steps.

use super::{Clock, Core, Interval, Law, Pace, Run, Scheme, Traits, Trouble, Watching, show};
use crate::law::{Settle, Settled, VectorField};
use crate::model::{System, is_small};
use crate::number::{Lanes, Scalar, Wide, copy, finite, lanes_in, not};

/// A method with no estimate of its error.
pub trait FixedStep<S: System, T: Lanes<Real = S::Real>> {
    /// Whether it can integrate any field, and not only the system's own dynamics.
    const ANY_FIELD: bool = true;

    /// The degree of the interpolant that the driver puts through a step: 1 or 3.
    const DEGREE: usize = 3;

    /// Whether a step is so cheap that checking it would show, and can be taken again unchanged.
    const SPRINTS: bool = false;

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
    fn burst(&mut self, core: &mut Core<S, T>, system: &S, watcher: Watching<'_, '_, S>) -> u32 {
        core.burst(self, system, watcher)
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
    #[cfg_attr(optimized, inline(always))]
    fn run(
        &mut self,
        field: impl VectorField<S, T>,
        law: Law<'_, S, T>,
        run: &mut Run<S, T>,
        mut watcher: Watching<'_, '_, S>,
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
        let grid = Grid { clock, step, direction, length };
        if const { F::SPRINTS && T::FAST && S::LANES && is_small::<S>() }
            && law.how == Settle::Nothing
            && watcher.is_none()
            && count > 1
        {
            // Nothing finite ever comes of what is not, so one check serves many steps. If it fails,
            // the loop below takes them again to find which.
            let (mut start, mut end) = (run.end.clone(), run.end.clone());
            let mut each = zero;
            for done in 0..count - 1 {
                each = self.0.step(field, grid.interval(done), start.as_ref(), end.as_mut());
                copy(end.as_ref(), start.as_mut());
            }
            if !finite(start.as_ref(), T::narrow(zero)).bits() & active == 0 {
                (done, run.end) = (count - 1, start);
                evaluations = each * zero.constant(done as f64);
            }
        }

        let mut locals = const { is_small::<S>() }.then(|| (run.start.clone(), run.end.clone()));
        let (start, end) = match &mut locals {
            Some((start, end)) => (start.as_mut(), end.as_mut()),
            None => (run.start.as_mut(), run.end.as_mut()),
        };
        let (sound, unprojected, surprised) = loop {
            copy(end, start);
            let interval @ Interval { to, .. } = grid.interval(done);
            evaluations = evaluations + self.0.step(field, interval, start, end);
            let at = [T::narrow(to), T::narrow(length), T::narrow(one)];
            let Settled { failed, surprising } =
                law.settler.settle(law.how, (field.system(), field.constants()), at, end);
            let sound = finite(end, at[0]);
            done += 1;
            if done >= count
                || (!sound.bits() | failed.bits() | surprising.bits()) & active != 0
                || show(&mut watcher, to, end)
            {
                break (sound.widen(), failed.widen(), surprising.widen());
            }
        };

        if let Some(locals) = locals {
            (run.start, run.end) = locals;
        }
        let (done, now) = (zero.constant(done as f64), &mut run.clock);
        now.index = clock.index + done;
        now.steps = clock.steps + done;
        now.evaluations = clock.evaluations + evaluations;
        now.previous = clock.grid_time(now.index - one, step);
        now.time = clock.grid_time(now.index, step);
        (now.taken, now.surprised) = (taken, surprised);
        let unprojected = unprojected * zero.constant(Trouble::UNPROJECTED);
        now.trouble = not(sound).select(zero.constant(Trouble::NOT_FINITE), unprojected);
        if T::WIDTH == 1 {
            active
        } else {
            (now.trouble.bits() | surprised.bits() | now.due.less_equal(now.steps).bits()) & active
        }
    }
}

/// The steps of one burst.
struct Grid<W> {
    clock: Clock<W>,
    step: W,
    direction: W,
    length: W,
}

impl<W: Wide> Grid<W> {
    /// The step after `done` others.
    #[cfg_attr(optimized, inline(always))]
    fn interval(&self, done: i64) -> Interval<W> {
        let index = self.clock.index + self.step.constant(done as f64);
        let from = self.clock.grid_time(index, self.step) * self.direction;
        let to = self.clock.grid_time(index + index.constant(1.0), self.step) * self.direction;
        Interval { from, to, length: self.length }
    }
}
