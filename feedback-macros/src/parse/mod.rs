//! Splits a declaration into the user's struct and the expressions in its attributes.

mod configure;
mod declaration;
mod entries;
mod function;
mod syntax;
mod tokens;
mod uses;

pub use configure::answers;
pub use declaration::runtime_path;
pub use declaration::{Attributes, Declaration, Field, Outline, Quantity, Role, declaration};
pub use entries::Entry;
pub use function::{Function, typed_inputs};
pub use syntax::{
    generic_arguments, last_segment, mentions, name_text, path_text, peel, peel_type, type_path,
};
pub use syntax::{hygiene, is, is_same_path};
pub use tokens::{MACRO_PREFIX, prepare};
pub use uses::{Parcel, Uses, relay_rules, resend, take_uses};
