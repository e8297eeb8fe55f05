//! The part of a feedback law that is split off and applied after each step.

use super::{Damping, GaussNewton, envelope_starts};
use crate::model::{Array, DAMPING_FLOOR_F32, DAMPING_FLOOR_F64, DAMPING_RESIDUAL};
use crate::model::{Extent, Gains, Sizes, System, Vector};
use crate::number::{Lanes, Real, finite, not};
use crate::settings::Feedback;

/// A projection that has not converged by then will not.
const PROJECTION_ITERATIONS: usize = 200;

/// What follows a step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Settle {
    /// Nothing.
    Nothing,
    /// An Euler step of −A∇V, for methods that need the structure of the plain field. Near the
    /// level set ∇V is as small as the method's own error, so the order is kept.
    Pull,
    /// One Gauss–Newton step.
    Once,
    /// Euclidean Gauss–Newton steps until ‖f − f₀‖ is within this tolerance.
    Until(f64),
}

impl Settle {
    /// What brings any point, such as an interpolated one, back to the level set.
    pub fn of(feedback: Feedback) -> Self {
        match feedback {
            Feedback::Off | Feedback::Declared => Self::Nothing,
            Feedback::Auto => Self::Once,
            Feedback::Projection(tolerance) => Self::Until(tolerance),
        }
    }
}

/// The memory and the storage of the law.
pub struct Settler<S: System, T: Lanes> {
    /// The largest squared norm that each block has had: the scale that makes the law free of units.
    pub weights: Array<S::Blocks, T>,
    /// The rounding error of each quantity. A residual within it says nothing.
    pub noise: Array<S::Components, T>,
    displacement: Vector<S, T>,
    residual: Array<S::Components, T>,
    rates: Array<S::Components, T>,
    spread_weights: Vector<S, T>,
    entries: Array<S::Entries, T>,
    envelope: Array<S::Envelope, T>,
    first: Array<S::Components, u32>,
}

impl<S: System, T: Lanes<Real = S::Real>> Settler<S, T> {
    /// A law with no memory yet.
    pub fn new(system: &S, sizes: &Sizes, zero: T) -> Self {
        let mut first = S::Components::filled(sizes.components, 0);
        if !S::CORRECTS {
            envelope_starts(system.layout(), first.as_mut(), sizes.vector::<S, _>(0).as_mut());
        }
        Self {
            weights: S::Blocks::filled(sizes.blocks, zero),
            noise: S::Components::filled(sizes.components, zero),
            displacement: sizes.vector::<S, _>(zero),
            residual: S::Components::filled(sizes.components, zero),
            rates: S::Components::filled(sizes.components, zero),
            spread_weights: sizes.vector::<S, _>(zero),
            entries: S::Entries::filled(sizes.entries, zero),
            envelope: S::Envelope::filled(sizes.envelope, zero),
            first,
        }
    }

    /// Moves x, which a step of length h has brought to time t, in the lanes where `live` holds.
    /// Returns the condition that a projection failed.
    #[cfg_attr(optimized, inline(always))]
    pub fn settle(
        &mut self,
        how: Settle,
        (system, c): (&S, &[T]),
        [t, h, live]: [T; 3],
        x: &mut [T],
    ) -> T {
        let zero = t.constant(0.0);
        if const { !S::HAS_QUANTITIES } {
            return zero;
        }
        match how {
            Settle::Nothing => {}
            Settle::Pull => {
                if const { !matches!(S::GAINS, Gains::Undeclared) } {
                    self.pull(system, c, [t, h], x);
                }
            }
            Settle::Once if const { T::FAST } => self.correct(system, c, [t, live], x),
            Settle::Once => self.correct_outlined(system, c, [t, live], x),
            Settle::Until(tolerance) => return self.project(system, c, [t, live], tolerance, x),
        }
        zero
    }

    #[inline(never)]
    fn pull(&mut self, system: &S, c: &[T], [t, h]: [T; 2], x: &mut [T]) {
        t.tuned(
            #[inline(always)]
            move || {
                system.pull(c, t, x, self.displacement.as_mut());
                for (x, &pull) in x.iter_mut().zip(self.displacement.as_ref()) {
                    *x = pull.mul_add(-h.abs(), *x);
                }
            },
        );
    }

    #[cfg_attr(optimized, inline(always))]
    fn correct(&mut self, system: &S, c: &[T], [t, live]: [T; 2], x: &mut [T]) {
        let before = self.keep_weights();
        if const { S::CORRECTS } {
            let (noise, weights) = (self.noise.as_ref(), self.weights.as_mut());
            system.correction(c, t, x, noise, weights, self.displacement.as_mut());
        } else {
            self.displace_sparsely(system, c, t, x);
        }
        // Where a gradient is infinite there is no direction to correct in.
        let usable = finite(self.displacement.as_ref(), t).select(live, t.constant(0.0));
        if const { T::WIDTH == 1 } {
            if usable.bits() == 0 {
                return;
            }
            for (x, &displacement) in x.iter_mut().zip(self.displacement.as_ref()) {
                *x = *x - displacement;
            }
        } else {
            for (x, &displacement) in x.iter_mut().zip(self.displacement.as_ref()) {
                *x = usable.select(*x - displacement, *x);
            }
        }
        if let Some(before) = before {
            for (weight, &before) in self.weights.as_mut().iter_mut().zip(before.as_ref()) {
                *weight = live.select(*weight, before);
            }
        }
    }

    /// The weights, if some lanes may have to get theirs back.
    #[inline(always)]
    fn keep_weights(&self) -> Option<Array<S::Blocks, T>> {
        if T::WIDTH > 1 { Some(self.weights.clone()) } else { None }
    }

    #[inline(never)]
    fn correct_outlined(&mut self, system: &S, c: &[T], [t, live]: [T; 2], x: &mut [T]) {
        t.tuned(
            #[inline(always)]
            move || self.correct(system, c, [t, live], x),
        );
    }

    #[inline(never)]
    fn project(
        &mut self,
        system: &S,
        c: &[T],
        [t, live]: [T; 2],
        tolerance: f64,
        x: &mut [T],
    ) -> T {
        t.tuned(
            #[inline(always)]
            move || {
                let mut outside = live;
                for _ in 0..PROJECTION_ITERATIONS {
                    system.quantities(c, t, x, self.residual.as_mut());
                    let mut square = t.constant(0.0);
                    for i in 0..self.residual.as_ref().len() {
                        let excess = (self.residual.as_ref()[i] - c[1 + i]).abs();
                        // Rounding alone must not keep the iteration going.
                        let excess = excess - self.noise.as_ref()[i] * t.constant(4.0);
                        let excess = t.constant(0.0).larger(excess) / t.constant(tolerance);
                        square = excess.mul_add(excess, square);
                    }
                    outside = outside * not(square.less_equal(t.constant(1.0)));
                    if outside.bits() == 0 {
                        break;
                    }
                    // Equal weights, which no block's own norm exceeds, make the metric Euclidean.
                    let mut weight = t.constant(0.0);
                    for &x in &*x {
                        weight = x.mul_add(x, weight);
                    }
                    self.weights.as_mut().fill(weight);
                    self.correct_outlined(system, c, [t, outside], x);
                }
                outside
            },
        )
    }

    /// What `System::correction` computes, for systems too large to have that kernel.
    #[inline(never)]
    fn displace_sparsely(&mut self, system: &S, c: &[T], t: T, x: &[T]) {
        t.tuned(
            #[inline(always)]
            move || {
                let (layout, zero) = (system.layout(), t.constant(0.0));
                for (block, weight) in layout.block_ranges().zip(self.weights.as_mut()) {
                    let mut square = zero;
                    for &x in &x[block.clone()] {
                        square = x.mul_add(x, square);
                    }
                    *weight = square.larger(*weight);
                    self.spread_weights.as_mut()[block].fill(*weight);
                }
                let (residual, entries) = (self.residual.as_mut(), self.entries.as_mut());
                system.jacobian(c, t, x, residual, entries, self.rates.as_mut());
                for ((value, &target), &noise) in
                    residual.iter_mut().zip(&c[1..]).zip(self.noise.as_ref())
                {
                    let error = *value - target;
                    *value = error - error.larger(-noise).smaller(noise);
                }
                let single = <S::Real as Real>::EPSILON > f64::EPSILON;
                let floor = if single { DAMPING_FLOOR_F32 } else { DAMPING_FLOOR_F64 };
                let (first, weights) = (self.first.as_ref(), self.spread_weights.as_ref());
                let envelope = self.envelope.as_mut();
                GaussNewton { layout, first, weights, entries, residual, envelope }.solve(
                    Damping { floor, residual: DAMPING_RESIDUAL },
                    zero,
                    self.displacement.as_mut(),
                );
            },
        );
    }
}
