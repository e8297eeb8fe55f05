//! The expansion of a declaration with errors: enough that the rest of the crate type-checks.

use proc_macro2::{Group, TokenStream, TokenTree};
use quote::{ToTokens, quote};

use super::layout;
use super::state::{self, enclose, real};
use crate::parse::Outline;

/// The struct, its state type and impls that are never run.
pub fn stub(outline: &Outline) -> TokenStream {
    let (item, runtime) = (&outline.item, &outline.runtime);
    let (name, state) = (&item.ident, state::name(outline));
    let (parameters, arguments, bounds) = item.generics.split_for_impl();
    let definition = state::definition(outline, |ty| concrete(outline, ty.to_token_stream()));
    let (never, counts) = (quote!({ ::core::unreachable!() }), layout::counts([0; 5], [0; 4]));
    let impls = quote! {
        impl ::core::clone::Clone for #state {
            fn clone(&self) -> Self #never
        }
        impl ::core::fmt::Debug for #state {
            fn fmt(&self, _: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result #never
        }
        impl ::core::cmp::PartialEq for #state {
            fn eq(&self, _: &Self) -> ::core::primitive::bool #never
        }
        impl __rt::State<__Real> for #state {
            const FIELDS: &'static [__rt::Field] = &[];
            fn unpack(_: &[__Real]) -> Self #never
            fn pack(&self, _: &mut [__Real]) {}
        }
        impl #parameters #runtime::System for #name #arguments #bounds {
            type Real = __Real;
            type State = #state;
            type Constants = __rt::Fixed<0>;
            type Watched = __rt::Fixed<0>;
            type PlainSeries = __rt::NoSeries;
            type FeedbackSeries = __rt::NoSeries;
            const GAINS: __rt::Gains = __rt::Gains::Undeclared;
            const HAS_QUANTITIES: ::core::primitive::bool = false;
            const LANES: ::core::primitive::bool = false;
            #counts
            fn layout(&self) -> __rt::Layout<'_> #never
            fn start(&self, _: &mut [__Real]) {}
            fn constants(&self, _: __Real, _: &mut [__Real]) {}
            fn dynamics<__T: __rt::Scalar>(
                &self, _: &[__T], _: __T::Time, _: &[__T], _: &mut [__T],
            ) {}
            fn quantities<__T: __rt::Scalar>(
                &self, _: &[__T], _: __T::Time, _: &[__T], _: &mut [__T],
            ) {}
            fn jacobian<__T: __rt::Scalar>(
                &self, _: &[__T], _: __T::Time, _: &[__T], _: &mut [__T], _: &mut [__T],
                _: &mut [__T],
            ) {}
        }
    };
    enclose(outline, definition, impls)
}

/// A type with something definite in place of the struct's generic parameters, which the state
/// type does not have.
fn concrete(outline: &Outline, ty: TokenStream) -> TokenStream {
    let generics = &outline.item.generics;
    let token = |token| match token {
        TokenTree::Group(group) => {
            let mut copy = Group::new(group.delimiter(), concrete(outline, group.stream()));
            copy.set_span(group.span());
            copy.into_token_stream()
        }
        TokenTree::Ident(name) if generics.const_params().any(|p| p.ident == name) => quote!(1),
        TokenTree::Ident(name) if generics.type_params().any(|p| p.ident == name) => real(outline),
        TokenTree::Ident(name) if generics.lifetimes().any(|p| p.lifetime.ident == name) => {
            quote!(static)
        }
        other => other.into_token_stream(),
    };
    ty.into_iter().flat_map(token).collect()
}
