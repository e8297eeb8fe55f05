//! Whether the dynamics conserve each quantity.
//!
//! The test is on the exact rate df/dt = J X + ∂f/∂t, and not on the drift, so a coarse step cannot
//! raise an alarm. The rate is compared with the size of its own terms, so units do not matter.

use super::lab::scatter;
use super::spectrum::spectrum;
use super::{Kernel, Lab, carve};
use crate::fault::{Fault, fault};
use crate::number::{Function2, Scalar};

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

impl Verdict {
    /// The error, if the verdict is one.
    pub fn require(self, lab: &Lab<'_>) -> Result<Self, Fault> {
        let Self::Changes(row, rate) = self else { return Ok(self) };
        let name = lab.layout.quantity_name(row);
        Err(fault!(
            NotConserved,
            "`{name}` is not conserved by the dynamics: it changes at the rate {rate:.3e}, so feedback would bend the \
             trajectory. Check its formula and the dynamics; to hold it all the same, use `.check_conservation(false)`"
        )
        .about(name))
    }
}

impl Lab<'_> {
    /// The share of its terms' size below which a rate counts as zero.
    fn negligible(&self) -> f64 {
        // About two thirds of the digits, or half where the user's own code may lose more.
        match (self.epsilon > f64::EPSILON, self.transparent) {
            (false, true) => 4e-11,
            (false, false) => 1.5e-8,
            (true, true) => 2.5e-5,
            (true, false) => 3.5e-4,
        }
    }

    /// Completes `rates` at the point of the last linearisation, and widens `typical`.
    fn measure_rates(&mut self, t: f64, x: &[f64], scratch: &mut [f64]) {
        let ([slope, speeds], _) = carve(scratch, x.len());
        self.probe.eval(Kernel::Dynamics, t, x, slope);
        self.block_squares(slope, speeds);
        for speed in speeds.iter_mut() {
            *speed = Scalar::sqrt(*speed);
        }
        for row in 0..self.rates.len() {
            let (mut rate, mut size) = (self.rates[row], self.rates[row].abs());
            for (column, entry) in self.row(row) {
                rate += entry * slope[column];
                size += entry.abs() * speeds[column];
            }
            self.rates[row] = rate;
            if size.is_finite() {
                self.typical[row] = self.typical[row].max(size);
            }
        }
    }

    /// Projects `x`, and measures the rates and their rounding errors there. Returns the share of
    /// `typical` that the remaining distance can account for.
    fn measure_on_level_set(&mut self, t: f64, x: &mut [f64], scratch: &mut [f64]) -> f64 {
        let distance = self.project(t, x, false, 12, scratch);
        self.probe.rate_noise(t, x, self.rate_noise);
        let roundings = self.epsilon.apply2(Function2::Powf, -0.2);
        // Near underflow, floats have no relative precision to speak of.
        let underflow = if self.epsilon > f64::EPSILON { 1e-36 } else { 1e-300 };
        self.rate_noise.iter_mut().for_each(|noise| *noise = *noise * roundings + underflow);
        self.measure_rates(t, x, scratch);
        // The rates at points as far away as the level set may still be show what that is worth.
        let ([nearby], scratch) = carve(scratch, x.len());
        let radius = distance.clamp(self.epsilon, 1.0);
        self.central_rates.copy_from_slice(self.rates);
        for (pattern, radius) in [(0, radius), (x.len(), radius), (0, 0.0)] {
            for (i, nearby) in nearby.iter_mut().enumerate() {
                *nearby = x[i] + radius * scatter(pattern + i) * Scalar::sqrt(self.weights[i]);
            }
            self.linearize(t, nearby);
            self.measure_rates(t, nearby, scratch);
            for row in 0..self.rates.len() {
                self.rate_noise[row] += 30.0 * (self.rates[row] - self.central_rates[row]).abs();
            }
        }
        self.negligible() + 30.0 * distance
    }

    /// Whether a row's rate is beyond rounding and beyond this share of its terms.
    fn changes(&self, row: usize, share: f64) -> bool {
        self.rates[row].abs() > share * self.typical[row] + self.rate_noise[row]
    }
}

/// Checks the point (t, x) of the last linearisation, on a run that began at `began`.
pub fn conservation(
    lab: &mut Lab<'_>,
    [began, t]: [f64; 2],
    x: &[f64],
    scratch: &mut [f64],
) -> Verdict {
    lab.measure_rates(t, x, scratch);
    let negligible = lab.negligible();
    if !lab.rates.iter().zip(&*lab.typical).any(|(rate, typical)| rate.abs() > negligible * typical)
    {
        return Verdict::Conserved;
    }
    let ([point], scratch) = carve(scratch, x.len());
    loop {
        point.copy_from_slice(x);
        let share = lab.measure_on_level_set(t, point, scratch);
        let Some(row) = (0..lab.rates.len()).find(|&row| lab.changes(row, share)) else {
            return Verdict::ConservedOnLevelSet;
        };
        let rate = lab.rates[row];
        if t == began || !rests_on_undeclared_set(lab, row, [began, t], point, scratch) {
            return Verdict::Changes(row, rate);
        }
        lab.typical[row] = f64::INFINITY;
    }
}

/// Whether a row is constant along the true solution only because that stays on a set which was
/// not declared, as a pendulum's length is constant because its velocity stays tangent. A run drifts
/// off such a set, and its rates then prove nothing.
///
/// That is the case if the rate vanishes along an accurate stretch from the start, but not beside it.
fn rests_on_undeclared_set(
    lab: &mut Lab<'_>,
    row: usize,
    [began, now]: [f64; 2],
    x: &mut [f64],
    scratch: &mut [f64],
) -> bool {
    const STEPS: usize = 512;
    let suspect = lab.rates[row].abs() / lab.typical[row];
    x.copy_from_slice(lab.origin);
    let radius = spectrum(lab, Kernel::Dynamics, began, x, scratch).radius;
    let stretch = (now - began) * (0.5 / (radius * (now - began).abs())).min(1.0);
    let time = |step: usize| {
        (began + stretch * (step as f64 / STEPS as f64)).clamp(began.min(now), began.max(now))
    };
    for step in 0..STEPS {
        lab.follow([time(step), time(step + 1)], x, scratch);
    }
    let share = lab.measure_on_level_set(time(STEPS), x, scratch);
    if !lab.rates[row].is_finite() || lab.changes(row, share.min(0.01 * suspect)) {
        return false;
    }
    for (i, x) in x.iter_mut().enumerate() {
        *x += 0.01 * scatter(i) * Scalar::sqrt(lab.weights[i]);
    }
    let share = lab.measure_on_level_set(time(STEPS), x, scratch);
    lab.changes(row, share.max(1e-5))
}
