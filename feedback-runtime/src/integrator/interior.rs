//! What lies inside a step: the roots of events, and the points that are saved there.

use super::advance::{Integrator, Status};
use super::run::Reload;
use crate::engine::Lane;
use crate::fault::Fault;
use crate::feedback::Evaluate;
use crate::number::Real;
use crate::output::Callbacks;
use crate::solution::Ending;
use crate::system::System;

impl<S: System> Integrator<S> {
    /// Takes note of new targets, and of the events' sides, at the start or after a change of state.
    pub fn rearm(&mut self, callbacks: &mut Callbacks<S::State>) -> Result<(), Fault> {
        self.output.retarget((&self.system, &mut self.storage.evaluator).targets());
        let mut condition = |index: usize, t: f64, x: &[f64]| {
            (callbacks.events[index].condition)(t, self.buffer.load(x))
        };
        let at = (self.run.timeline.clock.time, self.x.as_ref());
        self.detector.restart(&mut condition, at, <S::Real as Real>::EPSILON)
    }

    /// Fires the events and saves the points that lie within the last step. An event that stops the
    /// run or changes its state cuts the step short.
    pub(super) fn look_inside(
        &mut self,
        lane: &mut Lane,
        callbacks: &mut Callbacks<S::State>,
    ) -> Status {
        let (system, timeline) =
            (&mut (&self.system, &mut self.storage.evaluator), &mut self.run.timeline);
        self.interpolant.build(timeline, system, lane, self.x.as_ref());
        self.output.segment(&self.interpolant.record)?;
        let end = timeline.clock.time;
        if !callbacks.events.is_empty() && timeline.clock.previous < end {
            let mut condition = |index: usize, t: f64, x: &[f64]| {
                (callbacks.events[index].condition)(t, self.buffer.load(x))
            };
            let mut sample = |t: f64, x: &mut [f64]| self.interpolant.sample(system, t, x);
            self.detector.search(&mut condition, &mut sample, timeline, self.x.as_ref())?;
        }
        while let Some(time) = self.detector.next_group() {
            self.save_before(time, callbacks)?;
            let (t, point) = (self.run.timeline.true_time(time), self.point.as_mut());
            point.copy_from_slice(self.x.as_ref());
            if time < end {
                self.interpolant.sample(&mut (&self.system, &mut self.storage.evaluator), t, point);
            }
            let (state, mut changes, mut ending) = (self.buffer.load(point), false, None);
            for (index, value) in &mut self.detector.group {
                let event = &mut callbacks.events[*index];
                *value = (event.condition)(t, state);
                self.output.event(t, state, *index)?;
                changes |= event.action.is_some();
                ending = ending.or(event.stops.then_some(Ending::Event(*index)));
            }
            if changes || ending.is_some() {
                self.run.timeline.clock.time = time;
                self.x.as_mut().copy_from_slice(point);
                if changes {
                    self.change_state(lane, callbacks)?;
                }
                return Ok(ending);
            }
        }
        self.save_before(end, callbacks).map(|()| None)
    }

    fn save_before(&mut self, time: f64, callbacks: &mut Callbacks<S::State>) -> Result<(), Fault> {
        while self.output.schedule.peek() < time {
            let (t, x) =
                (self.run.timeline.true_time(self.output.schedule.peek()), self.point.as_mut());
            self.interpolant.sample(&mut (&self.system, &mut self.storage.evaluator), t, x);
            self.output.point((t, x, self.buffer.load(x)), false, callbacks)?;
            self.output.schedule.advance();
        }
        Ok(())
    }

    /// Applies the actions of the events that have just fired to the state, which `point` holds too.
    fn change_state(
        &mut self,
        lane: &mut Lane,
        callbacks: &mut Callbacks<S::State>,
    ) -> Result<(), Fault> {
        let timeline = &self.run.timeline;
        let (t, end) = (timeline.now(), timeline.true_time(timeline.stop_time));
        let state = self.buffer.load(self.x.as_ref());
        if self.output.saves_steps {
            self.output.point((t, self.x.as_ref(), state), false, callbacks)?;
        }
        for place in 0..self.detector.group.len() {
            let index = self.detector.group[place].0;
            if let Some(action) = &mut callbacks.events[index].action {
                self.detector.note_change(index, timeline.clock.time)?;
                action(t, state);
            }
        }
        self.adopt_state().map_err(|fault| fault.after_event(self.detector.group[0].0))?;
        // The old step may reach far beyond the next event.
        self.run.reload = Reload::All;
        if !self.run.timeline.arrived() {
            self.set_stop_time(lane, end)?;
        }
        self.rearm(callbacks)?;
        let x = self.x.as_ref();
        if self.output.saves_steps {
            self.output.point((t, x, self.buffer.load(x)), x != self.point.as_ref(), callbacks)?;
        }
        Ok(())
    }
}
