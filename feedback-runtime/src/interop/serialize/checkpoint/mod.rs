//! serde for a stepper.

mod format;
mod method;
mod probe;
mod read;
mod write;
