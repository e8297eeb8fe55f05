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
use crate::system::constants;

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
/// A sensitivity far below the largest of its column is as good as zero, and may be all rounding. It is held
/// to this share of the tolerance of that one.
const NEGLIGIBLE: f64 = 1e-3;
/// The tolerance, and the weight, of a number whose error moves nothing. It is finite, also in `f32`.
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
    let (branches, sensitivities) = rest.split_at_mut(layout.auxiliary.branches);
    branches.fill(UNCONTROLLED);
    if let Stepping::Adaptive(settings) = stepping {
        scale_sensitivities(linear, (settings.relative, allowed), x, sensitivities);
    }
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
            let before = if *weight < 0.5 * UNCONTROLLED { Scalar::sqrt(*weight) } else { 0.0 };
            let scale = (share * size).max(FADING * before);
            let least =
                (share.max(STRICTEST) * effect(allowed)).max(ROUNDINGS * linear.epsilon * size);
            let before = if *tolerance < 0.5 * UNCONTROLLED { *tolerance } else { 0.0 };
            // Without a gradient, as a norm is at zero, nothing is known of the rate, so only the target moves.
            *weight = if size > 0.0 { scale * scale } else { UNCONTROLLED };
            *tolerance =
                Some(least.max(FADING * before)).filter(|&one| one > 0.0).unwrap_or(UNCONTROLLED);
        }
        lane.write(Slot::Weights, weights);
    }
    lane.write(Slot::Auxiliary, tolerances);
}

/// A sensitivity may be off by what is `allowed` in its component, for a change of its variable by that
/// one's own size, or by one if that is more.
fn scale_sensitivities(
    linear: &Linearization,
    (relative, allowed): (f64, &[f64]),
    x: &[f64],
    out: &mut [f64],
) {
    let (layout, n) = (linear.layout, allowed.len());
    let mut columns = out.chunks_exact_mut(n).zip(x[layout.sensitivities()].chunks_exact(n));
    for (name, range) in layout.variables() {
        let fields =
            layout.field_ranges().map(|(field, range)| (field.name, &linear.scales[range]));
        let parameters = constants::parameters(linear.system.constants(), layout, linear.gains);
        let mut all = fields.chain(parameters.map(|(parameter, values)| (parameter.name, values)));
        let values = all.find(|(own, _)| *own == name).map_or(&[][..], |(_, values)| values);
        let size = values.iter().fold(1.0, |size: f64, value| size.max(value.abs()));
        for (out, column) in columns.by_ref().take(range.len() / n) {
            let largest =
                (0..n).map(|i| relative * column[i].abs() / allowed[i]).fold(0.0, f64::max);
            (0..n).for_each(|i| out[i] = allowed[i] * (NEGLIGIBLE * largest).max(1.0 / size));
        }
    }
}
