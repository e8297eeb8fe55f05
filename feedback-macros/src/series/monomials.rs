//! Regroups the products of a field so that they need few convolutions.
//!
//! A product is taken apart into a constant and its varying factors. Powers of one base merge, the
//! factors that most products have are multiplied first, and the constant comes last.

use std::cmp::Reverse;

use crate::graph::{Binary, Graph, Id, Images, Map, Node, Unary};

/// Longer products are not taken apart further, so that the lists of factors stay short.
const MOST_FACTORS: usize = 6;

#[derive(Clone)]
struct Monomial {
    constant: Id,
    factors: Vec<Id>,
}

/// The same field, regrouped, with no whole power above the square. Products with several users
/// are taken apart only if `through_shared`.
pub fn normalise(graph: &mut Graph, field: &[Id], through_shared: bool) -> Vec<Id> {
    let field = graph.rewrite(field, elementary);
    let cone = graph.cone(&field, |id| graph.varies(id));
    let uses = graph.use_counts(&cone, &field);
    let mut monomials: Map<Id, Monomial> = Map::default();
    // How many uses of each product take it as a whole.
    let mut whole_uses = uses.clone();
    for &id in &cone {
        let Node::Mul(a, b) = graph.node(id) else {
            continue;
        };
        let (mut constant, mut factors) = (Id::ONE, Vec::new());
        for operand in [a, b] {
            match monomials.get(&operand) {
                _ if !graph.varies(operand) => constant = graph.mul(constant, operand),
                Some(inner)
                    if inner.factors.len() < MOST_FACTORS
                        && (through_shared
                            || uses[operand.index()] == 1
                            || inner.factors.len() == 1) =>
                {
                    constant = graph.mul(constant, inner.constant);
                    factors.extend(&inner.factors);
                    whole_uses[operand.index()] -= 1;
                }
                _ => factors.push(operand),
            }
        }
        monomials.insert(id, Monomial { constant, factors });
    }
    monomials.retain(|id, _| whole_uses[id.index()] > 0);
    let mut popularity: Map<Id, u32> = Map::default();
    for &factor in monomials.values().flat_map(|monomial| &monomial.factors) {
        *popularity.entry(base(graph, factor)).or_default() += 1;
    }
    let field = graph.rewrite(&field, |graph, id, images| {
        let monomial = monomials.get(&id)?;
        let mut factors = monomial.factors.clone();
        factors.sort_by_key(|&factor| {
            let base = base(graph, factor);
            (Reverse(popularity[&base]), base)
        });
        let groups: Vec<_> = factors.chunk_by(|&a, &b| base(graph, a) == base(graph, b)).collect();
        let mut product = Id::ONE;
        for group in groups {
            let power = (group.iter()).fold(Id::ONE, |power, &x| graph.mul(power, images.of(x)));
            product = graph.mul(product, power);
        }
        Some(graph.mul(monomial.constant, product))
    });
    graph.rewrite(&field, whole_powers)
}

fn base(graph: &Graph, factor: Id) -> Id {
    match graph.node(factor) {
        Node::Power(base, _) => base.unsigned(),
        _ => factor,
    }
}

/// Writes the functions that have no recurrence of their own in terms of those that have.
fn elementary(graph: &mut Graph, id: Id, images: &Images) -> Option<Id> {
    match graph.node(id) {
        _ if !graph.varies(id) => Some(id),
        Node::Unary(Unary::Finite, a) | Node::Binary(Binary::AsWritten, a, _) => Some(images.of(a)),
        Node::Binary(Binary::Hypot, a, b) => {
            let squares = graph.sum_of_squares(images.of(a), images.of(b));
            Some(graph.sqrt(squares))
        }
        Node::Binary(Binary::Powf, a, b) if graph.varies(b) => {
            let logarithm = graph.unary(Unary::Ln, images.of(a));
            let exponent = graph.mul(images.of(b), logarithm);
            Some(graph.unary(Unary::Exp, exponent))
        }
        _ => None,
    }
}

/// The recurrence for a power divides by the base. Products also work where it is zero.
fn whole_powers(graph: &mut Graph, id: Id, images: &Images) -> Option<Id> {
    match graph.node(id) {
        _ if !graph.varies(id) => Some(id),
        Node::Power(a, p) if p.get() > 0.0 && p.get().fract() == 0.0 => {
            Some(graph.repeated_product(images.of(a), p.get() as u64))
        }
        Node::Mul(a, b) => Some(graph.product(images.of(a), images.of(b))),
        _ => None,
    }
}
