//! A run that the caller advances piece by piece.

use crate::driver::{Course, Lane, Pilot, Statistics};
use crate::engine::ScalarEngine;
use crate::fault::{Fault, require_finite};
use crate::method::{Automatic, Method};
use crate::model::System;

/// A run for simulation and control loops: advance, read, change, and go on.
///
/// [`Solver::stepper`](crate::Solver::stepper) makes one. It owns its system, borrows nothing, is
/// `Send` if the system is, and allocates nothing once made. After an error it stands at its last
/// good state, and can go on from there or from a new one.
pub struct Stepper<S: System, M: Method<S> = Automatic> {
    pilot: Pilot<S>,
    engine: ScalarEngine<S, M>,
    /// Whether the last change of parameters was refused, so that they must be checked again.
    unsound: bool,
}

impl<S: System, M: Method<S>> Stepper<S, M> {
    pub(crate) fn new(
        system: S,
        course: Course,
        engine: ScalarEngine<S, M>,
    ) -> Result<Self, Fault> {
        let mut pilot = Pilot::new(system, course);
        pilot.begin()?;
        pilot.current.refresh();
        Ok(Self { pilot, engine, unsound: false })
    }

    /// The current time.
    pub fn time(&self) -> f64 {
        self.pilot.course.time()
    }

    /// The current state.
    pub fn state(&self) -> &S::State {
        self.pilot.current.state()
    }

    /// The system. Its `#[state]` fields still hold the start.
    pub fn system(&self) -> &S {
        &self.pilot.system
    }

    /// The work so far.
    pub fn statistics(&self) -> Statistics {
        self.pilot.statistics()
    }

    /// Takes one step forwards.
    ///
    /// # Errors
    ///
    /// As [`Solver::solve`](crate::Solver::solve).
    pub fn step(&mut self) -> Result<(), Fault> {
        self.run(f64::INFINITY, true)
    }

    /// Takes one step towards the time `t`, in either direction, without passing it.
    ///
    /// # Errors
    ///
    /// As [`Solver::solve`](crate::Solver::solve).
    pub fn step_towards(&mut self, t: f64) -> Result<(), Fault> {
        require_finite("the time to step towards", t - self.time())?;
        self.run(t, true)
    }

    /// Steps to exactly the time `t`, in either direction.
    ///
    /// # Errors
    ///
    /// As [`Solver::solve`](crate::Solver::solve).
    pub fn advance_to(&mut self, t: f64) -> Result<(), Fault> {
        require_finite("the time to advance to", t - self.time())?;
        self.run(t, false)
    }

    /// Changes the state. Integrals take their new values as targets; constraints and declared
    /// targets stay.
    ///
    /// # Errors
    ///
    /// If the new state, or the dynamics there, are not finite. The old state is then kept.
    pub fn change_state(&mut self, change: impl FnOnce(&mut S::State)) -> Result<(), Fault> {
        change(self.pilot.current.refresh());
        let result = self.pilot.with(|course, lab, current, scratch| {
            let (old, scratch) = scratch.split_at_mut(current.x.as_ref().len());
            old.copy_from_slice(current.x.as_ref());
            let result =
                current.adopt().and_then(|()| course.restart(lab, current.x.as_ref(), scratch));
            if result.is_err() {
                current.x.as_mut().copy_from_slice(old);
                course.restart(lab, old, scratch)?;
            }
            result
        });
        self.pilot.current.refresh();
        result
    }

    /// Changes the parameters; changes to `#[state]` fields have no effect. Integrals take their new
    /// values as targets.
    ///
    /// # Errors
    ///
    /// If a parameter or a gain cannot be used. Stepping then gives the same error until it is mended.
    pub fn change_parameters(&mut self, change: impl FnOnce(&mut S)) -> Result<(), Fault> {
        change(&mut self.pilot.system);
        self.unsound = true;
        self.pilot.check_sizes()?;
        self.pilot.with(|course, lab, current, scratch| {
            course.reload(lab)?;
            course.restart(lab, current.x.as_ref(), scratch)
        })?;
        self.unsound = false;
        Ok(())
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn pilot(&mut self) -> &mut Pilot<S> {
        &mut self.pilot
    }

    fn run(&mut self, end: f64, once: bool) -> Result<(), Fault> {
        if self.unsound {
            self.change_parameters(|_| ())?;
        }
        if end == self.time() {
            return Ok(());
        }
        let (pilot, engine) = (&mut self.pilot, self.engine.get());
        let mut advance = || {
            pilot.aim(&mut Lane { engine, index: 0 }, end)?;
            loop {
                pilot.course.schedule(
                    &mut Lane { engine, index: 0 },
                    if once { f64::NEG_INFINITY } else { f64::INFINITY },
                );
                engine.burst(&pilot.system, None);
                let lane = &mut Lane { engine, index: 0 };
                pilot.collect(lane)?;
                pilot.review(lane, false)?;
                if once || pilot.course.arrived() {
                    return Ok(());
                }
            }
        };
        let result = advance();
        self.pilot.current.refresh();
        result
    }
}
