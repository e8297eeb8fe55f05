//! The checks that a run passes on its way, and how often.

use super::{Course, Lane, floor};
use crate::check::{self, GainWatch, Lab, Pace, Verdict};
use crate::engine::Slot;
use crate::fault::{Fault, fault};
use crate::method::Pacing;
use crate::settings::Feedback;

/// The most steps between checkpoints, for a fixed and an adaptive step. A check costs about as
/// much as ten Euler steps or one adaptive step. They are prime, so as not to keep time with an orbit.
const INTERVALS: (f64, f64) = (2039.0, 401.0);
/// How much rarer checkpoints become while each needs a projection.
const BACK_OFF: f64 = 32.0;

impl Course {
    /// Whether `review` has anything to do.
    pub fn review_due(&self) -> bool {
        self.clock.steps >= self.checkpoint
            || self.clock.surprised != 0.0
            || matches!(self.pacing, Pacing::Adaptive(ref control) if control.steps.is_some())
    }

    /// Runs the checks at the state `x`, if they are due or this is the `last` state.
    pub fn review(
        &mut self,
        lab: &mut Lab<'_>,
        lane: &mut Lane<'_>,
        x: &[f64],
        last: bool,
        scratch: &mut [f64],
    ) -> Result<(), Fault> {
        let (t, steps) = (self.time(), self.clock.steps);
        if let Pacing::Adaptive(control) = &self.pacing
            && control.steps.is_some_and(|allowed| steps >= allowed as f64)
            && !(last || self.arrived())
        {
            return Err(fault!(
                TooManySteps,
                "the limit of {steps} steps is reached; raise `max_steps`, or loosen the tolerance"
            ));
        }
        let surprised = core::mem::take(&mut self.clock.surprised) != 0.0;
        let regular = steps >= self.checkpoint || last;
        if !(regular || surprised) {
            return Ok(());
        }
        lab.weigh(x, scratch);
        let mut verdict = Verdict::Conserved;
        if self.feedback != Feedback::Off {
            lab.linearize(t, x);
            if self.feedback == Feedback::Declared {
                self.check_gains(lab, lane, x, last, scratch)?;
            }
            if let Err(fault) = self.check_quantities(lab) {
                return Err(self.blame_gains(lab, lane, scratch).unwrap_or(fault));
            }
            if regular && steps >= self.noise_checkpoint {
                lab.measure_noise(t, x);
                lane.engine.write(lane.index, Slot::Noise, lab.noise);
                self.noise_checkpoint = steps + (3.0 * steps).min(20_000.0);
            }
            let held = self.check_hold(lab);
            verdict = self.check_conservation(lab, x, scratch)?;
            held?;
        }
        if !regular {
            return Ok(());
        }
        let mut longest = INTERVALS.0;
        if let Pacing::Adaptive(control) = &self.pacing {
            let pace = Pace {
                clock: &self.clock,
                stability: lane.engine.traits().stability,
                control,
                declared: self.feedback == Feedback::Declared,
                open_ended: self.open_ended,
            };
            if !last {
                self.pace.review(lab, &pace, (t, x), scratch)?;
            }
            longest = INTERVALS.1;
        }
        // Checkpoints start dense, so that a wrong quantity is caught before it can do harm.
        let (growth, longest) = if verdict == Verdict::Conserved {
            (if steps < 20.0 { 2.0 } else { 0.5 }, longest)
        } else {
            (1.0, BACK_OFF * longest)
        };
        let growth = if self.feedback == Feedback::Off { 8.0 } else { growth };
        self.checkpoint = steps + floor(growth * steps + 1.0).min(longest);
        Ok(())
    }

    /// Refuses to go on with feedback that has nothing to work with.
    fn check_quantities(&mut self, lab: &Lab<'_>) -> Result<(), Fault> {
        if let Some(row) = lab.residual.iter().position(|value| !value.is_finite()) {
            let name = lab.layout.quantity_name(row);
            return Err(fault!(
                NotFinite,
                "`{name}` is no longer finite: the run has left its domain; use a smaller step or \
                 tolerance"
            )
            .about(name));
        }
        // Passing through a kink is harmless, but staying on one would switch feedback off.
        let name = lab.without_gradient();
        self.kinks = if name.is_some() { self.kinks + 1 } else { 0 };
        let Some(name) = name.filter(|_| self.kinks >= 2) else { return Ok(()) };
        Err(fault!(
            NotFinite,
            "the gradient of `{name}` is not finite along the run, so feedback cannot act; declare \
             a smooth function of it, such as a vector in place of its norm"
        )
        .about(name))
    }

    /// Refuses a run whose steps throw it off the level set faster than corrections bring it back.
    fn check_hold(&mut self, lab: &Lab<'_>) -> Result<(), Fault> {
        if self.feedback == Feedback::Declared || self.kinks > 0 {
            return Ok(());
        }
        let (distance, row) = lab.farthest();
        self.steering &= distance > 1e-3;
        // In its first steps a run from rest is as small as its errors.
        if distance < 0.25 || self.steering || self.clock.steps < self.began_after + 8.0 {
            return Ok(());
        }
        let name = lab.layout.quantity_name(row);
        Err(fault!(
            StepTooLarge,
            "`{name}` is off by {:.1e}, as much as its own size, and feedback cannot hold it: the step \
             is far too large here, as it is in a collision. Use a smaller step or an adaptive \
             method, with an absolute tolerance well below the size of the fields",
            lab.residual[row].abs()
        )
        .about(name))
    }

    pub(super) fn check_conservation(
        &self,
        lab: &mut Lab<'_>,
        x: &[f64],
        scratch: &mut [f64],
    ) -> Result<Verdict, Fault> {
        if self.settings.unchecked || self.feedback == Feedback::Off {
            return Ok(Verdict::Conserved);
        }
        check::conservation(lab, [self.began, self.time()], x, scratch).require(lab)
    }

    fn check_gains(
        &mut self,
        lab: &mut Lab<'_>,
        lane: &Lane<'_>,
        x: &[f64],
        last: bool,
        scratch: &mut [f64],
    ) -> Result<(), Fault> {
        let t = self.time();
        if self.clock.steps >= self.noise_checkpoint {
            GainWatch::require_descent(lab, t, x, scratch)?;
        }
        if let Pacing::Fixed(step) = self.pacing
            && self.gains.review(lab, (t, x), lane.engine.traits().stability / step, last, scratch)
        {
            return self.blame_gains(lab, lane, scratch).map_or(Ok(()), Err);
        }
        Ok(())
    }
}
