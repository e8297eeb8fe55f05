//! When a quantity has lost its meaning, and feedback lets go of it.
//!
//! The run then goes on as it would without that quantity, and its solution says since when.

use super::Workspace;
use crate::feedback::LET_GO;
use crate::number::pseudorandom;
use crate::number::{Scalar, carve};
use crate::persist::persist;
use crate::step::{Stepping, Timeline};

/// A state within this many roundings of the edge of a quantity's domain cannot be kept inside it.
const EDGE: f64 = 64.0;
/// A rounding error of this share of a quantity leaves it no digit.
const NO_DIGITS: f64 = 0.1;
/// An absolute tolerance of this share of a component lets a few steps change it beyond recognition.
const UNRESOLVED: f64 = 1e-3;
/// The steps that may be taken again before the run passes the end of the first of them. A step
/// that was only too long needs a few; an edge that the solution really crosses would take all.
const RETRIES: u32 = 16;

/// The steps that have been taken again because they left the domain of a quantity.
#[derive(Clone, Copy, Default)]
pub struct Retries {
    count: u32,
    /// The time of the clock at which the first of them ended.
    horizon: f64,
    /// Whether such a step has had to stand since the last check.
    pub have_failed: bool,
}

persist!([] Retries { count, horizon, have_failed });

impl Retries {
    /// Counts the last step as one of them, and returns whether it is worth taking again.
    pub fn allow(&mut self, timeline: &Timeline) -> bool {
        if self.count == 0 || timeline.clock.previous >= self.horizon {
            (self.count, self.horizon) = (0, timeline.clock.time);
        }
        self.count = self.count.saturating_add(1);
        self.count <= RETRIES
    }
}

impl Workspace<'_> {
    /// Stops holding a row, from time `t` until the next change of state.
    pub(super) fn let_go(&mut self, row: usize, t: f64) {
        self.linear.noise[row] = LET_GO;
        self.linear.drop_row(row);
        if self.let_go_at[row].is_nan() {
            self.let_go_at[row] = t;
        }
    }

    /// Lets go of the row that is most likely to have stopped a correction: one without a value, or
    /// else the farthest from its target beside the effect of the components at their present size.
    pub(super) fn let_go_of_worst(&mut self, t: f64, x: &[f64]) {
        let linear = &self.linear;
        let share = |row: usize| (linear.residual[row] / linear.effect(row, |i| x[i])).abs();
        let off = (0..linear.residual.len()).filter(|&row| linear.residual[row] != 0.0);
        if let Some(row) = off.max_by(|&a, &b| share(a).total_cmp(&share(b))) {
            self.let_go(row, t);
        }
    }

    /// Lets go of the rows that have no value at `x`, or within rounding of it.
    pub(super) fn let_go_at_edges(&mut self, t: f64, x: &[f64], scratch: &mut [f64]) {
        if !self.linear.has_edges && self.linear.residual.iter().all(|value| value.is_finite()) {
            return;
        }
        let ([nearby], _) = carve(scratch, x.len());
        for side in [EDGE, -EDGE] {
            for (i, nearby) in nearby.iter_mut().enumerate() {
                *nearby = x[i] + x[i] * (side * self.linear.epsilon * pseudorandom(i));
            }
            self.linear.system.values(t, nearby, self.central);
            for row in 0..self.central.len() {
                if !self.central[row].is_finite() || !self.linear.residual[row].is_finite() {
                    self.let_go(row, t);
                }
            }
        }
    }

    /// Measures the noise, and lets go of the rows that it has come to drown. A quantity that has
    /// always been within its noise, like the energy of a tiny swing, may yet rise out of it.
    pub(super) fn let_go_in_noise(&mut self, t: f64, x: &[f64]) {
        self.central.copy_from_slice(self.linear.noise);
        self.linear.measure_noise(t, x);
        let epsilon = self.linear.epsilon;
        let tiny = if self.linear.is_single { f32::MIN_POSITIVE.into() } else { f64::MIN_POSITIVE };
        for row in 0..self.central.len() {
            let (noise, before) = (self.linear.noise[row], self.central[row]);
            let has_leapt = before > 0.0 && noise * Scalar::sqrt(epsilon) > before;
            if !has_leapt && !(tiny..tiny / epsilon).contains(&noise) {
                continue;
            }
            let size = match self.linear.system.targets()[row].abs() {
                0.0 => self.linear.row_size(row),
                target => target.max(self.linear.effect(row, |column| x[column])),
            };
            if noise >= NO_DIGITS * size {
                self.let_go(row, t);
            }
        }
    }

    /// Whether a row that cannot be held is beyond the reach of the steps, and not a sign that they
    /// are too long: its gradient has left the range of floats, or some row, which the correction couples
    /// to it, rests on components that are near or below their absolute tolerance.
    pub(super) fn is_beyond_reach(
        &self,
        row: usize,
        (timeline, tolerance_scale): (&Timeline, f64),
        x: &[f64],
        scratch: &mut [f64],
    ) -> bool {
        let ([absolute], _) = carve(scratch, x.len());
        if !self.linear.row_size(row).is_normal() {
            return true;
        }
        let Stepping::Adaptive(settings) = &timeline.stepping else { return false };
        settings.spread_absolute(self.linear.layout, absolute);
        absolute[self.linear.layout.targets()].fill(0.0);
        (0..self.central.len()).any(|row| {
            let allowed = self.linear.effect(row, |column| absolute[column] * tolerance_scale);
            allowed > UNRESOLVED * self.linear.effect(row, |column| x[column])
        })
    }
}
