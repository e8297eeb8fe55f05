//! The one loop above the engine. A solve, a stepper and an ensemble all call `Integrator::advance`.

mod advance;
mod direct;
#[cfg(feature = "alloc")]
mod handover;
#[cfg(feature = "alloc")]
mod interior;
mod regime;
mod run;
mod scratch;
mod sensitivities;
mod settle;
#[cfg(feature = "alloc")]
mod solve;
mod takeover;

pub use advance::{Integrator, StopReason, Until};
pub use run::Run;
#[cfg(feature = "std")]
pub use solve::Outcome;
#[cfg(feature = "alloc")]
pub use solve::Solve;
