//! The contract between generated code and the runtime.
//!
//! The state is a flat vector x of n numbers, and the quantities a flat vector f of m numbers.

mod auxiliary;
pub mod constants;
mod contract;
mod extent;
mod flat;
mod knots;
mod layout;
mod outputs;
pub mod scope;
mod series;
mod sizes;
mod state;
mod stated;
mod sums;
mod tape;
mod watch;

pub use auxiliary::Auxiliary;
pub(crate) use auxiliary::has_saltation;
pub use contract::*;
pub use extent::{Array, Extent, Fixed};
pub use flat::Flat;
pub use knots::*;
pub use layout::{Element, Field, Gains, Hold, Layout, Operations, Parameter, Quantity};
pub use outputs::*;
pub use series::{NoSeries, Order, Recurrences, Series, Smoothness};
#[cfg(feature = "std")]
pub(crate) use sizes::components;
pub use sizes::{Sizes, Vector, is_small};
#[cfg(feature = "alloc")]
pub(crate) use state::flatten;
pub(crate) use state::{StateBuffer, flat_start};
pub use stated::{Stated, Whole, stated};
pub use sums::Operands;
pub use tape::{Opcode, Tape};
pub(crate) use watch::{UNLIMITED, has_only_tails, tail_excess};
pub use watch::{Watch, has_crowd, has_switches};
