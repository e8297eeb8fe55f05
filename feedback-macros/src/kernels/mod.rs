//! Everything that the runtime asks of a model, as programs.
//!
//! Where there are several ways to form a kernel, each is built and the cheapest is kept.

mod age;
mod assemble;
mod correction;
mod error;
mod feedback;
mod jacobian;
mod positions;
mod switches;

pub use assemble::Kernels;
