//! Taylor recurrences, in the form that the runtime's `Series` describes.

mod layout;
mod monomials;
mod recurrence;
#[cfg(test)]
mod tests;

pub use layout::{Series, expand};
