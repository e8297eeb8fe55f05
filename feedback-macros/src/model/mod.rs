//! The model of a declaration.

mod definition;

pub use definition::{
    Element, External, Hold, Model, Parameter, Potential, Quantity, Residual, StateField,
    arguments_ident, system_ident,
};
