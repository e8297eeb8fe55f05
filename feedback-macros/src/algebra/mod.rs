//! Linear algebra and rotations on graph nodes, by nalgebra's formulas.

mod elimination;
mod matrix;
mod rotation;

pub use elimination::{Factorisation, Solved};
pub use matrix::{Kind, Matrix};
pub use rotation::about_axis;
