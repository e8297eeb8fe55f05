//! Linear algebra and rotations on graph nodes, by nalgebra's formulas, and the cancelling of terms.

mod cancel;
mod elimination;
mod matrix;
mod rotation;
mod sample;
mod symmetric;

pub use cancel::cancel;
pub use elimination::{Factorisation, Solved};
pub use matrix::{Kind, Matrix};
pub use rotation::about_axis;
pub use symmetric::{Symmetric, Triangle};
