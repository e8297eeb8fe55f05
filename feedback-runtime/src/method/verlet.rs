//! The two Störmer–Verlet schemes, for q̇ = u(t, p), ṗ = w(t, q).
//!
//! They are (VI.3.4) and (VI.3.5) in Hairer, Lubich and Wanner, *Geometric Numerical Integration*.

use super::quadrature::{advance_targets, refuse_sensitivities};
use super::{FixedStep, Method, MethodInfo, Scheme, Setup, StepLoop, fixed_step_method};
use crate::fault::{Fault, fault};
use crate::feedback::VectorField;
use crate::number::{Lanes, Scalar, copy};
use crate::persist::persist;
use crate::step::{Interval, Stepping};
use crate::system::{Array, Extent, System};

/// The storage of either scheme.
#[derive(Clone)]
pub struct Leapfrog<N: Extent, T: Lanes, const KICK_FIRST: bool> {
    rate: Array<N, T>,
    /// The force at the end of the last step, and the time and state that it belongs to.
    force: Array<N, T>,
    force_time: T::Wide,
    force_state: Array<N, T>,
}

persist!([N: Extent, T: Lanes, const KICK_FIRST: bool] Leapfrog<N, T, KICK_FIRST> { force_time }
    vectors { force, force_state });

macro_rules! verlet {
    ($(#[$doc:meta])* $name:ident, $kick_first:literal) => {
        fixed_step_method!(
            $(#[$doc])*
            ///
            /// It is symplectic and of order 2. The state must split into positions, whose rates
            /// depend only on velocities, and velocities, whose rates depend only on positions.
            /// X − ∇V does not split so: `Feedback::Declared` follows each step as an Euler step
            /// of −∇V.
            $name
        );

        impl<S: System> Method<S> for $name {
            type Scheme<T: Lanes<Real = S::Real>> = Leapfrog<S::Dimension, T, $kick_first>;
            fn stepping(&self, setup: &Setup<'_>) -> Result<Stepping, Fault> {
                stepping(self.step, setup)
            }
            fn scheme<T: Lanes<Real = S::Real>>(&self, setup: &Setup<'_>, zero: T) -> Self::Scheme<T> {
                let vector = || setup.sizes.vector::<S, _>(zero);
                let force_time = zero.widen().constant(f64::NAN);
                Leapfrog { rate: vector(), force: vector(), force_time, force_state: vector() }
            }
        }
    };
}

verlet!(
    /// Störmer–Verlet A: half a kick, a drift, half a kick.
    VerletA, true
);
verlet!(
    /// Störmer–Verlet B: half a drift, a kick, half a drift.
    VerletB, false
);

fn stepping(step: f64, setup: &Setup<'_>) -> Result<Stepping, Fault> {
    if setup.layout.positions.is_none() {
        return Err(fault!(
            UnsuitableMethod,
            "Störmer–Verlet needs a system whose state splits into positions, with rates that depend only on \
             velocities, and velocities, with rates that depend only on positions; `{}` does not, so use `Rk4` or `Dop853`",
            setup.layout.name
        ));
    }
    refuse_sensitivities(setup)?;
    Stepping::fixed(step)
}

/// Adds h · rate to the positions, or to the other components.
#[cfg_attr(optimized, inline(always))]
fn shift<T: Scalar>(x: &mut [T], rate: &[T], h: T, positions: &[bool], side: bool) {
    for ((x, &rate), &position) in x.iter_mut().zip(rate).zip(positions) {
        if position == side {
            *x = rate.mul_add(h, *x);
        }
    }
}

impl<S: System, T: Lanes<Real = S::Real>, const KICK_FIRST: bool> FixedStep<S, T>
    for Leapfrog<S::Dimension, T, KICK_FIRST>
{
    const ANY_FIELD: bool = false;
    const IS_CHEAP: bool = true;

    #[cfg_attr(optimized, inline(always))]
    fn step(
        &mut self,
        field: impl VectorField<S, T>,
        interval: Interval<T::Wide>,
        start: &[T],
        x: &mut [T],
    ) -> T::Wide {
        let (system, constants) = (field.system(), field.constants());
        let positions = system.layout().positions.unwrap_or_default();
        let (h, rate, force) =
            (T::narrow(interval.length), self.rate.as_mut(), self.force.as_mut());
        let (half, one) = (h * h.constant(0.5), interval.length.constant(1.0));
        copy(start, x);
        if !KICK_FIRST {
            system.velocities(constants, interval.from, x, rate);
            shift(x, rate, half, positions, true);
            field.eval(interval.at(0.5), x, force);
            shift(x, force, h, positions, false);
            system.velocities(constants, interval.to, x, rate);
            shift(x, rate, half, positions, true);
            return one + advance_targets(field, interval, start, x);
        }
        // The last step's force serves again unless something has moved the positions since.
        let mut known = T::narrow(self.force_time.equal(interval.from));
        for ((&x, &before), &position) in x.iter().zip(self.force_state.as_ref()).zip(positions) {
            if position {
                known = x.equal(before).select(known, h.constant(0.0));
            }
        }
        if known.bits().count_ones() as usize != T::WIDTH {
            field.eval(interval.from, x, force);
        }
        shift(x, force, half, positions, false);
        system.velocities(constants, interval.at(0.5), x, rate);
        shift(x, rate, h, positions, true);
        field.eval(interval.to, x, force);
        shift(x, force, half, positions, false);
        self.force_time = interval.to;
        copy(x, self.force_state.as_mut());
        one + one - known.widen() + advance_targets(field, interval, start, x)
    }
}

impl<S: System, T: Lanes<Real = S::Real>, const KICK_FIRST: bool> Scheme<S, T>
    for Leapfrog<S::Dimension, T, KICK_FIRST>
{
    fn info(&self) -> MethodInfo {
        MethodInfo::new(2.0, 3, None)
    }

    fn run(&mut self, step_loop: impl StepLoop<S, T>) -> u32 {
        step_loop.fixed(self)
    }

    fn restart(&mut self, lane: usize) {
        self.force_time.set_lane(lane, f64::NAN);
    }
}
