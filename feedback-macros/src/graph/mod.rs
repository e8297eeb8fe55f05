//! A hash-consed arena of scalar nodes, whose constructors simplify.

mod arena;
mod arithmetic;
mod compound;
mod function;
mod hash;
mod node;
mod traverse;

pub use arena::{ADD_LATENCY, Graph};
pub use function::{Binary, Unary};
pub use hash::Map;
pub use node::{Id, Input, Level, Node, Precision};
pub use traverse::Images;
