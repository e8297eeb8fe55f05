//! Whether the declared gains suit a fixed step.
//!
//! Feedback makes the residual decay at a rate λ, the largest eigenvalue of the Jacobian of A∇V. A
//! method is stable while hλ stays below its limit. Passing the limit briefly does little harm, so
//! it is an error only once the run has really been thrown off the level set.

use core::fmt::{self, Display};

use super::spectrum::spectrum;
use super::{Kernel, Lab, carve};
use crate::fault::{Fault, fault};
use crate::model::Gains;
use crate::number::{Function, Function2, Scalar};

/// Nearer to the level set than this share of the state's size, a run is not unstable.
const NEAR: f64 = 1e-3;
/// The most steps that are replayed to find λ.
const REPLAY: usize = 20_000;

/// λ at (t, x). It uses four scratch vectors.
pub fn feedback_rate(lab: &mut Lab<'_>, t: f64, x: &[f64], scratch: &mut [f64]) -> f64 {
    spectrum(lab, Kernel::Pull, t, x, scratch).radius
}

/// What the checkpoints have seen of the gains.
#[derive(Clone, Copy, Default)]
pub struct GainWatch {
    /// The time of `Lab::healthy`.
    pub healthy_time: f64,
    unstable: u32,
}

impl GainWatch {
    /// Checks the point (t, x) of the last linearisation against `limit`, the largest stable λ.
    /// Returns whether the run is unstable beyond doubt.
    pub fn review(
        &mut self,
        lab: &mut Lab<'_>,
        (t, x): (f64, &[f64]),
        limit: f64,
        last: bool,
        scratch: &mut [f64],
    ) -> bool {
        let distance = lab.distance();
        if distance < NEAR {
            lab.healthy.copy_from_slice(x);
            self.healthy_time = t;
        }
        let mut unstable = distance >= NEAR && feedback_rate(lab, t, x, scratch) > limit;
        if !unstable && distance > if self.unstable > 0 { NEAR } else { 20.0 * NEAR } {
            // A method of several stages can come to rest where λ is lower, beside the level set.
            let ([nearest], scratch) = carve(scratch, x.len());
            nearest.copy_from_slice(x);
            unstable = lab.project(t, nearest, false, 8, scratch) < NEAR
                && feedback_rate(lab, t, nearest, scratch) > limit;
            lab.linearize(t, x);
        }
        self.unstable = if unstable { self.unstable + 1 } else { 0 };
        self.unstable >= 7 || unstable && last && (self.unstable >= 3 || distance > 0.25)
    }

    /// Refuses a metric A that turns the pull away from the level set at (t, x).
    pub fn require_descent(
        lab: &mut Lab<'_>,
        t: f64,
        x: &[f64],
        scratch: &mut [f64],
    ) -> Result<(), Fault> {
        let ([gradient, pull], _) = carve(scratch, x.len());
        lab.probe.eval(Kernel::Gradient, t, x, gradient);
        lab.probe.eval(Kernel::Pull, t, x, pull);
        let terms = || gradient.iter().zip(&*pull).map(|(gradient, pull)| gradient * pull);
        if terms().sum::<f64>() < -Scalar::sqrt(lab.epsilon) * terms().map(f64::abs).sum::<f64>() {
            return Err(fault!(
                InvalidSetting,
                "the metric A pushes away from the level set: A + Aᵀ must be positive definite"
            ));
        }
        Ok(())
    }

    /// The error for a run with the signed `step` that failed at `failed` on its way to `end`, if the
    /// gains are the cause. It follows the true solution from the last healthy state to find λ, also
    /// beyond the failure, since the gain to suggest must serve there too.
    pub fn blame(
        &self,
        lab: &mut Lab<'_>,
        [step, failed, end]: [f64; 3],
        stability: f64,
        scratch: &mut [f64],
    ) -> Option<Fault> {
        let ([x], scratch) = carve(scratch, lab.healthy.len());
        // The failed run has inflated the weights, which scale the differences that λ comes from.
        x.copy_from_slice(lab.origin);
        lab.weights.fill(0.0);
        lab.weigh(x, scratch);
        x.copy_from_slice(lab.healthy);
        let (mut t, mut so_far, mut overall) = (self.healthy_time, 0.0_f64, 0.0_f64);
        for index in 0..REPLAY {
            let before_failure = (failed - t) / step >= 0.0;
            if !x.iter().all(|value| value.is_finite()) {
                if before_failure {
                    return None;
                }
                break;
            }
            if index < 64 || index % 8 == 0 {
                lab.weigh(x, scratch);
                overall = overall.max(feedback_rate(lab, t, x, scratch));
                so_far = if before_failure { overall } else { so_far };
            }
            if (end - t) / step <= 1.0 || !before_failure && so_far * step.abs() <= stability {
                break;
            }
            lab.follow([t, t + step], x, scratch);
            t += step;
        }
        (so_far * step.abs() > stability).then(|| blame_gains(lab, overall, step.abs(), stability))
    }
}

/// The error for a decay rate that is too large for the step.
pub fn blame_gains(lab: &Lab<'_>, rate: f64, step: f64, stability: f64) -> Fault {
    let factor = 0.5 * stability / (rate * step);
    fault!(
        GainTooLarge,
        "the gain is too large for the step {step:.3e}: feedback decays at a rate of {rate:.3e}, and the method is stable \
         only up to {:.3e}. {} would be stable, as would a step of {:e}; `Feedback::Auto` needs no gains",
        stability / step,
        StableGains(lab, factor),
        round_down(factor * step),
    )
}

/// To two digits.
fn round_down(value: f64) -> f64 {
    let exponent = value.apply(Function::Log10).apply(Function::Floor) - 1.0;
    let power = 10.0.apply2(Function2::Powf, exponent.abs());
    if exponent < 0.0 {
        (value * power).apply(Function::Floor) / power
    } else {
        (value / power).apply(Function::Floor) * power
    }
}

struct StableGains<'a, 'b>(&'a Lab<'b>, f64);

impl Display for StableGains<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(lab, factor) = self;
        if lab.gains != Gains::Each {
            return write!(f, "V scaled by {:?}", round_down(*factor));
        }
        let gains = &lab.probe.constants()[1 + lab.residual.len()..];
        for (i, (quantity, gain)) in lab.layout.quantities.iter().zip(gains).enumerate() {
            let lead = if i == 0 { "A gain of" } else { " with" };
            write!(f, "{lead} {:?} for `{}`", round_down(gain * factor), quantity.name)?;
        }
        Ok(())
    }
}
