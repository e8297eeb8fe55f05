//! Finds all sign changes of one function within one step.
//!
//! The function is interpolated at nine Chebyshev points. Where the coefficients show neither that
//! it keeps clear of zero nor that it is monotonic, the interval is halved. So a pair of crossings
//! is found even if no sample falls between them at first.

use alloc::vec::Vec;

/// How often a step may be halved.
const DEPTH: u32 = 14;
/// The same at the start of a step that leaves a root, where the next bounce may be very short.
const DEPTH_FROM_ROOT: u32 = 50;
/// More unresolved intervals than this in one step are more than a few kinks and tangencies.
const UNRESOLVED: u32 = 512;

/// cos(kπ/8).
const COSINES: [f64; 16] = {
    let (a, b, c) =
        (0.923_879_532_511_286_7, core::f64::consts::FRAC_1_SQRT_2, 0.382_683_432_365_089_8);
    [1.0, a, b, c, 0.0, -c, -b, -a, -1.0, -a, -b, -c, 0.0, c, b, a]
};

/// The Chebyshev points of [a, b], ascending.
pub fn nodes(a: f64, b: f64) -> [f64; 9] {
    core::array::from_fn(
        |i| if i == 8 { b } else { (a + (b - a) * (0.5 - 0.5 * COSINES[i])).min(b) },
    )
}

/// Which side of zero a function is on.
#[derive(Clone, Copy, Default)]
pub struct Side {
    /// Its latest value.
    pub value: f64,
    /// ±1, or 0 while it is on a root.
    sign: f64,
    /// On a root, values up to this size are rounding.
    quiet: f64,
    /// Whether an event has just changed the state on this root.
    rebound: bool,
    /// The largest size that it has had since its last root.
    peak: f64,
}

impl Side {
    /// At the start, or after a change of state.
    pub fn new(value: f64, quiet: f64, rebound: bool) -> Self {
        let sign = if value.abs() > quiet { value.signum() } else { 0.0 };
        Self { value, sign, quiet, rebound, peak: value.abs() }
    }
}

/// A sign change.
#[derive(Clone, Copy)]
pub struct Crossing {
    /// The first time found at which the old sign is gone.
    pub time: f64,
    /// Whether the old sign was negative.
    pub rising: bool,
    /// The largest size that the function had before.
    pub peak: f64,
}

/// Why a search gave up.
pub enum Obstacle {
    /// The function has this value at this time.
    NotFinite(f64, f64),
    /// It changes too quickly.
    Unresolved,
}

/// A search through one step.
pub struct Search<'a> {
    function: &'a mut dyn FnMut(f64) -> f64,
    side: &'a mut Side,
    found: &'a mut Vec<Crossing>,
    step: [f64; 2],
    unresolved: u32,
}

impl<'a> Search<'a> {
    /// Appends the crossings within `step` to `found`, in order, and brings `side` up to date.
    pub fn run(
        function: &'a mut dyn FnMut(f64) -> f64,
        step: [f64; 2],
        side: &'a mut Side,
        found: &'a mut Vec<Crossing>,
    ) -> Result<(), Obstacle> {
        let mut search = Self { function, side, found, step, unresolved: 0 };
        let end = search.eval(step[1])?;
        search.interval(step, end, 0)
    }

    fn eval(&mut self, time: f64) -> Result<f64, Obstacle> {
        let value = (self.function)(time);
        if value.is_finite() { Ok(value) } else { Err(Obstacle::NotFinite(time, value)) }
    }

    fn interval(&mut self, [a, b]: [f64; 2], end: f64, depth: u32) -> Result<(), Obstacle> {
        let (times, mut values) = (nodes(a, b), [end; 9]);
        values[0] = self.side.value;
        for i in 1..8 {
            values[i] = self.eval(times[i])?;
        }
        if !is_simple(&values) {
            let leaving = self.side.rebound && self.side.sign == 0.0 && a == self.step[0];
            if depth < if leaving { DEPTH_FROM_ROOT } else { DEPTH } && a < times[1] && times[7] < b
            {
                self.interval([a, times[4]], values[4], depth + 1)?;
                return self.interval([times[4], b], end, depth + 1);
            }
            self.unresolved += 1;
            if self.unresolved > UNRESOLVED {
                return Err(Obstacle::Unresolved);
            }
        }
        for i in 1..9 {
            let (Side { value: before, sign, quiet, .. }, value) = (*self.side, values[i]);
            if sign == 0.0 {
                *self.side = Side::new(value, quiet, self.side.rebound);
            } else if value * sign <= 0.0 {
                let time =
                    self.locate([times[i - 1], times[i]], [before * sign, value * sign], sign)?;
                self.found.push(Crossing { time, rising: sign < 0.0, peak: self.side.peak });
                *self.side = Side::new(value, 0.0, false);
            }
            (self.side.value, self.side.peak) = (value, self.side.peak.max(value.abs()));
        }
        Ok(())
    }

    /// False position with the Illinois rule, and a bisection whenever that is slow. The values,
    /// multiplied by `sign`, are positive at `low` and not at `high`.
    fn locate(
        &mut self,
        [mut low, mut high]: [f64; 2],
        [mut above, mut below]: [f64; 2],
        sign: f64,
    ) -> Result<f64, Obstacle> {
        let resolution = 1e-3 * f64::EPSILON * (self.step[1] - self.step[0]);
        let (mut earlier_width, mut moved_low) = (high - low, None);
        for iteration in 1.. {
            let (first, last) =
                (low.next_up().max(low + resolution), high.next_down().min(high - resolution));
            if first > last {
                break;
            }
            let slow = iteration % 3 == 0
                && high - low > 0.5 * core::mem::replace(&mut earlier_width, high - low);
            let share = if slow { 0.5 } else { above / (above - below) };
            let time = (low + (high - low) * share).max(first).min(last);
            let value = self.eval(time)? * sign;
            let shrink =
                if moved_low.replace(value > 0.0) == Some(value > 0.0) { 0.5 } else { 1.0 };
            if value > 0.0 {
                (low, above, below) = (time, value, below * shrink);
            } else {
                (high, below, above) = (time, value, above * shrink);
            }
        }
        Ok(high)
    }
}

/// Whether the values show a function with at most one crossing.
fn is_simple(values: &[f64; 9]) -> bool {
    let halved = |i: usize| if i.is_multiple_of(8) { 0.5 } else { 1.0 };
    let sizes: [f64; 9] = core::array::from_fn(|k| {
        let terms = (0..9).map(|i| halved(i) * (0.125 * values[i]) * COSINES[i * k % 16]);
        halved(k) * terms.sum::<f64>().abs()
    });
    // |Tₖ| ≤ 1 and |Tₖ′| ≤ k². The last terms count extra, to stand for those that are not seen.
    let unseen = 4.0 * (sizes[6] + sizes[7] + sizes[8]);
    let clear = sizes[0] > sizes[1..].iter().sum::<f64>() + unseen;
    let monotonic =
        sizes[1] > (2..9).map(|k| (k * k) as f64 * sizes[k]).sum::<f64>() + 81.0 * unseen;
    clear || monotonic || values.iter().all(|&value| value == values[0])
}
