//! The arena that holds each node once, with what is known of it.

use super::function::{Binary, Unary};
use super::hash::Map;
use super::node::{Bits, Call, Id, Input, Level, Node, Precision};

/// The cycles of a sum, a product, or both fused.
pub const ADD_LATENCY: u32 = 3;

/// The cycles of a division, and of a call of the mathematical library or of the user's code.
const DIVISION_LATENCY: u32 = 14;
const CALL_LATENCY: u32 = 60;

// The bits of `Entry::uses`.
const STATE: u8 = 1;
const TIME: u8 = 2;
const RESIDUAL: u8 = 4;

/// A node and what is known of it.
#[derive(Clone, Copy)]
struct Entry {
    node: Node,
    uses: u8,
    level: Level,
    non_negative: bool,
    depth: u32,
}

pub struct Graph {
    precision: Precision,
    entries: Vec<Entry>,
    ids: Map<Node, Id>,
    calls: Vec<Call>,
    call_indices: Map<Call, u32>,
}

impl Graph {
    pub fn new(precision: Precision) -> Graph {
        let (entries, ids, calls, call_indices) = Default::default();
        let mut graph = Graph { precision, entries, ids, calls, call_indices };
        graph.constant(0.0);
        graph.constant(1.0);
        graph.intern(Node::Constant(Bits::of(-0.0)));
        graph
    }

    /// The number of nodes.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn precision(&self) -> Precision {
        self.precision
    }

    /// The node behind an id, whatever the id's sign.
    pub fn node(&self, id: Id) -> Node {
        self.entries[id.index()].node
    }

    pub fn call_at(&self, index: u32) -> &Call {
        &self.calls[index as usize]
    }

    pub fn as_constant(&self, id: Id) -> Option<f64> {
        match self.node(id) {
            Node::Constant(bits) if id.is_negated() => Some(-bits.get()),
            Node::Constant(bits) => Some(bits.get()),
            _ => None,
        }
    }

    pub fn uses_state(&self, id: Id) -> bool {
        self.entries[id.index()].uses & STATE != 0
    }

    pub fn uses_time(&self, id: Id) -> bool {
        self.entries[id.index()].uses & TIME != 0
    }

    pub fn uses_residual(&self, id: Id) -> bool {
        self.entries[id.index()].uses & RESIDUAL != 0
    }

    /// Whether the value changes along a trajectory, other than through a `Unary::Frozen`.
    pub fn varies(&self, id: Id) -> bool {
        self.entries[id.index()].uses != 0
    }

    pub fn level(&self, id: Id) -> Level {
        self.entries[id.index()].level
    }

    /// Whether the form of the value shows that it is never below zero. It may be NaN.
    pub fn is_non_negative(&self, id: Id) -> bool {
        !id.is_negated() && self.entries[id.index()].non_negative
    }

    /// Roughly how many cycles after a kernel's inputs the value is ready.
    pub fn depth(&self, id: Id) -> u32 {
        self.entries[id.index()].depth
    }

    /// The value, which is rounded only when it is emitted, since the time may need all its digits.
    pub fn constant(&mut self, value: f64) -> Id {
        let id = self.intern(Node::Constant(Bits::of(value.abs())));
        id.negated_if(value < 0.0)
    }

    pub fn input(&mut self, input: Input) -> Id {
        self.intern(Node::Input(input))
    }

    /// The `len` results of an external, which is called only where `guard` is not zero and gives
    /// zeros elsewhere.
    pub fn call(&mut self, external: usize, guard: Id, arguments: &[Id], len: usize) -> Vec<Id> {
        if guard == Id::ZERO {
            return vec![Id::ZERO; len];
        }
        let guard = self.as_constant(guard).is_none().then_some(guard);
        let call = self.intern_call(Call { external, guard, arguments: arguments.to_vec() });
        (0..len as u32).map(|index| self.intern(Node::Output(call, index))).collect()
    }

    /// Visits the operands of a node.
    pub fn each_operand(&self, node: Node, mut visit: impl FnMut(Id)) {
        match node {
            Node::Constant(_) | Node::Input(_) => {}
            Node::Power(a, _) | Node::Unary(_, a) | Node::Lookup(_, _, a) | Node::Output(a, _) => {
                visit(a)
            }
            Node::Add(a, b) | Node::Mul(a, b) | Node::Binary(_, a, b) => {
                visit(a);
                visit(b);
            }
            Node::Select(a, b, c) => {
                visit(a);
                visit(b);
                visit(c);
            }
            Node::Call(index) => {
                let call = self.call_at(index);
                for &operand in call.guard.iter().chain(&call.arguments) {
                    visit(operand);
                }
            }
        }
    }

    pub fn intern_call(&mut self, call: Call) -> Id {
        let next = self.calls.len() as u32;
        let index = *self.call_indices.entry(call.clone()).or_insert(next);
        if index == next {
            self.calls.push(call);
        }
        self.intern(Node::Call(index))
    }

    /// The id of a node, if the graph has it.
    pub fn find(&self, node: Node) -> Option<Id> {
        self.ids.get(&node).copied()
    }

    pub(super) fn intern(&mut self, node: Node) -> Id {
        let next = Id::at(self.len());
        let id = *self.ids.entry(node).or_insert(next);
        if id == next {
            self.entries.push(self.describe(node));
        }
        id
    }

    fn describe(&self, node: Node) -> Entry {
        let (mut uses, mut level, mut depth) = (0, Level::Run, 0);
        if let Node::Input(input) = node {
            level = input.level();
            uses = match input {
                Input::State(_) | Input::Multiplier(_) => STATE,
                Input::Time => TIME,
                Input::Residual(_) => RESIDUAL,
                _ => 0,
            };
        }
        self.each_operand(node, |operand| {
            let entry = &self.entries[operand.index()];
            uses |= entry.uses;
            if entry.level > level {
                (level, depth) = (entry.level, entry.depth);
            } else if entry.level == level && entry.depth > depth {
                depth = entry.depth;
            }
        });
        if let Node::Unary(Unary::Frozen, _) = node {
            uses = 0;
        }
        if level != Level::Run {
            depth = depth.saturating_add(latency(node));
        }
        Entry { node, uses, level, non_negative: self.has_non_negative_form(node), depth }
    }

    fn has_non_negative_form(&self, node: Node) -> bool {
        use {Binary::*, Unary::*};
        let known = |id| self.is_non_negative(id);
        match node {
            Node::Constant(_)
            | Node::Unary(Abs | Exp | Exp2 | Cosh, _)
            | Node::Binary(Hypot | Less | LessEqual | Equal, ..) => true,
            Node::Mul(a, b) if a == b => true,
            Node::Add(a, b) | Node::Mul(a, b) | Node::Select(_, a, b) | Node::Binary(Min, a, b) => {
                known(a) && known(b)
            }
            // The maximum of a NaN and a number is that number, whatever its sign.
            Node::Binary(Max, a, b) => {
                let is_floor = |id| self.as_constant(id).is_some_and(|floor| floor >= 0.0);
                known(a) && known(b) || is_floor(a) || is_floor(b)
            }
            Node::Power(a, exponent) => known(a) || exponent.get().abs() % 2.0 != 1.0,
            Node::Unary(Finite | Cbrt, a) | Node::Binary(Powf | AsWritten, a, _) => known(a),
            _ => false,
        }
    }
}

/// Cycles, roughly. A product and a sum together count as one fused operation.
fn latency(node: Node) -> u32 {
    match node {
        Node::Constant(_) | Node::Input(_) | Node::Output(..) => 0,
        Node::Unary(Unary::Frozen, _) | Node::Binary(Binary::AsWritten, ..) => 0,
        Node::Add(..) | Node::Mul(..) | Node::Select(..) => ADD_LATENCY,
        Node::Binary(Binary::Sum | Binary::Product, ..) => ADD_LATENCY,
        Node::Power(_, exponent) => match exponent.get() {
            2.0 => ADD_LATENCY,
            p if p.fract() != 0.0 => 24,
            p if p < 0.0 => DIVISION_LATENCY,
            _ => 2 * ADD_LATENCY,
        },
        Node::Unary(Unary::Root, _) => 20,
        Node::Binary(Binary::Quotient, ..) | Node::Lookup(..) => DIVISION_LATENCY,
        Node::Unary(Unary::Abs | Unary::Finite, _)
        | Node::Binary(Binary::Larger | Binary::Smaller | Binary::Min | Binary::Max, ..)
        | Node::Binary(Binary::Less | Binary::LessEqual | Binary::Equal, ..) => 2,
        Node::Unary(..) | Node::Binary(..) | Node::Call(_) => CALL_LATENCY,
    }
}
