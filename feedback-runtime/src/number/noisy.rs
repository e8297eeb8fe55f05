//! A number that carries an estimate of its own rounding error through a kernel.
//!
//! The size of a result says nothing about its error: 1 − cos θ is tiny near zero, but is off by
//! the rounding of 1. The checks and the feedback both need the real figure.

use core::marker::PhantomData;
use core::ops::{Add, Div, Mul, Neg, Sub};

use super::{Function, Function2, Real, Scalar, norm};

/// How many roundings the result of the user's own code is assumed to be off by.
const EXTERNAL_ROUNDINGS: f64 = 8.0;
/// The size of the trial error that is passed through an elementary function.
const TRIAL: f64 = 1e-12;

/// A value and its standard deviation, in units of the unit roundoff of `R`.
#[derive(Clone, Copy)]
pub struct Noisy<R> {
    pub value: f64,
    deviation: f64,
    precision: PhantomData<R>,
}

impl<R: Real> Noisy<R> {
    /// A value that has been rounded once.
    pub fn new(value: f64) -> Self {
        Self { deviation: value.abs(), ..Self::exact(value) }
    }

    /// The estimated rounding error.
    pub fn error(self) -> f64 {
        0.5 * R::EPSILON * self.deviation
    }

    /// A result that inherits these independent errors.
    fn rounded(value: f64, [first, second]: [f64; 2]) -> Self {
        let is_zero = value == 0.0 && first == 0.0 && second == 0.0;
        let deviation = if is_zero { 0.0 } else { norm(&[value, first, second]) };
        Self { deviation, ..Self::exact(value) }
    }

    fn exact(value: f64) -> Self {
        Self { value, deviation: 0.0, precision: PhantomData }
    }

    /// A result of this `operand` that has underflowed counts as lost. What it multiplies shows
    /// whether that matters.
    fn unless_underflowed(self, operand: f64) -> Self {
        if self.value.abs() < R::TINY && operand != 0.0 {
            return Self { deviation: self.deviation + 2.0 * R::TINY / R::EPSILON, ..self };
        }
        self
    }

    /// The deviation that `function` inherits. A jump or the edge of a domain adds none.
    fn through(self, function: impl Fn(f64) -> f64) -> f64 {
        let (value, shift) = (function(self.value), TRIAL * self.deviation);
        let above = (function(self.value + shift) - value).abs();
        let change = above.min((function(self.value - shift) - value).abs()) / TRIAL;
        if change.is_finite() { change } else { 0.0 }
    }
}

// Inlining these into a kernel of thousands of operations would only slow the build.
macro_rules! operators {
    ($($trait:ident $method:ident |$a:ident, $b:ident| $inherited:expr, $operand:expr;)*) => {$(
        impl<R: Real> $trait for Noisy<R> {
            type Output = Self;
            #[inline(never)]
            #[allow(clippy::suspicious_arithmetic_impl, reason = "errors follow rules of their own")]
            fn $method(self, $b: Self) -> Self {
                let $a = self;
                Self::rounded($a.value.$method($b.value), $inherited).unless_underflowed($operand)
            }
        }
    )*};
}

operators! {
    Add add |a, b| [a.deviation, b.deviation], 0.0;
    Sub sub |a, b| [a.deviation, b.deviation], 0.0;
    Mul mul |a, b| [a.deviation * b.value, b.deviation * a.value], a.value.abs().min(b.value.abs());
    Div div |a, b| [a.deviation / b.value, b.deviation / b.value * (a.value / b.value)], a.value;
}

impl<R: Real> Neg for Noisy<R> {
    type Output = Self;
    fn neg(self) -> Self {
        Self { value: -self.value, ..self }
    }
}

impl<R: Real> Scalar for Noisy<R> {
    type Real = R;
    type Time = Noisy<f64>;
    const IS_RARE: bool = true;

    fn to_time(self) -> Noisy<f64> {
        let ratio = R::EPSILON / f64::EPSILON;
        Noisy { deviation: self.deviation * ratio, ..Noisy::exact(self.value) }
    }
    fn from_time(time: Noisy<f64>) -> Self {
        let ratio = f64::EPSILON / R::EPSILON;
        let own = if R::IS_SINGLE { time.value } else { 0.0 };
        Self { deviation: norm(&[time.deviation * ratio, own]), ..Self::exact(time.value) }
    }
    fn constant(self, value: f64) -> Self {
        Self::exact(value)
    }
    #[inline(never)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }
    #[inline(never)]
    fn sqrt(self) -> Self {
        let root = Scalar::sqrt(self.value);
        Self::rounded(root, [if root > 0.0 { 0.5 * self.deviation / root } else { 0.0 }, 0.0])
    }
    fn abs(self) -> Self {
        Self { value: self.value.abs(), ..self }
    }
    fn less(self, other: Self) -> Self {
        Self::exact(self.value.less(other.value))
    }
    fn less_equal(self, other: Self) -> Self {
        Self::exact(self.value.less_equal(other.value))
    }
    fn equal(self, other: Self) -> Self {
        Self::exact(self.value.equal(other.value))
    }
    fn select(self, then: Self, otherwise: Self) -> Self {
        if self.value == 0.0 { otherwise } else { then }
    }
    fn larger(self, other: Self) -> Self {
        other.less(self).select(self, other)
    }
    fn smaller(self, other: Self) -> Self {
        self.less(other).select(self, other)
    }
    #[inline(never)]
    fn apply(self, function: Function) -> Self {
        Self::rounded(function.of(self.value), [self.through(|x| function.of(x)), 0.0])
            .unless_underflowed(self.value)
    }
    #[inline(never)]
    fn apply2(self, function: Function2, other: Self) -> Self {
        let first = self.through(|x| function.of(x, other.value));
        let second = other.through(|y| function.of(self.value, y));
        Self::rounded(function.of(self.value, other.value), [first, second])
            .unless_underflowed(self.value)
    }
    fn real(self) -> R {
        R::of(self.value)
    }
    fn external(self, value: R) -> Self {
        let error = EXTERNAL_ROUNDINGS * value.into();
        Self::rounded(value.into(), [error, 0.0])
    }
}
