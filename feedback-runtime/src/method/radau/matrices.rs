//! The Jacobian, and the two factorised matrices with which Newton's iteration solves.

use alloc::{vec, vec::Vec};

use nalgebra::linalg::{gauss_step, gauss_step_swap};
use nalgebra::{Complex, ComplexField, DMatrix, DVector};

use super::coefficients::{ALPHA, BETA, GAMMA};
use crate::method::LastStep;
use crate::number::{Scalar, carve, finite, norm, pseudorandom};
use crate::persist::persist;

/// A component is moved by at least this share of its tolerance, lest the difference be all rounding.
const LEAST_SHIFT: f64 = 1e-4;
/// And by so much that the rounding of the slope changes a step by this share of the tolerance at
/// most (Hindmarsh and others, *SUNDIALS*, 2005, section 2.1).
const ROUNDING_SHARE: f64 = 1e-3;
/// A factorisation serves steps within this share of its own, which covers the rounding of times.
const SAME_STEP: f64 = 1e-3;
/// Of the power iteration: enough for the one digit that is needed. The last two are averaged.
const ITERATIONS: usize = 6;

/// Equations whose matrix is factorised in place, so that a step allocates nothing.
#[derive(Clone)]
pub struct Equations<T: ComplexField> {
    factors: DMatrix<T>,
    /// The row that each has been exchanged with.
    pivots: Vec<usize>,
    /// The right-hand side, and then the solution.
    pub vector: DVector<T>,
}

impl<T: ComplexField<RealField = f64> + Copy> Equations<T> {
    fn new(n: usize) -> Self {
        Self { factors: DMatrix::zeros(n, n), pivots: vec![0; n], vector: DVector::zeros(n) }
    }

    /// Factorises shift − J, as nalgebra's `LU` does.
    fn factorise(&mut self, shift: T, jacobian: &[f64]) {
        for (entry, value) in self.factors.as_mut_slice().iter_mut().zip(jacobian) {
            *entry = T::from_real(-value);
        }
        (0..self.pivots.len()).for_each(|i| self.factors[(i, i)] += shift);
        for (i, pivot) in self.pivots.iter_mut().enumerate() {
            *pivot = i + self.factors.view_range(i.., i).icamax();
            let diagonal = self.factors[(*pivot, i)];
            if *pivot == i {
                gauss_step(&mut self.factors, diagonal, i);
            } else {
                self.factors.columns_range_mut(..i).swap_rows(i, *pivot);
                gauss_step_swap(&mut self.factors, diagonal, i, *pivot);
            }
        }
    }

    /// Solves in place. Returns whether the matrix is regular.
    pub fn solve(&mut self) -> bool {
        self.pivots
            .iter()
            .enumerate()
            .for_each(|(i, &pivot)| self.vector.as_mut_slice().swap(i, pivot));
        self.factors.solve_lower_triangular_with_diag_mut(&mut self.vector, T::one())
            && self.factors.solve_upper_triangular_mut(&mut self.vector)
    }
}

#[derive(Clone)]
pub struct Matrices {
    /// By column.
    jacobian: Vec<f64>,
    /// The modulus of its dominant eigenvalue, roughly.
    pub radius: f64,
    /// The step of the factors, which a resumed run makes again. Zero if there are none.
    step: f64,
    is_factorised: bool,
    /// Those with γ/h − J, and with (α + iβ)/h − J.
    pub real: Equations<f64>,
    pub complex: Equations<Complex<f64>>,
}

persist!([] Matrices { radius, step, jacobian });

impl Matrices {
    pub fn new(n: usize) -> Self {
        let (real, complex) = (Equations::new(n), Equations::new(n));
        Self {
            jacobian: vec![0.0; n * n],
            radius: 0.0,
            step: 0.0,
            is_factorised: false,
            real,
            complex,
        }
    }

    /// Takes the Jacobian at the start of a step from differences. The scratch begins with the slope
    /// there, and with the error allowed in each component.
    pub fn differentiate(&mut self, step: LastStep<'_>, epsilon: f64) {
        let LastStep { interval, start, field, scratch } = step;
        let (n, ([slope, allowed, point, image], _)) = (start.len(), carve(scratch, start.len()));
        (0..n).for_each(|i| point[i] = slope[i] / allowed[i]);
        let least = (epsilon * interval.length.abs() * norm(point) / ROUNDING_SHARE)
            .clamp(LEAST_SHIFT, 1.0);
        point.copy_from_slice(start);
        for (j, column) in self.jacobian.chunks_exact_mut(n).enumerate() {
            let shift =
                (Scalar::sqrt(epsilon) * start[j].abs()).max(least * allowed[j]).copysign(start[j]);
            // One side may be beyond the edge of the field's domain.
            let is_found = [shift, -shift].into_iter().any(|shift| {
                point[j] = start[j] + shift;
                field(interval.from, point, column);
                (0..n).for_each(|i| column[i] = (column[i] - slope[i]) / (point[j] - start[j]));
                finite(column, 0.0) != 0.0
            });
            if !is_found {
                column.fill(0.0);
            }
            point[j] = start[j];
        }
        (self.step, self.radius) = (0.0, self.dominant(allowed, point, image));
    }

    fn dominant(&self, start: &[f64], vector: &mut [f64], image: &mut [f64]) -> f64 {
        let mut growths = [0.0; 2];
        (0..start.len()).for_each(|i| vector[i] = start[i] * pseudorandom(i));
        for _ in 0..ITERATIONS {
            image.fill(0.0);
            for (column, &factor) in self.jacobian.chunks_exact(start.len()).zip(&*vector) {
                image.iter_mut().zip(column).for_each(|(image, entry)| *image += entry * factor);
            }
            let size = norm(image);
            if !size.is_normal() {
                return size;
            }
            growths = [growths[1], size];
            vector.iter_mut().zip(&*image).for_each(|(vector, image)| *vector = image / size);
        }
        Scalar::sqrt(growths[0]) * Scalar::sqrt(growths[1])
    }

    /// Has the factors for the signed step `h`.
    pub fn factorise(&mut self, h: f64) {
        if (h - self.step).abs() > SAME_STEP * h.abs() {
            (self.step, self.is_factorised) = (h, false);
        }
        if !core::mem::replace(&mut self.is_factorised, true) {
            self.real.factorise(GAMMA / self.step, &self.jacobian);
            self.complex.factorise(Complex::new(ALPHA, BETA) / self.step, &self.jacobian);
        }
    }
}
