//! One solve from its start to its end, with saving, observers and events.

use alloc::{boxed::Box, vec, vec::Vec};
use core::ops::ControlFlow;

use super::events::Watch;
use super::interpolant::{Interpolant, Shape};
use super::pilot::Current;
use super::recorder::{Recorder, Sink};
use super::schedule::Schedule;
use super::{Course, Lane, Pilot, Save, Saving};
use crate::check::Lab;
use crate::engine::Engine;
use crate::error::Error;
use crate::event::Event;
use crate::fault::{Fault, require_finite};
use crate::law::Settle;
use crate::method::Pacing;
use crate::model::{Sizes, System};
use crate::number::lanes_in;
use crate::solution::{Ending, Solution};

/// The result of a solve.
pub type Outcome<S> = Result<Solution<S>, Error<S>>;

type Observer<'a, X> = Box<dyn FnMut(f64, &X) -> ControlFlow<()> + 'a>;

/// What the user wants to see of a run, and to do to it.
pub struct Requests<'a, X> {
    /// Called after each step.
    pub observers: Vec<Observer<'a, X>>,
    /// Whether an observer can stop the run.
    pub open_ended: bool,
    /// Watched within each step.
    pub events: Vec<Event<'a, X>>,
    /// Receives the saved points in place of the solution.
    pub sink: Option<Box<dyn Sink + 'a>>,
    /// Shows how far the run is.
    #[cfg(feature = "progress")]
    pub progress: Option<super::Progress>,
}

impl<X> Default for Requests<'_, X> {
    fn default() -> Self {
        Self {
            observers: Vec::new(),
            open_ended: false,
            events: Vec::new(),
            sink: None,
            #[cfg(feature = "progress")]
            progress: None,
        }
    }
}

/// Runs journeys in the lanes of `engine`, refilling each lane from `next` as it comes free. Each
/// journey has a number, which goes to `done` with its outcome.
pub fn drive<'a, S: System>(
    engine: &mut dyn Engine<S>,
    next: &mut dyn FnMut() -> Option<(usize, Box<Journey<'a, S>>)>,
    done: &mut dyn FnMut(usize, Outcome<S>),
) {
    let mut lanes: [Option<(usize, Box<Journey<'a, S>>)>; 8] = Default::default();
    let mut attention = (1 << engine.width()) - 1;
    loop {
        for index in lanes_in(attention) {
            let (lane, slot) = (&mut Lane { engine, index }, &mut lanes[index]);
            let mut status = slot.as_mut().map_or(Ok(None), |(_, journey)| journey.attend(lane));
            while slot.is_none() || !matches!(status, Ok(None)) {
                if let Some((number, journey)) = slot.take() {
                    done(
                        number,
                        journey.finish(status.map(|ending| ending.unwrap_or(Ending::Reached))),
                    );
                }
                *slot = next();
                let Some((_, journey)) = slot else {
                    lane.engine.retire(index);
                    break;
                };
                status = journey.launch(lane);
            }
        }
        // Kernels that run in lanes do not look at the system, so any member's will do.
        let Some((_, journey)) = lanes.iter().flatten().next() else { return };
        attention = engine.burst(&journey.pilot.system);
    }
}

/// One solve.
pub struct Journey<'a, S: System> {
    pilot: Pilot<S>,
    log: Log<'a, S>,
}

/// All of a journey but its pilot.
struct Log<'a, S: System> {
    span: [f64; 2],
    requests: Requests<'a, S::State>,
    recorder: Recorder<'a, S>,
    schedule: Schedule,
    interpolant: Interpolant,
    watch: Watch,
    /// The events that fire together, with their values.
    group: Vec<(usize, f64)>,
    /// An interpolated state.
    point: Vec<f64>,
    saves_steps: bool,
    saves_end: bool,
    dense: bool,
}

/// `None` while the run goes on.
type Status = Result<Option<Ending>, Fault>;

impl<'a, S: System> Journey<'a, S> {
    /// A solve over `span`, or the refusal of its settings.
    pub fn new(
        system: S,
        mut course: Course,
        span: [f64; 2],
        saving: &Saving,
        mut requests: Requests<'a, S::State>,
    ) -> Result<Box<Self>, Error<S>> {
        let validated = require_finite("the end time", span[1])
            .and_then(|()| require_finite("the length of the span", span[1] - span[0]))
            .and_then(|()| Schedule::new(&saving.save, span));
        let schedule = match validated {
            Ok(schedule) => schedule,
            Err(fault) => return Err(Error::new(fault, Solution::unstarted(system, span[0]))),
        };
        let (sizes, direction) = (Sizes::of(&system), if span[1] < span[0] { -1.0 } else { 1.0 });
        let triggers = requests.events.iter().map(|event| event.rising).collect();
        course.open_ended = requests.open_ended || requests.events.iter().any(|event| event.stops);
        let log = Log {
            span,
            recorder: Recorder::new(saving, &sizes, requests.sink.take()),
            requests,
            schedule,
            interpolant: Interpolant::new(Shape {
                sizes,
                degree: 0,
                settle: Settle::of(course.feedback),
            }),
            watch: Watch::new(triggers, span[0] * direction, direction, sizes.dimension),
            group: Vec::new(),
            point: vec![0.0; sizes.dimension],
            saves_steps: saving.save == Save::Steps,
            saves_end: !matches!(saving.save, Save::At(_)),
            dense: saving.dense,
        };
        Ok(Box::new(Self { pilot: Pilot::new(system, course), log }))
    }

    fn launch(&mut self, lane: &mut Lane<'_>) -> Status {
        let Self { pilot, log } = self;
        log.interpolant.shape.degree = lane.engine.traits().degree;
        pilot.begin()?;
        pilot.aim(lane, log.span[1])?;
        pilot.with(|course, lab, current, _| {
            if !course.open_ended {
                let steps = if log.saves_steps && matches!(course.pacing, Pacing::Fixed(_)) {
                    course.clock.last
                } else {
                    0.0
                };
                log.recorder.expect(steps + log.schedule.remaining() + f64::from(log.saves_end))?;
            }
            log.rearm(course, lab, current)
        })?;
        self.proceed(lane, None)
    }

    /// Deals with the step that a burst has ended on.
    fn attend(&mut self, lane: &mut Lane<'_>) -> Status {
        let Self { pilot, log } = self;
        pilot.collect(lane)?;
        let mut ending = None;
        if log.dense
            || !log.requests.events.is_empty()
            || log.schedule.peek() < pilot.course.clock.time
        {
            ending = pilot.with(|course, lab, current, scratch| {
                log.look_inside(course, lab, lane, current, scratch)
            })?;
        }
        self.proceed(lane, ending)
    }

    /// Reports the current state, checks it, and lets the lane go on unless the run has ended.
    #[inline]
    fn proceed(&mut self, lane: &mut Lane<'_>, mut ending: Option<Ending>) -> Status {
        let Self { pilot, log } = self;
        let (t, time) = (pilot.course.time(), pilot.course.clock.time);
        let every_step = log.saves_steps || !log.requests.observers.is_empty();
        if every_step || log.schedule.peek() <= time {
            pilot.current.refresh();
            let (x, state) = (pilot.current.x.as_ref(), pilot.current.state());
            if log.saves_steps || log.schedule.peek() <= time {
                log.recorder.point(t, x, state, false)?;
            }
            while log.schedule.peek() <= time {
                log.schedule.advance();
            }
            for observer in &mut log.requests.observers {
                if observer(t, state).is_break() {
                    ending.get_or_insert(Ending::Observer);
                }
            }
        }
        if pilot.course.arrived() {
            ending.get_or_insert(Ending::Reached);
        }
        #[cfg(feature = "progress")]
        if let Some(progress) = log.requests.progress.as_mut().filter(|_| pilot.course.review_due())
        {
            progress.set((t - log.span[0]) / (log.span[1] - log.span[0]));
        }
        pilot.review(lane, ending.is_some())?;
        let every_step = every_step || log.dense || !log.requests.events.is_empty();
        pilot
            .course
            .schedule(lane, if every_step { f64::NEG_INFINITY } else { log.schedule.peek() });
        Ok(ending)
    }

    fn finish(self, mut result: Result<Ending, Fault>) -> Outcome<S> {
        let Self { mut pilot, mut log } = self;
        let (t, statistics) = (pilot.course.time(), pilot.statistics());
        let state = pilot.current.refresh().clone();
        let started = !log.recorder.track.epochs.is_empty();
        let mut closing = Ok(());
        if log.saves_end && started {
            closing = log.recorder.point(t, pilot.current.x.as_ref(), &state, false);
        }
        let closing = closing.and(log.recorder.finish());
        result = result.and_then(|ending| closing.map(|()| ending));
        let solution = Solution {
            system: pilot.system,
            track: log.recorder.track,
            dense: log
                .dense
                .then_some((log.interpolant.shape.degree, log.interpolant.shape.settle)),
            start_time: log.span[0],
            end_time: t,
            end_state: state,
            ending: *result.as_ref().unwrap_or(&Ending::Failed),
            statistics,
        };
        match result {
            Ok(_) => Ok(solution),
            Err(fault) => Err(Error::new(fault.at(t), solution)),
        }
    }
}

impl<S: System> Log<'_, S> {
    /// Takes note of new targets, and of the events' sides, at the start or after a change of state.
    fn rearm(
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
    fn look_inside(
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
