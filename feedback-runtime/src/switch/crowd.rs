//! Whether to stop at each of a crowd of switches, or to leave them to the error control.
//!
//! A slight kink in one of hundreds of equations hardly shortens a Runge–Kutta step, and several come in
//! each. So where steps keep ending at switches, the run tries the other way, and keeps it while it is
//! clearly cheaper. Costs are counted and not timed, so every run of a problem decides alike.

use crate::persist::persist;
use crate::step::Clock;

/// The steps over which a cost is measured.
const WINDOW: f64 = 16.0;
/// A close look at a step costs about as much as this many attempts.
const LOOK: f64 = 3.0;
/// The share of the steps that must have ended at a kink. A jump always costs the error control more.
const THICK: f64 = 0.5;
/// The error control must be cheaper by this factor, for it is less accurate.
const GAIN: f64 = 1.5;
/// The most windows that pass before the other way is measured again.
const PATIENCE: u32 = 64;

/// The costs so far.
#[derive(Clone, Copy, Default)]
pub struct Crowd {
    /// The clock at the start of the window, and what has happened since.
    mark: Clock,
    pub looks: f64,
    pub kinks: f64,
    /// The cost for a unit of time when the switches were last frozen.
    frozen_cost: f64,
    /// The windows to go before a change, and how many there were after the last vain trial.
    wait: u32,
    last_wait: u32,
}

persist!([] Crowd { mark, looks, kinks, frozen_cost, wait, last_wait });

impl Crowd {
    /// The step count at which the window ends.
    pub fn due(&self) -> f64 {
        self.mark.steps + WINDOW
    }

    /// Starts a window, with the switches frozen.
    pub fn restart(&mut self, clock: &Clock) {
        *self = Self { mark: *clock, last_wait: self.last_wait, ..Self::default() };
    }

    /// Ends a window. Returns whether the next is to pass the switches unfrozen.
    pub fn review(&mut self, clock: &Clock, is_live: bool) -> bool {
        let mark = core::mem::replace(&mut self.mark, *clock);
        let [looks, kinks] = [&mut self.looks, &mut self.kinks].map(core::mem::take);
        let attempts = clock.steps - mark.steps + clock.rejections - mark.rejections;
        let cost = (attempts + LOOK * looks) / (clock.time - mark.time);
        let is_due = self.wait == 0;
        self.wait = self.wait.saturating_sub(1);
        if is_live && GAIN * cost > self.frozen_cost {
            self.last_wait = (4 * self.last_wait).clamp(4, PATIENCE);
            self.wait = self.last_wait;
            return false;
        } else if is_live {
            self.last_wait = 0;
            return !is_due;
        }
        let tries = is_due && kinks >= THICK * WINDOW;
        if tries {
            (self.frozen_cost, self.wait) = (cost, PATIENCE);
        }
        tries
    }
}
