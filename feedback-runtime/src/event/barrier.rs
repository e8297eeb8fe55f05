//! Follows a solution that an action has stopped or turned back on its event's surface.
//!
//! The state is then beyond the surface by rounding, so the search for roots would see no crossing
//! if it went on through, as a ball does whose bounce leaves it no speed. Only signs are used here,
//! so that conditions which jump are served too.

use alloc::{boxed::Box, vec};

use super::probe::{Probe, ROUNDINGS, SCRATCH_STATES, sign};
use crate::number::{Function, Scalar, carve};
use crate::persist::persist;

/// The ratio of one trial time to the last. No bounce that floats resolve fits between two.
const GROWTH: f64 = 4.0;

/// A surface that the solution is on, and must not pass.
#[derive(Clone)]
pub struct Barrier {
    /// The sign of the function on the side that the solution came from, while there is a barrier.
    side: Option<f64>,
    /// A time in which the solution, as it arrived, moved by more than rounding.
    lead: f64,
    /// Its rates then.
    arrival: Box<[f64]>,
}

persist!([] Barrier { side, lead } vectors { arrival });

/// What the solution does at a barrier within a step.
pub enum Course {
    /// It stays within rounding.
    Stays,
    /// It is back on its own side at this time, where the function has this value.
    Returns(f64, f64),
    /// It goes through after this time.
    Sinks(f64),
}

/// An action, as a barrier sees it.
pub struct Change<'a> {
    pub time: f64,
    /// The length of the step that found the root.
    pub step: f64,
    /// How long the run has lasted.
    pub elapsed: f64,
    pub before: &'a [f64],
    pub after: &'a [f64],
}

impl Barrier {
    /// None yet, for states of n components.
    pub fn new(n: usize) -> Self {
        Self { side: None, lead: 0.0, arrival: vec![0.0; n].into() }
    }

    pub fn is_up(&self) -> bool {
        self.side.is_some()
    }

    /// Puts the barrier up if the change opposes the crossing, and takes it down if not.
    pub fn consider(&mut self, probe: &mut Probe, change: &Change, scratch: &mut [f64]) {
        let &Change { time, step, before, .. } = change;
        probe.rates(time, before, &mut self.arrival);
        let (beyond, point) = (sign(probe.value(time, before)), &mut scratch[..before.len()]);
        let least = (ROUNDINGS * f64::EPSILON * (time.abs() + step)).max(f64::MIN_POSITIVE);
        self.side = None;
        for lead in trials(least, step) {
            self.lead = lead;
            let side = self.sign_beside(probe, (time, before), -1.0, point);
            if side != beyond {
                (self.side, self.lead) = (Some(side), GROWTH * lead);
                break;
            }
        }
        if self.is_up() && !self.is_opposed(probe, change, scratch) {
            self.side = None;
        }
    }

    /// Takes the barrier down if the state `x`, which the run has not stepped to, is off it.
    pub fn review(&mut self, probe: &mut Probe, (time, x): (f64, &[f64]), scratch: &mut [f64]) {
        if self.is_up() && !self.touches(probe, (time, x), &mut scratch[..x.len()]) {
            self.side = None;
        }
    }

    /// Follows a step from its start, and takes the barrier down if the solution returns.
    pub fn follow(&mut self, probe: &mut Probe, step: [f64; 2], scratch: &mut [f64]) -> Course {
        let ([x, point], _) = carve(scratch, self.arrival.len());
        let mut last = step[0];
        for time in trials(self.lead, step[1] - step[0]).map(|span| (step[0] + span).min(step[1])) {
            probe.sample(time, x);
            if Some(self.sign_beside(probe, (time, x), 1.0, point)) == self.side {
                self.side = None;
                return Course::Returns(time, probe.value(time, x));
            } else if Some(self.sign_beside(probe, (time, x), -1.0, point)) != self.side {
                return Course::Sinks(last);
            }
            last = time;
        }
        Course::Stays
    }

    /// Whether the new state is on the surface, does not go on through it, and is not at rest.
    fn is_opposed(&self, probe: &mut Probe, change: &Change, scratch: &mut [f64]) -> bool {
        let &Change { time, step, elapsed, after, .. } = change;
        let ([x, rates, point], _) = carve::<SCRATCH_STATES>(scratch, after.len());
        if !self.touches(probe, (time, after), point) {
            return false;
        }
        // A speed below the cube root of epsilon times the old one is lost among rounding, which
        // a longer line would outgrow, and curvature, which a shorter one would not feel.
        let reach = self.lead / probe.trajectory.precision()[0].apply(Function::Cbrt);
        probe.rates(time, after, rates);
        for span in trials(self.lead, reach.min(step)) {
            advance(after, span, rates, x);
            if Some(self.sign_beside(probe, (time + span, x), -1.0, point)) != self.side {
                return false;
            }
        }
        // A force moves a state at rest as far in this time as a speed does in `reach`.
        let span = Scalar::sqrt(reach * elapsed.max(step));
        advance(after, 0.5 * span, rates, x);
        probe.rates(time, x, rates);
        advance(after, span, rates, x);
        !self.touches(probe, (time + span, x), point)
    }

    /// Whether a state is within rounding of the surface.
    fn touches(&self, probe: &mut Probe, at: (f64, &[f64]), point: &mut [f64]) -> bool {
        Some(self.sign_beside(probe, at, -1.0, point)) == self.side
            && Some(self.sign_beside(probe, at, 1.0, point)) != self.side
    }

    /// The sign of the function at this many leads from a state, along the way of the arrival.
    fn sign_beside(
        &self,
        probe: &mut Probe,
        (time, x): (f64, &[f64]),
        leads: f64,
        point: &mut [f64],
    ) -> f64 {
        advance(x, leads * self.lead, &self.arrival, point);
        sign(probe.value(time + leads * self.lead, point))
    }
}

/// Growing times from `first`, of which the last is `last`.
fn trials(first: f64, last: f64) -> impl Iterator<Item = f64> {
    let first = first.max(f64::MIN_POSITIVE).min(last);
    core::iter::successors(Some(first), move |&span| (span < last).then(|| last.min(GROWTH * span)))
}

fn advance(x: &[f64], span: f64, rates: &[f64], out: &mut [f64]) {
    for ((out, x), rate) in out.iter_mut().zip(x).zip(rates) {
        *out = x + span * rate;
    }
}
