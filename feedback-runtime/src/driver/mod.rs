//! The driver: everything that happens between the engine's bursts.
//!
//! A `Pilot` starts a lane, checks it and tells it where to go; a stepper needs no more. A
//! `Journey` adds saving, observers and events, and `drive` runs journeys in an engine's lanes.

mod course;
#[cfg(feature = "alloc")]
mod crossings;
#[cfg(feature = "alloc")]
mod events;
#[cfg(feature = "alloc")]
mod interpolant;
#[cfg(feature = "alloc")]
mod journey;
#[cfg(feature = "alloc")]
mod log;
mod pilot;
#[cfg(feature = "progress")]
mod progress;
#[cfg(feature = "alloc")]
mod recorder;
#[cfg(feature = "alloc")]
mod schedule;

pub use course::{Course, Lane};
#[cfg(feature = "alloc")]
pub use interpolant::Shape;
#[cfg(feature = "std")]
pub use journey::Outcome;
#[cfg(feature = "alloc")]
pub use journey::{Journey, Requests, drive};
pub use pilot::{Current, Pilot, Statistics, plan};
#[cfg(feature = "progress")]
pub use progress::Progress;
#[cfg(feature = "std")]
pub use recorder::Sink;
#[cfg(feature = "alloc")]
pub use schedule::{Save, Saving};
