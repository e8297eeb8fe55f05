//! The kernels with which adaptive methods step from switch to switch.

use crate::differentiate::{Derivative, Scaling, Term, value_at};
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
        let rates = fields[0][0].len() as u32;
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
fn rates(graph: &mut Graph, watched: &[Watched], dimension: u32) -> Program {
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
    let column = |input| if input == Input::Time { Some(dimension) } else { Input::state(input) };
    let derivative = Derivative::new(graph, &values, column).expect("the calls have been left out");
    let tangents = derivative.forward(graph, &values, Scaling::Shared, |graph, column| {
        let rate = if column == dimension { Id::ONE } else { graph.input(Input::Tangent(column)) };
        (0, Term::of(graph, rate))
    });
    let mut tangents = tangents.iter();
    let rate = |known: bool| match known.then(|| tangents.next()).flatten() {
        Some(tangent) => value_at(graph, tangent, 0),
        None => graph.constant(f64::NAN),
    };
    let rates: Vec<Id> = known.into_iter().map(rate).collect();
    Program::of(graph, &rates)
}
