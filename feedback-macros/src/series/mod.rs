//! Taylor recurrences, in the form that the runtime's `Series` describes.
//!
//! `monomials` regroups a field, and `recurrence` turns it into a linear map from order to order
//! (`linear`). `packing` chooses which of its coefficients share a register, `lower` turns those
//! into `instructions`, and `plan` keeps the cheapest.

mod instructions;
mod linear;
mod lower;
mod monomials;
mod packing;
mod plan;
mod recurrence;
mod smoothness;
#[cfg(test)]
mod tests;

pub use instructions::{Instructions, Operation, Product};
pub use linear::Factor;
pub use plan::{Series, expand};
