//! The instructions of a kernel in order, and what they cost.

use super::expand::expand;
use crate::graph::{Binary, Call, Graph, Id, Level, Node, Unary};

/// The half cycles for which a root or a division occupies the divider.
const DIVIDER_COST: usize = 8;

/// An array that a kernel reads or writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Buffer {
    Constants,
    State,
    Out,
    Entries,
    Rates,
    Noise,
    Weights,
    Tangent,
    Saved,
    /// Values on their way from one part of a long kernel to another.
    Live,
}

/// A value and where it goes.
#[derive(Clone, Copy, Debug)]
pub struct Store {
    pub buffer: Buffer,
    pub index: usize,
    pub value: Id,
}

/// Stores of `values` to the start of a buffer.
pub fn stores(buffer: Buffer, values: &[Id]) -> Vec<Store> {
    let store = |(index, &value)| Store { buffer, index, value };
    values.iter().enumerate().map(store).collect()
}

pub struct Program {
    /// A graph of the program's own.
    pub graph: Graph,
    pub stores: Vec<Store>,
    /// The instructions in order. Inputs and literals are not among them.
    pub steps: Vec<Id>,
    /// How often each node is read, by index.
    pub uses: Vec<u32>,
    /// Whether it must round alike on every CPU, which vectorised functions do not.
    pub is_portable: bool,
    /// For each sum by index, the operand that is a product fused into it, or zero.
    fused: Vec<Id>,
}

impl Program {
    /// The program that runs whenever values of `level` change.
    pub fn new(source: &Graph, mut stores: Vec<Store>, level: Level) -> Program {
        let roots: Vec<Id> = stores.iter().map(|store| store.value).collect();
        let (graph, roots) = expand(source, &roots, level);
        for (store, &root) in stores.iter_mut().zip(&roots) {
            store.value = root;
        }
        let cone = graph.cone(&roots, |_| true);
        let (fused, mut uses) = (fusions(&graph, &cone, &roots), graph.use_counts(&[], &roots));
        let mut program = Program {
            graph,
            stores,
            steps: Vec::new(),
            uses: Vec::new(),
            is_portable: false,
            fused,
        };
        for &id in cone.iter().rev() {
            if uses[id.index()] > 0 && !program.is_leaf(id) {
                program.each_operand(id, |operand| uses[operand.index()] += 1);
                program.steps.push(id);
            }
        }
        // The results of a call follow it at once.
        program.steps.reverse();
        program.steps.sort_by_key(|&id| match program.graph.node(id) {
            Node::Output(call, _) => call,
            _ => id,
        });
        program.steps = program.in_batches();
        program.uses = uses;
        program
    }

    /// The program that writes `values` to `Buffer::Out` at each point.
    pub fn of(source: &Graph, values: &[Id]) -> Program {
        Program::new(source, stores(Buffer::Out, values), Level::Point)
    }

    pub fn is_leaf(&self, id: Id) -> bool {
        matches!(self.graph.node(id), Node::Constant(_) | Node::Input(_))
    }

    /// [a, b, c] if the node is computed as a · b + c.
    pub fn fused(&self, id: Id) -> Option<[Id; 3]> {
        let product = self.fused[id.index()];
        match (self.graph.node(id), self.graph.node(product)) {
            (Node::Add(first, second), Node::Mul(a, b)) => {
                let term = if product == first { second } else { first };
                Some([a.negated_if(product.is_negated()), b, term])
            }
            _ => None,
        }
    }

    /// Visits what an instruction reads.
    pub fn each_operand(&self, id: Id, visit: impl FnMut(Id)) {
        match self.fused(id) {
            Some(operands) => operands.into_iter().for_each(visit),
            None => self.graph.each_operand(self.graph.node(id), visit),
        }
    }

    /// The number of arithmetic operations, with a fused one counted as two.
    pub fn operations(&self) -> usize {
        let fused = self.steps.iter().filter(|&&id| self.fused(id).is_some());
        self.steps.len() + fused.count()
    }

    /// Whether the user's own code is called.
    pub fn calls_externals(&self) -> bool {
        self.calls().next().is_some()
    }

    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.steps.iter().filter_map(|&id| match self.graph.node(id) {
            Node::Call(index) => Some(self.graph.call_at(index)),
            _ => None,
        })
    }

    pub fn reads_tables(&self) -> bool {
        self.steps.iter().any(|&id| matches!(self.graph.node(id), Node::Lookup(..)))
    }

    /// A rough time in half cycles, for choosing among programs with the same results.
    pub fn cost(&self) -> usize {
        let depths = self.stores.iter().map(|store| self.graph.depth(store.value));
        let latency = 2 * depths.max().unwrap_or(0) as usize;
        let issue = |&id: &Id| match self.graph.node(id) {
            Node::Unary(Unary::Root, _) | Node::Binary(Binary::Quotient, ..) => DIVIDER_COST,
            _ => 1,
        };
        let throughput: usize = self.steps.iter().map(issue).sum();
        latency.max(throughput) + latency.min(throughput) / 2
    }
}

/// Chooses for each sum a product that only sums use: the one with fewer uses, or else the later.
fn fusions(graph: &Graph, cone: &[Id], roots: &[Id]) -> Vec<Id> {
    let uses = graph.use_counts(cone, roots);
    let mut others = cone.to_vec();
    others.retain(|&id| !matches!(graph.node(id), Node::Add(..)));
    let other_uses = graph.use_counts(&others, roots);
    let mut fused = vec![Id::ZERO; graph.len()];
    for &id in cone {
        if let Node::Add(a, b) = graph.node(id) {
            fused[id.index()] = [a, b]
                .into_iter()
                .filter(|&x| matches!(graph.node(x), Node::Mul(..)) && other_uses[x.index()] == 0)
                .max_by_key(|&x| (uses[x.index()] == 1, graph.depth(x)))
                .unwrap_or(Id::ZERO);
        }
    }
    fused
}
