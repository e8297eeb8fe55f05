//! Evaluates the `#[output]`s of a system, at any state and outside any run.

use super::{Extent, System};
use crate::number::Real;

/// Writes them in order, from a flat state of which only the declared fields matter.
pub fn outputs<S: System>(system: &S, t: f64, x: &[S::Real], out: &mut [S::Real]) {
    let mut constants = S::Constants::filled(0, S::Real::of(0.0));
    system.constants(S::Real::of(1.0), constants.as_mut());
    system.outputs(constants.as_ref(), t, x, out);
}

/// The same for any system, in `f64`.
#[cfg(feature = "alloc")]
pub(crate) trait Outputs {
    /// Calls `visit` with each of their numbers.
    #[cfg(feature = "std")]
    fn each(&self, t: f64, x: &[f64], visit: &mut dyn FnMut(f64));
}

#[cfg(feature = "alloc")]
impl<S: System> Outputs for S {
    #[cfg(feature = "std")]
    fn each(&self, t: f64, x: &[f64], visit: &mut dyn FnMut(f64)) {
        if const { !S::OUTPUTS.is_empty() } {
            let x: alloc::vec::Vec<_> = x.iter().map(|&x| S::Real::of(x)).collect();
            let mut out = alloc::vec![x[0]; S::OUTPUTS.iter().map(super::Field::size).sum()];
            outputs(self, t, &x, &mut out);
            out.into_iter().for_each(|value| visit(value.into()));
        }
    }
}
