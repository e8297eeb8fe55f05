//! The quantities and their Jacobian at one point: the geometry of the level set, in plain `f64`.

use super::Evaluate;
use super::projection::project;
use crate::linalg::{Damping, GaussNewton};
use crate::number::{Scalar, squared_norm};
use crate::system::{Gains, Hold, Layout};

/// Far less than a correction's, since the iteration makes up for what rounding spoils.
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
    /// How it declares V.
    pub gains: Gains,
    /// The metric: for each component, the largest squared norm that its block has had at a check.
    pub squares: &'a mut [f64],
    /// f − f₀.
    pub residual: &'a mut [f64],
    /// ∂f/∂x.
    pub entries: &'a mut [f64],
    /// ∂f/∂t, until the conservation check adds the rest of df/dt.
    pub rates: &'a mut [f64],
    /// The rounding error of f − f₀.
    pub noise: &'a mut [f64],
    /// See `GaussNewton`.
    pub envelope: (&'a [u32], &'a mut [f64]),
}

impl Linearization<'_> {
    /// Widens the metric to cover `x`.
    pub fn cover(&mut self, x: &[f64]) {
        self.layout.for_each_block(|_, block| {
            let square = squared_norm(&x[block.clone()], 0.0);
            self.squares[block].iter_mut().for_each(|largest| *largest = largest.max(square));
        });
    }

    /// The size of a component, for a trial change to it. One that has only been zero gets 1.
    pub fn scale(&self, component: usize) -> f64 {
        if self.squares[component] > 0.0 { Scalar::sqrt(self.squares[component]) } else { 1.0 }
    }

    /// Fills `residual`, `entries` and `rates`.
    pub fn linearize(&mut self, t: f64, x: &[f64]) {
        self.system.jacobian(t, x, [self.residual, self.entries, self.rates]);
        for (residual, target) in self.residual.iter_mut().zip(self.system.targets()) {
            *residual -= target;
        }
    }

    /// The columns and values in a row of the Jacobian.
    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let range = self.layout.row(row);
        let columns = self.layout.columns[range.clone()].iter();
        columns.zip(&self.entries[range]).map(|(&column, &entry)| (column as usize, entry))
    }

    /// The name of a quantity whose gradient is not finite.
    pub fn without_gradient(&self) -> Option<&'static str> {
        if self.entries.iter().fold(true, |finite, entry| finite & entry.is_finite()) {
            return None;
        }
        let broken = |&row: &usize| self.row(row).any(|(_, entry)| !entry.is_finite());
        (0..self.residual.len()).find(broken).map(|row| self.layout.quantity_name(row))
    }

    /// How much a row changes when the state changes by its own size; NaN if that overflows.
    pub fn row_size(&self, row: usize) -> f64 {
        let square: f64 =
            self.row(row).map(|(column, entry)| entry * entry * self.squares[column]).sum();
        if square.is_finite() { Scalar::sqrt(square) } else { f64::NAN }
    }

    /// Fills `noise`, at the point of the last linearisation.
    pub fn measure_noise(&mut self, t: f64, x: &[f64]) {
        self.system.noise(t, x, self.noise);
        for row in 0..self.noise.len() {
            // Inside the user's own code, only the effect of rounding the state can be known.
            let square = |(column, entry): (usize, f64)| (entry * x[column]) * (entry * x[column]);
            let effect = || self.epsilon * Scalar::sqrt(self.row(row).map(square).sum::<f64>());
            let hidden = if self.is_generated { 0.0 } else { effect() };
            // Twice, since the target was rounded too.
            let noise = 2.0 * self.noise[row].max(hidden);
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
                self.entries[self.layout.row(row)].fill(0.0);
                self.residual[row] = 0.0;
            }
        }
    }

    /// Writes the Gauss–Newton displacement, and returns whether it is finite.
    fn displace(&mut self, displacement: &mut [f64]) -> bool {
        let Self { layout, squares, entries, residual, noise, envelope: (first, envelope), .. } =
            self;
        for (residual, &noise) in residual.iter_mut().zip(&**noise) {
            *residual -= residual.max(-0.5 * noise).min(0.5 * noise);
        }
        let problem =
            GaussNewton { layout: *layout, first, weights: squares, entries, residual, envelope };
        problem.solve(DAMPING, 0.0, displacement);
        displacement.iter().all(|value| value.is_finite())
    }
}
