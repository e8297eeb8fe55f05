//! The components of the quantities, and their distances from their targets.

use crate::graph::{Graph, Id, Input, Map, Node};
use crate::lowered::{Hold, Lowered};

/// One component of the quantities.
pub struct Row {
    /// The index of its quantity.
    pub quantity: usize,
    /// f.
    pub value: Id,
    /// f − f₀. Rows that say the same, like the two halves of RᵀR − I, share the node.
    pub residual: Id,
    /// The same up to rounding, and ready sooner: f₀ is taken from the first term of f.
    pub prompt_residual: Id,
}

pub fn rows(system: &mut Lowered) -> Vec<Row> {
    let graph = &mut system.graph;
    let values = system.quantities.iter().flat_map(|q| &q.components);
    let roots: Vec<Id> = values.chain(&system.dynamics).copied().collect();
    let uses = graph.use_counts(&graph.cone(&roots, |id| graph.varies(id)), &roots);
    let mut rows = Vec::new();
    let mut residuals = Map::default();
    for (index, quantity) in system.quantities.iter().enumerate() {
        for (component, &value) in quantity.components.iter().enumerate() {
            let negate = value.is_negated();
            let declared = match &quantity.hold {
                Hold::Start => None,
                Hold::Zero => Some(Id::ZERO),
                Hold::Target(targets) => Some(targets[component].negated_if(negate)),
            };
            let residual = residuals.entry((value.unsigned(), declared));
            let residual = residual.or_insert_with(|| {
                let target = match quantity.hold {
                    Hold::Zero => Id::ZERO,
                    _ => graph.input(Input::Target(rows.len() as u32)),
                };
                [0, 4].map(|depth| subtract(graph, &uses, value, target, depth).negated_if(negate))
            });
            let [residual, prompt_residual] = residual.map(|id| id.negated_if(negate));
            rows.push(Row { quantity: index, value, residual, prompt_residual });
        }
    }
    rows
}

/// value − target, with the target taken from the term that is ready first, among those at most
/// `depth` sums down. Sums that have other uses are left whole.
fn subtract(graph: &mut Graph, uses: &[u32], value: Id, target: Id, depth: u32) -> Id {
    match graph.node(value) {
        Node::Add(a, b) if depth > 0 && uses[value.index()] == 1 => {
            let mut terms = [a, b].map(|term| term.negated_if(value.is_negated()));
            // A product fuses with the sum, so the other term has to be ready before it.
            terms.sort_by_key(|&x| {
                graph.depth(x) + 6 * u32::from(matches!(graph.node(x), Node::Mul(..)))
            });
            let first = subtract(graph, uses, terms[0], target, depth - 1);
            graph.add(first, terms[1])
        }
        _ => graph.sub(value, target),
    }
}
