//! Linear algebra on flat slices.

mod gauss_newton;

pub use gauss_newton::{Damping, GaussNewton, envelope_starts};
