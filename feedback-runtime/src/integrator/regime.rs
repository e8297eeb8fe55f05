//! Whether the engine takes the next step, or the integrator does so directly.

use crate::persist::persist;

/// Where the series fails, this many Runge–Kutta steps follow. Each time that it fails again at once
/// there are twice as many, up to the second number.
const FALLBACK_STEPS: (u32, u32) = (4, 256);
/// A run chatters if it gets nowhere in this many steps in a row, and two more for each switch.
const STALLS: usize = 16;
/// It has stopped chattering when this many steps in a row let the next grow by the second number.
const CALM: (u32, f64) = (2, 3.0);

/// What keeps a run out of the engine, beside its sliding.
#[derive(Clone, Copy, Default)]
pub struct Regime {
    /// The Runge–Kutta steps that are still to stand in for a series, and how many there were.
    fallback: u32,
    last_fallback: u32,
    /// The step count at which they end.
    resumed: f64,
    /// Steps in a row that have got nowhere.
    stalls: usize,
    /// Unless this is zero the switches are not frozen, and the error control alone deals with them.
    /// It counts the calm steps that are still needed.
    unfrozen: u32,
}

persist!([] Regime { fallback, last_fallback, resumed, stalls, unfrozen });

impl Regime {
    pub fn is_direct(&self) -> bool {
        self.fallback > 0 || self.unfrozen > 0
    }

    pub fn is_frozen(&self) -> bool {
        self.unfrozen == 0
    }

    /// The method has failed after this many steps.
    pub fn fall_back(&mut self, steps: f64) {
        let again = if steps <= self.resumed { 2 * self.last_fallback } else { 0 };
        self.fallback = again.clamp(FALLBACK_STEPS.0, FALLBACK_STEPS.1);
        (self.last_fallback, self.resumed) = (self.fallback, steps + f64::from(self.fallback));
    }

    /// The run cannot be followed from switch to switch.
    pub fn unfreeze(&mut self) {
        (self.unfrozen, self.stalls) = (CALM.0, 0);
    }

    /// Notes whether a step among this many switches has got nowhere.
    pub fn note_progress(&mut self, is_stalled: bool, switches: usize) {
        self.stalls = if is_stalled { self.stalls + 1 } else { 0 };
        if self.stalls > STALLS + 2 * switches {
            self.unfreeze();
        }
    }

    /// Notes a direct step, after which the next is longer by the factor `growth`.
    pub fn note_step(&mut self, growth: f64) {
        self.fallback = self.fallback.saturating_sub(1);
        if self.unfrozen > 0 {
            self.unfrozen = if growth >= CALM.1 { self.unfrozen - 1 } else { CALM.0 };
        }
    }
}
