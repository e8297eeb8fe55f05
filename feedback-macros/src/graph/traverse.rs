//! Searches and rewrites of the graph, none of which recurses.

use super::arena::Graph;
use super::function::Binary;
use super::node::{Id, Node};

impl Graph {
    /// The nodes that `roots` need, operands first. The search stops at nodes that fail `enter`,
    /// and leaves them out.
    pub fn cone(&self, roots: &[Id], enter: impl Fn(Id) -> bool) -> Vec<Id> {
        self.search(roots, enter, |node, stack| self.each_operand(node, |a| stack.push(a)))
    }

    /// The part of `cone` that values need: it leaves out the simplified forms of what is computed
    /// as written.
    pub fn cone_of_values(&self, roots: &[Id], enter: impl Fn(Id) -> bool) -> Vec<Id> {
        self.search(roots, enter, |node, stack| match node {
            Node::Binary(Binary::AsWritten, _, written) => stack.push(written),
            _ => self.each_operand(node, |a| stack.push(a)),
        })
    }

    fn search(
        &self,
        roots: &[Id],
        enter: impl Fn(Id) -> bool,
        follow: impl Fn(Node, &mut Vec<Id>),
    ) -> Vec<Id> {
        let mut seen = vec![false; self.len()];
        let mut stack = roots.to_vec();
        let mut found = Vec::new();
        while let Some(id) = stack.pop() {
            if !std::mem::replace(&mut seen[id.index()], true) && enter(id.unsigned()) {
                found.push(id.unsigned());
                follow(self.node(id), &mut stack);
            }
        }
        found.sort_unstable();
        found
    }

    /// How often each node is an operand in `cone` or is among `roots`, by index.
    pub fn use_counts(&self, cone: &[Id], roots: &[Id]) -> Vec<u32> {
        let mut counts = vec![0; self.len()];
        for &id in cone {
            self.each_operand(self.node(id), |operand| counts[operand.index()] += 1);
        }
        for root in roots {
            counts[root.index()] += 1;
        }
        counts
    }

    /// The node `id` of this graph, without its sign, on other operands.
    pub fn rebuild(&mut self, id: Id, operand: impl Fn(Id) -> Id) -> Id {
        match self.node(id) {
            Node::Call(index) => {
                let call = self.call_at(index).with_operands(operand);
                self.intern_call(call)
            }
            node => self.build(node, operand),
        }
    }

    /// A node other than a call, possibly of another graph, on operands of this one.
    pub fn build(&mut self, node: Node, operand: impl Fn(Id) -> Id) -> Id {
        match node {
            Node::Constant(_) | Node::Input(_) | Node::Call(_) => self.intern(node),
            Node::Add(a, b) => self.add(operand(a), operand(b)),
            Node::Mul(a, b) => self.mul(operand(a), operand(b)),
            Node::Power(a, exponent) => self.power(operand(a), exponent.get()),
            Node::Unary(function, a) => self.unary(function, operand(a)),
            Node::Binary(function, a, b) => self.binary(function, operand(a), operand(b)),
            Node::Select(a, b, c) => self.select(operand(a), operand(b), operand(c)),
            Node::Lookup(table, what, a) => self.look_up(table, what, operand(a)),
            Node::Output(call, index) => self.intern(Node::Output(operand(call), index)),
        }
    }

    /// `roots` with some nodes replaced. `replace` sees each node after its operands, with the
    /// replacements so far.
    pub fn rewrite(
        &mut self,
        roots: &[Id],
        mut replace: impl FnMut(&mut Graph, Id, &Images) -> Option<Id>,
    ) -> Vec<Id> {
        let mut images = Images::new(self.len());
        for id in self.cone(roots, |_| true) {
            let image = replace(self, id, &images).unwrap_or_else(|| {
                let mut changed = false;
                self.each_operand(self.node(id), |a| changed |= images.of(a) != a);
                if changed { self.rebuild(id, |a| images.of(a)) } else { id }
            });
            images.set(id, image);
        }
        roots.iter().map(|&root| images.of(root)).collect()
    }
}

/// A linear map on nodes: the image of −a is minus that of a. Images start as zero.
pub struct Images(Vec<Id>);

impl Images {
    pub fn new(len: usize) -> Images {
        Images(vec![Id::ZERO; len])
    }

    pub fn of(&self, id: Id) -> Id {
        self.0[id.index()].negated_if(id.is_negated())
    }

    pub fn set(&mut self, node: Id, image: Id) {
        self.0[node.index()] = image;
    }
}
