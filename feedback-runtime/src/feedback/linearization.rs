//! The quantities and their Jacobian at one point: the geometry of the level set, in plain `f64`.

use super::projection::project;
use super::{Evaluate, LET_GO};
use crate::linalg::{Damping, GaussNewton};
use crate::number::{Function2, Scalar, norm};
use crate::system::{Gains, Hold, Layout};

/// Less than a correction's, since the iteration makes up for what rounding spoils.
const DAMPING: Damping = Damping { floor: 1e-9, residual: 1.0 };
/// A residual within this many times its rounding error, which is only an estimate, is no distance.
const NOISE_MARGIN: f64 = 2.0;

/// A system, and its linearisation at some point.
pub struct Linearization<'a> {
    pub system: &'a mut dyn Evaluate,
    pub layout: Layout<'a>,
    /// The spacing of the system's floats at one.
    pub epsilon: f64,
    /// Whether those are `f32`.
    pub is_single: bool,
    /// Whether its quantities and their Jacobian are generated, and not the user's own code.
    pub is_generated: bool,
    /// See `System::HAS_EDGES`.
    pub has_edges: bool,
    /// How it declares V.
    pub gains: Gains,
    /// The metric: for each component, the largest norm that its block has had at a check.
    pub scales: &'a mut [f64],
    /// f − f₀.
    pub residual: &'a mut [f64],
    /// ∂f/∂x.
    pub entries: &'a mut [f64],
    /// ∂f/∂t, until the conservation check adds the rest of df/dt.
    pub rates: &'a mut [f64],
    /// The rounding error of f − f₀, or `LET_GO`.
    pub noise: &'a mut [f64],
    /// The rounding error of f at its last measurement, also in the rows that have been let go.
    pub measured: &'a mut [f64],
    /// See `GaussNewton`.
    pub envelope: (&'a [u32], &'a mut [f64]),
}

impl Linearization<'_> {
    /// Widens the metric to cover `x`.
    pub fn cover(&mut self, x: &[f64]) {
        (self.layout.declared()..x.len())
            .for_each(|i| self.scales[i] = self.scales[i].max(x[i].abs()));
        self.layout.for_each_block(|_, block| {
            let size = norm(&x[block.clone()]);
            self.scales[block].iter_mut().for_each(|largest| *largest = largest.max(size));
        });
    }

    /// The size of a component, for a trial change to it. One that has only been zero gets 1.
    pub fn scale(&self, component: usize) -> f64 {
        if self.scales[component] > 0.0 { self.scales[component] } else { 1.0 }
    }

    /// Fills `residual`, `entries` and `rates`. They are zero in the rows that have been let go.
    pub fn linearize(&mut self, t: f64, x: &[f64]) {
        self.system.jacobian(t, x, [self.residual, self.entries, self.rates]);
        for (residual, target) in self.residual.iter_mut().zip(self.system.targets()) {
            *residual -= target;
        }
        for row in 0..self.noise.len() {
            if self.noise[row] == LET_GO {
                self.drop_row(row);
            }
        }
    }

    /// Takes a row out of the linearisation.
    pub fn drop_row(&mut self, row: usize) {
        self.entries[self.layout.row(row)].fill(0.0);
        (self.residual[row], self.rates[row]) = (0.0, 0.0);
    }

    /// The columns and values in a row of the Jacobian.
    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let range = self.layout.row(row);
        let columns = self.layout.columns[range.clone()].iter();
        columns.zip(&self.entries[range]).map(|(&column, &entry)| (column as usize, entry))
    }

    /// A row whose gradient is not finite.
    pub fn without_gradient(&self) -> Option<usize> {
        if self.entries.iter().fold(true, |finite, entry| finite & entry.is_finite()) {
            return None;
        }
        (0..self.residual.len()).find(|&row| self.row(row).any(|(_, entry)| !entry.is_finite()))
    }

    /// How much a row changes when each component makes its `change`; NaN if that overflows.
    #[inline]
    pub fn effect(&self, row: usize, change: impl Fn(usize) -> f64) -> f64 {
        let terms = || self.row(row).map(|(column, entry)| entry * change(column));
        let square: f64 = terms().map(|term| term * term).sum();
        if square.is_normal() {
            return Scalar::sqrt(square);
        }
        let effect = terms()
            .filter(|&term| term != 0.0)
            .fold(0.0, |sum: f64, term| sum.apply2(Function2::Hypot, term));
        if effect.is_finite() { effect } else { f64::NAN }
    }

    /// How much a row changes when the state changes by its own size; NaN if that overflows.
    pub fn row_size(&self, row: usize) -> f64 {
        self.effect(row, |column| self.scales[column])
    }

    /// Fills `noise`, at the point of the last linearisation.
    pub fn measure_noise(&mut self, t: f64, x: &[f64]) {
        self.system.noise(t, x, self.measured);
        for row in 0..self.noise.len() {
            if self.noise[row] == LET_GO {
                continue;
            }
            // Inside the user's own code, only the effect of rounding the state can be known.
            let effect = || self.epsilon * self.effect(row, |column| x[column]);
            let hidden = if self.is_generated { 0.0 } else { effect() };
            // Twice, since the target was rounded too.
            let noise = 2.0 * self.measured[row].max(hidden);
            self.noise[row] = if noise.is_finite() { noise } else { 0.0 };
        }
    }

    /// The distance to the level set as a share of the state's size, beyond rounding.
    pub fn distance(&self) -> f64 {
        self.farthest().0
    }

    /// That distance, and the row that has it.
    pub fn farthest(&self) -> (f64, usize) {
        let mut farthest = (0.0, 0);
        for (row, (residual, noise)) in self.residual.iter().zip(&*self.noise).enumerate() {
            let excess = residual.abs() - NOISE_MARGIN * noise;
            let share = if excess <= 0.0 { 0.0 } else { excess / self.row_size(row) };
            if share > farthest.0 || share.is_nan() {
                farthest = (share.min(f64::INFINITY), row);
            }
        }
        farthest
    }

    /// Moves `x` towards the level set, or towards the constraints alone, and leaves the
    /// linearisation there. Returns the distance that remains.
    pub fn project(
        &mut self,
        t: f64,
        x: &mut [f64],
        only_constraints: bool,
        iterations: usize,
        scratch: &mut [f64],
    ) -> f64 {
        let (displacement, mut moves) = (&mut scratch[..x.len()], true);
        let distance = |this: &mut Self, x: &[f64]| {
            this.linearize(t, x);
            if only_constraints {
                this.drop_integrals();
            }
            this.distance()
        };
        let distance = project(self, x, iterations, distance, |this, x, _| {
            moves = this.displace(displacement);
            if moves {
                x.iter_mut().zip(&*displacement).for_each(|(x, displacement)| *x -= displacement);
            }
            moves
        });
        if moves { distance } else { f64::INFINITY }
    }

    fn drop_integrals(&mut self) {
        for (quantity, rows) in self.layout.quantity_ranges() {
            for row in rows.filter(|_| quantity.hold != Hold::Zero) {
                self.drop_row(row);
            }
        }
    }

    /// Writes the Gauss–Newton displacement, and returns whether it is finite.
    fn displace(&mut self, displacement: &mut [f64]) -> bool {
        let Self { layout, scales, entries, residual, noise, envelope: (first, envelope), .. } =
            self;
        for (residual, &noise) in residual.iter_mut().zip(&**noise) {
            *residual -= residual.max(-0.5 * noise).min(0.5 * noise);
        }
        let problem =
            GaussNewton { layout: *layout, first, weights: scales, entries, residual, envelope };
        problem.solve_with_scales(DAMPING, displacement);
        displacement.iter().all(|value| value.is_finite())
    }
}
