//! Records the user's arithmetic twice: as it is written, and simplified.
//!
//! Simplifying changes last bits, the signs of zeros and which values are NaN. A sum or a product
//! passes such a change on as it is, but a function may magnify it: 49 · (1/49) is below one, and
//! so its floor is zero. Such a function therefore gets its operand as written. Results use the
//! simplified form, and whatever is written but not needed is never emitted.

use std::ops::Deref;

use super::arena::Graph;
use super::function::{Binary, Unary};
use super::hash::Map;
use super::node::{Id, Input, Level, Precision};

/// Its operations take and give nodes that are as written. Only `simplified` and `as_written` give
/// nodes that may be differentiated.
pub struct Transcript {
    graph: Graph,
    /// The nodes that are not their own simplified form.
    forms: Map<Id, Form>,
    /// How many nodes are there only for their rounding.
    written: usize,
}

#[derive(Clone, Copy)]
struct Form {
    simplified: Id,
    /// Whether it divides by a number that changes during a run. Where that is zero, the simplified
    /// form may be NaN or the other infinity, which matters if a function makes it finite again.
    has_pole: bool,
}

impl Deref for Transcript {
    type Target = Graph;

    fn deref(&self) -> &Graph {
        &self.graph
    }
}

impl Transcript {
    pub fn new(precision: Precision) -> Transcript {
        Transcript { graph: Graph::new(precision), forms: Map::default(), written: 0 }
    }

    /// The graph, for work on simplified nodes and on conditions.
    pub fn graph_mut(&mut self) -> &mut Graph {
        &mut self.graph
    }

    pub fn into_graph(self) -> Graph {
        self.graph
    }

    /// The number of simplified nodes.
    pub fn operations(&self) -> usize {
        self.graph.len() - self.written
    }

    pub fn simplified(&self, a: Id) -> Id {
        match self.forms.get(&a.unsigned()) {
            _ if a.unsigned() == Id::NEGATIVE_ZERO => Id::ZERO,
            Some(form) => form.simplified.negated_if(a.is_negated()),
            None => a,
        }
    }

    /// A node with the value that Rust gives, and the derivatives of the simplified form.
    pub fn as_written(&mut self, a: Id) -> Id {
        let simplified = self.simplified(a.unsigned());
        if simplified == a.unsigned() || self.as_constant(a).is_some() {
            return a;
        }
        let node = self.uncounted(|graph| {
            let written = graph.unary(Unary::Frozen, a.unsigned());
            graph.binary(Binary::AsWritten, simplified, written)
        });
        node.negated_if(a.is_negated())
    }

    /// The same value, which the derivatives and the series take to be constant.
    pub fn frozen(&mut self, a: Id) -> Id {
        self.graph.unary(Unary::Frozen, a)
    }

    /// The value, rounded to the graph's precision.
    pub fn constant(&mut self, value: f64) -> Id {
        let value = self.precision().pick(value as f32, value);
        match self.graph.constant(value) {
            Id::ZERO if value.is_sign_negative() => Id::NEGATIVE_ZERO,
            constant => constant,
        }
    }

    pub fn input(&mut self, input: Input) -> Id {
        self.graph.input(input)
    }

    /// The user's own code may be a function that jumps.
    pub fn call(&mut self, external: usize, guard: Id, arguments: &[Id], len: usize) -> Vec<Id> {
        let arguments: Vec<Id> = arguments.iter().map(|&a| self.as_written(a)).collect();
        self.graph.call(external, guard, &arguments, len)
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        if a == Id::NEGATIVE_ZERO || b == Id::NEGATIVE_ZERO {
            return if a == Id::NEGATIVE_ZERO { b } else { a };
        }
        self.folded(Binary::Sum, a, b).unwrap_or_else(|| {
            let simplified = self.graph.add(self.simplified(a), self.simplified(b));
            let [a, b] = [a, b].map(Id::with_signed_zero);
            let sum = self.uncounted(|graph| graph.binary(Binary::Sum, a.min(b), a.max(b)));
            self.record(sum, simplified, self.has_pole(a) || self.has_pole(b))
        })
    }

    pub fn sub(&mut self, a: Id, b: Id) -> Id {
        self.add(a, b.opposite())
    }

    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        self.folded(Binary::Product, a, b).unwrap_or_else(|| {
            let simplified = self.graph.mul(self.simplified(a), self.simplified(b));
            let product = self.uncounted(|graph| written_product(graph, a, b));
            self.record(product, simplified, self.has_pole(a) || self.has_pole(b))
        })
    }

    pub fn div(&mut self, a: Id, b: Id) -> Id {
        self.folded(Binary::Quotient, a, b).unwrap_or_else(|| {
            let divisor = self.divisor(b);
            let simplified = self.graph.div(self.simplified(a), divisor);
            let quotient = self.uncounted(|graph| written_quotient(graph, a, b));
            self.record(quotient, simplified, self.has_pole(a) || self.level(b) > Level::Run)
        })
    }

    pub fn sqrt(&mut self, a: Id) -> Id {
        match self.as_constant(a) {
            Some(a) => self.constant(a.sqrt()),
            None => self.power(a, 0.5, |graph| graph.unary(Unary::Root, a)),
        }
    }

    /// Rust multiplies by repeated squaring, and then divides.
    pub fn powi(&mut self, a: Id, exponent: i32) -> Id {
        if let Some(a) = self.as_constant(a) {
            return self.constant(a.powi(exponent));
        }
        self.power(a, exponent.into(), |graph| {
            let power = graph.by_squaring(a, exponent.unsigned_abs().into(), written_product);
            if exponent < 0 { written_quotient(graph, Id::ONE, power) } else { power }
        })
    }

    pub fn powf(&mut self, a: Id, exponent: Id) -> Id {
        match (self.as_constant(a), self.as_exponent(exponent)) {
            (None, Some(p)) => self.power(a, p, |graph| graph.binary(Binary::Powf, a, exponent)),
            _ => self.binary(Binary::Powf, a, exponent),
        }
    }

    pub fn unary(&mut self, function: Unary, a: Id) -> Id {
        if let Some(a) = self.as_constant(a) {
            return self.constant(function.of(a));
        }
        self.apply([a], function.has_edge(), |graph, [a]| graph.unary(function, a))
    }

    pub fn binary(&mut self, function: Binary, a: Id, b: Id) -> Id {
        self.folded(function, a, b).unwrap_or_else(|| {
            self.apply([a, b], function.has_edge(), |graph, [a, b]| graph.binary(function, a, b))
        })
    }

    /// `then` where `condition` is not zero, else `otherwise`.
    pub fn select(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        if then == otherwise || self.as_constant(condition).is_some() {
            return self.graph.select(condition, then, otherwise);
        }
        let [a, b] = [then, otherwise].map(|branch| self.simplified(branch));
        let simplified = self.graph.select(condition, a, b);
        let [a, b] = match then.is_negated() || otherwise.is_negated() {
            true => [then, otherwise].map(Id::with_signed_zero),
            false => [then, otherwise],
        };
        let choice = self.uncounted(|graph| graph.choice(condition, a, b));
        self.record(choice, simplified, self.has_pole(a) || self.has_pole(b))
    }

    fn folded(&mut self, function: Binary, a: Id, b: Id) -> Option<Id> {
        let value = function.of(self.as_constant(a)?, self.as_constant(b)?);
        Some(self.constant(value))
    }

    fn apply<const N: usize>(
        &mut self,
        operands: [Id; N],
        has_edge: bool,
        function: impl Fn(&mut Graph, [Id; N]) -> Id,
    ) -> Id {
        if has_edge || operands.iter().any(|&a| self.has_pole(a)) {
            let operands = operands.map(|a| self.as_written(a));
            return function(&mut self.graph, operands);
        }
        let simplified = operands.map(|a| self.simplified(a));
        let simplified = function(&mut self.graph, simplified);
        let written = self.uncounted(|graph| function(graph, operands));
        self.record(written, simplified, false)
    }

    /// aᵖ. A root has an edge at zero, which a base that is never negative cannot cross.
    fn power(&mut self, a: Id, p: f64, written: impl FnOnce(&mut Graph) -> Id) -> Id {
        let is_root = p.fract() != 0.0;
        let base = match self.simplified(a) {
            base if is_root && (self.has_pole(a) || !self.is_non_negative(base)) => {
                self.as_written(a)
            }
            _ if p < 0.0 => self.divisor(a),
            base => base,
        };
        let simplified = self.graph.power(base, p);
        let has_pole = if p < 0.0 { self.level(a) > Level::Run } else { self.has_pole(a) };
        let written = self.uncounted(written);
        self.record(written, simplified, has_pole)
    }

    /// A division makes a pole finite. A divisor that is computed once for a run costs nothing.
    fn divisor(&mut self, b: Id) -> Id {
        if self.has_pole(b) || self.level(b) == Level::Run {
            return self.as_written(b);
        }
        self.simplified(b)
    }

    fn has_pole(&self, a: Id) -> bool {
        self.forms.get(&a.unsigned()).is_some_and(|form| form.has_pole)
    }

    /// An operation that changes nothing gives back its operand, which keeps its form.
    fn record(&mut self, written: Id, simplified: Id, has_pole: bool) -> Id {
        if written != simplified && self.as_constant(written).is_none() {
            let simplified = simplified.negated_if(written.is_negated());
            self.forms.entry(written.unsigned()).or_insert(Form { simplified, has_pole });
        }
        written
    }

    fn uncounted(&mut self, build: impl FnOnce(&mut Graph) -> Id) -> Id {
        let before = self.graph.len();
        let node = build(&mut self.graph);
        self.written += self.graph.len() - before;
        node
    }
}

fn written_product(graph: &mut Graph, a: Id, b: Id) -> Id {
    let [a, b] = [a, b].map(Id::with_signed_zero);
    let product = match (a.unsigned(), b.unsigned()) {
        (Id::ONE, other) | (other, Id::ONE) => other,
        (a, b) => graph.binary(Binary::Product, a.min(b), a.max(b)),
    };
    product.negated_if(a.is_negated() != b.is_negated())
}

fn written_quotient(graph: &mut Graph, a: Id, b: Id) -> Id {
    let [a, b] = [a, b].map(Id::with_signed_zero);
    let quotient = graph.binary(Binary::Quotient, a.unsigned(), b.unsigned());
    quotient.negated_if(a.is_negated() != b.is_negated())
}
