//! Events: what the user declares, and the search for their roots within each step.

mod barrier;
mod definition;
mod detector;
mod function;
mod probe;
mod zeno;

pub use definition::Event;
pub use detector::EventDetector;
pub use probe::Trajectory;
