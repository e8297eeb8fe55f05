//! Chooses whether each instruction computes its node or the negative, so that few need negating.

use super::Program;
use crate::graph::{Binary, Id, Input, Node};

impl Program {
    /// By index, whether the instruction computes the negative of its node.
    pub fn flips(&self) -> Vec<bool> {
        let mut flips = self.wishes();
        for &id in &self.steps {
            let sign = |a: Id| a.is_negated() != flips[a.index()];
            let wish = flips[id.index()];
            flips[id.index()] = match self.graph.node(id) {
                _ if self.fused(id).is_some() => wish,
                Node::Add(a, b) if sign(a) != sign(b) || self.absorbs(a) || self.absorbs(b) => wish,
                Node::Add(a, _) => sign(a),
                Node::Mul(a, b) | Node::Binary(Binary::Quotient, a, b) => {
                    if self.absorbs(a) || self.absorbs(b) { wish } else { sign(a) != sign(b) }
                }
                _ => false,
            };
        }
        flips
    }

    /// Whether a node's negative costs nothing, because it is computed elsewhere.
    pub fn absorbs(&self, id: Id) -> bool {
        matches!(
            self.graph.node(id),
            Node::Constant(_) | Node::Input(Input::Hoisted(_) | Input::Saved(_))
        )
    }

    /// The flips that stores and functions would like, handed down through products.
    fn wishes(&self) -> Vec<bool> {
        let mut wishes = vec![false; self.graph.len()];
        let wish = |wishes: &mut [bool], id: Id| {
            wishes[id.index()] |= id.is_negated() && !self.is_leaf(id);
        };
        for store in &self.stores {
            wish(&mut wishes, store.value);
        }
        for &id in self.steps.iter().rev() {
            match self.graph.node(id) {
                Node::Add(..) => {}
                Node::Mul(a, b) | Node::Binary(Binary::Quotient, a, b) => {
                    let is_private = |&x: &Id| self.uses[x.index()] == 1 && !self.is_leaf(x);
                    if wishes[id.index()]
                        && !(self.absorbs(a) || self.absorbs(b))
                        && let Some(factor) = [a, b].into_iter().find(is_private)
                    {
                        wish(&mut wishes, -factor);
                    }
                }
                _ => self.each_operand(id, |operand| wish(&mut wishes, operand)),
            }
        }
        wishes
    }
}
