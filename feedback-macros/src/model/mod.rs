//! The equations that a declaration states, and how they are built from it.

mod attribute;
mod build;
mod definition;
mod feedback;
mod fields;
mod outputs;
mod quantities;

pub use build::build;
pub use definition::{Auxiliary, Element, Hold, Model, Output, Potential, Residual, StateField};
