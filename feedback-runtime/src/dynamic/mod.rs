//! Systems whose size is known only at run time.

mod equations;
mod system;

pub use equations::{Equations, Invariant};
pub use system::{Dynamic, Runtime};
