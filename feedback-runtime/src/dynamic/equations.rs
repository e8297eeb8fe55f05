//! What the user writes for a system that has no declaration.

use alloc::{vec, vec::Vec};

use crate::system::{Hold, UNWRITTEN};

/// A system written by hand, in `f64`, with a size that is chosen at run time.
///
/// Wrap it in [`Dynamic::new`](super::Dynamic::new) to solve it. It gets the same feedback, checks
/// and methods as a declared system, except `Taylor`, which needs the formulas. A plain ODE
/// needs only the first two functions.
///
/// ```
/// use feedback_runtime::prelude::*;
///
/// /// Each coordinate turns with its neighbours, which keeps the sum of squares.
/// struct Ring(usize);
///
/// impl Equations for Ring {
///     fn start(&self) -> Vec<f64> {
///         (0..self.0).map(|i| i as f64).collect()
///     }
///     fn dynamics(&self, _t: f64, x: &[f64], rate: &mut [f64]) {
///         let n = self.0;
///         for i in 0..n {
///             rate[i] = x[(i + 1) % n] - x[(i + n - 1) % n];
///         }
///     }
///     fn invariants(&self) -> Vec<Invariant> {
///         vec![Invariant::integral("square", 1)]
///     }
///     fn values(&self, _t: f64, x: &[f64], values: &mut [f64]) {
///         values[0] = x.iter().map(|x| x * x).sum();
///     }
///     fn jacobian(&self, _t: f64, x: &[f64], entries: &mut [f64]) {
///         for (entry, x) in entries.iter_mut().zip(x) {
///             *entry = 2.0 * x;
///         }
///     }
/// }
///
/// let solution = Solver::new(Dynamic::new(Ring(50))).solve(0.0, 100.0)?;
/// assert!(solution.max_drift("square").unwrap() < 1e-9);
/// # Ok::<(), Fault>(())
/// ```
pub trait Equations {
    /// The starting state, whose length is the size of the system.
    fn start(&self) -> Vec<f64>;

    /// Writes the rate of every component.
    fn dynamics(&self, t: f64, x: &[f64], rate: &mut [f64]);

    /// Splits the state into named fields with these lengths. Feedback scales each field by its own
    /// size, so quantities in different units belong in different fields. The default is one, `x`.
    fn fields(&self) -> Vec<(&'static str, usize)> {
        vec![("x", self.start().len())]
    }

    /// For Störmer–Verlet: which components are positions. Their rates must depend only on the time
    /// and the other components, and the others' rates only on the time and the positions.
    fn positions(&self) -> Option<Vec<bool>> {
        None
    }

    /// The integrals and constraints. Their components, in order, are the rows of what follows.
    fn invariants(&self) -> Vec<Invariant> {
        Vec::new()
    }

    /// Writes the value of every row.
    fn values(&self, _t: f64, _x: &[f64], values: &mut [f64]) {
        values.fill(UNWRITTEN);
    }

    /// The components that a row depends on, ascending. The default, `None`, means all.
    fn pattern(&self, _row: usize) -> Option<Vec<usize>> {
        None
    }

    /// Writes the derivatives of row after row, each by the components in its pattern. `entries`
    /// starts as zeros. Feedback needs it.
    fn jacobian(&self, _t: f64, _x: &[f64], entries: &mut [f64]) {
        entries.fill(UNWRITTEN);
    }

    /// Writes ∂/∂t of the rows that depend on the time itself. `rates` starts as zeros.
    fn time_derivatives(&self, _t: f64, _x: &[f64], _rates: &mut [f64]) {}
}

/// An integral or a constraint of [`Equations`].
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Invariant {
    pub(super) name: &'static str,
    pub(super) len: usize,
    pub(super) hold: Hold,
    pub(super) gain: Option<f64>,
    pub(super) target: Vec<f64>,
}

impl Invariant {
    /// A quantity of `len` components that is held at its starting value.
    pub fn integral(name: &'static str, len: usize) -> Self {
        Self { name, len, hold: Hold::Start, gain: None, target: Vec::new() }
    }

    /// A quantity of `len` components that is held at zero.
    pub fn constraint(name: &'static str, len: usize) -> Self {
        Self { hold: Hold::Zero, ..Self::integral(name, len) }
    }

    /// Gives it a gain. Either all quantities have one, or none.
    pub fn gain(mut self, gain: f64) -> Self {
        self.gain = Some(gain);
        self
    }

    /// Steers it to these values, one for each component, wherever it starts.
    pub fn target(mut self, target: Vec<f64>) -> Self {
        (self.hold, self.target) = (Hold::Target, target);
        self
    }
}
