//! Derivatives of graph nodes, as further nodes.
//!
//! The derivative of a set of nodes is a linear program in the tangents of the inputs. Running it
//! forwards is arithmetic on dual numbers with sparse tangents. Running its transpose gives Dfᵀw
//! in one pass.

mod derivative;
mod overflow;
mod rules;
mod term;
#[cfg(test)]
mod tests;

pub use derivative::{
    Columns, Derivative, Sparse, along, directional, given_tangents, gradient, jacobian, value_at,
};
pub use overflow::saturated;
pub use rules::{Rule, rule};
pub use term::{Scaling, Term};
