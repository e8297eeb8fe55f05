//! Chooses how exact the auxiliary numbers must be, and how far a target gives way to the state.
//!
//! The rate of a tracked quantity is a sum of terms, and the quantity is well chosen if nearly all of
//! that cancels. Its target is then more exact than the state by about the share that is left, and the
//! correction moves the state. If little cancels it moves the target, which leaves the run as it would
//! be without that quantity.

use crate::engine::{Lane, Slot};
use crate::feedback::{Kernel, Linearization};
use crate::number::{Scalar, carve, norm};
use crate::step::Stepping;

/// A target's error is taken to be this many times the share of its rate that is left, in errors of the
/// state. It is more than one because a rate is a product, and so varies faster than its factors.
const UNRELIABILITY: f64 = 10.0;
/// The least tolerance of a target, as a share of what the state's tolerance allows the quantity. Only the
/// target's errors add up over a run, and where they are that small anyway, this costs no steps.
const STRICTEST: f64 = 1e-3;
/// But it may always be off by this many roundings of the quantity, as its rate may be.
const ROUNDINGS: f64 = 4.0;
/// A gradient or a rate may vanish at one check by chance, so a scale shrinks by no more than this.
const FADING: f64 = 0.25;
/// The tolerance of a number whose error moves nothing. It is finite, also in `f32`.
const UNCONTROLLED: f64 = 1e30;

/// Tells a lane that stands at (t, x). Without feedback, the targets do not `steer`.
pub fn scale_auxiliary(
    linear: &mut Linearization,
    (lane, stepping, steers): (&mut Lane, &Stepping, bool),
    (t, x): (f64, &[f64]),
    scratch: &mut [f64],
) {
    let (layout, n) = (linear.layout, linear.layout.declared());
    if layout.auxiliary.len() == 0 {
        return;
    }
    let ([allowed, weights, slope, speeds], _) = carve(scratch, x.len());
    allowed.fill(0.0);
    if let Stepping::Adaptive(settings) = stepping {
        lane.absolute(settings, layout, allowed);
        (0..n).for_each(|i| allowed[i] += settings.relative * linear.scales[i]);
    }
    let (allowed, tolerances) = allowed.split_at_mut(n);
    let (of_targets, rest) = tolerances.split_at_mut(layout.auxiliary.targets);
    rest.fill(UNCONTROLLED);
    if !steers {
        of_targets.fill(UNCONTROLLED);
    } else if !of_targets.is_empty() {
        linear.linearize(t, x);
        linear.system.eval(Kernel::Dynamics, t, x, slope);
        layout.block_norms(slope, speeds);
        lane.read(Slot::Weights, weights);
        let targets = of_targets.iter_mut().zip(&mut weights[layout.target_blocks()]);
        for (((tolerance, weight), row), rate) in
            targets.zip(layout.tracked_rows()).zip(&slope[n..])
        {
            let effect = |of: &[f64]| linear.effect(row, |i| if i < n { of[i] } else { 0.0 });
            let (size, terms) = (effect(linear.scales), norm(&[effect(speeds), linear.rates[row]]));
            let share =
                UNRELIABILITY * if *rate == 0.0 { 0.0 } else { (rate.abs() / terms).min(1.0) };
            let scale = (share * size).max(FADING * Scalar::sqrt(*weight));
            let least =
                (share.max(STRICTEST) * effect(allowed)).max(ROUNDINGS * linear.epsilon * size);
            let before = if *tolerance < 0.5 * UNCONTROLLED { *tolerance } else { 0.0 };
            *weight = scale * scale;
            *tolerance =
                Some(least.max(FADING * before)).filter(|&one| one > 0.0).unwrap_or(UNCONTROLLED);
        }
        lane.write(Slot::Weights, weights);
    }
    lane.write(Slot::Auxiliary, tolerances);
}
