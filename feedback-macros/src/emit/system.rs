//! The expansion of a declaration without errors.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

use super::methods::Methods;
use super::state::{self, enclose};
use super::{layout, outputs};
use crate::kernels::Kernels;
use crate::model::Model;
use crate::parse::Outline;

/// The struct, its state type and their impls.
pub fn system(outline: &Outline, model: &Model, kernels: &Kernels) -> TokenStream {
    let mut methods = Methods::new(model, kernels);
    let point_kernels = methods.kernels(kernels);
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
    let layout = layout::items(outline, model, kernels);
    let mut start = state::pack(&model.fields);
    if model.dynamics.len() > model.declared() {
        // The derivative of a component by its own starting value is one.
        let (n, inputs) = (model.declared(), model.variables.iter().flat_map(|one| &one.1));
        let columns = (n + model.auxiliary.targets + model.auxiliary.branches..).step_by(n);
        let ones =
            columns.zip(inputs).filter_map(|(first, input)| Some(first + input.state()? as usize));
        start.extend(quote!(__x[#n..].fill(0.0); #(__x[#ones] = 1.0;)*));
    }
    let state_impl = state::implementation(outline, &model.fields);
    let outputs = outputs::methods(outline, model);
    let impls = quote! {
        #state_impl
        #outputs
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
    enclose(outline, definition, impls)
}
