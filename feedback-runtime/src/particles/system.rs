//! `Particles` as a `System`.

use alloc::{boxed::Box, collections::BTreeMap, vec, vec::Vec};
use core::fmt;
use std::sync::{Mutex, PoisonError};

use super::correction::Correction;
use super::encounters::Encounters;
use super::forces::Forces;
use super::integrals::{self, ENTRIES, QUANTITIES, ROWS};
use super::pairs::Kernels;
use super::state::split;
use super::{PairPotential, Particle, ParticleState, checks};
use crate::dynamic::Runtime;
use crate::fault::Fault;
use crate::number::{Scalar, copy, from_reals, to_reals};
use crate::system::constants::{DIRECTION, TARGETS};
use crate::system::{
    Element, Field, Fixed, Gains, Layout, NoSeries, Operations, Parameter, System,
};

/// Any number of particles that act on each other through a [`pair_potential`](crate::pair_potential).
///
/// Its quantities are `energy`, `momentum` and `angular_momentum`, and its state fields are `position`
/// and `velocity`. Every method but `Taylor` can solve it.
///
/// ```
/// use feedback_runtime::prelude::*;
///
/// #[pair_potential(-g * a.mass * b.mass / r)]
/// struct Gravity {
///     g: f64,
/// }
///
/// let star = Particle::new(1.0, Vector3::zeros(), Vector3::zeros());
/// let comet = Particle::new(0.0, Vector3::x(), Vector3::y());
/// let system = Particles::new(Gravity { g: 1.0 }, vec![star, comet]);
/// let solution = Solver::new(system).solve(0.0, std::f64::consts::PI)?;
/// assert!((solution.end_state().position(1) + Vector3::x()).norm() < 1e-8);
/// # Ok::<(), Fault>(())
/// ```
#[derive(Clone)]
pub struct Particles<P> {
    potential: P,
    core: Core,
}

impl<P: PairPotential> Particles<P> {
    /// The system that starts with these particles. `solve` reports a number that is not finite, a
    /// negative mass or two particles in one place, with their indices in this list.
    pub fn new(potential: P, particles: Vec<Particle>) -> Self {
        Self { core: Core::new(Kernels::new(&potential), P::PARAMETERS, particles), potential }
    }
}

impl<P> Particles<P> {
    /// The potential.
    pub fn potential(&self) -> &P {
        &self.potential
    }

    /// The particles as they start.
    pub fn particles(&self) -> &[Particle] {
        &self.core.particles
    }
}

impl<P: fmt::Debug> fmt::Debug for Particles<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Particles");
        fields.field("potential", &self.potential).field("particles", &self.particles()).finish()
    }
}

/// All that does not depend on the type of the potential, and so is compiled once.
#[derive(Clone)]
struct Core {
    particles: Vec<Particle>,
    kernels: Kernels,
    fields: [Field; 2],
    row_starts: Vec<u32>,
    columns: Vec<u32>,
    is_position: Vec<bool>,
    flaw: Option<Fault>,
    scratch: LockedScratch,
}

/// Kernels take `&self`, and allocate only at their first call.
#[derive(Default)]
struct LockedScratch(Mutex<Option<Scratch>>);

impl Clone for LockedScratch {
    fn clone(&self) -> Self {
        Self::default()
    }
}

struct Scratch {
    x: Vec<f64>,
    out: Vec<f64>,
    weights: Vec<f64>,
    forces: Forces,
    correction: Correction,
    encounters: Encounters,
}

impl Scratch {
    fn new(particles: &[Particle]) -> Self {
        let count = particles.len();
        let [x, out, weights] = [6, ENTRIES, 2].map(|each| vec![0.0; each * count]);
        let (forces, correction) = (Forces::new(particles), Correction::new(count));
        Self { x, out, weights, forces, correction, encounters: Encounters::default() }
    }

    /// Writes the accelerations to `out`.
    fn accelerate(&mut self, kernels: &Kernels) {
        self.forces.accelerate(kernels, split(&self.x).0, self.out.as_chunks_mut().0);
    }

    fn values(&mut self, kernels: &Kernels) -> [f64; ROWS] {
        let potential = self.forces.survey(kernels, split(&self.x).0);
        integrals::values(&self.forces, potential, &self.x)
    }
}

impl Core {
    fn new(kernels: Kernels, parameters: &[Parameter], particles: Vec<Particle>) -> Self {
        let count = particles.len();
        let (arrays, element) = (array_length(count), Element::Matrix(3, 1));
        let (row_starts, columns) = integrals::pattern(count);
        Self {
            fields: ["position", "velocity"].map(|name| Field { name, arrays, element }),
            row_starts,
            columns,
            is_position: (0..6 * count).map(|i| i < 3 * count).collect(),
            flaw: checks::validate(&kernels, parameters, &particles).err(),
            scratch: LockedScratch::default(),
            particles,
            kernels,
        }
    }

    /// Lends scratch space. It never waits: a thread that is within the loop over pairs may take up
    /// other work, which may be on this very system.
    fn lend(&self, body: &mut dyn FnMut(&mut Scratch, &Kernels)) {
        let (mut shared, mut own) = (self.scratch.0.try_lock(), None);
        let scratch = shared.as_deref_mut().unwrap_or(&mut own);
        body(scratch.get_or_insert_with(|| Scratch::new(&self.particles)), &self.kernels);
    }

    fn start(&self, x: &mut [f64]) {
        let positions = self.particles.iter().flat_map(|particle| &particle.position);
        let velocities = self.particles.iter().flat_map(|particle| &particle.velocity);
        x.iter_mut().zip(positions.chain(velocities)).for_each(|(x, value)| *x = *value);
    }
}

/// `Field::arrays` must outlive every system, so one copy is kept of each length that has been used.
fn array_length(count: usize) -> &'static [usize] {
    static LENGTHS: Mutex<BTreeMap<usize, &'static [usize]>> = Mutex::new(BTreeMap::new());
    let mut lengths = LENGTHS.lock().unwrap_or_else(PoisonError::into_inner);
    lengths.entry(count).or_insert_with(|| Box::leak(Box::new([count])))
}

impl<P: PairPotential> System for Particles<P> {
    type Real = f64;
    type State = ParticleState;
    type Dimension = Runtime;
    type Components = Runtime;
    type Constants = Runtime;
    type Blocks = Runtime;
    type Entries = Runtime;
    type Envelope = Runtime;
    type Watched = Fixed<0>;
    type PlainSeries = NoSeries;
    type FeedbackSeries = NoSeries;

    const GAINS: Gains = Gains::Undeclared;
    const HAS_QUANTITIES: bool = true;
    const HAS_EDGES: bool = false;
    const CAN_BE_STIFF: bool = false;
    const LANES: bool = false;
    const CORRECTS: bool = true;
    const TANGENT: Result<(), &'static str> = Err("Particles");
    const OPERATIONS: Operations =
        Operations { dynamics: usize::MAX, field: 0, jacobian: usize::MAX, correction: 0 };

    fn layout(&self) -> Layout<'_> {
        let Core { fields, row_starts, columns, is_position, .. } = &self.core;
        let (quantities, positions) = (&QUANTITIES, Some(&is_position[..]));
        Layout {
            name: P::NAME,
            fields,
            quantities,
            auxiliary: Self::AUXILIARY,
            parameters: &[],
            row_starts,
            columns,
            positions,
        }
    }

    fn validate(&self) -> Result<(), Fault> {
        self.core.flaw.clone().map_or(Ok(()), Err)
    }

    fn explain(&self, x: &[f64], fault: Fault) -> Fault {
        checks::explain(&self.core.kernels, &self.core.particles, x, fault)
    }

    fn envelope(&self) -> usize {
        ROWS * (ROWS + 1) / 2
    }

    fn start(&self, x: &mut [f64]) {
        self.core.start(x);
    }

    fn constants(&self, direction: f64, c: &mut [f64]) {
        c.fill(0.0);
        c[DIRECTION] = direction;
    }

    fn dynamics<T: Scalar<Real = f64>>(&self, c: &[T], t: T::Time, x: &[T], out: &mut [T]) {
        let half = x.len() / 2;
        self.core.lend(&mut |scratch, kernels| {
            to_reals(&x[..half], &mut scratch.x);
            scratch.accelerate(kernels);
            from_reals(&scratch.out, &mut out[half..]);
        });
        self.velocities(c, t, x, out);
    }

    fn velocities<T: Scalar<Real = f64>>(&self, _: &[T], _: T::Time, x: &[T], out: &mut [T]) {
        copy(&x[x.len() / 2..], out);
    }

    fn limit_step<T: Scalar<Real = f64>>(&self, x: &[T], mut step: T::Time) -> T::Time {
        if const { P::HAS_RANGE } {
            self.core.lend(&mut |Scratch { x: state, encounters, .. }, _| {
                to_reals(x, state);
                step = step.constant(encounters.limit(&self.core.particles, state, step.real()));
            });
        }
        step
    }

    fn quantities<T: Scalar<Real = f64>>(&self, _: &[T], _: T::Time, x: &[T], out: &mut [T]) {
        self.core.lend(&mut |scratch, kernels| {
            to_reals(x, &mut scratch.x);
            from_reals(&scratch.values(kernels), out);
        });
    }

    fn jacobian<T: Scalar<Real = f64>>(
        &self,
        _: &[T],
        _: T::Time,
        x: &[T],
        values: &mut [T],
        entries: &mut [T],
        rates: &mut [T],
    ) {
        self.core.lend(&mut |scratch, kernels| {
            to_reals(x, &mut scratch.x);
            from_reals(&scratch.values(kernels), values);
            integrals::jacobian(&scratch.forces, &scratch.x, &mut scratch.out);
            from_reals(&scratch.out, entries);
        });
        from_reals(&[0.0; ROWS], rates);
    }

    fn correction<T: Scalar<Real = f64>>(
        &self,
        c: &[T],
        _: T::Time,
        x: &[T],
        noise: &[T],
        weights: &[T],
        displacement: &mut [T],
    ) {
        self.core.lend(&mut |scratch, kernels| {
            to_reals(x, &mut scratch.x);
            to_reals(weights, &mut scratch.weights);
            let mut residual = scratch.values(kernels);
            for ((value, target), noise) in residual.iter_mut().zip(&c[TARGETS..]).zip(noise) {
                let (error, noise) = (*value - target.real(), noise.real());
                *value = error - error.larger(-noise).smaller(noise);
            }
            let Scratch { x, out, weights, forces, correction, .. } = scratch;
            correction.displace(forces, (x, weights), residual, &mut out[..x.len()]);
            from_reals(out, displacement);
        });
    }
}
