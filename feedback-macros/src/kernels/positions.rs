//! Finds the split of the state for which q̇ depends only on p and t, and ṗ only on q and t.

use crate::graph::{Graph, Id, Input, Node};
use crate::model::StateField;

/// Which components belong to q. Fields stay whole if they can.
pub fn find(graph: &Graph, fields: &[StateField], dynamics: &[Id]) -> Option<Vec<bool>> {
    let mut sides = Sides((0..2 * dynamics.len()).collect());
    // For each node, one component that it depends on, and whether it is linear in the state.
    let mut dependency = vec![None; graph.len()];
    let mut linear = vec![true; graph.len()];
    for id in graph.cone(dynamics, |id| graph.uses_state(id)) {
        let (node, mut found) = (graph.node(id), None);
        let mut is_linear = match node {
            Node::Input(Input::State(component)) => {
                found = Some(component as usize);
                true
            }
            Node::Add(..) => true,
            Node::Mul(a, b) => !(graph.uses_state(a) && graph.uses_state(b)),
            _ => false,
        };
        graph.each_operand(node, |operand| {
            is_linear &= linear[operand.index()];
            if let Some(other) = dependency[operand.index()] {
                sides.join(*found.get_or_insert(other), other, false);
            }
        });
        (dependency[id.index()], linear[id.index()]) = (found, is_linear);
    }
    for (component, rate) in dynamics.iter().enumerate() {
        if let Some(other) = dependency[rate.index()] {
            sides.join(component, other, true);
        }
    }
    let mut whole = sides.clone();
    let mut start = 0;
    for field in fields {
        (start..start + field.len()).for_each(|component| whole.join(start, component, false));
        start += field.len();
    }
    // How much a rate looks like a velocity: a component itself, or at least linear.
    let velocity_score = |&rate: &Id| match graph.node(rate) {
        Node::Input(Input::State(_)) if !rate.is_negated() => 2,
        _ => u8::from(graph.uses_state(rate) && linear[rate.index()]),
    };
    let velocity_score: Vec<u8> = dynamics.iter().map(velocity_score).collect();
    (whole.positions(&velocity_score)).or_else(|| sides.positions(&velocity_score))
}

/// Disjoint sets in which 2i stands for the side of component i, and 2i + 1 for the other side.
#[derive(Clone)]
struct Sides(Vec<usize>);

impl Sides {
    /// The smallest member of a set.
    fn root(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    fn join(&mut self, a: usize, b: usize, opposite: bool) {
        for side in 0..2 {
            let a = self.root(2 * a + side);
            let b = self.root(2 * b + (side ^ usize::from(opposite)));
            self.0[a.max(b)] = a.min(b);
        }
    }

    /// Of two opposite sides, q is the one that is more like a position, or else the first.
    fn positions(&mut self, velocity_score: &[u8]) -> Option<Vec<bool>> {
        let mut least = vec![None; self.0.len()];
        for (component, &velocity_score) in velocity_score.iter().enumerate() {
            let side = self.root(2 * component);
            least[side] = Some(velocity_score.min(least[side].unwrap_or(u8::MAX)));
        }
        let mut marks = Vec::new();
        for component in 0..velocity_score.len() {
            let (own, other) = (self.root(2 * component), self.root(2 * component + 1));
            if own == other {
                return None;
            }
            marks.push((least[own], other) > (least[other], own));
        }
        marks.contains(&false).then_some(marks)
    }
}
