//! Gauss–Newton iteration onto a level set.

use crate::number::Lanes;

/// Corrects `x` up to `iterations` times, and returns the condition that it is still outside.
///
/// `is_outside` examines a point. `correct` moves the point just examined, in the lanes that are
/// outside, and returns whether it could. Between them they choose the metric and the tolerance.
#[cfg_attr(optimized, inline(always))]
pub fn project<P, T: Lanes>(
    level_set: &mut P,
    x: &mut [T],
    mut iterations: usize,
    mut is_outside: impl FnMut(&mut P, &[T]) -> T,
    mut correct: impl FnMut(&mut P, &mut [T], T) -> bool,
) -> T {
    loop {
        let outside = is_outside(level_set, x);
        if outside.bits() == 0 || iterations == 0 || !correct(level_set, x, outside) {
            return outside;
        }
        iterations -= 1;
    }
}
