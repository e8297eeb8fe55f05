//! What `#[feedback_function]` expands to: the function as it is, a macro of the same name that
//! relays its tokens, and a scope that evaluates the names in its body.

mod expand;
mod scope;

pub use expand::expand;
