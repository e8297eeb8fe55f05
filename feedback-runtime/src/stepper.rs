//! A run that the caller advances piece by piece.

use crate::engine::{Lane, ScalarEngine};
use crate::fault::{Fault, require_finite};
use crate::integrator::{Integrator, Run, Until};
use crate::method::{Automatic, Method};
use crate::monitor::check_constants;
use crate::output::Callbacks;
use crate::solution::Statistics;
use crate::system::System;

/// A run for simulation and control loops: advance, read, change, and go on.
///
/// [`Solver::stepper`](crate::Solver::stepper) makes one. It owns its system, borrows nothing, is
/// `Send` if the system is, and allocates nothing once made. After an error it stands at its last
/// good state, and can go on from there or from a new one.
pub struct Stepper<S: System, M: Method<S> = Automatic> {
    pub(crate) integrator: Integrator<S>,
    engine: ScalarEngine<S, M>,
    /// Whether the last change of parameters was refused, so that they must be checked again.
    unsound: bool,
}

impl<S: System, M: Method<S>> Stepper<S, M> {
    pub(crate) fn new(system: S, run: Run, engine: ScalarEngine<S, M>) -> Result<Self, Fault> {
        let mut integrator = Integrator::new(system, run);
        integrator.begin()?;
        integrator.state();
        Ok(Self { integrator, engine, unsound: false })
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

    /// Takes one step forwards.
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

    /// Steps to exactly the time `t`, in either direction.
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
    /// If the new state, or the dynamics there, are not finite. The old state is then kept.
    pub fn change_state(&mut self, change: impl FnOnce(&mut S::State)) -> Result<(), Fault> {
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
    pub fn change_parameters(&mut self, change: impl FnOnce(&mut S)) -> Result<(), Fault> {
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
        if self.unsound {
            self.change_parameters(|_| ())?;
        }
        if end == self.time() {
            return Ok(());
        }
        let (integrator, engine) = (&mut self.integrator, self.engine.get());
        integrator.set_stop_time(&mut Lane { engine, index: 0 }, end)?;
        let result = integrator.advance(engine, 0, &mut Callbacks::none(), until);
        integrator.state();
        result.map(drop).map_err(|fault| fault.at(self.time()))
    }
}
