//! The impl of `PairPotential`.

use proc_macro2::TokenStream;
use quote::quote;

use super::kernels::Kernels;
use super::potential::Potential;
use super::read::Source;
use crate::emit::{Memory, body, external_method};
use crate::graph::{Level, Node};
use crate::interpret::system_ident;
use crate::parse::name_text;
use crate::program::{Buffer, Program, Store};

/// The struct, and `items` in a scope of their own.
pub fn enclose(source: &Source, items: TokenStream) -> TokenStream {
    let (item, runtime) = (&source.item, &source.declaration.outline.runtime);
    quote! {
        #item
        #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
        const _: () = {
            use #runtime::__private as __rt;
            type __Real = ::core::primitive::f64;
            #items
        };
    }
}

/// The impl for a declaration with errors, which is never run.
pub fn stub(source: &Source) -> TokenStream {
    implementation(source, (quote!(), false, 0), Default::default())
}

/// The impl, and what it needs. The constants are the parameters, then the terms hoisted from kernels.
pub fn items(source: &Source, potential: &Potential, kernels: &Kernels) -> TokenStream {
    let first_hoisted = potential.parameters.iter().map(|parameter| parameter.len).sum();
    let memory = &mut Memory { first_hoisted, ..Memory::default() };
    let [pair, massless] = [&kernels.pair, &kernels.massless].map(|program| body(program, memory));
    let hoisted = (first_hoisted..).zip(memory.hoisted.values.clone());
    let stores = hoisted.map(|(index, value)| Store { buffer: Buffer::Constants, index, value });
    let program = Program::new(&potential.graph, stores.collect(), Level::Run);
    let (len, hoist) = (first_hoisted + memory.hoisted.values.len(), body(&program, memory));

    let (mut start, mut descriptions, mut reads) = (0, quote!(), quote!());
    for parameter in &potential.parameters {
        let (name, value, len) = (&parameter.name, &parameter.value, parameter.len);
        descriptions.extend(quote!(__rt::Parameter { name: #name, len: #len },));
        reads.extend(quote!(__rt::Flat::<__Real>::store(#value, &mut __c[#start..]);));
        start += len;
    }
    let this = system_ident();
    let constants = quote! {
        fn __hoist<__T: __rt::Scalar<Real = __Real>>(
            __user: &impl __Externals, __t: __T, __c: &mut [__T],
        ) {
            #hoist
        }
        let #this = self;
        #reads
        __hoist(self, 0.0, __c);
    };
    let (externals, checks) = (externals(source, potential, &program), &potential.checks);
    let implementation =
        implementation(source, (descriptions, kernels.has_range, len), [constants, pair, massless]);
    quote!(#externals #implementation #checks)
}

/// A trait with a method for each piece of the user's own code that `program` calls.
fn externals(source: &Source, potential: &Potential, program: &Program) -> TokenStream {
    let calls = program.steps.iter().filter_map(|&id| match program.graph.node(id) {
        Node::Call(index) => Some(program.graph.call_at(index)),
        _ => None,
    });
    let counts: std::collections::BTreeMap<_, _> =
        calls.map(|call| (call.external, call.arguments.len())).collect();
    let (signatures, bodies): (Vec<_>, Vec<_>) = (counts.into_iter())
        .map(|(index, count)| external_method(index, &potential.externals[index], count))
        .unzip();
    let (name, (parameters, arguments, bounds)) =
        (&source.item.ident, source.item.generics.split_for_impl());
    quote! {
        trait __Externals {
            #(#signatures;)*
        }
        impl #parameters __Externals for #name #arguments #bounds {
            #(#signatures { #bodies })*
        }
    }
}

fn implementation(
    source: &Source,
    (descriptions, has_range, len): (TokenStream, bool, usize),
    [constants, pair, massless]: [TokenStream; 3],
) -> TokenStream {
    let (name, runtime) = (&source.item.ident, &source.declaration.outline.runtime);
    let (text, (parameters, arguments, bounds)) =
        (name_text(name), source.item.generics.split_for_impl());
    let kernel = |name, body| {
        quote! {
            #[inline(always)]
            fn #name<__T: __rt::Scalar<Real = __Real>>(
                __c: &[__T], __t: __T, __weights: &[__T], __out: &mut [__T],
            ) {
                let __x = &[__t][..];
                #body
            }
        }
    };
    let (pair, massless) = (kernel(quote!(pair), pair), kernel(quote!(massless), massless));
    quote! {
        #[automatically_derived]
        impl #parameters #runtime::PairPotential for #name #arguments #bounds {
            const NAME: &'static ::core::primitive::str = #text;
            const PARAMETERS: &'static [__rt::Parameter] = &[#descriptions];
            const HAS_RANGE: ::core::primitive::bool = #has_range;
            type Constants = __rt::Fixed<#len>;
            fn constants(&self, __c: &mut [__Real]) {
                #constants
            }
            #pair
            #massless
        }
    }
}
