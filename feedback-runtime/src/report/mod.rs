//! Solutions and systems as people read them.

#[cfg(feature = "std")]
mod csv;
mod diagnosis;
mod summary;

#[cfg(feature = "std")]
pub use csv::Csv;
pub use diagnosis::{Diagnosis, QuantityDiagnosis};
