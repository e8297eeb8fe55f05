//! Interprets the expression, as a function of the squared distance.

use proc_macro2::TokenStream;
use syn::Error;

use super::read::{PROPERTIES, Source};
use crate::graph::{Binary, Graph, Id, Input, Node, Precision, Transcript, Unary};
use crate::interpret::{External, Meaning, Parameter, Shape, context};
use crate::model::{attempt, components_of, learn_types};
use crate::parse::name_text;

/// s = r². It is the only input that varies, so `Graph::varies` means "depends on the distance".
pub const SQUARE: Input = Input::State(0);

/// The input for one of the `PROPERTIES`.
pub const fn property(index: usize) -> Input {
    Input::Weight(index as u32)
}

/// What a declaration without errors says.
pub struct Potential {
    pub graph: Graph,
    pub energy: Id,
    pub parameters: Vec<Parameter>,
    pub externals: Vec<External>,
    /// Items that make the compiler check the types that the macro has gone by.
    pub checks: TokenStream,
}

/// The potential, unless there are errors.
pub fn build(source: &Source, errors: &mut Vec<Error>) -> Option<Potential> {
    let (declaration, expression) = (&source.declaration, source.energy.as_ref()?);
    let mut graph = Transcript::new(Precision::Double);
    // Its absolute value tells the graph that powers of s may be merged.
    let square = graph.input(SQUARE);
    let positive = graph.graph_mut().unary(Unary::Abs, square);
    let distance = graph.graph_mut().sqrt(positive);

    let cx = &mut context(&declaration.outline, &mut graph);
    // The loop over pairs reads no table, so that is the user's own code like any other.
    cx.types.knows_tables = false;
    let mut checks = learn_types(cx, &declaration.fields);
    cx.names.add_global("r".into(), Meaning::Known(distance.into(), Id::ZERO));
    for field in &declaration.fields {
        cx.names.add_global(name_text(&field.name), Meaning::Parameter(field));
    }
    for (index, name) in PROPERTIES.into_iter().enumerate() {
        let value = cx.graph.input(property(index));
        cx.names.add_global(name.into(), Meaning::Known(value.into(), Id::ZERO));
    }
    let energy = attempt(cx, expression, |cx| {
        components_of(cx, expression, &Shape::Number, "the energy", |_| Ok(()))
    });
    errors.extend(cx.errors.list.drain(..).map(with_own_names));
    let energy = *energy.filter(|_| errors.is_empty() && !cx.errors.is_incomplete)?.first()?;
    checks.extend(std::mem::take(&mut cx.functions.checks).into_values());
    let parameters = std::mem::take(&mut cx.foreign.parameters);
    let externals = std::mem::take(&mut cx.foreign.externals);
    let mut graph = graph.into_graph();
    let energy = in_squares(&mut graph, energy, distance);
    Some(Potential { graph, energy, parameters, externals, checks })
}

/// An unknown name is answered with the names that a pair potential has, unless a field is near it.
fn with_own_names(error: Error) -> Error {
    let message = error.to_string();
    let unknown = message.strip_prefix("unknown name `").and_then(|rest| rest.split_once('`'));
    match unknown {
        Some((name, advice))
            if name.len() == 1 || advice.contains("`t`") || advice.contains("`__") =>
        {
            let known = "`r`, `a.mass`, `a.charge`, `b.mass`, `b.charge`, the fields";
            let advice = format!("a pair potential can use {known} and upper-case constants");
            Error::new(error.span(), format!("unknown name `{name}`; {advice}"))
        }
        _ => error,
    }
}

/// The energy with no root that it can do without: (σ/r)⁶ becomes (σ²/s)³, and r < c becomes s < c².
/// The distance is never rounded as Rust would round it, so the forms as written are dropped.
fn in_squares(graph: &mut Graph, energy: Id, distance: Id) -> Id {
    let is_root = |graph: &Graph, id| {
        graph.varies(id) && matches!(graph.node(id), Node::Power(_, p) if p.get().fract() != 0.0)
    };
    graph.rewrite(&[energy], |graph, id, images| match graph.node(id) {
        Node::Binary(Binary::AsWritten, simplified, _) if graph.varies(id) => {
            Some(images.of(simplified))
        }
        Node::Binary(Binary::Hypot, a, b) if graph.varies(id) => {
            let squares = graph.sum_of_squares(images.of(a), images.of(b));
            Some(graph.sqrt(squares))
        }
        Node::Binary(comparison @ (Binary::Less | Binary::LessEqual), a, b)
            if images.of(a) == distance && !graph.varies(b)
                || images.of(b) == distance && !graph.varies(a) =>
        {
            // x·|x| keeps the order, also where the other side is negative.
            let [a, b] = [a, b].map(|side| {
                let size = graph.unary(Unary::Abs, images.of(side));
                graph.mul(images.of(side), size)
            });
            Some(graph.binary(comparison, a, b))
        }
        Node::Power(base, p) if p.get() % 2.0 == 0.0 => match graph.node(images.of(base)) {
            Node::Mul(a, b) if is_root(graph, a) || is_root(graph, b) => {
                let [a, b] = [a, b].map(|factor| graph.power(factor, 2.0));
                let square = graph.mul(a, b);
                Some(graph.power(square, p.get() / 2.0))
            }
            _ => None,
        },
        _ => None,
    })[0]
}
