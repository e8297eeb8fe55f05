//! Evaluates a polynomial whose coefficients are vectors.

/// Writes Σ cₖ sᵏ, where `terms` holds c₀, c₁, … one after another.
pub fn evaluate(terms: &[f64], s: f64, out: &mut [f64]) {
    let (n, mut first) = (out.len(), 0);
    // In blocks, which stay in registers.
    while first < n {
        first += match n - first {
            4.. => block::<4>(terms, [n, first], s, out),
            2.. => block::<2>(terms, [n, first], s, out),
            _ => block::<1>(terms, [n, first], s, out),
        };
    }
}

/// `N` components from `first` on, by Horner's rule in s² on the even and on the odd terms.
#[inline]
fn block<const N: usize>(terms: &[f64], [n, first]: [usize; 2], s: f64, out: &mut [f64]) -> usize {
    let term = |place: usize| terms.get(place..).and_then(<[_]>::first_chunk::<N>);
    let (count, square) = (terms.len() / n, s * s);
    let (mut even, mut odd, mut place) = ([0.0; N], [0.0; N], (count & !1) * n + first);
    even = term(place).copied().unwrap_or(even);
    place = place.wrapping_sub(2 * n);
    while let Some((lower, upper)) = term(place).zip(term(place.wrapping_add(n))) {
        even = core::array::from_fn(|i| even[i] * square + lower[i]);
        odd = core::array::from_fn(|i| odd[i] * square + upper[i]);
        place = place.wrapping_sub(2 * n);
    }
    for (i, out) in out[first..first + N].iter_mut().enumerate() {
        *out = even[i] + s * odd[i];
    }
    N
}
