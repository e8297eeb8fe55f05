//! `grad(h, q)`: the one function of the language that Rust does not have.

use proc_macro2::Ident;

use super::dispatch::needs_derivative;
use crate::algebra::{Kind, Matrix};
use crate::differentiate::gradient;
use crate::graph::{Id, Input, Node};
use crate::interpret::environment::{Context, hidden_reader};
use crate::interpret::operations::{concrete, flatten};
use crate::interpret::values::{Call, Evaluated, Outcome, Value, mistake};

/// The gradient of a number in the shape of the variable, or the Jacobian of a vector.
pub fn grad<'a>(cx: &mut Context<'a>, call: &Call<'a>) -> Evaluated<'a> {
    call.takes(2)?;
    let vector = match cx.referent(&call[0].value) {
        Ok(Value::Matrix(m)) if m.columns == 1 && m.kind.free() == Kind::Plain => Some(m),
        _ => None,
    };
    let entries = match &vector {
        Some(vector) => Ok(vector.entries.to_vec()),
        None => call[0].number(cx).map(|number| vec![number]),
    };
    let variable = concrete(cx, &call[1].value)?;
    let Some(inputs) = inputs_of(cx, &variable) else {
        let message = "`grad` differentiates with respect to a field that is a number, a vector \
                       or an array of those, or to a part of one";
        return cx.errors.fail(call[1].source, message);
    };
    let mut rows = Vec::new();
    for entry in entries? {
        rows.extend(row(cx, cx.graph.simplified(entry), &inputs)?);
    }
    Ok(match vector {
        Some(vector) => Matrix::from_rows(vector.rows, inputs.len(), &rows).into(),
        None => Value::from_flat(&variable.shape().free(), &rows),
    })
}

/// The numbers in a variable, if all are of the state or all are of parameter fields.
fn inputs_of<'a>(cx: &mut Context<'a>, variable: &Value<'a>) -> Option<Vec<Input>> {
    variable.shape().flat_len()?;
    let nodes = flatten(cx, variable).ok()?;
    let input = |node: Id| match cx.graph.node(node) {
        Node::Input(input) if !node.is_negated() => Some(input),
        _ => None,
    };
    let inputs: Vec<Input> =
        nodes.into_iter().map(|node| input(cx.graph.simplified(node))).collect::<Option<_>>()?;
    let is_valid = inputs.iter().all(|input| input.state().is_some())
        || inputs.iter().all(|&input| cx.foreign.field_of(input).is_some());
    is_valid.then_some(inputs)
}

fn row(cx: &mut Context, scalar: Id, inputs: &[Input]) -> Outcome<Vec<Id>> {
    let key = (scalar, inputs.to_vec());
    if let Some(known) = cx.gradients.get(&key) {
        return Ok(known.clone());
    }
    cx.spend(cx.graph.operations())?;
    let cone = cx.graph.cone(&[scalar], |_| true);
    if cone.iter().any(|&id| matches!(cx.graph.node(id), Node::Input(Input::Multiplier(_)))) {
        mistake!("`grad` cannot differentiate the force of a constraint");
    }
    check_readers(cx, "`grad`", &[scalar], inputs)?;
    cx.foreign.differentiates_table |= cx.graph.reads_table(&[scalar], inputs);
    let row = gradient(cx.graph.graph_mut(), scalar, inputs);
    match row {
        Ok(row) => Ok(cx.gradients.entry(key).or_insert(row).clone()),
        Err(index) => mistake!("`grad` {}", needs_derivative(&cx.foreign.externals[index])),
    }
}

/// Refuses a derivative of `roots`, which is for `what`, by a parameter that the user's own code reads.
pub fn check_readers(cx: &Context, what: &str, roots: &[Id], inputs: &[Input]) -> Outcome<()> {
    let registry = &cx.foreign;
    let mut fields: Vec<&Ident> = inputs.iter().filter_map(|&i| registry.field_of(i)).collect();
    fields.dedup();
    for field in fields {
        let (parameters, externals) = (&registry.parameters, &registry.externals);
        if let Some(reader) = hidden_reader(cx.graph, parameters, externals, roots, field) {
            mistake!(
                "{what} needs the derivative of `{reader}` by `{field}`, but the macro cannot see \
                 inside it; mark it `#[feedback_function]` and list it in `#[uses(..)]`"
            );
        }
    }
    Ok(())
}
