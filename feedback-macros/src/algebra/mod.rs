//! Linear algebra and rotations on graph nodes, by nalgebra's formulas.

mod matrix;
mod rotation;

pub use matrix::{Kind, Matrix};
pub use rotation::about_axis;
