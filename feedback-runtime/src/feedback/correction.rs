//! The part of the feedback that is split off and applied after each step.

use super::careful::{Care, Careful, Linearize};
use super::projection::project;
use crate::linalg::{Damping, GaussNewton, envelope_starts};
use crate::number::{Lanes, Real, Scalar, finite, not, squared_norm, with_target_features};
use crate::persist::persist;
use crate::settings::Feedback;
use crate::system::constants::TARGETS;
use crate::system::{Array, DAMPING_FLOOR_F32, DAMPING_FLOOR_F64, DAMPING_RESIDUAL};
use crate::system::{Extent, Gains, Layout, Sizes, System, Vector};

/// A projection that has not converged by then will not.
pub(super) const PROJECTION_ITERATIONS: usize = 200;

/// See `Corrector::weights`.
const TRAVEL: f64 = 10.0;
/// The scale of a target is at least this share of how far it has moved. Its rounding is then nothing to
/// the state: where a damped motion dies out, the target gives way and does not keep it going.
const TARGET_TRAVEL: f64 = 0.01;
/// A correction is surprising if it is this many times the last surprising one.
const SURPRISE: f64 = 10.0;
/// A correction of this share of the scale always is.
const ALARMING: f64 = 0.04;
/// One of this many roundings never is.
const ROUNDINGS: f64 = 1e3;
/// A correction leaves an error of about its square, as shares of the scale. One above this may
/// leave more than the tolerance that let it be so large.
pub(super) const COARSE: f64 = 5e-4;
/// The error is squared each time, so this many more bring even the largest correction below that.
const REFINEMENTS: usize = 4;
/// A projection ignores this many times the rounding error of f, which alone must not keep it going.
pub(super) const NOISE_MARGIN: f64 = 4.0;
/// A component that would move by more than this share of itself may be carried out of the domain of
/// a logarithm or a root. Few steps end so near a zero, so this costs an ordinary run nothing.
const DELICATE: f64 = 1.0 / 64.0;

/// The damping of a correction in the precision `R`.
pub(super) fn damping<R: Real>() -> Damping {
    let floor = if R::IS_SINGLE { DAMPING_FLOOR_F32 } else { DAMPING_FLOOR_F64 };
    Damping { floor, residual: DAMPING_RESIDUAL }
}

/// `Corrector::surprise` at a start, for floats with the spacing `epsilon`.
pub fn first_surprise(epsilon: f64) -> f64 {
    ROUNDINGS * ROUNDINGS * epsilon * epsilon
}

/// See `System::jumps`.
#[inline(never)]
pub fn follow_jumps<S: System, T: Scalar<Real = S::Real>>(
    system: &S,
    c: &[T],
    t: T::Time,
    x: &mut [T],
) {
    with_target_features!(t, {
        let (mut out, targets) = (S::Dimension::filled(0, x[0]), system.layout().targets());
        system.jumps(c, t, x, out.as_mut());
        let changed = targets.start..targets.end + S::AUXILIARY.branches;
        x[changed.clone()].copy_from_slice(&out.as_ref()[changed]);
    });
}

/// What the correction has to tell of a step, as conditions.
pub struct Corrected<T> {
    /// The projection did not converge.
    pub failed: T,
    /// The correction was far larger than before. That is how a quantity shows that it has stopped
    /// being conserved, if only for a moment between two checks.
    pub surprising: T,
    /// It was so large that `Corrector::refine` has work to do.
    pub coarse: T,
    /// It is left to `Corrector::apply_carefully`. Such a step is `surprising` too, so that it ends the loop.
    pub deferred: T,
}

/// What follows a step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Correction {
    None,
    /// An Euler step of −A∇V, for methods that need the structure of the plain field. Near the
    /// level set ∇V is as small as the method's own error, so the order is kept.
    Pull,
    GaussNewton,
    /// Euclidean Gauss–Newton steps until ‖f − f₀‖ is within this tolerance.
    Projection(f64),
}

impl Correction {
    /// What brings any point, such as an interpolated one, back to the level set.
    pub fn of(feedback: Feedback) -> Self {
        match feedback {
            Feedback::Off | Feedback::Declared => Self::None,
            Feedback::Auto => Self::GaussNewton,
            Feedback::Projection(tolerance) => Self::Projection(tolerance),
        }
    }

    /// What follows a step of the plain dynamics.
    pub fn after_plain_step(feedback: Feedback) -> Self {
        if feedback == Feedback::Declared { Self::Pull } else { Self::of(feedback) }
    }
}

/// The memory and the storage of the correction.
#[derive(Clone)]
pub struct Corrector<S: System, T: Lanes> {
    /// The square of each block's scale, which makes the correction free of units: the largest that the
    /// block has been, but at most `TRAVEL` times as far as it has been from `origin`. The checks choose those of
    /// the targets.
    pub weights: Array<S::Blocks, T>,
    /// The state at the start.
    pub origin: Vector<S, T>,
    /// The squared size, as a share of the scale, beyond which a correction is surprising.
    pub surprise: T,
    /// The rounding error of each quantity. A residual within it says nothing.
    pub noise: Array<S::Components, T>,
    /// The condition that every correction is deferred; see `needs_care`.
    pub needs_care: T,
    displacement: Vector<S, T>,
    residual: Array<S::Components, T>,
    rates: Array<S::Components, T>,
    spread_weights: Vector<S, T>,
    entries: Array<S::Entries, T>,
    envelope: Array<S::Envelope, T>,
    first: Array<S::Components, u32>,
}

persist!([S: System, T: Lanes] Corrector<S, T> { surprise, needs_care } vectors { weights, origin, noise });

impl<S: System, T: Lanes<Real = S::Real>> Corrector<S, T> {
    pub fn new(layout: Layout<'_>, sizes: &Sizes, zero: T) -> Self {
        let mut first = S::Components::filled(sizes.components, 0);
        envelope_starts(layout, first.as_mut(), sizes.vector::<S, _>(0).as_mut());
        Self {
            weights: S::Blocks::filled(sizes.blocks, zero),
            origin: sizes.vector::<S, _>(zero),
            surprise: zero,
            needs_care: zero,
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
    #[cfg_attr(optimized, inline(always))]
    pub fn apply(
        &mut self,
        correction: Correction,
        (system, c): (&S, &[T]),
        (t, [h, live]): (T::Wide, [T; 2]),
        x: &mut [T],
    ) -> Corrected<T> {
        let zero = live.constant(0.0);
        let mut corrected =
            Corrected { failed: zero, surprising: zero, coarse: zero, deferred: zero };
        if const { !S::HAS_QUANTITIES } {
            return corrected;
        }
        if const { S::AUXILIARY.branches > 0 } {
            follow_jumps(system, c, t, x);
        }
        let layout = system.layout();
        if const { S::AUXILIARY.targets > 0 } {
            let weights = &mut self.weights.as_mut()[layout.target_blocks()];
            for (weight, &travel) in weights.iter_mut().zip(&x[layout.targets()]) {
                let scale = travel * zero.constant(TARGET_TRAVEL);
                *weight = live.select((scale * scale).larger(*weight), *weight);
            }
        }
        match correction {
            Correction::None => {}
            Correction::Pull => {
                if const { !matches!(S::GAINS, Gains::Undeclared) } {
                    self.pull(system, c, (t, h), x);
                }
            }
            Correction::GaussNewton => {
                self.widen_weights(system, x, live);
                if const { T::FAST } {
                    self.displace(system, c, t, x);
                } else {
                    self.displace_outlined(system, c, t, x);
                }
                let mut moves = self.is_plain(x).select(live, zero);
                if T::WIDTH == 1 {
                    // A single lane branches, so that nothing waits for the test.
                    if moves.bits() == 0 {
                        core::hint::cold_path();
                        return Corrected { surprising: live, deferred: live, ..corrected };
                    }
                    moves = zero.constant(1.0);
                }
                self.shift(moves, x);
                let size = self.squared_size(system, live);
                corrected.surprising = self.is_surprising(size, moves);
                corrected.coarse = live.constant(COARSE * COARSE).less(size) * moves;
                if T::WIDTH > 1 {
                    corrected.deferred = live - moves;
                    corrected.surprising = corrected.surprising + corrected.deferred;
                }
            }
            Correction::Projection(tolerance) => {
                [corrected.failed, corrected.deferred] =
                    self.project(system, c, (t, live), tolerance, x);
                corrected.surprising = corrected.deferred;
            }
        }
        corrected
    }

    /// Repeats the Gauss–Newton step in the lanes where it was `coarse`, until it is not.
    #[inline(never)]
    pub fn refine(&mut self, (system, c): (&S, &[T]), (t, mut coarse): (T::Wide, T), x: &mut [T]) {
        with_target_features!(t, {
            for _ in 0..REFINEMENTS {
                if coarse.bits() == 0 {
                    break;
                }
                self.displace_outlined(system, c, t, x);
                self.shift(finite(self.displacement.as_ref(), coarse) * coarse, x);
                coarse = coarse
                    * coarse.constant(COARSE * COARSE).less(self.squared_size(system, coarse));
            }
        });
    }

    /// Moves a point that has been interpolated at time t, and learns nothing from it. It does so
    /// twice unless once is enough, because such a point starts further from the level set than a step's end.
    /// Returns whether that is left to `apply_carefully`.
    pub fn apply_between(
        &mut self,
        correction: Correction,
        (system, c): (&S, &[T]),
        t: T::Wide,
        x: &mut [T],
    ) -> bool {
        let one = T::narrow(t.constant(1.0));
        for _ in 0..if const { S::HAS_QUANTITIES } { 2 } else { 0 } {
            match correction {
                Correction::None | Correction::Pull => {}
                Correction::GaussNewton => {
                    self.displace_outlined(system, c, t, x);
                    if self.is_plain(x).bits() == 0 {
                        return true;
                    }
                    self.shift(one, x);
                    // A step leaves the share `floor` of itself, which may be no more than rounding.
                    let most = <S::Real as Real>::EPSILON / damping::<S::Real>().floor;
                    if one.constant(most * most).less(self.squared_size(system, one)).bits() == 0 {
                        return false;
                    }
                }
                Correction::Projection(tolerance) => {
                    if self.project(system, c, (t, one), tolerance, x)[1].bits() != 0 {
                        return true;
                    }
                }
            }
        }
        if S::HAS_QUANTITIES && correction == Correction::GaussNewton {
            let coarse = one.constant(COARSE * COARSE).less(self.squared_size(system, one));
            self.refine((system, c), (t, coarse), x);
        }
        false
    }

    /// Widens the weights. A block that hardly moves, like the bob of a pendulum that hardly swings,
    /// has errors that are small beside its size, and must get corrections to match.
    #[cfg_attr(optimized, inline(always))]
    fn widen_weights(&mut self, system: &S, x: &[T], live: T) {
        let (weights, origin) = (self.weights.as_mut(), self.origin.as_ref());
        system.layout().for_each_block(
            #[inline(always)]
            |index, block| {
                let size = squared_norm(&x[block.clone()], live);
                let mut travel = live.constant(-0.0);
                for i in block {
                    travel = (x[i] - origin[i]).mul_add(x[i] - origin[i], travel);
                }
                let weight =
                    size.smaller(travel * live.constant(TRAVEL * TRAVEL)).larger(weights[index]);
                weights[index] = live.select(weight, weights[index]);
            },
        );
    }

    /// The square of the last correction, as a share of the scale.
    #[cfg_attr(optimized, inline(always))]
    fn squared_size(&self, system: &S, live: T) -> T {
        let (displacement, weights, mut size) =
            (self.displacement.as_ref(), self.weights.as_ref(), live.constant(0.0));
        system.layout().for_each_block(
            #[inline(always)]
            |index, block| {
                size = (squared_norm(&displacement[block], live) / weights[index]).larger(size);
            },
        );
        size
    }

    /// The condition that a correction's squared `size` has passed `surprise`, which is then raised.
    #[cfg_attr(optimized, inline(always))]
    pub(super) fn is_surprising(&mut self, size: T, live: T) -> T {
        let surprising = self.surprise.less(size) * live;
        let raised =
            (size * live.constant(SURPRISE * SURPRISE)).smaller(live.constant(ALARMING * ALARMING));
        self.surprise = surprising.select(raised, self.surprise);
        surprising
    }

    #[inline(never)]
    fn pull(&mut self, system: &S, c: &[T], (t, h): (T::Wide, T), x: &mut [T]) {
        with_target_features!(t, {
            system.pull(c, t, x, self.displacement.as_mut());
            for (x, &pull) in x.iter_mut().zip(self.displacement.as_ref()) {
                *x = pull.mul_add(-h.abs(), *x);
            }
        });
    }

    /// Fills `displacement`.
    #[cfg_attr(optimized, inline(always))]
    fn displace(&mut self, system: &S, c: &[T], t: T::Wide, x: &[T]) {
        if const { S::CORRECTS } {
            let (noise, weights) = (self.noise.as_ref(), self.weights.as_ref());
            system.correction(c, t, x, noise, weights, self.displacement.as_mut());
        } else {
            self.displace_sparsely(system, c, t, x);
        }
    }

    #[inline(never)]
    fn displace_outlined(&mut self, system: &S, c: &[T], t: T::Wide, x: &[T]) {
        with_target_features!(t, self.displace(system, c, t, x));
    }

    /// The condition that the displacement can be trusted without a look at where it leads.
    #[cfg_attr(optimized, inline(always))]
    fn is_plain(&self, x: &[T]) -> T {
        let zero = self.needs_care.constant(0.0);
        if const { !S::HAS_EDGES } {
            return self.needs_care.select(zero, finite(self.displacement.as_ref(), zero));
        }
        // Two sums halve the latency. A displacement that is not finite shows in them too.
        let (mut sum, mut other) = (self.needs_care, zero.constant(-0.0));
        for (x, d) in x[..x.len() - S::AUXILIARY.len()].iter().zip(self.displacement.as_ref()) {
            let excess = x.abs().mul_add(zero.constant(-DELICATE), d.abs());
            (sum, other) = (other, sum + zero.larger(excess));
        }
        (sum + other).less_equal(zero)
    }

    /// Moves x by the displacement in the lanes where `moves` holds.
    #[cfg_attr(optimized, inline(always))]
    fn shift(&self, moves: T, x: &mut [T]) {
        if moves.bits() != 0 {
            let len = x.len() - S::AUXILIARY.branches - S::AUXILIARY.sensitivities;
            for (x, &displacement) in x[..len].iter_mut().zip(self.displacement.as_ref()) {
                let moved = *x - displacement;
                *x = if T::WIDTH == 1 { moved } else { moves.select(moved, *x) };
            }
        }
    }

    /// Returns the conditions that x is still outside the tolerance, and that it is deferred.
    #[inline(never)]
    fn project(
        &mut self,
        system: &S,
        c: &[T],
        (t, live): (T::Wide, T),
        tolerance: f64,
        x: &mut [T],
    ) -> [T; 2] {
        with_target_features!(t, {
            let (mut outside, deferred) = (live, core::cell::Cell::new(live * self.needs_care));
            let failed = project(
                self,
                x,
                PROJECTION_ITERATIONS,
                #[inline(always)]
                |this, x| {
                    let distance = this.squared_distance(system, c, t, tolerance, x);
                    outside = outside * not(distance.less_equal(distance.constant(1.0)));
                    outside * not(deferred.get())
                },
                #[inline(always)]
                |this, x, outside| {
                    // Equal weights make the metric Euclidean. Their size sets the damping.
                    let weight = squared_norm(&x[..x.len() - S::AUXILIARY.len()], outside);
                    this.weights.as_mut()[..system.layout().target_blocks().start].fill(weight);
                    this.displace_outlined(system, c, t, x);
                    let moves = this.is_plain(x) * outside;
                    this.shift(moves, x);
                    deferred.set(deferred.get() + (outside - moves));
                    true
                },
            );
            if failed.bits() == 0 {
                return [failed, deferred.get()];
            }
            // Small steps that do not arrive are held up by rounding or by the metric.
            let size = self.squared_size(system, live);
            let stalled = size.less_equal(live.constant(COARSE * COARSE)) * failed;
            [failed - stalled, deferred.get() + stalled]
        })
    }

    /// ‖f − f₀‖² beyond rounding, in units of the tolerance.
    #[cfg_attr(optimized, inline(always))]
    fn squared_distance(&mut self, system: &S, c: &[T], t: T::Wide, tolerance: f64, x: &[T]) -> T {
        let (residual, noise) = (self.residual.as_mut(), self.noise.as_ref());
        system.quantities(c, t, x, residual);
        let zero = T::narrow(t.constant(0.0));
        for (i, value) in residual.iter_mut().enumerate() {
            let excess = (*value - c[TARGETS + i]).abs() - noise[i] * zero.constant(NOISE_MARGIN);
            *value = zero.larger(excess) / zero.constant(tolerance);
        }
        squared_norm(residual, zero)
    }

    /// What `System::correction` computes, for systems too large to have that kernel.
    #[inline(never)]
    fn displace_sparsely(&mut self, system: &S, c: &[T], t: T::Wide, x: &[T]) {
        with_target_features!(t, {
            let (layout, zero) = (system.layout(), T::narrow(t.constant(0.0)));
            let (of_blocks, weights) = (self.weights.as_ref(), self.spread_weights.as_mut());
            layout.for_each_block(|index, block| weights[block].fill(of_blocks[index]));
            weights[layout.targets()].copy_from_slice(&of_blocks[layout.target_blocks()]);
            let (residual, entries) = (self.residual.as_mut(), self.entries.as_mut());
            system.jacobian(c, t, x, residual, entries, self.rates.as_mut());
            let levels = c[TARGETS..].iter().zip(self.noise.as_ref());
            for (value, (&target, &noise)) in residual.iter_mut().zip(levels) {
                let error = *value - target;
                *value = error - error.larger(-noise).smaller(noise);
            }
            let (first, envelope) = (self.first.as_ref(), self.envelope.as_mut());
            let problem = GaussNewton { layout, first, weights, entries, residual, envelope };
            problem.solve(damping::<S::Real>(), zero, self.displacement.as_mut());
        });
    }
}

impl<S: System> Corrector<S, S::Real> {
    /// Corrects a point that has been deferred. A coarse step is repeated if it `refines`. A point
    /// that `is_between` steps gets fewer trials.
    pub fn apply_carefully<'a>(
        &'a mut self,
        (correction, [refines, is_between]): (Correction, [bool; 2]),
        (layout, c, linearize): (Layout<'a>, &'a [S::Real], &'a mut Linearize<'a, S::Real>),
        x: &mut [S::Real],
        previous: &'a mut [S::Real],
    ) -> Care {
        let mut careful = Careful {
            layout,
            linearize,
            is_between,
            targets: &c[TARGETS..],
            noise: self.noise.as_ref(),
            weights: self.weights.as_ref(),
            origin: self.origin.as_ref(),
            envelope: (self.first.as_ref(), self.envelope.as_mut()),
            residual: self.residual.as_mut(),
            entries: self.entries.as_mut(),
            scales: self.spread_weights.as_mut(),
            displacement: self.displacement.as_mut(),
            previous,
        };
        careful.correct(correction, if refines { REFINEMENTS } else { 0 }, x)
    }
}
