//! Advance, read, change, and go on.

use super::StepperEvents;
use crate::engine::{Lane, ScalarEngine};
use crate::fault::{Fault, require_finite};
use crate::integrator::{Integrator, StopReason, Until};
use crate::method::{Automatic, Method};
use crate::monitor::check_constants;
use crate::solution::{Ending, Statistics};
use crate::system::System;
#[cfg(feature = "std")]
use crate::{event::Event, solution::EventRecord};

/// A stepper has no span, and is taken to run for at least this long.
const LEAST_RUN: f64 = 1.0;

/// A run for simulation and control loops: advance, read, change, and go on.
///
/// [`Solver::stepper`](crate::Solver::stepper) makes one. It owns its system, and is `Send` and
/// `Clone` if that is. Without events it borrows nothing, and allocates nothing once made unless it
/// slides on more than two switches, or turns implicit with more than 150 components. After an
/// error it stands at its last good state, and can go on from there or from a new one.
///
/// With the `serde` feature it can be stored, and resumed in another process.
pub struct Stepper<
    S: System,
    M: Method<S> = Automatic,
    E = StepperEvents<'static, <S as System>::State>,
> {
    pub(crate) integrator: Integrator<S>,
    pub(crate) engine: ScalarEngine<S, M>,
    events: E,
    /// Why the last call of a stepping method ended, unless that was for having taken its one step.
    pub(crate) ending: Option<Ending>,
    /// Whether the last change of parameters was refused, so that they must be checked again.
    pub(crate) unsound: bool,
}

/// The clone goes on exactly as the original would. Their events share their closures.
impl<S: System + Clone, M: Method<S>, E: Clone> Clone for Stepper<S, M, E> {
    fn clone(&self) -> Self {
        let (integrator, engine) = (self.integrator.clone(), self.engine.clone());
        Self { integrator, engine, events: self.events.clone(), ..*self }
    }
}

#[cfg(feature = "std")]
impl<'a, S: System, M: Method<S>> Stepper<S, M, StepperEvents<'a, S::State>> {
    /// The events that have fired, in the order met.
    pub fn events(&self) -> &[EventRecord<S::State>] {
        &self.integrator.output.track.events
    }

    /// Removes and returns those records, so that an endless run needs no more and more memory.
    pub fn take_events(&mut self) -> alloc::vec::Vec<EventRecord<S::State>> {
        self.integrator.output.take_events()
    }

    /// Replaces the events. If there are as many as before, each goes on where the old one stood.
    ///
    /// Closures can neither be stored nor run on another thread, so a stepper that has been read
    /// from a checkpoint, or sent to another thread, needs its events again.
    pub fn set_events(&mut self, events: impl IntoIterator<Item = Event<'a, S::State>>) {
        let events: alloc::vec::Vec<_> = events.into_iter().collect();
        self.integrator.run.monitor.open_ended = events.iter().any(|event| event.stops);
        self.integrator.watch(events.len());
        self.events = StepperEvents::new(events);
    }
}

impl<S: System, M: Method<S>> Stepper<S, M, StepperEvents<'_, S::State>> {
    /// A stepper that stands where `integrator` does, and has no events.
    pub(crate) fn new(integrator: Integrator<S>, engine: ScalarEngine<S, M>) -> Self {
        Self { integrator, engine, events: StepperEvents::none(), ending: None, unsound: false }
    }

    /// The current time.
    pub fn time(&self) -> f64 {
        self.integrator.run.timeline.now()
    }

    /// The current state.
    pub fn state(&self) -> &S::State {
        &self.integrator.buffer.state
    }

    /// The system. Its `#[state]` fields still hold the start.
    pub fn system(&self) -> &S {
        &self.integrator.system
    }

    /// The work so far.
    pub fn statistics(&self) -> Statistics {
        self.integrator.statistics()
    }

    /// The time at which feedback first let go of the named integral or constraint, because it had
    /// lost its meaning. `None` if that never happened, or there is no quantity of that name.
    pub fn let_go_at(&self, name: &str) -> Option<f64> {
        let Integrator { system, storage, run, .. } = &self.integrator;
        let (_, rows) = system.layout().quantity_ranges().find(|(one, _)| one.name == name)?;
        storage.let_go_at(rows, run.timeline.direction)
    }

    /// The derivative of the current state by a field; see [`Solution::sensitivity`](crate::Solution::sensitivity).
    #[cfg(feature = "alloc")]
    pub fn sensitivity(&self, name: &str) -> Option<nalgebra::DMatrix<f64>> {
        let layout = self.system().layout();
        layout.sensitivity(name, &self.integrator.x.as_ref()[layout.declared()..])
    }

    /// Why the last step or advance ended: it reached its time, an event stopped it, or it failed.
    ///
    /// `None` before the first, and after a single step that met none of these. A stepper goes on
    /// from any of them.
    pub fn ending(&self) -> Option<Ending> {
        self.ending
    }

    /// Takes one step forwards. An event that stops the run or changes its state ends the step.
    ///
    /// # Errors
    ///
    /// As [`Solver::solve`](crate::Solver::solve).
    pub fn step(&mut self) -> Result<(), Fault> {
        self.run(f64::INFINITY, Until::Step)
    }

    /// Takes one step towards the time `t`, in either direction, without passing it.
    ///
    /// # Errors
    ///
    /// As [`Solver::solve`](crate::Solver::solve).
    pub fn step_towards(&mut self, t: f64) -> Result<(), Fault> {
        require_finite("the time to step towards", t - self.time())?;
        self.run(t, Until::Step)
    }

    /// Steps to exactly the time `t`, in either direction, unless an event stops it first.
    ///
    /// # Errors
    ///
    /// As [`Solver::solve`](crate::Solver::solve).
    pub fn advance_to(&mut self, t: f64) -> Result<(), Fault> {
        require_finite("the time to advance to", t - self.time())?;
        self.run(t, Until::StopTime)
    }

    /// Changes the state. Integrals take their new values as targets; constraints and declared
    /// targets stay.
    ///
    /// # Errors
    ///
    /// If the new state, or the dynamics there, are not finite, or the system has sensitivities. The old
    /// state is then kept.
    pub fn change_state(&mut self, change: impl FnOnce(&mut S::State)) -> Result<(), Fault> {
        self.integrator.allow_change()?;
        change(self.integrator.state());
        let result = self.integrator.adopt_state();
        self.integrator.state();
        result
    }

    /// Changes the parameters; changes to `#[state]` fields have no effect. Integrals take their new
    /// values as targets.
    ///
    /// # Errors
    ///
    /// If a parameter or a gain cannot be used. Stepping then gives the same error until it is mended.
    /// A system with sensitivities is refused, and stays as it was.
    pub fn change_parameters(&mut self, change: impl FnOnce(&mut S)) -> Result<(), Fault> {
        self.integrator.allow_change()?;
        change(&mut self.integrator.system);
        self.unsound = true;
        self.integrator.check_sizes()?;
        self.integrator.with(|run, work, _, _| {
            check_constants(&mut work.linear, run.timeline.direction, run.monitor.feedback())
        })?;
        self.integrator.restart()?;
        self.unsound = false;
        Ok(())
    }

    fn run(&mut self, end: f64, until: Until) -> Result<(), Fault> {
        self.ending = Some(Ending::Failed);
        if self.unsound {
            self.change_parameters(|_| ())?;
        }
        let (integrator, engine) = (&mut self.integrator, self.engine.get());
        let result = self.events.lend(|callbacks| {
            if end == integrator.run.timeline.now() {
                return Ok(StopReason::Ended(Ending::Reached));
            }
            #[cfg(feature = "alloc")]
            if let (1.., []) = (integrator.detector.count(), &callbacks.events[..]) {
                return Err(crate::fault::fault!(
                    InvalidSetting,
                    "the stepper was stored with events, whose closures a checkpoint cannot hold; give \
                     them again with `set_events`"
                ));
            }
            if integrator.run.timeline.clock.steps == 0.0 {
let length = if end.is_finite() { end - integrator.run.timeline.now() } else { 0.0 };
integrator.check_time(length.abs().max(LEAST_RUN))?;
}
integrator.set_stop_time(&mut Lane { engine, index: 0 }, end)?;
            #[cfg(feature = "std")]
            if !callbacks.events.is_empty() {
                integrator.arm(&callbacks.events)?;
            }
            integrator.advance(engine, 0, callbacks, until).map_err(|fault| {
                #[cfg(feature = "std")]
                integrator.detector.disarm();
                fault.at(integrator.run.timeline.now())
            })
        });
        integrator.state();
        self.ending = match result? {
            StopReason::Ended(ending) => Some(ending),
            StopReason::Stepped | StopReason::SharesEngine => None,
        };
        Ok(())
    }
}
