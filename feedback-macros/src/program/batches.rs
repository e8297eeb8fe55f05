//! Brings together the calls of a function that can share a register.

use super::Program;
use crate::graph::{Id, Map, Node, Unary};

/// The values that the runtime's `Scalar::apply_each` takes.
const WIDTH: usize = 4;

impl Program {
    /// The function and the argument of an instruction that the runtime can vectorise.
    pub fn vectorised(&self, id: Id) -> Option<(Unary, Id)> {
        match self.graph.node(id) {
            _ if self.is_portable => None,
            Node::Unary(function @ (Unary::Exp | Unary::Sin | Unary::Cos), a) => {
                Some((function, a))
            }
            _ => None,
        }
    }

    /// How many of the first of these steps can be computed as one.
    pub fn batch_len(&self, steps: &[Id]) -> usize {
        let kind = |id: Id| self.vectorised(id).map(|(function, _)| (function, self.is_wide(id)));
        let joins = |&i: &usize| {
            let is_free = |(_, a): (Unary, Id)| !steps[..i].contains(&a.unsigned());
            kind(steps[i]) == kind(steps[0]) && self.vectorised(steps[i]).is_some_and(is_free)
        };
        1 + (1..steps.len().min(WIDTH)).take_while(joins).count()
    }

    /// The steps, with each batch in the place of its first member, after all that it needs. The
    /// user's own code is called in the order written, so a program with any stays as it is.
    pub(super) fn in_batches(&self) -> Vec<Id> {
        let batches = self.batches();
        if batches.is_empty() || self.calls_externals() {
            return self.steps.clone();
        }
        let (mut order, mut is_seen) = (Vec::new(), vec![false; self.graph.len()]);
        let mut stack: Vec<(Id, bool)> = self.steps.iter().rev().map(|&id| (id, false)).collect();
        while let Some((id, is_ready)) = stack.pop() {
            let members = batches.get(&id).map_or(std::slice::from_ref(&id), Vec::as_slice);
            if is_ready {
                order.extend(members);
            } else if !is_seen[id.index()] && !self.is_leaf(id) {
                stack.push((id, true));
                for &member in members.iter().rev() {
                    is_seen[member.index()] = true;
                    self.each_operand(member, |operand| stack.push((operand.unsigned(), false)));
                }
            }
        }
        order
    }

    /// The batch of each call that has one. Its members come after equally many calls, so none needs another.
    fn batches(&self) -> Map<Id, Vec<Id>> {
        let (mut depths, mut calls) = (vec![0; self.graph.len()], Vec::new());
        for &id in &self.steps {
            let mut depth = 0;
            self.each_operand(id, |operand| depth = depths[operand.index()].max(depth));
            if let Some((function, a)) = self.vectorised(id) {
                depth += 1;
                calls.push(((depth, function as u8, self.is_wide(id)), a, id));
            }
            depths[id.index()] = depth;
        }
        // Sines and cosines of the same angles then have the same batches, and share their work.
        calls.sort_unstable();
        let mut batches = Map::default();
        for batch in calls.chunk_by(|a, b| a.0 == b.0).flat_map(|like| like.chunks(WIDTH)) {
            let members: Vec<Id> = batch.iter().map(|call| call.2).collect();
            batches.extend(members.iter().map(|&id| (id, members.clone())));
        }
        batches
    }
}
