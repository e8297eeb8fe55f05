//! The vectors that the checks work with.

use core::ops::Range;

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
    /// The time at which each row was first let go, or NaN.
    pub let_go_at: &'a mut [f64],
    /// The largest size that the terms of df/dt have had; infinite for a row that is not checked.
    pub typical: &'a mut [f64],
    /// How far df/dt may be from zero for reasons other than a wrong quantity.
    pub rate_noise: &'a mut [f64],
    /// One number for each row, such as df/dt at a point while its neighbours are examined.
    pub central: &'a mut [f64],
}

/// What a `Workspace` borrows.
#[derive(Clone)]
pub struct Storage<S: System> {
    pub evaluator: Evaluator<S>,
    scales: Vector<S, f64>,
    origin: Vector<S, f64>,
    healthy: Vector<S, f64>,
    noise: Array<S::Components, f64>,
    let_go_at: Array<S::Components, f64>,
    typical: Array<S::Components, f64>,
    scratch: Vector<S, [f64; SCRATCH]>,
    rows: Array<S::Components, [f64; 5]>,
    entries: Array<S::Entries, f64>,
    envelope: Array<S::Envelope, f64>,
    first: Array<S::Components, u32>,
}

persist!([S: System] Storage<S> {} vectors { scales, origin, healthy, noise, let_go_at, typical });

impl<S: System> Storage<S> {
    pub fn new(system: &S, sizes: &Sizes) -> Self {
        let mut first = S::Components::filled(sizes.components, 0);
        envelope_starts(system.layout(), first.as_mut(), sizes.vector::<S, _>(0).as_mut());
        Self {
            evaluator: Evaluator::new(system, sizes),
            scales: sizes.vector::<S, _>(0.0),
            origin: sizes.vector::<S, _>(0.0),
            healthy: sizes.vector::<S, _>(0.0),
            noise: S::Components::filled(sizes.components, 0.0),
            let_go_at: S::Components::filled(sizes.components, f64::NAN),
            typical: S::Components::filled(sizes.components, 0.0),
            scratch: sizes.vector::<S, _>([0.0; _]),
            rows: S::Components::filled(sizes.components, [0.0; _]),
            entries: S::Entries::filled(sizes.entries, 0.0),
            envelope: S::Envelope::filled(sizes.envelope, 0.0),
            first,
        }
    }

    /// The time at which feedback first let go of one of these rows, in a run in this direction.
    pub fn let_go_at(&self, rows: Range<usize>, direction: f64) -> Option<f64> {
        let times = self.let_go_at.as_ref()[rows].iter().copied().filter(|t| !t.is_nan());
        times.min_by(|a, b| (a * direction).total_cmp(&(b * direction)))
    }

    /// Lends a workspace and `SCRATCH` spare state vectors.
    #[inline]
    pub fn open<R>(&mut self, system: &S, body: impl FnOnce(&mut Workspace, &mut [f64]) -> R) -> R {
        let (origin, healthy) = (self.origin.as_mut(), self.healthy.as_mut());
        let (typical, scratch) = (self.typical.as_mut(), self.scratch.as_mut().as_flattened_mut());
        let ([residual, rates, rate_noise, central, measured], _) =
            carve(self.rows.as_mut().as_flattened_mut(), typical.len());
        let linear = Linearization {
            system: &mut (system, &mut self.evaluator),
            layout: system.layout(),
            epsilon: <S::Real as Real>::EPSILON,
            is_single: <S::Real as Real>::IS_SINGLE,
            has_edges: S::HAS_EDGES,
            is_generated: S::Dimension::LEN.is_some(),
            gains: if system.has_gains() { S::GAINS } else { Gains::Undeclared },
            scales: self.scales.as_mut(),
            residual,
            entries: self.entries.as_mut(),
            rates,
            noise: self.noise.as_mut(),
            measured,
            envelope: (self.first.as_ref(), self.envelope.as_mut()),
        };
        let let_go_at = self.let_go_at.as_mut();
        let mut work =
            Workspace { linear, origin, healthy, let_go_at, typical, rate_noise, central };
        body(&mut work, scratch)
    }
}
