//! One solve from its start to its end, and the loop that runs solves in an engine's lanes.

use alloc::{boxed::Box, vec, vec::Vec};
use core::ops::ControlFlow;

use super::events::Watch;
use super::interpolant::{Interpolant, Shape};
use super::log::{Log, Status};
use super::recorder::{Recorder, Sink};
use super::schedule::Schedule;
use super::{Course, Lane, Pilot, Save, Saving};
use crate::engine::{Engine, Watcher};
use crate::error::Error;
use crate::event::Event;
use crate::fault::{Fault, require_finite};
use crate::law::Settle;
use crate::method::Pacing;
use crate::model::{FlatState, Sizes, System};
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
        let Some((_, journey)) = lanes.iter_mut().flatten().next() else { return };
        attention = journey.burst(engine);
    }
}

/// One solve.
pub struct Journey<'a, S: System> {
    pilot: Pilot<S>,
    log: Log<'a, S>,
}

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
            watch: Watch::new(triggers, span.map(|t| t * direction), direction, sizes.dimension),
            group: Vec::new(),
            point: vec![0.0; sizes.dimension],
            saves_steps: saving.save == Save::Steps,
            saves_end: !matches!(saving.save, Save::At(_)),
            dense: saving.dense,
            watches: false,
            watched: None,
        };
        Ok(Box::new(Self { pilot: Pilot::new(system, course), log }))
    }

    fn launch(&mut self, lane: &mut Lane<'_>) -> Status {
        let Self { pilot, log } = self;
        log.interpolant.shape.degree = lane.engine.traits().degree;
        log.watches = log.reports_steps()
            && lane.engine.width() == 1
            && !log.looks_inside_steps()
            && !log.recorder.streams();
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

    fn burst(&mut self, engine: &mut dyn Engine<S>) -> u32 {
        let Self { pilot, log } = self;
        if !log.watches {
            return engine.burst(&pilot.system, None);
        }
        let (x, state) = pilot.current.parts();
        let mut see = |t: f64, x: &[S::Real]| {
            state.refill(x);
            let status = log.report(t, &[], state, log.saves_steps);
            let ends = !matches!(status, Ok(None));
            if ends {
                log.watched = Some(status);
            }
            ends
        };
        engine.burst(&pilot.system, Some(&mut Watcher { x, see: &mut see }))
    }

    /// Deals with the step that a burst has ended on.
    fn attend(&mut self, lane: &mut Lane<'_>) -> Status {
        let Self { pilot, log } = self;
        pilot.collect(lane)?;
        let mut ending = None;
        if log.looks_inside_steps() || log.schedule.peek() < pilot.course.clock.time {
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
        let scheduled = log.schedule.peek() <= time;
        if let Some(status) = log.watched.take() {
            ending = status?;
        } else if scheduled || log.reports_steps() {
            pilot.current.refresh();
            let (x, state) = (pilot.current.x.as_ref(), pilot.current.state());
            ending = ending.or(log.report(t, x, state, scheduled || log.saves_steps)?);
            while log.schedule.peek() <= time {
                log.schedule.advance();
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
        let every_step = log.looks_inside_steps() || log.reports_steps() && !log.watches;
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
