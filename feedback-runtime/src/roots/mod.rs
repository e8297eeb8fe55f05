//! Finds where functions of the time cross their bounds within one step.

mod bracket;
mod exit;
mod hull;
mod samples;
#[cfg(feature = "alloc")]
mod search;

pub use exit::{EXIT_SCRATCH, Exit, Limited, first_exit, slack};
pub use hull::stays_within;
pub use samples::{INNER, inner_nodes};
#[cfg(feature = "alloc")]
pub use search::{Crossing, Obstacle, Search, Side, StepFunction};
