//! SIMD registers as numbers: lanes, or four values of one run.

use core::arch::x86_64::{_mm_cvtss_f32, _mm_permute_ps, _mm_setr_ps};
use core::arch::x86_64::{_mm256_cvtsd_f64, _mm256_permute4x64_pd, _mm256_setr_pd};
use core::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, Avx512, f32x4, f32x8, f64x4, f64x8, kernel};

use super::{Function, Function2, Lanes, Packed, Quad, ROUNDER, Scalar, Wide};
use super::{elementary, with_target_features};

/// A SIMD vector as a `Scalar`.
#[derive(Clone, Copy)]
pub struct Pack<V>(pub(super) V);

macro_rules! forward {
    ($($method:ident $inner:ident($($other:ident),*))*) => {$(
        #[cfg_attr(optimized, inline(always))]
        fn $method(self, $($other: Self),*) -> Self {
            Self(self.0.$inner($($other.0),*))
        }
    )*};
}

macro_rules! operators {
    ($($trait:ident $method:ident($($other:ident)?))*) => {$(
        impl<V: $trait<Output = V>> $trait for Pack<V> {
            type Output = Self;
            forward!($method $method($($other)?));
        }
    )*};
}

operators!(Add add(other) Sub sub(other) Mul mul(other) Div div(other) Neg neg());

macro_rules! conditions {
    ($($method:ident $inner:ident)*) => {$(
        #[cfg_attr(optimized, inline(always))]
        fn $method(self, other: Self) -> Self {
            Self(self.0.$inner(other.0).select(self.constant(1.0).0, self.constant(0.0).0))
        }
    )*};
}

/// A kernel in lanes has a call for each value, so inlining them all would take long to compile.
#[inline(never)]
fn outlined<W: Wide>(function: Function, x: W) -> W {
    with_target_features!(x, elementary::evaluate(function, x))
}

macro_rules! lanes {
    ($float:ident, $vector:ident, $wide:ident, $isa:ident, $width:literal) => {
        impl Scalar for Pack<$vector<$isa>> {
            type Real = $float;
            type Time = Pack<$wide<$isa>>;
            // Eight lanes need AVX-512, which has twice as many.
            const REGISTERS: usize = 4 * $width;
            // On x86, `max` and `min` treat NaN just as `larger` and `smaller` are defined to.
            forward!(mul_add mul_add(factor, term) sqrt sqrt() abs abs());
            forward!(larger max(other) smaller min(other));
            conditions!(less simd_lt less_equal simd_le equal simd_eq);

            #[cfg_attr(optimized, inline(always))]
            fn to_time(self) -> Self::Time {
                let mut values = [0.0; $width];
                for (wide, &value) in values.iter_mut().zip(self.0.as_slice()) {
                    *wide = value.into();
                }
                Pack($wide::load_array(self.0.simd, values))
            }
            #[cfg_attr(optimized, inline(always))]
            fn from_time(wide: Self::Time) -> Self {
                let mut values = [0.0; $width];
                for (value, &wide) in values.iter_mut().zip(wide.0.as_slice()) {
                    *value = wide as $float;
                }
                Self($vector::load_array(wide.0.simd, values))
            }
            #[cfg_attr(optimized, inline(always))]
            fn constant(self, value: f64) -> Self {
                Self($vector::splat(self.0.simd, value as $float))
            }
            #[cfg_attr(optimized, inline(always))]
            fn select(self, then: Self, otherwise: Self) -> Self {
                Self(self.0.simd_eq(0.0).select(otherwise.0, then.0))
            }
            #[cfg_attr(optimized, inline(always))]
            fn apply(mut self, function: Function) -> Self {
                for value in self.0.as_mut_slice() {
                    *value = function.of(*value);
                }
                self
            }
            #[cfg_attr(optimized, inline(always))]
            fn apply_each<const N: usize>(mut values: [Self; N], function: Function) -> [Self; N] {
                for value in &mut values {
                    *value = Self::from_time(outlined(function, value.to_time()));
                }
                values
            }
            #[cfg_attr(optimized, inline(always))]
            fn apply2(mut self, function: Function2, other: Self) -> Self {
                for (value, &other) in self.0.as_mut_slice().iter_mut().zip(other.0.as_slice()) {
                    *value = function.of(*value, other);
                }
                self
            }
            #[cfg_attr(optimized, inline(always))]
            fn look_up(mut self, function: impl Fn(f64) -> f64) -> Self {
                for value in self.0.as_mut_slice() {
                    *value = function((*value).into()) as $float;
                }
                self
            }

            fn real(self) -> $float {
                self.0[0]
            }
            fn external(self, value: $float) -> Self {
                self.constant(value.into())
            }
            #[cfg_attr(optimized, inline(always))]
            fn with_target_features<R>(self, body: impl FnOnce() -> R) -> R {
                self.0.simd.vectorize(body)
            }
        }

        impl Packed<$isa> for Pack<$vector<$isa>> {
            #[cfg_attr(optimized, inline(always))]
            fn zero(instructions: $isa) -> Self {
                Self($vector::splat(instructions, 0.0))
            }
        }

        impl Lanes for Pack<$vector<$isa>> {
            const WIDTH: usize = $width;
            const FAST: bool = true;
            type Wide = Pack<$wide<$isa>>;
            super::traits::ungrouped!();

            #[cfg_attr(optimized, inline(always))]
            fn lane(&self, lane: usize) -> f64 {
                self.0[lane].into()
            }
            #[cfg_attr(optimized, inline(always))]
            fn set_lane(&mut self, lane: usize, value: f64) {
                self.0[lane] = value as $float;
            }
            #[cfg_attr(optimized, inline(always))]
            fn bits(self) -> u32 {
                !self.0.simd_eq(0.0).to_bitmask() as u32 & ((1 << $width) - 1)
            }
        }
    };
}

lanes!(f64, f64x8, f64x8, Avx512, 8);
lanes!(f32, f32x8, f64x8, Avx512, 8);
lanes!(f64, f64x4, f64x4, Avx2, 4);
lanes!(f32, f32x4, f64x4, Avx2, 4);

/// Lanes go in and out by intrinsics. Through an array, the compiler would cut the register into
/// scalars, also in the loops that come before.
macro_rules! quad {
    ($float:ident, $vector:ident, $set:ident, $first:ident, $permute:ident) => {
        impl Quad for Pack<$vector<Avx2>> {
            #[cfg_attr(optimized, inline(always))]
            fn new(proof: Avx2, [a, b, c, d]: [$float; 4]) -> Self {
                kernel!(
                    #[inline(always)]
                    fn set(
                        proof: Avx2,
                        a: $float,
                        b: $float,
                        c: $float,
                        d: $float,
                    ) -> $vector<Avx2> {
                        $set(a, b, c, d).simd_into(proof)
                    }
                );
                Self(set(proof, a, b, c, d))
            }
            #[cfg_attr(optimized, inline(always))]
            fn part(self, index: usize) -> (Avx2, $float) {
                kernel!(
                    #[inline(always)]
                    fn part(_proof: Avx2, vector: $vector<Avx2>, index: usize) -> $float {
                        $first(match index {
                            0 => vector.into(),
                            1 => $permute::<1>(vector.into()),
                            2 => $permute::<2>(vector.into()),
                            _ => $permute::<3>(vector.into()),
                        })
                    }
                );
                (self.0.simd, part(self.0.simd, self.0, index))
            }
        }
    };
}

quad!(f64, f64x4, _mm256_setr_pd, _mm256_cvtsd_f64, _mm256_permute4x64_pd);
quad!(f32, f32x4, _mm_setr_ps, _mm_cvtss_f32, _mm_permute_ps);

macro_rules! wide {
    ($vector:ident, $isa:ident) => {
        impl Wide for Pack<$vector<$isa>> {
            #[cfg_attr(optimized, inline(always))]
            fn split(self) -> (Self, Self) {
                let bits = self.0.to_bits();
                let exponent =
                    $vector::from_bits(bits >> 52 | ROUNDER.to_bits()) - (ROUNDER + 1023.0);
                (Self(exponent), Self($vector::from_bits(bits << 12 >> 12 | 1f64.to_bits())))
            }
            #[cfg_attr(optimized, inline(always))]
            fn exponent_from_low_bits(self) -> Self {
                Self($vector::from_bits(self.0.to_bits() << 52))
            }
        }
    };
}

wide!(f64x8, Avx512);
wide!(f64x4, Avx2);
