//! `grad(h, q)`: the one function of the language that Rust does not have.

use super::dispatch::needs_derivative;
use crate::differentiate::gradient;
use crate::graph::{Graph, Id, Node};
use crate::interpret::environment::Context;
use crate::interpret::operations::{concrete, flatten};
use crate::interpret::values::{Call, Evaluated, Value, mistake};

pub fn grad<'a>(cx: &mut Context<'a>, call: &Call<'a>) -> Evaluated<'a> {
    call.takes(2)?;
    let scalar = call[0].number(cx);
    let variable = concrete(cx, &call[1].value)?;
    let position = |graph: &Graph, node: Id| match graph.node(node) {
        Node::Input(input) if !node.is_negated() => input.state(),
        _ => None,
    };
    let components = (flatten(cx, &variable).ok())
        .and_then(|nodes| {
            nodes.iter().map(|&node| position(cx.graph, cx.graph.simplified(node))).collect()
        })
        .filter(|_| variable.shape().flat_len().is_some());
    let Some(components) = components else {
        let message = "`grad` differentiates with respect to a `#[state]` field, or a part of one";
        return cx.errors.fail(call[1].source, message);
    };
    let key = (cx.graph.simplified(scalar?), components);
    if !cx.gradients.contains_key(&key) {
        cx.spend(cx.graph.operations())?;
        cx.foreign.differentiates_table |= cx.graph.reads_table(&[key.0]);
        match gradient(cx.graph.graph_mut(), key.0, &key.1) {
            Ok(gradient) => cx.gradients.insert(key.clone(), gradient),
            Err(index) => mistake!("`grad` {}", needs_derivative(&cx.foreign.externals[index])),
        };
    }
    Ok(Value::from_flat(&variable.shape().free(), &cx.gradients[&key]))
}
