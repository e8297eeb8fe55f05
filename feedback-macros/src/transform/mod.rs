//! Derives from a model the equations that the user has not written.

mod lagrange;
mod redundancy;
mod residuals;
mod sensitivities;
mod switches;
mod track;
mod watches;

pub use lagrange::add_accelerations;
pub use residuals::add_residuals;
pub use sensitivities::add_sensitivities;
pub use switches::{Frozen, freeze};
pub use track::add_targets;
pub use watches::{Watch, Watched, mark_crowd};
