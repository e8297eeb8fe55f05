//! What lies inside a step: the roots of events, and the points that are saved there.

use super::advance::{Integrator, Status};
use super::run::{Reload, Run};
use crate::engine::Lane;
use crate::event::{Event, EventDetector, Trajectory};
use crate::fault::Fault;
use crate::feedback::{Evaluate, Evaluator, Kernel};
use crate::number::Real;
use crate::output::{Callbacks, Interpolant};
use crate::roots::INNER;
use crate::solution::Ending;
use crate::system::{StateBuffer, System};

/// The parts of an integrator that the event detector looks at.
struct Interior<'a, 'e, S: System> {
    system: (&'a S, &'a mut Evaluator<S>),
    interpolant: &'a mut Interpolant,
    buffer: &'a mut StateBuffer<S>,
    events: &'a [Event<'e, S::State>],
}

impl<S: System> Trajectory for Interior<'_, '_, S> {
    fn precision(&self) -> [f64; 2] {
        [<S::Real as Real>::EPSILON, <S::Real as Real>::TINY]
    }

    fn rising(&self, index: usize) -> Option<bool> {
        self.events[index].rising
    }

    fn conditions(&mut self, index: usize, times: &[f64], states: &[f64], values: &mut [f64]) {
        let (condition, n) = (&*self.events[index].condition, self.buffer.reals.as_ref().len());
        for (i, (value, &t)) in values.iter_mut().zip(times).enumerate() {
            *value = condition(t, self.buffer.load(&states[i * Interpolant::stride(n)..][..n]));
        }
    }

    fn sample(&mut self, t: f64, x: &mut [f64]) {
        self.interpolant.sample(&mut self.system, t, x);
    }

    fn estimate(&mut self, times: &[f64; INNER], states: &mut [f64]) {
        self.interpolant.estimate(times, states);
    }

    fn rates(&mut self, t: f64, x: &[f64], out: &mut [f64]) {
        self.system.eval(Kernel::Dynamics, t, x, out);
    }
}

impl<S: System> Integrator<S> {
    /// Has the output note the targets, at the start or after a change of state.
    pub(super) fn note_targets(&mut self) {
        self.output.retarget(self.storage.evaluator.targets());
    }

    /// Watches this many events. Unless it did so already, and in this direction, they begin now.
    pub fn watch(&mut self, count: usize) {
        let timeline = &self.run.timeline;
        if (self.detector.count(), self.detector.direction) != (count, timeline.direction) {
            let n = self.sizes.dimension;
            self.detector = EventDetector::new(count, timeline, [n, Interpolant::stride(n)]);
        }
    }

    /// Takes the sides of the events, before the run goes on from a state that it has not stepped to.
    pub fn arm(&mut self, events: &[Event<S::State>]) -> Result<(), Fault> {
        self.watch(events.len());
        let Self { system, storage, interpolant, buffer, detector, run, x, .. } = self;
        let system = (&*system, &mut storage.evaluator);
        let interior = &mut Interior { system, interpolant, buffer, events };
        detector.arm(interior, (run.timeline.clock.time, x.as_ref()))
    }

    /// Fires the events and saves the points that lie within the last step. An event that stops the
    /// run or changes its state cuts the step short.
    pub(super) fn look_inside(
        &mut self,
        lane: &mut Lane,
        is_direct: bool,
        callbacks: &mut Callbacks<S::State>,
    ) -> Status {
        let Self { system, storage, interpolant, buffer, run: Run { timeline, .. }, .. } = self;
        let (mut system, events) = ((&*system, &mut storage.evaluator), &callbacks.events[..]);
        let known = is_direct.then(|| &self.scratch.vectors[0][..]);
        interpolant.build(timeline, &mut system, lane, (self.x.as_ref(), known));
        if self.output.dense {
            self.output.segment(interpolant.record(&mut system))?;
        }
        let end = timeline.clock.time;
        if !events.is_empty() && timeline.clock.previous < end {
            let interior = &mut Interior { system, interpolant, buffer, events };
            self.detector.search(interior, timeline, self.x.as_ref())?;
        }
        while let Some(time) = self.detector.next_group() {
            self.save_before(time, callbacks)?;
            let (t, point) = (self.run.timeline.true_time(time), self.point.as_mut());
            point.copy_from_slice(self.x.as_ref());
            if time < end {
                self.interpolant.sample(&mut (&self.system, &mut self.storage.evaluator), t, point);
            }
            if let Some(fault) = self.detector.breach() {
                self.cut_step(time);
                return Err(fault);
            }
            let (state, mut changes, mut ending) = (self.buffer.load(point), false, None);
            for (index, value) in &mut self.detector.group {
                let event = &callbacks.events[*index];
                *value = (event.condition)(t, state);
                self.output.event(t, state, *index)?;
                changes |= event.action.is_some();
                ending = ending.or(event.stops.then_some(Ending::Event(*index)));
            }
            if changes || ending.is_some() {
                self.cut_step(time);
                if changes {
                    self.change_state(lane, callbacks)?;
                }
                return Ok(ending);
            }
        }
        self.save_before(end, callbacks).map(|()| None)
    }

    /// Ends the last step at `time`, in the state that `point` holds.
    fn cut_step(&mut self, time: f64) {
        (self.run.timeline.clock.time, self.run.reload) = (time, Reload::State);
        self.detector.disarm();
        self.x.as_mut().copy_from_slice(self.point.as_ref());
    }

    /// Shows the detector what the actions of its group have made of the state in `point`.
    fn note_actions(&mut self, events: &[Event<S::State>]) {
        let Self { system, storage, interpolant, buffer, detector, run, x, point, .. } = self;
        let system = (&*system, &mut storage.evaluator);
        let interior = &mut Interior { system, interpolant, buffer, events };
        for place in 0..detector.group.len() {
            let index = detector.group[place].0;
            if events[index].action.is_some() {
                detector.note_states(
                    interior,
                    (index, &run.timeline),
                    [point.as_ref(), x.as_ref()],
                );
            }
        }
    }

    fn save_before(&mut self, time: f64, callbacks: &mut Callbacks<S::State>) -> Result<(), Fault> {
        while self.output.schedule.peek() < time {
            let (t, x) =
                (self.run.timeline.true_time(self.output.schedule.peek()), self.point.as_mut());
            self.interpolant.sample(&mut (&self.system, &mut self.storage.evaluator), t, x);
            self.output.point((t, x, self.buffer.load(x), &self.system), false, callbacks)?;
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
        self.allow_change()?;
        let timeline = &self.run.timeline;
        let (t, end) = (timeline.now(), timeline.end());
        let state = self.buffer.load(self.x.as_ref());
        if self.output.saves_steps {
            self.output.point((t, self.x.as_ref(), state, &self.system), false, callbacks)?;
        }
        for place in 0..self.detector.group.len() {
            let index = self.detector.group[place].0;
            if let Some(action) = &callbacks.events[index].action {
                self.detector.note_change(index, timeline.clock.time)?;
                action(t, state);
            }
        }
        self.adopt_state().map_err(|fault| fault.after_event(self.detector.group[0].0))?;
        self.note_actions(&callbacks.events);
        // The old step may reach far beyond the next event.
        self.run.reload = Reload::All;
        if !self.run.timeline.arrived() {
            self.set_stop_time(lane, end)?;
        }
        self.note_targets();
        self.arm(&callbacks.events)?;
        let x = self.x.as_ref();
        if self.output.saves_steps {
            let declared = self.system.layout().declared();
            let has_changed = x[..declared] != self.point.as_ref()[..declared];
            self.output.point((t, x, self.buffer.load(x), &self.system), has_changed, callbacks)?;
        }
        Ok(())
    }
}
