//! A hash-consed arena of scalar nodes, whose constructors simplify. The user's own arithmetic
//! enters it through a `Transcript`, which also keeps the form that was written.

mod arena;
mod arithmetic;
mod compound;
mod function;
mod hash;
mod lookup;
mod node;
mod table;
mod transcript;
mod traverse;

pub use arena::{ADD_LATENCY, Graph};
pub use function::{Binary, Unary};
pub use hash::Map;
pub use node::{Call, Id, Input, Level, Lookup, Node, Precision};
pub use table::Table;
pub use transcript::Transcript;
pub use traverse::Images;
