//! Data that is given at run time, as a function of one number.

mod pieces;
mod spline;

#[cfg(feature = "serde")]
pub use pieces::Interpolation;
pub use pieces::Table;
