//! Energy, momentum and angular momentum, and their Jacobian.

use alloc::{vec, vec::Vec};

use nalgebra::Vector3;

use super::forces::{Forces, Surveyed};
use super::state::split;
use crate::system::{Hold, Quantity};

pub const QUANTITIES: [Quantity; 3] = [
    Quantity { name: "energy", len: 1, hold: Hold::Start },
    Quantity { name: "momentum", len: 3, hold: Hold::Start },
    Quantity { name: "angular_momentum", len: 3, hold: Hold::Start },
];

/// The number of their components.
pub const ROWS: usize = 7;
/// The entries of the Jacobian for one particle: 6 of the energy, 3 · 1 and 3 · 4 of the others.
pub const ENTRIES: usize = 21;

/// For each axis, the two others in ascending order.
const ACROSS: [[usize; 2]; 3] = [[1, 2], [0, 2], [0, 1]];

/// `Layout::row_starts` and `Layout::columns` for `count` particles.
pub fn pattern(count: usize) -> (Vec<u32>, Vec<u32>) {
    let (mut starts, mut columns) = (vec![0], Vec::with_capacity(ENTRIES * count));
    let mut row = |vectors: core::ops::Range<usize>, axes: &[usize]| {
        columns.extend(vectors.flat_map(|i| axes.iter().map(move |axis| (3 * i + axis) as u32)));
        starts.push(columns.len() as u32);
    };
    row(0..2 * count, &[0, 1, 2]);
    (0..3).for_each(|axis| row(count..2 * count, &[axis]));
    ACROSS.iter().for_each(|axes| row(0..2 * count, axes));
    (starts, columns)
}

/// The quantities at the state `x`, whose survey has found this `potential` energy.
pub fn values(forces: &Forces, potential: f64, x: &[f64]) -> [f64; ROWS] {
    let (positions, velocities) = split(x);
    let (mut kinetic, mut p, mut l) = (0.0, Vector3::zeros(), Vector3::zeros());
    for Surveyed { index, mass, .. } in forces.surveyed() {
        let velocity = Vector3::from(velocities[index]);
        let momentum = velocity * mass;
        kinetic += momentum.dot(&velocity);
        p += momentum;
        l += Vector3::from(positions[index]).cross(&momentum);
    }
    [0.5 * kinetic + potential, p.x, p.y, p.z, l.x, l.y, l.z]
}

/// Writes the entries of the Jacobian, in the order of `pattern`, at the state of the last survey.
pub fn jacobian(forces: &Forces, x: &[f64], entries: &mut [f64]) {
    let (positions, velocities) = split(x);
    let count = positions.len();
    entries.fill(0.0);
    let (energy, rest) = entries.split_at_mut(6 * count);
    let (momentum, angular) = rest.split_at_mut(3 * count);
    let (energy, angular) = (energy.as_chunks_mut::<3>().0, angular.as_chunks_mut::<2>().0);
    for Surveyed { index, mass, acceleration, .. } in forces.surveyed() {
        let (lever, p) = (positions[index].map(|x| mass * x), velocities[index].map(|v| mass * v));
        (energy[index], energy[count + index]) = (acceleration.map(|a| -mass * a), p);
        for (axis, [j, k]) in ACROSS.into_iter().enumerate() {
            momentum[axis * count + index] = mass;
            // ±(xⱼ pₖ − xₖ pⱼ)
            let sign = if axis == 1 { -1.0 } else { 1.0 };
            angular[2 * axis * count + index] = [sign * p[k], -sign * p[j]];
            angular[(2 * axis + 1) * count + index] = [-sign * lever[k], sign * lever[j]];
        }
    }
}
