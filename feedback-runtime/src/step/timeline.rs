//! One run's place in time, and how far the engine may take it.

use super::{Clock, Grid, Interval, Stepping, Stops, intervals_in};
use crate::number::{Function, Scalar};
use crate::persist::persist;

/// The stop time of a run that has none.
const UNLIMITED: f64 = f64::MAX;

/// The integrator's side of a lane's times, which are multiplied by the direction.
#[derive(Clone)]
pub struct Timeline {
    /// A copy of the lane's clock.
    pub clock: Clock,
    /// 1, or −1 if time runs backwards.
    pub direction: f64,
    /// The time that no step may pass.
    pub stop_time: f64,
    /// How steps are chosen.
    pub stepping: Stepping,
    /// Where they fall, if they are fixed.
    pub grid: Grid,
}

persist!([] Timeline { clock, direction, stop_time, grid });

impl Timeline {
    /// A run that stands at time `t`.
    pub fn new(stepping: Stepping, t: f64) -> Self {
        let clock = Clock { time: t, ..Clock::default() };
        Self { clock, direction: 1.0, stop_time: UNLIMITED, stepping, grid: Grid::default() }
    }

    /// A time of the clock as the user counts it. Adding zero turns −0 into 0.
    #[inline]
    pub fn true_time(&self, time: f64) -> f64 {
        time * self.direction + 0.0
    }

    /// The current time as the user counts it.
    #[inline]
    pub fn now(&self) -> f64 {
        self.true_time(self.clock.time)
    }

    /// The last step, in true time.
    #[inline]
    pub fn last_step(&self) -> Interval<f64> {
        let Clock { previous, time, step, .. } = self.clock;
        let [from, to, length] = [previous, time, step].map(|time| time * self.direction);
        Interval { from, to, length }
    }

    /// Whether the run stands at its stop time.
    #[inline]
    pub fn arrived(&self) -> bool {
        self.clock.time >= self.stop_time
    }

    /// Whether it has a stop time.
    pub fn is_limited(&self) -> bool {
        self.stop_time != UNLIMITED
    }

    /// The stop time as the user counts it; infinite if there is none.
    pub fn end(&self) -> f64 {
        self.true_time(if self.is_limited() { self.stop_time } else { f64::INFINITY })
    }

    /// The step count at which the user's limit is reached.
    #[inline]
    pub fn step_limit(&self) -> f64 {
        let Stepping::Adaptive(settings) = &self.stepping else { return f64::INFINITY };
        settings.steps.map_or(f64::INFINITY, |steps| steps as f64)
    }

    /// Heads for `end`, which may be infinite. Returns whether that reverses the direction.
    pub fn set_stop_time(&mut self, end: f64) -> bool {
        let (t, direction) = (self.now(), if end < self.now() { -1.0 } else { 1.0 });
        let reverses = direction != self.direction;
        if reverses {
            (self.direction, self.clock.time) = (direction, t * direction);
        }
        self.stop_time = (end * direction).min(UNLIMITED);
        reverses
    }

    /// Finds the last fixed step and its length. The steps so far go on unless told to `restart`.
    pub fn lay_grid(&mut self, restart: bool) {
        let Stepping::Fixed(step) = self.stepping else { return };
        let (limited, Self { clock, grid, stop_time, .. }) = (self.is_limited(), self);
        // A shortened step leaves the grid.
        let reached = grid.origin + (clock.steps - grid.first) * step;
        if restart || clock.step != step || *stop_time <= reached {
            (grid.origin, grid.first) = (clock.time, clock.steps);
        }
        if !limited {
            grid.len = f64::INFINITY;
            return;
        }
        let span = *stop_time - grid.origin;
        grid.len =
            intervals_in([grid.origin, *stop_time], step).max(clock.steps - grid.first + 1.0);
        let rest = span - (grid.len - 1.0) * step;
        grid.last_step = if (rest - step).abs() <= 4.0 * f64::EPSILON * span { step } else { rest };
    }

    /// The stops that hand the lane back by the step that reaches `next_output`, or by the count
    /// `next_check`. With fixed steps they leave a shortened last step to a run of its own.
    pub fn stops(&self, next_output: f64, next_check: f64) -> Stops {
        let Self { clock, grid, stop_time, .. } = self;
        let steps = match self.stepping {
            Stepping::Adaptive(_) => self.step_limit(),
            Stepping::Fixed(_) if next_output <= clock.time => clock.steps + 1.0,
            Stepping::Fixed(step) => {
                let mut index =
                    ((next_output - grid.origin) / step).apply(Function::Ceil).min(grid.len - 1.0);
                // Rounding must not let the lane run past the output.
                for _ in 0..2 {
                    index -= f64::from(grid.time(index - 1.0, step, *stop_time) >= next_output);
                }
                (grid.first + index).max(clock.steps + 1.0)
            }
        };
        Stops {
            time: *stop_time,
            output: next_output.min(*stop_time),
            steps: steps.min(next_check),
        }
    }
}
