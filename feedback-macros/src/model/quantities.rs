//! Builds the quantities that feedback holds, with those that the types of fields bring.

use syn::Expr;

use super::attribute::{attempt, constant_components, results};
use super::definition::{Hold, Quantity};
use super::fields::State;
use crate::algebra::{Kind, Matrix};
use crate::graph::Id;
use crate::interpret::{
    Context, Evaluated, Outcome, Shape, Value, concrete, flatten, global_value, mistake, multiply,
    suggestion,
};
use crate::limits;
use crate::parse::{self, Attributes, Role, name_text};

/// A quantity with what its gain and its residual need.
pub struct Held<'a> {
    pub name: syn::Ident,
    pub gain: Option<&'a Expr>,
    /// Whether a field's type or a mechanism brings it.
    pub is_implied: bool,
    /// Nothing after a mistake.
    pub built: Option<(Value<'a>, Quantity)>,
}

/// `globals` has the index of each declared quantity's name.
pub fn build_quantities<'a>(
    cx: &mut Context<'a>,
    attributes: &'a Attributes,
    states: &[State<'a>],
    globals: &[usize],
) -> Vec<Held<'a>> {
    let mut held = Vec::new();
    let mut components = 0;
    for (quantity, &global) in attributes.quantities.iter().zip(globals) {
        let name = &quantity.entry.name;
        let built = attempt(cx, name, |cx| {
            let built = build_quantity(cx, quantity, global)?;
            components += built.1.components.len();
            cx.budget.within(&limits::COMPONENTS, components).map(|()| built)
        });
        held.push(Held {
            name: name.clone(),
            gain: quantity.gain.as_ref(),
            is_implied: false,
            built,
        });
    }
    for state in states {
        held.extend(implied_constraint(cx, state, &held));
    }
    held
}

fn build_quantity<'a>(
    cx: &mut Context<'a>,
    quantity: &'a parse::Quantity,
    global: usize,
) -> Outcome<(Value<'a>, Quantity)> {
    let (entry, name) = (&quantity.entry, name_text(&quantity.entry.name));
    let value = global_value(cx, global)?;
    let outcome = fully_concrete(cx, &value).and_then(|value| {
        let components = flatten(cx, &value)?;
        Ok((results(cx, &components), value))
    });
    let is_option = suggestion(&name, ["gain", "target"]).filter(|_| {
        outcome.as_ref().map_or(true, |(nodes, _)| !nodes.iter().any(|&n| cx.graph.uses_state(n)))
    });
    if let (Some(advice), false) = (is_option, value.is_poisoned()) {
        cx.errors.is_incomplete = true;
        match name.as_str() {
            "gain" | "target" => {
                mistake!("`{name}` goes after the quantity that it is for, in the same attribute")
            }
            _ => mistake!("unknown option `{name}`{advice}"),
        }
    }
    let (components, value) = cx.errors.blame(&entry.value, outcome)?;
    if !components.iter().any(|&node| cx.graph.uses_state(node)) {
        let kind = match quantity.role {
            Role::Integral => "integral",
            Role::Tracked => "tracked quantity",
            Role::Constraint | Role::Holonomic | Role::Nonholonomic => "constraint",
        };
        let message =
            format!("the {kind} `{name}` does not depend on the state, so feedback cannot hold it");
        cx.errors.report(&entry.value, message);
    }
    let role = format!("the target of `{name}`");
    let hold = match &quantity.target {
        Some(target) => {
            Hold::Target(constant_components(cx, target, &value.shape().free(), &role)?)
        }
        None => match quantity.role {
            Role::Integral => Hold::Start,
            Role::Tracked => Hold::Tracked(None),
            Role::Constraint | Role::Holonomic | Role::Nonholonomic => Hold::Zero,
        },
    };
    Ok((value, Quantity { name, components, hold }))
}

/// A value with nothing in it left open or borrowed.
pub fn fully_concrete<'a>(cx: &mut Context<'a>, value: &Value<'a>) -> Evaluated<'a> {
    Ok(match concrete(cx, value)? {
        Value::Array(list) => {
            Value::Array(list.iter().map(|v| fully_concrete(cx, v)).collect::<Outcome<_>>()?)
        }
        Value::Tuple(list) => {
            Value::Tuple(list.iter().map(|v| fully_concrete(cx, v)).collect::<Outcome<_>>()?)
        }
        value => value,
    })
}

/// |q|² − 1 for each unit quaternion in a field, or RᵀR − I for each rotation.
fn implied_constraint<'a>(cx: &mut Context, state: &State<'a>, held: &[Held]) -> Option<Held<'a>> {
    let (name, gain) = (&state.field.name, state.field.gain.as_ref());
    let (arrays, element) = state.shape.layers();
    let (rows, columns, mut shape) = match element {
        Shape::Matrix(Kind::UnitQuaternion, ..) => (4, 1, Shape::Number),
        Shape::Matrix(Kind::Rotation, ..) => (3, 3, element.free()),
        Shape::Unknown => return None,
        _ => {
            let message = "only a `UnitQuaternion` or `Rotation3` field has a constraint of its \
                           own to give a gain to";
            cx.errors.report(gain?, message);
            return None;
        }
    };
    if let Some(other) = held.iter().find(|other| name_text(&other.name) == name_text(name)) {
        let message =
            format!("the field `{name}` brings a constraint of this name; choose another");
        cx.errors.report(&other.name, message);
    }
    let built = attempt(cx, name, |cx| {
        let mut components = Vec::new();
        for block in state.components.chunks(rows * columns) {
            let block = Matrix::new(rows, columns, block);
            let gram = multiply(cx, &block.transpose(), &block)?;
            let identity = Matrix::scalar(gram.rows, gram.rows, Id::ONE);
            let excess = gram.minus(cx.graph, &identity);
            components.extend(results(cx, &excess.entries));
        }
        for &len in arrays.iter().rev() {
            shape = Shape::Array(Box::new(shape.clone()), Some(len));
        }
        let value = Value::from_flat(&shape, &components);
        Ok((value, Quantity { name: name_text(name), components, hold: Hold::Zero }))
    });
    Some(Held { name: name.clone(), gain, is_implied: true, built })
}
