//! Where things are in the vector of terms that do not change during a run:
//!
//! ```text
//! direction | m targets | gains | parameters | modes | whether they are set aside | terms hoisted by the macro
//! ```
//!
//! The runtime writes the modes and the targets of integrals, so no hoisted term depends on those.

use super::{Gains, Layout, Parameter};

/// The place of the direction: 1, or −1 when time runs backwards.
pub const DIRECTION: usize = 0;
/// The place of the first target.
pub const TARGETS: usize = 1;

/// The constants from the first gain on.
pub fn gains<'a, T>(constants: &'a [T], layout: Layout<'_>) -> &'a [T] {
    &constants[TARGETS + layout.rows()..]
}

/// Each parameter with its values.
pub fn parameters<'a, T>(
    constants: &'a [T],
    layout: Layout<'a>,
    declared: Gains,
) -> impl Iterator<Item = (&'a Parameter, &'a [T])> {
    let count = match declared {
        Gains::Undeclared | Gains::Custom => 0,
        Gains::Each => layout.quantities.len(),
        Gains::Matrix => layout.rows().pow(2),
    };
    let mut rest = &gains(constants, layout)[count..];
    layout.parameters.iter().map(move |one| (one, rest.split_off(..one.len).unwrap_or_default()))
}
