//! The inner sums of all convolutions of one order, side by side.

use core::marker::PhantomData;

use super::expansion::scatter;
use crate::model::Series;
use crate::number::{Lanes, Scalar};

/// How many groups are summed at a time: as many as keep their sums in registers.
const BLOCK: usize = 4;

/// The operands of the orders so far, as rows of left factors, right factors and bases of squares.
pub struct Operands<'a, Z, T: Lanes>(&'a mut [T::Group], PhantomData<Z>);

impl<'a, Z: Series<T::Real>, T: Lanes> Operands<'a, Z, T> {
    const PRODUCTS: usize = Z::PRODUCTS.div_ceil(T::GROUP);
    const SQUARES: usize = Z::SQUARES.div_ceil(T::GROUP);
    /// The groups in a row.
    pub const STRIDE: usize = 2 * Self::PRODUCTS + Self::SQUARES;
    /// Where the right factors begin in the generated code's rows, and the squares in its sums.
    const PADDED: usize = Z::PRODUCTS.next_multiple_of(4);

    #[inline(always)]
    pub fn new(rows: &'a mut [T::Group]) -> Self {
        Self(rows, PhantomData)
    }

    /// Keeps `newest` as order k − 1, and writes Σ aⱼ bₖ₋ⱼ over 0 < j < k for each pair of operands.
    #[inline(always)]
    pub fn convolve(&mut self, k: usize, newest: &[T], zero: T, sums: &mut [T]) {
        let (products, squares) = sums.split_at_mut(Self::PADDED);
        self.in_blocks::<false>(k, newest, zero, products);
        self.in_blocks::<true>(k, &newest[2 * Self::PADDED..], zero, squares);
    }

    #[inline(always)]
    fn in_blocks<const SQUARE: bool>(&mut self, k: usize, newest: &[T], zero: T, sums: &mut [T]) {
        let count = if SQUARE { Self::SQUARES } else { Self::PRODUCTS };
        for block in 0..count / BLOCK {
            self.block::<SQUARE>([block * BLOCK, BLOCK], k, newest, zero, sums);
        }
        if count % BLOCK > 0 {
            self.block::<SQUARE>([count - count % BLOCK, count % BLOCK], k, newest, zero, sums);
        }
    }

    /// Works outwards from the middle. The newest order comes last, straight from registers, so all
    /// else overlaps with the code that is still computing it.
    #[inline(always)]
    fn block<const SQUARE: bool>(
        &mut self,
        [first, count]: [usize; 2],
        k: usize,
        newest: &[T],
        zero: T,
        sums: &mut [T],
    ) {
        let left = first + if SQUARE { 2 * Self::PRODUCTS } else { 0 };
        let (right, right_offset) =
            if SQUARE { (left, 0) } else { (left + Self::PRODUCTS, Self::PADDED) };
        // Row j − 1 holds order j.
        let (older, rest) = self.0.split_at_mut((k - 2) * Self::STRIDE);
        let row = &mut rest[..Self::STRIDE];
        let (mut near, mut far) = ([zero.group(&[]); BLOCK], [zero.group(&[]); BLOCK]);
        let mut inner = older.get(Self::STRIDE..).unwrap_or_default();
        let (low, high) = inner.split_at((k.max(3) - 3) / 2 * Self::STRIDE);
        inner = high;
        if k.is_multiple_of(2)
            && let Some((middle, high)) = inner.split_at_checked(Self::STRIDE)
        {
            inner = high;
            for i in 0..count {
                far[i] = middle[left + i] * middle[right + i];
            }
        }
        for (low, high) in low.rchunks_exact(Self::STRIDE).zip(inner.chunks_exact(Self::STRIDE)) {
            for i in 0..count {
                near[i] = low[left + i].mul_add(high[right + i], near[i]);
                if !SQUARE {
                    far[i] = high[left + i].mul_add(low[right + i], far[i]);
                }
            }
        }
        for i in 0..count {
            let at = (first + i) * T::GROUP;
            let (a, b) = (zero.group(&newest[at..]), zero.group(&newest[right_offset + at..]));
            (row[left + i], row[right + i]) = (a, b);
            let two = a.constant(2.0);
            let sum = match older.get(..Self::STRIDE) {
                None => a * b,
                Some(oldest) if SQUARE => {
                    (oldest[left + i] * two).mul_add(a, near[i].mul_add(two, far[i]))
                }
                Some(oldest) => {
                    oldest[left + i].mul_add(b, a.mul_add(oldest[right + i], near[i] + far[i]))
                }
            };
            scatter(sum, &mut sums[at..]);
        }
    }
}
