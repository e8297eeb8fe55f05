//! Gives each tracked quantity f a target that moves with it.
//!
//! A further component z of the state has the rate J X + ∂f/∂t, which makes f − z an integral like any
//! other. It starts at zero, so it has all its digits for the change.

use std::collections::BTreeSet;

use crate::algebra::cancel;
use crate::differentiate::{along, jacobian, saturated};
use crate::graph::{Binary, Graph, Id, Input, Lookup, Map, Node, Unary};
use crate::model::{Hold, Model};

/// Counts are taken modulo this, and weighted by less, so that their sum is exact in `f32` too.
const MODULUS: usize = 251;

pub fn add_targets(model: &mut Model) -> syn::Result<()> {
    let is_tracked = |index: &usize| matches!(model.quantities[*index].hold, Hold::Tracked(_));
    let tracked: Vec<usize> = (0..model.quantities.len()).filter(is_tracked).collect();
    let values: Vec<Id> =
        tracked.iter().flat_map(|&i| model.quantities[i].components.clone()).collect();
    let branch = branch(&mut model.graph, &values);
    // The quantity, the component, and the target.
    let mut moving = Vec::new();
    for index in tracked {
        let (quantity, before) = (&mut model.quantities[index], moving.len());
        let (name, components) = (quantity.name.clone(), quantity.components.clone());
        let rates = match std::mem::replace(&mut quantity.hold, Hold::Start) {
            Hold::Tracked(Some(rates)) => rates,
            _ => {
                rates(model, &components).map_err(|external| model.opaque("tracking", external))?
            }
        };
        for (component, (rate, value)) in rates.into_iter().zip(components).enumerate() {
            if rate != Id::ZERO || branch != Id::ZERO && model.graph.varies(value) {
                moving.push((index, component, model.append(rate)));
            }
        }
        let count = moving.len() - before;
        model.auxiliary.fields.extend((count > 0).then(|| (format!("target of {name}"), count)));
    }
    model.auxiliary.targets = moving.len();

    let mut is_unchanged = Id::ONE;
    if branch != Id::ZERO {
        let last = model.append(Id::ZERO);
        is_unchanged = model.graph.binary(Binary::Equal, branch, last);
        model.auxiliary.branches = 1;
        model.auxiliary.fields.push(("branch of the tracked quantities".into(), 1));
        model.auxiliary.jumps.push((model.dynamics.len() - 1, branch));
    }
    for (place, (index, component, target)) in (model.declared()..).zip(moving) {
        let row = component
            + model.quantities[..index].iter().map(|one| one.components.len()).sum::<usize>();
        let (graph, value) = (&mut model.graph, &mut model.quantities[index].components[component]);
        // Beyond a change of branch the quantity counts as met, until the target has followed its jump.
        let start = graph.input(Input::Target(row as u32));
        let [integral, change] = [target, start].map(|other| graph.sub(*value, other));
        *value = graph.select(is_unchanged, integral, start);
        if branch != Id::ZERO {
            model.auxiliary.jumps.push((place, graph.select(is_unchanged, target, change)));
        }
    }
    Ok(())
}

/// J X + ∂f/∂t. What the dynamics conserve cancels here, for its rounding would be the target's error.
fn rates(model: &mut Model, values: &[Id]) -> Result<Vec<Id>, usize> {
    let (namesakes, graph) = (namesakes(model), &mut model.graph);
    let values = saturated(graph, values);
    let (inputs, rates): (Vec<Input>, Vec<Id>) = along(&model.dynamics).into_iter().unzip();
    let rows = jacobian(graph, &values, &inputs)?;
    let rate = |row: Vec<(usize, Id)>| {
        let sum = graph.dot(row.into_iter().map(|(column, entry)| (entry, rates[column])));
        cancel(graph, sum, &namesakes)
    };
    Ok(rows.into_iter().map(rate).collect())
}

/// For each number of the parameters, the first of the same name. Each function has parameters of its own for
/// the constants that it names, since only the compiler knows whether they are the same. If they are not, and
/// a cancellation has relied on it, the runtime's check of conservation says so.
fn namesakes(model: &Model) -> Vec<u32> {
    let (mut firsts, mut namesakes) = (Map::default(), Vec::new());
    for parameter in &model.parameters {
        let name =
            parameter.name.rsplit("::").next().filter(|name| name.starts_with(char::is_uppercase));
        let own = namesakes.len() as u32;
        let first = name.map_or(own, |name| *firsts.entry((name, parameter.len)).or_insert(own));
        namesakes.extend(first..first + parameter.len as u32);
    }
    namesakes
}

/// A whole number that changes wherever one of `values` may jump; zero if none can.
fn branch(graph: &mut Graph, values: &[Id]) -> Id {
    use {Binary::*, Unary::*};
    let is_lookup = |graph: &Graph, id| matches!(graph.node(id), Node::Lookup(..));
    // A table's row changes at each knot, but only steps jump there.
    let mut cone = graph.cone(values, |id| graph.varies(id) && !is_lookup(graph, id));
    for id in cone.clone() {
        graph.each_operand(graph.node(id), |a| cone.extend(is_lookup(graph, a).then_some(a)));
    }
    let mut counts = BTreeSet::new();
    for id in cone {
        let count = match graph.node(id) {
            Node::Select(condition, ..) => condition,
            Node::Binary(Less | LessEqual | Equal, ..) => id,
            Node::Lookup(table, _, row) => graph.look_up(table, Lookup::Branch, row),
            Node::Unary(Signum, a) | Node::Binary(Copysign, _, a) => {
                graph.binary(Copysign, Id::ONE, a)
            }
            Node::Unary(Floor | Ceil | Round | Trunc, _) => wrapped(graph, id),
            Node::Binary(Rem, a, b) => {
                let multiple = graph.sub(a, id);
                let turns = graph.div(multiple, b);
                let turns = graph.unary(Round, turns);
                wrapped(graph, turns)
            }
            Node::Binary(Atan2, y, x) => {
                let (side, is_left) =
                    (graph.binary(Copysign, Id::ONE, y), graph.binary(Less, x, Id::ZERO));
                graph.select(is_left, side, Id::ZERO)
            }
            _ => continue,
        };
        counts.extend(graph.varies(count).then_some(count));
    }
    // Powers of three, so that changes which come together do not cancel.
    let weights = std::iter::successors(Some(1), |weight| Some(3 * weight % MODULUS));
    let pairs: Vec<_> =
        counts.into_iter().zip(weights).map(|(a, w)| (a, graph.constant(w as f64))).collect();
    graph.dot(pairs)
}

/// A count modulo `MODULUS`. In a branch that is not taken it may have no value, and is then zero.
fn wrapped(graph: &mut Graph, count: Id) -> Id {
    let modulus = graph.constant(MODULUS as f64);
    let rest = graph.binary(Binary::Rem, count, modulus);
    let is_number = graph.binary(Binary::Equal, rest, rest);
    graph.select(is_number, rest, Id::ZERO)
}
