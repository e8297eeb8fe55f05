//! The constructors of operations, and the simplifications that each applies.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::arena::{ADD_LATENCY, Graph};
use super::function::{Binary, Unary};
use super::node::{Bits, Id, Level, Node};

/// A sum starts one chain for this many products, since each further chain costs an addition.
const PRODUCTS_PER_CHAIN: usize = 6;

/// More chains than this do not run side by side.
const MOST_CHAINS: usize = 4;

/// Larger constant exponents are left to `powf`, and not formed by repeated squaring.
const LARGEST_EXPONENT: f64 = u32::MAX as f64;

impl Graph {
    pub fn add(&mut self, a: Id, b: Id) -> Id {
        let (a, b) = if a <= b { (a, b) } else { (b, a) };
        if a == Id::ZERO {
            return b;
        }
        if let (Some(a), Some(b)) = (self.as_constant(a), self.as_constant(b)) {
            return self.constant(a + b);
        }
        if a == -b {
            return Id::ZERO;
        }
        if a == b {
            return self.scale(2.0, a);
        }
        let negate = a.is_negated();
        self.intern(Node::Add(a.unsigned(), b.negated_if(negate))).negated_if(negate)
    }

    pub fn sub(&mut self, a: Id, b: Id) -> Id {
        self.add(a, -b)
    }

    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        let negate = a.is_negated() != b.is_negated();
        let (a, b) = (a.unsigned(), b.unsigned());
        let merged = match (self.as_constant(a), self.as_constant(b)) {
            (None, None) => self.merge_powers(a, b),
            (Some(literal), None) => self.merge_literals(literal, b),
            (None, Some(literal)) => self.merge_literals(literal, a),
            (Some(_), Some(_)) => None,
        };
        merged.unwrap_or_else(|| self.product(a, b)).negated_if(negate)
    }

    /// One multiplication, which is never turned into a power.
    pub fn product(&mut self, a: Id, b: Id) -> Id {
        if let (Some(a), Some(b)) = (self.as_constant(a), self.as_constant(b)) {
            return self.constant(a * b);
        }
        let negate = a.is_negated() != b.is_negated();
        let (a, b) = (a.unsigned(), b.unsigned());
        match if a <= b { (a, b) } else { (b, a) } {
            (Id::ZERO, _) => Id::ZERO,
            (Id::ONE, b) => b,
            (a, b) => self.intern(Node::Mul(a, b)),
        }
        .negated_if(negate)
    }

    /// xⁿ as multiplications, by repeated squaring.
    pub fn repeated_product(&mut self, x: Id, n: u64) -> Id {
        self.by_squaring(x, n, Graph::product)
    }

    pub(super) fn by_squaring(
        &mut self,
        x: Id,
        mut n: u64,
        times: fn(&mut Graph, Id, Id) -> Id,
    ) -> Id {
        let (mut result, mut square) = (Id::ONE, x);
        while n > 0 {
            if n % 2 == 1 {
                result = times(self, result, square);
            }
            n /= 2;
            if n > 0 {
                square = times(self, square, square);
            }
        }
        result
    }

    pub fn scale(&mut self, literal: f64, a: Id) -> Id {
        let literal = self.constant(literal);
        self.mul(literal, a)
    }

    pub fn div(&mut self, a: Id, b: Id) -> Id {
        if let (Some(a), Some(b)) = (self.as_constant(a), self.as_constant(b)) {
            return self.constant(a / b);
        }
        let reciprocal = self.power(b, -1.0);
        self.mul(a, reciprocal)
    }

    pub fn sqrt(&mut self, a: Id) -> Id {
        self.power(a, 0.5)
    }

    pub fn powf(&mut self, a: Id, exponent: Id) -> Id {
        match self.as_exponent(exponent) {
            Some(exponent) => self.power(a, exponent),
            None => self.binary(Binary::Powf, a, exponent),
        }
    }

    /// The value of a constant that can be the exponent of a `Node::Power`.
    pub(super) fn as_exponent(&self, id: Id) -> Option<f64> {
        self.as_constant(id).filter(|exponent| exponent.abs() <= LARGEST_EXPONENT)
    }

    /// aᵖ, on the innermost base for which that is the same function.
    pub fn power(&mut self, a: Id, p: f64) -> Id {
        if let Some(a) = self.as_constant(a) {
            return self.constant(a.powf(p));
        }
        if p == 0.0 {
            return Id::ONE;
        }
        if p == 1.0 {
            return a;
        }
        if a.is_negated() {
            return if is_whole(p) {
                self.power(-a, p).negated_if(p % 2.0 != 0.0)
            } else {
                self.intern(Node::Power(a, Bits::of(p)))
            };
        }
        match self.node(a) {
            Node::Power(base, q) if self.powers_compose(base, q.get(), p) => {
                self.power(base, p * q.get())
            }
            Node::Unary(Unary::Abs, x) if p % 2.0 == 0.0 => self.power(x, p),
            Node::Unary(Unary::Cbrt, x) if p % 3.0 == 0.0 => self.power(x, p / 3.0),
            Node::Binary(Binary::Hypot, x, y) if p.abs() >= 2.0 => {
                let squares = self.sum_of_squares(x, y);
                self.power(squares, p / 2.0)
            }
            _ => self.intern(Node::Power(a, Bits::of(p))),
        }
    }

    /// a² + b².
    pub fn sum_of_squares(&mut self, a: Id, b: Id) -> Id {
        let (a, b) = (self.power(a, 2.0), self.power(b, 2.0));
        self.add(a, b)
    }

    pub fn unary(&mut self, function: Unary, a: Id) -> Id {
        use Unary::*;
        if let Some(a) = self.as_constant(a) {
            return self.constant(function.of(a));
        }
        match function {
            Abs if self.is_non_negative(a.unsigned()) => a.unsigned(),
            Abs | Cos | Cosh => self.intern(Node::Unary(function, a.unsigned())),
            Cbrt | Sin | Tan | Asin | Atan | Sinh | Tanh | Asinh | Atanh => {
                self.intern(Node::Unary(function, a.unsigned())).negated_if(a.is_negated())
            }
            _ => self.intern(Node::Unary(function, a)),
        }
    }

    /// A condition is a number: one if it holds, else zero.
    pub fn binary(&mut self, function: Binary, a: Id, b: Id) -> Id {
        if let (Some(a), Some(b)) = (self.as_constant(a), self.as_constant(b)) {
            return self.constant(function.of(a, b));
        }
        match function {
            Binary::Min | Binary::Max if a == b => a,
            Binary::Hypot => self.intern(Node::Binary(function, a.unsigned(), b.unsigned())),
            _ => self.intern(Node::Binary(function, a, b)),
        }
    }

    /// `then` where `condition` is not zero, else `otherwise`.
    pub fn select(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        if condition == Id::ZERO {
            return otherwise;
        }
        if then == otherwise || self.as_constant(condition).is_some() {
            return then;
        }
        // A conditional `+=` chooses its term, so that a running sum does not pass through choices.
        if let Some(term) = self.increment(then, otherwise) {
            let term = self.choice(condition, term, Id::ZERO);
            return self.add(otherwise, term);
        }
        self.choice(condition, then, otherwise)
    }

    pub(super) fn choice(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        let negate = then.is_negated() || (then == Id::ZERO && otherwise.is_negated());
        let [then, otherwise] = [then, otherwise].map(|id| id.negated_if(negate));
        self.intern(Node::Select(condition.unsigned(), then, otherwise)).negated_if(negate)
    }

    /// The sum of terms whose order is free, arranged so that it is ready early. Terms join in
    /// the order of their arrival. Products join a running sum, where they fuse, and only a long
    /// list of them is split into chains that run side by side.
    pub fn sum(&mut self, terms: Vec<Id>) -> Id {
        let (mut products, mut sums) = (Vec::new(), BinaryHeap::new());
        for term in terms {
            match self.node(term) {
                Node::Mul(..) if self.level(term) != Level::Run => products.push(term),
                _ if term == Id::ZERO => {}
                _ => sums.push(Reverse((self.depth(term), term))),
            }
        }
        products.sort_by_key(|&product| self.depth(product));
        let mut spare_chains = products.len().div_ceil(PRODUCTS_PER_CHAIN).min(MOST_CHAINS);
        for product in products {
            let (ready, wait) = (self.depth(product), sums.peek().map(|earliest| earliest.0.0));
            let is_late = |wait| spare_chains > 0 && wait > ready + 2 * ADD_LATENCY;
            let sum = if wait.is_none_or(is_late) {
                spare_chains -= 1;
                product
            } else {
                let earliest = self.collapse(&mut sums, ready.saturating_sub(ADD_LATENCY));
                self.add(earliest, product)
            };
            sums.push(Reverse((self.depth(sum), sum)));
        }
        self.collapse(&mut sums, u32::MAX)
    }

    /// Removes the earliest of `sums`, added to all others that can join it by `deadline`.
    fn collapse(&mut self, sums: &mut BinaryHeap<Reverse<(u32, Id)>>, deadline: u32) -> Id {
        while let Some(Reverse((_, first))) = sums.pop() {
            match sums.peek() {
                Some(&Reverse((depth, second))) if depth < deadline => {
                    sums.pop();
                    let sum = self.add(first, second);
                    sums.push(Reverse((self.depth(sum), sum)));
                }
                _ => return first,
            }
        }
        Id::ZERO
    }

    /// Σ aᵢ bᵢ, in the order of `sum`.
    pub fn dot(&mut self, pairs: impl IntoIterator<Item = (Id, Id)>) -> Id {
        let products = pairs.into_iter().map(|(a, b)| self.mul(a, b)).collect();
        self.sum(products)
    }

    /// The term that `sum` adds to `base`, if it has that form.
    fn increment(&self, sum: Id, base: Id) -> Option<Id> {
        let Node::Add(a, b) = self.node(sum) else {
            return None;
        };
        let [a, b] = [a, b].map(|id| id.negated_if(sum.is_negated()));
        (a == base).then_some(b).or((b == base).then_some(a))
    }

    /// Whether (baseᑫ)ᵖ and base^(pq) agree, also in where they are NaN.
    fn powers_compose(&self, base: Id, q: f64, p: f64) -> bool {
        let same = if is_whole(q) { is_whole(p) } else { !is_whole(p * q) };
        (same || self.is_non_negative(base)) && (p * q).abs() <= LARGEST_EXPONENT
    }

    /// c · (d · x) as (c d) · x.
    fn merge_literals(&mut self, literal: f64, other: Id) -> Option<Id> {
        let Node::Mul(a, b) = self.node(other) else {
            return None;
        };
        let (inner, rest) = match (self.as_constant(a), self.as_constant(b)) {
            (Some(inner), _) => (inner, b),
            (_, Some(inner)) => (inner, a),
            _ => return None,
        };
        ((literal * inner) as f32).is_normal().then(|| {
            let literal = self.constant(literal * inner);
            self.product(literal, rest)
        })
    }

    /// sᵖ · sᑫ as one power, if that needs no more than a square root.
    fn merge_powers(&mut self, a: Id, b: Id) -> Option<Id> {
        if a == b {
            return Some(self.power(a, 2.0));
        }
        let view = |id| match self.node(id) {
            Node::Power(base, exponent) => (base, exponent.get()),
            _ => (id, 1.0),
        };
        let (base, p, q) = match (view(a), view(b)) {
            ((s, p), (t, q)) if s == t => (s, p, q),
            ((s, p), _) if s == b => (s, p, 1.0),
            (_, (t, q)) if t == a => (t, 1.0, q),
            _ => return None,
        };
        let keeps_domain = is_whole(p) || !is_whole(p + q) || self.is_non_negative(base);
        (is_whole(2.0 * p) && is_whole(2.0 * q) && keeps_domain).then(|| self.power(base, p + q))
    }
}

fn is_whole(x: f64) -> bool {
    x.fract() == 0.0
}
