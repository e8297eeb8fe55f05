//! Logic, and the functions that are a few operations on numbers.

use super::arena::Graph;
use super::function::{Binary, Unary};
use super::node::Id;

impl Graph {
    pub fn not(&mut self, a: Id) -> Id {
        self.select(a, Id::ZERO, Id::ONE)
    }

    pub fn and(&mut self, a: Id, b: Id) -> Id {
        if b == Id::ONE { a } else { self.select(a, b, Id::ZERO) }
    }

    pub fn or(&mut self, a: Id, b: Id) -> Id {
        if b == Id::ZERO { a } else { self.select(a, Id::ONE, b) }
    }

    pub fn is_nonzero(&mut self, number: Id) -> Id {
        let is_zero = self.binary(Binary::Equal, number, Id::ZERO);
        self.not(is_zero)
    }

    pub fn clamp(&mut self, number: Id, least: Id, most: Id) -> Id {
        let is_below = self.binary(Binary::Less, number, least);
        let is_above = self.binary(Binary::Less, most, number);
        let capped = self.select(is_above, most, number);
        self.select(is_below, least, capped)
    }

    /// The sum from left to right, as Rust and nalgebra round it.
    pub fn sum_in_order(&mut self, terms: &[Id]) -> Id {
        terms.iter().fold(Id::ZERO, |sum, &term| self.add(sum, term))
    }

    /// Σ aᵢ bᵢ, from left to right.
    pub fn dot_in_order(&mut self, pairs: impl IntoIterator<Item = (Id, Id)>) -> Id {
        pairs.into_iter().fold(Id::ZERO, |sum, (a, b)| {
            let product = self.mul(a, b);
            self.add(sum, product)
        })
    }

    pub fn sin_cos(&mut self, angle: Id) -> [Id; 2] {
        [Unary::Sin, Unary::Cos].map(|function| self.unary(function, angle))
    }

    /// The quotient and the remainder that is not negative.
    pub fn euclidean(&mut self, a: Id, b: Id) -> (Id, Id) {
        let signed = self.binary(Binary::Rem, a, b);
        let is_negative = self.binary(Binary::Less, signed, Id::ZERO);
        let period = self.unary(Unary::Abs, b);
        let raised = self.add(signed, period);
        let remainder = self.select(is_negative, raised, signed);
        (self.exact_quotient(a, remainder, b), remainder)
    }

    /// (a − remainder) / b, which is whole but for rounding.
    pub fn exact_quotient(&mut self, a: Id, remainder: Id, b: Id) -> Id {
        let multiple = self.sub(a, remainder);
        let quotient = self.div(multiple, b);
        self.unary(Unary::Round, quotient)
    }

    pub fn epsilon(&mut self) -> Id {
        self.constant(self.precision().pick(f32::EPSILON, f64::EPSILON))
    }
}
