//! A run that the caller advances piece by piece, and the events that it keeps.

mod control;
mod events;

pub use control::Stepper;
pub use events::StepperEvents;
