//! What the user sees of a run: saved points, observers, streams and progress.

mod callbacks;
#[cfg(feature = "alloc")]
mod interpolant;
#[cfg(feature = "progress")]
mod progress;
#[cfg(feature = "alloc")]
mod recorder;
#[cfg(feature = "alloc")]
mod schedule;

pub use callbacks::Callbacks;
#[cfg(feature = "progress")]
pub use progress::Progress;
#[cfg(feature = "alloc")]
pub use {interpolant::Interpolant, recorder::Output, schedule::Save, schedule::Saving};
