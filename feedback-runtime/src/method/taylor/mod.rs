//! The Taylor method: its step, and the expansion of the solution.

mod expansion;
mod form;
mod polynomial;

pub use form::MAX_ORDER;
pub use polynomial::Taylor;
