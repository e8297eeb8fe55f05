//! Moves values in and out of groups, which fill a register each.

use super::Lanes;

/// The values at these places, and `padding` in the lanes that are left.
#[cfg_attr(optimized, inline(always))]
pub fn gather<T: Lanes>(values: &[T], places: &[usize], padding: T) -> T::Group {
    let mut lanes = [padding; 4];
    for (i, lane) in lanes[..T::GROUP].iter_mut().enumerate() {
        if let Some(&place) = places.get(i) {
            *lane = values[place];
        }
    }
    padding.group(&lanes)
}

/// Writes the first lanes of a group to these places.
#[cfg_attr(optimized, inline(always))]
pub fn scatter<T: Lanes>(group: T::Group, places: &[usize], out: &mut [T]) {
    for i in 0..T::GROUP {
        if let Some(&place) = places.get(i) {
            out[place] = T::ungroup(group, i);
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
