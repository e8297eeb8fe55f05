//! The contract between generated code and the runtime.
//!
//! The state is a flat vector x of n numbers, and the quantities a flat vector f of m numbers.

pub mod constants;
mod contract;
mod extent;
mod flat;
mod layout;
pub mod scope;
mod series;
mod sizes;
mod state;
mod stated;
mod watch;

pub use contract::*;
pub use extent::{Array, Extent, Fixed};
pub use flat::Flat;
pub use layout::{Element, Field, Gains, Hold, Layout, Operations, Parameter, Quantity};
pub use series::{NoSeries, Order, Series, Smoothness};
pub use sizes::{Sizes, Vector, is_small};
pub(crate) use state::{StateBuffer, flatten};
pub use stated::{Stated, Whole, stated};
pub(crate) use watch::UNLIMITED;
pub use watch::{Watch, has_crowd, has_switches};
