//! The implicit method. It works on plain slices, and so is compiled once for all systems.

mod coefficients;
mod collocation;
mod matrices;
mod settings;

pub use collocation::Collocation;
pub use settings::{LARGEST_DIMENSION, Radau};
