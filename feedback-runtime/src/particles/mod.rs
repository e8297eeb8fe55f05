//! Any number of particles that act on each other in pairs.
//!
//! The flat state is all positions, then all velocities. Only `pairs` is compiled for each potential.

mod checks;
mod correction;
mod encounters;
mod forces;
mod integrals;
mod pairs;
mod particle;
mod potential;
mod state;
mod system;

pub use particle::Particle;
pub use potential::PairPotential;
pub use state::ParticleState;
pub use system::Particles;
