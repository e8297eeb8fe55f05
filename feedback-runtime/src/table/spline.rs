//! The slopes of the cubic spline whose third derivative is continuous at the second and the last but
//! one knot (de Boor, *A Practical Guide to Splines*, chapter IV: "not-a-knot").

use alloc::{vec, vec::Vec};

/// The slope at each knot, from the width and the chord's slope of each interval.
pub fn slopes(widths: &[f64], chords: &[f64]) -> Vec<f64> {
    let (h, d, n) = (widths, chords, widths.len());
    // The share of each inner knot's two intervals that the first one has.
    let share = |i: usize| h[i - 1] / (h[i - 1] + h[i]);
    if n == 1 {
        return vec![d[0]; 2];
    } else if n == 2 {
        let (change, a) = (d[1] - d[0], share(1));
        return vec![d[0] - a * change, d[0] + a * change, d[1] + (1.0 - a) * change];
    }
    // Each equation holds the factors of three neighbouring slopes, and its right-hand side.
    let end = |a: f64, outer: f64, inner: f64| (2.0 + a) * (1.0 - a) * outer + a * a * inner;
    let (first, last) = (share(1), 1.0 - share(n - 1));
    let mut rows = vec![[0.0, 1.0 - first, 1.0, end(first, d[0], d[1])]];
    rows.extend((1..n).map(|i| {
        let a = share(i);
        [1.0 - a, 2.0, a, 3.0 * ((1.0 - a) * d[i - 1] + a * d[i])]
    }));
    rows.push([1.0, 1.0 - last, 0.0, end(last, d[n - 1], d[n - 2])]);
    for i in 1..=n {
        let factor = rows[i][0] / rows[i - 1][1];
        rows[i][1] -= factor * rows[i - 1][2];
        rows[i][3] -= factor * rows[i - 1][3];
    }
    let (mut slopes, mut next) = (vec![0.0; n + 1], 0.0);
    for (slope, [_, diagonal, upper, right]) in slopes.iter_mut().zip(rows).rev() {
        next = (right - upper * next) / diagonal;
        *slope = next;
    }
    slopes
}
