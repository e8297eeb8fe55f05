//! The number types that one generated text runs on.

#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod elementary;
mod function;
mod fused;
mod groups;
mod horner;
mod noisy;
mod operations;
#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod pack;
mod plain;
#[cfg(feature = "std")]
mod register;
mod traits;

pub use function::{Function, Function2};
pub use fused::Fused;
pub use groups::{gather, largest, scatter};
pub use horner::evaluate;
pub use noisy::Noisy;
pub use operations::*;
#[cfg(feature = "std")]
pub use register::{Register, RegisterLoop, in_registers};
pub use traits::*;
