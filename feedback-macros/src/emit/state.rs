//! The state type, which holds the `#[state]` fields alone, and the scope of the impls.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use crate::model::{Element, StateField};
use crate::parse::Outline;

pub fn name(outline: &Outline) -> Ident {
    let system = &outline.item.ident;
    format_ident!("{}State", system.unraw(), span = system.span())
}

/// The struct, with `adapt` applied to the type of each field.
pub fn definition(outline: &Outline, adapt: impl Fn(&syn::Type) -> TokenStream) -> TokenStream {
    let (name, visibility) = (name(outline), &outline.item.vis);
    let summary = format!(" The state of `{}` at one time.", outline.item.ident);
    let fields = outline.item.fields.iter().enumerate();
    let fields = fields.filter(|(position, _)| outline.state_fields.contains(position));
    let fields = fields.filter_map(|(_, field)| {
        let (name, visibility, ty) = (field.ident.as_ref()?, &field.vis, adapt(&field.ty));
        let mut docs = field.attrs.clone();
        docs.retain(|attribute| attribute.path().is_ident("doc"));
        Some(quote!(#(#docs)* #visibility #name: #ty,))
    });
    // The user's `allow` and `expect` cover the names and types that are repeated here.
    let attributes = outline.item.attrs.iter();
    let attributes = attributes.chain(outline.item.fields.iter().flat_map(|field| &field.attrs));
    let lints = attributes.filter_map(|attribute| {
        let list = attribute.meta.require_list().ok()?;
        (list.path.is_ident("allow") || list.path.is_ident("expect")).then_some(&list.tokens)
    });
    quote! {
        #[doc = #summary]
        #(#[allow(#lints)])*
        #visibility struct #name { #(#fields)* }
    }
}

/// Statements that write the state fields of `self` to `__x`.
pub fn pack(fields: &[StateField]) -> TokenStream {
    let (names, offsets) = (fields.iter().map(|field| &field.name), offsets(fields));
    quote!(#(__rt::Flat::<__Real>::store(&self.#names, &mut __x[#offsets..]);)*)
}

pub fn implementation(outline: &Outline, fields: &[StateField]) -> TokenStream {
    let (name, pack) = (name(outline), pack(fields));
    let (names, offsets) = (fields.iter().map(|field| &field.name), offsets(fields));
    let descriptions = fields.iter().map(description);
    quote! {
        #[automatically_derived]
        impl __rt::State<__Real> for #name {
            const FIELDS: &'static [__rt::Field] = &[#(#descriptions),*];
            #[inline]
            fn unpack(__x: &[__Real]) -> Self {
                Self { #(#names: __rt::Flat::<__Real>::load(&__x[#offsets..]),)* }
            }
            #[inline]
            fn pack(&self, __x: &mut [__Real]) {
                #pack
            }
        }
    }
}

/// The runtime's `Field`.
pub fn description(field: &StateField) -> TokenStream {
    let (name, arrays) = (field.name.unraw().to_string(), &field.arrays);
    let element = match field.element {
        Element::Scalar => quote!(Scalar),
        Element::Matrix { rows, columns } => quote!(Matrix(#rows, #columns)),
        Element::Quaternion => quote!(Quaternion),
    };
    quote!(__rt::Field { name: #name, arrays: &[#(#arrays),*], element: __rt::Element::#element })
}

fn offsets(fields: &[StateField]) -> impl Iterator<Item = usize> {
    fields.iter().scan(0, |next, field| Some(std::mem::replace(next, *next + field.len())))
}

/// The two structs, and their impls in a scope of their own.
pub fn enclose(outline: &Outline, definition: TokenStream, impls: TokenStream) -> TokenStream {
    let (item, runtime) = (&outline.item, &outline.runtime);
    let (real, state) = (real(outline), name(outline));
    quote! {
        #item
        #definition
        #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
        const _: () = {
            use #runtime::__private as __rt;
            type __Real = #real;
            #impls
            #runtime::__private::state_extras!(#state);
        };
    }
}

pub fn real(outline: &Outline) -> TokenStream {
    let float = format_ident!("{}", outline.precision.name());
    quote!(::core::primitive::#float)
}
