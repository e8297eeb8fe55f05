//! Chooses whether each instruction computes its node or the negative, so that few need negating.

use super::schedule::Program;
use crate::graph::{Binary, Id, Input, Node};

impl Program {
    /// By index, whether the instruction computes the negative of its node.
    pub fn flips(&self) -> Vec<bool> {
        let mut flips = self.preferred_flips();
        for &id in &self.steps {
            let sign = |a: Id| a.is_negated() != flips[a.index()];
            let wanted = flips[id.index()];
            flips[id.index()] = match self.graph.node(id) {
                _ if self.fused(id).is_some() => wanted,
                Node::Add(a, b)
                    if sign(a) != sign(b) || self.negates_freely(a) || self.negates_freely(b) =>
                {
                    wanted
                }
                Node::Add(a, _) => sign(a),
                Node::Mul(a, b) | Node::Binary(Binary::Quotient, a, b) => {
                    if self.negates_freely(a) || self.negates_freely(b) {
                        wanted
                    } else {
                        sign(a) != sign(b)
                    }
                }
                _ => false,
            };
        }
        flips
    }

    /// Whether a node's negative costs nothing, because it is computed elsewhere.
    pub fn negates_freely(&self, id: Id) -> bool {
        matches!(self.graph.node(id), Node::Constant(_) | Node::Input(Input::Hoisted(_)))
    }

    /// The flips that stores and functions would like, handed down through products.
    fn preferred_flips(&self) -> Vec<bool> {
        let mut preferred = vec![false; self.graph.len()];
        let prefer = |preferred: &mut [bool], id: Id| {
            preferred[id.index()] |= id.is_negated() && !self.is_leaf(id);
        };
        for store in &self.stores {
            prefer(&mut preferred, store.value);
        }
        for &id in self.steps.iter().rev() {
            match self.graph.node(id) {
                Node::Add(..) => {}
                Node::Mul(a, b) | Node::Binary(Binary::Quotient, a, b) => {
                    let has_one_use = |&x: &Id| self.uses[x.index()] == 1 && !self.is_leaf(x);
                    if preferred[id.index()]
                        && !(self.negates_freely(a) || self.negates_freely(b))
                        && let Some(factor) = [a, b].into_iter().find(has_one_use)
                    {
                        prefer(&mut preferred, -factor);
                    }
                }
                _ => self.each_operand(id, |operand| prefer(&mut preferred, operand)),
            }
        }
        preferred
    }
}
