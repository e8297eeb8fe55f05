//! The correction of a step outside the engine's loop, and whether the step then stands.

use super::run::Run;
use crate::engine::{Lane, Slot};
use crate::feedback::{Correction, Evaluate, Kernel, Linearization, Memory};
use crate::number::{carve, finite};
use crate::step::{StepFailure, Stepping, Timeline};

/// A step whose corrected end is of no use is taken again with this share of its length.
pub const RETRY: f64 = 0.2;

/// A step within this factor of the shortest is that step, lengthened by the rounding of times.
const AT_SHORTEST: f64 = 2.0;

/// What the correction says of a step.
#[derive(Clone, Copy, PartialEq)]
pub enum Settled {
    /// It stands.
    Kept { is_surprising: bool },
    /// It has left the domain of a quantity, and a shorter one may not.
    Outside,
    /// The projection did not converge.
    Unprojected,
}

impl Run {
    /// Corrects the end `x` of the last step. `may_shorten` says whether a shorter one can be tried.
    pub(super) fn correct(
        &mut self,
        system: &mut dyn Evaluate,
        noise: &[f64],
        lane: &mut Lane,
        (x, may_shorten): (&mut [f64], bool),
        scratch: &mut [f64],
    ) -> Settled {
        let ([weights, origin, surprise], _) = carve(scratch, x.len());
        lane.read(Slot::Weights, weights);
        lane.read(Slot::Origin, origin);
        lane.read(Slot::Surprise, surprise);
        let refines = matches!(self.timeline.stepping, Stepping::Adaptive(_));
        let needs_care = self.monitor.needs_care;
        let memory = Memory { weights, surprise, origin, noise, needs_care, refines };
        let correction = Correction::of(self.monitor.feedback());
        let concluded = system.conclude(correction, self.timeline.now(), memory, x);
        if concluded.is_outside && self.monitor.retries.allow(&self.timeline, may_shorten) {
            return Settled::Outside;
        }
        lane.write(Slot::Weights, weights);
        lane.write(Slot::Surprise, surprise);
        if concluded.has_failed {
            return Settled::Unprojected;
        }
        Settled::Kept { is_surprising: concluded.is_surprising }
    }

    /// Finishes a step whose correction the engine has deferred. Returns whether that was surprising,
    /// or `None` if the step has been taken back.
    pub(super) fn settle(
        &mut self,
        linear: &mut Linearization,
        lane: &mut Lane,
        (x, shortest): (&mut [f64], f64),
        scratch: &mut [f64],
    ) -> Result<Option<bool>, StepFailure> {
        let ([slope], scratch) = carve(scratch, x.len());
        let may_shorten = self.timeline.clock.step > AT_SHORTEST * shortest;
        let settled = self.correct(linear.system, linear.noise, lane, (x, may_shorten), scratch);
        let is_surprising = match settled {
            Settled::Kept { is_surprising } => Some(is_surprising),
            Settled::Unprojected if !may_shorten => return Err(self.refuse()),
            Settled::Outside | Settled::Unprojected => {
                let length = RETRY * self.timeline.clock.step;
                take_back(&mut self.timeline, lane, length);
                lane.read(Slot::Start, x);
                lane.engine.restart(lane.index, self.timeline.direction);
                None
            }
        };
        if let Stepping::Adaptive(_) = self.timeline.stepping {
            let kernel = Kernel::frozen(self.monitor.feedback());
            linear.system.eval(kernel, self.timeline.now(), x, slope);
            self.timeline.clock.evaluations += 1.0;
            if is_surprising.is_some() && finite(slope, 0.0) == 0.0 {
                // The correction has left the domain of the dynamics, so the step stands without it.
                lane.read(Slot::End, x);
                return Ok(is_surprising);
            }
            lane.write(Slot::Slope, slope);
        }
        lane.write(Slot::End, x);
        Ok(is_surprising)
    }

    /// Leaves the clock as the engine does after a projection that has failed.
    fn refuse(&mut self) -> StepFailure {
        if let (Stepping::Adaptive(_), clock) = (&self.timeline.stepping, &mut self.timeline.clock)
        {
            (clock.time, clock.steps) = (clock.previous, clock.steps - 1.0);
        }
        StepFailure::Unprojected
    }
}

/// Counts the last step as rejected, and has the next attempt be no longer than `length`.
pub fn take_back(timeline: &mut Timeline, lane: &mut Lane, length: f64) {
    let (clock, mut controller) = (&mut timeline.clock, lane.engine.controller(lane.index));
    (clock.time, clock.steps, clock.rejections) =
        (clock.previous, clock.steps - 1.0, clock.rejections + 1.0);
    (controller.next, controller.rejected) = (length, 1.0);
    lane.engine.set_controller(lane.index, &controller);
}
