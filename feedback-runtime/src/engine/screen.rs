//! Sorts out the steps in which a watched number may have left its range.
//!
//! It only samples, in all lanes at once. The integrator then looks closely at the few that it doubts.

use crate::feedback::{INLINED_OPERATIONS, is_live};
use crate::method::AdaptiveStep;
use crate::number::{Lanes, Scalar, largest, not, with_target_features};
use crate::roots::{INNER, inner_nodes, stays_within};
use crate::step::Interval;
use crate::system::{Extent, System, UNLIMITED, has_only_tails, tail_excess};

/// The condition that the last attempt is in doubt. `cells` holds the range of each switch.
#[cfg_attr(optimized, inline(always))]
pub fn doubts<S: System, T: Lanes<Real = S::Real>, A: AdaptiveStep<S, T>>(
    method: &A,
    (system, c): (&S, &[T]),
    cells: &[[T; 2]],
    interval: Interval<T::Wide>,
    ends: [&[T]; 2],
) -> T {
    let zero = c[0].constant(0.0);
    if const { has_only_tails::<S>() } {
        let (mut first, mut last) = (S::Watched::filled(0, zero), S::Watched::filled(0, zero));
        watched(system, c, interval.from, ends[0], first.as_mut());
        watched(system, c, interval.to, ends[1], last.as_mut());
        if zero.less(tail_excess(first.as_ref(), last.as_ref(), zero)).bits() == 0 {
            return zero;
        }
    }
    sampled(method, (system, c), cells, interval, ends)
}

#[inline(never)]
fn sampled<S: System, T: Lanes<Real = S::Real>, A: AdaptiveStep<S, T>>(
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
        let (mut lows, mut highs) = (first.clone(), first.clone());
        for (i, watch) in S::WATCHES.iter().enumerate() {
            [lows.as_mut()[i], highs.as_mut()[i]] =
                watch.limits(cells[i], [first.as_ref()[i], last.as_ref()[i]], is_live::<S, T>(c));
        }
        let (fractions, mut states) =
            (inner_nodes([0.0, 1.0]), core::array::from_fn(|_| S::Dimension::filled(0, zero)));
        method.estimate(interval.length, fractions, ends, &mut states);
        for ((fraction, x), values) in fractions.into_iter().zip(&states).zip(inner) {
            watched(system, c, interval.at(fraction), x.as_ref(), values.as_mut());
        }
        // The padding of the last group is at rest, and so within its limits.
        let (count, mut is_doubtful) = (S::WATCHES.len(), zero.group(&[]));
        for i in (0..count / T::GROUP).map(|group| group * T::GROUP) {
            is_doubtful = is_doubtful.larger(leaves(
                &samples,
                [&lows, &highs],
                i..i + T::GROUP,
                A::ROUGHNESS,
            ));
        }
        if count % T::GROUP > 0 {
            let rest = count - count % T::GROUP..count;
            is_doubtful = is_doubtful.larger(leaves(&samples, [&lows, &highs], rest, A::ROUGHNESS));
        }
        largest::<T>(is_doubtful)
    })
}

/// The condition that one of a group of watched numbers may leave its limits.
#[cfg_attr(optimized, inline(always))]
fn leaves<T: Lanes, V: AsRef<[T]>>(
    samples: &[V; INNER + 2],
    [lows, highs]: [&V; 2],
    group: core::ops::Range<usize>,
    roughness: f64,
) -> T::Group {
    let zero = lows.as_ref()[0].constant(0.0);
    let limits =
        [zero.group(&lows.as_ref()[group.clone()]), zero.group(&highs.as_ref()[group.clone()])];
    let mut values = [limits[0]; INNER + 2];
    for (value, sample) in values.iter_mut().zip(samples) {
        *value = zero.group(&sample.as_ref()[group.clone()]);
    }
    not(stays_within::<T>(values, limits, roughness).larger(unlimited(limits)))
}

#[cfg_attr(optimized, inline(always))]
fn unlimited<T: Scalar>([low, high]: [T; 2]) -> T {
    low.equal(low.constant(UNLIMITED[0])) * high.equal(low.constant(UNLIMITED[1]))
}

/// A small system computes them in place. For a large one, one copy of the kernel serves all samples.
#[cfg_attr(optimized, inline(always))]
fn watched<S: System, T: Lanes<Real = S::Real>>(
    system: &S,
    c: &[T],
    t: T::Wide,
    x: &[T],
    out: &mut [T],
) {
    #[inline(never)]
    fn outlined<S: System, T: Lanes<Real = S::Real>>(
        system: &S,
        c: &[T],
        t: T::Wide,
        x: &[T],
        out: &mut [T],
    ) {
        with_target_features!(c[0], system.watched(c, t, x, out));
    }
    if const { T::FAST && S::OPERATIONS.dynamics <= INLINED_OPERATIONS } {
        system.watched(c, t, x, out);
    } else {
        outlined(system, c, t, x, out);
    }
}
