//! The vectors that the checks work with.

use crate::feedback::{Evaluator, Linearization};
use crate::linalg::envelope_starts;
use crate::number::{Real, carve};
use crate::persist::persist;
use crate::system::{Array, Extent, Gains, Sizes, System, Vector};

/// How many state vectors the checks may use at once.
const SCRATCH: usize = 8;

/// A system's linearisation, and the vectors that the checks remember of a run.
pub struct Workspace<'a> {
    pub linear: Linearization<'a>,
    /// The state at the start, or after the last change of state.
    pub origin: &'a mut [f64],
    /// The state at the last check that was near the level set.
    pub healthy: &'a mut [f64],
    /// The largest size that the terms of df/dt have had; infinite for a row that is not checked.
    pub typical: &'a mut [f64],
    /// How far df/dt may be from zero for reasons other than a wrong quantity.
    pub rate_noise: &'a mut [f64],
    /// df/dt at one point, while the neighbours of that are examined.
    pub central: &'a mut [f64],
}

/// What a `Workspace` borrows.
#[derive(Clone)]
pub struct Storage<S: System> {
    pub evaluator: Evaluator<S>,
    squares: Vector<S, f64>,
    origin: Vector<S, f64>,
    healthy: Vector<S, f64>,
    noise: Array<S::Components, f64>,
    typical: Array<S::Components, f64>,
    scratch: Vector<S, [f64; SCRATCH]>,
    rows: Array<S::Components, [f64; 4]>,
    entries: Array<S::Entries, f64>,
    envelope: Array<S::Envelope, f64>,
    first: Array<S::Components, u32>,
}

persist!([S: System] Storage<S> {} vectors { squares, origin, healthy, noise, typical });

impl<S: System> Storage<S> {
    pub fn new(system: &S, sizes: &Sizes) -> Self {
        let mut first = S::Components::filled(sizes.components, 0);
        envelope_starts(system.layout(), first.as_mut(), sizes.vector::<S, _>(0).as_mut());
        Self {
            evaluator: Evaluator::new(system, sizes),
            squares: sizes.vector::<S, _>(0.0),
            origin: sizes.vector::<S, _>(0.0),
            healthy: sizes.vector::<S, _>(0.0),
            noise: S::Components::filled(sizes.components, 0.0),
            typical: S::Components::filled(sizes.components, 0.0),
            scratch: sizes.vector::<S, _>([0.0; _]),
            rows: S::Components::filled(sizes.components, [0.0; _]),
            entries: S::Entries::filled(sizes.entries, 0.0),
            envelope: S::Envelope::filled(sizes.envelope, 0.0),
            first,
        }
    }

    /// Lends a workspace and `SCRATCH` spare state vectors.
    #[inline]
    pub fn open<R>(&mut self, system: &S, body: impl FnOnce(&mut Workspace, &mut [f64]) -> R) -> R {
        let (origin, healthy) = (self.origin.as_mut(), self.healthy.as_mut());
        let (typical, scratch) = (self.typical.as_mut(), self.scratch.as_mut().as_flattened_mut());
        let ([residual, rates, rate_noise, central], _) =
            carve(self.rows.as_mut().as_flattened_mut(), typical.len());
        let linear = Linearization {
            system: &mut (system, &mut self.evaluator),
            layout: system.layout(),
            epsilon: <S::Real as Real>::EPSILON,
            is_single: <S::Real as Real>::IS_SINGLE,
            is_generated: S::Dimension::LEN.is_some(),
            gains: if system.has_gains() { S::GAINS } else { Gains::Undeclared },
            squares: self.squares.as_mut(),
            residual,
            entries: self.entries.as_mut(),
            rates,
            noise: self.noise.as_mut(),
            envelope: (self.first.as_ref(), self.envelope.as_mut()),
        };
        body(&mut Workspace { linear, origin, healthy, typical, rate_noise, central }, scratch)
    }
}
