//! A number that carries an estimate of its own rounding error through a kernel.
//!
//! The size of a result says nothing about its error: 1 − cos θ is tiny near zero, but is off by
//! the rounding of 1. The checks and the feedback both need the real figure.

use core::marker::PhantomData;
use core::ops::{Add, Div, Mul, Neg, Sub};

use super::{Function, Function2, Real, Scalar};

/// How many roundings the result of the user's own code is assumed to be off by.
const EXTERNAL_ROUNDINGS: f64 = 8.0;
/// The size of the trial error that is passed through an elementary function.
const TRIAL: f64 = 1e-12;

/// A value and its variance, in units of the squared unit roundoff of `R`.
#[derive(Clone, Copy)]
pub struct Noisy<R> {
    pub value: f64,
    variance: f64,
    precision: PhantomData<R>,
}

impl<R: Real> Noisy<R> {
    /// A value that has been rounded once.
    pub fn new(value: f64) -> Self {
        Self::rounded(value, 0.0)
    }

    /// The estimated rounding error.
    pub fn error(self) -> f64 {
        0.5 * R::EPSILON * Scalar::sqrt(self.variance)
    }

    fn rounded(value: f64, inherited: f64) -> Self {
        Self { value, variance: inherited + value * value, precision: PhantomData }
    }

    fn exact(value: f64) -> Self {
        Self { value, variance: 0.0, precision: PhantomData }
    }

    /// The variance that `function` inherits. A jump or the edge of a domain adds none.
    fn through(self, function: impl Fn(f64) -> f64) -> f64 {
        let (value, shift) = (function(self.value), TRIAL * Scalar::sqrt(self.variance));
        let above = (function(self.value + shift) - value).abs();
        let change = above.min((function(self.value - shift) - value).abs()) / TRIAL;
        if change.is_finite() { change * change } else { 0.0 }
    }
}

// Inlining these into a kernel of thousands of operations would only slow the build.
macro_rules! operators {
    ($($trait:ident $method:ident |$a:ident, $b:ident| $inherited:expr;)*) => {$(
        impl<R: Real> $trait for Noisy<R> {
            type Output = Self;
            #[inline(never)]
            #[allow(clippy::suspicious_arithmetic_impl, reason = "variances always add")]
            fn $method(self, $b: Self) -> Self {
                let $a = self;
                Self::rounded($a.value.$method($b.value), $inherited)
            }
        }
    )*};
}

operators! {
    Add add |a, b| a.variance + b.variance;
    Sub sub |a, b| a.variance + b.variance;
    Mul mul |a, b| a.variance * b.value * b.value + b.variance * a.value * a.value;
    Div div |a, b| {
        let (quotient, square) = (a.value / b.value, b.value * b.value);
        a.variance / square + b.variance / square * quotient * quotient
    };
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

    fn to_time(self) -> Noisy<f64> {
        let ratio = R::EPSILON / f64::EPSILON;
        Noisy { variance: self.variance * ratio * ratio, ..Noisy::exact(self.value) }
    }
    fn from_time(time: Noisy<f64>) -> Self {
        let ratio = f64::EPSILON / R::EPSILON;
        let own = if R::IS_SINGLE { time.value * time.value } else { 0.0 };
        Self { variance: time.variance * ratio * ratio + own, ..Self::exact(time.value) }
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
        let inherited = if self.value > 0.0 { 0.25 * self.variance / self.value } else { 0.0 };
        Self::rounded(Scalar::sqrt(self.value), inherited)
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
        Self::rounded(function.of(self.value), self.through(|x| function.of(x)))
    }
    #[inline(never)]
    fn apply2(self, function: Function2, other: Self) -> Self {
        let first = self.through(|x| function.of(x, other.value));
        let second = other.through(|y| function.of(self.value, y));
        Self::rounded(function.of(self.value, other.value), first + second)
    }
    fn real(self) -> R {
        R::of(self.value)
    }
    fn external(self, value: R) -> Self {
        let error = EXTERNAL_ROUNDINGS * value.into();
        Self::rounded(value.into(), error * error)
    }
}
