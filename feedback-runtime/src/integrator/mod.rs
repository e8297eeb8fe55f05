//! The one loop above the engine. A solve, a stepper and an ensemble all call `Integrator::advance`.

mod advance;
#[cfg(feature = "alloc")]
mod interior;
mod run;
#[cfg(feature = "alloc")]
mod solve;

pub use advance::{Integrator, StopReason, Until};
pub use run::Run;
#[cfg(feature = "std")]
pub use solve::Outcome;
#[cfg(feature = "alloc")]
pub use solve::Solve;
