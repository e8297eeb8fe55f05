//! How coarse the time becomes where a single-precision system hands it to the user's own code.

use crate::differentiate::directional;
use crate::graph::{Binary, Graph, Id, Input, Node, Precision, Unary};
use crate::program::{Program, phases};

/// The kernel for the largest |a / (∂a/∂t)| among the arguments a of calls that grow with the time,
/// if `roots` have any. For a = t − t₀ that is the time since t₀.
pub fn kernel(graph: &mut Graph, roots: &[Id]) -> Option<Program> {
    if graph.precision() == Precision::Double {
        return None;
    }
    let cone = graph.cone(roots, |_| true);
    let (is_phase, mut arguments) = (phases(graph, &cone), Vec::new());
    for &id in &cone {
        if let Node::Call(index) = graph.node(id) {
            let all = graph.call_at(index).arguments.iter().copied();
            arguments.extend(all.filter(|argument| is_phase[argument.index()]));
        }
    }
    let mut oldest = None;
    for argument in arguments {
        let age = match directional(graph, &[argument], &[(Input::Time, Id::ONE)]) {
            Ok(rate) => graph.div(argument, rate[0]),
            Err(_) => graph.input(Input::Time),
        };
        let age = graph.unary(Unary::Abs, age);
        oldest = Some(graph.binary(Binary::Max, oldest.unwrap_or(age), age));
    }
    Some(Program::of(graph, &[oldest?]))
}
