//! Derives a mechanism's accelerations a, and the forces λ of its constraints c = A v + b = 0.
//!
//! With p = ∂L/∂v and M = ∂p/∂v, and with a dot for the rate that a quantity would have if a were zero,
//!
//! ```text
//! M a − Aᵀλ = Q + ∂L/∂q − ṗ,    A a = −ċ.
//! ```

use crate::algebra::{Symmetric, Triangle, cancel};
use crate::differentiate::{along, directional, gradient, jacobian};
use crate::graph::{Binary, Graph, Id, Input, Node, Unary};
use crate::limits;
use crate::model::{Hold, Mechanism, Model};

use super::redundancy::{Trial, in_loops, trials};
use super::switches::decides;

/// A pivot of M that is within this many roundings of its diagonal entry is what is left of a zero.
const SINGULAR: f64 = 64.0;

type Rows = Vec<Vec<(usize, Id)>>;

/// The terms of the equations. Columns count through the freedoms.
struct Equations {
    momenta: Vec<Id>,
    mass: Rows,
    forces: Vec<Id>,
    gradients: Rows,
    /// ċ.
    drifts: Vec<Id>,
    /// The rate of L through the time and through fields that are no part of the mechanism.
    explicit: Id,
}

pub fn add_accelerations(model: &mut Model) -> syn::Result<()> {
    let Some(mechanism) = model.mechanism.take() else { return Ok(()) };
    refuse_circles(model, &mechanism)?;
    let equations = Equations::new(&mut model.graph, &mechanism, &model.dynamics)
        .map_err(|external| model.opaque("a mechanism", external))?;
    check_constraints(&mut model.graph, &mechanism, &equations.gradients)?;
    let looped = in_loops(&equations.gradients);
    let trials = trials(&mut model.graph, &mechanism, &equations.gradients, &looped)
        .map_err(|external| model.opaque("a mechanism", external))?;
    let unknowns = equations.solve(model, &mechanism, &trials);
    let unknowns =
        unknowns.ok_or_else(|| syn::Error::new(mechanism.span, limits::NODES.refusal()))?;
    let (graph, (accelerations, opposites)) =
        (&mut model.graph, unknowns.split_at(mechanism.freedoms.len()));

    for (freedom, &acceleration) in mechanism.freedoms.iter().zip(accelerations) {
        model.dynamics[freedom.velocity as usize] = acceleration;
    }
    for output in &mut model.outputs {
        output.components =
            graph.rewrite(&output.components, |graph, id, _| match graph.node(id) {
                Node::Input(Input::Multiplier(k)) => Some(-opposites[k as usize]),
                _ => None,
            });
    }
    if let Some(energy) = mechanism.energy {
        let power = power(graph, &mechanism, opposites, equations.explicit);
        // A Lagrangian that is switched at some time has an energy that jumps there.
        if power != Id::ZERO || graph.uses_time(mechanism.lagrangian) {
            model.quantities[energy].hold = Hold::Tracked(Some(vec![power]));
        }
    }
    model.continuous = continuous(graph, &mechanism, &equations.momenta);
    model.has_loop = !looped.is_empty();
    model.auxiliary.is_mechanism = true;
    model.differentiates_table |= !model.tables.is_empty();
    Ok(())
}

/// The momenta and the constraints, if they have switches. L too, unless something other than the motion switches
/// it: a step in a potential stops or refracts the motion, but one that is turned on at some time does not.
fn continuous(graph: &mut Graph, mechanism: &Mechanism, momenta: &[Id]) -> Vec<Id> {
    let own = mechanism.freedoms.iter().flat_map(|one| [one.coordinate, one.velocity]);
    let own: Vec<Id> = own.map(|i| graph.input(Input::State(i))).collect();
    let switches = |root: Id| {
        let cone = graph.cone(&[root], |id| graph.varies(id));
        cone.into_iter().filter(|&id| graph.varies(id) && decides(graph, id))
    };
    let follows_motion = |id: Id| graph.cone(&[id], |_| true).iter().any(|id| own.contains(id));
    let is_own = switches(mechanism.lagrangian).all(follows_motion);
    let constraints = mechanism.constraints.iter().flat_map(|one| [Some(one.value), one.holonomic]);
    let all = constraints.chain([is_own.then_some(mechanism.lagrangian)]).flatten();
    all.chain(momenta.iter().copied()).filter(|&id| switches(id).next().is_some()).collect()
}

/// The forces of the constraints follow from all the rest, so only outputs may use them.
fn refuse_circles(model: &Model, mechanism: &Mechanism) -> syn::Result<()> {
    let mut roots: Vec<Id> = mechanism.roots().collect();
    roots.extend(model.quantities.iter().flat_map(|one| &one.components).chain(&model.dynamics));
    roots.extend(model.metric.iter().flatten().map(|entry| entry.2));
    for id in model.graph.cone(&roots, |_| true) {
        if let Node::Input(Input::Multiplier(k)) = model.graph.node(id) {
            let name = &mechanism.constraints[k as usize].name;
            let message = format!(
                "`{name}_force` follows from the dynamics, so only an `#[output]` can use it"
            );
            return Err(syn::Error::new(name.span(), message));
        }
    }
    Ok(())
}

fn check_constraints(
    graph: &mut Graph,
    mechanism: &Mechanism,
    gradients: &Rows,
) -> syn::Result<()> {
    let velocities: Vec<Id> =
        mechanism.freedoms.iter().map(|one| graph.input(Input::State(one.velocity))).collect();
    let rows: Vec<_> = mechanism.constraints.iter().zip(gradients).collect();
    for rows in rows.chunk_by(|a, b| a.0.name == b.0.name) {
        let entries: Vec<Id> = rows.iter().flat_map(|row| row.1).map(|entry| entry.1).collect();
        let (name, cone) = (&rows[0].0.name, graph.cone(&entries, |_| true));
        let problem = if velocities.iter().any(|velocity| cone.binary_search(velocity).is_ok()) {
            "is not linear in the velocities, so d'Alembert's principle gives no force for it"
        } else if !entries.is_empty() {
            continue;
        } else if rows[0].0.holonomic.is_some() {
            "depends on no coordinate, so no force can hold it"
        } else {
            "depends on no velocity; declare it `#[holonomic]`"
        };
        return Err(syn::Error::new(name.span(), format!("the constraint `{name}` {problem}")));
    }
    Ok(())
}

/// The rate of the energy where the constraints hold: Q·v − λ·b, less the `explicit` rate of L.
fn power(graph: &mut Graph, mechanism: &Mechanism, opposites: &[Id], explicit: Id) -> Id {
    let velocities: Vec<Id> =
        mechanism.freedoms.iter().map(|one| graph.input(Input::State(one.velocity))).collect();
    let values: Vec<Id> = mechanism.constraints.iter().map(|one| one.value).collect();
    let at_rest = graph.rewrite(&values, |_, id, _| velocities.contains(&id).then_some(Id::ZERO));
    let applied = mechanism.freedoms.iter().map(|one| one.force).zip(velocities);
    graph.dot(applied.chain(opposites.iter().copied().zip(at_rest)).chain([(-explicit, Id::ONE)]))
}

impl Equations {
    /// `rates` is zero for the velocities.
    fn new(graph: &mut Graph, mechanism: &Mechanism, rates: &[Id]) -> Result<Equations, usize> {
        let Mechanism { lagrangian, freedoms, constraints, .. } = mechanism;
        let velocities: Vec<Input> =
            freedoms.iter().map(|one| Input::State(one.velocity)).collect();
        let coordinates: Vec<Input> =
            freedoms.iter().map(|one| Input::State(one.coordinate)).collect();
        let slopes = gradient(graph, *lagrangian, &[&velocities[..], &coordinates].concat())?;
        let (momenta, pulls) = slopes.split_at(freedoms.len());
        let mut tangents = along(rates);
        let changes = directional(graph, momenta, &tangents)?;
        let force = |i: usize| {
            let inertial = graph.sub(pulls[i], changes[i]);
            let inertial = cancel(graph, inertial, &[]);
            graph.add(inertial, freedoms[i].force)
        };
        let forces = (0..freedoms.len()).map(force).collect();
        let values: Vec<Id> = constraints.iter().map(|one| one.value).collect();
        let drifts = directional(graph, &values, &tangents)?;
        tangents.retain(|(input, _)| !coordinates.contains(input));
        Ok(Equations {
            mass: jacobian(graph, momenta, &velocities)?,
            gradients: jacobian(graph, &values, &velocities)?,
            explicit: directional(graph, &[*lagrangian], &tangents)?[0],
            momenta: momenta.to_vec(),
            forces,
            drifts,
        })
    }

    /// a and then −λ, unless that takes too many operations. A constraint that says nothing which the others
    /// do not gets no force.
    fn solve(&self, model: &mut Model, mechanism: &Mechanism, trials: &[Trial]) -> Option<Vec<Id>> {
        let (graph, n, m) = (&mut model.graph, self.forces.len(), self.drifts.len());
        let len = n + trials.len();
        let mut matrix: Triangle = (0..len).map(|row| ((row, row), Vec::new())).collect();
        let gradients = trials.iter().map(|trial| &self.gradients[trial.constraint]);
        for (row, entries) in self.mass.iter().chain(gradients).enumerate() {
            for &(column, entry) in entries.iter().filter(|entry| entry.0 <= row) {
                matrix.insert((column, row), vec![cancel(graph, entry, &[])]);
            }
        }
        let right = self
            .forces
            .iter()
            .copied()
            .chain(trials.iter().map(|trial| -self.drifts[trial.constraint]));
        let mut system =
            Symmetric::new(matrix, right.map(|side| vec![side]).collect(), limits::NODES.most / 2);

        let epsilon = graph.precision().pick(f32::EPSILON, f64::EPSILON);
        let masses: Vec<Id> = (0..n).map(|row| system.diagonal(graph, row)).collect();
        let (mut is_regular, massless) = (Id::ONE, &mut model.massless);
        system.eliminate(graph, 0..n, |graph, row, pivot| {
            let [is_sound, is_firm] = [SINGULAR * epsilon, epsilon.sqrt()].map(|share| {
                let share = graph.constant(share);
                exceeds(graph, pivot, share, masses[row])
            });
            // A pivot that is a whole entry is exactly zero, which the division shows.
            if pivot != masses[row] || pivot == Id::ZERO {
                is_regular = graph.and(is_regular, is_sound);
            }
            let component = graph.constant(f64::from(mechanism.freedoms[row].velocity + 1));
            let own = graph.select(is_firm, Id::ZERO, component);
            *massless = graph.select(*massless, *massless, own);
            graph.power(pivot, -1.0)
        })?;
        let alone: Vec<Id> = (n..len).map(|row| system.diagonal(graph, row)).collect();
        let mut is_taken = vec![Id::ZERO; m];
        for round in [n..n + m, n + m..len] {
            system.eliminate(graph, round, |graph, row, pivot| {
                let Trial { constraint, least } = trials[row - n];
                let is_needed = exceeds(graph, pivot, least, alone[row - n]);
                let is_needed = graph.select(is_taken[constraint], Id::ZERO, is_needed);
                is_taken[constraint] = graph.unary(Unary::Frozen, is_needed);
                let divisor = graph.select(is_taken[constraint], pivot, Id::ONE);
                graph.div(is_taken[constraint], divisor)
            })?;
        }

        let (mut unknowns, undefined) = (system.solution(graph), graph.constant(f64::NAN));
        for (trial, late) in trials[m..].iter().zip(unknowns.split_off(n + m)) {
            unknowns[n + trial.constraint] = graph.add(unknowns[n + trial.constraint], late);
        }
        let flaw = graph.select(is_regular, Id::ZERO, undefined);
        unknowns[0] = graph.add(unknowns[0], flaw);
        Some(unknowns)
    }
}

/// The condition |a| > share · |b|, which is no switch.
fn exceeds(graph: &mut Graph, a: Id, share: Id, b: Id) -> Id {
    let [a, b] = [a, b].map(|x| graph.unary(Unary::Abs, x));
    let bound = graph.mul(share, b);
    let holds = graph.binary(Binary::Less, bound, a);
    graph.unary(Unary::Frozen, holds)
}
