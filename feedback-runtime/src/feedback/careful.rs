//! The correction for the cases that one quick Gauss–Newton step cannot serve: extreme units, a
//! quantity that has been let go or has no value, and a component as small as its own correction.
//!
//! It forms no square of a size, leaves out the rows that say nothing, and looks where it lands.

use core::ops::Range;

use super::correction::{COARSE, NOISE_MARGIN, PROJECTION_ITERATIONS};
use super::{Correction, damping};
use crate::linalg::GaussNewton;
use crate::number::{Function2, Real, Scalar, finite};
use crate::system::Layout;

/// The noise of a row that has been let go, so that no residual of it says anything.
pub const LET_GO: f64 = f64::INFINITY;

/// Within this factor of one, the quick step can square a scale, in `f64` and in `f32`.
const ORDINARY_SCALE: [f64; 2] = [1e70, 1e15];
/// The same for the size of a quantity. In `f32` the quick step scales each row first.
const ORDINARY_QUANTITY: [f64; 2] = [1e70, f64::MAX];
/// The points that `Auto` tries. Far from its target, a power or a logarithm gains about a factor
/// of two with each, and no step that is stable is off by more than a few of those.
const TRIALS: usize = 40;
/// Those for an interpolated point, which starts near a corrected step, and of which a search for an
/// event may ask for thousands.
const TRIALS_BETWEEN: usize = 8;
/// Steps that grow by this factor are leading away from the level set, as they do beyond a pole.
const RUNAWAY: f64 = 1e3;
/// A small step that leaves this share of the distance has not seen some direction.
const STALL: f64 = 0.5;
/// Steps of any size that leave this share will not arrive within `PROJECTION_ITERATIONS`.
const HEADWAY: f64 = 0.99;

/// Whether quantities with this `noise`, at a state of the size of `x`, are beyond the quick step.
#[inline]
pub fn needs_care(layout: Layout<'_>, epsilon: f64, noise: &[f64], x: &[f64]) -> bool {
    let precision = usize::from(epsilon > f64::EPSILON);
    let is_extreme = |size: f64, bounds: [f64; 2]| {
        size > bounds[precision] || size > 0.0 && size * bounds[precision] < 1.0
    };
    let largest = |block: &[f64]| block.iter().fold(0.0, |size: f64, x| x.abs().larger(size));
    let mut needs = noise.iter().any(|noise| is_extreme(noise / epsilon, ORDINARY_QUANTITY));
    layout.for_each_block(|_, block| needs |= is_extreme(largest(&x[block]), ORDINARY_SCALE));
    needs
}

/// Takes a state, and writes f and the entries of ∂f/∂x.
pub type Linearize<'a, R> = dyn FnMut(&[R], &mut [R], &mut [R]) + 'a;

/// The inputs and the storage of one correction.
pub struct Careful<'a, R> {
    pub layout: Layout<'a>,
    pub linearize: &'a mut Linearize<'a, R>,
    /// Whether the point is an interpolated one.
    pub is_between: bool,
    pub targets: &'a [R],
    /// See `Corrector`.
    pub noise: &'a [R],
    /// See `Corrector`.
    pub weights: &'a [R],
    /// See `Corrector`.
    pub origin: &'a [R],
    /// See `GaussNewton`.
    pub envelope: (&'a [u32], &'a mut [R]),
    pub residual: &'a mut [R],
    pub entries: &'a mut [R],
    pub scales: &'a mut [R],
    pub displacement: &'a mut [R],
    /// The last point that was sound.
    pub previous: &'a mut [R],
}

/// What has come of it.
#[derive(Default)]
pub struct Care {
    /// The point is outside the domain of a quantity that is held, or beyond a pole. It must not be moved.
    pub is_outside: bool,
    /// One has no gradient there.
    pub lacks_gradient: bool,
    /// The projection did not converge.
    pub has_failed: bool,
    /// The largest displacement, as a share of the scale.
    pub share: f64,
}

/// What the quantities are like at a point.
#[derive(Default)]
struct Survey {
    lacks_gradient: bool,
    /// ‖f − f₀‖ beyond rounding.
    distance: f64,
    /// The row whose residual is largest beside the effect of the components at their present size.
    worst: usize,
}

/// A Gauss–Newton step that has been taken.
#[derive(Clone, Copy)]
struct Step {
    /// Its size, as a share of the scale.
    share: f64,
    /// Whether that is small, but the step is not small for some component.
    is_delicate: bool,
}

/// The Euclidean norm, whatever its square.
fn length<R: Real>(values: &[R]) -> f64 {
    values.iter().fold(0.0, |sum: f64, &value| sum.apply2(Function2::Hypot, value.into()))
}

impl<R: Real> Careful<'_, R> {
    /// Moves `x`. With `Auto`, up to `refinements` more steps follow a coarse one.
    #[inline(never)]
    pub fn correct(&mut self, correction: Correction, refinements: usize, x: &mut [R]) -> Care {
        let Some(survey) = self.survey(x) else {
            return Care { is_outside: true, ..Care::default() };
        };
        let mut care = Care { lacks_gradient: survey.lacks_gradient, ..Care::default() };
        self.choose_scales(x);
        if let Correction::Projection(tolerance) = correction {
            let declared = self.layout.declared();
            self.scales[..declared].fill(R::of(length(&x[..declared])));
            care.has_failed =
                !self.project(tolerance, true, x) && !self.project(tolerance, false, x);
        } else {
            let share = self.approach(survey, refinements, x);
            (care.is_outside, care.share) = (share.is_none(), share.unwrap_or(0.0));
        }
        care
    }

    fn trials(&self, at_a_step: usize) -> Range<usize> {
        0..if self.is_between { TRIALS_BETWEEN } else { at_a_step }
    }

    /// Takes steps until one is neither coarse nor delicate. Returns the share of the largest, or
    /// `None` if they run away.
    fn approach(&mut self, mut survey: Survey, mut refinements: usize, x: &mut [R]) -> Option<f64> {
        let mut trials = self.trials(TRIALS);
        let Some(first) = self.step(&mut survey, &mut trials, x) else { return Some(0.0) };
        let (mut last, mut largest) = (first, first.share);
        while last.is_delicate || last.share > COARSE && refinements > 0 {
            refinements -= usize::from(!last.is_delicate);
            let Some(step) = self.step(&mut survey, &mut trials, x) else { break };
            (last, largest) = (step, largest.max(step.share));
        }
        (!first.is_delicate || largest <= RUNAWAY * first.share).then_some(largest)
    }

    /// Takes steps until the distance is within the tolerance, and returns whether it is. Gradients
    /// that a tiny component dominates look parallel in the Euclidean metric, so the other one measures
    /// each component by its own size.
    fn project(&mut self, tolerance: f64, is_euclidean: bool, x: &mut [R]) -> bool {
        let Some(mut survey) = self.survey(x) else { return false };
        let mut trials = self.trials(PROJECTION_ITERATIONS);
        while survey.distance > tolerance {
            if !is_euclidean {
                let declared = &x[..self.layout.declared()];
                self.scales.iter_mut().zip(declared).for_each(|(scale, x)| *scale = x.abs());
            }
            let before = survey.distance;
            let Some(step) = self.step(&mut survey, &mut trials, x) else { return false };
            let is_small = step.share <= COARSE && !step.is_delicate;
            let most = if is_small { STALL } else { HEADWAY } * before;
            if survey.distance > tolerance && survey.distance >= most {
                return false;
            }
        }
        true
    }

    /// Takes one Gauss–Newton step from the point of the `survey`, which it replaces, if it can.
    fn step(
        &mut self,
        survey: &mut Survey,
        trials: &mut Range<usize>,
        x: &mut [R],
    ) -> Option<Step> {
        let bound = (survey.worst, self.residual[survey.worst].abs());
        let share = self.displace()?;
        let mut moves = self.displacement.iter().zip(&x[..self.layout.declared()]);
        let is_delicate = share <= COARSE && moves.any(|(d, x)| d.abs() > x.abs() * R::of(COARSE));
        // Such a component may be near a pole, beyond which the iteration would run away.
        *survey = self.land(x, is_delicate.then_some(bound), trials)?;
        Some(Step { share, is_delicate })
    }

    /// Moves `x` by the displacement, halved until each quantity has a value and the residual of a
    /// row is within its `bound`. If the `trials` run out first, `x` stays.
    fn land(
        &mut self,
        x: &mut [R],
        bound: Option<(usize, R)>,
        trials: &mut Range<usize>,
    ) -> Option<Survey> {
        self.previous.copy_from_slice(x);
        for _ in trials {
            for ((x, &previous), d) in
                x.iter_mut().zip(&*self.previous).zip(&mut *self.displacement)
            {
                (*x, *d) = (previous - *d, *d * R::of(0.5));
            }
            let survey = self.survey(x);
            if survey.is_some() && bound.is_none_or(|(row, most)| self.residual[row].abs() <= most)
            {
                return survey;
            }
        }
        x.copy_from_slice(self.previous);
        None
    }

    /// Fills `residual`, beyond its noise, and `entries`. Rows that say nothing become zero.
    /// `None` if a quantity that is held has no value.
    fn survey(&mut self, x: &[R]) -> Option<Survey> {
        (self.linearize)(x, self.residual, self.entries);
        let (mut survey, mut worst, zero) = (Survey::default(), 0.0, R::of(0.0));
        for (row, residual) in self.residual.iter_mut().enumerate() {
            let (error, noise) = (*residual - self.targets[row], self.noise[row]);
            let entries = &mut self.entries[self.layout.row(row)];
            let is_held = noise.into() != LET_GO;
            if is_held && !error.into().is_finite() {
                return None;
            }
            if !is_held || finite(entries, zero) == zero {
                survey.lacks_gradient |= is_held;
                entries.fill(zero);
                *residual = zero;
                continue;
            }
            *residual = error - error.larger(-noise).smaller(noise);
            let terms = self.layout.columns[self.layout.row(row)].iter().zip(&*entries);
            let effect: f64 =
                terms.map(|(&column, &entry)| (entry * x[column as usize]).abs().into()).sum();
            // The noise may have grown since it was measured.
            let rounding = NOISE_MARGIN * noise.into().max(R::EPSILON * effect);
            let excess = (error.abs().into() - rounding).max(0.0);
            survey.distance = survey.distance.apply2(Function2::Hypot, excess);
            if excess / effect > worst {
                (survey.worst, worst) = (row, excess / effect);
            }
        }
        Some(survey)
    }

    /// The roots of the weights. Where a weight is beyond the range of floats, the size of the block
    /// now or at the start stands in for it.
    fn choose_scales(&mut self, x: &[R]) {
        let mut choose = |index: usize, block: Range<usize>| {
            let weight: f64 = self.weights[index].into();
            let size = || length(&x[block.clone()]).max(length(&self.origin[block.clone()]));
            let is_lost = weight == f64::INFINITY
                || weight < R::TINY && R::EPSILON * size() < Scalar::sqrt(R::TINY);
            let scale = if is_lost { size() } else { Scalar::sqrt(weight) };
            self.scales[block].fill(R::of(scale));
        };
        self.layout.for_each_block(&mut choose);
        let targets = self.layout.target_blocks().zip(self.layout.targets());
        targets.for_each(|(index, i)| choose(index, i..i + 1));
    }

    /// Fills `displacement`, and returns its largest share of a scale if it is finite and not zero.
    fn displace(&mut self) -> Option<f64> {
        let Self { layout, scales, entries, residual, envelope: (first, envelope), .. } = self;
        let (zero, layout) = (R::of(0.0), *layout);
        GaussNewton { layout, first, weights: scales, entries, residual, envelope }
            .solve_with_scales(damping::<R>(), self.displacement);
        let mut share = zero;
        layout.for_each_block(|_, block| {
            let shares = block.map(|i| self.displacement[i] / self.scales[i]);
            share = shares.map(Scalar::abs).fold(share, |most, share| share.larger(most));
        });
        let moves = self.displacement.iter().any(|&d| d != zero);
        (moves && finite(self.displacement, zero) != zero).then(|| share.into())
    }
}
