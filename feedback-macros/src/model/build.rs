//! Takes a declaration's attributes in turn, and gathers them into a model.

use proc_macro2::TokenStream;
use syn::Error;
use syn::spanned::Spanned;

use super::attribute::{attempt, components_of};
use super::definition::{Model, Potential};
use super::feedback::{build_metric, build_potential};
use super::fields::{State, by_field, declare_fields, learn_types};
use super::quantities::build_quantities;
use crate::algebra::Kind;
use crate::graph::{Id, Input, Transcript};
use crate::interpret::{
    Context, Meaning, Outcome, Shape, Value, context, evaluate_entry, global_value, mistake,
};
use crate::parse::{Declaration, Entry, name_text};

/// The model, unless there are errors, and items that make the compiler check the types that the
/// macro has gone by.
pub fn build(declaration: &Declaration, errors: &mut Vec<Error>) -> Option<(Model, TokenStream)> {
    let Declaration { outline, fields, attributes } = declaration;
    let mut graph = Transcript::new(outline.precision);
    let cx = &mut context(outline, &mut graph);
    cx.errors.is_incomplete = attributes.is_incomplete || fields.iter().any(|f| f.is_broken);
    let mut checks = learn_types(cx, fields);
    let states = declare_fields(cx, declaration);
    let defines = declare_defines(cx, declaration);
    cx.names.add_global("t".into(), Meaning::Known(cx.graph.input(Input::Time).into(), Id::ZERO));
    let globals = name_entries(cx, attributes.quantities.iter().map(|quantity| &quantity.entry));
    for (entry, global) in attributes.defines.iter().zip(defines) {
        attempt(cx, &entry.name, |cx| global_value(cx, global));
    }
    let dynamics = build_rates(cx, declaration, &states);
    let held = build_quantities(cx, attributes, &states, &globals);
    let potential = build_potential(cx, attributes, &held).unwrap_or(Potential::Undeclared);
    let metric = build_metric(cx, declaration, &states, &held);
    errors.append(&mut cx.errors.list);
    if !errors.is_empty() {
        return None;
    }
    checks.extend(std::mem::take(&mut cx.functions.checks).into_values());
    let model = Model {
        fields: states.iter().map(State::outline).collect(),
        parameters: std::mem::take(&mut cx.foreign.parameters),
        externals: std::mem::take(&mut cx.foreign.externals),
        dynamics,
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
) -> Vec<Id> {
    let (entries, all_found) =
        by_field(cx, declaration, &declaration.attributes.dynamics, states, "rate");
    let mut rates = Vec::new();
    for (state, entry) in states.iter().zip(entries) {
        let name = &state.field.name;
        let Some(entry) = entry else {
            if all_found && !cx.errors.is_incomplete {
                let advice = format!("add `#[dynamics({name} = ..)]`");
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
