//! Refuses particles that cannot be moved, and finds the pair that has made a run fail.

use alloc::vec::Vec;

use super::Particle;
use super::integrals::ENTRIES;
use super::pairs::Kernels;
use super::state::split;
use crate::fault::{ErrorKind, Fault, fault};
use crate::number::norm;
use crate::system::Parameter;

/// The columns and entries of the Jacobian are counted in `u32`.
const MOST_PARTICLES: usize = u32::MAX as usize / ENTRIES;
/// Each kind of particle is exchanged with at most this many others, which keeps the check linear.
const PARTNERS: usize = 8;
/// That is done at these shares of their squared distance, some of which are within any cut-off.
const SQUARE_SHARES: [f64; 3] = [1.0, 1e-2, 1e-6];
/// The share by which the rounding of a symmetric formula may differ between the two orders.
const ASYMMETRY: f64 = 1e-9;
/// A run that cannot step across a cut-off ends within this share of the squared distance from it.
const JUST_INSIDE: f64 = 1.0 - 1e-6;

/// Refuses a parameter, a particle or a pair of them.
pub fn validate(
    kernels: &Kernels,
    parameters: &[Parameter],
    particles: &[Particle],
) -> Result<(), Fault> {
    let mut constants = &kernels.constants[..];
    for &Parameter { name, len } in parameters {
        let values = constants.split_off(..len).unwrap_or_default();
        if let Some(value) = values.iter().find(|value| !value.is_finite()) {
            return Err(
                fault!(InvalidStart about name, "the parameter `{name}` is not finite: it holds {value}"),
            );
        }
    }
    if !(1..=MOST_PARTICLES).contains(&particles.len()) {
        let count = particles.len();
        return Err(fault!(
            InvalidSetting,
            "there are {count} particles, but must be 1 to {MOST_PARTICLES}"
        ));
    }
    particles
        .iter()
        .enumerate()
        .try_for_each(|(index, particle)| check_numbers(index, particle))?;
    let positions: Vec<[f64; 3]> = particles.iter().map(|one| one.position.into()).collect();
    let pairs = Pairs { kernels, particles, positions: &positions };
    pairs.check_places()?;
    pairs.check_symmetry()?;
    pairs.check_massless()
}

fn check_numbers(index: usize, particle: &Particle) -> Result<(), Fault> {
    let Particle { mass, charge, position, velocity } = particle;
    let numbers = [
        ("mass", &[*mass][..]),
        ("charge", &[*charge]),
        ("position", position.as_slice()),
        ("velocity", velocity.as_slice()),
    ];
    for (name, values) in numbers {
        if let Some(value) = values.iter().find(|value| !value.is_finite()) {
            return Err(
                fault!(InvalidStart about name, "the {name} of particle {index} is not finite: it holds {value}"),
            );
        }
    }
    if *mass < 0.0 || mass.is_subnormal() {
        let problem = if *mass < 0.0 { "negative" } else { "too small to divide by" };
        return Err(fault!(
            InvalidStart about "mass",
            "the mass of particle {index} is {problem}: it is {mass:?}; use zero for a test particle"
        ));
    }
    Ok(())
}

/// Names the particles behind a fault at the state `x`.
#[cold]
pub fn explain(kernels: &Kernels, particles: &[Particle], x: &[f64], fault: Fault) -> Fault {
    use ErrorKind::*;
    let is_about_pairs =
        matches!(fault.kind(), InvalidStart | NotFinite | StepTooSmall | StepTooLarge);
    if !is_about_pairs || x.len() != 6 * particles.len() || !x.iter().all(|x| x.is_finite()) {
        return fault;
    }
    let pairs = Pairs { kernels, particles, positions: split(x).0 };
    let mut nearest: Option<(f64, [usize; 2])> = None;
    for a in (0..particles.len()).filter(|&a| particles[a].mass != 0.0) {
        for b in (0..particles.len()).filter(|&b| b < a || particles[b].mass == 0.0) {
            if let Err(cause) = pairs.check_pair(fault.kind(), [a, b]) {
                return cause;
            }
            let square = pairs.square([a, b]);
            if nearest.is_none_or(|(least, _)| square < least) {
                nearest = Some((square, [a.min(b), a.max(b)]));
            }
        }
    }
    let Some((square, [a, b])) = nearest else { return fault };
    fault.noting(format_args!("The nearest are particles {a} and {b}, {:.1e} apart", square.sqrt()))
}

/// The particles at some positions.
struct Pairs<'a> {
    kernels: &'a Kernels,
    particles: &'a [Particle],
    positions: &'a [[f64; 3]],
}

impl Pairs<'_> {
    fn square(&self, [a, b]: [usize; 2]) -> f64 {
        self.positions[a].iter().zip(self.positions[b]).map(|(a, b)| (a - b) * (a - b)).sum()
    }

    fn properties(&self, pair: [usize; 2]) -> [f64; 4] {
        let [a, b] = pair.map(|index| &self.particles[index]);
        [a.mass, a.charge, b.mass, b.charge]
    }

    /// The indices, in an order in which those with equal keys are neighbours.
    fn sorted<const N: usize>(&self, key: impl Fn(usize) -> [f64; N]) -> Vec<usize> {
        let mut indices: Vec<_> = (0..self.particles.len()).collect();
        // Adding zero takes the sign off −0.
        indices.sort_by_cached_key(|&index| key(index).map(|value| (value + 0.0).to_bits()));
        indices
    }

    /// Only massless particles may share a place.
    fn check_places(&self) -> Result<(), Fault> {
        for pair in self.sorted(|index| self.positions[index]).array_windows() {
            let is_massive = pair.iter().any(|&index| self.particles[index].mass != 0.0);
            if is_massive && self.positions[pair[0]] == self.positions[pair[1]] {
                return Err(self.coincidence(ErrorKind::InvalidStart, *pair));
            }
        }
        Ok(())
    }

    fn coincidence(&self, kind: ErrorKind, [a, b]: [usize; 2]) -> Fault {
        let (place, a, b) = (self.positions[a], a.min(b), a.max(b));
        let message = format_args!(
            "particles {a} and {b} are in one place, {place:?}; move one, or merge them"
        );
        Fault::new(kind, message).about("position")
    }

    /// A table of species is symmetric only by its values, so the macro cannot decide this.
    fn check_symmetry(&self) -> Result<(), Fault> {
        let kind = |index: usize| [self.particles[index].mass, self.particles[index].charge];
        let mut kinds = self.sorted(kind);
        kinds.dedup_by_key(|index| kind(*index));
        let partners = kinds.iter().step_by(kinds.len().div_ceil(PARTNERS));
        for (&a, &b) in partners.flat_map(|a| kinds.iter().map(move |b| (a, b))) {
            for square in SQUARE_SHARES.map(|share| share * self.square([a, b])) {
                let [one, other] =
                    [[a, b], [b, a]].map(|pair| self.kernels.pair(square, self.properties(pair)));
                if (one[1] - other[1]).abs() > ASYMMETRY * (one[1].abs() + one[2].abs()) {
                    let (r, [a, b]) = (square.sqrt(), [a.min(b), a.max(b)]);
                    return Err(fault!(
                        InvalidSetting,
                        "the potential is not symmetric: at r = {r:.3e} it gives particles {a} and {b} another force \
                         when `a` and `b` are exchanged; check its formula"
                    ));
                }
            }
        }
        Ok(())
    }

    /// No loop visits two massless particles, so there must be no force between them. Each is tried
    /// with the next in the size of its charge.
    fn check_massless(&self) -> Result<(), Fault> {
        let mut massless = self.sorted(|index| [self.particles[index].charge.abs()]);
        massless.retain(|&index| self.particles[index].mass == 0.0);
        for &pair in massless.array_windows() {
            if self.kernels.pair(self.square(pair), self.properties(pair))[1].abs() > 0.0
                && self.square(pair) > 0.0
            {
                return Err(no_limit(ErrorKind::InvalidStart, pair));
            }
        }
        Ok(())
    }

    /// Refuses a pair that gives no force. `a` is massive.
    fn check_pair(&self, kind: ErrorKind, pair @ [a, b]: [usize; 2]) -> Result<(), Fault> {
        let (square, properties) = (self.square(pair), self.properties(pair));
        if self.positions[a] == self.positions[b] {
            return Err(self.coincidence(kind, pair));
        }
        let [energy, pull, _] = self.kernels.pair(square, properties);
        let has_limit = |square| self.kernels.massless(square, properties).is_finite();
        if !pull.is_finite() || self.particles[b].mass != 0.0 && !energy.is_finite() {
            let apart: [f64; 3] =
                core::array::from_fn(|k| self.positions[a][k] - self.positions[b][k]);
            let (r, a, b) = (norm(&apart), a.min(b), a.max(b));
            let message = format_args!(
                "the potential of particles {a} and {b} or its derivative is not finite, at r = {r:.3e}; \
                 look for a division by zero or a root of a negative number"
            );
            return Err(Fault::new(kind, message).about("energy"));
        }
        if self.particles[b].mass == 0.0 && !(has_limit(square) && has_limit(JUST_INSIDE * square))
        {
            return Err(no_limit(kind, pair));
        }
        Ok(())
    }
}

fn no_limit(kind: ErrorKind, [a, b]: [usize; 2]) -> Fault {
    let message = format_args!(
        "particle {b} has no mass, but the force of particle {a} on it is not in proportion to its mass, so its \
         acceleration has no limit; give it a mass"
    );
    Fault::new(kind, message).about("mass")
}
