//! The inner sums Σ aⱼ bₖ₋ⱼ over 0 < j < k, which generated recurrences ask for several at a time.

use crate::number::{Scalar, copy, with_target_features};

/// The operands of the orders before k, in rows of `R`. Row j − 1 holds order j.
#[derive(Clone, Copy)]
pub struct Operands<'a, G, const R: usize> {
    rows: &'a [[G; R]],
    /// A copy of the last of those, if one is kept in registers.
    newest: Option<[G; R]>,
    zero: G,
}

impl<'a, G: Scalar, const R: usize> Operands<'a, G, R> {
    /// The rows of the orders before k ≥ 1, and that of order k.
    #[cfg_attr(optimized, inline(always))]
    pub fn split(rows: &'a mut [G], k: usize, zero: G) -> (Self, &'a mut [G; R]) {
        let (past, rest) = rows.as_chunks_mut().0.split_at_mut(k - 1);
        (Self { rows: past, newest: None, zero }, &mut rest[0])
    }

    /// With a copy of the row of order k − 1. Each order of a small system waits for the one before,
    /// and this spares it the way through memory.
    #[cfg_attr(optimized, inline(always))]
    pub fn with_newest(self, newest: [G; R]) -> Self {
        Self { newest: Some(newest), ..self }
    }

    /// The sum for each pair of places. It works outwards from the middle. The newest order comes
    /// last, so all else overlaps with the code that is still computing it.
    ///
    /// Sixteen registers hold those before the `cut`, and so the others then get a loop of their own.
    #[cfg_attr(optimized, inline(always))]
    pub fn sums<const N: usize>(&self, places: &[[usize; 2]; N], cut: usize) -> [G; N] {
        let mut sums = [self.zero; N];
        let cut = if G::REGISTERS > 16 { N } else { cut };
        self.write_sums::<N, true>(places, [0, cut], &mut sums);
        if cut < N {
            self.write_sums::<N, true>(places, [cut, N], &mut sums);
        }
        sums
    }

    /// The same, compiled once for all places.
    #[inline(never)]
    pub fn sums_outlined<const N: usize>(&self, places: &[[usize; 2]; N]) -> [G; N] {
        with_target_features!(self.zero, {
            let mut sums = [self.zero; N];
            self.write_sums::<N, false>(places, [0, N], &mut sums);
            sums
        })
    }

    /// The same for any number of them. `places` has two little-endian `u32` for each.
    pub fn listed_sums(&self, places: &[u8], sums: &mut [G]) {
        /// As many as keep their sums in registers.
        const BLOCK: usize = 4;
        for (places, sums) in places.as_chunks().0.chunks(2 * BLOCK).zip(sums.chunks_mut(BLOCK)) {
            let mut block = [[0; 2]; BLOCK];
            for (place, &bytes) in block.as_flattened_mut().iter_mut().zip(places) {
                *place = u32::from_le_bytes(bytes) as usize;
            }
            copy(&self.sums_outlined(&block), sums);
        }
    }

    /// Writes the sums from `first` to `end` over zeros. The two halves of a square are equal, so where it
    /// `SPOTS_SQUARES` only one is summed.
    #[cfg_attr(optimized, inline(always))]
    fn write_sums<const N: usize, const SPOTS_SQUARES: bool>(
        &self,
        places: &[[usize; 2]; N],
        [first, end]: [usize; 2],
        near: &mut [G; N],
    ) {
        let (rows, len) = (self.rows, self.rows.len());
        if len % 2 == 1 {
            let middle = &rows[len / 2];
            for i in first..end {
                near[i] = middle[places[i][0]] * self.zero.constant(0.5) * middle[places[i][1]];
            }
        }
        let (mut far, mut low) = (*near, len / 2);
        while low > usize::from(self.newest.is_some()) {
            let pair = [&rows[low - 1][..], &rows[len - low]];
            add_products::<G, N, SPOTS_SQUARES>(places, [first, end], pair, [near, &mut far]);
            low -= 1;
        }
        if let (Some(newest), [oldest, _, ..]) = (&self.newest, rows) {
            add_products::<G, N, SPOTS_SQUARES>(
                places,
                [first, end],
                [oldest, newest],
                [near, &mut far],
            );
        }
        for i in first..end {
            let is_square = SPOTS_SQUARES && places[i][0] == places[i][1];
            near[i] = near[i] + if is_square { near[i] } else { far[i] };
        }
    }
}

/// Adds the products of the orders j and k − j to the two halves of each sum.
#[cfg_attr(optimized, inline(always))]
fn add_products<G: Scalar, const N: usize, const SPOTS_SQUARES: bool>(
    places: &[[usize; 2]; N],
    [first, end]: [usize; 2],
    [low, high]: [&[G]; 2],
    [near, far]: [&mut [G; N]; 2],
) {
    for i in first..end {
        let [a, b] = places[i];
        near[i] = low[a].mul_add(high[b], near[i]);
        if !SPOTS_SQUARES || a != b {
            far[i] = high[a].mul_add(low[b], far[i]);
        }
    }
}
