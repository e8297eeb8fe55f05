//! What a solve does with each step: it saves it, shows it to observers, and fires its events.

use alloc::vec::Vec;

use super::events::Watch;
use super::interpolant::Interpolant;
use super::recorder::Recorder;
use super::schedule::Schedule;
use super::{Course, Current, Lane, Requests};
use crate::check::Lab;
use crate::fault::Fault;
use crate::model::System;
use crate::solution::Ending;

/// All of a journey but its pilot.
pub(super) struct Log<'a, S: System> {
    pub span: [f64; 2],
    pub requests: Requests<'a, S::State>,
    pub recorder: Recorder<'a, S>,
    pub schedule: Schedule,
    pub interpolant: Interpolant,
    pub watch: Watch,
    /// The events that fire together, with their values.
    pub group: Vec<(usize, f64)>,
    /// An interpolated state.
    pub point: Vec<f64>,
    pub saves_steps: bool,
    pub saves_end: bool,
    pub dense: bool,
    /// Whether steps are saved and observed from within a burst.
    pub watches: bool,
    /// What came of the step at which that ended a burst.
    pub watched: Option<Status>,
}

/// `None` while the run goes on.
pub(super) type Status = Result<Option<Ending>, Fault>;

impl<S: System> Log<'_, S> {
    pub fn reports_steps(&self) -> bool {
        self.saves_steps || !self.requests.observers.is_empty()
    }

    pub fn looks_inside_steps(&self) -> bool {
        self.dense || !self.requests.events.is_empty()
    }

    /// Shows the end of a step to the observers, and saves it if told to. Only a stream reads `x`.
    #[inline]
    pub fn report(&mut self, t: f64, x: &[f64], state: &S::State, save: bool) -> Status {
        if save {
            self.recorder.point(t, x, state, false)?;
        }
        let mut ending = None;
        for observer in &mut self.requests.observers {
            if observer(t, state).is_break() {
                ending = Some(Ending::Observer);
            }
        }
        Ok(ending)
    }

    /// Takes note of new targets, and of the events' sides, at the start or after a change of state.
    pub fn rearm(
        &mut self,
        course: &Course,
        lab: &Lab<'_>,
        current: &mut Current<S>,
    ) -> Result<(), Fault> {
        self.recorder.retarget(&lab.probe.constants()[1..=lab.residual.len()]);
        self.point.copy_from_slice(current.x.as_ref());
        let events = &mut self.requests.events;
        let mut condition =
            |index: usize, t: f64, x: &[f64]| (events[index].condition)(t, current.typed(x));
        self.watch.restart(&mut condition, course.clock.time, &self.point, lab.epsilon, &self.group)
    }

    /// Fires the events and saves the points that lie within the last step. An event that stops the
    /// run or changes its state cuts the step short.
    pub fn look_inside(
        &mut self,
        course: &mut Course,
        lab: &mut Lab<'_>,
        lane: &mut Lane<'_>,
        current: &mut Current<S>,
        scratch: &mut [f64],
    ) -> Status {
        self.interpolant.build(course, lab, lane, current.x.as_ref());
        if self.dense {
            self.recorder.segment(&self.interpolant.record)?;
        }
        if !self.requests.events.is_empty() && course.clock.previous < course.clock.time {
            self.point.copy_from_slice(current.x.as_ref());
            let (events, step) =
                (&mut self.requests.events, [course.clock.previous, course.clock.time]);
            let mut condition =
                |index: usize, t: f64, x: &[f64]| (events[index].condition)(t, current.typed(x));
            let mut sample = |t: f64, x: &mut [f64]| self.interpolant.sample(lab.probe, t, x);
            self.watch.search(&mut condition, &mut sample, step, &self.point)?;
        }
        while let Some(time) = self.watch.next_group(&mut self.group) {
            self.save_before(time, course.direction, lab, current)?;
            let t = time * course.direction + 0.0;
            self.point.copy_from_slice(current.x.as_ref());
            if time < course.clock.time {
                self.interpolant.sample(lab.probe, t, &mut self.point);
            }
            let state = current.typed(&self.point);
            for (index, value) in &mut self.group {
                *value = (self.requests.events[*index].condition)(t, state);
                self.recorder.event(t, state, *index)?;
            }
            let mut fired =
                self.group.iter().map(|&(index, _)| (index, &self.requests.events[index]));
            let changes = fired.clone().any(|(_, event)| event.action.is_some());
            let ending =
                fired.find(|(_, event)| event.stops).map(|(index, _)| Ending::Event(index));
            if changes || ending.is_some() {
                course.clock.time = time;
                current.x.as_mut().copy_from_slice(&self.point);
                if changes {
                    self.change_state(course, lab, lane, current, scratch)?;
                }
                return Ok(ending);
            }
        }
        self.save_before(course.clock.time, course.direction, lab, current).map(|()| None)
    }

    fn save_before(
        &mut self,
        time: f64,
        direction: f64,
        lab: &mut Lab<'_>,
        current: &mut Current<S>,
    ) -> Result<(), Fault> {
        while self.schedule.peek() < time {
            let t = self.schedule.peek() * direction + 0.0;
            self.interpolant.sample(lab.probe, t, &mut self.point);
            self.recorder.point(t, &self.point, current.typed(&self.point), false)?;
            self.schedule.advance();
        }
        Ok(())
    }

    /// Applies the actions of the current group to the state, which `point` holds too.
    fn change_state(
        &mut self,
        course: &mut Course,
        lab: &mut Lab<'_>,
        lane: &mut Lane<'_>,
        current: &mut Current<S>,
        scratch: &mut [f64],
    ) -> Result<(), Fault> {
        let t = course.time();
        let state = current.refresh();
        if self.saves_steps {
            self.recorder.point(t, &self.point, state, false)?;
        }
        for &(index, _) in &self.group {
            if let Some(action) = &mut self.requests.events[index].action {
                self.watch.note_change(index, course.clock.time)?;
                action(t, state);
            }
        }
        if let Err(fault) =
            current.adopt().and_then(|()| course.restart(lab, current.x.as_ref(), scratch))
        {
            current.x.as_mut().copy_from_slice(&self.point);
            return Err(fault.after_event(self.group[0].0));
        }
        let changed = current.x.as_ref() != self.point;
        if !course.arrived() {
            // The old step says nothing of what follows, and may reach far beyond the next event.
            course.clock.next = 0.0;
            course.aim(lab, lane, self.span[1], current.x.as_ref(), scratch)?;
        }
        self.rearm(course, lab, current)?;
        if self.saves_steps {
            current.refresh();
            self.recorder.point(t, current.x.as_ref(), current.state(), changed)?;
        }
        Ok(())
    }
}
