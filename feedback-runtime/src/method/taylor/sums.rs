//! The inner sums of all convolutions of one order, side by side.

use super::expansion::Aligned;
use crate::model::{Array, Series};
use crate::number::Lanes;

/// Writes Σ aⱼ bₖ₋ⱼ over 0 < j < k for every pair of operands, where k is `rows.len()`.
#[inline(always)]
pub fn convolve<Z: Series<T::Real>, T: Lanes>(
    rows: &[Aligned<Array<Z::Row, T>>],
    zero: T,
    sums: &mut [T],
) {
    let stride = Z::PRODUCTS.next_multiple_of(4);
    let (products, squares) = sums.split_at_mut(stride);
    // One lane vectorises across the operands, padding and all. Several lanes are a vector already.
    if const { T::WIDTH == 1 } {
        in_groups::<T, 16, false>(rows, [0, stride], zero, products);
        in_groups::<T, 16, true>(rows, [2 * stride; 2], zero, squares);
    } else {
        in_groups::<T, 4, false>(rows, [0, stride], zero, &mut products[..Z::PRODUCTS]);
        in_groups::<T, 4, true>(rows, [2 * stride; 2], zero, &mut squares[..Z::SQUARES]);
    }
}

/// Takes as many operands at a time as keep their sums in registers.
#[inline(always)]
fn in_groups<T: Lanes, const GROUP: usize, const SQUARE: bool>(
    rows: &[Aligned<impl AsRef<[T]>>],
    [left, right]: [usize; 2],
    zero: T,
    sums: &mut [T],
) {
    let whole = sums.len() / GROUP * GROUP;
    let (groups, rest) = sums.split_at_mut(whole);
    for (i, sums) in groups.chunks_exact_mut(GROUP).enumerate() {
        group::<T, GROUP, SQUARE>(rows, [left + i * GROUP, right + i * GROUP], zero, sums);
    }
    if !rest.is_empty() {
        group::<T, GROUP, SQUARE>(rows, [left + whole, right + whole], zero, rest);
    }
}

/// Works outwards from the middle, so that the newest order, which has only just been stored, is
/// needed last and the rest overlaps with the code that computes it.
#[inline(always)]
fn group<T: Lanes, const GROUP: usize, const SQUARE: bool>(
    rows: &[Aligned<impl AsRef<[T]>>],
    [left, right]: [usize; 2],
    zero: T,
    sums: &mut [T],
) {
    let (k, count) = (rows.len(), sums.len());
    let (mut near, mut far) = ([zero; GROUP], [zero; GROUP]);
    if k % 2 == 0 {
        let middle = rows[k / 2].0.as_ref();
        for i in 0..count {
            far[i] = middle[left + i] * middle[right + i];
        }
    }
    for (low, high) in rows[1..k.div_ceil(2)].iter().rev().zip(&rows[k / 2 + 1..]) {
        let (low, high) = (low.0.as_ref(), high.0.as_ref());
        for i in 0..count {
            near[i] = low[left + i].mul_add(high[right + i], near[i]);
        }
        if !SQUARE {
            for i in 0..count {
                far[i] = high[left + i].mul_add(low[right + i], far[i]);
            }
        }
    }
    for i in 0..count {
        sums[i] =
            if SQUARE { near[i].mul_add(zero.constant(2.0), far[i]) } else { near[i] + far[i] };
    }
}
