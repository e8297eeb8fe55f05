//! What nine samples at Chebyshev points say about the roots of a function.
//!
//! A polynomial has no more roots than its Bernstein coefficients have sign changes. Those follow
//! from its Chebyshev coefficients by the formula of Rababah, *Transformation of
//! Chebyshev–Bernstein polynomial basis* (2003).

/// The degree of the polynomial through the samples.
pub const DEGREE: usize = 8;
/// The number of nodes between the ends.
pub const INNER: usize = DEGREE - 1;
/// How many of the last Chebyshev coefficients estimate what the samples do not show.
const TAIL: usize = 3;
/// The estimate is their sum times this margin.
const UNSEEN: f64 = 4.0;
/// What is unseen may be as steep as the next Chebyshev polynomial, which rises by up to 2 · 9² / 8
/// times its size from one Bernstein coefficient to the next.
const UNSEEN_RISE: f64 = 20.0;
/// A factor on all coefficients, so that none overflows where the samples do not.
const HEADROOM: f64 = 1.0 / 256.0;

/// cos(kπ/8).
const COSINES: [f64; 2 * DEGREE] = {
    let (a, b, c) =
        (0.923_879_532_511_286_7, core::f64::consts::FRAC_1_SQRT_2, 0.382_683_432_365_089_8);
    [1.0, a, b, c, 0.0, -c, -b, -a, -1.0, -a, -b, -c, 0.0, c, b, a]
};

/// The Chebyshev points between a and b, ascending.
#[inline]
pub fn inner_nodes([a, b]: [f64; 2]) -> [f64; INNER] {
    core::array::from_fn(|i| (a + (b - a) * (0.5 - 0.5 * COSINES[i + 1])).min(b))
}

const fn binomial(n: usize, k: usize) -> f64 {
    if k == 0 { 1.0 } else { binomial(n - 1, k - 1) * n as f64 / k as f64 }
}

/// The weight of sample i in the coefficient of Tₖ.
const fn chebyshev(i: usize, k: usize) -> f64 {
    let halvings = i.is_multiple_of(DEGREE) as u32 + k.is_multiple_of(DEGREE) as u32;
    COSINES[(DEGREE - i) * k % (2 * DEGREE)] * 2.0 / (DEGREE << halvings) as f64
}

/// Bernstein coefficient j of Tₖ.
const fn bernstein(k: usize, j: usize) -> f64 {
    let (mut sum, mut i) = (0.0, (j + k).saturating_sub(DEGREE));
    while i <= j && i <= k {
        let sign = if (k + i).is_multiple_of(2) { 1.0 } else { -1.0 };
        sum += sign * binomial(2 * k, 2 * i) * binomial(DEGREE - k, j - i);
        i += 1;
    }
    sum / binomial(DEGREE, j)
}

/// For each sample, its weights in the Bernstein coefficients and then in the last Chebyshev ones.
const WEIGHTS: [[f64; DEGREE + 1 + TAIL]; DEGREE + 1] = {
    let (mut weights, mut index) = ([[0.0; _]; _], 0);
    while index < (DEGREE + 1) * (DEGREE + 1) {
        let (i, k, mut j) = (index / (DEGREE + 1), index % (DEGREE + 1), 0);
        while j <= DEGREE {
            weights[i][j] += HEADROOM * chebyshev(i, k) * bernstein(k, j);
            j += 1;
        }
        if k + TAIL > DEGREE {
            weights[i][k + TAIL] = HEADROOM * chebyshev(i, k);
        }
        index += 1;
    }
    weights
};

/// Whether the samples show a function with at most one crossing: wherever its Bernstein
/// coefficients are near zero, they clearly move the same way.
#[inline]
pub fn is_simple(values: &[f64; DEGREE + 1]) -> bool {
    let mut sums = [0.0; DEGREE + 1 + TAIL];
    for (weights, value) in WEIGHTS.iter().zip(values) {
        for (sum, weight) in sums.iter_mut().zip(weights) {
            *sum += weight * value;
        }
    }
    let (coefficients, tail) = sums.split_at(DEGREE + 1);
    let unseen = UNSEEN * tail.iter().map(|term| term.abs()).sum::<f64>();
    let (mut rises, mut falls) = (true, true);
    for (&a, &b) in coefficients.iter().zip(&coefficients[1..]) {
        let clear = (a > unseen) & (b > unseen) | (a < -unseen) & (b < -unseen);
        rises &= clear | (b - a > UNSEEN_RISE * unseen);
        falls &= clear | (a - b > UNSEEN_RISE * unseen);
    }
    rises || falls || values.iter().all(|&value| value == values[0])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample(function: impl Fn(f64) -> f64) -> [f64; DEGREE + 1] {
        core::array::from_fn(|i| function(0.5 - 0.5 * COSINES[i]))
    }

    #[test]
    fn the_bernstein_coefficients_of_a_power_are_ratios_of_binomials() {
        let values = sample(|x| x * x * x);
        for j in 0..=DEGREE {
            let found: f64 = WEIGHTS.iter().zip(values).map(|(row, value)| row[j] * value).sum();
            let exact = if j < 3 { 0.0 } else { binomial(j, 3) / binomial(DEGREE, 3) };
            assert!((found / HEADROOM - exact).abs() < 1e-13, "{j}");
        }
    }

    #[test]
    fn one_crossing_is_simple_even_beside_an_extremum_and_two_are_not() {
        assert!(is_simple(&sample(|x| (x - 0.1) * (1.4 - x))));
        assert!(is_simple(&sample(|x| f64::MAX * (x - 0.3))));
        assert!(!is_simple(&sample(|x| (x - 0.40) * (x - 0.41))));
    }
}
