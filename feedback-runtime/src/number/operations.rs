//! Operations on numbers and vectors, the same for one run and for lanes.

use super::{Function2, Lanes, Scalar, Wide};

/// 1.5 · 2⁵²: adding it rounds to a whole number, which then sits in the low bits.
pub const ROUNDER: f64 = 6_755_399_441_055_744.0;

#[cfg_attr(optimized, inline(always))]
pub fn not<T: Scalar>(condition: T) -> T {
    condition.equal(condition.constant(0.0))
}

/// The condition that the sum of `values` is finite, which it is not if any of them is not.
#[cfg_attr(optimized, inline(always))]
pub fn finite<T: Scalar>(values: &[T], zero: T) -> T {
    sum(values, zero).abs().less(zero.constant(f64::INFINITY))
}

/// Σ xᵢ.
#[cfg_attr(optimized, inline(always))]
pub fn sum<T: Scalar>(values: &[T], zero: T) -> T {
    // Partial sums are shorter in latency. Four fit one vector register.
    let (groups, rest) = values.as_chunks::<4>();
    let mut sum = zero.constant(-0.0);
    if let Some((&first, others)) = groups.split_first() {
        let mut sums = first;
        let (blocks, others) = others.as_chunks::<4>();
        for [a, b, c, d] in blocks {
            for i in 0..4 {
                sums[i] = sums[i] + ((a[i] + b[i]) + (c[i] + d[i]));
            }
        }
        for group in others {
            for i in 0..4 {
                sums[i] = sums[i] + group[i];
            }
        }
        sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    }
    for &value in rest {
        sum = sum + value;
    }
    sum
}

/// x^(−1/n) within 0.4% for n ≥ 4, given 1/n: enough for a step size, and far quicker than `powf`.
///
/// Zero counts as 2⁻¹⁰²³; infinity and NaN count as about 2¹⁰²⁴.
#[cfg_attr(optimized, inline(always))]
pub fn inverse_root<W: Wide>(x: W, one_over_n: f64) -> W {
    let number = |value| x.constant(value);
    let (exponent, mantissa) = x.abs().split();
    // Parabolas fitted to log₂ on [1, 2] and to 2ˣ on [−½, ½].
    let slope = mantissa.mul_add(number(-0.3466), number(2.0398));
    let logarithm = mantissa.mul_add(slope, exponent - number(1.6932));
    let power = logarithm * number(-one_over_n);
    let biased = power + number(ROUNDER + 1023.0);
    let rest = power - (biased - number(ROUNDER + 1023.0));
    let slope = rest.mul_add(number(0.2426), number(0.7045));
    rest.mul_add(slope, number(1.0)) * biased.exponent_from_low_bits()
}

/// Copies number by number. `copy_from_slice` would read in wide loads what has just been written in
/// narrow stores, and such a load has to wait until the stores are complete.
#[cfg_attr(optimized, inline(always))]
pub fn copy<T: Copy>(values: &[T], out: &mut [T]) {
    for (out, &value) in out.iter_mut().zip(values) {
        *out = value;
    }
}

/// Copies numbers for the user's own code.
#[cfg_attr(optimized, inline(always))]
pub fn to_reals<T: Scalar>(values: &[T], out: &mut [T::Real]) {
    for (out, value) in out.iter_mut().zip(values) {
        *out = value.real();
    }
}

/// Copies numbers from the user's own code.
#[cfg_attr(optimized, inline(always))]
pub fn from_reals<T: Scalar>(values: &[T::Real], out: &mut [T]) {
    for (out, &value) in out.iter_mut().zip(values) {
        *out = out.external(value);
    }
}

/// Copies one lane of a vector.
pub fn read_lane<T: Lanes>(values: &[T], lane: usize, out: &mut [f64]) {
    for (out, value) in out.iter_mut().zip(values) {
        *out = value.lane(lane);
    }
}

/// Overwrites one lane of a vector.
pub fn write_lane<T: Lanes>(values: &mut [T], lane: usize, source: &[f64]) {
    for (value, &source) in values.iter_mut().zip(source) {
        value.set_lane(lane, source);
    }
}

/// Σ xᵢ².
#[cfg_attr(optimized, inline(always))]
pub fn squared_norm<T: Scalar>(values: &[T], zero: T) -> T {
    let mut sum = zero.constant(-0.0);
    for &value in values {
        sum = value.mul_add(value, sum);
    }
    sum
}

/// Σ aᵢ bᵢ.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The Euclidean norm, also where its square is beyond the range of floats.
#[inline]
pub fn norm(values: &[f64]) -> f64 {
    if let [value] = values {
        return value.abs();
    }
    let square = squared_norm(values, 0.0);
    if square.is_normal() {
        return Scalar::sqrt(square);
    }
    values
        .iter()
        .filter(|value| **value != 0.0)
        .fold(0.0, |norm, &value| norm.apply2(Function2::Hypot, value))
}

/// Takes `K` vectors of length `n` from the front of `scratch`, and returns the rest too.
#[inline]
pub fn carve<const K: usize>(scratch: &mut [f64], n: usize) -> ([&mut [f64]; K], &mut [f64]) {
    let (mut taken, rest) = scratch.split_at_mut(K * n);
    (core::array::from_fn(|_| taken.split_off_mut(..n).unwrap_or_default()), rest)
}

/// The lanes whose bits are set.
#[cfg_attr(optimized, inline(always))]
pub fn lanes_in(mut bits: u32) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lane = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// A fixed sequence in (−1, 1) with no pattern that a system is likely to share.
pub fn pseudorandom(i: usize) -> f64 {
    let mixed = (i as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) as i64) as f64 / i64::MAX as f64
}

#[cfg(test)]
mod tests {
    use super::inverse_root;

    #[test]
    fn the_quick_root_is_within_its_stated_error() {
        for n in [4.0, 10.0, 16.0, 60.0] {
            for i in -3000..3000 {
                let x = num_traits::Float::powi(1.23_f64, i);
                let exact = num_traits::Float::powf(x, -1.0 / n);
                assert!((inverse_root(x, 1.0 / n) / exact - 1.0).abs() < 4e-3, "{x} {n}");
            }
        }
    }
}
