//! Halves a step until each part shows at most one crossing, and locates those.
//!
//! So a pair of crossings is found even if no sample falls between them at first.

use super::bracket::{RESOLUTION, narrow};
use super::samples::{DEGREE, INNER, Polynomial, inner_nodes, with_ends};
use crate::number::Scalar;
use crate::persist::persist;

/// How often a step may be halved.
const DEPTH: u32 = 14;
/// The same at the start of a step that leaves a root, where the next bounce may be very short.
const DEPTH_FROM_ROOT: u32 = 50;
/// More unresolved intervals than this in one step are more than a few kinks and tangencies.
const UNRESOLVED: u32 = 512;

/// A function of the time within a step.
pub trait StepFunction {
    /// Whether it may rest at exactly zero, and is to be told where it leaves.
    const MAY_REST: bool = false;

    /// Its value.
    fn at(&mut self, time: f64) -> f64;
    /// Cheap estimates of its values, as accurate as the step itself.
    fn estimate(&mut self, times: &[f64; INNER]) -> [f64; INNER];
    /// Takes a crossing. They come in order.
    fn found(&mut self, crossing: Crossing);
    /// Takes the time of the first sample at which it is exactly zero again.
    fn reaches_zero(&mut self, _time: f64) {}
    /// Takes the first time at which it is zero no longer, in order with the crossings.
    fn leaves_zero(&mut self, _crossing: Crossing) {}
    /// Forgets the crossings so far.
    fn forget(&mut self);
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
    /// Whether an event has just cut a step short on this root.
    rebound: bool,
    /// The largest size that it has had since its last root.
    peak: f64,
}

persist!([] Side { value, sign, quiet, rebound, peak });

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
pub struct Search<'a, F> {
    function: &'a mut F,
    side: &'a mut Side,
    /// Whether only rising, or only falling, crossings are wanted.
    rising: Option<bool>,
    step: [f64; 2],
    /// Whether the samples are estimates.
    estimates: bool,
    unresolved: u32,
}

impl<'a, F: StepFunction> Search<'a, F> {
    /// Reports the crossings within a step that ends with the value `end`, and brings `side` up
    /// to date.
    #[inline]
    pub fn run(
        function: &'a mut F,
        (side, rising): (&'a mut Side, Option<bool>),
        step: [f64; 2],
        end: f64,
    ) -> Result<(), Obstacle> {
        require_finite(step[1], end)?;
        // On a root, the error of an estimate could decide the side.
        let (before, estimates) = (*side, side.sign != 0.0);
        let mut search = Self { function, side, rising, step, estimates, unresolved: 0 };
        if estimates && search.interval(step, end, 0).is_ok() {
            return Ok(());
        }
        search.function.forget();
        (*search.side, search.estimates, search.unresolved) = (before, false, 0);
        search.interval(step, end, 0)
    }

    /// Most intervals have no crossing, and need no more than this.
    #[cfg_attr(optimized, inline(always))]
    fn interval(&mut self, [a, b]: [f64; 2], end: f64, depth: u32) -> Result<(), Obstacle> {
        let nodes = inner_nodes([a, b]);
        let inner = match self.estimates {
            true => self.function.estimate(&nodes),
            false => nodes.map(|time| if time == b { end } else { self.function.at(time) }),
        };
        let values = with_ends(self.side.value, inner, end);
        let polynomial = Polynomial::through(&values);
        if !polynomial.keeps(self.side.sign) {
            return self.examine([with_ends(a, nodes, b), values], &polynomial, depth);
        }
        let peak = values.iter().fold(self.side.peak, |peak, value| value.abs().larger(peak));
        (self.side.value, self.side.peak) = (end, peak);
        Ok(())
    }

    fn examine(
        &mut self,
        [times, values]: [[f64; DEGREE + 1]; 2],
        polynomial: &Polynomial,
        depth: u32,
    ) -> Result<(), Obstacle> {
        let (a, b, end) = (times[0], times[DEGREE], values[DEGREE]);
        if !polynomial.is_simple() && values.iter().any(|&value| value != end) {
            for (time, value) in times.into_iter().zip(values) {
                require_finite(time, value)?;
            }
            let leaving = self.side.rebound && self.side.sign == 0.0 && a == self.step[0];
            let limit = if leaving { DEPTH_FROM_ROOT } else { DEPTH };
            if depth < limit && a < times[1] && times[INNER] < b {
                self.interval([a, times[DEGREE / 2]], values[DEGREE / 2], depth + 1)?;
                return self.interval([times[DEGREE / 2], b], end, depth + 1);
            }
            self.unresolved += 1;
            if self.unresolved > UNRESOLVED {
                return Err(Obstacle::Unresolved);
            }
        }
        for i in 1..=DEGREE {
            let (before, value, sign) = (values[i - 1], values[i], self.side.sign);
            let (from, to) = (times[i - 1], times[i]);
            if sign == 0.0 {
                if F::MAY_REST && before == 0.0 && value != 0.0 && self.wants(value > 0.0) {
                    let resting = |value| if value == 0.0 { 1.0 } else { -1.0 };
                    let time = self.locate([from, to], [before, value], f64::NAN, resting)?;
                    self.function.leaves_zero(Crossing { time, peak: 0.0 });
                }
                *self.side = Side::new(value, self.side.quiet, self.side.rebound);
            } else if value * sign <= 0.0 {
                if self.wants(sign < 0.0) {
                    let chord = from - a + (to - from) * (before / (before - value));
                    let guess = a + (b - a) * polynomial.root(chord / (b - a));
                    let time =
                        self.locate([from, to], [before, value], guess, |value| value * sign)?;
                    self.function.found(Crossing { time, peak: self.side.peak });
                }
                *self.side = Side::new(value, 0.0, false);
                if value == 0.0 {
                    self.function.reaches_zero(to);
                }
            }
            self.side.peak = value.abs().larger(self.side.peak);
        }
        self.side.value = end;
        Ok(())
    }

    fn wants(&self, rises: bool) -> bool {
        self.rising.is_none_or(|rising| rising == rises)
    }

    /// The time between two samples at which `height` of the value stops being positive.
    fn locate(
        &mut self,
        times: [f64; 2],
        values: [f64; 2],
        guess: f64,
        height: impl Fn(f64) -> f64,
    ) -> Result<f64, Obstacle> {
        let step = self.step;
        let mut eval = |time| require_finite(time, self.function.at(time)).map(&height);
        let ends = [0, 1].map(|i| (times[i], height(values[i])));
        let bracket = narrow(&mut eval, ends, guess, RESOLUTION * (step[1] - step[0]))?;
        // An end that has not moved may owe its sign to the error of an estimate.
        for i in 0..2 {
            let is_estimate = self.estimates && bracket[i] == times[i] && times[i] != step[i];
            if is_estimate && (eval(times[i])? > 0.0) != (i == 0) {
                return Err(Obstacle::Unresolved);
            }
        }
        Ok(bracket[1])
    }
}

fn require_finite(time: f64, value: f64) -> Result<f64, Obstacle> {
    if value.is_finite() { Ok(value) } else { Err(Obstacle::NotFinite(time, value)) }
}
