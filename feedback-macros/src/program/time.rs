//! Which part of a single-precision kernel is computed in double precision, for the sake of the time.
//!
//! Far from its origin the time has too many digits for an `f32`, and so has a phase like ωt + φ.
//! Whatever uses the time is therefore wide, and is rounded only where it leaves the kernel.

use super::schedule::Program;
use crate::graph::{Binary, Graph, Id, Input, Level, Lookup, Node, Precision, Unary};

impl Program {
    /// Whether any node is wide.
    pub fn is_mixed(&self) -> bool {
        self.graph.precision() == Precision::Single
            && self.graph.find(Node::Input(Input::Time)).is_some()
    }

    /// Whether a node is computed in double precision, though the system is not.
    pub fn is_wide(&self, id: Id) -> bool {
        self.is_mixed()
            && match self.graph.node(id) {
                Node::Input(input) => input == Input::Time,
                Node::Constant(_) | Node::Call(_) | Node::Output(..) => false,
                // A knot may be a time.
                Node::Lookup(..) => true,
                _ => self.graph.uses_time(id) || self.graph.level(id) == Level::Run,
            }
    }
}

/// By index, whether a node of `cone` can grow with the time, as it does if no function lies between.
pub fn phases(graph: &Graph, cone: &[Id]) -> Vec<bool> {
    let mut is_phase = vec![false; graph.len()];
    for &id in cone {
        let node = graph.node(id);
        let mut grows = node == Node::Input(Input::Time);
        match node {
            Node::Select(_, a, b) => grows = is_phase[a.index()] || is_phase[b.index()],
            _ if is_arithmetic(node) => graph.each_operand(node, |a| grows |= is_phase[a.index()]),
            _ => {}
        }
        is_phase[id.index()] = grows;
    }
    is_phase
}

/// By index, the arithmetic on parameters that a kernel does itself because a phase needs it. Rounded
/// and stored, a product or a reciprocal would shift the phase, and differently in each kernel.
pub fn unhoisted(graph: &Graph, roots: &[Id], level: Level) -> Vec<bool> {
    let mut is_unhoisted = vec![false; graph.len()];
    if graph.precision() == Precision::Double || level != Level::Point {
        return is_unhoisted;
    }
    let cone = graph.cone_of_values(roots, |_| true);
    let is_phase = phases(graph, &cone);
    for &id in cone.iter().rev() {
        let mut is_needed = is_unhoisted[id.index()];
        graph.each_operand(graph.node(id), |a| is_needed |= is_phase[a.index()]);
        graph.each_operand(graph.node(id), |a| {
            is_unhoisted[a.index()] |=
                is_needed && graph.level(a) == Level::Run && is_arithmetic(graph.node(a));
        });
    }
    is_unhoisted
}

fn is_arithmetic(node: Node) -> bool {
    use Binary::*;
    match node {
        Node::Power(_, exponent) => exponent.get().fract() == 0.0,
        Node::Add(..) | Node::Mul(..) | Node::Unary(Unary::Frozen | Unary::Abs, _) => true,
        Node::Lookup(_, Lookup::Knot, _) => true,
        Node::Binary(Sum | Product | Quotient | AsWritten | Min | Max, ..) => true,
        _ => false,
    }
}
