//! The items of `System` that describe it: sizes, names and sparsity.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::state;
use crate::graph::Node;
use crate::interpret::system_ident;
use crate::kernels::Kernels;
use crate::model::{Auxiliary, Hold, Model, Potential, StateField};
use crate::parse::{Outline, name_text};
use crate::program::Program;

pub fn items(outline: &Outline, model: &Model, kernels: &Kernels) -> TokenStream {
    let pattern = &kernels.pattern;
    let (dimension, components) = (model.dynamics.len(), pattern.len());
    let blocks =
        model.auxiliary.targets + model.fields.iter().map(StateField::blocks).sum::<usize>();
    let entries: usize = pattern.iter().map(Vec::len).sum();
    let envelope = envelope(pattern, dimension);
    let operations = [
        Some(&kernels.dynamics),
        kernels.feedback.as_ref().map(|feedback| &feedback.field),
        Some(&kernels.jacobian),
        kernels.correction.as_ref(),
    ]
    .map(|program| program.map_or(0, Program::operations));
    let counts = counts([dimension, components, blocks, entries, envelope], operations);
    let gains = match model.potential {
        Potential::Undeclared => quote!(Undeclared),
        Potential::Gains(_) => quote!(Each),
        Potential::Matrix(_) => quote!(Matrix),
        Potential::Custom(_) => quote!(Custom),
    };
    let (has_edges, auxiliary, tables) = (has_edges(model), auxiliary(model), tables(model));
    let outputs = model.outputs.iter().map(|output| state::description(&output.field));
    let (has_quantities, layout) = (!model.quantities.is_empty(), layout(outline, model, kernels));
    quote! {
        #counts
        #auxiliary
        #tables
        const OUTPUTS: &'static [__rt::Field] = &[#(#outputs),*];
        const GAINS: __rt::Gains = __rt::Gains::#gains;
        const HAS_EDGES: ::core::primitive::bool = #has_edges;
        const HAS_QUANTITIES: ::core::primitive::bool = #has_quantities;
        #[inline(always)]
        fn layout(&self) -> __rt::Layout<'_> {
            #layout
        }
    }
}

fn auxiliary(model: &Model) -> TokenStream {
    let Auxiliary { fields, targets, branches, is_mechanism, .. } = &model.auxiliary;
    let sensitivities = model.dynamics.len() - model.declared() - targets - branches;
    let fields = fields.iter().map(|(name, len)| {
        quote!(__rt::Field { name: #name, arrays: &[#len], element: __rt::Element::Scalar })
    });
    quote! {
        const AUXILIARY: __rt::Auxiliary = __rt::Auxiliary {
            fields: &[#(#fields),*],
            targets: #targets,
            branches: #branches,
            sensitivities: #sensitivities,
            is_mechanism: #is_mechanism,
        };
    }
}

fn tables(model: &Model) -> Option<TokenStream> {
    let (this, tables, count) = (system_ident(), &model.tables, model.tables.len());
    let indices = 0..count;
    (count > 0).then(|| {
        quote! {
            const TABLES: ::core::primitive::usize = #count;
            const HAS_OTHER_TABLE: ::core::primitive::bool = {
                use __rt::OtherTable as _;
                #(__rt::is_other(|#this: &Self| (*#tables).__is_other()))||*
            };
            #[inline(always)]
            fn table(&self, __index: ::core::primitive::usize) -> &[__rt::Row] {
                use __rt::OtherTable as _;
                let #this = self;
                match __index {
                    #(#indices => (*#tables).__rows(),)*
                    _ => &[],
                }
            }
        }
    })
}

/// Whether the quantities have a pole or the edge of a domain anywhere but at the zero of a sum of squares.
fn has_edges(model: &Model) -> bool {
    let (graph, values) =
        (&model.graph, Vec::from_iter(model.residuals.iter().map(|row| row.value)));
    graph.cone(&values, |id| graph.varies(id)).into_iter().any(|id| match graph.node(id) {
        Node::Power(base, p) if p.get() < 0.0 || p.get().fract() != 0.0 => {
            !graph.is_non_negative(base) || !matches!(graph.node(base), Node::Add(..))
        }
        Node::Unary(function, _) => function.has_edge(),
        Node::Binary(function, ..) => function.has_edge(),
        _ => false,
    })
}

/// The lengths of the vectors and of the kernels.
pub fn counts(
    [dimension, components, blocks, entries, envelope]: [usize; 5],
    [dynamics, field, jacobian, correction]: [usize; 4],
) -> TokenStream {
    quote! {
        type Dimension = __rt::Fixed<#dimension>;
        type Components = __rt::Fixed<#components>;
        type Blocks = __rt::Fixed<#blocks>;
        type Entries = __rt::Fixed<#entries>;
        type Envelope = __rt::Fixed<#envelope>;
        const OPERATIONS: __rt::Operations = __rt::Operations {
            dynamics: #dynamics, field: #field, jacobian: #jacobian, correction: #correction,
        };
    }
}

fn layout(outline: &Outline, model: &Model, kernels: &Kernels) -> TokenStream {
    let (name, state) = (name_text(&outline.item.ident), state::name(outline));
    let quantities = model.quantities.iter().map(|quantity| {
        let (name, len) = (&quantity.name, quantity.components.len());
        let hold = match quantity.hold {
            Hold::Start | Hold::Tracked(_) => quote!(Start),
            Hold::Zero => quote!(Zero),
            Hold::Target(_) => quote!(Target),
        };
        quote!(__rt::Quantity { name: #name, len: #len, hold: __rt::Hold::#hold })
    });
    let parameters = model.parameters.iter().map(|parameter| {
        let (name, len) = (&parameter.name, parameter.len);
        quote!(__rt::Parameter { name: #name, len: #len })
    });
    let row_ends = kernels.pattern.iter().scan(0, |end, row| {
        *end += row.len();
        Some(Literal::usize_unsuffixed(*end))
    });
    let columns = kernels.pattern.iter().flatten();
    let positions = match &kernels.velocities {
        Some((marks, _)) => quote!(::core::option::Option::Some(&[#(#marks),*])),
        None => quote!(::core::option::Option::None),
    };
    quote! {
        __rt::Layout {
            name: #name,
            fields: <#state as __rt::State<__Real>>::FIELDS,
            auxiliary: Self::AUXILIARY,
            quantities: &[#(#quantities),*],
            parameters: &[#(#parameters),*],
            row_starts: &[0, #(#row_ends),*],
            columns: &[#(#columns),*],
            positions: #positions,
        }
    }
}

/// Σᵢ (i − firstᵢ + 1), where firstᵢ is the first row that shares a column with row i.
fn envelope(pattern: &[Vec<u32>], dimension: usize) -> usize {
    let mut first_rows = vec![None; dimension];
    let width = |(row, columns): (usize, &Vec<u32>)| {
        let first = |&column: &u32| *first_rows[column as usize].get_or_insert(row);
        row - columns.iter().map(first).min().unwrap_or(row) + 1
    };
    pattern.iter().enumerate().map(width).sum()
}
