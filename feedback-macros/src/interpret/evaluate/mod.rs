//! Walks Rust's syntax. `expression` hands each kind to the file that knows it.

mod atom;
mod call;
mod control;
mod expression;
mod function;
mod lookup;
mod pattern;
mod pending;
mod place;
mod recursion;

pub use atom::{evaluate_entry, global_value};
pub use expression::context;
pub use recursion::{evaluate, evaluate_as, isolated};
