//! The solution within one step.
//!
//! A method supplies a polynomial. Feedback that is split off after each step is applied to each
//! interpolated point as well, so that these keep the invariants as step points do.

use crate::feedback::{Correction, Evaluate};
use crate::number::evaluate;
use crate::system::Sizes;

/// How to read the record of a step, which is a flat list of
///
/// ```text
/// its first and last time | weights | noise | a shift at each end | a state for each power
/// ```
///
/// The shifts, blended smoothly, make the interpolant pass exactly through the step's ends.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// The lengths of the system's vectors.
    pub sizes: Sizes,
    /// The degree of the polynomial.
    pub degree: usize,
    /// What is done to its values.
    pub correction: Correction,
}

impl Shape {
    /// The length of a record.
    pub fn record_len(&self) -> usize {
        self.shifts() + (self.degree + 3) * self.sizes.dimension
    }

    /// The lengths of the five parts of a record.
    #[cfg(feature = "serde")]
    pub fn parts(&self) -> [usize; 5] {
        let Sizes { dimension: n, blocks, components, .. } = self.sizes;
        [2, blocks, components, 2 * n, (self.degree + 1) * n]
    }

    /// Where the shifts begin.
    pub fn shifts(&self) -> usize {
        2 + self.sizes.blocks + self.sizes.components
    }

    /// Writes the state at time `t`.
    pub fn sample(&self, record: &[f64], system: &mut dyn Evaluate, t: f64, x: &mut [f64]) {
        let fraction = (t - record[0]) / (record[1] - record[0]);
        self.unshifted(record, system, [t, fraction], x);
        let blend = fraction * fraction * (3.0 - 2.0 * fraction);
        let (first, last) = record[self.shifts()..].split_at(x.len());
        for ((x, first), last) in x.iter_mut().zip(first).zip(last) {
            *x += first + blend * (last - first);
        }
    }

    /// Writes the corrected polynomial at time `t`, which is at this fraction of the step.
    pub fn unshifted(
        &self,
        record: &[f64],
        system: &mut dyn Evaluate,
        [t, fraction]: [f64; 2],
        x: &mut [f64],
    ) {
        let (memory, rest) = record.split_at(self.shifts());
        let (n, powers) = (x.len(), if fraction == 0.0 { 1 } else { self.degree + 1 });
        evaluate(&rest[2 * n..][..powers * n], fraction, x);
        if self.correction != Correction::None {
            system.correct(self.correction, t, memory[2..].split_at(self.sizes.blocks).into(), x);
        }
    }
}
