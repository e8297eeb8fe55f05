//! The kernels with which adaptive methods step from switch to switch.

use crate::differentiate::{directional, given_tangents};
use crate::graph::{Graph, Id, Input, Node};
use crate::program::Program;
use crate::transform::{Watch, Watched};

/// A kernel is left out where the runtime's default serves.
pub struct Switches {
    pub kinds: Vec<Watch>,
    /// The frozen dynamics, and the frozen field.
    pub dynamics: Option<Program>,
    pub field: Option<Program>,
    /// The watched numbers.
    pub values: Option<Program>,
    /// The rates of the switching functions when the state's rate is `Input::Tangent`.
    pub rates: Option<Program>,
}

impl Switches {
    /// `fields` holds the dynamics and the field, each as it is and frozen.
    pub fn new(graph: &mut Graph, watched: &[Watched], fields: [[&[Id]; 2]; 2]) -> Switches {
        let values: Vec<Id> = watched.iter().map(|one| one.value).collect();
        let rates = fields[0][0].len();
        let rates =
            watched.iter().any(Watched::is_switch).then(|| self::rates(graph, watched, rates));
        let [dynamics, field] =
            fields.map(|[live, frozen]| (live != frozen).then(|| Program::of(graph, frozen)));
        let values = (!values.is_empty()).then(|| Program::of(graph, &values));
        Switches {
            kinds: watched.iter().map(|one| one.kind).collect(),
            dynamics,
            field,
            values,
            rates,
        }
    }
}

/// A function that calls the user's own code has NaN for its rate.
fn rates(graph: &mut Graph, watched: &[Watched], dimension: usize) -> Program {
    let mut values: Vec<Id> =
        watched.iter().map(|one| if one.is_switch() { one.value } else { Id::ZERO }).collect();
    let mut is_opaque = vec![false; graph.len()];
    for id in graph.cone(&values, |id| graph.varies(id)) {
        let mut opaque = matches!(graph.node(id), Node::Call(_));
        graph.each_operand(graph.node(id), |operand| opaque |= is_opaque[operand.index()]);
        is_opaque[id.index()] = opaque;
    }
    let known: Vec<bool> = values.iter().map(|value| !is_opaque[value.index()]).collect();
    values.retain(|value| !is_opaque[value.index()]);
    let mut tangents = given_tangents(graph, dimension);
    tangents.push((Input::Time, Id::ONE));
    let mut rates =
        directional(graph, &values, &tangents).expect("the calls have been left out").into_iter();
    let unknown = graph.constant(f64::NAN);
    let rate = |known: bool| known.then(|| rates.next()).flatten().unwrap_or(unknown);
    let rates: Vec<Id> = known.into_iter().map(rate).collect();
    Program::of(graph, &rates)
}
