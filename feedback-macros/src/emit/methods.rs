//! The items of `System` that compute, and the impls of `Series`.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::body::{body, is_short};
use super::memory::{Memory, buffer_name, gains};
use super::recurrences::{compiled, taped};
use super::tape::interpreted;
use crate::graph::{Id, Level, Map};
use crate::interpret::{External, arguments_ident, system_ident};
use crate::kernels::Kernels;
use crate::model::{Hold, Model};
use crate::program::{Buffer, Program, Store, stores};
use crate::series::Series;
use crate::transform::Watch;

/// The kernels whose rounding errors the runtime estimates.
const ROUNDING_KERNELS: [&str; 4] = ["dynamics", "quantities", "jacobian", "watched"];

/// A series whose order zero has more instructions than this takes seconds to compile, also for those
/// who never use it. All of it but the packed recurrences, which take most of a step, is then a tape.
const LONGEST_COMPILED_SERIES: usize = 3000;

/// Writes kernels, and gathers what they need from the constants and from the user.
pub struct Methods<'a> {
    model: &'a Model,
    memory: Memory,
    /// The number of arguments of each external that is called.
    called: Map<usize, usize>,
}

impl<'a> Methods<'a> {
    pub fn new(model: &'a Model, kernels: &Kernels) -> Self {
        let kinds = &kernels.switches.kinds;
        let modes = kinds.len() + usize::from(kinds.contains(&Watch::Lone));
        Methods { model, memory: Memory::new(model, modes), called: Map::default() }
    }

    /// The kernels that are evaluated at a point.
    pub fn kernels(&mut self, kernels: &Kernels) -> TokenStream {
        use Buffer::*;
        let (feedback, switches) = (kernels.feedback.as_ref(), &kernels.switches);
        let (tangent, tangents) = match &kernels.tangents {
            Some(Ok((dynamics, field))) => (Some(quote!(Ok(()))), [Some(dynamics), field.as_ref()]),
            Some(Err(external)) => {
                let name = &self.model.externals[*external].name;
                (Some(quote!(Err(#name))), [None; 2])
            }
            None => (None, [None; 2]),
        };
        let table: [(_, _, &[Buffer]); _] = [
            ("dynamics", Some(&kernels.dynamics), &[Out]),
            ("velocities", kernels.velocities.as_ref().map(|v| &v.1), &[Out]),
            ("quantities", Some(&kernels.quantities), &[Out]),
            ("jumps", kernels.jumps.as_ref(), &[Out]),
            ("massless", kernels.massless.as_ref(), &[Out]),
            ("variations", kernels.variations.as_ref(), &[Tangent, Out, Rates]),
            ("age", kernels.age.as_ref(), &[Out]),
            ("jacobian", Some(&kernels.jacobian), &[Out, Entries, Rates]),
            ("correction", kernels.correction.as_ref(), &[Noise, Weights, Out]),
            ("field", feedback.map(|f| &f.field), &[Out]),
            ("gradient", feedback.map(|f| &f.gradient), &[Out]),
            ("pull", feedback.and_then(|f| f.pull.as_ref()), &[Out]),
            ("lyapunov", feedback.map(|f| &f.lyapunov), &[Out]),
            ("frozen_dynamics", switches.dynamics.as_ref(), &[Out]),
            ("frozen_field", switches.field.as_ref(), &[Out]),
            ("watched", switches.values.as_ref(), &[Out]),
            ("watched_rates", switches.rates.as_ref(), &[Tangent, Out]),
            ("dynamics_tangent", tangents[0], &[Tangent, Out]),
            ("field_tangent", tangents[1], &[Tangent, Out]),
        ];
        let mut methods = TokenStream::new();
        let mut lanes = true;
        for (name, program, buffers) in table {
            if let Some(program) = program {
                lanes &= program
                    .calls()
                    .all(|call| self.model.externals[call.external].is_for_other_table);
                methods.extend(self.kernel(name, program, buffers));
            }
        }
        methods.extend(
            kernels.outputs.as_ref().map(|program| self.kernel("outputs", program, &[Out])),
        );
        let (corrects, tangent) = (kernels.correction.is_some(), tangent.iter());
        let (count, first_mode) = (switches.kinds.len(), self.memory.first_mode);
        let kinds = switches.kinds.iter().map(|kind| format_ident!("{}", format!("{kind:?}")));
        quote! {
            type Watched = __rt::Fixed<#count>;
            const WATCHES: &'static [__rt::Watch] = &[#(__rt::Watch::#kinds),*];
            const MODES: ::core::primitive::usize = #first_mode;
            const LANES: ::core::primitive::bool = #lanes && !Self::HAS_OTHER_TABLE;
            const CORRECTS: ::core::primitive::bool = #corrects;
            #(
                const TANGENT: ::core::result::Result<(), &'static ::core::primitive::str> =
                    match Self::HAS_OTHER_TABLE {
                        true => ::core::result::Result::Err("Table::at"),
                        false => ::core::result::Result::#tangent,
                    };
            )*
            #methods
        }
    }

    fn kernel(&mut self, name: &str, program: &Program, buffers: &[Buffer]) -> TokenStream {
        let has_tape = ROUNDING_KERNELS.contains(&name) && !is_short(program);
        let tape = has_tape.then(|| interpreted(program, &mut self.memory)).flatten();
        let name = format_ident!("{name}");
        let buffers = buffers.iter().map(|&buffer| {
            let name = format_ident!("{}", buffer_name(buffer));
            match buffer {
                Buffer::Noise | Buffer::Weights | Buffer::Tangent => quote!(#name: &[__T]),
                _ => quote!(#name: &mut [__T]),
            }
        });
        let (inline, mut body) = (inline(program), self.body(program));
        if let Some(tape) = tape {
            body = quote!(if const { __T::IS_RARE } { #tape } else { #body });
        }
        let user = program.calls_externals().then(|| quote!(let __user = self;));
        quote! {
            #inline
            fn #name<__T: __rt::Scalar<Real = __Real>>(
                &self, __c: &[__T], __time: __T::Time, __x: &[__T], #(#buffers),*
            ) {
                let __t = __T::from_time(__time);
                let __tables = self;
                #user
                #body
            }
        }
    }

    fn body(&mut self, program: &Program) -> TokenStream {
        self.called.extend(program.calls().map(|call| (call.external, call.arguments.len())));
        body(program, &mut self.memory)
    }

    /// A type of this name that implements `Series`.
    pub fn series(&mut self, name: &Ident, series: &Result<Series, String>) -> TokenStream {
        let [single, packed] = ["Single", "Packed"].map(|form| format_ident!("{name}{form}"));
        let (smoothness, [convolutions, saved], [inline, start, forms]) = match series {
            Ok(series) => {
                let outputs = [(Buffer::Out, &series.rates), (Buffer::Saved, &series.saved)];
                let outputs = outputs.map(|(buffer, values)| stores(buffer, values)).concat();
                let start = Program::new(&self.model.graph, outputs, Level::Point);
                // Taylor steps would shrink towards a singular position, where a Runge–Kutta step passes over it.
                let is_analytic = series.analytic && !self.model.has_loop;
                let smoothness = if is_analytic { quote!(Analytic) } else { quote!(Mostly) };
                let is_long = start.steps.len() > LONGEST_COMPILED_SERIES;
                let [plain, grouped] = [(&single, &series.single), (&packed, &series.packed)]
                    .map(|(name, code)| compiled(name, code, series.saved.len()));
                let spare = is_long.then(|| taped(&single, &series.single)).flatten();
                let forms = match spare {
                    Some(spare) => quote!(
                        __rt::if_packed! { { #grouped #spare } else { #plain type #packed = __rt::NoSeries; } }
                    ),
                    None => {
                        quote!(#plain __rt::if_packed! { { #grouped } else { type #packed = __rt::NoSeries; } })
                    }
                };
                let tape = is_long.then(|| interpreted(&start, &mut self.memory)).flatten();
                let code = [inline(&start), tape.unwrap_or_else(|| self.body(&start)), forms];
                (smoothness, [series.convolutions, series.saved.len()], code)
            }
            Err(reason) => {
                let forms = quote!(type #single = __rt::NoSeries; type #packed = __rt::NoSeries;);
                (quote!(Not(#reason)), [0; 2], [quote!(), quote!(), forms])
            }
        };
        quote! {
            #forms
            pub struct #name;
            #[automatically_derived]
            impl __rt::Series<__Real> for #name {
                const SMOOTHNESS: __rt::Smoothness = __rt::Smoothness::#smoothness;
                const CONVOLUTIONS: ::core::primitive::usize = #convolutions;
                type Saved = __rt::Fixed<#saved>;
                type Single = #single;
                type Packed = #packed;
                #inline
                fn start<__T: __rt::Scalar<Real = __Real>>(
                    (__tables, __c): (&impl __rt::Tables, &[__T]),
                    __time: __T::Time, __x: &[__T], __out: &mut [__T], __saved: &mut [__T],
                ) {
                    let __t = __T::from_time(__time);
                    #start
                }
            }
        }
    }

    /// The constants that all kernels written so far need.
    pub fn constants(&mut self) -> TokenStream {
        let (model, memory) = (self.model, &self.memory);
        let targets = model.quantities.iter().flat_map(|quantity| match &quantity.hold {
            Hold::Target(targets) => targets.clone(),
            Hold::Start | Hold::Zero | Hold::Tracked(_) => {
                vec![Id::ZERO; quantity.components.len()]
            }
        });
        let values = (Memory::FIRST_TARGET..).zip(targets);
        let values = values.chain((memory.first_gain..).zip(gains(&model.potential).to_vec()));
        let values = values.chain((memory.first_hoisted..).zip(memory.hoisted.values.clone()));
        let store = |(index, value)| Store { buffer: Buffer::Constants, index, value };
        let program = Program::new(&model.graph, values.map(store).collect(), Level::Run);
        let len = memory.first_hoisted + memory.hoisted.values.len();
        let mut offset = memory.first_parameter;
        let parameters = model.parameters.iter().map(|parameter| {
            let (value, start) = (&parameter.value, offset);
            offset += parameter.len;
            quote!(__rt::Flat::<__Real>::store(#value, &mut __c[#start..]);)
        });
        let parameters: TokenStream = parameters.collect();
        let (this, body) = (system_ident(), self.body(&program));
        // Generic, like every body, so that its methods are those of `Scalar`.
        let user = program.calls_externals().then(|| quote!(__user: &impl __Externals,));
        let requirement = model.differentiates_table.then(|| {
            let message =
                "this needs the derivative of `at`, and so the `Table` of feedback-runtime";
            quote!(const { ::core::assert!(!Self::HAS_OTHER_TABLE, #message) };)
        });
        let user_argument = program.calls_externals().then(|| quote!(self,));
        quote! {
            type Constants = __rt::Fixed<#len>;
            fn constants(&self, __direction: __Real, __c: &mut [__Real]) {
                fn __hoist<__T: __rt::Scalar<Real = __Real>>(
                    #user __tables: &impl __rt::Tables, __t: __T, __c: &mut [__T],
                ) {
                    #body
                }
                #requirement
                let #this = self;
                __c[0] = __direction;
                #parameters
                __hoist(#user_argument self, __direction, __c);
            }
        }
    }

    /// The signature and the body of a method for each external that a kernel calls.
    pub fn externals(&self) -> Vec<(TokenStream, TokenStream)> {
        let externals = self.model.externals.iter().enumerate();
        let method =
            |(index, external)| Some(external_method(index, external, *self.called.get(&index)?));
        externals.filter_map(method).collect()
    }
}

/// The signature and the body of the method that calls an external with `count` arguments.
pub fn external_method(
    index: usize,
    external: &External,
    count: usize,
) -> (TokenStream, TokenStream) {
    let (this, arguments) = (system_ident(), arguments_ident());
    let (name, value, results) =
        (format_ident!("__call{index}"), &external.value, external.results);
    let signature = quote! {
        fn #name(&self, __wanted: ::core::primitive::bool, #arguments: [__Real; #count])
            -> [__Real; #results]
    };
    let body = quote! {
        let #this = self;
        let mut __results = [0.0; #results];
        if __wanted {
            __rt::Flat::<__Real>::store(&{ #value }, &mut __results);
        }
        __results
    };
    (signature, body)
}

fn inline(program: &Program) -> TokenStream {
    if is_short(program) { quote!(#[inline(always)]) } else { quote!(#[inline]) }
}
