//! The loop of adaptive steps, with its step controller.

use super::{Core, Interval, LastStep, Law, Pace, Run, Scheme, Traits, Trouble, Watching, show};
use crate::law::{Settle, VectorField};
use crate::method::{Control, Setup};
use crate::model::{System, Vector};
use crate::number::{Lanes, Real, Scalar, copy, finite, inverse_root, not};

const SAFETY: f64 = 0.85;
const LEAST_FACTOR: f64 = 0.2;
const GREATEST_FACTOR: f64 = 10.0;

/// A method that estimates its error.
pub trait AdaptiveStep<S: System, T: Lanes<Real = S::Real>> {
    /// The local error estimate is of this power of the step; `None` if `propose` finds the step.
    const ERROR_ORDER: Option<usize>;
    /// Evaluations of the field in `propose` and `attempt`.
    const EVALUATIONS: usize;
    /// Whether `attempt` reads the slope.
    const USES_SLOPE: bool = true;

    /// The length of step to try from (t, x), given the controller's signed suggestion, which is
    /// binding where the last attempt was `rejected`.
    #[cfg_attr(optimized, inline(always))]
    fn propose(
        &mut self,
        _field: impl VectorField<S, T>,
        [_t, suggestion, _rejected]: [T::Wide; 3],
        _x: &[T],
        _tolerances: &Tolerances<S, T>,
    ) -> T::Wide {
        suggestion.abs()
    }
    /// Takes one step, and returns its squared error in units of the tolerance.
    fn attempt(
        &mut self,
        field: impl VectorField<S, T>,
        interval: Interval<T::Wide>,
        vectors: (&[T], &[T], &mut [T]),
        tolerances: &Tolerances<S, T>,
    ) -> T::Wide;
    /// The field at the end of the last attempt, if that evaluated it.
    #[cfg_attr(optimized, inline(always))]
    fn end_slope(&self) -> Option<&[T]> {
        None
    }
    /// Keeps what the last attempt learnt in the lanes where it was `accepted`.
    #[cfg_attr(optimized, inline(always))]
    fn commit(&mut self, _accepted: T) {}
    /// Forgets a lane's history.
    fn restart(&mut self, _lane: usize) {}
    /// The stability limit and the degree of dense output; see `Traits`.
    fn stability_and_degree(&self) -> (f64, usize);
    /// See `Scheme::dense`.
    fn dense(&self, lane: usize, step: LastStep<'_>, polynomial: &mut [f64]) -> usize;
}

/// The error that each component may have.
pub struct Tolerances<S: System, T: Lanes> {
    /// The share of its size.
    pub relative: f64,
    /// The amount beyond that.
    absolute: Vector<S, T>,
    /// The same as the user gave it.
    given: Vector<S, f64>,
}

impl<S: System, T: Lanes> Tolerances<S, T> {
    /// The error allowed in component i, of this size.
    #[cfg_attr(optimized, inline(always))]
    pub fn allowed(&self, i: usize, size: T) -> T {
        size.mul_add(size.constant(self.relative), self.absolute.as_ref()[i])
    }
}

/// An adaptive method and its controller.
pub struct Adapting<S: System, T: Lanes, A> {
    method: A,
    tolerances: Tolerances<S, T>,
    smallest: f64,
    largest: f64,
    trial_slope: Vector<S, T>,
}

impl<S: System, T: Lanes<Real = S::Real>, A> Adapting<S, T, A> {
    /// Puts a controller around `method`.
    pub fn new(method: A, control: &Control, setup: &Setup<'_>, zero: T) -> Self {
        let mut absolute = setup.sizes.vector::<S, _>(0.0);
        control.spread_absolute(setup.layout, absolute.as_mut());
        Self {
            method,
            tolerances: Tolerances {
                relative: control.relative,
                absolute: setup.sizes.vector::<S, _>(zero),
                given: absolute,
            },
            smallest: control.smallest.unwrap_or(0.0).max(<S::Real as Real>::TINY),
            largest: control.largest.unwrap_or(f64::MAX),
            trial_slope: setup.sizes.vector::<S, _>(zero),
        }
    }

    #[cfg_attr(optimized, inline(always))]
    fn floor(&self, time: T::Wide) -> T::Wide {
        (time.abs() * time.constant(4.0 * f64::EPSILON)).larger(time.constant(self.smallest))
    }
}

impl<S: System, T: Lanes<Real = S::Real>, A: AdaptiveStep<S, T>> Scheme<S, T>
    for Adapting<S, T, A>
{
    fn burst(&mut self, core: &mut Core<S, T>, system: &S, watcher: Watching<'_, '_, S>) -> u32 {
        core.burst(self, system, watcher)
    }
    fn traits(&self) -> Traits {
        let (stability, degree) = self.method.stability_and_degree();
        Traits { stability, degree, error_order: A::ERROR_ORDER }
    }
    fn restart(&mut self, lane: usize) {
        self.method.restart(lane);
    }
    fn dense(&self, lane: usize, step: LastStep<'_>, polynomial: &mut [f64]) -> Option<usize> {
        Some(self.method.dense(lane, step, polynomial))
    }
}

impl<S: System, T: Lanes<Real = S::Real>, A: AdaptiveStep<S, T>> Pace<S, T> for Adapting<S, T, A> {
    const ANY_FIELD: bool = true;

    #[cfg_attr(optimized, inline(always))]
    fn run(
        &mut self,
        field: impl VectorField<S, T>,
        law: Law<'_, S, T>,
        run: &mut Run<S, T>,
        mut watcher: Watching<'_, '_, S>,
    ) -> u32 {
        let Run { clock, start, end, slope, direction, active } = run;
        let zero = clock.time.constant(0.0);
        let (one, direction) = (zero.constant(1.0), zero.constant(*direction));
        let (start, end, slope) = (start.as_mut(), end.as_mut(), slope.as_mut());
        let Tolerances { absolute, given, .. } = &mut self.tolerances;
        for (absolute, &given) in absolute.as_mut().iter_mut().zip(given.as_ref()) {
            *absolute = T::narrow(clock.smallness * zero.constant(given));
        }
        loop {
            copy(end, start);
            let (time, floor) = (clock.time, self.floor(clock.time));
            let suggestion =
                [time * direction, clock.next.larger(floor) * direction, clock.rejected];
            let proposal = self.method.propose(field, suggestion, start, &self.tolerances);
            let wish = proposal.smaller(zero.constant(self.largest)).larger(floor);
            // A remainder within rounding of nothing is not left for a step of its own.
            let slack = clock.limit.abs().smaller(time.abs()) * zero.constant(2.0 * f64::EPSILON);
            let clipped = (clock.limit - slack).less_equal(time + wish);
            let target = clipped.select(clock.limit, time + wish);
            // This difference is exact, so the time gathers no rounding error.
            let taken = target - time;
            let interval = Interval {
                from: time * direction,
                to: target * direction,
                length: taken * direction,
            };
            let error = self.method.attempt(field, interval, (start, slope, end), &self.tolerances);

            // Lanes cannot branch apart. A single lane does, which frees the CPU to run ahead.
            let mut accepted = error.less_equal(one) * finite(end, T::narrow(zero)).widen();
            let (mut unprojected, mut evaluations) = (zero, zero.constant(A::EVALUATIONS as f64));
            if T::WIDTH > 1 || accepted.bits() != 0 {
                let live = T::narrow(if T::WIDTH > 1 { accepted } else { one });
                let at = [T::narrow(interval.to), T::narrow(interval.length), live];
                let system = (field.system(), field.constants());
                let settled = law.settler.settle(law.how, system, at, end);
                (unprojected, clock.surprised) =
                    (settled.failed.widen(), settled.surprising.widen());
                if A::USES_SLOPE {
                    match self.method.end_slope() {
                        Some(known) if law.how == Settle::Nothing => {
                            copy(known, self.trial_slope.as_mut())
                        }
                        _ => {
                            field.eval(interval.to, end, self.trial_slope.as_mut());
                            evaluations = evaluations + accepted;
                        }
                    }
                    // A step that ends outside the field's domain is retried too.
                    accepted = accepted * finite(self.trial_slope.as_ref(), live).widen();
                }
                accepted = accepted * not(unprojected);
            }
            clock.evaluations = clock.evaluations + evaluations;

            let step = Outcome { error, taken, wish, clipped, target, floor, unprojected };
            let vectors = (&*start, &mut *end, &mut *slope);
            if T::WIDTH > 1 {
                self.conclude(&step, accepted, clock, vectors);
            } else if accepted.bits() != 0 {
                self.conclude(&step, one, clock, vectors);
            } else {
                self.conclude(&step, zero, clock, vectors);
            }
            let wanted = clock.surprised.bits()
                | clock.alarm.less_equal(clock.time).bits()
                | clock.due.less_equal(clock.steps).bits();
            let attention = (wanted & accepted.bits() | clock.trouble.bits()) & *active;
            if attention != 0 {
                return attention;
            }
            if accepted.bits() != 0 && show(&mut watcher, interval.to, end) {
                return *active;
            }
        }
    }
}

/// What is known after an attempt.
struct Outcome<W> {
    error: W,
    taken: W,
    /// The step before it was `clipped` to the limit.
    wish: W,
    clipped: W,
    target: W,
    floor: W,
    unprojected: W,
}

impl<S: System, T: Lanes<Real = S::Real>, A: AdaptiveStep<S, T>> Adapting<S, T, A> {
    /// Keeps or undoes the attempt, and chooses the next step.
    #[cfg_attr(optimized, inline(always))]
    fn conclude(
        &mut self,
        step: &Outcome<T::Wide>,
        accepted: T::Wide,
        clock: &mut super::Clock<T::Wide>,
        (start, end, slope): (&[T], &mut [T], &mut [T]),
    ) {
        let (keep, taken, one) = (T::narrow(accepted), step.taken, accepted.constant(1.0));
        for (end, &start) in end.iter_mut().zip(start) {
            *end = keep.select(*end, start);
        }
        if A::USES_SLOPE {
            for (slope, &trial) in slope.iter_mut().zip(self.trial_slope.as_ref()) {
                *slope = keep.select(trial, *slope);
            }
        }
        self.method.commit(keep);

        let least = taken * one.constant(LEAST_FACTOR);
        let (after_success, after_failure) = if let Some(order) = A::ERROR_ORDER {
            let factor = inverse_root(step.error, 0.5 / order as f64);
            let ideal = taken * factor.smaller(one.constant(GREATEST_FACTOR / SAFETY));
            let safe = ideal * one.constant(SAFETY);
            // While the ideal step shrinks, expect it to go on doing so (Gustafsson, 1994). That
            // avoids rejecting every other step on the way into a close encounter.
            let trend = (ideal / clock.ideal).larger(one.constant(0.5)).smaller(one);
            clock.ideal = (accepted * not(step.clipped)).select(ideal, clock.ideal);
            let next = safe * trend;
            let retry = one.less(step.error).select(safe.larger(least), least);
            (clock.rejected.select(next.smaller(taken), next), retry)
        } else {
            (taken, least)
        };
        let after_success = step.clipped.select(after_success.larger(step.wish), after_success);
        clock.next = accepted.select(after_success, after_failure);
        clock.previous = clock.time;
        clock.taken = taken;
        clock.time = accepted.select(step.target, clock.time);
        clock.steps = clock.steps + accepted;
        clock.rejected = not(accepted);
        clock.rejections = clock.rejections + clock.rejected;

        let inaccurate = one.less(step.error) * step.error.less(one.constant(f64::INFINITY));
        let cause =
            inaccurate.select(one.constant(Trouble::INACCURATE), one.constant(Trouble::NOT_FINITE));
        let cause = step.unprojected.select(one.constant(Trouble::UNPROJECTED), cause);
        let hopeless = step.wish.smaller(taken).less_equal(step.floor);
        clock.trouble = accepted.select(one.constant(0.0), hopeless * cause);
    }
}
