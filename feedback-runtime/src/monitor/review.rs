//! The checks that a run passes on its way, and how often.

use super::auxiliary::scale_auxiliary;
use super::conservation::{Verdict, conservation};
use super::failure::{UNHELD, not_conserved};
use super::gains::{GainMonitor, require_descent};
use super::meaning::Retries;
use super::start::{
    broken_constraint, check_constants, check_slope, check_state, check_written, meet_constraints,
    take_targets,
};
use super::{Workspace, stiffness::StiffnessMonitor};
use crate::engine::{Lane, Slot};
use crate::fault::{Fault, fault};
use crate::feedback::{Kernel, Linearization, needs_care};
use crate::number::{Function, Scalar};
use crate::persist::persist;
use crate::settings::{Feedback, Settings, Start};
use crate::step::{Stepping, Timeline};

/// The most steps between checks, for a fixed and an adaptive step. A check costs about as much as
/// ten Euler steps or one adaptive step. They are prime, so as not to keep time with an orbit.
const INTERVALS: (f64, f64) = (2039.0, 401.0);
/// Until then, a check follows the last after a multiple of the steps so far: checks start dense,
/// so that a wrong quantity is caught before it can do harm. This holds after `EARLY_STEPS`.
const GROWTH: f64 = 0.5;
/// The first few steps, which are short and alike, and the multiple during them.
const EARLY_STEPS: (f64, f64) = (20.0, 2.0);
/// The multiple without feedback, where nothing can be bent.
const PLAIN_GROWTH: f64 = 8.0;
/// The multiple after a change of state: soon, but a run of many changes is not checked at each.
const RESTART_GROWTH: f64 = 1.0 / 64.0;
/// How much rarer checks become while each needs a projection.
const BACK_OFF: f64 = 32.0;
/// The rounding error of f changes slowly, and costs most to measure. That is first repeated at
/// this step, then after this multiple of the steps so far, and at least this often.
const NOISE_SCHEDULE: (f64, f64, f64) = (4.0, 3.0, 20_000.0);
/// Within this share of the state's size, a run that was being steered has reached the level set.
const ARRIVED: f64 = 1e-3;
/// Beyond this share, feedback has lost its hold.
const LOST: f64 = 0.25;
/// But not in this many first steps, in which a run from rest is as small as its errors.
const STEPS_FROM_REST: f64 = 8.0;
/// Passing through a kink is harmless. Being on one at this many checks in a row is staying there.
const KINKS: u32 = 2;

/// The checks of one run, and the single numbers that they remember.
#[derive(Clone, Default)]
pub struct Monitor {
    pub settings: Settings,
    /// Whether an event or an observer may end the run early.
    pub open_ended: bool,
    /// Whether the run began away from the level set, and has not been seen on it since.
    pub steering: bool,
    /// The step count at which the next check is due.
    pub next_check: f64,
    next_noise: f64,
    /// The time of `Workspace::origin`, and the step count there.
    began: f64,
    began_after: f64,
    /// Checks in a row at which a gradient was not finite.
    kinks: u32,
    /// Whether all gradients have been finite at some check.
    had_gradients: bool,
    /// See `needs_care`.
    pub needs_care: bool,
    pub retries: Retries,
    pub(super) gains: GainMonitor,
    pub stiffness: StiffnessMonitor,
}

persist!([] Monitor {
    open_ended, steering, next_check, next_noise, began, began_after, kinks, had_gradients,
    needs_care, retries, gains, stiffness
});

impl Monitor {
    /// For a run with these settings, whose feedback has been decided.
    pub fn new(settings: Settings) -> Self {
        Self { settings, next_check: 1.0, next_noise: NOISE_SCHEDULE.0, ..Self::default() }
    }

    /// The feedback that runs.
    pub fn feedback(&self) -> Feedback {
        self.settings.feedback.unwrap_or(Feedback::Off)
    }

    /// Whether each step ends on the level set.
    fn is_corrected(&self) -> bool {
        !matches!(self.feedback(), Feedback::Off | Feedback::Declared)
    }

    /// Validates the start, which may move it onto the constraints.
    pub fn begin(
        &mut self,
        work: &mut Workspace,
        (timeline, x): (&Timeline, &mut [f64]),
        scratch: &mut [f64],
    ) -> Result<(), Fault> {
        check_constants(&mut work.linear, timeline.direction, self.feedback())?;
        check_state(work.linear.layout, x)?;
        let corrects = self.feedback() != Feedback::Off || self.settings.start == Start::Projected;
        check_written(&mut work.linear, timeline.now(), x, corrects)?;
        work.linear.cover(x);
        meet_constraints(&mut work.linear, self.settings.start, timeline.now(), x, scratch)?;
        self.restart(work, (timeline, x), scratch)?;
        if self.steering && work.linear.layout.auxiliary.sensitivities > 0 {
            let name = work.linear.layout.quantity_name(work.linear.farthest().1);
            return Err(fault!(
                InvalidStart about name,
                "sensitivities are those of the plain dynamics, but feedback would steer the run towards the \
                 target of `{name}`; start on it, or use `Feedback::Off`"
            ));
        }
        self.check_conservation(work, timeline.now(), x, scratch).map(drop)
    }

    /// Validates a state to go on from, and makes its integrals the targets.
    pub fn restart(
        &mut self,
        work: &mut Workspace,
        (timeline, x): (&Timeline, &mut [f64]),
        scratch: &mut [f64],
    ) -> Result<(), Fault> {
        let (linear, t, steps) = (&mut work.linear, timeline.now(), timeline.clock.steps);
        check_state(linear.layout, x)?;
        if linear.layout.auxiliary.is_mechanism && self.is_corrected() {
            linear.cover(x);
            linear.linearize(t, x);
            if broken_constraint(linear).is_some() {
                meet_constraints(linear, self.settings.start, t, x, scratch)?;
            }
        }
        check_slope(linear, Kernel::Dynamics, t, x, &mut scratch[..x.len()])?;
        take_targets(linear, t, x)?;
        if self.feedback() == Feedback::Declared {
            check_slope(linear, Kernel::Field, t, x, &mut scratch[..x.len()])?;
        }
        linear.cover(x);
        work.origin.copy_from_slice(x);
        work.healthy.copy_from_slice(x);
        if self.feedback() != Feedback::Off {
            linear.linearize(t, x);
            linear.measure_noise(t, x);
            self.had_gradients |= linear.without_gradient().is_none();
            self.steering = linear.distance() > Scalar::sqrt(linear.epsilon);
        }
        self.retries = Retries::default();
        (self.began, self.began_after, self.gains.healthy_time) = (t, steps, t);
        self.next_check = self.next_check.min(steps + interval(RESTART_GROWTH, steps));
        Ok(())
    }

    /// Runs the checks at the state `x`: all of them if they are due or this is the `last` state,
    /// and otherwise those that can explain a surprising correction.
    pub fn review(
        &mut self,
        work: &mut Workspace,
        lane: &mut Lane,
        (timeline, x): (&Timeline, &[f64]),
        last: bool,
        scratch: &mut [f64],
    ) -> Result<(), Fault> {
        let (t, steps, feedback) = (timeline.now(), timeline.clock.steps, self.feedback());
        let (regular, stability) = (steps >= self.next_check || last, lane.engine.info().stability);
        let (declared, measures) = (feedback == Feedback::Declared, steps >= self.next_noise);
        work.linear.cover(x);
        let mut verdict = Verdict::Conserved;
        if feedback != Feedback::Off {
            work.linear.linearize(t, x);
            if declared && measures {
                require_descent(&mut work.linear, t, x, scratch)?;
            }
            if let (true, Stepping::Fixed(step)) = (declared, &timeline.stepping)
                && self.gains.review(work, (t, x), stability / step, last, scratch)
                && let Some(fault) = self.blame_gains(work, timeline, stability, scratch)
            {
                return Err(fault);
            }
            if core::mem::take(&mut self.retries.have_failed) {
                work.let_go_of_worst(t, x);
            }
            if !declared {
                work.let_go_at_edges(t, x, scratch);
            }
            if let Err(fault) = self.check_quantities(work, t) {
                return Err(self.blame_gains(work, timeline, stability, scratch).unwrap_or(fault));
            }
            // A surprising correction may be one of noise that has grown.
            let is_due = if regular { measures } else { steps >= EARLY_STEPS.0 };
            if !declared && is_due {
                work.let_go_in_noise(t, x);
            } else if regular && measures {
                work.linear.measure_noise(t, x);
            }
            if regular && measures {
                self.next_noise = steps + (NOISE_SCHEDULE.1 * steps).min(NOISE_SCHEDULE.2);
            }
            if feedback == Feedback::Auto && regular {
                work.scale_locked(lane, x, scratch);
            }
            let is_lost = self.lost_row(&work.linear, steps).is_some();
            let is_exact =
                self.is_corrected() && matches!(timeline.stepping, Stepping::Adaptive(_));
            if is_exact
                && !self.steering
                && !self.settings.unchecked
                && let Some((name, size)) = broken_constraint(&work.linear)
            {
                return Err(fault!(
                    ConstraintViolated about name,
                    "the constraint `{name}` is off by {size:.3e}: {UNHELD}"
                ));
            }
            verdict = self.check_conservation(work, t, x, scratch)?;
            if is_lost {
                work.linear.linearize(t, x);
                let tolerance_scale = lane.engine.controller(lane.index).tolerance_scale;
                self.check_hold(work, (timeline, tolerance_scale), x, scratch)?;
            }
            self.tell(&work.linear, lane);
        }
        self.scale_auxiliary(&mut work.linear, lane, (timeline, x), scratch);
        if !regular {
            return Ok(());
        }
        if !last {
            let run = (stability, declared, self.open_ended);
            self.stiffness.review(&mut work.linear, (timeline, x), run, scratch)?;
        }
        let is_fixed = matches!(timeline.stepping, Stepping::Fixed(_));
        let longest = if is_fixed { INTERVALS.0 } else { INTERVALS.1 };
        let (growth, longest) = match verdict {
            _ if feedback == Feedback::Off => (PLAIN_GROWTH, longest),
            Verdict::Conserved if steps < EARLY_STEPS.0 => (EARLY_STEPS.1, longest),
            Verdict::Conserved => (GROWTH, longest),
            _ => (1.0, BACK_OFF * longest),
        };
        self.next_check = steps + interval(growth, steps).min(longest);
        Ok(())
    }

    /// Whether a correction at this step count can only be that of the step's own error.
    pub fn is_on_course(&self, steps: f64) -> bool {
        !self.steering && !self.settings.unchecked && steps >= self.began_after + STEPS_FROM_REST
    }

    /// Tells a lane which residuals say nothing, and whether it can correct its own steps.
    pub fn tell(&mut self, linear: &Linearization, lane: &mut Lane) {
        self.needs_care = needs_care(linear.layout, linear.epsilon, linear.noise, linear.scales);
        lane.write(Slot::Noise, linear.noise);
        lane.write(Slot::NeedsCare, &[f64::from(self.needs_care)]);
    }

    /// See `scale_auxiliary`.
    pub fn scale_auxiliary(
        &self,
        linear: &mut Linearization,
        lane: &mut Lane,
        (timeline, x): (&Timeline, &[f64]),
        scratch: &mut [f64],
    ) {
        let run = (lane, &timeline.stepping, self.feedback() != Feedback::Off);
        scale_auxiliary(linear, run, (timeline.now(), x), scratch);
    }

    /// Refuses to go on with declared feedback that has nothing to work with, or with a quantity that
    /// has never had a gradient. One that has lost its gradient on the way is let go.
    fn check_quantities(&mut self, work: &mut Workspace, t: f64) -> Result<(), Fault> {
        let linear = &work.linear;
        if let Some(row) = linear.residual.iter().position(|value| !value.is_finite()) {
            let name = linear.layout.quantity_name(row);
            return Err(fault!(
                NotFinite about name,
                "`{name}` is no longer finite: the run has left its domain; use a smaller step or tolerance"
            ));
        }
        let row = linear.without_gradient();
        self.kinks = if row.is_some() { self.kinks + 1 } else { 0 };
        self.had_gradients |= row.is_none();
        let Some(row) = row.filter(|_| self.kinks >= KINKS) else { return Ok(()) };
        if self.had_gradients && self.feedback() != Feedback::Declared {
            while let Some(row) = work.linear.without_gradient() {
                work.let_go(row, t);
            }
            self.kinks = 0;
            return Ok(());
        }
        let name = linear.layout.quantity_name(row);
        Err(fault!(
            NotFinite about name,
            "the gradient of `{name}` is not finite along the run, so feedback cannot act; declare \
             a smooth function of it, such as a vector in place of its norm"
        ))
    }

    /// A row that is off by as much as its own size, if it should not be.
    fn lost_row(&mut self, linear: &Linearization, steps: f64) -> Option<usize> {
        if self.feedback() == Feedback::Declared || self.kinks > 0 {
            return None;
        }
        let (distance, row) = linear.farthest();
        self.steering &= distance > ARRIVED;
        let is_excused = self.steering || steps < self.began_after + STEPS_FROM_REST;
        (distance >= LOST && !is_excused).then_some(row)
    }

    /// Refuses a run whose steps throw it off the level set faster than corrections bring it back.
    /// A quantity that is beyond the reach of the steps is let go instead.
    fn check_hold(
        &mut self,
        work: &mut Workspace,
        steps @ (timeline, _): (&Timeline, f64),
        x: &[f64],
        scratch: &mut [f64],
    ) -> Result<(), Fault> {
        let row = loop {
            let Some(row) = self.lost_row(&work.linear, timeline.clock.steps) else {
                return Ok(());
            };
            if !work.is_beyond_reach(row, steps, x, scratch) {
                break row;
            }
            work.let_go(row, timeline.now());
        };
        let name = work.linear.layout.quantity_name(row);
        Err(fault!(
            StepTooLarge about name,
            "`{name}` is off by {:.1e}, as much as its own size, and feedback cannot hold it: the step \
             is far too large here, as it is in a collision. Use a smaller step or an adaptive \
             method, with an absolute tolerance well below the size of the fields",
            work.linear.residual[row].abs()
        ))
    }

    fn check_conservation(
        &self,
        work: &mut Workspace,
        t: f64,
        x: &[f64],
        scratch: &mut [f64],
    ) -> Result<Verdict, Fault> {
        if self.settings.unchecked || self.feedback() == Feedback::Off {
            return Ok(Verdict::Conserved);
        }
        let verdict = conservation(work, [self.began, t], x, scratch);
        let Verdict::Changes(row, rate) = verdict else { return Ok(verdict) };
        Err(not_conserved(work.linear.layout, row, rate))
    }
}

/// A whole number of steps, at least one, near this multiple of those so far.
fn interval(growth: f64, steps: f64) -> f64 {
    (growth * steps).apply(Function::Floor) + 1.0
}
