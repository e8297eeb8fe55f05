//! Makes a potential continuous in the distance.
//!
//! A jump exerts no force, so what the motion conserves is the energy without it. Feedback on the
//! energy with it would kick the particles each time that a pair crosses a cut-off.

use super::potential::SQUARE;
use crate::graph::{Binary, Graph, Id, Node, Unary};

/// Each branch is evaluated this share of s on its own side of a jump. Rounding could otherwise take it
/// beyond the edge of its domain, as in (1 − r/d)³ᐟ².
const BESIDE: f64 = 16.0 * f64::EPSILON;

/// The energy, shifted inside each jump to meet its value outside. `None` if it may jump at a distance
/// that cannot be found.
pub fn without_jumps(graph: &mut Graph, energy: Id) -> Option<Id> {
    let (square, infinity) = (graph.input(SQUARE), graph.constant(f64::INFINITY));
    let (conditions, mut shifted) = (conditions(graph, energy)?, energy);
    for &(condition, root) in &conditions {
        let far = substitute(graph, condition, &[(square, infinity)]);
        let [inside, outside] =
            [(graph.not(far), -BESIDE), (far, BESIDE)].map(|(answer, share)| {
                // The other conditions stay as they are at the root, so that no jump is counted twice.
                let mut values =
                    vec![(condition, answer), (square, graph.scale(1.0 + share, root))];
                for &(other, _) in &conditions {
                    values.push((other, substitute(graph, other, &[(square, root)])));
                }
                substitute(graph, energy, &values)
            });
        // Where nothing is inside, the jump may have no value.
        let (is_outside, jump) =
            (graph.binary(Binary::Equal, condition, far), graph.sub(inside, outside));
        let shift = graph.select(is_outside, Id::ZERO, jump);
        shifted = graph.sub(shifted, shift);
    }
    Some(shifted)
}

/// The comparisons that depend on the distance, each with the s at which it changes.
fn conditions(graph: &mut Graph, energy: Id) -> Option<Vec<(Id, Id)>> {
    use {Binary::*, Unary::*};
    let mut conditions = Vec::new();
    for id in graph.cone(&[energy], |id| graph.varies(id)) {
        let difference = match graph.node(id) {
            Node::Binary(Less | LessEqual, a, b) => graph.sub(a, b),
            Node::Unary(Floor | Ceil | Round | Trunc | Signum, _) | Node::Binary(Rem, ..) => {
                return None;
            }
            Node::Binary(Copysign, _, sign) if graph.varies(sign) => return None,
            _ => continue,
        };
        if graph.varies(difference) {
            conditions.push((id, root(graph, difference)?));
        }
    }
    Some(conditions)
}

/// The s at which a node is zero, if it is a chain of monotonic operations on s.
fn root(graph: &mut Graph, mut node: Id) -> Option<Id> {
    let mut value = Id::ZERO;
    loop {
        value = value.negated_if(node.is_negated());
        let split = |a: Id, b: Id| match (graph.varies(a), graph.varies(b)) {
            (true, false) => Some((a, b)),
            (false, true) => Some((b, a)),
            _ => None,
        };
        (node, value) = match graph.node(node) {
            Node::Input(SQUARE) => return Some(value),
            Node::Add(a, b) => split(a, b).map(|(inner, term)| (inner, graph.sub(value, term)))?,
            Node::Mul(a, b) => split(a, b).map(|(inner, by)| (inner, graph.div(value, by)))?,
            Node::Unary(Unary::Abs, a) if graph.node(a) == Node::Input(SQUARE) => (a, value),
            Node::Power(base, p) if graph.is_non_negative(base) || is_root(p.get()) => {
                (base, graph.power(value, 1.0 / p.get()))
            }
            _ => return None,
        };
    }
}

/// A root has no value below zero, so it is monotonic whatever its base.
fn is_root(exponent: f64) -> bool {
    exponent.fract() != 0.0
}

/// `root` with the first node of each pair replaced by the second. The earliest pair for a node counts.
pub fn substitute(graph: &mut Graph, root: Id, pairs: &[(Id, Id)]) -> Id {
    graph.rewrite(&[root], |_, id, _| pairs.iter().find(|pair| pair.0 == id).map(|pair| pair.1))[0]
}
