//! The checks that keep a run from being silently wrong, and the reasons given when it fails.
//!
//! They run at the start and then ever more rarely. They see a system through `Evaluate`, in `f64`,
//! so they are compiled once and cost a user's build nothing.

mod auxiliary;
mod conservation;
mod failure;
mod flow;
mod gains;
mod locked;
mod meaning;
mod review;
mod start;
mod stiffness;
mod workspace;

#[cfg(feature = "alloc")]
pub use flow::spectrum_of;
pub use review::Monitor;
#[cfg(feature = "diffsol")]
pub use start::check_slope;
pub use start::{check_constants, check_state, check_time, check_written, take_targets};
pub use stiffness::explicit_cost;
pub use workspace::{Storage, Workspace};
#[cfg(feature = "alloc")]
pub use {conservation::*, gains::feedback_rate};
