//! The cheapest of several ways to compute a field's series.

use super::instructions::Instructions;
use super::lower::lower;
use super::packing::{Packing, STRATEGIES};
use super::{monomials, recurrence, smoothness};
use crate::graph::{Graph, Id, Table};

/// Recurrences with more operations than this would take too long to compile.
const MOST_OPERATIONS: usize = 20_000;

/// With more coefficients than this only one packing is tried, to keep the macro quick.
const MOST_FOR_A_CHOICE: usize = 1200;

pub struct Series {
    /// Whether the series exists wherever the field is finite, and no vector's length is zero.
    pub analytic: bool,
    pub convolutions: usize,
    /// The field, in the form whose nodes are saved.
    pub rates: Vec<Id>,
    /// The weights, which order zero computes.
    pub saved: Vec<Id>,
    /// One order, with a value to a register.
    pub single: Instructions,
    /// The same operations on each value, with several to a register.
    pub packed: Instructions,
}

/// The recurrences of a field, or why it has none. `externals` holds their names.
pub fn expand(graph: &mut Graph, field: &[Id], externals: &[&str]) -> Result<Series, String> {
    let too_large = || format!("its recurrences would have more than {MOST_OPERATIONS} operations");
    let analytic = smoothness::is_analytic(graph, field, externals)?;
    // A node takes at least one operation at order zero, and one at the others.
    let nodes = graph.cone(field, |id| graph.varies(id)).len();
    if 2 * nodes > MOST_OPERATIONS {
        return Err(too_large());
    }
    let mut forms = [false, true]
        .map(|through_shared| monomials::normalise(graph, field, through_shared))
        .to_vec();
    forms.dedup();
    let maps = forms.into_iter().map(|rates| (recurrence::expand(graph, &rates), rates));
    let (map, rates) =
        maps.min_by_key(|(map, _)| map.convolutions()).expect("there is at least one form");
    if map.additions() + nodes > MOST_OPERATIONS {
        return Err(too_large());
    }
    let choices = if map.coefficients.len() > MOST_FOR_A_CHOICE { 1 } else { STRATEGIES.len() };
    let candidates = Packing::candidates(&map, &STRATEGIES[..choices]).into_iter().map(|packing| {
        let mut saved = Table::default();
        (lower(&packing, &mut saved), packing, saved)
    });
    let (packed, packing, mut saved) =
        candidates.min_by_key(|(packed, ..)| packed.cost()).expect("there is a strategy");
    let single = lower(&Packing::single(packing.map), &mut saved);
    let convolutions = map.convolutions();
    Ok(Series { analytic, convolutions, rates, saved: saved.values, single, packed })
}
