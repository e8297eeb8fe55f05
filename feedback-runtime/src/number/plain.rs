//! `f64` and `f32` themselves: the portable arithmetic, which never fuses.

use num_traits::Float;

use super::{Function, Function2, Lanes, ROUNDER, Real, Scalar, Wide};

macro_rules! plain {
    ($float:ident, $vector:ident, $quad:ident) => {
        impl Lanes for $float {
            const WIDTH: usize = 1;
            const FAST: bool = !super::Fused::<$float>::POSSIBLE;
            type Wide = f64;
            super::traits::ungrouped!();
            #[cfg_attr(optimized, inline(always))]
            fn lane(&self, _: usize) -> f64 {
                self.widen()
            }
            #[cfg_attr(optimized, inline(always))]
            fn set_lane(&mut self, _: usize, value: f64) {
                *self = value as $float;
            }
            #[cfg_attr(optimized, inline(always))]
            fn bits(self) -> u32 {
                u32::from(self != 0.0)
            }
        }

        impl Real for $float {
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            type Octet = super::pack::Pack<fearless_simd::$vector<fearless_simd::Avx512>>;
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            type Quad = super::pack::Pack<fearless_simd::$quad<fearless_simd::Avx2>>;
            #[cfg_attr(optimized, inline(always))]
            fn fused(self, factor: Self, term: Self) -> Self {
                Float::mul_add(self, factor, term)
            }
            const EPSILON: f64 = $float::EPSILON as f64;
            const TINY: f64 = $float::MIN_POSITIVE as f64;
            #[cfg_attr(optimized, inline(always))]
            fn of(value: f64) -> Self {
                value as $float
            }
        }

        impl Scalar for $float {
            type Real = $float;
            type Time = f64;
            #[cfg_attr(optimized, inline(always))]
            fn to_time(self) -> f64 {
                self.into()
            }
            #[cfg_attr(optimized, inline(always))]
            fn from_time(wide: f64) -> Self {
                wide as $float
            }
            #[cfg_attr(optimized, inline(always))]
            fn constant(self, value: f64) -> Self {
                value as $float
            }
            #[cfg_attr(optimized, inline(always))]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                self * factor + term
            }
            #[cfg_attr(optimized, inline(always))]
            fn sqrt(self) -> Self {
                Float::sqrt(self)
            }
            #[cfg_attr(optimized, inline(always))]
            fn abs(self) -> Self {
                $float::abs(self)
            }
            #[cfg_attr(optimized, inline(always))]
            fn less(self, other: Self) -> Self {
                if self < other { 1.0 } else { 0.0 }
            }
            #[cfg_attr(optimized, inline(always))]
            fn less_equal(self, other: Self) -> Self {
                if self <= other { 1.0 } else { 0.0 }
            }
            #[cfg_attr(optimized, inline(always))]
            fn equal(self, other: Self) -> Self {
                if self == other { 1.0 } else { 0.0 }
            }
            #[cfg_attr(optimized, inline(always))]
            fn select(self, then: Self, otherwise: Self) -> Self {
                if self == 0.0 { otherwise } else { then }
            }
            #[cfg_attr(optimized, inline(always))]
            fn larger(self, other: Self) -> Self {
                if self > other { self } else { other }
            }
            #[cfg_attr(optimized, inline(always))]
            fn smaller(self, other: Self) -> Self {
                if self < other { self } else { other }
            }
            #[cfg_attr(optimized, inline(always))]
            fn apply(self, function: Function) -> Self {
                function.of(self)
            }
            #[cfg_attr(optimized, inline(always))]
            fn apply2(self, function: Function2, other: Self) -> Self {
                function.of(self, other)
            }
            #[cfg_attr(optimized, inline(always))]
            fn real(self) -> Self {
                self
            }
            #[cfg_attr(optimized, inline(always))]
            fn external(self, value: Self) -> Self {
                value
            }
        }
    };
}

plain!(f64, f64x8, f64x4);
plain!(f32, f32x8, f32x4);

impl Wide for f64 {
    #[cfg_attr(optimized, inline(always))]
    fn split(self) -> (Self, Self) {
        let bits = self.to_bits();
        let exponent = f64::from_bits(bits >> 52 | ROUNDER.to_bits()) - (ROUNDER + 1023.0);
        (exponent, f64::from_bits(bits << 12 >> 12 | 1f64.to_bits()))
    }
    #[cfg_attr(optimized, inline(always))]
    fn exponent_from_low_bits(self) -> Self {
        f64::from_bits(self.to_bits() << 52)
    }
}
