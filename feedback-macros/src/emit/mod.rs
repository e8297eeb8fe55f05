//! The Rust code that a declaration expands to.

use proc_macro2::TokenStream;

use crate::lowered::{Lowered, Outline};

/// The struct, its state type and their impls.
pub fn system(_: &Outline, _: Lowered) -> Result<TokenStream, syn::Error> {
    unimplemented!()
}

/// The struct, its state type and impls that do nothing, for a declaration with errors.
pub fn stub(_: &Outline) -> TokenStream {
    unimplemented!()
}
