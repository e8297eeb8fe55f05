//! Finds where the first of many functions leaves its limits.
//!
//! It walks through the step in intervals so short that samples show at most one crossing of each.

use core::convert::Infallible;

use super::bracket::{RESOLUTION, narrow};
use super::hull::FAR;
use super::samples::{DEGREE, INNER, Polynomial, inner_nodes, with_ends};
use crate::number::{Scalar, carve};

/// The vectors of values that a search needs: the samples, two limits, the noise and a spare one.
pub const EXIT_SCRATCH: usize = DEGREE + 5;
/// A few for each halving down to the resolution of the time. A search that needs more ends early.
const MOST_INTERVALS: u32 = 256;
/// A function that has not been clearly inside must pass a limit by this many rounding errors.
/// Otherwise rounding alone would carry it to and fro without end.
const ROUNDINGS: f64 = 32.0;
/// Margins are cut to this size, so that the polynomial through them is finite.
const WIDEST: f64 = 1e300;

/// Functions of the time, each with a range.
pub trait Limited {
    /// Writes their values.
    fn values(&mut self, time: f64, out: &mut [f64]);
    /// Writes their rounding errors.
    fn noise(&mut self, time: f64, out: &mut [f64]);
    /// Writes their ranges, given their values at both ends. NaN is the range of what must stay NaN.
    fn limits(&self, first: &[f64], last: &[f64], out: &mut [[f64; 2]]);
}

/// Where a search has ended.
#[derive(Clone, Copy)]
pub struct Exit {
    /// The first time found at which a function is outside.
    pub time: f64,
    /// That function. `None` if all are inside up to here, and the search has gone no further.
    pub index: Option<usize>,
    /// The time of the sample at which it is furthest outside.
    pub deepest: f64,
}

/// How far a value with this rounding error may be from another and still count as the same.
pub fn slack(noise: f64) -> f64 {
    if noise.is_finite() { ROUNDINGS * noise } else { 0.0 }
}

/// One limit of one function.
#[derive(Clone, Copy)]
struct Bound {
    index: usize,
    limit: f64,
    /// 1 for a lower limit, −1 for an upper one.
    sign: f64,
}

impl Bound {
    fn all(limits: &[[f64; 2]]) -> impl Iterator<Item = Self> {
        let both = |(index, &[low, high]): (usize, &[f64; 2])| {
            [Self { index, limit: low, sign: 1.0 }, Self { index, limit: high, sign: -1.0 }]
        };
        limits
            .iter()
            .enumerate()
            .flat_map(both)
            .filter(|one| one.limit * one.sign != f64::NEG_INFINITY)
    }

    /// How far inside the function is.
    #[inline]
    fn margin(self, values: &[f64]) -> f64 {
        let value = values[self.index];
        match (value - self.limit) * self.sign {
            margin if !margin.is_nan() => margin.smaller(WIDEST).larger(-WIDEST),
            _ if value == self.limit || value.is_nan() && self.limit.is_nan() => 1.0,
            _ => -1.0,
        }
    }
}

/// Two samples between which a function leaves, and a guess of when it does.
#[derive(Clone, Copy)]
struct Bracket {
    bound: Bound,
    ends: [(f64, f64); 2],
    guess: f64,
    deepest: f64,
}

/// The first exit of `len` functions after the time `start` and up to `end`.
pub fn first_exit(
    functions: &mut dyn Limited,
    len: usize,
    [start, mut end]: [f64; 2],
    scratch: &mut [f64],
) -> Option<Exit> {
    let (mut samples, scratch) = carve::<{ DEGREE + 1 }>(scratch, len);
    let ([noise, spare], scratch) = carve(scratch, len);
    let (limits, resolution) = (&mut scratch.as_chunks_mut().0[..len], RESOLUTION * (end - start));
    functions.values(start, samples[0]);
    functions.values(end, samples[DEGREE]);
    functions.limits(samples[0], samples[DEGREE], limits);
    let ([mut a, mut b], mut found, mut growth) = ([start, end], None, 1.0);
    for interval in 0..MOST_INTERVALS {
        let times = with_ends(a, inner_nodes([a, b]), b);
        for i in 1..if interval == 0 { DEGREE } else { DEGREE + 1 } {
            functions.values(times[i], samples[i]);
        }
        let (is_resolved, first) = examine(functions, (times, &samples), limits, noise);
        if !is_resolved && b - a > resolution && a < times[1] && times[INNER] < b {
            (b, growth) = (first.map_or(b, |first| first.ends[1].0).min(times[DEGREE / 2]), 1.0);
        } else if let Some(first) = first {
            let [inside, outside] = locate(functions, first, resolution, spare);
            found = Some(Exit {
                time: outside,
                index: Some(first.bound.index),
                deepest: first.deepest,
            });
            // The guesses may have had the wrong order.
            functions.values(inside, spare);
            let is_outside = |bound: Bound| bound.margin(spare) < -slack(noise[bound.index]);
            if inside == a || !Bound::all(limits).any(is_outside) {
                return found;
            }
            (b, end) = (inside, inside);
        } else if b == end {
            return found;
        } else {
            samples.swap(0, DEGREE);
            (a, b, growth) = (b, (b + growth * (b - a)).max(b.next_up()).min(end), 2.0);
        }
    }
    Some(Exit { time: a, index: None, deepest: a })
}

/// Whether the samples rule out a pair of crossings between them, and the first exit that they show.
fn examine(
    functions: &mut dyn Limited,
    (times, samples): ([f64; DEGREE + 1], &[&mut [f64]; DEGREE + 1]),
    limits: &[[f64; 2]],
    noise: &mut [f64],
) -> (bool, Option<Bracket>) {
    let (mut is_resolved, mut first, mut has_noise) = (true, None::<Bracket>, false);
    for bound in Bound::all(limits) {
        let margins: [f64; DEGREE + 1] = core::array::from_fn(|i| bound.margin(samples[i]));
        let spread: f64 = margins.iter().map(|margin| (margin - margins[0]).abs()).sum();
        if margins[0] >= FAR * spread {
            continue;
        }
        let polynomial = Polynomial::through(&margins);
        let is_simple = polynomial.keeps(1.0) || polynomial.is_simple();
        if is_simple && margins[1..].iter().all(|&margin| margin > 0.0) {
            continue;
        }
        if !core::mem::replace(&mut has_noise, true) {
            functions.noise(times[DEGREE / 2], noise);
        }
        let slack = slack(noise[bound.index]);
        let jumps = margins.array_windows().filter(|[a, b]| a != b).count();
        let is_one_jump = jumps == 1 && (margins[0] > 0.0) != (margins[DEGREE] > 0.0);
        is_resolved &= is_simple || is_one_jump || spread <= DEGREE as f64 * slack;
        let is_outside = |margin: f64| margin < -slack || margin <= 0.0 && margins[0] > slack;
        let Some(outside) = (1..=DEGREE).find(|&i| is_outside(margins[i])) else { continue };
        let ends = match (0..outside).rfind(|&i| margins[i] >= 0.0) {
            Some(inside) => [inside, inside + 1],
            None => [0, 0],
        };
        let ends @ [(from, before), (to, after)] = ends.map(|i| (times[i], margins[i]));
        if first.is_some_and(|first| first.guess < from) {
            continue;
        }
        let chord = from + (to - from) * (before / (before - after)).larger(0.0).smaller(1.0);
        let (start, width) = (times[0], times[DEGREE] - times[0]);
        let root = start + width * polynomial.root((chord - start) / width);
        let guess = if (from..=to).contains(&root) { root } else { chord };
        if first.is_none_or(|first| guess < first.guess) {
            let deepest = (1..=DEGREE).min_by(|&i, &j| margins[i].total_cmp(&margins[j]));
            first =
                Some(Bracket { bound, ends, guess, deepest: times[deepest.unwrap_or(outside)] });
        }
    }
    (is_resolved, first)
}

/// The last time inside and the first outside. A function that is on its limit is inside, unless it
/// has come to rest there.
fn locate(
    functions: &mut dyn Limited,
    bracket: Bracket,
    resolution: f64,
    values: &mut [f64],
) -> [f64; 2] {
    let Bracket { bound, ends: [(from, before), last], guess, .. } = bracket;
    let lift = |margin: f64| if margin == 0.0 && last.1 < 0.0 { f64::MIN_POSITIVE } else { margin };
    let margin = |time| {
        functions.values(time, values);
        Ok::<_, Infallible>(lift(bound.margin(values)))
    };
    let Ok(times) = narrow(margin, [(from, lift(before)), last], guess, resolution);
    times
}
