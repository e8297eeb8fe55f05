//! Keeps a step from passing over an encounter.
//!
//! Beyond a cut-off, or far out on an exponential tail, a pair gives the error control no warning. So no
//! pair may move by more than a share of its distance, and stages then fall within any encounter.

use alloc::vec::Vec;

use super::Particle;
use super::state::split;
use crate::number::{Scalar, squared_norm};

/// That share. The stages of such a step miss only a pair that grazes the range of the force.
const APPROACH: f64 = 0.5;
/// A distance counts as at least this share of a coordinate, so that two particles which meet head on
/// can pass through each other in spite of rounding.
const LEAST_DISTANCE: f64 = 1e-10;

/// The particles in the order of their first coordinate, so that only near pairs are visited.
#[derive(Default)]
pub struct Encounters(Vec<(f64, usize)>);

impl Encounters {
    /// The longest step from the state `x`, up to `step`.
    pub fn limit(&mut self, particles: &[Particle], x: &[f64], mut step: f64) -> f64 {
        let (positions, velocities) = split(x);
        let square = |vectors: &[[f64; 3]], a: usize, b: usize| {
            squared_norm(&[0, 1, 2].map(|axis| vectors[a][axis] - vectors[b][axis]), 0.0)
        };
        // No pair is faster than twice the fastest particle, as seen from any other.
        let speeds = (0..particles.len()).map(|a| square(velocities, a, 0));
        let fastest = 2.0 * speeds.fold(0.0, Scalar::larger).sqrt();
        self.0.clear();
        self.0.extend(positions.iter().enumerate().map(|(a, position)| (position[0], a)));
        self.0.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for &(centre, a) in self.0.iter().filter(|&&(_, a)| particles[a].mass != 0.0) {
            let reach = fastest * step / APPROACH;
            let first = self.0.partition_point(|other| other.0 < centre - reach);
            let least = LEAST_DISTANCE * LEAST_DISTANCE * squared_norm(&positions[a], 0.0);
            for &(_, b) in self.0[first..].iter().take_while(|other| other.0 <= centre + reach) {
                let room = APPROACH * APPROACH * square(positions, a, b).larger(least);
                let speed = square(velocities, a, b);
                if room < speed * step * step {
                    step = (room / speed).sqrt();
                }
            }
        }
        step
    }
}
