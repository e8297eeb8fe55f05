//! The positions and the velocities at one time.

use alloc::vec::Vec;

use nalgebra::Vector3;

use crate::system::{Field, FlatState};

/// The state of [`Particles`](super::Particles) at one time, in the order in which they were given.
#[derive(Clone, Debug, PartialEq)]
pub struct ParticleState {
    /// The positions, then the velocities.
    pub(crate) vectors: Vec<Vector3<f64>>,
}

impl ParticleState {
    /// The position of a particle. As with indexing, one that is not there is a panic.
    pub fn position(&self, particle: usize) -> Vector3<f64> {
        self.positions()[particle]
    }

    /// The velocity of a particle, likewise.
    pub fn velocity(&self, particle: usize) -> Vector3<f64> {
        self.velocities()[particle]
    }

    /// All positions.
    pub fn positions(&self) -> &[Vector3<f64>] {
        &self.vectors[..self.count()]
    }

    /// All velocities.
    pub fn velocities(&self) -> &[Vector3<f64>] {
        &self.vectors[self.count()..]
    }

    /// All positions, for an event or a stepper to change.
    pub fn positions_mut(&mut self) -> &mut [Vector3<f64>] {
        let count = self.count();
        &mut self.vectors[..count]
    }

    /// All velocities, likewise.
    pub fn velocities_mut(&mut self) -> &mut [Vector3<f64>] {
        let count = self.count();
        &mut self.vectors[count..]
    }

    fn count(&self) -> usize {
        self.vectors.len() / 2
    }
}

/// All positions come first, and then all velocities.
impl FlatState<f64> for ParticleState {
    const FIELDS: &'static [Field] = &[];
    fn unpack(x: &[f64]) -> Self {
        let mut state = Self { vectors: Vec::new() };
        state.refill(x);
        state
    }
    fn pack(&self, x: &mut [f64]) {
        for (out, vector) in
            x[..3 * self.vectors.len()].as_chunks_mut().0.iter_mut().zip(&self.vectors)
        {
            *out = (*vector).into();
        }
    }
    fn refill(&mut self, x: &[f64]) {
        self.vectors.clear();
        self.vectors.extend(x.as_chunks::<3>().0.iter().map(|&vector| Vector3::from(vector)));
    }
    fn has_len(&self, len: usize) -> bool {
        3 * self.vectors.len() == len
    }
}

/// The positions and the velocities in a flat state.
pub fn split(x: &[f64]) -> (&[[f64; 3]], &[[f64; 3]]) {
    x.as_chunks().0.split_at(x.len() / 6)
}
