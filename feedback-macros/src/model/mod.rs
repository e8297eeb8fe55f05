//! The equations that a declaration states, and how they are built from it.

mod attribute;
mod build;
mod definition;
mod feedback;
mod fields;
mod mechanism;
mod outputs;
mod quantities;
mod variables;

pub use attribute::{attempt, components_of};
pub use build::build;
pub use definition::{
    Auxiliary, Element, Hold, Mechanism, Model, Output, Potential, Residual, StateField,
};
pub use fields::learn_types;
