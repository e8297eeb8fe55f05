//! The Gauss–Newton displacement from a sparse Jacobian, for any number of rows.
//!
//! G = J D Jᵀ is stored and factored as L Δ Lᵀ within its envelope, which holds all the fill, so
//! a chain of constraints costs time in proportion to its length.

use crate::number::{Real, Scalar};
use crate::system::Layout;

/// What is added to Gᵢᵢ: `floor` · Gᵢᵢ + `residual` · rᵢ².
#[derive(Clone, Copy)]
pub struct Damping {
    pub floor: f64,
    pub residual: f64,
}

/// Finds the first column of each row of the envelope. `scratch` has one entry per state component.
pub fn envelope_starts(layout: Layout<'_>, first: &mut [u32], scratch: &mut [u32]) {
    scratch.fill(u32::MAX);
    for (row, first) in first.iter_mut().enumerate() {
        *first = row as u32;
        for &column in &layout.columns[layout.row(row)] {
            let earliest = &mut scratch[column as usize];
            *earliest = (*earliest).min(row as u32);
            *first = (*first).min(*earliest);
        }
    }
}

/// The inputs and the storage of one solve.
pub struct GaussNewton<'a, T> {
    pub layout: Layout<'a>,
    /// From `envelope_starts`.
    pub first: &'a [u32],
    /// D, for each state component.
    pub weights: &'a [T],
    /// J; overwritten.
    pub entries: &'a mut [T],
    /// r; overwritten.
    pub residual: &'a mut [T],
    /// Storage for the factors.
    pub envelope: &'a mut [T],
}

impl<R: Real> GaussNewton<'_, R> {
    /// The same as `solve`, where `weights` holds √D. No size is squared, so any units serve.
    #[inline(never)]
    pub fn solve_with_scales(self, damping: Damping, out: &mut [R]) {
        let (zero, tiny) = (R::of(0.0), R::of(R::TINY));
        for (row, residual) in self.residual.iter_mut().enumerate() {
            let range = self.layout.row(row);
            let entries = &mut self.entries[range.clone()];
            // In two stages, since an entry times its scale may overflow too.
            let steepest = entries.iter().fold(tiny, |most, entry| entry.abs().larger(most));
            *residual = *residual / steepest;
            let mut size = tiny.larger(residual.abs());
            for (&column, entry) in self.layout.columns[range].iter().zip(&mut *entries) {
                *entry = *entry / steepest * self.weights[column as usize];
                size = entry.abs().larger(size);
            }
            let is_usable = size.into().is_finite();
            for entry in entries.iter_mut().chain([residual]) {
                *entry = if is_usable { *entry / size } else { zero };
            }
        }
        self.combine_rows::<false>(damping, zero, out);
    }
}

impl<T: Scalar> GaussNewton<'_, T> {
    /// Writes D Jᵀ G⁻¹ r.
    #[cfg_attr(optimized, inline(always))]
    pub fn solve(mut self, damping: Damping, zero: T, out: &mut [T]) {
        if T::Real::IS_SINGLE {
            self.normalize_rows(zero);
        }
        self.combine_rows::<true>(damping, zero, out);
    }

    /// Writes Jᵀ G⁻¹ r times the weights. G has them too if it is `WEIGHTED`.
    #[cfg_attr(optimized, inline(always))]
    fn combine_rows<const WEIGHTED: bool>(mut self, damping: Damping, zero: T, out: &mut [T]) {
        out.fill(zero);
        let end = self.factor::<WEIGHTED>(damping, zero, out);
        self.substitute_back(end);
        for (row, &multiplier) in self.residual.iter().enumerate() {
            let range = self.layout.row(row);
            let columns = &self.layout.columns[range.clone()];
            for (&column, &entry) in columns.iter().zip(&self.entries[range]) {
                out[column as usize] = entry.mul_add(multiplier, out[column as usize]);
            }
        }
        for (out, &weight) in out.iter_mut().zip(self.weights) {
            *out = *out * weight;
        }
    }

    /// The result does not depend on the scale of a row, but single precision could overflow.
    #[cfg_attr(optimized, inline(always))]
    fn normalize_rows(&mut self, zero: T) {
        for (row, residual) in self.residual.iter_mut().enumerate() {
            let range = self.layout.row(row);
            let entries = &mut self.entries[range.clone()];
            let mut size = zero.constant(T::Real::TINY).larger(residual.abs());
            for (&column, &entry) in self.layout.columns[range].iter().zip(&*entries) {
                size = size.larger(entry.abs() * self.weights[column as usize].sqrt());
            }
            for entry in entries.iter_mut().chain([residual]) {
                *entry = *entry / size;
            }
        }
    }

    /// Factors row by row, keeping 1/Δ on the diagonal, and turns r into Δ⁻¹L⁻¹r on the way.
    /// `dense` is zero before and after. Returns the length of the envelope.
    #[cfg_attr(optimized, inline(always))]
    fn factor<const WEIGHTED: bool>(
        &mut self,
        damping: Damping,
        zero: T,
        dense: &mut [T],
    ) -> usize {
        let Self { layout, first, weights, entries, residual, envelope } = self;
        let mut start = 0;
        for i in 0..residual.len() {
            let from = first[i] as usize;
            let (done, rest) = envelope.split_at_mut(start);
            let row = &mut rest[..=i - from];
            for at in layout.row(i) {
                let column = layout.columns[at] as usize;
                dense[column] = if WEIGHTED { entries[at] * weights[column] } else { entries[at] };
            }
            for (j, product) in (from..).zip(row.iter_mut()) {
                let range = layout.row(j);
                *product = dot(&layout.columns[range.clone()], &entries[range], dense, zero);
            }
            for &column in &layout.columns[layout.row(i)] {
                dense[column as usize] = zero;
            }

            let damped = zero.constant(damping.residual) * residual[i] * residual[i];
            let extra = damped + zero.constant(T::Real::TINY);
            let mut pivot = row[i - from].mul_add(zero.constant(1.0 + damping.floor), extra);
            let mut top = start;
            for (j, &first) in (from..i).zip(&first[from..]) {
                top -= j + 1 - first as usize;
            }
            let mut at = top;
            for j in from..i {
                let other = first[j] as usize;
                for k in from.max(other)..j {
                    row[j - from] = (-row[k - from]).mul_add(done[at + k - other], row[j - from]);
                }
                at += j + 1 - other;
            }
            for j in from..i {
                top += j + 1 - first[j] as usize;
                let unscaled = row[j - from];
                row[j - from] = unscaled * done[top - 1];
                pivot = (-unscaled).mul_add(row[j - from], pivot);
                residual[i] = (-unscaled).mul_add(residual[j], residual[i]);
            }
            row[i - from] = zero.constant(1.0) / pivot;
            residual[i] = residual[i] * row[i - from];
            start += row.len();
        }
        start
    }

    #[cfg_attr(optimized, inline(always))]
    fn substitute_back(&mut self, mut end: usize) {
        for i in (0..self.residual.len()).rev() {
            let from = self.first[i] as usize;
            end -= i + 1 - from;
            let multiplier = -self.residual[i];
            for (earlier, &factor) in self.residual[from..i].iter_mut().zip(&self.envelope[end..]) {
                *earlier = factor.mul_add(multiplier, *earlier);
            }
        }
    }
}

/// A sparse row times a dense vector, in two chains to halve the latency.
#[cfg_attr(optimized, inline(always))]
fn dot<T: Scalar>(columns: &[u32], entries: &[T], dense: &[T], zero: T) -> T {
    let (mut sum, mut other) = (zero, zero);
    for (&column, &entry) in columns.iter().zip(entries) {
        (sum, other) = (other, entry.mul_add(dense[column as usize], sum));
    }
    sum + other
}
