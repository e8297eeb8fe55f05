//! The kernels that the macro generates, against mathematics and independent implementations.

mod correction;
mod emission;
mod gradients;
#[allow(dead_code)]
#[path = "../../examples/paper/systems.rs"]
mod paper;
mod potentials;
mod probe;
mod series;
mod structure;
mod systems;
