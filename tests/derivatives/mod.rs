//! The kernels that the macro generates, against mathematics and independent implementations.

mod correction;
mod emission;
mod gradients;
mod potentials;
mod probe;
mod series;
mod structure;
mod systems;
