//! The part of an integration that does not depend on the system's type, and so is compiled once.

#[cfg(feature = "alloc")]
use super::handover::Handover;
use super::regime::Regime;
use crate::engine::{Lane, Slot};
use crate::fault::{Fault, fault, require_finite, require_resolvable};
use crate::feedback::{Kernel, Linearization, first_surprise};
use crate::method::{Method, Setup};
use crate::monitor::{Monitor, Workspace, explicit_cost};
use crate::number::carve;
use crate::persist::persist_number;
use crate::settings::Settings;
use crate::step::{Departure, StepFailure, Stepping, Timeline};
use crate::switch::Crowd;
use crate::system::{Sizes, System};

/// The operations for each component that are assumed where the macro has not counted them.
const OPERATIONS_PER_COMPONENT: usize = 5;

/// What a lane must be told before its next step.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reload {
    /// Nothing: it goes on from its last step.
    Nothing,
    /// A new state or direction. The method forgets its history.
    State,
    /// The same, and the length of the last step says nothing of the next.
    All,
}

persist_number!([] Reload, |reload| f64::from(reload as u8), |reload, value| {
    *reload = [Reload::Nothing, Reload::State, Reload::All][(value as usize).min(2)]
});

/// Where a run stands, and what its checks remember.
#[derive(Clone)]
pub struct Run {
    pub timeline: Timeline,
    pub monitor: Monitor,
    pub reload: Reload,
    pub regime: Regime,
    pub crowd: Crowd,
    #[cfg(feature = "alloc")]
    pub handover: Handover,
    /// How many of the steps the integrator has taken itself: explicit ones, and implicit ones.
    pub direct_steps: [f64; 2],
    /// Whether the others are Taylor expansions.
    pub is_taylor: bool,
    /// The `explicit_cost` of a step, or zero if it cannot be stiff.
    cost: f64,
}

#[cfg(feature = "alloc")]
crate::persist::persist!([] Run { timeline, monitor, reload, regime, crowd, handover, is_taylor } vectors { direct_steps });

impl Run {
    /// Validates the settings of a run that starts at `t`.
    pub fn plan<'a, S: System>(
        system: &'a S,
        method: &impl Method<S>,
        settings: Settings,
        t: f64,
    ) -> Result<(Setup<'a>, Self), Fault> {
        system.validate()?;
        require_finite("the start time", t)?;
        let feedback = settings.feedback_for(system)?;
        let setup = Setup { layout: system.layout(), sizes: Sizes::of(system), feedback };
        let timeline = Timeline::new(method.stepping(&setup)?, t);
        let monitor = Monitor::new(Settings { feedback: Some(feedback), ..settings });
        let n = setup.sizes.dimension;
        let operations = S::OPERATIONS.dynamics.max(OPERATIONS_PER_COMPONENT * n) as f64;
        let run = Self {
            #[cfg(feature = "alloc")]
            handover: {
                let tolerance = if let Stepping::Adaptive(settings) = &timeline.stepping {
                    settings.relative
                } else {
                    0.0
                };
                Handover::new(operations, (n, <S::Real as crate::Real>::EPSILON, tolerance))
            },
            timeline,
            monitor,
            reload: Reload::All,
            regime: Regime::default(),
            crowd: Crowd::default(),
            direct_steps: [0.0; 2],
            is_taylor: false,
            cost: if S::CAN_BE_STIFF { explicit_cost(operations, n as f64) } else { 0.0 },
        };
        Ok((setup, run))
    }

    /// What its method is set up for.
    #[cfg(feature = "std")]
    pub fn setup<'a, S: System>(&self, system: &'a S) -> Setup<'a> {
        Setup {
            layout: system.layout(),
            sizes: Sizes::of(system),
            feedback: self.monitor.feedback(),
        }
    }

    /// Makes the lane head for `end` from the state `x`. An infinite `end` sets no limit. Returns
    /// whether the lane had to be loaded.
    pub fn set_stop_time(
        &mut self,
        linear: &mut Linearization,
        lane: &mut Lane,
        (end, x): (f64, &[f64]),
        scratch: &mut [f64],
    ) -> Result<bool, Fault> {
        if let (Stepping::Fixed(step), t) = (&self.timeline.stepping, self.timeline.now()) {
            let farthest = if end.is_finite() && end.abs() > t.abs() { end } else { t };
            require_resolvable("the step", *step, farthest)?;
        }
        if self.timeline.set_stop_time(end) {
            (self.reload, self.monitor.stiffness) =
                (self.reload.max(Reload::State), Default::default());
            linear.system.reload(self.timeline.direction);
        }
        let loads = self.reload != Reload::Nothing;
        if loads {
            self.load(linear, lane, x, scratch);
        }
        self.timeline.lay_grid(loads);
        self.reload = Reload::Nothing;
        Ok(loads)
    }

    fn load(
        &mut self,
        linear: &mut Linearization,
        lane: &mut Lane,
        x: &[f64],
        scratch: &mut [f64],
    ) {
        let (([slope], scratch), timeline) = (carve(scratch, x.len()), &mut self.timeline);
        self.regime = Regime::default();
        self.crowd.restart(&timeline.clock);
        self.monitor.stiffness.cost = self.cost;
        #[cfg(feature = "alloc")]
        if self.handover.is_possible(lane.engine.info().implicit) {
            self.monitor.stiffness.cost = 0.0;
            self.handover.restart(lane.engine.info().implicit);
        }
        lane.engine.restart(lane.index, timeline.direction);
        lane.write(Slot::End, x);
        lane.write(Slot::Constants, linear.system.constants());
        self.monitor.tell(linear, lane);
        lane.write(Slot::Origin, x);
        lane.write(Slot::Surprise, &[first_surprise(linear.epsilon)]);
        // A run that has to be steered needs scales before it has moved.
        let (first, steering) = (timeline.clock.steps == 0.0, self.monitor.steering);
        lane.read(Slot::Weights, scratch);
        linear.layout.for_each_block(|block, range| {
            let least =
                linear.scales.get(range.start).filter(|_| steering).map_or(0.0, |size| size * size);
            scratch[block] = if first { least } else { least.max(scratch[block]) };
        });
        if first {
            scratch[linear.layout.target_blocks()].fill(0.0);
            slope.fill(0.0);
            lane.write(Slot::Auxiliary, slope);
        }
        lane.write(Slot::Weights, scratch);
        self.depart(linear, lane, (x, slope), scratch);
        self.monitor.scale_auxiliary(linear, lane, (&self.timeline, x), scratch);
    }

    /// Gives an adaptive method its slope and its first step.
    fn depart(
        &mut self,
        linear: &mut Linearization,
        lane: &mut Lane,
        (x, slope): (&[f64], &mut [f64]),
        scratch: &mut [f64],
    ) {
        let timeline = &mut self.timeline;

        let Stepping::Adaptive(settings) = &timeline.stepping else { return };
        let (kernel, order) = (Kernel::of(self.monitor.feedback()), lane.engine.info().error_order);
        self.is_taylor = order.is_none();
        let span = [timeline.now(), timeline.stop_time * timeline.direction];
        linear.system.eval(kernel, span[0], x, slope);
        lane.write(Slot::Slope, slope);
        let mut controller = lane.engine.controller(lane.index);
        if self.reload == Reload::All {
            controller.next = 0.0;
        }
        let departure = Departure { kernel, settings, order, span, x, slope };
        timeline.clock.evaluations += 1.0 + departure.prepare(&mut controller, linear, scratch);
        lane.engine.set_controller(lane.index, &controller);
    }

    /// Whether the implicit method takes the next step.
    pub fn is_implicit(&self) -> bool {
        cfg_select! {
            feature = "alloc" => self.handover.is_implicit,
            _ => false,
        }
    }

    /// The step count at which the engine must hand the lane back for a check.
    pub fn next_check(&self) -> f64 {
        cfg_select! {
            feature = "alloc" => self.monitor.next_check.min(self.handover.due()),
            _ => self.monitor.next_check,
        }
    }

    /// Refuses to go on beyond `max_steps`.
    #[inline]
    pub fn check_step_limit(&self) -> Result<(), Fault> {
        let steps = self.timeline.clock.steps;
        if steps < self.timeline.step_limit() || self.timeline.arrived() {
            return Ok(());
        }
        Err(fault!(
            TooManySteps,
            "the limit of {steps} steps is reached; raise `max_steps`, or loosen the tolerance"
        ))
    }

    /// Takes back a step that failed in the state `x`, and explains it.
    pub fn fail(
        &mut self,
        work: &mut Workspace,
        lane: &mut Lane,
        (failure, x): (StepFailure, &mut [f64]),
        scratch: &mut [f64],
    ) -> Fault {
        let (([failed], scratch), timeline) = (carve(scratch, x.len()), &mut self.timeline);
        failed.copy_from_slice(x);
        lane.read(Slot::Start, x);
        self.reload = Reload::State;
        if let (Stepping::Fixed(_), clock) = (&timeline.stepping, &mut timeline.clock) {
            (clock.time, clock.steps) = (clock.previous, clock.steps - 1.0);
        }
        self.monitor.explain(work, (timeline, lane.engine.info()), (failure, x, failed), scratch)
    }
}
