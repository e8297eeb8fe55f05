//! The inner sums of all convolutions of one order, side by side.

use core::marker::PhantomData;

use crate::number::scatter;
use crate::number::{Lanes, Scalar};
use crate::system::Series;

/// A system with no more groups of convolutions than this has them summed in one loop.
const FEW: usize = 10;
/// The same where a group holds several. More would not keep their sums in registers.
const FEW_PACKED: usize = 6;
/// How many a larger one has summed at a time: as many as keep their sums in registers.
const BLOCK: usize = 4;

/// The operands of the orders so far, as rows of left factors, right factors and bases of squares.
pub struct Operands<'a, Z, T: Lanes>(&'a mut [T::Group], PhantomData<Z>);

/// Where one group of convolutions has its operands and its sums, counted in groups.
#[derive(Clone, Copy)]
struct Places {
    left: usize,
    right: usize,
    sum: usize,
    square: bool,
}

impl<'a, Z: Series<T::Real>, T: Lanes> Operands<'a, Z, T> {
    const PRODUCTS: usize = Z::PRODUCTS.div_ceil(T::GROUP);
    const SQUARES: usize = Z::SQUARES.div_ceil(T::GROUP);
    /// The groups that the left factors take, padding included.
    const PADDED: usize = Z::PRODUCTS.next_multiple_of(4) / T::GROUP;
    /// The groups in a row.
    pub const STRIDE: usize = 2 * Self::PADDED + Self::SQUARES;
    const IS_SMALL: bool =
        Self::PRODUCTS + Self::SQUARES <= if T::GROUP == 1 { FEW } else { FEW_PACKED };

    #[cfg_attr(optimized, inline(always))]
    pub fn new(rows: &'a mut [T::Group]) -> Self {
        Self(rows, PhantomData)
    }

    #[cfg_attr(optimized, inline(always))]
    fn places(index: usize, square: bool) -> Places {
        let (left, right, sum) = if square {
            (2 * Self::PADDED + index, 2 * Self::PADDED + index, Self::PADDED + index)
        } else {
            (index, Self::PADDED + index, index)
        };
        // Lanes are limited by their loads, so a series that several sums use is kept only once.
        if const { Self::IS_SMALL && T::GROUP == 1 } {
            return Places { left: Z::SOURCES[left], right: Z::SOURCES[right], sum, square };
        }
        Places { left, right, sum, square }
    }

    /// Keeps `newest` as order k − 1, and writes Σ aⱼ bₖ₋ⱼ over 0 < j < k for each pair of operands.
    #[cfg_attr(optimized, inline(always))]
    pub fn convolve(&mut self, k: usize, newest: &[T], zero: T, sums: &mut [T]) {
        // A linear system has no convolutions.
        if const { Self::STRIDE == 0 } {
            return;
        }
        if const { Self::IS_SMALL } {
            let count = Self::PRODUCTS + Self::SQUARES;
            return self.block::<FEW>(
                count,
                k,
                (newest, zero, sums),
                #[inline(always)]
                |i| {
                    let square = i >= Self::PRODUCTS;
                    Self::places(if square { i - Self::PRODUCTS } else { i }, square)
                },
            );
        }
        self.in_blocks::<false>(k, newest, zero, sums);
        self.in_blocks::<true>(k, newest, zero, sums);
    }

    #[cfg_attr(optimized, inline(always))]
    fn in_blocks<const SQUARE: bool>(&mut self, k: usize, newest: &[T], zero: T, sums: &mut [T]) {
        let count = if SQUARE { Self::SQUARES } else { Self::PRODUCTS };
        let from = |first: usize| move |i: usize| Self::places(first + i, SQUARE);
        for block in 0..count / BLOCK {
            self.block::<BLOCK>(BLOCK, k, (newest, zero, sums), from(block * BLOCK));
        }
        let rest = count % BLOCK;
        if rest > 0 {
            self.block::<BLOCK>(rest, k, (newest, zero, sums), from(count - rest));
        }
    }

    /// Works outwards from the middle. The newest order comes last, straight from registers, so all
    /// else overlaps with the code that is still computing it.
    #[cfg_attr(optimized, inline(always))]
    fn block<const ROOM: usize>(
        &mut self,
        count: usize,
        k: usize,
        (newest, zero, sums): (&[T], T, &mut [T]),
        places: impl Fn(usize) -> Places,
    ) {
        // Row j − 1 holds order j.
        let (older, rest) = self.0.split_at_mut((k - 2) * Self::STRIDE);
        let row = &mut rest[..Self::STRIDE];
        let (mut near, mut far) = ([zero.group(&[]); ROOM], [zero.group(&[]); ROOM]);
        let inner = older.get(Self::STRIDE..).unwrap_or_default();
        let (low, mut high) = inner.split_at((k.max(3) - 3) / 2 * Self::STRIDE);
        if k.is_multiple_of(2)
            && let Some(middle) = high.split_off(..Self::STRIDE)
        {
            for (i, far) in far[..count].iter_mut().enumerate() {
                *far = middle[places(i).left] * middle[places(i).right];
            }
        }
        for (low, high) in low.rchunks_exact(Self::STRIDE).zip(high.chunks_exact(Self::STRIDE)) {
            for i in 0..count {
                let Places { left, right, square, .. } = places(i);
                near[i] = low[left].mul_add(high[right], near[i]);
                if !square {
                    far[i] = high[left].mul_add(low[right], far[i]);
                }
            }
        }
        let Some(oldest) = older.get(..Self::STRIDE) else {
            for i in 0..count {
                let [a, b] = keep(places(i), newest, zero, row);
                scatter(a * b, &mut sums[places(i).sum * T::GROUP..]);
            }
            return;
        };
        for i in 0..count {
            let Places { left, right, sum, square } = places(i);
            let [a, b] = keep(places(i), newest, zero, row);
            let total = if square {
                (oldest[left] + oldest[left]).mul_add(a, (near[i] + near[i]) + far[i])
            } else {
                oldest[left].mul_add(b, a.mul_add(oldest[right], near[i] + far[i]))
            };
            scatter(total, &mut sums[sum * T::GROUP..]);
        }
    }
}

/// Copies the newest operands to their row, and returns them.
#[cfg_attr(optimized, inline(always))]
fn keep<T: Lanes>(places: Places, newest: &[T], zero: T, row: &mut [T::Group]) -> [T::Group; 2] {
    let a = zero.group(&newest[places.left * T::GROUP..]);
    let b = zero.group(&newest[places.right * T::GROUP..]);
    (row[places.left], row[places.right]) = (a, b);
    [a, b]
}
