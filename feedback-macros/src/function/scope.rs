//! Emits a method for each site of a function, beside the function, where its names resolve.

use std::collections::BTreeMap;

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use syn::Path;

use crate::interpret::{Site, Sites, argument_check};
use crate::parse::Function;

/// The runtime's `scope` module tells how a system reaches these methods.
pub fn scope(function: &Function, runtime: &Path) -> TokenStream {
    let sites = Sites::of(function);
    let distinct: BTreeMap<_, _> = sites.all().map(|site| (&site.method, site)).collect();
    let (descriptions, methods): (Vec<_>, Vec<_>) = distinct.into_values().map(method).unzip();
    let checks = sites.unread_arguments.iter().map(|(position, ty)| {
        let name = argument_check(*position);
        quote!(pub fn #name(self, _: ::core::marker::PhantomData<#ty>) {})
    });
    if methods.is_empty() && sites.unread_arguments.is_empty() {
        return TokenStream::new();
    }
    let key = Literal::u64_unsuffixed(function.key);
    quote! {
        #[allow(
            unused, deprecated, nonstandard_style, private_interfaces, unreachable_pub,
            clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction
        )]
        const _: () = {
            use #runtime::__private::scope::{self as __scope, Undescribed as _};
            pub struct __Scope;
            impl __scope::Scope<__Scope> for __scope::Key<#key> {
                const SCOPE: __Scope = __Scope;
            }
            #(#descriptions)*
            impl __Scope {
                #(#methods)*
                #(#checks)*
            }
        };
    }
}

/// The constant that describes the result, if its type is not stated, and the method.
fn method(site: &Site) -> (TokenStream, TokenStream) {
    let Site { method, inputs, stated, .. } = site;
    let names: Vec<_> = (0..inputs.len()).map(Site::input_name).collect();
    let types: Vec<_> = inputs.iter().map(|input| &input.ty).collect();
    let (description, output, body) = match stated {
        Some(stated) => (quote!(), stated.clone(), site.body(|value| value)),
        None => {
            let body = site.body(|value| quote!(__scope::Probe(&(#value)).copy()));
            let name = format_ident!("__{method}");
            let description = quote! {
                const #name: __scope::Description =
                    __scope::describe(&|(#(#names,)*): (#(#types,)*)| #body);
            };
            let described =
                quote!(__scope::Described<{ #name.0 }, { #name.1 }, { #name.2 }, { #name.3 }>);
            (description, quote!(<#described as __scope::Decode>::Type), body)
        }
    };
    (description, quote!(#[inline] pub fn #method(self, #(#names: #types),*) -> #output #body))
}
