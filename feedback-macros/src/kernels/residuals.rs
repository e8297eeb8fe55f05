//! The components of the quantities, and their distances from their targets.

use crate::graph::{Id, Input, Map};
use crate::lowered::{Hold, Lowered};

/// One component of the quantities.
pub struct Row {
    /// The index of its quantity.
    pub quantity: usize,
    /// f.
    pub value: Id,
    /// f − f₀. Rows that say the same, like the two halves of RᵀR − I, share the node.
    pub residual: Id,
}

pub fn rows(system: &mut Lowered) -> Vec<Row> {
    let graph = &mut system.graph;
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
                graph.sub(value, target).negated_if(negate)
            });
            rows.push(Row {
                quantity: index,
                value,
                residual: residual.negated_if(negate),
            });
        }
    }
    rows
}
