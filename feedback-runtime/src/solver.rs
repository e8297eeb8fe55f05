//! The entry point: choose the settings, then solve.

#[cfg(feature = "alloc")]
use alloc::boxed::Box;
#[cfg(feature = "alloc")]
use core::ops::ControlFlow;

use crate::engine::ScalarEngine;
use crate::fault::Fault;
use crate::integrator::{Integrator, Run};
use crate::method::{Automatic, Method};
use crate::output::Callbacks;
use crate::settings::{Settings, shared_settings};
use crate::stepper::{Stepper, StepperEvents};
use crate::system::System;
#[cfg(feature = "alloc")]
use crate::{Ending, Error, Event, Save, Solution, integrator::Solve, output::Saving};

/// Solves one initial-value problem.
///
/// No setting can fail or panic: all are validated in [`solve`](Self::solve).
#[must_use = "a solver does nothing until `solve` or `stepper` is called"]
pub struct Solver<'a, S: System, M = Automatic> {
    system: S,
    method: M,
    settings: Settings,
    #[cfg(feature = "alloc")]
    saving: Saving,
    callbacks: Callbacks<'a, S::State>,
}

impl<S: System> Solver<'_, S> {
    /// A solver for the starting state and the parameters that `system` holds.
    pub fn new(system: S) -> Self {
        Self {
            system,
            method: Automatic,
            settings: Settings::default(),
            #[cfg(feature = "alloc")]
            saving: Saving::default(),
            callbacks: Callbacks::none(),
        }
    }
}

impl<'a, S: System, M: Method<S>> Solver<'a, S, M> {
    /// Chooses the method. The default is [`Automatic`].
    pub fn method<N: Method<S>>(self, method: N) -> Solver<'a, S, N> {
        Solver {
            system: self.system,
            method,
            settings: self.settings,
            #[cfg(feature = "alloc")]
            saving: self.saving,
            callbacks: self.callbacks,
        }
    }

    shared_settings!();

    /// Starts a run at time `t0` that the caller advances piece by piece.
    ///
    /// # Errors
    ///
    /// As [`solve`](Self::solve) refuses settings and starts. A stepper saves no points, so observers
    /// and saving are refused too, as are events without the `std` feature.
    pub fn stepper(self, t0: f64) -> Result<Stepper<S, M, StepperEvents<'a, S::State>>, Fault> {
        #[cfg(feature = "alloc")]
        self.refuse_what_a_stepper_lacks()?;
        let (setup, run) = Run::plan(&self.system, &self.method, self.settings, t0)?;
        let engine = ScalarEngine::new(
            &self.method,
            &setup,
            &run.timeline.stepping,
            self.settings.arithmetic,
        );
        let mut stepper = Stepper::new(Integrator::new(self.system, run), engine);
        stepper.integrator.begin()?;
        stepper.integrator.state();
        stepper.integrator.reserve(stepper.engine.get().info());
        #[cfg(feature = "std")]
        {
            stepper.integrator.output.limit_memory(self.saving.memory_limit);
            stepper.set_events(self.callbacks.events);
        }
        Ok(stepper)
    }

    #[cfg(feature = "alloc")]
    fn refuse_what_a_stepper_lacks(&self) -> Result<(), Fault> {
        let Self { saving, callbacks, .. } = self;
        let saves = saving.dense || matches!(saving.save, Save::Every(_) | Save::At(_));
        let advice = if saves || callbacks.sink.is_some() || !callbacks.observers.is_empty() {
            "has no observers or saved points; look at its state between steps"
        } else if cfg!(not(feature = "std")) && !callbacks.events.is_empty() {
            "has events only with the `std` feature; turn that on"
        } else {
            return Ok(());
        };
        Err(crate::fault::fault!(InvalidSetting, "a stepper {advice}, or use `solve`"))
    }
}

/// What an observer may return: `()`, or a [`ControlFlow`] whose `Break` stops the run.
#[cfg(feature = "alloc")]
pub trait Flow {
    #[doc(hidden)]
    const CAN_STOP: bool;
    #[doc(hidden)]
    fn flow(self) -> ControlFlow<()>;
}

#[cfg(feature = "alloc")]
impl Flow for () {
    const CAN_STOP: bool = false;
    fn flow(self) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

#[cfg(feature = "alloc")]
impl Flow for ControlFlow<()> {
    const CAN_STOP: bool = true;
    fn flow(self) -> Self {
        self
    }
}

#[cfg(feature = "alloc")]
impl<'a, S: System, M: Method<S>> Solver<'a, S, M> {
    /// Chooses which points are kept. The default is [`Save::Steps`].
    pub fn save(mut self, save: Save) -> Self {
        self.saving.save = save;
        self
    }

    /// Keeps every step's interpolant, so that [`Solution::at`] can give the state at any time.
    pub fn dense(mut self) -> Self {
        self.saving.dense = true;
        self
    }

    /// Limits the memory for saved points, events and dense output. The default is 1 GiB.
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        self.saving.memory_limit = bytes;
        self
    }

    /// Calls `observer` at the start and after each step. It may return
    /// `ControlFlow::Break(())` to stop the run. Several observers can be added.
    pub fn observe<F: Flow>(mut self, mut observer: impl FnMut(f64, &S::State) -> F + 'a) -> Self {
        self.callbacks.observers_can_stop |= F::CAN_STOP;
        self.callbacks
            .observers
            .push(Box::new(move |t, state| observer(t, state).flow().is_break()));
        self
    }

    /// Watches for an event. Several can be added.
    pub fn event(mut self, event: Event<'a, S::State>) -> Self {
        self.callbacks.events.push(event);
        self
    }

    /// Writes the points that [`save`](Self::save) selects to `writer` as they come, in the format of
    /// [`Solution::write_csv`], and keeps none. Memory then stays constant.
    #[cfg(feature = "std")]
    pub fn stream_csv(mut self, writer: impl std::io::Write + 'a) -> Self {
        self.callbacks.sink =
            Some(Box::new(crate::solution::Csv::new::<S>(self.system.layout(), Box::new(writer))));
        self
    }

    /// Shows a progress bar on standard error, if that is a terminal.
    #[cfg(feature = "progress")]
    pub fn progress(mut self) -> Self {
        self.callbacks.progress = Some(crate::output::Progress::of_run());
        self
    }

    /// Integrates from `t0` to `t1`, which may be the earlier time.
    ///
    /// # Errors
    ///
    /// Any [`ErrorKind`](crate::ErrorKind). The error says what to try, and carries the solution so far.
    pub fn solve(self, t0: f64, t1: f64) -> Result<Solution<S>, Error<S>> {
        let Self { system, method, settings, saving, callbacks } = self;
        let (mut engine, run) = match Run::plan(&system, &method, settings, t0) {
            Ok((setup, run)) => {
                let engine =
                    ScalarEngine::new(&method, &setup, &run.timeline.stepping, settings.arithmetic);
                (Box::new(engine), run)
            }
            Err(fault) => return Err(Error::unstarted(fault, system, t0)),
        };
        let mut solve = Solve::new(system, run, [t0, t1], &saving, callbacks)?;
        let ending = solve.advance(engine.get(), 0);
        // An engine of one lane is not shared, so the run has ended.
        solve.finish(ending.map(|ending| ending.unwrap_or(Ending::Reached)))
    }
}
