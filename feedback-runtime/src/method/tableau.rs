//! Explicit Butcher tableaux, and the stages that every Runge–Kutta method shares.

use crate::fault::{Fault, fault};
use crate::feedback::VectorField;
use crate::number::{Lanes, Scalar, dot, with_target_features};
use crate::persist::persist;
use crate::step::Interval;
use crate::system::{Array, Extent, System, Vector};

/// Sums in a tableau may be off by this share, as those of coefficients typed to 13 digits are.
const CONSISTENCY: f64 = 1e-12;

/// The coefficients of an explicit Runge–Kutta method with `N` stages.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tableau<const N: usize> {
    pub(super) a: [[f64; N]; N],
    pub(super) b: [f64; N],
    pub(super) c: [f64; N],
}

persist!([const N: usize] Tableau<N> {} vectors { b, c } rows { a });

impl<const N: usize> Tableau<N> {
    /// The matrix by rows, the weights and the nodes.
    ///
    /// `solve` refuses a tableau unless `a` is strictly lower triangular, its rows sum to nodes
    /// within [0, 1], and the weights sum to one.
    pub const fn new(a: [[f64; N]; N], b: [f64; N], c: [f64; N]) -> Self {
        Self { a, b, c }
    }

    /// A tableau from rows without their trailing zeros.
    pub(super) const fn from_rows(rows: [&[f64]; N], b: [f64; N], c: [f64; N]) -> Self {
        let mut a = [[0.0; N]; N];
        let mut i = 0;
        while i < N {
            a[i].split_at_mut(rows[i].len()).0.copy_from_slice(rows[i]);
            i += 1;
        }
        Self { a, b, c }
    }

    pub(super) fn validate(&self) -> Result<(), Fault> {
        let sums_to = |values: &[f64], total: f64| {
            let size: f64 = values.iter().map(|value| value.abs()).sum();
            size.is_finite() && (values.iter().sum::<f64>() - total).abs() <= CONSISTENCY * size
        };
        for (i, (row, &node)) in self.a.iter().zip(&self.c).enumerate() {
            let problem = if row[i..].iter().any(|&value| value != 0.0) {
                "is not explicit: it has an entry on or above the diagonal"
            } else if !(0.0..=1.0).contains(&node) {
                "has a node outside [0, 1], where the dynamics may not be defined"
            } else if !sums_to(row, node) {
                "does not sum to its node"
            } else {
                continue;
            };
            return Err(fault!(InvalidSetting, "row {i} of the tableau {problem}"));
        }
        if !sums_to(&self.b, 1.0) {
            return Err(fault!(InvalidSetting, "the weights of the tableau do not sum to 1"));
        }
        Ok(())
    }

    /// The largest hλ, in twentieths, up to which a step does not amplify y′ = −λy.
    pub(super) fn stability(&self) -> f64 {
        let amplification = |z: f64| {
            let mut k = [0.0; N];
            for i in 0..N {
                k[i] = -z * (1.0 + dot(&self.a[i][..i], &k));
            }
            (1.0 + dot(&self.b, &k)).abs()
        };
        // No method of N stages is stable beyond 2N².
        let limits = (1..=40 * N * N).map(|i| i as f64 / 20.0);
        limits.take_while(|&z| amplification(z) <= 1.0).last().unwrap_or(0.05)
    }

    /// Fills `k[1..]` from `k[0]`, using `point` for the stage points.
    #[cfg_attr(optimized, inline(always))]
    pub(super) fn stages<S: System, T: Lanes<Real = S::Real>>(
        &self,
        field: impl VectorField<S, T>,
        interval: Interval<T::Wide>,
        start: &[T],
        k: &mut [Vector<S, T>],
        point: &mut [T],
    ) {
        // Written out, so that a constant tableau folds into the code whatever the system's size.
        macro_rules! unrolled {
            ($($i:literal)*) => {$(
                if const { $i < N } {
                    self.stage($i, field, interval, start, k, point);
                }
            )*};
        }
        unrolled!(1 2 3 4 5 6 7 8 9 10 11);
        if const { N > 12 } {
            for i in 12..N {
                self.stage(i, field, interval, start, k, point);
            }
        }
    }

    #[cfg_attr(optimized, inline(always))]
    fn stage<S: System, T: Lanes<Real = S::Real>>(
        &self,
        i: usize,
        field: impl VectorField<S, T>,
        interval: Interval<T::Wide>,
        start: &[T],
        k: &mut [Vector<S, T>],
        point: &mut [T],
    ) {
        let (row, h) = (&self.a[i], T::narrow(interval.length));
        let newest = h * h.constant(row[i - 1]);
        if const { S::Dimension::LEN.is_none() } {
            advance_in_blocks(start, (h, &row[..i - 1]), Some(newest), k, point);
        } else {
            for (component, (point, &x)) in point.iter_mut().zip(start).enumerate() {
                // The newest slope comes last, so that the rest is ready when it arrives.
                let older = advanced(x, h, &row[..i - 1], k, component);
                *point = k[i - 1].as_ref()[component].mul_add(newest, older);
            }
        }
        field.eval(interval.at(self.c[i]), point, k[i].as_mut());
    }

    /// Writes x + h Σ bⱼ kⱼ.
    #[cfg_attr(optimized, inline(always))]
    pub(super) fn advance<D: Extent, T: Scalar>(
        &self,
        h: T,
        x: &[T],
        k: &[Array<D, T>],
        end: &mut [T],
    ) {
        if const { D::LEN.is_none() } {
            return advance_in_blocks(x, (h, &self.b), None, k, end);
        }
        for (component, (end, &x)) in end.iter_mut().zip(x).enumerate() {
            *end = advanced(x, h, &self.b, k, component);
        }
    }
}

/// Writes x + h Σ wⱼ kⱼ, plus `newest` times the next slope, for vectors whose length is known only at
/// run time. It rounds as `advanced` does. One copy serves all stages, and its blocks stay in registers.
#[inline(never)]
fn advance_in_blocks<T: Scalar>(
    x: &[T],
    sum: (T, &[f64]),
    newest: Option<T>,
    k: &[impl AsRef<[T]>],
    out: &mut [T],
) {
    with_target_features!(sum.0, {
        let mut first = 0;
        while first < x.len() {
            first += match x.len() - first {
                32.. => advance_block::<T, 32>((x, first), sum, newest, k, out),
                8.. => advance_block::<T, 8>((x, first), sum, newest, k, out),
                2.. => advance_block::<T, 2>((x, first), sum, newest, k, out),
                _ => advance_block::<T, 1>((x, first), sum, newest, k, out),
            };
        }
    });
}

/// `N` components of that from `first` on. Returns `N`.
#[cfg_attr(optimized, inline(always))]
fn advance_block<T: Scalar, const N: usize>(
    (x, first): (&[T], usize),
    (h, weights): (T, &[f64]),
    newest: Option<T>,
    k: &[impl AsRef<[T]>],
    out: &mut [T],
) -> usize {
    let mut block = [h.constant(-0.0); N];
    for (&weight, slope) in weights.iter().zip(k) {
        if weight != 0.0 {
            let (weight, slope) = (h.constant(weight), &slope.as_ref()[first..][..N]);
            for i in 0..N {
                block[i] = slope[i].mul_add(weight, block[i]);
            }
        }
    }
    let x = &x[first..][..N];
    for i in 0..N {
        block[i] = block[i].mul_add(h, x[i]);
    }
    if let Some(weight) = newest {
        let slope = &k[weights.len()].as_ref()[first..][..N];
        for i in 0..N {
            block[i] = slope[i].mul_add(weight, block[i]);
        }
    }
    out[first..][..N].copy_from_slice(&block);
    N
}

/// One component of x + h Σ wⱼ kⱼ.
#[cfg_attr(optimized, inline(always))]
fn advanced<T: Scalar>(x: T, h: T, weights: &[f64], k: &[impl AsRef<[T]>], i: usize) -> T {
    if let Some(sum) = weighted(weights, k, i) { sum.mul_add(h, x) } else { x }
}

/// One component of Σ wⱼ kⱼ, skipping the zero weights; `None` if all are zero.
#[cfg_attr(optimized, inline(always))]
pub(super) fn weighted<T: Scalar>(weights: &[f64], k: &[impl AsRef<[T]>], i: usize) -> Option<T> {
    let mut sum: Option<T> = None;
    for j in 0..weights.len() {
        if weights[j] != 0.0 {
            let slope = k[j].as_ref()[i];
            sum = Some(match sum {
                Some(sum) => slope.mul_add(slope.constant(weights[j]), sum),
                None => slope * slope.constant(weights[j]),
            });
        }
    }
    sum
}

/// Adds h Σ wⱼ kⱼ to `out`, where `k` holds one slope after another.
pub(super) fn add_weighted(h: f64, weights: &[f64], k: &[f64], out: &mut [f64]) {
    for (&weight, slope) in weights.iter().zip(k.chunks_exact(out.len())) {
        if weight != 0.0 {
            for (out, slope) in out.iter_mut().zip(slope) {
                *out += h * weight * slope;
            }
        }
    }
}

#[cfg(all(test, feature = "std"))]
pub(super) mod conditions {
    use std::{vec, vec::Vec};

    use super::{Tableau, dot};

    /// The order of a rooted tree, its density γ, and its elementary weight at each stage.
    struct Tree<const N: usize>(usize, f64, [f64; N]);

    impl<const N: usize> Tableau<N> {
        /// The largest p ≤ 9 for which `weights` meet Butcher's condition Σ bᵢ Φᵢ = 1/γ on every
        /// rooted tree with up to p vertices.
        pub(in crate::method) fn order_of(&self, weights: &[f64]) -> usize {
            // Each tree, with the index of the last subtree grafted on its root.
            let mut trees = vec![(Tree(1, 1.0, [1.0; N]), 0)];
            for order in 1..=9 {
                let mut grown = Vec::new();
                for (stem, last) in &trees {
                    for (index, (branch, _)) in trees.iter().enumerate().skip(*last) {
                        if stem.0 + branch.0 == order {
                            let density = stem.1 / stem.0 as f64 * branch.1 * order as f64;
                            let phi =
                                core::array::from_fn(|i| stem.2[i] * dot(&self.a[i], &branch.2));
                            grown.push((Tree(order, density, phi), index));
                        }
                    }
                }
                trees.extend(grown);
                let new: Vec<_> = trees.iter().filter(|(tree, _)| tree.0 == order).collect();
                assert_eq!(new.len(), [1, 1, 2, 4, 9, 20, 48, 115, 286][order - 1]);
                if new.iter().any(|(tree, _)| (dot(weights, &tree.2) - 1.0 / tree.1).abs() > 1e-12)
                {
                    return order - 1;
                }
            }
            9
        }
    }
}
