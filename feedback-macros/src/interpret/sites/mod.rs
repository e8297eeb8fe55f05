//! Finds the *sites* of a function: the expressions that only its own module can evaluate, such as a
//! constant, a call that the macro does not see into, or a field of a struct.
//!
//! Each becomes a method beside the function, and a system calls that method in its place. The
//! function and the system both work the sites out, from the same tokens.

mod excerpt;
mod walk;

pub use excerpt::{Site, Sites, argument_check};
pub use walk::is_known_call;
