//! What nine samples at Chebyshev points say about the roots of a function.
//!
//! A polynomial has no more roots than its Bernstein coefficients have sign changes. Those follow
//! from its Chebyshev coefficients by the formula of Rababah, *Transformation of
//! Chebyshev–Bernstein polynomial basis* (2003).

use crate::number::Scalar;

/// The degree of the polynomial through the samples.
pub const DEGREE: usize = 8;
/// The number of nodes between the ends.
pub const INNER: usize = DEGREE - 1;
/// How many of the last Chebyshev coefficients estimate what the samples do not show.
pub const TAIL: usize = 3;
/// The estimate is their sum times this margin.
pub const UNSEEN: f64 = 4.0;
/// What is unseen may be as steep as the next Chebyshev polynomial, which rises by up to 2 · 9² / 8
/// times its size from one Bernstein coefficient to the next.
const UNSEEN_RISE: f64 = 20.0;
/// A factor on all coefficients, so that none overflows where the samples do not.
const HEADROOM: f64 = 1.0 / 256.0;
/// From a chord between two samples, these reach the accuracy of the polynomial itself.
const NEWTON_STEPS: usize = 3;

/// cos(kπ/8).
const COSINES: [f64; 2 * DEGREE] = {
    let (a, b, c) =
        (0.923_879_532_511_286_7, core::f64::consts::FRAC_1_SQRT_2, 0.382_683_432_365_089_8);
    [1.0, a, b, c, 0.0, -c, -b, -a, -1.0, -a, -b, -c, 0.0, c, b, a]
};

/// The Chebyshev points between a and b, ascending.
#[inline]
pub fn inner_nodes([a, b]: [f64; 2]) -> [f64; INNER] {
    core::array::from_fn(|i| (a + (b - a) * (0.5 - 0.5 * COSINES[i + 1])).smaller(b))
}

/// The nodes, or the values there, with those at the ends.
#[inline]
pub fn with_ends(first: f64, inner: [f64; INNER], last: f64) -> [f64; DEGREE + 1] {
    core::array::from_fn(|i| if i == 0 { first } else { *inner.get(i - 1).unwrap_or(&last) })
}

const fn binomial(n: usize, k: usize) -> f64 {
    if k == 0 { 1.0 } else { binomial(n - 1, k - 1) * n as f64 / k as f64 }
}

/// The weight of sample i in the coefficient of Tₖ.
pub const fn chebyshev(i: usize, k: usize) -> f64 {
    let halvings = i.is_multiple_of(DEGREE) as u32 + k.is_multiple_of(DEGREE) as u32;
    COSINES[(DEGREE - i) * k % (2 * DEGREE)] * 2.0 / (DEGREE << halvings) as f64
}

/// Bernstein coefficient j of Tₖ.
pub const fn bernstein(k: usize, j: usize) -> f64 {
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

const HALF: usize = DEGREE / 2;

/// For each pair of samples that mirror each other, the weights of their mean and of half their difference.
const FOLDED: [([f64; HALF + 2], [f64; HALF]); HALF + 1] = {
    let (even, odd) = ([1, 2, 3, HALF, DEGREE + 1, DEGREE + 3], [1, 2, 3, DEGREE + 2]);
    let (mut folded, mut index) = ([([0.0; _], [0.0; _]); _], 0);
    while index < (HALF + 1) * even.len() {
        let (i, j) = (index / even.len(), index % even.len());
        let (own, mirror) = (&WEIGHTS[i], &WEIGHTS[DEGREE - i]);
        folded[i].0[j] = own[even[j]] + if i < HALF { mirror[even[j]] } else { 0.0 };
        if j < odd.len() {
            folded[i].1[j] = own[odd[j]] - mirror[odd[j]];
        }
        index += 1;
    }
    folded
};

/// The polynomial through the samples, on [0, 1] and times `HEADROOM`.
pub struct Polynomial {
    /// Its Bernstein coefficients, and then its last Chebyshev ones.
    coefficients: [f64; DEGREE + 1 + TAIL],
}

impl Polynomial {
    #[inline]
    pub fn through(values: &[f64; DEGREE + 1]) -> Self {
        // The nodes are symmetric, so the even and the odd part each take half of the samples, and give
        // half of the coefficients.
        let (mut even, mut odd) = ([0.0; HALF + 2], [0.0; HALF]);
        for (i, (even_weights, odd_weights)) in FOLDED.iter().enumerate() {
            let [a, b] = [values[i], values[DEGREE - i]].map(|value| 0.5 * value);
            even.iter_mut().zip(even_weights).for_each(|(sum, weight)| *sum += weight * (a + b));
            odd.iter_mut().zip(odd_weights).for_each(|(sum, weight)| *sum += weight * (a - b));
        }
        let ([e1, e2, e3, middle, sixth, eighth], [o1, o2, o3, seventh]) = (even, odd);
        let [first, last] = [values[0], values[DEGREE]].map(|value| HEADROOM * value);
        let coefficients = [
            first,
            e1 + o1,
            e2 + o2,
            e3 + o3,
            middle,
            e3 - o3,
            e2 - o2,
            e1 - o1,
            last,
            sixth,
            seventh,
            eighth,
        ];
        Self { coefficients }
    }

    fn unseen(&self) -> f64 {
        UNSEEN * self.coefficients[DEGREE + 1..].iter().map(|term| term.abs()).sum::<f64>()
    }

    /// Whether the function keeps this sign throughout.
    #[inline]
    pub fn keeps(&self, sign: f64) -> bool {
        let (bernstein, unseen) = (&self.coefficients[..=DEGREE], self.unseen());
        bernstein.iter().fold(true, |keeps, term| keeps & (sign * term > unseen))
    }

    /// Whether the function has at most one crossing: wherever the Bernstein coefficients are near
    /// zero, they clearly move the same way.
    pub fn is_simple(&self) -> bool {
        let (unseen, mut rises, mut falls) = (self.unseen(), true, true);
        for &[a, b] in self.coefficients[..=DEGREE].array_windows() {
            let clear = (a > unseen) & (b > unseen) | (a < -unseen) & (b < -unseen);
            rises &= clear | (b - a > UNSEEN_RISE * unseen);
            falls &= clear | (a - b > UNSEEN_RISE * unseen);
        }
        rises || falls
    }

    /// Its root near `start`, by Newton's method and de Casteljau's algorithm.
    pub fn root(&self, start: f64) -> f64 {
        (0..NEWTON_STEPS).fold(start, |x, _| {
            let mut row = self.coefficients;
            for len in (2..DEGREE + 1).rev() {
                for j in 0..len {
                    row[j] = (1.0 - x) * row[j] + x * row[j + 1];
                }
            }
            x - (row[0] / (row[1] - row[0]) + x) / DEGREE as f64
        })
    }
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
            let found = Polynomial::through(&values).coefficients[j];
            let exact = if j < 3 { 0.0 } else { binomial(j, 3) / binomial(DEGREE, 3) };
            assert!((found / HEADROOM - exact).abs() < 1e-13, "{j}");
        }
    }

    #[test]
    fn one_crossing_is_simple_even_beside_an_extremum_and_two_are_not() {
        let is_simple = |values: &_| Polynomial::through(values).is_simple();
        assert!(is_simple(&sample(|x| (x - 0.1) * (1.4 - x))));
        assert!(is_simple(&sample(|x| f64::MAX * (x - 0.3))));
        assert!(!is_simple(&sample(|x| (x - 0.40) * (x - 0.41))));
        let root = Polynomial::through(&sample(|x| x * x * x - 0.125)).root(0.49);
        assert!((root - 0.5).abs() < 1e-13);
    }
}
