//! Other crates: diffsol's solvers, plots and serde.

#[cfg(feature = "diffsol")]
mod diffsol;
#[cfg(feature = "plot")]
pub mod plot;
#[cfg(feature = "serde")]
pub mod serialize;
