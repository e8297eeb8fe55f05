//! The compiler behind `#[feedback_system]`. Depend on `feedback-runtime`, which re-exports it.
//!
//! Data moves one way: parse → lower → graph → differentiate → emit.

mod differentiate;
mod emit;
mod graph;
mod kernels;
mod lowered;
mod program;
mod series;

use proc_macro::TokenStream;

/// Declares a system of differential equations with its constraints and first integrals.
#[proc_macro_attribute]
pub fn feedback_system(_arguments: TokenStream, item: TokenStream) -> TokenStream {
    item
}
