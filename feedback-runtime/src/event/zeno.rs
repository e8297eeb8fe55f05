//! Notices that an event's changes of state pile up towards one time, as a ball's bounces do.
//!
//! That must be said well before the gaps are too small for floats, or the ball would fall through
//! its floor.

use crate::persist::persist;

/// A gap of less than this share of the run so far would take for ever to get anywhere.
const CROWDED: f64 = 1e-9;
/// So many such gaps in a row are no coincidence.
const CROWDED_GAPS: u32 = 50;
/// Gaps that have shrunk steadily to this share of the widest are vanishing.
const VANISHING: f64 = 1e-6;
/// So are they if the function rises less than this many roundings between two changes.
const LEAST_RISE: f64 = 1e5;
/// The gap before must be this small too, or it is only two roots that happen to be close.
const SHRUNK: f64 = 1e-2;
/// A gap of this many spacings of floats can hardly be resolved, however it came about.
const LEAST_GAP: f64 = 256.0 * f64::EPSILON;

/// The gaps between one event's changes of state.
#[derive(Clone, Copy, Default)]
pub struct ZenoDetector {
    /// The time of the last change, or of the start.
    pub last: f64,
    /// The gap before it.
    pub gap: f64,
    /// The gap with which the gaps began to shrink.
    pub widest: f64,
    /// How many in a row have been crowded.
    pub crowded: u32,
    /// The rounding error of the function at the last change.
    pub noise: f64,
    /// The largest size that the function has had since: zero if it has rested there.
    pub peak: f64,
}

persist!([] ZenoDetector { last, gap, widest, crowded, noise, peak });

impl ZenoDetector {
    /// Whether a change at `time`, in a run that began at `began`, shows that the changes pile up.
    pub fn piles_up(&mut self, time: f64, began: f64) -> bool {
        let (gap, before) = (time - self.last, self.gap);
        let shrinks = gap < before;
        (self.last, self.gap, self.widest) = (time, gap, if shrinks { self.widest } else { gap });
        self.crowded = if gap < CROWDED * (time - began) { self.crowded + 1 } else { 0 };
        let hardly_rises = 0.0 < self.peak && self.peak < LEAST_RISE * self.noise;
        let vanishes = gap < VANISHING * self.widest || hardly_rises;
        let converges = vanishes && before < SHRUNK * self.widest;
        self.crowded > CROWDED_GAPS || shrinks && (converges || gap < LEAST_GAP * time.abs())
    }
}
