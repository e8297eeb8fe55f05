//! Derives from a model the equations that the user has not written.

mod residuals;
mod switches;
mod track;
mod watches;

pub use residuals::add_residuals;
pub use switches::{Frozen, freeze};
pub use track::add_targets;
pub use watches::{Watch, Watched};
