//! Values of nodes at made-up points, from which identities can be told.
//!
//! Arithmetic, powers, sines and cosines are computed. Any other function counts as a further variable,
//! and a choice as a blend of its branches by one. So what holds at these points holds in every branch,
//! and however small a function is near the origin.

use std::hash::{BuildHasher, Hash};

use crate::graph::{Binary, Graph, Id, Input, Map, Node, Unary};

/// A value, and a bound on its error in roundings.
#[derive(Clone, Copy, Default)]
pub struct Sample {
    pub value: f64,
    pub error: f64,
}

impl Sample {
    pub const ONE: Sample = Sample { value: 1.0, error: 0.0 };

    fn rounded(value: f64, inherited: f64) -> Sample {
        Sample { value, error: inherited + value.abs() }
    }

    pub fn plus(self, other: Sample) -> Sample {
        Sample::rounded(self.value + other.value, self.error + other.error)
    }

    pub fn times(self, other: Sample) -> Sample {
        let inherited = self.error * other.value.abs() + other.error * self.value.abs();
        Sample::rounded(self.value * other.value, inherited)
    }

    /// A root takes the size of its base, which need not be positive at a made-up point.
    fn power(self, p: f64) -> Sample {
        let value = if p.fract() == 0.0 { self.value } else { self.value.abs() }.powf(p);
        Sample::rounded(value, (value * p / self.value).abs() * self.error)
    }
}

/// One point, with the values there.
pub struct Point {
    seed: usize,
    /// The variables differ in size from one by up to this many powers of ten.
    decades: f64,
    samples: Vec<Sample>,
}

impl Point {
    /// For `equals`, see `cancel`.
    pub fn new((graph, equals): (&Graph, &[u32]), cone: &[Id], seed: usize, decades: f64) -> Point {
        let mut point = Point { seed, decades, samples: vec![Sample::default(); graph.len()] };
        for &id in cone {
            point.samples[id.index()] = match graph.node(id) {
                Node::Input(Input::Parameter(k)) if let Some(&first) = equals.get(k as usize) => {
                    point.variable(Node::Input(Input::Parameter(first)))
                }
                _ => point.evaluate(graph, id),
            };
        }
        point
    }

    pub fn of(&self, id: Id) -> Sample {
        let sample = self.samples[id.index()];
        Sample { value: if id.is_negated() { -sample.value } else { sample.value }, ..sample }
    }

    /// The shares of the two branches of a choice.
    pub fn shares(&self, condition: Id) -> [Sample; 2] {
        let share = 0.5 + 0.4 * self.uniform(("share", condition));
        [share, 1.0 - share].map(|value| Sample::rounded(value, 0.0))
    }

    fn evaluate(&self, graph: &Graph, id: Id) -> Sample {
        let simplified = |a: Id| match graph.node(a) {
            Node::Binary(Binary::AsWritten, plain, _) => plain.negated_if(a.is_negated()),
            _ => a,
        };
        let wave = |function: Unary, a: Sample| Sample::rounded(function.of(a.value), a.error);
        match graph.node(id) {
            Node::Constant(value) if value.get().is_finite() => Sample::rounded(value.get(), 0.0),
            Node::Add(a, b) => self.of(a).plus(self.of(b)),
            Node::Mul(a, b) => self.of(a).times(self.of(b)),
            Node::Power(a, p) => self.of(a).power(p.get()),
            Node::Unary(function @ (Unary::Sin | Unary::Cos), a) => wave(function, self.of(a)),
            Node::Unary(Unary::Finite, a) | Node::Binary(Binary::AsWritten, a, _) => self.of(a),
            Node::Select(condition, a, b) => {
                let [then, otherwise] = self.shares(condition);
                then.times(self.of(a)).plus(otherwise.times(self.of(b)))
            }
            node @ Node::Input(Input::State(_)) => {
                let size = self.variable(node);
                Sample { value: size.value.copysign(self.uniform(("sign", node))), ..size }
            }
            Node::Unary(function, a) => self.variable(Node::Unary(function, simplified(a))),
            Node::Binary(function, a, b) => {
                self.variable(Node::Binary(function, simplified(a), simplified(b)))
            }
            node => self.variable(node),
        }
    }

    /// A positive number. At every other point all have about the same size, as those of a vector have.
    fn variable(&self, name: Node) -> Sample {
        let own = if self.seed.is_multiple_of(2) { 0.0 } else { self.uniform(("size", name)) };
        let size = 10_f64.powf(self.decades * 0.5 * (self.uniform("size") + own));
        Sample { value: size * (1.0 + 0.7 * self.uniform(name)), error: 0.0 }
    }

    /// A number in (−1, 1) that depends only on the point and on `name`.
    fn uniform(&self, name: impl Hash) -> f64 {
        let bits = Map::<(), ()>::default().hasher().hash_one((self.seed, name, self.seed));
        (bits ^ bits >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) as i64 as f64 / i64::MAX as f64
    }
}
