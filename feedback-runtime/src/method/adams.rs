//! The Adams–Bashforth–Moulton predictor and corrector of order 4.
//!
//! Hairer, Nørsett and Wanner, *Solving Ordinary Differential Equations I*, section III.1.

use super::runge_kutta::Stages;
use super::tableau::weighted;
use super::{FixedStep, Method, MethodInfo, Rk4, Scheme, Setup, StepLoop, fixed_step_method};
use crate::fault::Fault;
use crate::feedback::VectorField;
use crate::number::{Lanes, Scalar, copy, not};
use crate::persist::persist;
use crate::step::{Interval, Stepping};
use crate::system::{Array, Extent, System};

/// Weights of the slopes at steps n − 3, …, n.
const PREDICTOR: [f64; 4] = [-9.0 / 24.0, 37.0 / 24.0, -59.0 / 24.0, 55.0 / 24.0];
/// Weights of the slopes at steps n − 3, …, n + 1.
const CORRECTOR: [f64; 5] = [0.0, 1.0 / 24.0, -5.0 / 24.0, 19.0 / 24.0, 9.0 / 24.0];

fixed_step_method!(
    /// The Adams–Bashforth–Moulton multistep method, of order 4, with two evaluations per step.
    ///
    /// [`Rk4`] takes the first three steps, those after a change of state, and a shortened one.
    AdamsBashforthMoulton
);

/// The recent slopes.
#[derive(Clone)]
pub struct PastSlopes<N: Extent, T: Lanes> {
    slopes: [Array<N, T>; 5],
    /// How many steps in a row have had the length `length`.
    run: T::Wide,
    length: T::Wide,
    starter: Stages<N, T, Rk4, 4>,
    started: Array<N, T>,
}

persist!([N: Extent, T: Lanes] PastSlopes<N, T> { run, length } rows { slopes });

impl<S: System> Method<S> for AdamsBashforthMoulton {
    type Scheme<T: Lanes<Real = S::Real>> = PastSlopes<S::Dimension, T>;

    fn stepping(&self, _: &Setup<'_>) -> Result<Stepping, Fault> {
        Stepping::fixed(self.step)
    }

    fn scheme<T: Lanes<Real = S::Real>>(&self, setup: &Setup<'_>, zero: T) -> Self::Scheme<T> {
        PastSlopes {
            slopes: core::array::from_fn(|_| setup.sizes.vector::<S, _>(zero)),
            run: zero.widen(),
            length: zero.widen(),
            starter: Stages::new(Rk4::step(self.step), setup.sizes.dimension, zero),
            started: setup.sizes.vector::<S, _>(zero),
        }
    }
}

impl<S: System, T: Lanes<Real = S::Real>> FixedStep<S, T> for PastSlopes<S::Dimension, T> {
    #[cfg_attr(optimized, inline(always))]
    fn step(
        &mut self,
        field: impl VectorField<S, T>,
        interval: Interval<T::Wide>,
        start: &[T],
        end: &mut [T],
    ) -> T::Wide {
        let (length, h) = (interval.length, T::narrow(interval.length));
        self.run = self.length.equal(length) * self.run + length.constant(1.0);
        self.length = length;
        let ready = length.constant(4.0).less_equal(self.run);
        for i in 0..3 {
            let (older, newer) = self.slopes.split_at_mut(i + 1);
            copy(newer[0].as_ref(), older[i].as_mut());
        }
        if ready.bits() != 0 {
            field.eval(interval.from, start, self.slopes[3].as_mut());
            self.combine(&PREDICTOR, h, start, end);
            field.eval(interval.to, end, self.slopes[4].as_mut());
            self.combine(&CORRECTOR, h, start, end);
        }
        if not(ready).bits() != 0 {
            self.starter.step(field, interval, start, self.started.as_mut());
            self.slopes[3].as_mut().copy_from_slice(self.starter.k[0].as_ref());
            for (end, &started) in end.iter_mut().zip(self.started.as_ref()) {
                *end = T::narrow(ready).select(*end, started);
            }
        }
        ready.select(length.constant(2.0), length.constant(4.0))
    }
}

impl<S: System, T: Lanes<Real = S::Real>> Scheme<S, T> for PastSlopes<S::Dimension, T> {
    fn info(&self) -> MethodInfo {
        MethodInfo::new(1.28, 3, None)
    }

    fn run(&mut self, step_loop: impl StepLoop<S, T>) -> u32 {
        step_loop.fixed(self)
    }

    fn restart(&mut self, lane: usize) {
        self.run.set_lane(lane, 0.0);
    }
}

impl<N: Extent, T: Lanes> PastSlopes<N, T> {
    #[cfg_attr(optimized, inline(always))]
    fn combine(&self, weights: &[f64], h: T, start: &[T], end: &mut [T]) {
        for (i, (end, &x)) in end.iter_mut().zip(start).enumerate() {
            *end = weighted(weights, &self.slopes, i).unwrap_or(h.constant(0.0)).mul_add(h, x);
        }
    }
}
