//! Sorts out the steps in which a watched number may have left its range.
//!
//! It only samples, in all lanes at once. The integrator then looks closely at the few that it doubts.

use crate::method::AdaptiveStep;
use crate::number::{Lanes, not, with_target_features};
use crate::roots::{INNER, inner_nodes, stays_within};
use crate::step::Interval;
use crate::system::{Extent, System, UNLIMITED, has_switches};

/// The condition that the last attempt is in doubt. `cells` holds the range of each switch.
#[inline(never)]
pub fn doubts<S: System, T: Lanes<Real = S::Real>, A: AdaptiveStep<S, T>>(
    method: &A,
    (system, c): (&S, &[T]),
    cells: &[[T; 2]],
    interval: Interval<T::Wide>,
    ends: [&[T]; 2],
) -> T {
    let zero = c[0].constant(0.0);
    with_target_features!(zero, {
        let mut samples: [_; INNER + 2] = core::array::from_fn(|_| S::Watched::filled(0, zero));
        let [first, inner @ .., last] = &mut samples;
        watched(system, c, interval.from, ends[0], first.as_mut());
        watched(system, c, interval.to, ends[1], last.as_mut());
        let (mut limits, mut is_free) = (S::Watched::filled(0, [zero; 2]), not(zero));
        for (i, (watch, limits)) in S::WATCHES.iter().zip(limits.as_mut()).enumerate() {
            *limits = watch.limits(cells[i], first.as_ref()[i], last.as_ref()[i]);
            if const { !has_switches::<S>() } {
                is_free = is_free * unlimited(*limits);
            }
        }
        if const { !has_switches::<S>() } && not(is_free).bits() == 0 {
            return zero;
        }
        let mut x = S::Dimension::filled(0, zero);
        for (fraction, values) in inner_nodes([0.0, 1.0]).into_iter().zip(inner) {
            method.estimate(interval.length, fraction, ends, x.as_mut());
            watched(system, c, interval.at(fraction), x.as_ref(), values.as_mut());
        }
        let mut is_clear = not(zero);
        for (i, &limits) in limits.as_ref().iter().enumerate() {
            let mut values = [zero; INNER + 2];
            for (value, sample) in values.iter_mut().zip(&samples) {
                *value = sample.as_ref()[i];
            }
            is_clear =
                is_clear * stays_within(values, limits, A::ROUGHNESS).larger(unlimited(limits));
        }
        not(is_clear)
    })
}

#[cfg_attr(optimized, inline(always))]
fn unlimited<T: Lanes>([low, high]: [T; 2]) -> T {
    low.equal(low.constant(UNLIMITED[0])) * high.equal(low.constant(UNLIMITED[1]))
}

/// One copy of the kernel serves all samples.
#[inline(never)]
fn watched<S: System, T: Lanes<Real = S::Real>>(
    system: &S,
    c: &[T],
    t: T::Wide,
    x: &[T],
    out: &mut [T],
) {
    with_target_features!(c[0], system.watched(c, T::narrow(t), x, out));
}
