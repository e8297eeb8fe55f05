//! Which points of a run are kept.

use alloc::vec::Vec;

use crate::fault::{Fault, fault, require_finite, require_positive, require_resolvable};
use crate::step::{TIME_ROUNDING, intervals_in};

/// Which points a solution keeps. The choice never changes the steps that are taken.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Save {
    /// The start, the end of every step, and the states before and after each change by an event.
    #[default]
    Steps,
    /// Only the point where the run ends.
    End,
    /// The start, each multiple of this interval from it, and the point where the run ends.
    Every(f64),
    /// These times and no others, each once, in the order of the run whatever their order here.
    /// The list may be empty. A time outside the span by more than rounding is an error.
    At(Vec<f64>),
}

/// All that the user has said about saving.
#[derive(Clone, Debug)]
pub struct Saving {
    pub save: Save,
    /// Whether to keep every step's interpolant.
    pub dense: bool,
    /// The most bytes to keep.
    pub memory_limit: usize,
}

impl Default for Saving {
    fn default() -> Self {
        Self { save: Save::Steps, dense: false, memory_limit: 1 << 30 }
    }
}

/// The times that are still to be saved, multiplied by the direction.
#[derive(Clone)]
pub enum Schedule {
    /// origin + index · interval, for indices below `count`.
    Grid { origin: f64, interval: f64, index: f64, count: f64 },
    /// These, the next one last.
    List(Vec<f64>),
}

impl Saving {
    /// Validates the choice of points for a span.
    pub fn schedule(&self, [t0, t1]: [f64; 2]) -> Result<Schedule, Fault> {
        let direction = if t1 < t0 { -1.0 } else { 1.0 };
        let reach = t0.abs().max(t1.abs());
        match &self.save {
            Save::Steps | Save::End => Ok(Schedule::List(Vec::new())),
            &Save::Every(interval) => {
                require_positive("the interval of `Save::Every`", interval)?;
                require_resolvable("the interval of `Save::Every`", interval, reach)?;
                // The end is saved in any case, and stands for a multiple within rounding of it.
                let count = intervals_in([t0, t1], interval).max(1.0);
                Ok(Schedule::Grid { origin: t0 * direction, interval, index: 0.0, count })
            }
            Save::At(times) => {
                let (low, high, slack) = (t0.min(t1), t0.max(t1), TIME_ROUNDING * reach);
                for &time in times {
                    require_finite("a time in `Save::At`", time)?;
                    if time < low - slack || time > high + slack {
                        return Err(fault!(
                            InvalidSetting,
                            "the time {time:?} in `Save::At` is outside the span from {t0:?} to {t1:?}"
                        ));
                    }
                }
                let mut times: Vec<f64> =
                    times.iter().map(|time| time.clamp(low, high) * direction).collect();
                times.sort_unstable_by(|a, b| b.total_cmp(a));
                times.dedup();
                Ok(Schedule::List(times))
            }
        }
    }
}

impl Schedule {
    /// The next time; infinite if there is none.
    #[inline]
    pub fn peek(&self) -> f64 {
        match *self {
            Self::Grid { origin, interval, index, count } if index < count => {
                origin + index * interval
            }
            Self::List(ref times) => times.last().copied().unwrap_or(f64::INFINITY),
            Self::Grid { .. } => f64::INFINITY,
        }
    }

    pub fn advance(&mut self) {
        match self {
            Self::Grid { index, .. } => *index += 1.0,
            Self::List(times) => drop(times.pop()),
        }
    }

    /// Moves past `time`, and returns whether that was to be saved.
    #[inline]
    pub fn take_until(&mut self, time: f64) -> bool {
        let due = self.peek() <= time;
        while self.peek() <= time {
            self.advance();
        }
        due
    }

    pub fn remaining(&self) -> f64 {
        match self {
            Self::Grid { index, count, .. } => count - index,
            Self::List(times) => times.len() as f64,
        }
    }
}
