//! Gives each component f of the quantities its residual f − f₀.

use crate::differentiate::saturated;
use crate::graph::{ADD_LATENCY, Graph, Id, Input, Map, Node};
use crate::model::{Hold, Model, Residual};

/// How many nested sums f₀ is moved into. The bound keeps the recursion off the graph's depth.
const EARLY_DEPTH: u32 = 4;

pub fn add_residuals(model: &mut Model) -> syn::Result<()> {
    let graph = &mut model.graph;
    for quantity in &mut model.quantities {
        quantity.components = saturated(graph, &quantity.components);
    }
    let values = model.quantities.iter().flat_map(|q| &q.components);
    let roots: Vec<Id> = values.chain(&model.dynamics).copied().collect();
    model.differentiates_table |=
        graph.reads_table(&roots[..roots.len() - model.dynamics.len()], &[]);
    let uses = graph.use_counts(&graph.cone(&roots, |id| graph.varies(id)), &roots);
    let mut residuals = Map::default();
    for (index, quantity) in model.quantities.iter().enumerate() {
        for (component, &value) in quantity.components.iter().enumerate() {
            let negate = value.is_negated();
            let declared = match &quantity.hold {
                Hold::Start | Hold::Tracked(_) => None,
                Hold::Zero => Some(Id::ZERO),
                Hold::Target(targets) => Some(targets[component].negated_if(negate)),
            };
            let residual = residuals.entry((value.unsigned(), declared));
            let residual = residual.or_insert_with(|| {
                let target = match quantity.hold {
                    Hold::Zero => Id::ZERO,
                    _ => graph.input(Input::Target(model.residuals.len() as u32)),
                };
                let residual = |depth| subtract(graph, &uses, value, target, depth);
                [0, EARLY_DEPTH].map(residual).map(|id| id.negated_if(negate))
            });
            let [exact, early] = residual.map(|id| id.negated_if(negate));
            model.residuals.push(Residual { quantity: index, value, exact, early });
        }
    }
    Ok(())
}

/// value − target, with the target taken from the term that is ready first, among those at most
/// `depth` sums down. Sums that have other uses are left whole.
fn subtract(graph: &mut Graph, uses: &[u32], value: Id, target: Id, depth: u32) -> Id {
    match graph.node(value) {
        Node::Add(a, b) if depth > 0 && uses[value.index()] == 1 => {
            let mut terms = [a, b].map(|term| term.negated_if(value.is_negated()));
            // A product fuses with the sum, so the other term has to be ready before it.
            terms.sort_by_key(|&x| {
                graph.depth(x) + 2 * ADD_LATENCY * u32::from(matches!(graph.node(x), Node::Mul(..)))
            });
            let first = subtract(graph, uses, terms[0], target, depth - 1);
            graph.add(first, terms[1])
        }
        _ => graph.sub(value, target),
    }
}
