//! Keeps a harmless overflow harmless in derivatives and series.
//!
//! 1/(1 + eᵘ) is zero where eᵘ overflows, but the chain rule makes its derivative 0 · ∞.

use crate::graph::{Binary, Graph, Id, Node, Unary};

/// A divisor is as good as infinite from this share of the largest float on. Its own derivative has
/// the rest of the range.
const HEADROOM: f64 = 1e-10;

/// `roots` with the same values, in which a quotient counts as constant where an exponential has all but
/// overflowed in its divisor.
pub fn saturated(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    let (mut grows, mut is_needed) = (vec![false; graph.len()], false);
    let is_quotient = |graph: &Graph, grows: &[bool], id| matches!(graph.node(id), Node::Power(base, p) if p.get() < 0.0 && grows[base.index()]);
    for id in graph.cone(roots, |id| graph.varies(id)) {
        use {Binary::*, Unary::*};
        grows[id.index()] = match graph.node(id) {
            Node::Unary(Exp | Exp2 | ExpM1 | Sinh | Cosh, _) => true,
            Node::Binary(Powf, _, exponent) => graph.varies(exponent),
            Node::Add(a, b) | Node::Mul(a, b) => grows[a.index()] || grows[b.index()],
            Node::Power(a, p) => p.get() > 0.0 && grows[a.index()],
            Node::Binary(AsWritten, a, _) => grows[a.index()],
            _ => false,
        };
        is_needed |= is_quotient(graph, &grows, id);
    }
    if !is_needed {
        return roots.to_vec();
    }
    graph.rewrite(roots, |graph, id, images| {
        let Node::Power(base, p) = graph.node(id) else { return None };
        is_quotient(graph, &grows, id).then(|| {
            let (power, size) =
                (graph.power(images.of(base), p.get()), graph.unary(Unary::Abs, base));
            let [constant, size] = [power, size].map(|value| graph.unary(Unary::Frozen, value));
            let most = graph.constant(HEADROOM * graph.precision().pick(f32::MAX, f64::MAX));
            let is_infinite = graph.binary(Binary::Less, most, size);
            graph.select(is_infinite, constant, power)
        })
    })
}
