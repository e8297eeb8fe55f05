//! Finds all sign changes of a function of the time within one step.

mod bracket;
mod samples;
mod search;

pub use samples::{INNER, inner_nodes};
pub use search::{Crossing, Obstacle, Search, Side, StepFunction};
