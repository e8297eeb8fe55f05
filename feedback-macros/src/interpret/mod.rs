//! An interpreter of Rust with graph nodes for numbers, so that loops unroll, closures are inlined
//! and a branch on a value becomes a choice between both results.
//!
//! Each layer uses only those before it: values, sites, environment, operations, library, evaluate. The
//! recursion of the language passes through the environment's `Callbacks`.

mod environment;
mod evaluate;
mod library;
mod operations;
mod sites;
mod values;

pub use environment::{Context, External, Meaning, Parameter};
pub use evaluate::{context, evaluate, evaluate_as, evaluate_entry, global_value, isolated};
pub use library::{check_readers, needs_derivative};
pub use operations::{concrete, convert, flatten, multiply};
pub use sites::{Site, Sites, argument_check};
pub use values::{
    Evaluated, Outcome, Shape, Stop, Value, arguments_ident, generated, suggestion, system_ident,
};

pub(crate) use values::mistake;
