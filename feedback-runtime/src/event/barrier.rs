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
    /// Whether the action seemed to leave it at rest there.
    is_idle: bool,
    /// Its rates when it arrived.
    arrival: Box<[f64]>,
}

persist!([] Barrier { side, lead, is_idle } vectors { arrival });

/// What the solution does at a barrier within a step.
pub enum Course {
    /// It stays within rounding.
    Stays,
    /// It is back on its own side at this time, where the function has this value.
    Returns(f64, f64),
    /// It goes through after this time.
    Sinks(f64),
}

/// Where a state is, for a solution that arrives at the surface.
#[derive(PartialEq)]
enum Place {
    Before,
    /// Within rounding.
    On,
    Beyond,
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
        Self { side: None, lead: 0.0, is_idle: false, arrival: vec![0.0; n].into() }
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
            advance(before, -lead, &self.arrival, point);
            let value = probe.value(time - lead, point);
            if sign(value) != beyond && !probe.sensitivity(time - lead, point, value).decides {
                (self.side, self.lead) = (Some(sign(value)), GROWTH * lead);
                break;
            }
        }
        if self.is_up() && !self.is_opposed(probe, change, scratch) {
            self.side = None;
        }
        self.is_idle = self.is_up() && self.rests(probe, change, scratch);
    }

    /// Takes down a barrier at which the solution rests, since a change may be meant to send it on.
    pub fn release(&mut self) {
        if self.is_idle {
            self.side = None;
        }
    }

    /// Takes the barrier down if the state `x`, which the run has not stepped to, is off it.
    pub fn review(&mut self, probe: &mut Probe, (time, x): (f64, &[f64]), scratch: &mut [f64]) {
        if self.is_up() && self.place(probe, (time, x), &mut scratch[..x.len()]) != Place::On {
            self.side = None;
        }
    }

    /// Follows a step from its start, and takes the barrier down if the solution returns.
    pub fn follow(&mut self, probe: &mut Probe, step: [f64; 2], scratch: &mut [f64]) -> Course {
        let ([x, point], _) = carve(scratch, self.arrival.len());
        if self.is_idle {
            // Along a surface, a solution creeps by rounding. Half of the digits are allowed for that.
            self.lead += Scalar::sqrt(probe.trajectory.precision()[0]) * (step[1] - step[0]);
        }
        let mut last = step[0];
        for time in trials(self.lead, step[1] - step[0]).map(|span| (step[0] + span).min(step[1])) {
            probe.sample(time, x);
            match self.place(probe, (time, x), point) {
                Place::Before => {
                    self.side = None;
                    return Course::Returns(time, probe.value(time, x));
                }
                Place::On => last = time,
                Place::Beyond => return Course::Sinks(last),
            }
        }
        Course::Stays
    }

    /// Whether the new state is on the surface, and does not go on through it.
    fn is_opposed(&self, probe: &mut Probe, change: &Change, scratch: &mut [f64]) -> bool {
        let &Change { time, step, after, .. } = change;
        let ([x, rates, point], _) = carve::<SCRATCH_STATES>(scratch, after.len());
        if self.place(probe, (time, after), point) != Place::On {
            return false;
        }
        probe.rates(time, after, rates);
        if *rates == *self.arrival {
            return false;
        }
        for span in trials(self.lead, self.reach(probe).min(step)) {
            let [earlier, later] = [-span, span].map(|span| {
                advance(after, span, rates, x);
                self.place(probe, (time + span, x), point)
            });
            // A line that only touches a curved surface is on one side at both ends.
            match (earlier, later) {
                (Place::Before, Place::Beyond) => return false,
                (_, Place::Before) => return true,
                _ => {}
            }
        }
        true
    }

    /// Whether a step of the midpoint rule leaves the new state on the surface.
    fn rests(&self, probe: &mut Probe, change: &Change, scratch: &mut [f64]) -> bool {
        let &Change { time, step, elapsed, after, .. } = change;
        let ([x, rates, point], _) = carve::<SCRATCH_STATES>(scratch, after.len());
        // A force moves a state at rest as far in this time as a speed does in the reach.
        let span = Scalar::sqrt(self.reach(probe) * elapsed.max(step));
        probe.rates(time, after, rates);
        advance(after, 0.5 * span, rates, x);
        probe.rates(time, x, rates);
        advance(after, span, rates, x);
        self.place(probe, (time + span, x), point) == Place::On
    }

    /// The time in which the least speed that counts shows: the cube root of epsilon times the old one.
    fn reach(&self, probe: &Probe) -> f64 {
        self.lead / probe.trajectory.precision()[0].apply(Function::Cbrt)
    }

    /// Where a state is, if it is moved by a lead either way along the arrival.
    fn place(&self, probe: &mut Probe, (time, x): (f64, &[f64]), point: &mut [f64]) -> Place {
        let mut is_before = |lead: f64| {
            advance(x, lead, &self.arrival, point);
            Some(sign(probe.value(time + lead, point))) == self.side
        };
        if is_before(self.lead) {
            Place::Before
        } else if is_before(-self.lead) {
            Place::On
        } else {
            Place::Beyond
        }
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
