//! Explicit Runge–Kutta methods with a fixed step.
//!
//! The tableaux are those of Hairer, Nørsett and Wanner, *Solving Ordinary Differential
//! Equations I*, section II.1.

use super::{FixedStep, Method, MethodInfo, Scheme, Setup, StepLoop, Tableau, fixed_step_method};
use crate::fault::Fault;
use crate::feedback::VectorField;
use crate::number::{Lanes, Scalar};
use crate::persist::{Persist, persist};
use crate::step::{Interval, Stepping};
use crate::system::{Array, Extent, System, is_small};

/// Where the coefficients come from: a constant, or the user.
pub trait Coefficients<const N: usize>: Copy + Persist {
    fn tableau(&self) -> &Tableau<N>;
    /// See `MethodInfo`.
    fn stability(&self) -> f64;
}

/// The slopes of one step.
#[derive(Clone)]
pub struct Stages<E: Extent, T: Lanes, C, const N: usize> {
    coefficients: C,
    pub(super) k: [Array<E, T>; N],
}

persist!([E: Extent, T: Lanes, C: Persist, const N: usize] Stages<E, T, C, N> { coefficients });

impl<E: Extent, T: Lanes, C, const N: usize> Stages<E, T, C, N> {
    pub(super) fn new(coefficients: C, len: usize, zero: T) -> Self {
        Self { coefficients, k: core::array::from_fn(|_| E::filled(len, zero)) }
    }
}

impl<S: System, T: Lanes<Real = S::Real>, C: Coefficients<N>, const N: usize> FixedStep<S, T>
    for Stages<S::Dimension, T, C, N>
{
    const IS_CHEAP: bool = N == 1;

    #[cfg_attr(optimized, inline(always))]
    fn step(
        &mut self,
        field: impl VectorField<S, T>,
        interval: Interval<T::Wide>,
        start: &[T],
        end: &mut [T],
    ) -> T::Wide {
        let mut local = const { N == 1 && is_small::<S>() }.then(|| self.k.clone());
        let k = local.as_mut().unwrap_or(&mut self.k);
        if const { N == 1 } {
            field.eval_inline(interval.from, start, k[0].as_mut());
        } else {
            field.eval(interval.from, start, k[0].as_mut());
        }
        let tableau = self.coefficients.tableau();
        tableau.stages(field, interval, start, k, end);
        tableau.advance::<S::Dimension, T>(T::narrow(interval.length), start, k, end);
        interval.length.constant(N as f64)
    }
}

impl<S: System, T: Lanes<Real = S::Real>, C: Coefficients<N>, const N: usize> Scheme<S, T>
    for Stages<S::Dimension, T, C, N>
{
    fn info(&self) -> MethodInfo {
        // A cubic through an Euler step would bulge, and cross levels that the steps do not.
        let degree = if N == 1 { 1 } else { 3 };
        MethodInfo::new(self.coefficients.stability(), degree, None)
    }

    fn run(&mut self, step_loop: impl StepLoop<S, T>) -> u32 {
        step_loop.fixed(self)
    }
}

macro_rules! classical {
    ($(#[$doc:meta])* $name:ident, $stages:literal, $stability:literal, $rows:expr, $b:expr, $c:expr) => {
        fixed_step_method!($(#[$doc])* $name);

        impl Persist for $name {}

        impl Coefficients<$stages> for $name {
            #[cfg_attr(optimized, inline(always))]
            fn tableau(&self) -> &Tableau<$stages> {
                &const { Tableau::from_rows($rows, $b, $c) }
            }
            fn stability(&self) -> f64 {
                $stability
            }
        }

        impl<S: System> Method<S> for $name {
            type Scheme<T: Lanes<Real = S::Real>> = Stages<S::Dimension, T, Self, $stages>;
            fn stepping(&self, _: &Setup<'_>) -> Result<Stepping, Fault> {
                Stepping::fixed(self.step)
            }
            fn scheme<T: Lanes<Real = S::Real>>(&self, setup: &Setup<'_>, zero: T) -> Self::Scheme<T> {
                Stages::new(*self, setup.sizes.dimension, zero)
            }
        }
    };
}

classical!(
    /// The explicit Euler method, of order 1.
    Euler, 1, 2.0, [&[]], [1.0], [0.0]
);
classical!(
    /// Heun's method, the explicit trapezoidal rule, of order 2.
    Heun, 2, 2.0, [&[], &[1.0]], [0.5, 0.5], [0.0, 1.0]
);
classical!(
    /// The classical Runge–Kutta method, of order 4.
    Rk4, 4, 2.78,
    [&[], &[0.5], &[0.0, 0.5], &[0.0, 0.0, 1.0]],
    [1.0 / 6.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 6.0],
    [0.0, 0.5, 0.5, 1.0]
);

/// The explicit Runge–Kutta method of a [`Tableau`], with a fixed step.
///
/// ```
/// use feedback_runtime::{RungeKutta, Tableau};
///
/// let midpoint = Tableau::new([[0.0, 0.0], [0.5, 0.0]], [0.0, 1.0], [0.0, 0.5]);
/// let method = RungeKutta::step(midpoint, 0.01);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RungeKutta<const N: usize> {
    tableau: Tableau<N>,
    step: f64,
}

impl<const N: usize> RungeKutta<N> {
    /// Steps of this length. The last one is shortened to end exactly at the end time.
    pub const fn step(tableau: Tableau<N>, step: f64) -> Self {
        Self { tableau, step }
    }
}

impl<const N: usize> Coefficients<N> for Tableau<N> {
    #[cfg_attr(optimized, inline(always))]
    fn tableau(&self) -> &Tableau<N> {
        self
    }
    fn stability(&self) -> f64 {
        Tableau::stability(self)
    }
}

impl<S: System, const N: usize> Method<S> for RungeKutta<N> {
    type Scheme<T: Lanes<Real = S::Real>> = Stages<S::Dimension, T, Tableau<N>, N>;
    fn stepping(&self, _: &Setup<'_>) -> Result<Stepping, Fault> {
        self.tableau.validate()?;
        Stepping::fixed(self.step)
    }
    fn scheme<T: Lanes<Real = S::Real>>(&self, setup: &Setup<'_>, zero: T) -> Self::Scheme<T> {
        Stages::new(self.tableau, setup.sizes.dimension, zero)
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use super::*;

    #[test]
    fn the_tableaux_meet_the_conditions_of_their_orders_and_no_more() {
        fn check<const N: usize>(method: impl Coefficients<N>, order: usize) {
            let tableau = method.tableau();
            assert_eq!(tableau.validate(), Ok(()));
            assert_eq!(tableau.order_of(&tableau.b), order);
            assert!((Tableau::stability(tableau) - method.stability()).abs() < 0.05);
        }
        check(Euler::step(1.0), 1);
        check(Heun::step(1.0), 2);
        check(Rk4::step(1.0), 4);
    }
}
