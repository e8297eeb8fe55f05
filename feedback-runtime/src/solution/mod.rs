//! What a run leaves behind, and how people read it.

#[cfg(feature = "std")]
mod csv;
#[cfg(feature = "alloc")]
mod dense;
#[cfg(feature = "alloc")]
mod error;
mod record;
#[cfg(feature = "alloc")]
mod result;
#[cfg(feature = "alloc")]
mod summary;

#[cfg(feature = "std")]
pub use csv::Csv;
pub use record::*;
#[cfg(feature = "alloc")]
pub use {dense::Shape, error::Error, result::*};
