//! Step-size control from the terms of a Taylor series, after Jorba and Zou (2005).
//!
//! Lengths here are in the unit of time in which the series is written: the controller's suggestion.

use crate::number::{Wide, inverse_root};

/// The last terms are held to this share of the tolerance. That gives about the accuracy which
/// other Taylor integrators, and the Runge–Kutta methods, deliver for the same tolerance.
pub const STRICTNESS: f64 = 0.01;
/// A step exceeds the one before by no more than this, whatever the coefficients say.
pub const GREATEST_FACTOR: f64 = 5.0;
/// Nor is it shorter than this: terms that ask for less have probably overflowed.
const LEAST_FACTOR: f64 = 1e-3;
/// Terms are growing if the last ones limit the step before the middle ones reach this size.
const MIDDLE_SIZE: f64 = 10.0;
/// The share of the apparent radius of convergence that a step through growing terms may take.
const RADIUS_SHARE: f64 = 0.8;
/// Steps are steady if they differ by less than this share.
const STEADY: f64 = 0.25;
/// Rounding the time may lengthen a step beyond its reach by this factor. Only the smallest step
/// allowed lengthens it more.
pub const OVERREACH: f64 = 1.2;

/// Reciprocals of the powers that matter for a series of the order p.
#[derive(Clone, Copy)]
pub struct Roots {
    /// 1/(p + 1).
    pub tail: f64,
    last: f64,
    before: f64,
    middle: f64,
    /// That of the distance from the middle to the last.
    rise: f64,
}

impl Roots {
    pub fn new(p: usize) -> Self {
        let [tail, last, before, middle, rise] =
            [p + 1, p, p - 1, p / 2, p - p / 2].map(|power| 1.0 / power as f64);
        Self { tail, last, before, middle, rise }
    }
}

/// The longest step that meets the tolerance, given the sizes of the last two terms and of those of
/// half the order, in units of the tolerance.
#[cfg_attr(optimized, inline(always))]
pub fn reach<W: Wide>(roots: &Roots, [last, before]: [W; 2], middle: W) -> W {
    // Two terms, because every other one vanishes in an even or odd solution.
    let reach = inverse_root(last, roots.last);
    let reach = reach.smaller(inverse_root(before, roots.before));
    // Far out on the tail of a force all terms are tiny, but they still grow with the order, and
    // then the last ones bound nothing. A step may only be so long that they decrease.
    let crossover = inverse_root(middle * last.constant(1.0 / MIDDLE_SIZE), roots.middle);
    let grows = reach.less(crossover) * last.constant(0.0).less(middle);
    if grows.bits() == 0 {
        return reach;
    }
    core::hint::cold_path();
    let radius = inverse_root(last.larger(before) / middle, roots.rise);
    grows.select(reach.smaller(radius * last.constant(RADIUS_SHARE)), reach)
}

/// The step to try. After a rejection it is no longer than the controller's suggestion.
#[cfg_attr(optimized, inline(always))]
pub fn proposal<W: Wide>(reach: W, rejected: W) -> W {
    let most = rejected.select(reach.constant(1.0), reach.constant(GREATEST_FACTOR));
    reach.larger(reach.constant(LEAST_FACTOR)).smaller(most)
}

/// The condition that a step of this length is all that the series allows, and is clearly shorter or
/// longer than the last. Steps go so towards and away from a point where the series has no radius. If
/// the state keeps to its tangent meanwhile, the singularity is in the formula and not in the solution.
#[cfg_attr(optimized, inline(always))]
pub fn is_geometric<W: Wide>(reach: W, length: W) -> W {
    let differs = reach.constant(STEADY).less((reach - reach.constant(1.0)).abs());
    differs * reach.less(length * reach.constant(OVERREACH))
}
