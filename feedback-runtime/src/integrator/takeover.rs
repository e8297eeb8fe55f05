//! When the integrator takes a lane over from the engine, and what it tries before it lets a run fail.

use super::advance::Integrator;
use super::direct::{Direct, Outcome, load_modes};
use super::run::Run;
use super::scratch::RESERVED_SURFACES;
use crate::engine::Lane;
use crate::method::MethodInfo;
use crate::output::Callbacks;
use crate::step::{StepFailure, StepLimits, Stepping};
use crate::system::{Extent, System, has_crowd, has_saltation};
#[cfg(feature = "alloc")]
use {
    super::handover::SMOOTH,
    crate::{engine::Slot, feedback::Kernel, method::Implicit, number::carve, system::StateBuffer},
};

impl<S: System> Integrator<S> {
    /// Whether the integrator takes the next step itself.
    #[inline]
    pub(super) fn is_direct(&mut self) -> bool {
        self.run.regime.is_direct() || self.run.is_implicit() || self.slides()
    }

    fn slides(&mut self) -> bool {
        self.switches.open().sliding().next().is_some()
    }

    /// Lends `body` a direct step and the state. `None` if there is no room for so much sliding, which
    /// is then given up.
    pub(super) fn direct<R>(
        &mut self,
        lane: &mut Lane,
        body: &mut dyn FnMut(&mut Direct, &mut [f64]) -> R,
    ) -> Option<R> {
        let Self { system, run, x, storage, switches, scratch, sizes, .. } = self;
        let Stepping::Adaptive(settings) = run.timeline.stepping else { return None };
        let method = (&settings, StepLimits::new::<S::Real>(&settings), !S::LANES);
        let surfaces = switches.open().room(system.layout());
        let result = scratch.lend::<S, _>(sizes.dimension, surfaces, |scratch| {
            storage.open(system, |work, _| {
                let parts = (&mut *run, lane, &mut work.linear);
                body(&mut Direct::new(parts, method, switches.open(), scratch), x.as_mut())
            })
        });
        if result.is_none() {
            run.regime.unfreeze();
            switches.open().leaders.fill(0.0);
        }
        result
    }

    /// See `Run::settle`.
    pub(super) fn settle(&mut self, lane: &mut Lane) -> Result<Option<bool>, StepFailure> {
        let Self { system, run, x, storage, .. } = self;
        let shortest = match &run.timeline.stepping {
            Stepping::Adaptive(settings) => {
                StepLimits::new::<S::Real>(settings).floor(run.timeline.clock.previous)
            }
            Stepping::Fixed(_) => f64::INFINITY,
        };
        storage.open(system, |work, scratch| {
            run.settle(&mut work.linear, lane, (x.as_mut(), shortest), scratch)
        })
    }

    /// Finds another way where a step has failed, in the engine unless it `was_direct`.
    #[cold]
    pub(super) fn recover(
        &mut self,
        lane: &mut Lane,
        (failure, was_direct): (StepFailure, bool),
        callbacks: &Callbacks<S::State>,
    ) -> Result<Outcome, StepFailure> {
        if !was_direct
            && !matches!(failure, StepFailure::Unprojected | StepFailure::Impulse)
            && lane.engine.info().falls_back
        {
            self.run.regime.fall_back(self.run.timeline.clock.steps);
            return Ok(Outcome::Undone);
        }
        self.last_resort(lane, failure, callbacks).ok_or(failure)
    }

    /// Decides how to meet a crowd of switches, if that is due. Returns the step count at which it is next.
    #[inline]
    pub(super) fn review_crowd(&mut self, lane: &mut Lane) -> f64 {
        if const { !has_crowd::<S>() } || lane.engine.info().error_order.is_none() {
            return f64::INFINITY;
        }
        let (Run { crowd, timeline, .. }, was_live) = (&mut self.run, self.switches.is_live);
        if timeline.clock.steps >= crowd.due()
            && crowd.review(&timeline.clock, was_live) != was_live
        {
            self.switches.is_live = !was_live;
            self.load_modes(lane, was_live);
        }
        self.run.crowd.due()
    }

    /// Allocates now what direct steps would allocate later.
    pub fn reserve(&mut self, info: MethodInfo) {
        #[cfg(feature = "alloc")]
        self.run.handover.reserve(info.implicit);
        if info.error_order.is_some() || info.falls_back || has_saltation::<S>() {
            self.scratch.lend::<S, _>(self.sizes.dimension, RESERVED_SURFACES, |_| ());
        }
    }

    /// Tells the lane of the modes. If `reset`, they are first taken from the current state.
    pub fn load_modes(&mut self, lane: &mut Lane, reset: bool) {
        if const { !S::WATCHES.is_empty() }
            && (has_saltation::<S>() || matches!(self.run.timeline.stepping, Stepping::Adaptive(_)))
        {
            let (system, mut switches) =
                (&mut (&self.system, &mut self.storage.evaluator), self.switches.open());
            let mut scratch = S::Watched::filled(0, [0.0; 2]);
            let (scratch, at) =
                (scratch.as_mut().as_flattened_mut(), (self.run.timeline.now(), self.x.as_ref()));
            if reset {
                switches.reset(system, at, &mut scratch[..S::WATCHES.len()]);
            }
            load_modes(lane, system, &switches, scratch);
        }
    }
}

#[cfg(feature = "alloc")]
impl<S: System> Integrator<S> {
    /// Looks whether the run has turned stiff, if a look is due or the run `is_checked` anyway.
    #[inline]
    pub(super) fn review_stiffness(&mut self, lane: &mut Lane, is_checked: bool) {
        if is_checked || self.run.timeline.clock.steps >= self.run.handover.due() {
            self.look_for_stiffness(lane);
        }
    }

    fn look_for_stiffness(&mut self, lane: &mut Lane) {
        let (Run { timeline, handover, regime, .. }, implicit) =
            (&mut self.run, lane.engine.info().implicit);
        let (clock, is_explicit) = (timeline.clock, !handover.is_implicit);
        let ahead = (timeline.stop_time - clock.time) / clock.step;
        if is_explicit
            && handover.is_possible(implicit)
            && handover.look(clock.steps, ahead)
            && regime.is_frozen()
            && (self.slides() || self.is_smooth(lane))
        {
            self.go_implicit(lane);
        }
    }

    /// Whether the last step has kept to its tangent, by the measure of the tolerance.
    fn is_smooth(&mut self, lane: &mut Lane) -> bool {
        let Self { system, run: Run { timeline, monitor, .. }, x, storage, .. } = self;
        let (Stepping::Adaptive(settings), x, step) =
            (&timeline.stepping, x.as_ref(), timeline.last_step())
        else {
            return false;
        };
        storage.open(system, |work, scratch| {
            let ([start, slope, absolute], _) = carve(scratch, x.len());
            lane.absolute(settings, work.linear.layout, absolute);
            lane.read(Slot::Start, start);
            work.linear.system.eval(Kernel::frozen(monitor.feedback()), step.to, x, slope);
            let (mut length, mut bend) = (0.0_f64, 0.0_f64);
            for i in 0..work.linear.layout.declared() {
                let (change, allowed) =
                    (x[i] - start[i], absolute[i] + settings.relative * x[i].abs());
                length = length.max(change.abs() / allowed);
                bend = bend.max((change - step.length * slope[i]).abs() / allowed);
            }
            bend <= SMOOTH.0 * length + SMOOTH.1
        })
    }

    fn go_implicit(&mut self, lane: &mut Lane) -> bool {
        let is_stiff = self.direct(lane, &mut |direct, x| direct.go_implicit(x)) == Some(true);
        if is_stiff && self.switches.is_live {
            self.load_modes(lane, true);
        }
        is_stiff
    }

    /// The default method tries its other half. Any method steps across the edge of its domain to an
    /// event that lies on it.
    fn last_resort(
        &mut self,
        lane: &mut Lane,
        failure: StepFailure,
        callbacks: &Callbacks<S::State>,
    ) -> Option<Outcome> {
        let (implicit, steps) = (lane.engine.info().implicit, self.run.timeline.clock.steps);
        if matches!(failure, StepFailure::Unprojected | StepFailure::Impulse)
            || matches!(self.run.timeline.stepping, Stepping::Fixed(_))
        {
            return None;
        }
        if !callbacks.events.is_empty() {
            let (t, before) = (self.run.timeline.now(), self.state().clone());
            let mut buffer = StateBuffer::new(&self.system, &self.sizes);
            let mut is_wanted = |end: f64, x: &[f64]| {
                let after = &*buffer.load(x);
                callbacks.events.iter().any(|event| event.acts_between((t, &before), (end, after)))
            };
            if self.direct(lane, &mut |direct, x| direct.overstep(x, &mut is_wanted)) == Some(true)
            {
                return Some(Outcome::Taken { is_surprising: false });
            }
        }
        if implicit != Implicit::WhereStiff || !self.run.handover.is_possible(implicit) {
            return None;
        } else if self.run.is_implicit() {
            self.run.handover.leave(steps);
            return self.direct(lane, &mut |direct, x| direct.load(x, Outcome::Undone));
        }
        (!self.run.handover.has_just_left(steps) && self.go_implicit(lane))
            .then_some(Outcome::Undone)
    }
}

/// Without an allocator there is no implicit method, and there are no events.
#[cfg(not(feature = "alloc"))]
impl<S: System> Integrator<S> {
    pub(super) fn review_stiffness(&mut self, _: &mut Lane, _: bool) {}

    fn last_resort(
        &mut self,
        _: &mut Lane,
        _: StepFailure,
        _: &Callbacks<S::State>,
    ) -> Option<Outcome> {
        None
    }
}
