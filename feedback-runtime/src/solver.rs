//! The entry point: choose the settings, then solve.

#[cfg(feature = "alloc")]
use alloc::boxed::Box;
#[cfg(feature = "alloc")]
use core::ops::ControlFlow;

use crate::driver::plan;
#[cfg(feature = "alloc")]
use crate::driver::{Journey, Requests, Save, Saving, drive};
use crate::engine::ScalarEngine;
use crate::fault::Fault;
use crate::method::{Automatic, Method};
use crate::model::System;
use crate::settings::{Settings, shared_settings};
use crate::stepper::Stepper;
#[cfg(feature = "alloc")]
use crate::{Error, Event, Solution};

/// Solves one initial-value problem.
///
/// No setting can fail or panic: all are validated in [`solve`](Self::solve).
#[must_use = "a solver does nothing until `solve` or `stepper` is called"]
pub struct Solver<'a, S: System, M = Automatic> {
    system: S,
    method: M,
    settings: Settings,
    #[cfg(feature = "alloc")]
    output: (Saving, Requests<'a, S::State>),
    #[cfg(not(feature = "alloc"))]
    output: core::marker::PhantomData<&'a ()>,
}

impl<S: System> Solver<'_, S> {
    /// A solver for the starting state and the parameters that `system` holds.
    pub fn new(system: S) -> Self {
        Self {
            system,
            method: Automatic,
            settings: Settings::default(),
            output: Default::default(),
        }
    }
}

impl<'a, S: System, M: Method<S>> Solver<'a, S, M> {
    /// Chooses the method. The default is [`Automatic`].
    pub fn method<N: Method<S>>(self, method: N) -> Solver<'a, S, N> {
        Solver { system: self.system, method, settings: self.settings, output: self.output }
    }

    shared_settings!();

    /// Starts a run at time `t0` that the caller advances piece by piece.
    ///
    /// # Errors
    ///
    /// As [`solve`](Self::solve) refuses settings and starts. A stepper saves nothing and calls
    /// nothing back, so events, observers and saving are refused too.
    pub fn stepper(self, t0: f64) -> Result<Stepper<S, M>, Fault> {
        #[cfg(feature = "alloc")]
        {
            let (saving, requests) = &self.output;
            let saves = saving.dense
                || matches!(saving.save, Save::Every(_) | Save::At(_))
                || requests.sink.is_some();
            if saves || !requests.events.is_empty() || !requests.observers.is_empty() {
                return Err(crate::fault::fault!(
                    InvalidSetting,
                    "a stepper has no events, observers or saved points; look at its state between steps, or use `solve`"
                ));
            }
        }
        let (setup, course) = plan(&self.system, &self.method, self.settings, t0)?;
        let engine =
            ScalarEngine::new(&self.system, &self.method, &setup, self.settings.arithmetic);
        Stepper::new(self.system, course, engine)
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
        self.output.0.save = save;
        self
    }

    /// Keeps every step's interpolant, so that [`Solution::at`] can give the state at any time.
    pub fn dense(mut self) -> Self {
        self.output.0.dense = true;
        self
    }

    /// Limits the memory for saved points, events and dense output. The default is 1 GiB.
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        self.output.0.memory_limit = bytes;
        self
    }

    /// Calls `observer` at the start and after each step. It may return
    /// `ControlFlow::Break(())` to stop the run. Several observers can be added.
    pub fn observe<F: Flow>(mut self, mut observer: impl FnMut(f64, &S::State) -> F + 'a) -> Self {
        self.output.1.open_ended |= F::CAN_STOP;
        self.output.1.observers.push(Box::new(move |t, state| observer(t, state).flow()));
        self
    }

    /// Watches for an event. Several can be added.
    pub fn event(mut self, event: Event<'a, S::State>) -> Self {
        self.output.1.events.push(event);
        self
    }

    /// Writes the points that [`save`](Self::save) selects to `writer` as they come, in the format of
    /// [`Solution::write_csv`], and keeps none. Memory then stays constant.
    #[cfg(feature = "std")]
    pub fn stream_csv(mut self, writer: impl std::io::Write + 'a) -> Self {
        self.output.1.sink =
            Some(Box::new(crate::report::Csv::new::<S>(self.system.layout(), Box::new(writer))));
        self
    }

    /// Shows a progress bar on standard error, if that is a terminal.
    #[cfg(feature = "progress")]
    pub fn progress(mut self) -> Self {
        self.output.1.progress = Some(crate::driver::Progress::of_run());
        self
    }

    /// Integrates from `t0` to `t1`, which may be the earlier time.
    ///
    /// # Errors
    ///
    /// Any [`ErrorKind`](crate::ErrorKind). The error says what to try, and carries the solution so far.
    pub fn solve(self, t0: f64, t1: f64) -> Result<Solution<S>, Error<S>> {
        let Self { system, method, settings, output: (saving, requests) } = self;
        let (mut engine, course) = match plan(&system, &method, settings, t0) {
            Ok((setup, course)) => {
                (Box::new(ScalarEngine::new(&system, &method, &setup, settings.arithmetic)), course)
            }
            Err(fault) => return Err(Error::new(fault, Solution::unstarted(system, t0))),
        };
        let mut journey = Some((0, Journey::new(system, course, [t0, t1], &saving, requests)?));
        let mut outcome = None;
        drive(engine.get(), &mut || journey.take(), &mut |_, result| outcome = Some(result));
        outcome.expect("the driver ends every journey that it takes")
    }
}
