//! The Gauss–Newton step for particles, in a metric that follows the errors of a step.
//!
//! The integrals are sums, and do not say which particle is off. The best guess moves each in proportion
//! to the variance of its own error, which is largest for those that turn fastest: a star's innermost
//! planet, or two atoms that meet. Its effect on the integrals is in proportion to its mass, and so is
//! its share of the step. A light particle is therefore left alone, as a massless one is.

use alloc::vec::Vec;

use nalgebra::{Matrix4, Vector3, Vector4};

use super::forces::{Forces, Surveyed};
use super::integrals::ROWS;
use super::state::split;
use crate::number::Scalar;
use crate::system::{DAMPING_FLOOR_F64, DAMPING_RESIDUAL};

/// The variance of an error grows as this power of ω². That is below the order of an accurate method,
/// which is the safe side: a slow and heavy particle hardly moves for the error of a fast and light one.
const STEEPNESS: i32 = 7;
/// The share of the fastest one's variance that every particle has. It stands for rounding, and a light
/// particle cannot move by more than 1/(2√this) times a heavy one's error.
const LEAST_VARIANCE: f64 = 1e-5;
/// The positions stay if the velocities alone can do it in a step whose square is at most this many times
/// the shortest one's. The forces that came with the energy then serve the next step too.
const DETOUR: f64 = 2.0;

/// A position or a velocity. Moving it by δ changes the energy by m `slope`·δ, and the angular momentum by
/// m `lever` × δ.
struct Block {
    mass: f64,
    variance: f64,
    slope: Vector3<f64>,
    lever: Vector3<f64>,
}

impl Block {
    /// Its weight in J D Jᵀ.
    fn weight(&self) -> f64 {
        self.variance * self.mass * self.mass
    }

    /// Its part of J D Jᵀ, for the energy and the angular momentum.
    fn gram(&self) -> Matrix4<f64> {
        let (w, g, r) = (self.weight(), self.slope, self.lever);
        let (c, s) = (r.cross(&g), r.component_mul(&r));
        w * nalgebra::matrix![
            g.dot(&g), c.x, c.y, c.z;
            c.x, s.y + s.z, -r.x * r.y, -r.x * r.z;
            c.y, -r.x * r.y, s.x + s.z, -r.y * r.z;
            c.z, -r.x * r.z, -r.y * r.z, s.x + s.y
        ]
    }

    /// D Jᵀ y, for the multipliers of those two, and for that of the momentum.
    fn displacement(&self, y: &Vector4<f64>, push: &Vector3<f64>) -> [f64; 3] {
        let turn = Vector3::new(y[1], y[2], y[3]).cross(&self.lever);
        ((self.slope * y[0] + turn + push) * (self.variance * self.mass)).into()
    }
}

/// The storage of the step: each massive particle's index, position and velocity.
pub struct Correction(Vec<(usize, Block, Block)>);

impl Correction {
    pub fn new(count: usize) -> Self {
        Self(Vec::with_capacity(count))
    }

    /// See `System::correction`. `x` is the state of the last survey. No variance exceeds the block's
    /// entry in `weights`, by which the engine judges the size of the step.
    pub fn displace(
        &mut self,
        forces: &Forces,
        (x, weights): (&[f64], &[f64]),
        residual: [f64; ROWS],
        out: &mut [f64],
    ) {
        out.fill(0.0);
        if residual == [0.0; ROWS] {
            return;
        }
        self.weigh(forces, x, weights);
        // About these means, the rows of the momentum are orthogonal to the others. The step is then as
        // good for a system that is far from the origin, or moves fast.
        let (mut total, mut drift, mut centre) = (0.0, Vector3::zeros(), Vector3::zeros());
        for (_, _, velocity) in &self.0 {
            total += velocity.weight();
            drift += velocity.slope * velocity.weight();
            centre += velocity.lever * velocity.weight();
        }
        if total == 0.0 {
            return;
        }
        let (drift, centre) = (drift / total, centre / total);
        let (mut of_positions, mut of_velocities) = (Matrix4::zeros(), Matrix4::zeros());
        for (_, position, velocity) in &mut self.0 {
            (velocity.slope, velocity.lever) = (velocity.slope - drift, velocity.lever - centre);
            of_positions += position.gram();
            of_velocities += velocity.gram();
        }
        let [energy, px, py, pz, lx, ly, lz] = residual;
        let p = Vector3::new(px, py, pz);
        let l = Vector3::new(lx, ly, lz) - centre.cross(&p);
        let rest = Vector4::new(energy - drift.dot(&p), l.x, l.y, l.z);
        let push = p / (total + DAMPING_RESIDUAL * p.norm_squared());

        let (shortest, kicks) =
            (solve(of_positions + of_velocities, &rest), solve(of_velocities, &rest));
        let only_kicks = kicks.dot(&rest) <= DETOUR * shortest.dot(&rest);
        let (positions, velocities) = out.as_chunks_mut().0.split_at_mut(x.len() / 6);
        for &(index, ref position, ref velocity) in &self.0 {
            if only_kicks {
                velocities[index] = velocity.displacement(&kicks, &push);
            } else {
                positions[index] = position.displacement(&shortest, &Vector3::zeros());
                velocities[index] = velocity.displacement(&shortest, &push);
            }
        }
    }

    /// The error of a velocity is taken in proportion to its amplitude, √(v² + a²/ω²).
    fn weigh(&mut self, forces: &Forces, x: &[f64], weights: &[f64]) {
        let (positions, velocities) = split(x);
        let (mut total, mut momentum, mut fastest) = (0.0, Vector3::zeros(), 0.0);
        for Surveyed { index, mass, frequency, .. } in forces.surveyed() {
            total += mass;
            momentum += Vector3::from(velocities[index]) * mass;
            fastest = frequency.larger(fastest);
        }
        let inverse = |frequency: f64| if frequency.is_normal() { 1.0 / frequency } else { 0.0 };
        let (drift, period) = (momentum / total, inverse(fastest));
        self.0.clear();
        self.0.extend(forces.surveyed().map(
            |Surveyed { index, mass, acceleration, frequency }| {
                let [x, v, a] =
                    [positions[index], velocities[index], acceleration].map(Vector3::from);
                let amplitude = (v - drift).norm_squared() + a.norm_squared() * inverse(frequency);
                let variance = amplitude * ((frequency * period).powi(STEEPNESS) + LEAST_VARIANCE);
                let of_position = (variance * period).smaller(weights[index]);
                let of_velocity = variance.smaller(weights[positions.len() + index]);
                let position = Block { mass, variance: of_position, slope: -a, lever: -v };
                (index, position, Block { mass, variance: of_velocity, slope: v, lever: x })
            },
        ));
    }
}

/// The damped multipliers. They are NaN if `gram` is not finite, and the careful correction takes over.
fn solve(mut gram: Matrix4<f64>, residual: &Vector4<f64>) -> Vector4<f64> {
    for (row, r) in residual.iter().enumerate() {
        let extra = DAMPING_RESIDUAL * r * r + f64::MIN_POSITIVE;
        gram[(row, row)] = gram[(row, row)] * (1.0 + DAMPING_FLOOR_F64) + extra;
    }
    gram.cholesky().map_or(Vector4::repeat(f64::NAN), |factors| factors.solve(residual))
}
