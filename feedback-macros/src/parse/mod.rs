//! Splits a declaration into the user's struct and the expressions in its attributes.

mod configure;
mod declaration;
mod entries;
mod syntax;
mod tokens;

pub use declaration::{Attributes, Declaration, Field, Outline, Quantity, Role, declaration};
pub use entries::Entry;
pub use syntax::{
    generic_arguments, last_segment, mentions, name_text, path_text, peel, peel_type, type_path,
};
pub use tokens::MACRO_PREFIX;
