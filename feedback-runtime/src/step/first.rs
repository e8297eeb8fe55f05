//! The first step, by the guess of Hairer, Nørsett and Wanner, *Solving Ordinary Differential
//! Equations I*, section II.4. The thresholds are theirs.

use super::{Controller, StepSettings};
use crate::feedback::{Kernel, Linearization};
use crate::number::{Function2, Scalar, carve, norm};

/// A state or a slope below this many tolerances gives no time scale.
const NEGLIGIBLE: f64 = 1e-5;
/// The trial step where there is no time scale.
const BLIND_TRIAL: f64 = 1e-6;
/// The share by which the trial step changes the state, and of the tolerance that the guess uses.
const CAUTION: f64 = 0.01;
/// The most by which the guess exceeds the trial step.
const GREATEST_FACTOR: f64 = 100.0;
/// The order assumed for a method that has no error estimate, and needs only a unit of time.
const NOMINAL_ORDER: usize = 8;
/// The least factor on the absolute tolerance, in least normal floats. Below it, the share of the
/// tolerance that a method aims for would round to zero in `f32`.
const LEAST_SCALE: f64 = 16.0;

/// Where an adaptive method sets out from.
pub struct Departure<'a> {
    /// The field that it integrates.
    pub kernel: Kernel,
    pub settings: &'a StepSettings,
    /// See `Controller::update`.
    pub order: Option<usize>,
    /// The time, and the stop time, beyond which the field is never evaluated.
    pub span: [f64; 2],
    pub x: &'a [f64],
    /// The field at `x`.
    pub slope: &'a [f64],
}

impl Departure<'_> {
    /// Makes `controller` forget all but its next step, and guesses that if it has none. Returns how
    /// often it evaluated the field.
    pub fn prepare(
        &self,
        controller: &mut Controller,
        linear: &mut Linearization<'_>,
        scratch: &mut [f64],
    ) -> f64 {
        let scale = if self.settings.follows_start { self.size(linear) } else { 1.0 };
        let next = controller.next;
        *controller =
            Controller { next, ideal: f64::MIN_POSITIVE, rejected: 0.0, tolerance_scale: scale };
        if next > 0.0 {
            return 0.0;
        }
        if let Some(first) = self.settings.first {
            // A method that proposes its own steps is bound by the controller only after a rejection.
            (controller.next, controller.rejected) = (first, f64::from(self.order.is_none()));
            return 0.0;
        }
        controller.next = self.guess(scale, linear, scratch);
        1.0
    }

    /// The size that the largest field has had, if that is between zero and one, and else one.
    fn size(&self, linear: &Linearization<'_>) -> f64 {
        let declared = linear.layout.declared();
        let past = linear.scales[..declared].iter().copied().fold(0.0, f64::max);
        let size = self.x[..declared].iter().fold(past, |size, x| size.max(x.abs()));
        let tiny = if linear.is_single { f32::MIN_POSITIVE.into() } else { f64::MIN_POSITIVE };
        if size > 0.0 { size.clamp(LEAST_SCALE * tiny, 1.0) } else { 1.0 }
    }

    fn guess(&self, scale: f64, linear: &mut Linearization<'_>, scratch: &mut [f64]) -> f64 {
        let Self { kernel, settings, order, span: [t, end], x, slope } = *self;
        let ([allowed, point, change, shares], _) = carve(scratch, x.len());
        settings.spread_absolute(linear.layout, allowed);
        linear.layout.block_norms(x, point);
        for (allowed, size) in allowed.iter_mut().zip(&*point) {
            *allowed = *allowed * scale + settings.relative * size;
        }
        let declared = linear.layout.declared();
        let mut norm = |vector: &[f64]| {
            for ((share, value), allowed) in shares.iter_mut().zip(vector).zip(&*allowed) {
                *share = value / allowed;
            }
            (norm(shares) / Scalar::sqrt(declared as f64)).min(f64::MAX)
        };
        let (size, speed) = (norm(x), norm(slope));
        let blind = size < NEGLIGIBLE || speed < NEGLIGIBLE;
        let trial = if blind { BLIND_TRIAL } else { CAUTION * size / speed };
        let trial = trial.min((end - t).abs()).copysign(end - t);
        for i in 0..x.len() {
            point[i] = x[i] + trial * slope[i];
        }
        linear.system.eval(kernel, (t + trial).clamp(t.min(end), t.max(end)), point, change);
        for (change, slope) in change.iter_mut().zip(slope) {
            *change = (*change - slope) / trial;
        }
        let power = 1.0 / order.unwrap_or(NOMINAL_ORDER) as f64;
        let guess = (CAUTION / speed.max(norm(change))).apply2(Function2::Powf, power);
        guess.min(GREATEST_FACTOR * trial.abs())
    }
}
