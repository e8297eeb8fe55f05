//! Reads a Lagrangian with its forces and constraints, and names what they bring: the energy, the rates of
//! the holonomic constraints, and the force of each constraint.

use proc_macro2::Ident;
use quote::format_ident;
use syn::Expr;
use syn::spanned::Spanned;

use super::attribute::{attempt, components_of};
use super::definition::{Constraint, Freedom, Hold, Mechanism, Output, Quantity};
use super::fields::State;
use super::outputs::output;
use super::quantities::{Held, fully_concrete};
use crate::algebra::Kind;
use crate::differentiate::{along, directional, gradient};
use crate::graph::{Id, Input};
use crate::interpret::{
    Context, Meaning, Outcome, Shape, Stop, Value, flatten, global_value, mistake,
    needs_derivative, suggestion,
};
use crate::parse::{Attributes, Entry, Role, name_text, peel};

const ENERGY: &str = "energy";

/// What is known before the rates are, which may use the energy.
pub struct Lagrangian<'a> {
    source: &'a Expr,
    /// The place of each coordinate among the state fields, and that of its velocity.
    pairs: Vec<(usize, usize)>,
    /// L and the energy, unless there is a mistake in them.
    values: Option<[Id; 2]>,
    /// The force of each constraint, in terms of `Input::Multiplier`.
    pub forces: Vec<Output>,
}

impl Lagrangian<'_> {
    pub fn is_velocity(&self, field: usize) -> bool {
        self.pairs.iter().any(|pair| pair.1 == field)
    }
}

fn has_force(role: Role) -> bool {
    matches!(role, Role::Holonomic | Role::Nonholonomic)
}

/// `globals` has the index of each declared quantity's name.
pub fn read_lagrangian<'a>(
    cx: &mut Context<'a>,
    attributes: &'a Attributes,
    states: &[State<'a>],
    globals: &[usize],
) -> Option<Lagrangian<'a>> {
    let constraints =
        attributes.quantities.iter().zip(globals).filter(|(one, _)| has_force(one.role));
    let Some(source) = &attributes.lagrangian else {
        let orphan = attributes.forces.iter().chain(constraints.map(|(one, _)| &one.entry)).next();
        if let (Some(Entry { name, .. }), false) = (orphan, cx.errors.is_incomplete) {
            let message = "forces, and constraints that exert them, act on a `#[lagrangian(..)]`; without \
                           one, write the forces in `#[dynamics]` and use `#[constraint]`";
            cx.errors.report(name, message);
            cx.errors.is_incomplete = true;
        }
        return None;
    };
    let pairs = pairs(cx, attributes, states);
    let energy = cx.names.add_global(ENERGY.into(), Meaning::InProgress);
    let constraints: Vec<_> = constraints
        .map(|(one, &global)| {
            let name = format_ident!("{}_force", one.entry.name, span = one.entry.name.span());
            (cx.names.add_global(name.to_string(), Meaning::InProgress), name, &one.entry, global)
        })
        .collect();

    let values = attempt(cx, source, |cx| {
        let lagrangian =
            components_of(cx, source, &Shape::Number, "the Lagrangian", |_| Ok(()))?[0];
        if pairs.is_empty() && !cx.errors.is_incomplete {
            mistake!(
                "a Lagrangian gives the rates of velocities, but there is none; a velocity is a state field \
                 with no rate of its own that is the rate of another, as `v` is in `#[dynamics(x = v)]`"
            );
        }
        let velocities: Vec<Id> =
            pairs.iter().flat_map(|pair| states[pair.1].components.clone()).collect();
        let components: Vec<Input> =
            pairs.iter().flat_map(|pair| components(states, pair.1)).map(Input::State).collect();
        let momenta = gradient(cx.graph.graph_mut(), lagrangian, &components);
        let momenta = derived(cx, "the Lagrangian", momenta)?;
        let graph = cx.graph.graph_mut();
        let twice = graph.dot(velocities.into_iter().zip(momenta));
        Ok([lagrangian, graph.sub(twice, lagrangian)])
    });
    cx.names.globals[energy].1 =
        Meaning::Known(values.map_or(Value::Poison, |values| values[1].into()), Id::ZERO);

    let (mut forces, mut count) = (Vec::new(), 0);
    for (own, name, entry, global) in constraints {
        let force = attempt(cx, &entry.name, |cx| {
            if attributes.outputs.iter().any(|output| output.name == name) {
                mistake!("this constraint brings the output `{name}`; give yours another name");
            }
            let value = global_value(cx, global).and_then(|value| fully_concrete(cx, &value))?;
            let len = flatten(cx, &value)?.len() as u32;
            let inputs: Vec<Id> =
                (count..count + len).map(|k| cx.graph.input(Input::Multiplier(k))).collect();
            count += len;
            let force = value.with_numbers(&mut &inputs[..]);
            forces.push(output(cx, &name, &force)?);
            Ok(force)
        });
        cx.names.globals[own].1 = Meaning::Known(force.unwrap_or(Value::Poison), Id::ZERO);
    }
    Some(Lagrangian { source, pairs, values, forces })
}

/// The fields without a rate that are the whole rate of another.
fn pairs(cx: &mut Context, attributes: &Attributes, states: &[State]) -> Vec<(usize, usize)> {
    let place = |name: &Ident| {
        states.iter().position(|state| name_text(&state.field.name) == name_text(name))
    };
    let has_rate =
        |field| attributes.dynamics.iter().any(|entry| place(&entry.name) == Some(field));
    let mut pairs: Vec<(usize, usize)> = Vec::new();
    for entry in &attributes.dynamics {
        let Expr::Path(path) = peel(&entry.value) else { continue };
        let velocity = path.path.get_ident().and_then(place).filter(|&field| !has_rate(field));
        let Some((coordinate, velocity)) = place(&entry.name).zip(velocity) else { continue };
        let shape = &states[coordinate].shape;
        if pairs.iter().any(|pair| pair.1 == velocity) {
            cx.errors.report(&entry.value, "this is the velocity of another coordinate already");
        } else if matches!(
            shape.layers().1,
            Shape::Matrix(Kind::UnitQuaternion | Kind::Rotation, ..)
        ) {
            let message = "a coordinate must be free; use a `Quaternion` or a matrix with a `#[holonomic]` constraint";
            cx.errors.report(&entry.name, message);
        }
        pairs.push((coordinate, velocity));
    }
    pairs
}

/// The places of a field's components in the state.
fn components(states: &[State], field: usize) -> std::ops::Range<u32> {
    let first: usize = states[..field].iter().map(|state| state.components.len()).sum();
    first as u32..(first + states[field].components.len()) as u32
}

fn derived<T>(cx: &Context, what: &str, outcome: Result<T, usize>) -> Outcome<T> {
    outcome.map_err(|index| {
        Stop::Mistake(format!("{what} {}", needs_derivative(&cx.foreign.externals[index])))
    })
}

/// Adds the quantities that the mechanism brings to `held`, which begins with the declared ones.
pub fn build_mechanism<'a>(
    cx: &mut Context<'a>,
    (attributes, lagrangian): (&'a Attributes, &Lagrangian<'a>),
    (states, dynamics): (&[State<'a>], &[Id]),
    held: &mut Vec<Held<'a>>,
) -> Option<Mechanism> {
    let freedoms = build_freedoms(cx, attributes, lagrangian, states);
    let velocities: Vec<_> =
        freedoms.iter().map(|one| (Input::State(one.velocity), Id::ONE)).collect();
    let mut constraints = Vec::new();
    for (index, declared) in
        attributes.quantities.iter().enumerate().filter(|(_, one)| has_force(one.role))
    {
        let (name, Some((shape, quantity))) = (&declared.entry.name, &held[index].built) else {
            continue;
        };
        let constraint = |value, holonomic| Constraint { name: name.clone(), value, holonomic };
        if declared.role == Role::Nonholonomic {
            constraints.extend(quantity.components.iter().map(|&value| constraint(value, None)));
            continue;
        }
        let rate = format_ident!("{name}_rate", span = name.span());
        let built = attempt(cx, &declared.entry.value, |cx| {
            let cone = cx.graph.cone(&quantity.components, |_| true);
            if velocities.iter().any(|&(velocity, _)| cone.contains(&cx.graph.input(velocity))) {
                mistake!(
                    "the holonomic constraint `{name}` depends on a velocity; declare it `#[nonholonomic]`"
                );
            } else if held.iter().any(|other| other.name == rate) {
                mistake!("this constraint brings the quantity `{rate}`; give yours another name");
            }
            let rates = directional(cx.graph.graph_mut(), &quantity.components, &along(dynamics));
            let components = derived(cx, "a constraint", rates)?;
            constraints.extend(
                components.iter().zip(&quantity.components).map(|(&c, &g)| constraint(c, Some(g))),
            );
            let value = shape.with_numbers(&mut &components[..]);
            Ok((value, Quantity { name: rate.to_string(), components, hold: Hold::Zero }))
        });
        held.push(Held { name: rate, gain: declared.gain.as_ref(), is_implied: true, built });
    }
    let (span, [lagrangian, value]) = (lagrangian.source.span(), lagrangian.values?);
    let energy = held.iter().all(|one| one.name != ENERGY).then(|| {
        let quantity = Quantity { name: ENERGY.into(), components: vec![value], hold: Hold::Start };
        let built = Some((value.into(), quantity));
        held.push(Held { name: Ident::new(ENERGY, span), gain: None, is_implied: true, built });
        held.len() - 1
    });
    Some(Mechanism { lagrangian, span, freedoms, constraints, energy })
}

/// Several forces on one coordinate add up.
fn build_freedoms<'a>(
    cx: &mut Context<'a>,
    attributes: &'a Attributes,
    Lagrangian { pairs, .. }: &Lagrangian<'a>,
    states: &[State<'a>],
) -> Vec<Freedom> {
    let components = |field| components(states, field);
    let all = pairs.iter().flat_map(|&(q, v)| components(q).zip(components(v)));
    let mut freedoms: Vec<_> = all
        .map(|(coordinate, velocity)| Freedom { coordinate, velocity, force: Id::ZERO })
        .collect();
    let names: Vec<_> = pairs
        .iter()
        .map(|&(q, v)| [q, v].map(|field| name_text(&states[field].field.name)))
        .collect();
    for entry in &attributes.forces {
        attempt(cx, &entry.name, |cx| {
            let name = name_text(&entry.name);
            let coordinate = match names.iter().position(|pair| pair.contains(&name)) {
                Some(pair) if names[pair][0] == name => pairs[pair].0,
                Some(pair) => {
                    mistake!("a force acts on a coordinate; write `{} = ..`", names[pair][0])
                }
                None => {
                    let advice = suggestion(&name, names.iter().map(|pair| pair[0].as_str()));
                    mistake!("no coordinate is called `{name}`{}", advice.unwrap_or_default())
                }
            };
            let role = format!("the force on `{name}`");
            let forces =
                components_of(cx, &entry.value, &states[coordinate].shape, &role, |_| Ok(()))?;
            let own =
                freedoms.iter_mut().filter(|one| components(coordinate).contains(&one.coordinate));
            own.zip(forces)
                .for_each(|(one, force)| one.force = cx.graph.graph_mut().add(one.force, force));
            Ok(())
        });
    }
    freedoms
}
