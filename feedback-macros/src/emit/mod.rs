//! The Rust code that a declaration expands to.

mod body;
mod layout;
mod memory;
mod methods;
mod state;
mod statements;
mod stub;

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

pub use stub::stub;

use crate::kernels::{INSTRUCTION_LIMIT, Kernels, Obstacle};
use crate::lowered::{External, Lowered, Outline, Precision};
use methods::Methods;

/// The struct, its state type and their impls.
pub fn system(outline: &Outline, mut system: Lowered) -> Result<TokenStream, syn::Error> {
    let kernels = Kernels::new(&mut system).map_err(|cause| error(outline, &system, cause))?;
    let mut methods = Methods::new(&system);
    let point_kernels = methods.kernels(&kernels);
    let (plain, with_feedback) = (format_ident!("__Plain"), format_ident!("__Feedback"));
    let plain_series = methods.series(&plain, &kernels.series);
    let feedback_series = match &kernels.feedback {
        Some(feedback) => methods.series(&with_feedback, &feedback.series),
        None => quote!(type #with_feedback = __rt::NoSeries;),
    };
    let constants = methods.constants();

    let (runtime, name, state) = (&outline.runtime, &outline.item.ident, state::name(outline));
    let (parameters, arguments, bounds) = outline.item.generics.split_for_impl();
    let (signatures, bodies): (Vec<_>, Vec<_>) = methods.externals().into_iter().unzip();
    let externals = (!signatures.is_empty()).then(|| {
        quote! {
            trait __Externals {
                #(#signatures;)*
            }
            impl #parameters __Externals for #name #arguments #bounds {
                #(#[inline] #signatures { #bodies })*
            }
        }
    });
    let layout = layout::items(outline, &system, &kernels);
    let start = state::pack(&system.fields);
    let state_impl = state::implementation(outline, &system.fields);
    let impls = quote! {
        #state_impl
        #externals
        #plain_series
        #feedback_series
        #[automatically_derived]
        impl #parameters #runtime::System for #name #arguments #bounds {
            type Real = __Real;
            type State = #state;
            type PlainSeries = #plain;
            type FeedbackSeries = #with_feedback;
            #layout
            #[inline]
            fn start(&self, __x: &mut [__Real]) {
                #start
            }
            #constants
            #point_kernels
        }
    };
    let definition = state::definition(outline, ToTokens::to_token_stream);
    let definition = quote! {
        #[derive(::core::clone::Clone, ::core::fmt::Debug, ::core::cmp::PartialEq)]
        #definition
    };
    Ok(enclose(outline, definition, impls))
}

/// The two structs, and their impls in a scope of their own.
fn enclose(outline: &Outline, state_definition: TokenStream, impls: TokenStream) -> TokenStream {
    let (item, runtime) = (&outline.item, &outline.runtime);
    let (real, state) = (real(outline), state::name(outline));
    quote! {
        #item
        #state_definition
        #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
        const _: () = {
            use #runtime::__private as __rt;
            type __Real = #real;
            #impls
            #runtime::__private::state_extras!(#state);
        };
    }
}

fn real(outline: &Outline) -> TokenStream {
    match outline.precision {
        Precision::Single => quote!(::core::primitive::f32),
        Precision::Double => quote!(::core::primitive::f64),
    }
}

fn error(outline: &Outline, system: &Lowered, cause: Obstacle) -> syn::Error {
    match cause {
        Obstacle::External(index) => {
            let External { name, span, advice, .. } = &system.externals[index];
            let message = format!(
                "feedback needs the derivative of `{name}`, but the macro cannot see inside it; \
                 {advice}"
            );
            syn::Error::new(*span, message)
        }
        Obstacle::Size => {
            let message = format!(
                "this system and its derivatives take more than {INSTRUCTION_LIMIT} operations, \
                 which would take minutes to compile; implement `Equations` for it instead"
            );
            syn::Error::new(outline.item.ident.span(), message)
        }
    }
}
