//! `f64` and `f32` themselves: the portable arithmetic, which never fuses.

use num_traits::Float;

use super::{Function, Function2, Real, Scalar};

macro_rules! plain {
    ($float:ident) => {
        impl Real for $float {
            const EPSILON: f64 = $float::EPSILON as f64;
            const TINY: f64 = $float::MIN_POSITIVE as f64;
            #[inline(always)]
            fn of(value: f64) -> Self {
                value as $float
            }
        }

        impl Scalar for $float {
            type Real = $float;
            #[inline(always)]
            fn constant(self, value: f64) -> Self {
                value as $float
            }
            #[inline(always)]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                self * factor + term
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                Float::sqrt(self)
            }
            #[inline(always)]
            fn abs(self) -> Self {
                $float::abs(self)
            }
            #[inline(always)]
            fn less(self, other: Self) -> Self {
                if self < other { 1.0 } else { 0.0 }
            }
            #[inline(always)]
            fn less_equal(self, other: Self) -> Self {
                if self <= other { 1.0 } else { 0.0 }
            }
            #[inline(always)]
            fn equal(self, other: Self) -> Self {
                if self == other { 1.0 } else { 0.0 }
            }
            #[inline(always)]
            fn select(self, then: Self, otherwise: Self) -> Self {
                if self == 0.0 { otherwise } else { then }
            }
            #[inline(always)]
            fn larger(self, other: Self) -> Self {
                if self > other { self } else { other }
            }
            #[inline(always)]
            fn smaller(self, other: Self) -> Self {
                if self < other { self } else { other }
            }
            #[inline(always)]
            fn apply(self, function: Function) -> Self {
                function.of(self)
            }
            #[inline(always)]
            fn apply2(self, function: Function2, other: Self) -> Self {
                function.of(self, other)
            }
            #[inline(always)]
            fn real(self) -> Self {
                self
            }
            #[inline(always)]
            fn external(self, value: Self) -> Self {
                value
            }
        }
    };
}

plain!(f64);
plain!(f32);
