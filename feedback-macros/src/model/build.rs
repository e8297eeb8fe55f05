//! Takes a declaration's attributes in turn, and gathers them into a model.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::Error;
use syn::spanned::Spanned;

use super::attribute::{attempt, components_of};
use super::definition::{Auxiliary, Mechanism, Model, Potential, StateField};
use super::feedback::{build_metric, build_potential};
use super::fields::{State, by_field, declare_fields, learn_types};
use super::mechanism::{Lagrangian, build_mechanism, read_lagrangian};
use super::outputs::build_outputs;
use super::quantities::build_quantities;
use super::variables::build_variables;
use crate::algebra::Kind;
use crate::graph::{Id, Input, Transcript};
use crate::interpret::{
    Context, Meaning, Outcome, Shape, Value, context, evaluate_entry, global_value, mistake,
};
use crate::parse::{Declaration, Entry, Field, mentions, name_text};

/// The model, unless there are errors, and items that make the compiler check the types that the
/// macro has gone by.
pub fn build(declaration: &Declaration, errors: &mut Vec<Error>) -> Option<(Model, TokenStream)> {
    let mut own = Vec::new();
    let built = build_with(declaration, true, &mut own);
    let has_table =
        |field: &Field| mentions(field.written().to_token_stream(), &|name| name == "Table");
    // What makes no sense of the runtime's `Table` may do so of one of the user's own.
    if !own.is_empty()
        && declaration.fields.iter().any(has_table)
        && let built @ Some(_) =
            build_with(declaration, false, &mut Vec::new()).filter(|_| errors.is_empty())
    {
        return built;
    }
    errors.append(&mut own);
    built.filter(|_| errors.is_empty())
}

fn build_with(
    declaration: &Declaration,
    knows_tables: bool,
    errors: &mut Vec<Error>,
) -> Option<(Model, TokenStream)> {
    let Declaration { outline, fields, attributes } = declaration;
    let mut graph = Transcript::new(outline.precision);
    let cx = &mut context(outline, &mut graph);
    cx.errors.is_incomplete = attributes.is_incomplete || fields.iter().any(|f| f.is_broken);
    cx.types.knows_tables = knows_tables;
    let mut checks = learn_types(cx, fields);
    let states = declare_fields(cx, declaration);
    let defines = declare_defines(cx, declaration);
    cx.names.add_global("t".into(), Meaning::Known(cx.graph.input(Input::Time).into(), Id::ZERO));
    let globals = name_entries(cx, attributes.quantities.iter().map(|quantity| &quantity.entry));
    let lagrangian = read_lagrangian(cx, attributes, &states, &globals);
    let output_globals = name_entries(cx, attributes.outputs.iter());
    for (entry, global) in attributes.defines.iter().zip(defines) {
        attempt(cx, &entry.name, |cx| global_value(cx, global));
    }
    let dynamics = build_rates(cx, declaration, &states, lagrangian.as_ref());
    let mut held = build_quantities(cx, attributes, &states, &globals);
    let mechanism = (lagrangian.as_ref())
        .and_then(|one| build_mechanism(cx, (attributes, one), (&states, &dynamics), &mut held));
    let mut roots = dynamics.clone();
    roots.extend(mechanism.iter().flat_map(Mechanism::roots));
    let variables = build_variables(cx, declaration, &roots);
    let potential = build_potential(cx, attributes, &held).unwrap_or(Potential::Undeclared);
    let metric = build_metric(cx, declaration, &states, &held);
    let mut outputs = build_outputs(cx, &attributes.outputs, &states, &output_globals);
    outputs.extend(lagrangian.into_iter().flat_map(|one| one.forces));
    errors.append(&mut cx.errors.list);
    if !errors.is_empty() || cx.errors.is_incomplete {
        return None;
    }
    checks.extend(std::mem::take(&mut cx.functions.checks).into_values());
    let model = Model {
        fields: states
            .iter()
            .map(|state| StateField::of(&state.field.name, &state.shape))
            .collect(),
        parameters: std::mem::take(&mut cx.foreign.parameters),
        externals: std::mem::take(&mut cx.foreign.externals),
        tables: std::mem::take(&mut cx.foreign.tables),
        differentiates_table: cx.foreign.differentiates_table,
        dynamics,
        mechanism,
        massless: Id::ZERO,
        continuous: Vec::new(),
        has_loop: false,
        variables,
        auxiliary: Auxiliary::default(),
        outputs,
        quantities: held.into_iter().filter_map(|held| Some(held.built?.1)).collect(),
        residuals: Vec::new(),
        potential,
        metric,
        graph: graph.into_graph(),
    };
    Some((model, checks))
}

fn declare_defines<'a>(cx: &mut Context<'a>, declaration: &'a Declaration) -> Vec<usize> {
    let defines = &declaration.attributes.defines;
    for define in defines {
        let name = name_text(&define.name);
        if declaration.fields.iter().any(|field| name_text(&field.name) == name) {
            cx.errors.report(&define.name, format!("`{name}` is already a field"));
        }
    }
    name_entries(cx, defines.iter())
}

/// Makes entries visible by name, and gives the index of each.
fn name_entries<'a>(cx: &mut Context<'a>, entries: impl Iterator<Item = &'a Entry>) -> Vec<usize> {
    let mut seen = std::collections::HashSet::new();
    let add = |entry: &'a Entry| {
        let name = name_text(&entry.name);
        if !seen.insert(name.clone()) {
            cx.errors.report(&entry.name, format!("`{name}` is declared twice"));
        }
        cx.names.add_global(name, Meaning::Entry(entry))
    };
    entries.map(add).collect()
}

fn build_rates<'a>(
    cx: &mut Context<'a>,
    declaration: &'a Declaration,
    states: &[State],
    lagrangian: Option<&Lagrangian>,
) -> Vec<Id> {
    let (entries, all_found) =
        by_field(cx, declaration, &declaration.attributes.dynamics, states, "rate");
    let mut rates = Vec::new();
    for (index, (state, entry)) in states.iter().zip(entries).enumerate() {
        let name = &state.field.name;
        let Some(entry) = entry else {
            rates.extend(vec![Id::ZERO; state.components.len()]);
            if all_found
                && !cx.errors.is_incomplete
                && !lagrangian.is_some_and(|one| one.is_velocity(index))
            {
                let mut advice = format!("add `#[dynamics({name} = ..)]`");
                if lagrangian.is_some() {
                    advice += &format!(
                        ", or if it is the velocity of a coordinate q, `#[dynamics(q = {name})]`"
                    );
                }
                cx.errors.report(name, format!("the state `{name}` has no dynamics; {advice}"));
            }
            continue;
        };
        if let Some(stated) = &entry.stated {
            cx.errors.list.push(Error::new(stated.span(), "a rate takes its type from its field"));
        }
        let role = format!("the rate of `{name}`");
        let rate = attempt(cx, &entry.name, |cx| match state.shape {
            Shape::Unknown => evaluate_entry(cx, entry).map(|_| Vec::new()),
            _ => components_of(cx, &entry.value, &state.shape.free(), &role, is_rate),
        });
        rates.extend(rate.unwrap_or_default());
    }
    rates
}

/// A product of rotations has the shape of a rotation's rate, but cannot be one.
fn is_rate(value: &Value) -> Outcome<()> {
    match value {
        Value::Matrix(matrix) if matrix.kind == Kind::UnitQuaternion => mistake!(
            "a `UnitQuaternion` is not a rate; write kinematics such as \
             `q.quaternion() * Quaternion::from_imag(w) * 0.5`"
        ),
        Value::Matrix(matrix) if matrix.kind == Kind::Rotation => {
            mistake!("a rotation is not a rate; write kinematics such as `r * w.cross_matrix()`")
        }
        Value::Array(list) => list.iter().try_for_each(is_rate),
        _ => Ok(()),
    }
}
