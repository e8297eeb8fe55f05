//! The step of an embedded Runge–Kutta pair, which `Dopri5` and `Dop853` share.

use core::marker::PhantomData;

use super::{AdaptiveStep, LastStep, MethodInfo, Scheme, StepLoop, Tableau};
use crate::feedback::VectorField;
use crate::number::{Lanes, Scalar, copy, read_lane};
use crate::persist::Persist;
use crate::step::{Interval, Tolerances};
use crate::system::{Array, Extent, System, Vector};

/// A method of `STAGES` stages with an estimate of its error.
pub trait EmbeddedPair<const STAGES: usize>: Copy {
    const TABLEAU: Tableau<STAGES>;
    const INFO: MethodInfo;

    /// The squared error of a step with the slopes `k`. `scale` turns an error in the slope of a
    /// component into one of the step, in units of the tolerance.
    fn error<T: Lanes>(k: &[impl AsRef<[T]>], zero: T, scale: impl Fn(usize, T) -> T) -> T::Wide;
    /// See `Scheme::dense`. The scratch begins with the slopes.
    fn interpolate(step: LastStep<'_>, polynomial: &mut [f64]) -> usize;
}

/// The slopes of one step: one for each stage, and one at the end if the estimate needs that.
#[derive(Clone)]
pub struct Slopes<N: Extent, T: Lanes, P, const STAGES: usize, const SLOPES: usize>(
    pub(super) [Array<N, T>; SLOPES],
    pub(super) PhantomData<P>,
);

impl<N: Extent, T: Lanes, P, const STAGES: usize, const SLOPES: usize> Persist
    for Slopes<N, T, P, STAGES, SLOPES>
{
}

impl<
    S: System,
    T: Lanes<Real = S::Real>,
    P: EmbeddedPair<STAGES>,
    const STAGES: usize,
    const SLOPES: usize,
> AdaptiveStep<S, T> for Slopes<S::Dimension, T, P, STAGES, SLOPES>
{
    const ERROR_ORDER: Option<usize> = P::INFO.error_order;
    const EVALUATIONS: usize = SLOPES - 1;
    /// For a wave, the cubic is off by a sixth of the curvature in a step of two radians.
    const ROUGHNESS: f64 = 0.5;

    #[cfg_attr(optimized, inline(always))]
    fn attempt(
        &mut self,
        field: impl VectorField<S, T>,
        interval: Interval<T::Wide>,
        (start, slope, end): (&[T], &[T], &mut [T]),
        tolerances: &Tolerances<S::Dimension, T>,
    ) -> T::Wide {
        let (k, h, tableau) = (&mut self.0, T::narrow(interval.length), &const { P::TABLEAU });
        copy(slope, k[0].as_mut());
        tableau.stages(field, interval, start, k, end);
        tableau.advance::<S::Dimension, T>(h, start, k, end);
        if let Some(last) = k.get_mut(STAGES) {
            field.eval(interval.to, end, last.as_mut());
        }
        let error = P::error(
            k,
            h.constant(0.0),
            #[inline(always)]
            |i, error| {
                let allowed = tolerances.allowed(i, start[i].abs().larger(end[i].abs()));
                error * tolerances.lift * (h / (allowed * tolerances.lift))
            },
        );
        // A target must not dilute the mean square.
        match S::AUXILIARY.targets + S::AUXILIARY.branches {
            0 => error,
            extra => error * error.constant(start.len() as f64 / (start.len() - extra) as f64),
        }
    }

    /// Hermite's cubic. The last stage is at the end of the step.
    #[cfg_attr(optimized, inline(always))]
    fn estimate<const N: usize>(
        &self,
        length: T::Wide,
        fractions: [f64; N],
        [start, end]: [&[T]; 2],
        states: &mut [Vector<S, T>; N],
    ) {
        let (h, first, last) = (T::narrow(length), self.0[0].as_ref(), self.0[STAGES - 1].as_ref());
        for (s, x) in fractions.into_iter().zip(states) {
            let blend = h.constant(s * s * (3.0 - 2.0 * s));
            let weights =
                [h * h.constant(s * (1.0 - s) * (1.0 - s)), h * h.constant(s * s * (s - 1.0))];
            let (start, end) = (&start[..first.len()], &end[..first.len()]);
            for (i, x) in x.as_mut().iter_mut().enumerate() {
                let bend = first[i].mul_add(weights[0], last[i] * weights[1]);
                *x = start[i] + (end[i] - start[i]).mul_add(blend, bend);
            }
        }
    }

    #[cfg_attr(optimized, inline(always))]
    fn end_slope(&self) -> Option<&[T]> {
        self.0.get(STAGES).map(AsRef::as_ref)
    }
}

impl<
    S: System,
    T: Lanes<Real = S::Real>,
    P: EmbeddedPair<STAGES>,
    const STAGES: usize,
    const SLOPES: usize,
> Scheme<S, T> for Slopes<S::Dimension, T, P, STAGES, SLOPES>
{
    fn info(&self) -> MethodInfo {
        P::INFO
    }

    fn run(&mut self, step_loop: impl StepLoop<S, T>) -> u32 {
        step_loop.adaptive::<true, true>(self)
    }

    fn dense(&self, lane: usize, step: LastStep<'_>, polynomial: &mut [f64]) -> Option<usize> {
        for (slope, out) in self.0.iter().zip(step.scratch.chunks_exact_mut(step.start.len())) {
            read_lane(slope.as_ref(), lane, out);
        }
        Some(P::interpolate(step, polynomial))
    }
}

/// Declares the method of an `EmbeddedPair`, with its numbers of stages and of slopes.
macro_rules! embedded_pair {
    ($(#[$doc:meta])* $name:ident, $stages:literal, $slopes:literal) => {
        $crate::step::adaptive_method!($(#[$doc])* $name);

        const _: () = {
            use $crate::method::{Method, Setup, embedded::Slopes};
            use $crate::{fault::Fault, number::Real, step::Stepping, system::System};

            impl<S: System> Method<S> for $name {
                type Scheme<T: Lanes<Real = S::Real>> = Slopes<S::Dimension, T, Self, $stages, $slopes>;
                fn stepping(&self, setup: &Setup<'_>) -> Result<Stepping, Fault> {
                    self.settings.stepping(setup.layout, <S::Real as Real>::EPSILON)
                }
                fn scheme<T: Lanes<Real = S::Real>>(&self, setup: &Setup<'_>, zero: T) -> Self::Scheme<T> {
                    Slopes(core::array::from_fn(|_| setup.sizes.vector::<S, _>(zero)), Default::default())
                }
            }
        };
    };
}
pub(super) use embedded_pair;
