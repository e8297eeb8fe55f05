//! A system together with its course: the typed shell around the untyped checks.

use super::{Course, Lane};
use crate::check::{Lab, Storage};
use crate::engine::{Slot, read_lane, write_lane};
use crate::fault::{Fault, fault, require_finite};
use crate::method::{Method, Setup};
use crate::model::{Extent, FlatState, Sizes, System, Vector};
use crate::number::Real;
use crate::settings::Settings;

/// The work that a run has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Accepted steps.
    pub steps: u64,
    /// Rejected steps.
    pub rejections: u64,
    /// Evaluations of the field for steps and for dense output. A Taylor expansion counts as one.
    pub evaluations: u64,
}

/// Validates the settings of a run that starts at `t`.
pub fn plan<'a, S: System>(
    system: &'a S,
    method: &impl Method<S>,
    settings: Settings,
    t: f64,
) -> Result<(Setup<'a>, Course), Fault> {
    system.validate()?;
    require_finite("the start time", t)?;
    let setup = Setup {
        layout: system.layout(),
        sizes: Sizes::of(system),
        feedback: settings.feedback_for(system)?,
    };
    let course = Course::new(settings, setup.feedback, method.pacing(&setup)?, t);
    Ok((setup, course))
}

/// The current state in its three forms.
pub struct Current<S: System> {
    /// As the checks use it.
    pub x: Vector<S, f64>,
    reals: Vector<S, S::Real>,
    state: S::State,
}

impl<S: System> Current<S> {
    /// The starting state.
    pub fn new(system: &S, sizes: &Sizes) -> Self {
        let (mut x, mut reals) =
            (sizes.vector::<S, _>(0.0), sizes.vector::<S, _>(S::Real::of(0.0)));
        system.start(reals.as_mut());
        read_lane(reals.as_ref(), 0, x.as_mut());
        Self { x, state: S::State::unpack(reals.as_ref()), reals }
    }

    /// Brings the typed state up to date with `x`.
    #[inline]
    pub fn refresh(&mut self) -> &mut S::State {
        write_lane(self.reals.as_mut(), 0, self.x.as_ref());
        self.state.refill(self.reals.as_ref());
        &mut self.state
    }

    /// Another flat state in typed form. It replaces the typed state, but not `x`.
    #[cfg(feature = "alloc")]
    pub fn typed(&mut self, x: &[f64]) -> &mut S::State {
        write_lane(self.reals.as_mut(), 0, x);
        self.state.refill(self.reals.as_ref());
        &mut self.state
    }

    /// Room for a flat state, and the typed one to fill from it.
    #[cfg(feature = "alloc")]
    pub fn parts(&mut self) -> (&mut [S::Real], &mut S::State) {
        (self.reals.as_mut(), &mut self.state)
    }

    /// The typed state as of the last `refresh`.
    pub fn state(&self) -> &S::State {
        &self.state
    }

    /// Brings `x` up to date with the typed state.
    pub fn adopt(&mut self) -> Result<(), Fault> {
        let len = self.x.as_ref().len();
        if !self.state.has_len(len) {
            return Err(fault!(InvalidStart, "the new state does not have {len} components"));
        }
        self.state.pack(self.reals.as_mut());
        read_lane(self.reals.as_ref(), 0, self.x.as_mut());
        Ok(())
    }
}

/// One run.
pub struct Pilot<S: System> {
    /// Its system.
    pub system: S,
    /// Its progress.
    pub course: Course,
    /// Its state.
    pub current: Current<S>,
    storage: Storage<S>,
    sizes: Sizes,
}

impl<S: System> Pilot<S> {
    /// A run at its start, which `Course::begin` has yet to validate.
    pub fn new(system: S, course: Course) -> Self {
        let sizes = Sizes::of(&system);
        Self {
            current: Current::new(&system, &sizes),
            storage: Storage::new(&system, &sizes),
            system,
            course,
            sizes,
        }
    }

    /// Calls `body` with the course, the lab, the state and scratch, and dates its fault.
    #[inline]
    pub fn with<R>(
        &mut self,
        body: impl FnOnce(&mut Course, &mut Lab<'_>, &mut Current<S>, &mut [f64]) -> Result<R, Fault>,
    ) -> Result<R, Fault> {
        let Self { system, course, current, storage, .. } = self;
        storage
            .open(system, |lab, scratch| body(course, lab, current, scratch))
            .map_err(|fault| fault.at(course.time()))
    }

    /// Refuses a system sized at run time that has been swapped for one of another size.
    pub fn check_sizes(&self) -> Result<(), Fault> {
        self.system.validate()?;
        if S::Dimension::LEN.is_some() || Sizes::of(&self.system) == self.sizes {
            return Ok(());
        }
        Err(fault!(InvalidSetting, "the system has changed its size; start a new stepper for it"))
    }

    /// Validates the start.
    pub fn begin(&mut self) -> Result<(), Fault> {
        self.with(|course, lab, current, scratch| course.begin(lab, current.x.as_mut(), scratch))
    }

    /// See `Course::aim`.
    pub fn aim(&mut self, lane: &mut Lane<'_>, end: f64) -> Result<(), Fault> {
        self.with(|course, lab, current, scratch| {
            course.aim(lab, lane, end, current.x.as_ref(), scratch)
        })
    }

    /// Reads the clock and the state after a burst.
    #[inline]
    pub fn collect(&mut self, lane: &mut Lane<'_>) -> Result<(), Fault> {
        self.course.clock = lane.engine.clock(lane.index);
        lane.engine.read(lane.index, Slot::End, self.current.x.as_mut());
        if self.course.clock.trouble == 0.0 {
            return Ok(());
        }
        self.with(|course, lab, current, scratch| {
            Err(course.explain(lab, lane, current.x.as_mut(), scratch))
        })
    }

    /// See `Course::review`.
    #[inline]
    pub fn review(&mut self, lane: &mut Lane<'_>, last: bool) -> Result<(), Fault> {
        if !(last || self.course.review_due()) {
            return Ok(());
        }
        self.with(|course, lab, current, scratch| {
            course.review(lab, lane, current.x.as_ref(), last, scratch)
        })
    }

    /// The work so far.
    pub fn statistics(&self) -> Statistics {
        let clock = &self.course.clock;
        Statistics {
            steps: clock.steps as u64,
            rejections: clock.rejections as u64,
            evaluations: clock.evaluations as u64,
        }
    }
}
