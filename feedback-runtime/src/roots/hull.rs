//! Whether samples show that a function keeps to a range. This runs in every step, and in lanes.

use super::samples::{DEGREE, INNER, TAIL, UNSEEN, bernstein, chebyshev};
use crate::number::{Lanes, Real, Scalar, largest, not};

/// A function is far from a limit if that is this many times further than all its samples together
/// stray from the first.
pub const FAR: f64 = 4.0;
/// How many Chebyshev coefficients, from the second on, tell how curved a function is.
const CURVED: usize = 2;

/// For each sample but the first, its weights in the inner Bernstein coefficients, in the last
/// Chebyshev ones, and in those of the curvature.
const WEIGHTS: [[f64; INNER + TAIL + CURVED]; DEGREE] = {
    let (mut weights, mut index) = ([[0.0; _]; _], 0);
    while index < DEGREE * (DEGREE + 1) {
        let (i, k, mut j) = (index / (DEGREE + 1), index % (DEGREE + 1), 0);
        while j < INNER {
            weights[i][j] += chebyshev(i + 1, k) * bernstein(k, j + 1);
            j += 1;
        }
        if k + TAIL > DEGREE {
            weights[i][INNER + DEGREE - k] = chebyshev(i + 1, k);
        } else if 2 <= k && k < 2 + CURVED {
            weights[i][INNER + TAIL + k - 2] = chebyshev(i + 1, k);
        }
        index += 1;
    }
    weights
};

/// The condition that a function with these samples at the Chebyshev points stays between the limits,
/// once it has left its start. The samples may be off by the share `roughness` of its curvature.
#[cfg_attr(optimized, inline(always))]
pub fn stays_within<T: Lanes>(
    mut samples: [T::Group; DEGREE + 1],
    [low, high]: [T::Group; 2],
    roughness: f64,
) -> T::Group {
    let zero = low.constant(0.0);
    // An infinite value is as good as a huge one, whose differences are numbers.
    let huge = zero.constant(<T::Real as Real>::EPSILON / <T::Real as Real>::TINY);
    for sample in &mut samples {
        *sample = huge.smaller((-huge).larger(*sample));
    }
    let ([first, rest @ ..], mut spread) = (samples, zero);
    for sample in rest {
        spread = spread + (sample - first).abs();
    }
    let (low, high, spread) = (low - first, high - first, spread * zero.constant(FAR));
    let is_far = low.less_equal(-spread) * spread.less_equal(high);
    if largest::<T>(not(is_far)).bits() == 0 {
        return is_far;
    }
    let mut sums = [zero; INNER + TAIL + CURVED];
    for (weights, sample) in WEIGHTS.iter().zip(rest) {
        for (sum, &weight) in sums.iter_mut().zip(weights) {
            *sum = (sample - first).mul_add(zero.constant(weight), *sum);
        }
    }
    let (mut unseen, last) = (zero, rest[INNER] - first);
    for (i, sum) in sums[INNER..].iter().enumerate() {
        unseen =
            sum.abs().mul_add(zero.constant(if i < TAIL { UNSEEN } else { roughness }), unseen);
    }
    let mut is_within = low.less(last) * last.less(high);
    for &sum in &sums[..INNER] {
        is_within = is_within * low.less(sum - unseen) * (sum + unseen).less(high);
    }
    is_far.larger(is_within)
}
