//! The hot loops: they step all lanes until one of them needs the integrator.
//!
//! Everything here is generic over the system, the method and the number type, and is inlined
//! beneath one choice of instruction set. The integrator sees it only through `Engine`.

mod access;
mod adaptive;
mod dispatch;
mod fixed;
mod lanes;
mod typed;

#[cfg(feature = "alloc")]
pub use access::StepObserver;
pub use access::{Engine, Lane, Slot};
pub use dispatch::ScalarEngine;
#[cfg(feature = "std")]
pub use dispatch::{MAX_WIDTH, widest};
