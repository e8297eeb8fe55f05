//! The exponential, the sine and the cosine from fused arithmetic alone, so that they run in all lanes
//! at once and round alike in each.
//!
//! The argument is reduced as by Cody and Waite, *Software Manual for the Elementary Functions* (1980),
//! and what is left goes through a Taylor polynomial. The error is below one unit in the last place.

use core::f64::consts::{FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E};

use super::{Function, ROUNDER, Wide};

/// What the nearest double lacks of ln 2.
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
/// The same of π/2, and what that lacks in turn.
const FRAC_PI_2_RESTS: [f64; 2] = [6.123_233_995_736_766e-17, -1.497_384_904_859_169_8e-33];
/// The exponential of a larger size is zero or infinite.
const LARGEST_EXPONENT: f64 = 750.0;
/// Three parts of π/2 reduce an angle up to this size exactly enough. Larger ones go to the library.
const LARGEST_ANGLE: f64 = 1e9;

/// See `Scalar::apply_each`. `W` must fuse.
#[cfg_attr(optimized, inline(always))]
pub fn evaluate<W: Wide>(function: Function, x: W) -> W {
    let value = match function {
        Function::Exp => return exp(x),
        // The sign of a zero would be lost.
        Function::Sin => x.select(sin_cos(x)[0], x),
        Function::Cos => sin_cos(x)[1],
        _ => return x.apply(function),
    };
    match x.constant(LARGEST_ANGLE).less(x.abs()).bits() {
        0 => value,
        lanes => from_library(function, lanes, x, value),
    }
}

#[cold]
#[inline(never)]
fn from_library<W: Wide>(function: Function, lanes: u32, x: W, mut value: W) -> W {
    super::lanes_in(lanes).for_each(|lane| value.set_lane(lane, function.of(x.lane(lane))));
    value
}

#[cfg_attr(optimized, inline(always))]
fn exp<W: Wide>(x: W) -> W {
    let (one, bias) = (x.constant(1.0), x.constant(ROUNDER + 1023.0));
    // In this order, the comparisons pass a NaN on.
    let x = x.constant(LARGEST_EXPONENT).smaller(x.constant(-LARGEST_EXPONENT).larger(x));
    let n = nearest(x, LOG2_E);
    let (exact, second) = (n.mul_add(x.constant(-LN_2), x), x.constant(-LN_2_REST));
    let r = n.mul_add(second, exact);
    let rest = n.mul_add(second, exact - r);
    let head = one + r;
    let high = polynomial::<W, 12>(const { &taylor(2, 1, 1.0) }, r);
    let tail = (r * r).mul_add(high, rest.mul_add(head, (one - head) + r));
    // 2ⁿ has two factors, so that each is a normal number.
    let half = n.mul_add(x.constant(0.5), bias);
    let other = (n - (half - bias)) + bias;
    (head + tail) * half.exponent_from_low_bits() * other.exponent_from_low_bits()
}

#[cfg_attr(optimized, inline(always))]
fn sin_cos<W: Wide>(x: W) -> [W; 2] {
    let [one, half] = [x.constant(1.0), x.constant(0.5)];
    let n = nearest(x, FRAC_2_PI);
    let [second, third] = [x.constant(-FRAC_PI_2_RESTS[0]), x.constant(-FRAC_PI_2_RESTS[1])];
    let exact = n.mul_add(x.constant(-FRAC_PI_2), x);
    // The product's own rounding is kept, since next to a zero all else cancels.
    let product = n * second;
    let r = exact + product;
    let rest = ((exact - r) + product) + n.mul_add(third, n.mul_add(second, -product));
    let square = r * r;
    let head = (-half * r).mul_add(r, one);
    let odd = polynomial::<W, 8>(const { &taylor(3, 2, -1.0) }, square);
    let even = polynomial::<W, 8>(const { &taylor(4, 2, -1.0) }, square);
    let sin = r + (-r * square).mul_add(odd, rest * head);
    let lost = (-half * r).mul_add(r, one - head);
    let cos = head + (square * square).mul_add(even, (-r).mul_add(rest, lost));

    // The cosine and the sine of n quarter turns, from n modulo four in −2..=2.
    let turns = nearest(n, 0.25).mul_add(x.constant(-4.0), n);
    let along = one - turns.abs();
    let across = turns.mul_add(along, turns);
    [sin.mul_add(along, cos * across), cos.mul_add(along, -sin * across)]
}

/// The whole number nearest to x · `factor`.
#[cfg_attr(optimized, inline(always))]
fn nearest<W: Wide>(x: W, factor: f64) -> W {
    x.mul_add(x.constant(factor), x.constant(ROUNDER)) - x.constant(ROUNDER)
}

/// The coefficients signⁱ / (first + i · stride)!.
const fn taylor<const N: usize>(first: usize, stride: usize, sign: f64) -> [f64; N] {
    let (mut coefficients, mut factorial, mut k, mut i) = ([0.0; N], 1.0, 1, 0);
    while i < N {
        while k < first + i * stride {
            k += 1;
            factorial *= k as f64;
        }
        coefficients[i] = if i % 2 == 0 { 1.0 } else { sign } / factorial;
        i += 1;
    }
    coefficients
}

/// Σ cᵢ xⁱ by Horner's rule in x² on pairs of terms, which halves the chain of operations.
#[cfg_attr(optimized, inline(always))]
fn polynomial<W: Wide, const N: usize>(coefficients: &[f64; N], x: W) -> W {
    let (pairs, square) = (coefficients.as_chunks().0, x * x);
    let mut sum = square;
    for (i, &[low, high]) in pairs.iter().rev().enumerate() {
        let pair = x.constant(high).mul_add(x, x.constant(low));
        sum = if i == 0 { pair } else { sum.mul_add(square, pair) };
    }
    sum
}
