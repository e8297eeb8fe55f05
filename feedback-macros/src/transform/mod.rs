//! Functions from a model to a model, which derive equations that the user has not written.

mod residuals;

pub use residuals::add_residuals;
