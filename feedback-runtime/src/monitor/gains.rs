//! Whether the declared gains suit a fixed step.
//!
//! Feedback makes the residual decay at a rate λ, the largest eigenvalue of the Jacobian of A∇V. A
//! method is stable while hλ stays below its limit. Passing the limit briefly does little harm, so
//! it is an error only once the run has really been thrown off the level set.

use core::fmt;

use super::flow::{follow, spectrum};
use super::{Monitor, Workspace};
use crate::fault::{Fault, fault};
use crate::feedback::{Kernel, Linearization};
use crate::number::{Function, Function2, Scalar, carve};
use crate::persist::persist;
use crate::settings::Feedback;
use crate::step::{Stepping, Timeline};
use crate::system::{Gains, constants};

/// Nearer to the level set than this share of the state's size, a run is not unstable.
const NEAR: f64 = 1e-3;
/// Beyond this share, a run that looks stable is worth a look at the level set itself.
const SUSPECT: f64 = 20.0 * NEAR;
/// Beyond this one, an unstable last state needs no second look.
const FAR: f64 = 0.25;
/// Gauss–Newton steps that bring a suspect point near the level set.
const ITERATIONS: usize = 8;
/// Unstable checks in a row that are more than a close encounter: on the way, and at the end.
const UNSTABLE_CHECKS: (u32, u32) = (7, 3);
/// The most steps that are replayed to find λ, which keeps the error quick.
const REPLAY: usize = 20_000;
/// λ costs four replayed steps. It is found at this many first ones, and then at every eighth.
const DENSE_REPLAY: usize = 64;

/// λ at (t, x). It uses six scratch vectors.
pub fn feedback_rate(linear: &mut Linearization, t: f64, x: &[f64], scratch: &mut [f64]) -> f64 {
    spectrum(linear, Kernel::Pull, (t, x), scratch).radius
}

/// Refuses a metric A that turns the pull away from the level set at (t, x).
pub fn require_descent(
    linear: &mut Linearization,
    t: f64,
    x: &[f64],
    scratch: &mut [f64],
) -> Result<(), Fault> {
    let ([gradient, pull], _) = carve(scratch, x.len());
    linear.system.eval(Kernel::Gradient, t, x, gradient);
    linear.system.eval(Kernel::Pull, t, x, pull);
    let terms = || gradient.iter().zip(&*pull).map(|(gradient, pull)| gradient * pull);
    if terms().sum::<f64>() < -Scalar::sqrt(linear.epsilon) * terms().map(f64::abs).sum::<f64>() {
        return Err(fault!(
            InvalidSetting,
            "the metric A pushes away from the level set: A + Aᵀ must be positive definite"
        ));
    }
    Ok(())
}

/// What the checks have seen of the gains.
#[derive(Clone, Copy, Default)]
pub struct GainMonitor {
    /// The time of `Workspace::healthy`.
    pub healthy_time: f64,
    /// Unstable checks in a row.
    unstable: u32,
}

persist!([] GainMonitor { healthy_time, unstable });

impl GainMonitor {
    /// Checks the point (t, x) of the last linearisation against `limit`, the largest stable λ.
    /// Returns whether the run is unstable beyond doubt.
    pub fn review(
        &mut self,
        Workspace { linear, healthy, .. }: &mut Workspace,
        (t, x): (f64, &[f64]),
        limit: f64,
        last: bool,
        scratch: &mut [f64],
    ) -> bool {
        let distance = linear.distance();
        if distance < NEAR {
            healthy.copy_from_slice(x);
            self.healthy_time = t;
        }
        let mut unstable = distance >= NEAR && feedback_rate(linear, t, x, scratch) > limit;
        if !unstable && distance > if self.unstable > 0 { NEAR } else { SUSPECT } {
            // A method of several stages can come to rest where λ is lower, beside the level set.
            let ([nearest], scratch) = carve(scratch, x.len());
            nearest.copy_from_slice(x);
            unstable = linear.project(t, nearest, false, ITERATIONS, scratch) < NEAR
                && feedback_rate(linear, t, nearest, scratch) > limit;
            linear.linearize(t, x);
        }
        self.unstable = if unstable { self.unstable + 1 } else { 0 };
        self.unstable >= UNSTABLE_CHECKS.0
            || unstable && last && (self.unstable >= UNSTABLE_CHECKS.1 || distance > FAR)
    }
}

impl Monitor {
    /// The error for a run with fixed steps that has failed, if the gains are the cause. It follows
    /// the true solution from the last healthy state to find λ, also beyond the failure, since the
    /// gain to suggest must serve there too.
    pub fn blame_gains(
        &self,
        Workspace { linear, origin, healthy, .. }: &mut Workspace,
        timeline: &Timeline,
        stability: f64,
        scratch: &mut [f64],
    ) -> Option<Fault> {
        let (Feedback::Declared, &Stepping::Fixed(length)) = (self.feedback(), &timeline.stepping)
        else {
            return None;
        };
        let (step, end) = (length * timeline.direction, timeline.true_time(timeline.stop_time));
        let ([x], scratch) = carve(scratch, healthy.len());
        // The failed run has inflated the metric, which scales the differences that λ comes from.
        linear.scales.fill(0.0);
        linear.cover(origin);
        x.copy_from_slice(healthy);
        let (mut t, mut so_far, mut overall) = (self.gains.healthy_time, 0.0_f64, 0.0_f64);
        for index in 0..REPLAY {
            let before_failure = (timeline.now() - t) / step >= 0.0;
            if !x.iter().all(|value| value.is_finite()) {
                if before_failure {
                    return None;
                }
                break;
            }
            if index < DENSE_REPLAY || index % 8 == 0 {
                linear.cover(x);
                overall = overall.max(feedback_rate(linear, t, x, scratch));
                so_far = if before_failure { overall } else { so_far };
            }
            if (end - t) / step <= 1.0 || !before_failure && so_far * length <= stability {
                break;
            }
            follow(linear, [t, t + step], x, scratch);
            t += step;
        }
        (so_far * length > stability).then(|| blame_gains(linear, overall, length, stability))
    }
}

/// The error for a decay rate that is too large for the step.
pub fn blame_gains(linear: &Linearization, rate: f64, step: f64, stability: f64) -> Fault {
    let factor = 0.5 * stability / (rate * step);
    let stable_gains = fmt::from_fn(|f| {
        if linear.gains != Gains::Each {
            return write!(f, "V scaled by {:?}", round_down(factor));
        }
        let gains = constants::gains(linear.system.constants(), linear.layout);
        for (i, (quantity, gain)) in linear.layout.quantities.iter().zip(gains).enumerate() {
            let lead = if i == 0 { "A gain of" } else { " with" };
            write!(f, "{lead} {:?} for `{}`", round_down(gain * factor), quantity.name)?;
        }
        Ok(())
    });
    fault!(
        GainTooLarge,
        "the gain is too large for the step {step:.3e}: feedback decays at a rate of {rate:.3e}, and the method is stable \
         only up to {:.3e}. {stable_gains} would be stable, as would a step of {:e}; `Feedback::Auto` needs no gains",
        stability / step,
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
