//! Linear algebra on flat slices.

mod elimination;
mod gauss_newton;

pub use elimination::eliminate;
pub use gauss_newton::{Damping, GaussNewton, envelope_starts};
