//! Events: what the user declares, and the search for their roots within each step.

mod definition;
mod detector;
mod zeno;

pub use definition::Event;
pub use detector::{EventDetector, Trajectory};
