//! One event's function along the last step, and which of its changes of sign are new roots.

use alloc::vec::Vec;

use super::probe::{Probe, ROUNDINGS, SCRATCH_STATES};
use crate::persist::persist;
use crate::roots::{Crossing, INNER, Obstacle, Search, Side, StepFunction, inner_nodes};

/// A root is as uncertain as a time this many steps long, and roots within this many of those
/// uncertainties are simultaneous.
pub const WINDOW: f64 = 8.0;
/// A change of the function by less than this share of its size may be rounding. More is a jump.
pub const NEGLIGIBLE: f64 = 1e-2;
/// A flat function gives no warning of a root, so an adaptive step is searched in this many parts.
const PARTS: usize = 16;
/// Where a stay on a root is examined. No evenly spaced roots fall on the golden section.
const SECTION: f64 = 0.381_966_011_250_105;
/// Rounding turns a function that leaves zero as tᵖ into stairs. Up to p = 16, the first is wider
/// than this share of the time spent at zero.
const LEAST_STAIR: f64 = 1.0 / 16.0;

/// The uncertainty of a root at `time`, in this step.
pub fn window(time: f64, step: [f64; 2]) -> f64 {
    ROUNDINGS * f64::EPSILON * (time.abs() + WINDOW * (step[1] - step[0]))
}

/// The last time that a function was on a root.
#[derive(Clone, Copy, Default)]
pub struct Stay {
    /// When that began.
    pub since: f64,
    /// Whether nothing but rounding has kept it there, so that to leave is no new root.
    pub is_passing: bool,
    /// Whether it came there by a crossing, and did not start there.
    pub has_fired: bool,
    /// Values up to this size are rounding.
    pub noise: f64,
}

persist!([] Stay { since, is_passing, has_fired, noise });

/// Times here are multiplied by the direction of the run.
pub struct EventFunction<'a> {
    pub probe: Probe<'a>,
    pub step: [f64; 2],
    /// The nodes of the whole step, and the estimates of the state there.
    pub shared: ([f64; INNER], &'a [f64]),
    /// Room for as many estimates, and for a probe.
    pub spare: &'a mut [f64],
    pub scratch: &'a mut [f64],
    pub crossings: &'a mut Vec<Crossing>,
    pub stay: Stay,
    /// The larger of its sizes at the ends of the step.
    pub size: f64,
    /// The number of crossings, and the stay, before the current part of the step.
    pub settled: (usize, Stay),
}

impl EventFunction<'_> {
    /// Finds the crossings from the time `from` to the end of the step, where the value is `last`.
    #[inline]
    pub fn search(
        &mut self,
        side: &mut Side,
        [from, last]: [f64; 2],
        is_adaptive: bool,
    ) -> Result<(), Obstacle> {
        let (first, [start, end]) = (side.value, self.step);
        let rising = self.probe.trajectory.rising(self.probe.index);
        let is_flat = first.abs() == last.abs() || first == 0.0 || last == 0.0;
        let parts = if is_adaptive && is_flat && self.varies(from, first) { PARTS } else { 1 };
        self.size = first.abs().max(last.abs());
        for part in divide([from, end], parts) {
            let value = if part[1] == end { last } else { self.at(part[1]) };
            self.settled = (self.crossings.len(), self.stay);
            Search::run(self, (side, rising), part, value)?;
        }
        if from > start
            && let Some(&Crossing { time, peak }) = self.crossings.first()
        {
            // A short bounce may lie between two samples.
            self.crossings[0].peak = peak.max(self.at(0.5 * (from + time)).abs());
        }
        if self.stay.is_passing {
            self.stay.is_passing = self.stay.since.max(start) >= end || self.has_only_passed(end);
        }
        self.stay.has_fired &= last == 0.0;
        Ok(())
    }

    /// Whether any estimate in any part differs from `value`.
    fn varies(&mut self, from: f64, value: f64) -> bool {
        divide([from, self.step[1]], PARTS)
            .any(|part| self.estimate(&inner_nodes(part)) != [value; INNER])
    }

    /// Whether nothing but rounding has kept the function on its last root until `time`.
    fn has_only_passed(&mut self, time: f64) -> bool {
        let from = self.stay.since.max(self.step[0]);
        let within = [from, from + SECTION * (time - from)];
        self.stay.is_passing
            && (time - from <= window(time, self.step)
                || self.probe.is_passing(within, self.stay.has_fired, self.scratch))
    }

    /// Whether the function's leaving zero at `time` shows only that it was rounded to zero before.
    fn was_rounded(&mut self, time: f64) -> bool {
        let (rest, [start, end]) = (time - self.stay.since, self.step);
        let later = time + LEAST_STAIR * rest;
        let [first, next, middle] =
            [time, later.min(end), 0.5 * (start + end)].map(|time| self.at(time).abs());
        // What is left when numbers near one cancel, as in 1 − cos x, is a few half epsilons.
        let roundings = first / self.probe.trajectory.precision()[0];
        let is_tiny = first < NEGLIGIBLE * self.size.max(middle)
            || roundings <= ROUNDINGS && roundings % 0.5 == 0.0;
        rest <= WINDOW * window(time, self.step)
            || first.max(next) <= self.stay.noise
            || later <= end && first == next && is_tiny
    }
}

/// Equal parts of an interval, without those that are too short for floats.
fn divide([a, b]: [f64; 2], parts: usize) -> impl Iterator<Item = [f64; 2]> {
    let time = move |i| if i == parts { b } else { b.min(a + (b - a) * (i as f64 / parts as f64)) };
    (0..parts).map(move |i| [time(i), time(i + 1)]).filter(|part| part[0] < part[1])
}

impl StepFunction for EventFunction<'_> {
    const MAY_REST: bool = true;

    fn at(&mut self, time: f64) -> f64 {
        let x = &mut self.spare[..self.scratch.len() / SCRATCH_STATES];
        self.probe.sample(time, x);
        self.probe.value(time, x)
    }

    #[inline]
    fn estimate(&mut self, nodes: &[f64; INNER]) -> [f64; INNER] {
        let Probe { trajectory, index, direction } = &mut self.probe;
        let (times, mut values) = (nodes.map(|time| time * *direction), [0.0; INNER]);
        let mut states = self.shared.1;
        if *nodes != self.shared.0 {
            trajectory.estimate(&times, self.spare);
            states = self.spare;
        }
        trajectory.conditions(*index, &times, states, &mut values);
        values
    }

    fn found(&mut self, crossing: Crossing) {
        if !self.has_only_passed(crossing.time) {
            self.crossings.push(crossing);
        }
        self.stay.is_passing = false;
    }

    fn reaches_zero(&mut self, time: f64) {
        self.stay = Stay { since: time, is_passing: true, has_fired: true, noise: 0.0 };
    }

    fn leaves_zero(&mut self, crossing: Crossing) {
        if !self.was_rounded(crossing.time) {
            self.found(crossing);
        }
    }

    fn forget(&mut self) {
        self.crossings.truncate(self.settled.0);
        self.stay = self.settled.1;
    }
}
