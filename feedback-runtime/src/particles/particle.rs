//! One particle as the user gives it.

use nalgebra::Vector3;

/// A point with a mass and a charge, at the start of a run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Particle {
    /// Zero makes it a test particle, which is moved by the others and moves none.
    pub mass: f64,
    /// Whatever the potential takes it for: an electric charge, a radius, or the number of a species.
    pub charge: f64,
    /// Where it starts.
    pub position: Vector3<f64>,
    /// How it moves there.
    pub velocity: Vector3<f64>,
}

impl Particle {
    /// A particle without charge.
    pub const fn new(mass: f64, position: Vector3<f64>, velocity: Vector3<f64>) -> Self {
        Self { mass, charge: 0.0, position, velocity }
    }

    /// Gives it a charge.
    pub const fn charge(mut self, charge: f64) -> Self {
        self.charge = charge;
        self
    }
}
