//! A method of the user's struct for each output.

use proc_macro2::TokenStream;
use quote::quote;

use super::state;
use crate::model::{Model, Output};
use crate::parse::Outline;

pub fn methods(outline: &Outline, model: &Model) -> Option<TokenStream> {
    let (name, state, visibility) = (&outline.item.ident, state::name(outline), &outline.item.vis);
    let (parameters, arguments, bounds) = outline.item.generics.split_for_impl();
    let len: usize = model.outputs.iter().map(|output| output.components.len()).sum();
    let (dimension, mut end) = (model.dynamics.len(), 0);
    let methods = model.outputs.iter().map(|Output { field, ty, components }| {
        let (name, start) = (&field.name, end);
        let summary = format!(" The output `{name}` in a state at a time.");
        end += components.len();
        quote! {
            #[doc = #summary]
            #visibility fn #name(&self, __time: ::core::primitive::f64, __state: &#state) -> #ty {
                let (mut __x, mut __out) = ([0.0; #dimension], [0.0; #len]);
                __rt::State::<__Real>::pack(__state, &mut __x);
                __rt::outputs(self, __time, &__x, &mut __out);
                __rt::Flat::<__Real>::load(&__out[#start..])
            }
        }
    });
    (len > 0).then(|| {
        quote! {
            #[allow(dead_code)]
            impl #parameters #name #arguments #bounds { #(#methods)* }
        }
    })
}
