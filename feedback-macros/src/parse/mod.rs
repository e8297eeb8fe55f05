//! Splits a declaration into the user's struct and the expressions in its attributes.

mod declaration;
mod entries;
mod tokens;

pub use declaration::{Attributes, Declaration, Field, Outline, Quantity, declaration};
pub use entries::Entry;
pub use tokens::MACRO_PREFIX;
