//! Whether a field has a series.

use crate::graph::{Binary, Graph, Id, Level, Node, Unary};

/// Whether the series exists wherever the field is finite and no vector's length is zero, or why there
/// is none at all. `externals` holds their names.
pub fn is_analytic(graph: &Graph, field: &[Id], externals: &[&str]) -> Result<bool, String> {
    // Order zero evaluates what is frozen too, and has no access to the user's code.
    for id in graph.cone(field, |id| graph.level(id) > Level::Run) {
        if let Node::Call(index) = graph.node(id) {
            let name = externals[graph.call_at(index).external];
            return Err(format!(
                "it calls `{name}`, whose series is not known without `#[feedback_function]` and \
                 `#[uses]`"
            ));
        }
    }
    let mut analytic = true;
    for id in graph.cone(field, |id| graph.varies(id)) {
        analytic &= is_analytic_node(graph, id)?;
    }
    Ok(analytic)
}

/// Whether a varying node has a series wherever it is finite, or all but so. An error if it has none at all.
fn is_analytic_node(graph: &Graph, id: Id) -> Result<bool, String> {
    use {Binary::*, Unary::*};
    let kink = |name: &str| Err(format!("it uses `{name}`, which is not smooth"));
    match graph.node(id) {
        Node::Select(condition, ..) if graph.varies(condition) => kink("if"),
        Node::Binary(Less | LessEqual | Equal, ..) => kink("if"),
        Node::Binary(Rem, ..) => kink("%"),
        Node::Binary(function @ (Min | Max | Copysign), ..) => {
            kink(&format!("{function:?}").to_lowercase())
        }
        Node::Unary(function @ (Abs | Floor | Ceil | Round | Trunc | Signum), _) => {
            kink(&format!("{function:?}").to_lowercase())
        }
        // The length of a vector has none at zero, but a run seldom meets that.
        Node::Power(base, _) if is_squared_length(graph, base) => Ok(true),
        Node::Unary(Finite, a) if matches!(graph.node(a), Node::Power(base, _) if is_squared_length(graph, base)) => {
            Ok(true)
        }
        Node::Power(_, p) => Ok(p.get() < 0.0 || p.get().fract() == 0.0),
        Node::Binary(Powf, base, _) => Ok(graph.as_constant(base).is_some_and(|base| base > 0.0)),
        Node::Unary(Cbrt | Asin | Acos | Acosh | Finite, _) | Node::Binary(Atan2 | Hypot, ..) => {
            Ok(false)
        }
        _ => Ok(true),
    }
}

fn is_squared_length(graph: &Graph, id: Id) -> bool {
    graph.is_non_negative(id) && matches!(graph.node(id), Node::Add(..))
}
