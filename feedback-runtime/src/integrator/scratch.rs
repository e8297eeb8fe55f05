//! The room that direct steps work in.

#[cfg(feature = "alloc")]
use alloc::vec::Vec;

use super::direct::scratch;
#[cfg(not(feature = "alloc"))]
use crate::system::Extent;
use crate::system::System;

/// A stepper has room for sliding on this many surfaces from the start. Without an allocator there
/// is never more.
pub const RESERVED_SURFACES: usize = 2;

/// With an allocator it grows when needed. Without one, it is on the stack for the length of a step.
#[derive(Clone, Default)]
pub struct Scratch {
    #[cfg(feature = "alloc")]
    pub vectors: [Vec<f64>; 2],
}

impl Scratch {
    /// Lends vectors for states of `n` components, and for watched numbers, on this many surfaces.
    /// `None` if there is no room for them.
    #[inline(never)]
    pub fn lend<S: System, R>(
        &mut self,
        n: usize,
        surfaces: usize,
        body: impl FnOnce([&mut [f64]; 2]) -> R,
    ) -> Option<R> {
        cfg_select! {
            feature = "alloc" => {
                let (counts, lens) = (scratch(surfaces), [n, S::WATCHES.len()]);
                for (i, vector) in self.vectors.iter_mut().enumerate() {
                    vector.resize(vector.len().max(counts[i] * lens[i]), 0.0);
                }
                Some(body(self.vectors.each_mut().map(Vec::as_mut_slice)))
            }
            _ => {
                let mut states = S::Dimension::filled(n, [0.0; scratch(RESERVED_SURFACES)[0]]);
                let mut values = S::Watched::filled(0, [0.0; scratch(RESERVED_SURFACES)[1]]);
                let vectors = [states.as_mut().as_flattened_mut(), values.as_mut().as_flattened_mut()];
                (surfaces <= RESERVED_SURFACES).then(|| body(vectors))
            }
        }
    }
}
