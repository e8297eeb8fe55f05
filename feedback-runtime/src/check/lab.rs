//! The geometry of the level set, as the checks need it.

use super::{Evaluator, Kernel, Probe};
use crate::law::{Damping, GaussNewton, envelope_starts};
use crate::model::{Array, Extent, Gains, Hold, Layout, Sizes, System, Vector};
use crate::number::{Real, Scalar};

/// How many state vectors the checks may use at once.
pub const SCRATCH: usize = 8;

/// Takes `K` vectors of length `n` from the front of `scratch`, and returns the rest too.
#[inline]
pub fn carve<const K: usize>(scratch: &mut [f64], n: usize) -> ([&mut [f64]; K], &mut [f64]) {
    let (mut taken, rest) = scratch.split_at_mut(K * n);
    (core::array::from_fn(|_| taken.split_off_mut(..n).unwrap_or_default()), rest)
}

/// What a `Lab` borrows.
pub struct Storage<S: System> {
    evaluator: Evaluator<S>,
    vectors: Vector<S, [f64; 3 + SCRATCH]>,
    rows: Array<S::Components, [f64; 6]>,
    entries: Array<S::Entries, f64>,
    envelope: Array<S::Envelope, f64>,
    first: Array<S::Components, u32>,
}

impl<S: System> Storage<S> {
    /// Storage for `system`.
    pub fn new(system: &S, sizes: &Sizes) -> Self {
        let mut first = S::Components::filled(sizes.components, 0);
        envelope_starts(system.layout(), first.as_mut(), sizes.vector::<S, _>(0).as_mut());
        Self {
            evaluator: Evaluator::new(system, sizes),
            vectors: sizes.vector::<S, _>([0.0; 3 + SCRATCH]),
            rows: S::Components::filled(sizes.components, [0.0; 6]),
            entries: S::Entries::filled(sizes.entries, 0.0),
            envelope: S::Envelope::filled(sizes.envelope, 0.0),
            first,
        }
    }

    /// Lends a lab and `SCRATCH` spare state vectors.
    #[inline]
    pub fn open<R>(&mut self, system: &S, body: impl FnOnce(&mut Lab<'_>, &mut [f64]) -> R) -> R {
        let (n, m) = (self.vectors.as_ref().len(), self.rows.as_ref().len());
        let ([weights, origin, healthy], scratch) =
            carve(self.vectors.as_mut().as_flattened_mut(), n);
        let ([residual, rates, noise, rate_noise, central_rates, typical], _) =
            carve(self.rows.as_mut().as_flattened_mut(), m);
        let mut lab = Lab {
            probe: &mut (system, &mut self.evaluator),
            layout: system.layout(),
            epsilon: <S::Real as Real>::EPSILON,
            transparent: S::Dimension::LEN.is_some(),
            gains: if system.has_gains() { S::GAINS } else { Gains::Undeclared },
            weights,
            origin,
            healthy,
            residual,
            entries: self.entries.as_mut(),
            rates,
            noise,
            rate_noise,
            central_rates,
            typical,
            envelope: self.envelope.as_mut(),
            first: self.first.as_ref(),
        };
        body(&mut lab, scratch)
    }
}

/// A system, its linearisation at some point, and what the checks remember of the run.
pub struct Lab<'a> {
    /// The system.
    pub probe: &'a mut dyn Probe,
    /// Its description.
    pub layout: Layout<'a>,
    /// The spacing of its floats at one.
    pub epsilon: f64,
    /// Whether its quantities and their Jacobian are generated, and not the user's own code.
    pub transparent: bool,
    /// How it declares V.
    pub gains: Gains,
    /// For each component, the largest squared norm that its block has had at a checkpoint.
    pub weights: &'a mut [f64],
    /// The state at the start, or after the last change of state.
    pub origin: &'a mut [f64],
    /// The state at the last checkpoint that was near the level set.
    pub healthy: &'a mut [f64],
    /// f − f₀.
    pub residual: &'a mut [f64],
    /// ∂f/∂x.
    pub entries: &'a mut [f64],
    /// ∂f/∂t, until the conservation check adds the rest of df/dt.
    pub rates: &'a mut [f64],
    /// The rounding error of f − f₀.
    pub noise: &'a mut [f64],
    /// How far df/dt may be from zero for reasons other than a wrong quantity.
    pub rate_noise: &'a mut [f64],
    /// df/dt at one point, while its neighbours are examined.
    pub central_rates: &'a mut [f64],
    /// The largest size that the terms of df/dt have had; infinite for a row that is not checked.
    pub typical: &'a mut [f64],
    envelope: &'a mut [f64],
    first: &'a [u32],
}

impl Lab<'_> {
    /// Writes to each component the squared norm of its block.
    pub fn block_squares(&self, x: &[f64], out: &mut [f64]) {
        self.layout.for_each_block(|_, block| {
            out[block.clone()].fill(x[block].iter().map(|x| x * x).sum())
        });
    }

    /// Widens the weights to cover `x`.
    pub fn weigh(&mut self, x: &[f64], scratch: &mut [f64]) {
        self.block_squares(x, scratch);
        for (weight, square) in self.weights.iter_mut().zip(scratch) {
            *weight = weight.max(*square);
        }
    }

    /// The size of a component, for a trial change to it. One that has only been zero gets 1.
    pub fn scale(&self, component: usize) -> f64 {
        if self.weights[component] > 0.0 { Scalar::sqrt(self.weights[component]) } else { 1.0 }
    }

    /// Fills `residual`, `entries` and `rates`.
    pub fn linearize(&mut self, t: f64, x: &[f64]) {
        self.probe.jacobian(t, x, [self.residual, self.entries, self.rates]);
        for (residual, target) in self.residual.iter_mut().zip(&self.probe.constants()[1..]) {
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
            self.row(row).map(|(column, entry)| entry * entry * self.weights[column]).sum();
        if square.is_finite() { Scalar::sqrt(square) } else { f64::NAN }
    }

    /// Fills `noise`, at the point of the last linearisation.
    pub fn measure_noise(&mut self, t: f64, x: &[f64]) {
        self.probe.noise(t, x, self.noise);
        for row in 0..self.noise.len() {
            // Inside the user's own code, only the effect of rounding the state can be known.
            let square = |(column, entry): (usize, f64)| (entry * x[column]) * (entry * x[column]);
            let hidden = if self.transparent {
                0.0
            } else {
                self.epsilon * Scalar::sqrt(self.row(row).map(square).sum::<f64>())
            };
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
            let excess = residual.abs() - 2.0 * noise;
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
        let displacement = &mut scratch[..x.len()];
        for iteration in 0.. {
            self.linearize(t, x);
            for (quantity, rows) in self.layout.quantity_ranges() {
                if only_constraints && quantity.hold != Hold::Zero {
                    self.entries[self.layout.row_starts[rows.start] as usize
                        ..self.layout.row_starts[rows.end] as usize]
                        .fill(0.0);
                    self.residual[rows].fill(0.0);
                }
            }
            let distance = self.distance();
            if distance == 0.0 || iteration == iterations {
                return distance;
            }
            for (residual, &noise) in self.residual.iter_mut().zip(&*self.noise) {
                *residual -= residual.max(-0.5 * noise).min(0.5 * noise);
            }
            let Self { layout, first, weights, entries, residual, envelope, .. } = self;
            let damping = Damping { floor: 1e-9, residual: 1.0 };
            GaussNewton { layout: *layout, first, weights, entries, residual, envelope }.solve(
                damping,
                0.0,
                displacement,
            );
            if !displacement.iter().all(|value| value.is_finite()) {
                break;
            }
            for (x, displacement) in x.iter_mut().zip(&*displacement) {
                *x -= displacement;
            }
        }
        f64::INFINITY
    }

    /// One classical Runge–Kutta step of the plain dynamics, for checks that look along the true
    /// solution. It uses three scratch vectors.
    pub fn follow(&mut self, [from, to]: [f64; 2], x: &mut [f64], scratch: &mut [f64]) {
        let ([point, slope, sum], _) = carve(scratch, x.len());
        let (h, middle) = (to - from, from + 0.5 * (to - from));
        point.copy_from_slice(x);
        sum.fill(0.0);
        for (t, weight, ahead) in
            [(from, 1.0, 0.5), (middle, 2.0, 0.5), (middle, 2.0, 1.0), (to, 1.0, 0.0)]
        {
            self.probe.eval(Kernel::Dynamics, t, point, slope);
            for i in 0..x.len() {
                sum[i] += weight * slope[i];
                point[i] = x[i] + ahead * h * slope[i];
            }
        }
        for (x, sum) in x.iter_mut().zip(&*sum) {
            *x += h / 6.0 * sum;
        }
    }
}

/// A fixed sequence in (−1, 1) with no pattern that a system is likely to share.
pub(super) fn scatter(i: usize) -> f64 {
    let mixed = (i as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) as i64) as f64 / i64::MAX as f64
}
