//! Whether the dynamics conserve each quantity.
//!
//! The test is on the exact rate df/dt = J X + ∂f/∂t, and not on the drift, so a coarse step cannot
//! raise an alarm. The rate is compared with the size of its own terms, so units do not matter.

use super::Workspace;
use super::flow::{follow, spectrum};
use crate::feedback::Kernel;
use crate::number::{Function2, Scalar, carve, pseudorandom};

/// The share of its terms below which a rate counts as zero, in `f64` and in `f32`: about two
/// thirds of the digits.
const NEGLIGIBLE: [f64; 2] = [4e-11, 2.5e-5];
/// The same for the user's own code, which may lose more: half of the digits.
const NEGLIGIBLE_IN_OWN_CODE: [f64; 2] = [1.5e-8, 3.5e-4];
/// Rates below this, in `f64` and in `f32`, are near underflow and have no relative precision.
const UNDERFLOW: [f64; 2] = [1e-300, 1e-36];
/// The share of the digits that a rate may lose beyond the estimate of its rounding error.
const LOST_DIGITS: f64 = 0.2;
/// The margin on what the distance to the level set explains, which two samples only hint at.
const DISTANCE_MARGIN: f64 = 30.0;
/// Gauss–Newton steps that bring any point near the level set onto it.
const ITERATIONS: usize = 12;
/// Steps along the true solution, over half its time scale: enough for an error near rounding.
const ACCURATE_STEPS: usize = 512;
/// Along those, a rate has vanished if it is this share of the one under suspicion.
const VANISHED: f64 = 0.01;
/// How far beside the solution a point is put, as a share of the state, and the share of its terms
/// that a rate must reach there. A rate of the second order in the distance still does.
const BESIDE: (f64, f64) = (0.01, 1e-5);

/// What the check found.
#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    /// Every rate vanishes at the point itself.
    Conserved,
    /// Some vanish only on the level set, which took a projection to show.
    ConservedOnLevelSet,
    /// This row has this rate on the level set.
    Changes(usize, f64),
}

/// Checks the point (t, x) of the last linearisation, on a run that began at `began`.
pub fn conservation(
    work: &mut Workspace,
    [began, t]: [f64; 2],
    x: &[f64],
    scratch: &mut [f64],
) -> Verdict {
    work.measure_rates(t, x, scratch);
    let (mut rows, negligible) = (work.linear.rates.iter().zip(&*work.typical), work.negligible());
    if !rows.any(|(rate, typical)| rate.abs() > negligible * typical) {
        return Verdict::Conserved;
    }
    let ([point], scratch) = carve(scratch, x.len());
    loop {
        point.copy_from_slice(x);
        let share = work.measure_on_level_set(t, point, scratch);
        let Some(row) = (0..work.typical.len()).find(|&row| work.changes(row, share)) else {
            return Verdict::ConservedOnLevelSet;
        };
        let rate = work.linear.rates[row];
        point.copy_from_slice(work.origin);
        if t == began || !work.rests_on_undeclared_set(row, [began, t], point, scratch) {
            return Verdict::Changes(row, rate);
        }
        work.typical[row] = f64::INFINITY;
    }
}

/// The measurement of df/dt.
impl Workspace<'_> {
    fn negligible(&self) -> f64 {
        let shares = if self.linear.is_generated { NEGLIGIBLE } else { NEGLIGIBLE_IN_OWN_CODE };
        shares[usize::from(self.linear.is_single)]
    }

    /// Completes the rates at the point of the last linearisation, and widens `typical`.
    fn measure_rates(&mut self, t: f64, x: &[f64], scratch: &mut [f64]) {
        let (([slope, speeds], _), linear) = (carve(scratch, x.len()), &mut self.linear);
        linear.system.eval(Kernel::Dynamics, t, x, slope);
        linear.layout.block_norms(slope, speeds);
        for (row, typical) in self.typical.iter_mut().enumerate() {
            let (mut rate, mut size) = (linear.rates[row], linear.rates[row].abs());
            for (column, entry) in linear.row(row) {
                rate += entry * slope[column];
                size += entry.abs() * speeds[column];
            }
            linear.rates[row] = rate;
            if size.is_finite() {
                *typical = typical.max(size);
            }
        }
    }

    /// Projects `x`, and measures the rates and their rounding errors there. Returns the share of
    /// `typical` that the remaining distance can account for.
    fn measure_on_level_set(&mut self, t: f64, x: &mut [f64], scratch: &mut [f64]) -> f64 {
        let distance = self.linear.project(t, x, false, ITERATIONS, scratch);
        self.linear.system.rate_noise(t, x, self.rate_noise);
        let roundings = self.linear.epsilon.apply2(Function2::Powf, -LOST_DIGITS);
        let underflow = UNDERFLOW[usize::from(self.linear.is_single)];
        self.rate_noise.iter_mut().for_each(|noise| *noise = *noise * roundings + underflow);
        self.measure_rates(t, x, scratch);
        // The rates at points as far away as the level set may still be show what that is worth.
        let ([nearby], scratch) = carve(scratch, x.len());
        let radius = distance.clamp(self.linear.epsilon, 1.0);
        self.central.copy_from_slice(self.linear.rates);
        for (pattern, radius) in [(0, radius), (x.len(), radius), (0, 0.0)] {
            for (i, nearby) in nearby.iter_mut().enumerate() {
                *nearby = x[i] + radius * pseudorandom(pattern + i) * self.linear.scales[i];
            }
            self.linear.linearize(t, nearby);
            self.measure_rates(t, nearby, scratch);
            for (row, noise) in self.rate_noise.iter_mut().enumerate() {
                *noise += DISTANCE_MARGIN * (self.linear.rates[row] - self.central[row]).abs();
            }
        }
        self.negligible() + DISTANCE_MARGIN * distance
    }

    /// Whether a row's rate is beyond rounding and beyond this share of its terms.
    fn changes(&self, row: usize, share: f64) -> bool {
        self.linear.rates[row].abs() > share * self.typical[row] + self.rate_noise[row]
    }

    /// Whether a row is constant along the true solution only because that stays on a set which was
    /// not declared, as a pendulum's length is constant because its velocity stays tangent. A run
    /// drifts off such a set, and its rates then prove nothing.
    ///
    /// That is so if the rate vanishes along an accurate stretch from the start `x`, but not beside it.
    fn rests_on_undeclared_set(
        &mut self,
        row: usize,
        [began, now]: [f64; 2],
        x: &mut [f64],
        scratch: &mut [f64],
    ) -> bool {
        let suspect = self.linear.rates[row].abs() / self.typical[row];
        let radius = spectrum(&mut self.linear, Kernel::Dynamics, (began, x), scratch).radius;
        let stretch = (now - began) * (0.5 / (radius * (now - began).abs())).min(1.0);
        let time = |step: usize| {
            let share = step as f64 / ACCURATE_STEPS as f64;
            (began + stretch * share).clamp(began.min(now), began.max(now))
        };
        for step in 0..ACCURATE_STEPS {
            follow(&mut self.linear, [time(step), time(step + 1)], x, scratch);
        }
        let share = self.measure_on_level_set(time(ACCURATE_STEPS), x, scratch);
        if !self.linear.rates[row].is_finite() || self.changes(row, share.min(VANISHED * suspect)) {
            return false;
        }
        for (i, x) in x.iter_mut().enumerate() {
            *x += BESIDE.0 * pseudorandom(i) * self.linear.scales[i];
        }
        let share = self.measure_on_level_set(time(ACCURATE_STEPS), x, scratch);
        self.changes(row, share.max(BESIDE.1))
    }
}
