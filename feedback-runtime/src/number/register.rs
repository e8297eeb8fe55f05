//! Loops over groups of four numbers, in the widest registers that the CPU has for them.
//!
//! A loop that does not fuse gives the same bits in each, since the groups fix the order of its sums.

use super::Scalar;

/// One of the `PARTS` of a group.
pub trait Register: Scalar<Real = f64> {
    /// How many of these a group fills.
    const PARTS: usize;
    /// Reads a part. `self` only proves that the CPU supports the type.
    fn load(self, group: &[f64; 4], part: usize) -> Self;
    /// Writes a part.
    fn store(self, group: &mut [f64; 4], part: usize);
}

/// A loop that is written once for all registers.
pub trait RegisterLoop {
    /// It must be inlined, to be compiled for the instruction set of `zero`.
    fn run<T: Register>(self, zero: T);
}

/// Runs a loop in the best registers.
#[inline]
pub fn in_registers(work: impl RegisterLoop) {
    #[cfg(all(optimized, target_arch = "x86_64"))]
    if let Some(avx2) = fearless_simd::Level::new().as_avx2() {
        let zero = <<f64 as super::Real>::Quad as super::Packed<_>>::zero(avx2);
        return super::with_target_features!(zero, work.run(zero));
    }
    work.run(0.0);
}

impl Register for f64 {
    const PARTS: usize = 4;
    #[cfg_attr(optimized, inline(always))]
    fn load(self, group: &[f64; 4], part: usize) -> Self {
        group[part]
    }
    #[cfg_attr(optimized, inline(always))]
    fn store(self, group: &mut [f64; 4], part: usize) {
        group[part] = self;
    }
}

#[cfg(target_arch = "x86_64")]
impl Register for super::pack::Pack<fearless_simd::f64x4<fearless_simd::Avx2>> {
    const PARTS: usize = 1;
    #[cfg_attr(optimized, inline(always))]
    fn load(self, group: &[f64; 4], _: usize) -> Self {
        Self(fearless_simd::SimdBase::load_array(self.0.simd, *group))
    }
    #[cfg_attr(optimized, inline(always))]
    fn store(self, group: &mut [f64; 4], _: usize) {
        *group = fearless_simd::SimdBase::to_array(self.0);
    }
}
