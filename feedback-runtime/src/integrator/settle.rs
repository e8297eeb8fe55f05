//! The correction of a step outside the engine's loop, and whether the step then stands.

use super::run::Run;
use crate::engine::{Lane, Slot};
use crate::feedback::{Correction, Evaluate, Kernel, Linearization, Memory};
use crate::number::{Scalar, carve, finite, norm};
use crate::step::{StepFailure, Stepping, Timeline};
use crate::system::Layout;

/// A step whose corrected end is of no use is taken again with this share of its length.
pub const RETRY: f64 = 0.2;

/// A step within this factor of the shortest is that step, lengthened by the rounding of times.
const AT_SHORTEST: f64 = 2.0;

/// An estimate of the error may be off by a large factor, but not by this one.
const OVERREACH: f64 = 100.0;

/// What the correction says of a step.
#[derive(Clone, Copy, PartialEq)]
pub enum Settled {
    /// It stands.
    Kept { is_surprising: bool },
    /// It has left the domain of a quantity or gone far from its target, and a shorter one may not.
    Outside,
    /// The projection did not converge.
    Unprojected,
}

impl Run {
    /// Corrects the end `x` of the last step. `may_shorten` says whether a shorter one can be tried.
    pub(super) fn correct(
        &mut self,
        system: &mut dyn Evaluate,
        (layout, noise): (Layout<'_>, &[f64]),
        lane: &mut Lane,
        (x, may_shorten): (&mut [f64], bool),
        scratch: &mut [f64],
    ) -> Settled {
        let ([weights, origin, surprise, before], scratch) = carve(scratch, x.len());
        before.copy_from_slice(x);
        lane.read(Slot::Weights, weights);
        lane.read(Slot::Origin, origin);
        lane.read(Slot::Surprise, surprise);
        let refines = matches!(self.timeline.stepping, Stepping::Adaptive(_));
        let needs_care = self.monitor.needs_care;
        let memory = Memory { weights, surprise, origin, noise, needs_care, refines };
        let correction = Correction::of(self.monitor.feedback());
        let concluded = system.conclude(correction, self.timeline.now(), memory, x);
        let is_suspect = concluded.is_surprising && correction == Correction::GaussNewton;
        let is_astray = concluded.is_outside
            || is_suspect && self.overreaches((layout, lane), [before, x, weights], scratch);
        if is_astray && may_shorten && self.monitor.retries.allow(&self.timeline) {
            return Settled::Outside;
        }
        self.monitor.retries.have_failed |= concluded.is_outside;
        lane.write(Slot::Weights, weights);
        lane.write(Slot::Surprise, surprise);
        if concluded.has_failed {
            return Settled::Unprojected;
        }
        Settled::Kept { is_surprising: concluded.is_surprising }
    }

    /// Whether a correction has gone far beyond what the tolerance explains, at a state with a
    /// component that the tolerance does not resolve. The step was then too long for a quantity.
    fn overreaches(
        &self,
        (layout, lane): (Layout<'_>, &mut Lane),
        [before, after, weights]: [&[f64]; 3],
        scratch: &mut [f64],
    ) -> bool {
        let Stepping::Adaptive(settings) = &self.timeline.stepping else { return false };
        lane.absolute(settings, layout, &mut scratch[..before.len()]);
        let (mut is_unresolved, mut is_far) = (false, false);
        layout.for_each_block(|index, block| {
            let size = norm(&before[block.clone()]).max(Scalar::sqrt(weights[index]));
            for i in block {
                let absolute = scratch[i];
                is_unresolved |= before[i] != 0.0 && before[i].abs() < OVERREACH * absolute;
                let allowed = absolute + settings.relative * size;
                is_far |= (after[i] - before[i]).abs() > OVERREACH * allowed;
            }
        });
        is_unresolved && is_far && self.monitor.is_on_course(self.timeline.clock.steps)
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
        let settled = self.correct(
            linear.system,
            (linear.layout, linear.noise),
            lane,
            (x, may_shorten),
            scratch,
        );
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
