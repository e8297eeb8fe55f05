//! The Taylor method: its step, the recurrences that expand the solution, and their convolutions.

mod expansion;
mod polynomial;
mod sums;

pub use expansion::MAX_ORDER;
pub use polynomial::Taylor;
