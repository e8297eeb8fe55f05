//! The kernels with which adaptive methods step from switch to switch.

use crate::differentiate::{along, directional, given_tangents};
use crate::graph::{Graph, Id, Input, Level, Node};
use crate::program::{Buffer, Program, stores};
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
    let mut values = switching_functions(watched);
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

/// The kernel for `System::variations`, if there are switches and `variables`, or the external in the way.
pub fn variations(
    graph: &mut Graph,
    watched: &[Watched],
    frozen: &[Id],
    variables: &[Input],
) -> Result<Option<Program>, usize> {
    if variables.is_empty() || !watched.iter().any(Watched::is_switch) {
        return Ok(None);
    }
    let values = switching_functions(watched);
    let rates = directional(graph, &values, &along(frozen))?;
    let mut tangents = given_tangents(graph, frozen.len() + variables.len());
    let own = tangents.split_off(frozen.len()).into_iter().zip(variables);
    tangents.extend(
        own.filter(|(_, input)| input.state().is_none())
            .map(|(tangent, &input)| (input, tangent.1)),
    );
    let changes = directional(graph, &[values, rates].concat(), &tangents)?;
    let (values, rates) = changes.split_at(watched.len());
    Ok(Some(Program::new(
        graph,
        [stores(Buffer::Out, values), stores(Buffer::Rates, rates)].concat(),
        Level::Point,
    )))
}

/// Zero stands for a watched number that is no switch.
fn switching_functions(watched: &[Watched]) -> Vec<Id> {
    watched.iter().map(|one| if one.is_switch() { one.value } else { Id::ZERO }).collect()
}
