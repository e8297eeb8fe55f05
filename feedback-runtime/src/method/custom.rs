//! A user's own one-step method.

use super::quadrature::{advance_targets, refuse_sensitivities};
use super::{FieldFn, FixedStep, Method, MethodInfo, Scheme, Setup, StepLoop};
use crate::fault::Fault;
use crate::feedback::VectorField;
use crate::number::{Lanes, Real, Scalar, from_reals, to_reals};
use crate::persist::Persist;
use crate::step::{Interval, Stepping};
use crate::system::{Array, Extent, System};

/// A method of your own. [`Custom`] runs it with feedback, events and saving.
///
/// States are flat; [`FlatState`](crate::FlatState) converts them. The targets of tracked
/// quantities and any sensitivities follow the declared fields, and the field has their rates too.
///
/// ```
/// use feedback_runtime::{FieldFn, OneStep, System};
///
/// #[derive(Clone, Default)]
/// struct MyEuler {
///     rate: Vec<f64>,
/// }
///
/// impl<S: System<Real = f64>> OneStep<S> for MyEuler {
///     fn step(&mut self, _: &S, field: &mut FieldFn<f64>, t: f64, h: f64, x: &mut [f64]) {
///         self.rate.resize(x.len(), 0.0);
///         field(t, x, &mut self.rate);
///         for (x, rate) in x.iter_mut().zip(&self.rate) {
///             *x += h * rate;
///         }
///     }
/// }
/// ```
pub trait OneStep<S: System>: Clone {
    /// Whether `step` integrates the field that it is given. Set it to `false` for a method, such
    /// as a splitting, that has the dynamics built in: `Feedback::Declared` then follows each step
    /// as an Euler step of −∇V.
    const USES_FIELD: bool = true;

    /// Advances `x` from time `t` by `h`, which is negative when time runs backwards.
    ///
    /// The method is cloned afresh at each start, and after each change of state.
    fn step(
        &mut self,
        system: &S,
        field: &mut FieldFn<'_, S::Real>,
        t: f64,
        h: f64,
        x: &mut [S::Real],
    );
}

/// A [`OneStep`] method with a fixed step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Custom<M> {
    method: M,
    step: f64,
}

impl<M> Custom<M> {
    /// Steps of this length. The last one is shortened to end exactly at the end time.
    pub const fn step(method: M, step: f64) -> Self {
        Self { method, step }
    }
}

/// Carries states between the engine's numbers and plain floats.
#[derive(Clone)]
pub struct Bridge<N: Extent, T: Lanes, M> {
    pub(crate) pristine: M,
    pub(crate) method: M,
    x: Array<N, T::Real>,
    point: Array<N, T>,
    rate: Array<N, T>,
}

impl<N: Extent, T: Lanes, M> Persist for Bridge<N, T, M> {}

impl<S: System, M: OneStep<S>> Method<S> for Custom<M> {
    type Scheme<T: Lanes<Real = S::Real>> = Bridge<S::Dimension, T, M>;
    const LANES: bool = false;

    fn stepping(&self, setup: &Setup<'_>) -> Result<Stepping, Fault> {
        if !M::USES_FIELD {
            refuse_sensitivities(setup)?;
        }
        Stepping::fixed(self.step)
    }

    fn scheme<T: Lanes<Real = S::Real>>(&self, setup: &Setup<'_>, zero: T) -> Self::Scheme<T> {
        Bridge {
            pristine: self.method.clone(),
            method: self.method.clone(),
            x: setup.sizes.vector::<S, _>(zero.real()),
            point: setup.sizes.vector::<S, _>(zero),
            rate: setup.sizes.vector::<S, _>(zero),
        }
    }
}

impl<S: System, T: Lanes<Real = S::Real>, M: OneStep<S>> FixedStep<S, T>
    for Bridge<S::Dimension, T, M>
{
    const ANY_FIELD: bool = M::USES_FIELD;

    #[cfg_attr(optimized, inline(always))]
    fn step(
        &mut self,
        field: impl VectorField<S, T>,
        interval: Interval<T::Wide>,
        start: &[T],
        end: &mut [T],
    ) -> T::Wide {
        let (from, to) = (interval.from.real(), interval.to.real());
        let (point, rate, mut evaluations) = (self.point.as_mut(), self.rate.as_mut(), 0.0);
        let mut eval = |t: f64, x: &[S::Real], out: &mut [S::Real]| {
            evaluations += 1.0;
            if x.len() != point.len() || out.len() != point.len() {
                return out.fill(Real::of(f64::NAN));
            }
            // t + h may pass the end of the span by a rounding.
            let rounding = 4.0 * f64::EPSILON * from.abs().max(to.abs());
            let t = interval.to.constant(if (t - to).abs() <= rounding { to } else { t });
            from_reals(x, point);
            t.with_target_features(
                #[inline(always)]
                || field.eval(t, point, rate),
            );
            to_reals(rate, out);
        };
        to_reals(start, self.x.as_mut());
        self.method.step(field.system(), &mut eval, from, interval.length.real(), self.x.as_mut());
        from_reals(self.x.as_ref(), end);
        let own = interval.to.constant(evaluations);
        if M::USES_FIELD { own } else { own + advance_targets(field, interval, start, end) }
    }
}

impl<S: System, T: Lanes<Real = S::Real>, M: OneStep<S>> Scheme<S, T>
    for Bridge<S::Dimension, T, M>
{
    fn info(&self) -> MethodInfo {
        // Euler's stability, which few methods fall short of.
        MethodInfo::new(2.0, 3, None)
    }

    fn run(&mut self, step_loop: impl StepLoop<S, T>) -> u32 {
        step_loop.fixed(self)
    }

    fn restart(&mut self, _lane: usize) {
        self.method.clone_from(&self.pristine);
    }
}
