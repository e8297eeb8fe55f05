//! Calls a system's kernels on flat vectors, as the runtime does.

use feedback_runtime::__private::{Extent, Hold};
use feedback_runtime::Real;
use feedback_runtime::prelude::*;
use nalgebra::DMatrix;

pub fn zeros<E: Extent, R: Real>() -> Vec<R> {
    vec![R::of(0.0); E::LEN.unwrap()]
}

/// A system with its constants, and with its integrals held at their values at time zero.
pub struct Probe<S: System> {
    pub system: S,
    pub start: Vec<S::Real>,
    pub constants: Vec<S::Real>,
}

impl<S: System> Probe<S> {
    pub fn new(system: S) -> Self {
        Self::with_direction(system, 1.0)
    }

    pub fn with_direction(system: S, direction: f64) -> Self {
        let (mut start, mut constants) = (zeros::<S::Dimension, _>(), zeros::<S::Constants, _>());
        system.start(&mut start);
        system.constants(Real::of(direction), &mut constants);
        let mut values = zeros::<S::Components, _>();
        system.quantities(&constants, 0.0, &start, &mut values);
        let quantities = system.layout().quantities.iter();
        let holds = quantities.flat_map(|quantity| vec![quantity.hold; quantity.len]);
        for (row, hold) in holds.enumerate() {
            if hold == Hold::Start {
                constants[1 + row] = values[row];
            }
        }
        Self { system, start, constants }
    }

    /// The result of a kernel with one entry for each state component.
    pub fn vector(
        &self,
        kernel: impl Fn(&S, &[S::Real], f64, &[S::Real], &mut [S::Real]),
        x: &[S::Real],
    ) -> Vec<S::Real> {
        let mut out = vec![Real::of(f64::NAN); x.len()];
        kernel(&self.system, &self.constants, 0.0, x, &mut out);
        out
    }

    /// The residuals, the Jacobian and ∂f/∂t.
    pub fn jacobian(&self, t: f64, x: &[S::Real]) -> (Vec<f64>, DMatrix<f64>, Vec<f64>) {
        let (mut values, mut entries) = (zeros::<S::Components, _>(), zeros::<S::Entries, _>());
        let (mut rates, c) = (values.clone(), &self.constants);
        (self.system).jacobian(c, t, x, &mut values, &mut entries, &mut rates);
        let layout = self.system.layout();
        let mut matrix = DMatrix::zeros(values.len(), x.len());
        for (row, range) in layout.row_starts.windows(2).enumerate() {
            for entry in range[0] as usize..range[1] as usize {
                matrix[(row, layout.columns[entry] as usize)] = entries[entry].into();
            }
        }
        let residuals = values.iter().zip(&c[1..]).map(|(&f, &f0)| (f - f0).into());
        (residuals.collect(), matrix, widened(&rates))
    }

    /// Seeded states whose components differ from the start's by up to `spread`.
    pub fn nearby(&self, spread: f64) -> Vec<Vec<S::Real>> {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut shift = |&x: &S::Real| x + <S::Real>::of(spread * (2.0 * rng.f64() - 1.0));
        (0..20).map(|_| self.start.iter().map(&mut shift).collect::<Vec<S::Real>>()).collect()
    }
}

pub fn widened<R: Real>(values: &[R]) -> Vec<f64> {
    values.iter().map(|&value| value.into()).collect()
}

/// Equality up to `tolerance` times the largest expected entry.
#[track_caller]
pub fn assert_close(actual: &[f64], expected: &[f64], tolerance: f64) {
    let size = expected.iter().fold(0.0, |size, x| x.abs().max(size));
    let close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * size;
    assert!(
        actual.len() == expected.len() && actual.iter().zip(expected).all(close),
        "\n  actual {actual:?}\nexpected {expected:?}"
    );
}
