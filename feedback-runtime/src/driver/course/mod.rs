//! The plan of one run: where it starts, where it heads, and when the engine reports back.

mod checkpoint;
mod failure;

use crate::check::{self, GainWatch, Kernel, Lab, PaceWatch, carve};
use crate::engine::{Clock, Controls, Slot};
use crate::fault::{Fault, require_resolvable};
use crate::method::Pacing;
use crate::number::{Function, Scalar};
use crate::settings::{Feedback, Settings};

/// One lane of an engine.
pub struct Lane<'a> {
    /// The engine.
    pub engine: &'a mut dyn Controls,
    /// Which lane.
    pub index: usize,
}

/// All of a run's progress that is not a vector.
pub struct Course {
    /// A copy of the lane's clock. `schedule` writes it back.
    pub clock: Clock,
    /// 1, or −1 if time runs backwards.
    pub direction: f64,
    /// The feedback that runs.
    pub feedback: Feedback,
    /// How steps are chosen.
    pub pacing: Pacing,
    /// Whether an event or an observer may end the run early.
    pub open_ended: bool,
    settings: Settings,
    /// The time of `Lab::origin`.
    began: f64,
    /// Whether the lane still has to be loaded with the state.
    fresh: bool,
    /// Whether the run began away from the level set, and has not been seen on it since.
    steering: bool,
    /// The step count at `began`.
    began_after: f64,
    checkpoint: f64,
    noise_checkpoint: f64,
    /// Checkpoints in a row at which a gradient was not finite.
    kinks: u32,
    gains: GainWatch,
    pace: PaceWatch,
}

impl Course {
    /// A run that stands at time `t`.
    pub fn new(settings: Settings, feedback: Feedback, pacing: Pacing, t: f64) -> Self {
        Self {
            clock: Clock { time: t, ..Clock::default() },
            direction: 1.0,
            feedback,
            pacing,
            open_ended: false,
            settings,
            began: t,
            fresh: true,
            steering: false,
            began_after: 0.0,
            checkpoint: 1.0,
            noise_checkpoint: 4.0,
            kinks: 0,
            gains: GainWatch::default(),
            pace: PaceWatch::default(),
        }
    }

    /// The current time. Adding zero turns −0 into 0.
    pub fn time(&self) -> f64 {
        self.clock.time * self.direction + 0.0
    }

    /// The field that the method integrates.
    pub fn kernel(&self) -> Kernel {
        if self.feedback == Feedback::Declared { Kernel::Field } else { Kernel::Dynamics }
    }

    /// Validates the start, which may move it onto the constraints.
    pub fn begin(
        &mut self,
        lab: &mut Lab<'_>,
        x: &mut [f64],
        scratch: &mut [f64],
    ) -> Result<(), Fault> {
        self.reload(lab)?;
        check::check_state(lab.layout, x)?;
        lab.weigh(x, scratch);
        check::meet_constraints(lab, self.settings.start, self.time(), x, scratch)?;
        self.restart(lab, x, scratch)?;
        self.check_conservation(lab, x, scratch).map(drop)
    }

    /// Reads the parameters again.
    pub fn reload(&self, lab: &mut Lab<'_>) -> Result<(), Fault> {
        lab.probe.reload(self.direction);
        check::check_constants(lab, self.feedback == Feedback::Declared)
    }

    /// Goes on from the state `x`: integrals take new targets, and the method forgets its history.
    pub fn restart(
        &mut self,
        lab: &mut Lab<'_>,
        x: &[f64],
        scratch: &mut [f64],
    ) -> Result<(), Fault> {
        let t = self.time();
        check::check_state(lab.layout, x)?;
        check::check_slope(lab, Kernel::Dynamics, t, x, &mut scratch[..x.len()])?;
        check::take_targets(lab, t, x)?;
        if self.feedback == Feedback::Declared {
            check::check_slope(lab, Kernel::Field, t, x, &mut scratch[..x.len()])?;
        }
        lab.weigh(x, scratch);
        lab.origin.copy_from_slice(x);
        lab.healthy.copy_from_slice(x);
        if self.feedback != Feedback::Off {
            lab.linearize(t, x);
            lab.measure_noise(t, x);
            self.steering = lab.distance() > Scalar::sqrt(lab.epsilon);
        }
        self.began_after = self.clock.steps;
        (self.began, self.gains.healthy_time, self.fresh) = (t, t, true);
        self.checkpoint =
            self.checkpoint.min(self.clock.steps + floor(self.clock.steps / 64.0) + 1.0);
        Ok(())
    }

    /// Makes the lane head for `end` from the state `x`. An infinite `end` sets no limit.
    pub fn aim(
        &mut self,
        lab: &mut Lab<'_>,
        lane: &mut Lane<'_>,
        end: f64,
        x: &[f64],
        scratch: &mut [f64],
    ) -> Result<(), Fault> {
        let t = self.time();
        if let Pacing::Fixed(step) = self.pacing {
            require_resolvable(
                "the step",
                step,
                if end.is_finite() && end.abs() > t.abs() { end } else { t },
            )?;
        }
        let direction = if end < t { -1.0 } else { 1.0 };
        if direction != self.direction {
            (self.direction, self.clock.time, self.fresh) = (direction, t * direction, true);
            self.pace = PaceWatch::default();
            lab.probe.reload(direction);
        }
        self.clock.limit = (end * direction).min(f64::MAX);
        if self.fresh {
            self.load(lab, lane, x, scratch);
        }
        if let Pacing::Fixed(step) = self.pacing {
            self.lay_grid(step);
        }
        self.fresh = false;
        Ok(())
    }

    fn load(&mut self, lab: &mut Lab<'_>, lane: &mut Lane<'_>, x: &[f64], scratch: &mut [f64]) {
        let (t, kernel, Lane { engine, index }) = (self.time(), self.kernel(), lane);
        let ([slope], scratch) = carve(scratch, x.len());
        engine.restart(*index, self.direction);
        engine.write(*index, Slot::End, x);
        engine.write(*index, Slot::Constants, lab.probe.constants());
        engine.write(*index, Slot::Noise, lab.noise);
        engine.write(*index, Slot::Origin, x);
        engine.write(*index, Slot::Bar, &[1e6 * lab.epsilon * lab.epsilon]);
        // A run that has to be steered needs scales before it has moved.
        let (first, steering) = (self.clock.steps == 0.0, self.steering);
        engine.read(*index, Slot::Weights, scratch);
        lab.layout.for_each_block(|block, range| {
            let least = lab.weights.get(range.start).copied().filter(|_| steering).unwrap_or(0.0);
            scratch[block] = if first { least } else { least.max(scratch[block]) };
        });
        engine.write(*index, Slot::Weights, scratch);
        let Pacing::Adaptive(control) = &self.pacing else { return };
        lab.probe.eval(kernel, t, x, slope);
        engine.write(*index, Slot::Slope, slope);
        let (clock, order) = (&mut self.clock, engine.traits().error_order);
        (clock.ideal, clock.rejected) = (f64::MIN_POSITIVE, 0.0);
        clock.evaluations += 1.0;
        let size = Scalar::sqrt(lab.weights.iter().copied().fold(0.0, f64::max));
        clock.smallness = if control.follows_start && size > 0.0 { size.min(1.0) } else { 1.0 };
        if clock.next > 0.0 {
            return;
        }
        if let Some(first) = control.first {
            clock.next = first;
            clock.rejected = f64::from(order.is_none());
        } else {
            let span = [t, clock.limit * self.direction];
            clock.next = check::first_step(
                lab,
                (kernel, control, clock.smallness, order.unwrap_or(8)),
                span,
                [x, slope],
                scratch,
            );
            clock.evaluations += 1.0;
        }
    }

    /// Finds the last fixed step and its length.
    fn lay_grid(&mut self, step: f64) {
        let clock = &mut self.clock;
        // A shortened step leaves the grid.
        if self.fresh || clock.taken != step || clock.limit <= clock.origin + clock.index * step {
            (clock.origin, clock.index) = (clock.time, 0.0);
        }
        if clock.limit == f64::MAX {
            clock.last = f64::INFINITY;
            return;
        }
        // A remainder that only rounding has left does not get a step of its own.
        let span = clock.limit - clock.origin;
        let slack =
            (4.0 * f64::EPSILON * clock.limit.abs().max(clock.origin.abs()) / step).min(0.25);
        clock.last = (span / step - slack).apply(Function::Ceil).max(clock.index + 1.0);
        let rest = span - (clock.last - 1.0) * step;
        clock.next = if (rest - step).abs() <= 4.0 * f64::EPSILON * span { step } else { rest };
    }

    /// Lets the lane run until a checkpoint, the limit, or the step that reaches `alarm`.
    pub fn schedule(&mut self, lane: &mut Lane<'_>, alarm: f64) {
        let clock = &mut self.clock;
        (clock.alarm, clock.due) = (alarm.min(clock.limit), self.checkpoint);
        match &self.pacing {
            Pacing::Adaptive(control) => {
                clock.due = clock.due.min(control.steps.map_or(f64::INFINITY, |steps| steps as f64))
            }
            Pacing::Fixed(_) if alarm <= clock.time => clock.due = clock.steps + 1.0,
            &Pacing::Fixed(step) => {
                let mut index =
                    ((alarm - clock.origin) / step).apply(Function::Ceil).min(clock.last - 1.0);
                // Rounding must not let the lane run past the alarm.
                for _ in 0..2 {
                    index -= f64::from(clock.grid_time(index - 1.0, step) >= alarm);
                }
                clock.due = clock.due.min(clock.steps + (index - clock.index).max(1.0));
            }
        }
        lane.engine.set_clock(lane.index, clock);
    }

    /// Whether the run stands at its limit.
    pub fn arrived(&self) -> bool {
        self.clock.time >= self.clock.limit
    }
}

fn floor(value: f64) -> f64 {
    value as i64 as f64
}
