//! One step of Radau IIA: a simplified Newton iteration on the stages, and an estimate of the error.
//!
//! Hairer and Wanner, *Solving Ordinary Differential Equations II*, section IV.8.

use alloc::{vec, vec::Vec};

use nalgebra::Complex;

use super::coefficients::{ALPHA, BETA, ERROR, GAMMA, NODES, POWERS, T, T_INVERSE, times};
use super::matrices::Matrices;
use crate::method::{DirectMethod, LastStep};
use crate::number::{Scalar, carve, dot, finite};
use crate::persist::persist;

/// The estimate compares with a method of order 3.
pub const ERROR_ORDER: usize = 4;
/// An iteration that needs more than this does better with a shorter step.
const MOST_ITERATIONS: i32 = 7;
/// The iteration ends within this share of the tolerance, or its root if that is less: the step itself
/// is that much better than its estimate.
const CONVERGED: f64 = 0.03;
/// An update of this many roundings of the state is no update.
const ROUNDINGS: f64 = 10.0;
/// The Jacobian is kept while each iteration shrinks the update by this factor for each component, but at
/// least by the second. A larger one costs more to renew.
const CONTRACTION: (f64, f64) = (1e-3, 0.1);
/// The squared error reported for an iteration that does not converge, which halves the step.
const UNCONVERGED: f64 = 64.0;
/// The error estimate knows nothing of convergence. So later steps keep below this share of one that has
/// not converged, a limit that grows with each by the second factor, or the third where they converge well.
const CEILING: (f64, f64, f64) = (0.5, 1.05, 1.5);
/// The fraction of a step at which its polynomial errs most.
const PROBE: f64 = 0.86;
/// A step of this share of the time is one of some hundred roundings.
const UNRESOLVED: f64 = 1e-13;
/// The factors are worth more than a change of the step within these ratios.
const KEPT_STEP: core::ops::Range<f64> = 0.95..1.2;

/// What the method remembers from step to step.
#[derive(Clone)]
pub struct Collocation {
    matrices: Matrices,
    /// The spacing of the system's floats, and the relative tolerance.
    epsilon: f64,
    tolerance: f64,
    /// The time of the Jacobian; NaN if it is due.
    linearised: f64,
    /// For each component, the coefficients of θ, θ² and θ³ in the last step, which guess the next.
    powers: Vec<f64>,
    /// That step's end and length.
    reached: f64,
    length: f64,
    /// No step is proposed beyond this, since a longer one has not converged; NaN if none has failed to.
    ceiling: f64,
    /// The start of the last attempt.
    attempted: f64,
    /// For each component, its increments at the three stages.
    stages: Vec<[f64; 3]>,
    /// How much the last iteration has shrunk the update.
    contraction: f64,
}

persist!([] Collocation { matrices, linearised, powers, reached, length, ceiling, attempted });

impl Collocation {
    /// For states of `n` components.
    pub fn new(n: usize, epsilon: f64, tolerance: f64) -> Self {
        let [linearised, reached, length, ceiling, attempted, contraction] = [f64::NAN; _];
        let (matrices, powers, stages) = (Matrices::new(n), vec![0.0; 3 * n], vec![[0.0; 3]; n]);
        Self {
            matrices,
            epsilon,
            tolerance,
            linearised,
            powers,
            reached,
            length,
            ceiling,
            attempted,
            stages,
            contraction,
        }
    }

    /// The modulus of the Jacobian's dominant eigenvalue, roughly.
    pub fn radius(&self) -> f64 {
        self.matrices.radius
    }

    /// The field has changed, or the state has jumped.
    pub fn forget(&mut self) {
        [self.linearised, self.reached, self.attempted, self.ceiling] = [f64::NAN; _];
    }

    /// Finds the stages, or the error to report. The scratch begins as for `Matrices::differentiate`.
    fn iterate(&mut self, step: LastStep<'_>) -> Result<(), f64> {
        let LastStep { interval, start, field, scratch } = step;
        let (n, h) = (start.len(), interval.length);
        let ([_, allowed, point, first, second, third], _) = carve(scratch, n);
        let ratio = if interval.from == self.reached { h / self.length } else { 0.0 };
        let ahead =
            NODES.map(|node| 1.0 + node * ratio).map(|s| [s - 1.0, s * s - 1.0, s * s * s - 1.0]);
        for (stages, &powers) in self.stages.iter_mut().zip(self.powers.as_chunks().0) {
            *stages = times(&ahead, powers);
        }
        self.matrices.factorise(h);
        let rounding = ROUNDINGS * self.epsilon;
        let goal = CONVERGED.min(Scalar::sqrt(self.tolerance)).max(rounding / self.tolerance);
        let (mut before, shift) = (f64::NAN, Complex::new(ALPHA / h, BETA / h));
        self.contraction = 0.0;
        for iteration in 0..MOST_ITERATIONS {
            for (stage, slope) in [&mut *first, second, third].into_iter().enumerate() {
                (0..n).for_each(|i| point[i] = start[i] + self.stages[i][stage]);
                field(interval.at(NODES[stage]), point, slope);
            }
            let Matrices { real, complex, .. } = &mut self.matrices;
            for (i, (real, complex)) in
                real.vector.as_mut_slice().iter_mut().zip(complex.vector.as_mut_slice()).enumerate()
            {
                let (f, w) = (
                    times(&T_INVERSE, [first[i], second[i], third[i]]),
                    times(&T_INVERSE, self.stages[i]),
                );
                (*real, *complex) = (
                    f[0] - GAMMA / h * w[0],
                    Complex::new(f[1], f[2]) - shift * Complex::new(w[1], w[2]),
                );
            }
            if !(self.matrices.real.solve() && self.matrices.complex.solve()) {
                return Err(UNCONVERGED);
            }
            let (Matrices { real, complex, .. }, mut square, mut is_rounding) =
                (&self.matrices, 0.0, true);
            for (i, (&real, complex)) in
                real.vector.as_slice().iter().zip(complex.vector.as_slice()).enumerate()
            {
                for (stage, update) in
                    self.stages[i].iter_mut().zip(times(&T, [real, complex.re, complex.im]))
                {
                    *stage += update;
                    square += (update / allowed[i]) * (update / allowed[i]);
                    is_rounding &= update.abs() <= rounding * (start[i].abs() + stage.abs());
                }
            }
            let size = Scalar::sqrt(square / (3 * n) as f64);
            if !size.is_finite() || is_rounding {
                return if is_rounding { Ok(()) } else { Err(f64::NAN) };
            }
            // One update alone proves nothing: a Jacobian that is far too large makes any update small.
            if iteration > 0 {
                self.contraction = size / before;
                let left = size * self.contraction / (1.0 - self.contraction);
                let is_noise = self.linearised == interval.from && size <= goal;
                if is_noise || self.contraction < 1.0 && left <= goal {
                    return Ok(());
                }
                let at_best =
                    (iteration + 1..MOST_ITERATIONS).fold(left, |left, _| left * self.contraction);
                if self.contraction >= 1.0 || at_best > goal {
                    break;
                }
            }
            before = size;
        }
        Err(UNCONVERGED)
    }

    /// The squared error that the polynomial has by its defect at one point: the field's `slope` there,
    /// and the stages with these weights. It leaves the error in `real`.
    fn estimate(
        &mut self,
        slope: &[f64],
        weights: [f64; 3],
        allowed: impl Fn(usize) -> f64,
    ) -> f64 {
        for ((error, slope), stages) in
            self.matrices.real.vector.as_mut_slice().iter_mut().zip(slope).zip(&self.stages)
        {
            *error = slope + dot(&weights, stages);
        }
        self.matrices.real.solve();
        let shares = self
            .matrices
            .real
            .vector
            .as_slice()
            .iter()
            .enumerate()
            .map(|(i, error)| error / allowed(i));
        shares.map(|share| share * share).sum::<f64>() / slope.len() as f64
    }
}

impl DirectMethod for Collocation {
    fn error_order(&self) -> Option<usize> {
        Some(ERROR_ORDER)
    }

    fn attempt(
        &mut self,
        mut step: LastStep<'_>,
        end: &mut [f64],
        allowed: &dyn Fn(usize, f64) -> f64,
    ) -> f64 {
        let (n, interval, start) = (end.len(), step.interval, step.start);
        let is_afresh = core::mem::replace(&mut self.attempted, interval.from) == interval.from
            || self.reached != interval.from;
        (0..n).for_each(|i| step.scratch[n + i] = allowed(i, start[i].abs()));
        loop {
            if self.linearised.is_nan() {
                self.matrices.differentiate(step.again(), self.epsilon);
                self.linearised = interval.from;
            }
            match self.iterate(step.again()) {
                Ok(()) => break,
                Err(_) if self.linearised != interval.from => self.linearised = f64::NAN,
                Err(error) => {
                    // The guess may be what has left the field's domain.
                    self.reached = if error.is_nan() { f64::NAN } else { self.reached };
                    self.ceiling = CEILING.0 * interval.length.abs();
                    return error;
                }
            }
        }
        (0..n).for_each(|i| end[i] = start[i] + self.stages[i][2]);
        let allowed = |i: usize| allowed(i, start[i].abs().max(end[i].abs()));
        let (h, field, ([slope, _, point, other], _)) =
            (interval.length, step.field, carve(step.scratch, n));
        let mut error = self.estimate(slope, ERROR.map(|weight| weight / h), allowed);
        if error > 1.0 && is_afresh {
            // For a start beside the slow manifold, the estimate does not fall with the step until it is
            // filtered once more.
            (0..n).for_each(|i| point[i] = start[i] + self.matrices.real.vector[i]);
            field(interval.from, point, other);
            error = self.estimate(other, ERROR.map(|weight| weight / h), allowed).smaller(error);
        }
        // The end of a step can be right however long it is, where fast components only follow slow ones.
        // The dense output must be right too, unless a transient is too fast for the time to resolve.
        if error <= 1.0 && h.abs() > UNRESOLVED * interval.from.abs() {
            let weights = |powers: [f64; 3]| {
                [0, 1, 2].map(|stage| dot(&powers, &POWERS.map(|row| row[stage])))
            };
            let values = weights([PROBE, PROBE * PROBE, PROBE * PROBE * PROBE]);
            let slopes = weights([1.0, 2.0 * PROBE, 3.0 * PROBE * PROBE]).map(|weight| -weight / h);
            (0..n).for_each(|i| point[i] = start[i] + dot(&values, &self.stages[i]));
            field(interval.at(PROBE), point, other);
            error = error.larger(self.estimate(other, slopes, allowed));
        }
        if finite(end, 0.0) == 0.0 { f64::NAN } else { error }
    }

    fn accept(&mut self, step: LastStep<'_>, polynomial: &mut [f64], next: &mut f64) {
        let n = step.start.len();
        polynomial.fill(0.0);
        polynomial[..n].copy_from_slice(step.start);
        for (i, (powers, &stages)) in
            self.powers.as_chunks_mut().0.iter_mut().zip(&self.stages).enumerate()
        {
            *powers = times(&POWERS, stages);
            (0..3).for_each(|power| polynomial[(power + 1) * n + i] = powers[power]);
        }
        (self.reached, self.length) = (step.interval.to, step.interval.length);
        *next = next.min(self.ceiling);
        self.ceiling *= if self.contraction < CONTRACTION.1 { CEILING.2 } else { CEILING.1 };
        if self.contraction > (CONTRACTION.0 * n as f64).min(CONTRACTION.1) {
            self.linearised = f64::NAN;
        } else if KEPT_STEP.contains(&(*next / self.length.abs())) {
            *next = self.length.abs();
        }
    }
}
