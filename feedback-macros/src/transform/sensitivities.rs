//! Appends the variational equations: a column S of derivatives by one number p has Ṡ = (∂X/∂x) S + ∂X/∂p.
//!
//! They are those of the plain dynamics. Feedback only keeps the state on the true solution, and leaves them alone.

use crate::differentiate::{directional, jacobian, saturated};
use crate::graph::{Graph, Id, Input, Node};
use crate::limits;
use crate::model::Model;

/// Up to this many components, forming ∂X/∂x once for all columns is worth a try.
const DENSE: usize = 24;

pub fn add_sensitivities(model: &mut Model) -> syn::Result<()> {
    let inputs: Vec<Input> = model.variables.iter().flat_map(|one| one.1.clone()).collect();
    let (n, first) = (model.declared(), model.dynamics.len());
    if inputs.is_empty() {
        return Ok(());
    }
    let too_large =
        |limit: &limits::Limit| syn::Error::new(proc_macro2::Span::call_site(), limit.refusal());
    if n * inputs.len() > limits::SENSITIVITIES.most {
        return Err(too_large(&limits::SENSITIVITIES));
    }
    let graph = &mut model.graph;
    let field = saturated(graph, &model.dynamics[..n]);
    model.differentiates_table |= graph.reads_table(&field, &inputs);
    let columns = inputs.iter().enumerate().map(|(column, &input)| {
        let start = (first + column * n) as u32;
        let state = (0..n as u32).map(|i| (Input::State(i), graph.input(Input::State(start + i))));
        state.chain(input.state().is_none().then_some((input, Id::ONE))).collect()
    });
    let columns: Vec<Vec<(Input, Id)>> = columns.collect();
    let (mut rates, most) = (Vec::new(), graph.len() + 4 * limits::NODES.most);
    for tangents in &columns {
        match directional(&mut model.graph, &field, tangents) {
            Err(external) => return Err(model.opaque("a sensitivity", external)),
            Ok(_) if model.graph.len() > most => return Err(too_large(&limits::NODES)),
            Ok(column) => rates.extend(column),
        }
    }
    let graph = &mut model.graph;
    if n <= DENSE
        && let Some(other) = by_jacobian(graph, &field, &columns)
    {
        rates = std::cmp::min_by_key(rates, other, |rates| products(graph, rates));
    }
    model.dynamics.extend(rates);
    let fields = model
        .variables
        .iter()
        .map(|(name, inputs)| (format!("sensitivity to {name}"), n * inputs.len()));
    model.auxiliary.fields.extend(fields);
    Ok(())
}

/// The same rates, as products of the Jacobian's entries with the columns.
fn by_jacobian(graph: &mut Graph, field: &[Id], columns: &[Vec<(Input, Id)>]) -> Option<Vec<Id>> {
    let state: Vec<Input> = (0..field.len() as u32).map(Input::State).collect();
    let (rows, mut rates) = (jacobian(graph, field, &state).ok()?, Vec::new());
    for tangents in columns {
        let own = directional(graph, field, &tangents[field.len()..]).ok()?;
        for (row, own) in rows.iter().zip(own) {
            let pairs = row.iter().map(|&(column, entry)| (entry, tangents[column].1));
            rates.push(graph.dot(pairs.chain([(own, Id::ONE)])));
        }
    }
    Some(rates)
}

/// The products of two numbers that both vary. Each is a convolution in a series.
fn products(graph: &Graph, roots: &[Id]) -> usize {
    let is_product =
        |id: &Id| matches!(graph.node(*id), Node::Mul(a, b) if graph.varies(a) && graph.varies(b));
    graph.cone(roots, |id| graph.varies(id)).into_iter().filter(is_product).count()
}
