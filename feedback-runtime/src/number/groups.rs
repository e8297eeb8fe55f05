//! Moves values in and out of groups, which fill a register each.

use super::Lanes;

/// Fills `groups` from the front of `values`, and with `padding` where those run out.
#[cfg_attr(optimized, inline(always))]
pub fn gather<T: Lanes>(values: &[T], padding: T, groups: &mut [T::Group]) {
    for (i, group) in groups.iter_mut().enumerate() {
        *group = padding.group(&values[i * T::GROUP..]);
    }
}

/// Writes as much of a group as fits.
#[cfg_attr(optimized, inline(always))]
pub fn scatter<T: Lanes>(group: T::Group, out: &mut [T]) {
    for i in 0..T::GROUP {
        if let Some(out) = out.get_mut(i) {
            *out = T::ungroup(group, i);
        }
    }
}

/// The largest value in a group.
#[cfg_attr(optimized, inline(always))]
pub fn largest<T: Lanes>(group: T::Group) -> T {
    let half = T::ungroup(group, 0).larger(T::ungroup(group, T::GROUP / 2));
    if T::GROUP == 1 {
        return half;
    }
    half.larger(T::ungroup(group, 1).larger(T::ungroup(group, 3)))
}
