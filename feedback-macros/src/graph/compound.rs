//! Logic, and the functions that are a few operations on numbers.

use super::arena::Graph;
use super::function::{Binary, Unary};
use super::node::Id;
use super::transcript::Transcript;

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
}

impl Transcript {
    pub fn not(&mut self, a: Id) -> Id {
        self.graph_mut().not(a)
    }

    pub fn and(&mut self, a: Id, b: Id) -> Id {
        self.graph_mut().and(a, b)
    }

    pub fn or(&mut self, a: Id, b: Id) -> Id {
        self.graph_mut().or(a, b)
    }

    pub fn is_zero(&mut self, number: Id) -> Id {
        self.binary(Binary::Equal, number, Id::ZERO)
    }

    pub fn is_nonzero(&mut self, number: Id) -> Id {
        let is_zero = self.is_zero(number);
        self.not(is_zero)
    }

    pub fn scale(&mut self, literal: f64, a: Id) -> Id {
        let literal = self.constant(literal);
        self.mul(literal, a)
    }

    pub fn clamp(&mut self, number: Id, least: Id, most: Id) -> Id {
        // The result has to be the very number that was compared, or it could pass a bound.
        let [number, least, most] = [number, least, most].map(|a| self.as_written(a));
        let is_below = self.binary(Binary::Less, number, least);
        let is_above = self.binary(Binary::Less, most, number);
        let capped = self.select(is_above, most, number);
        self.select(is_below, least, capped)
    }

    /// nalgebra's maximum, which gives `b` if either is NaN.
    pub fn supremum(&mut self, a: Id, b: Id) -> Id {
        let is_first = self.binary(Binary::LessEqual, b, a);
        self.select(is_first, a, b)
    }

    /// nalgebra's minimum, which gives `b` if either is NaN.
    pub fn infimum(&mut self, a: Id, b: Id) -> Id {
        let is_first = self.binary(Binary::LessEqual, a, b);
        self.select(is_first, a, b)
    }

    /// The sum from zero and from left to right, as nalgebra rounds it.
    pub fn sum_in_order(&mut self, terms: &[Id]) -> Id {
        terms.iter().fold(Id::ZERO, |sum, &term| self.add(sum, term))
    }

    /// Σ aᵢ bᵢ, from left to right.
    pub fn dot_in_order(&mut self, pairs: impl IntoIterator<Item = (Id, Id)>) -> Id {
        pairs.into_iter().fold(Id::NEGATIVE_ZERO, |sum, (a, b)| {
            let product = self.mul(a, b);
            self.add(sum, product)
        })
    }

    pub fn sin_cos(&mut self, angle: Id) -> [Id; 2] {
        [Unary::Sin, Unary::Cos].map(|function| self.unary(function, angle))
    }

    /// The remainder that is not negative.
    pub fn rem_euclid(&mut self, a: Id, b: Id) -> Id {
        let (signed, is_negative) = self.remainder(a, b);
        let period = self.unary(Unary::Abs, b);
        let raised = self.add(signed, period);
        self.select(is_negative, raised, signed)
    }

    /// The quotient that goes with that remainder.
    pub fn div_euclid(&mut self, a: Id, b: Id) -> Id {
        let (truncated, (_, is_negative)) = (self.truncated_quotient(a, b), self.remainder(a, b));
        let direction = self.unary(Unary::Signum, b);
        let lowered = self.sub(truncated, direction);
        self.select(is_negative, lowered, truncated)
    }

    pub fn truncated_quotient(&mut self, a: Id, b: Id) -> Id {
        let quotient = self.div(a, b);
        self.unary(Unary::Trunc, quotient)
    }

    /// a % b, and the condition that it is negative.
    fn remainder(&mut self, a: Id, b: Id) -> (Id, Id) {
        let signed = self.binary(Binary::Rem, a, b);
        (signed, self.binary(Binary::Less, signed, Id::ZERO))
    }

    pub fn epsilon(&mut self) -> Id {
        self.constant(self.precision().pick(f32::EPSILON, f64::EPSILON))
    }
}
