//! The loop: let the engine step, then fire events, save, and check.

use super::direct::Outcome;
use super::run::{Reload, Run};
use super::scratch::Scratch;
use crate::engine::{Engine, Lane, Report, Slot};
use crate::fault::{Fault, fault};
use crate::monitor::{Storage, Workspace, check_time};
use crate::output::Callbacks;
use crate::solution::{Ending, Statistics};
use crate::step::Clock;
use crate::switch::Switches;
use crate::system::{Extent, Sizes, StateBuffer, System, Vector, flat_start, has_saltation};
#[cfg(feature = "alloc")]
use crate::{engine::StepObserver, event::EventDetector, output::Interpolant, output::Output};

/// How far `advance` goes if nothing ends the run first.
#[derive(Clone, Copy, PartialEq)]
pub enum Until {
    /// One step.
    Step,
    /// To the stop time, after which the run may go on.
    StopTime,
    /// To the stop time, which is the end of the run.
    #[cfg(feature = "alloc")]
    End,
}

/// Why `advance` returned.
#[derive(Clone, Copy, PartialEq)]
pub enum StopReason {
    /// It reached the stop time, or an event or an observer stopped it.
    Ended(Ending),
    /// It took the one step that was asked for.
    Stepped,
    /// Its engine has other lanes. The caller runs that for all, and calls again when it reports this one.
    SharesEngine,
}

/// Who takes the step that is under way.
#[derive(Clone, Copy, PartialEq)]
enum Taker {
    Engine,
    /// The integrator itself.
    Direct,
}

/// One run of one system, in one lane of an engine that the caller holds.
#[derive(Clone)]
pub struct Integrator<S: System> {
    pub system: S,
    pub run: Run,
    /// The current state.
    pub x: Vector<S, f64>,
    pub buffer: StateBuffer<S>,
    pub storage: Storage<S>,
    pub sizes: Sizes,
    pub switches: Switches<S>,
    pub(super) scratch: Scratch,
    /// Who has been told to step, and has not been heard from since.
    pending: Option<Taker>,
    #[cfg(feature = "alloc")]
    pub output: Output<S::State>,
    #[cfg(feature = "alloc")]
    pub interpolant: Interpolant,
    #[cfg(feature = "alloc")]
    pub detector: EventDetector,
    /// A state inside the last step.
    #[cfg(feature = "alloc")]
    pub point: Vector<S, f64>,
}

impl<S: System> Integrator<S> {
    /// A run that saves nothing, at a start which `begin` has yet to validate.
    pub fn new(system: S, run: Run) -> Self {
        let sizes = Sizes::of(&system);
        let buffer = StateBuffer::new(&system, &sizes);
        Self {
            x: flat_start(&system, &sizes),
            storage: Storage::new(&system, &sizes),
            switches: Switches::new(),
            scratch: Scratch::default(),
            pending: None,
            #[cfg(feature = "alloc")]
            output: Output::new::<S::Real>(&sizes, S::AUXILIARY.len()),
            #[cfg(feature = "alloc")]
            interpolant: Interpolant::new(
                (sizes, S::AUXILIARY.sensitivities),
                &run.timeline.stepping,
                run.monitor.feedback(),
                run.monitor.settings.arithmetic,
            ),
            #[cfg(feature = "alloc")]
            detector: EventDetector::default(),
            #[cfg(feature = "alloc")]
            point: sizes.vector::<S, _>(0.0),
            system,
            run,
            buffer,
            sizes,
        }
    }

    /// Steps in lane `index` of `engine`, towards the stop time.
    #[inline]
    pub fn advance(
        &mut self,
        engine: &mut dyn Engine<S>,
        index: usize,
        callbacks: &mut Callbacks<S::State>,
        until: Until,
    ) -> Result<StopReason, Fault> {
        // What came of a step that was reported from within the engine's loop, and ended that.
        let mut reported = None;
        loop {
            let lane = &mut Lane { engine, index };
            let (taker, outcome) = self.collect(lane, callbacks)?;
            if const { has_saltation::<S>() } && taker.is_some() {
                self.saltate(lane)?;
            }
            if let Outcome::Taken { is_surprising } = outcome {
                let ending = match reported.take() {
                    Some(ending) => ending?,
                    None => self.process(lane, taker, callbacks)?,
                };
                let (Run { timeline, monitor, .. }, stepped) = (&self.run, taker.is_some());
                let ending = ending.or(timeline.arrived().then_some(Ending::Reached));
                let last = ending.is_some() && !matches!(until, Until::Step | Until::StopTime);
                if stepped && ending.is_none() {
                    self.run.check_step_limit()?;
                }
                let is_checked = stepped && timeline.clock.steps >= monitor.next_check;
                if last || is_surprising || is_checked {
                    callbacks.show_progress(timeline.now());
                    self.with(|Run { timeline, monitor, .. }, work, x, scratch| {
                        monitor.review(work, lane, (timeline, x), last, scratch)
                    })?;
                }
                if stepped && !last {
                    self.review_stiffness(lane, is_checked);
                }
                match ending {
                    Some(ending) => return Ok(StopReason::Ended(ending)),
                    None if stepped && until == Until::Step => return Ok(StopReason::Stepped),
                    None => {}
                }
            }

            if self.is_direct() {
                self.pending = Some(Taker::Direct);
                continue;
            }
            let (next_output, observes) = self.next_output(lane, callbacks);
            let next_check = self.review_crowd(lane).min(self.run.next_check());
            let is_single = until == Until::Step || self.saltates_after_steps();
            let next_output = if is_single { f64::NEG_INFINITY } else { next_output };
            engine.schedule(
                index,
                &self.run.timeline,
                &self.run.timeline.stops(next_output, next_check),
            );
            self.pending = Some(Taker::Engine);
            if engine.width() > 1 {
                return Ok(StopReason::SharesEngine);
            }
            reported = self.take_steps(engine, observes, callbacks);
        }
    }

    /// Brings the clock and the state up to date with the step under way, if there is one. Returns
    /// who has finished it, and how.
    #[inline]
    fn collect(
        &mut self,
        lane: &mut Lane,
        callbacks: &Callbacks<S::State>,
    ) -> Result<(Option<Taker>, Outcome), Fault> {
        let taken = |taker, is_surprising| Ok((taker, Outcome::Taken { is_surprising }));
        let Some(taker) = self.pending.take() else { return taken(None, false) };
        let outcome = if taker == Taker::Direct {
            self.direct(lane, &mut |direct, x| direct.step(x))
        } else {
            lane.read(Slot::End, self.x.as_mut());
            match lane.engine.report(lane.index, &mut self.run.timeline.clock) {
                Ok(Report::Doubtful) => self.direct(lane, &mut |direct, x| direct.finish(x)),
                Ok(Report::Deferred) => match self.settle(lane) {
                    Ok(Some(is_surprising)) => return taken(Some(taker), is_surprising),
                    undone => Some(undone.map(|_| Outcome::Undone)),
                },
                Ok(report) => return taken(Some(taker), report == Report::Surprising),
                Err(failure) => Some(Err(failure)),
            }
        };
        let outcome = outcome.unwrap_or(Ok(Outcome::Undone));
        match outcome
            .or_else(|failure| self.recover(lane, (failure, taker == Taker::Direct), callbacks))
        {
            Ok(outcome) => Ok((Some(Taker::Direct), outcome)),
            Err(failure) => {
                self.with(|run, work, x, scratch| Err(run.fail(work, lane, (failure, x), scratch)))
            }
        }
    }

    /// Calls `body` with the run, a workspace, the state and scratch, and dates its fault.
    #[inline]
    pub fn with<R>(
        &mut self,
        body: impl FnOnce(&mut Run, &mut Workspace, &mut [f64], &mut [f64]) -> Result<R, Fault>,
    ) -> Result<R, Fault> {
        let Self { system, run, x, storage, .. } = self;
        let result = storage.open(system, |work, scratch| body(run, work, x.as_mut(), scratch));
        result.map_err(|fault| system.explain(x.as_ref(), fault).at(run.timeline.now()))
    }

    /// Validates the start.
    pub fn begin(&mut self) -> Result<(), Fault> {
        self.with(|run, work, x, scratch| run.monitor.begin(work, (&run.timeline, x), scratch))
    }

    /// See `check_time`.
    pub fn check_time(&mut self, length: f64) -> Result<(), Fault> {
        self.with(|run, work, x, _| check_time(&mut work.linear, [run.timeline.now(), length], x))
    }

    /// See `Run::set_stop_time`.
    pub fn set_stop_time(&mut self, lane: &mut Lane, end: f64) -> Result<(), Fault> {
        let loaded = self.with(|run, work, x, scratch| {
            run.set_stop_time(&mut work.linear, lane, (end, x), scratch)
        })?;
        if loaded {
            self.load_modes(lane, true);
        }
        Ok(())
    }

    /// Goes on from the current state and parameters: integrals take new targets, and the method
    /// forgets its history.
    pub fn restart(&mut self) -> Result<(), Fault> {
        self.run.reload = self.run.reload.max(Reload::State);
        #[cfg(feature = "alloc")]
        self.detector.release();
        self.with(|run, work, x, scratch| run.monitor.restart(work, (&run.timeline, x), scratch))
    }

    /// Restarts from the state in `buffer`, which the user has changed, or keeps the old one.
    pub fn adopt_state(&mut self) -> Result<(), Fault> {
        let (old, t) = (self.x.clone(), self.run.timeline.now());
        let adopted = self.buffer.store(self.x.as_mut()).and_then(|()| self.restart());
        if adopted.is_err() {
            self.x = old;
            self.restart()?;
        }
        adopted.map_err(|fault| fault.at(t))
    }

    /// Refuses a system sized at run time that has been swapped for one of another size.
    pub fn check_sizes(&self) -> Result<(), Fault> {
        self.system.validate()?;
        if S::Dimension::LEN.is_some() || Sizes::of(&self.system) == self.sizes {
            return Ok(());
        }
        Err(fault!(InvalidSetting, "the system has changed its size; start a new stepper for it"))
    }

    /// Brings the state in `buffer` up to date.
    #[inline]
    pub fn state(&mut self) -> &mut S::State {
        self.buffer.load(self.x.as_ref())
    }

    /// The work so far.
    pub fn statistics(&self) -> Statistics {
        let Clock { steps, rejections, evaluations, .. } = self.run.timeline.clock;
        let [steps, rejections, evaluations] = [steps, rejections, evaluations].map(|n| n as u64);
        let [direct_steps, implicit_steps] = self.run.direct_steps.map(|n| n as u64);
        let explicit = steps.saturating_sub(implicit_steps);
        let taylor_steps =
            if self.run.is_taylor { explicit.saturating_sub(direct_steps) } else { 0 };
        Statistics {
            steps,
            rejections,
            evaluations,
            taylor_steps,
            explicit_steps: explicit - taylor_steps,
            implicit_steps,
        }
    }
}

/// `None` while the run goes on.
pub(super) type Status = Result<Option<Ending>, Fault>;

#[cfg(feature = "alloc")]
impl<S: System> Integrator<S> {
    /// Deals with what lies inside the last step, if there was one, and then with the current state.
    #[inline]
    fn process(
        &mut self,
        lane: &mut Lane,
        taker: Option<Taker>,
        callbacks: &mut Callbacks<S::State>,
    ) -> Status {
        let mut ending = None;
        let passed_output = self.output.schedule.peek() < self.run.timeline.clock.time;
        if taker.is_some() && (passed_output || self.output.looks_inside_steps(callbacks)) {
            ending = self.look_inside(lane, taker == Some(Taker::Direct), callbacks)?;
        }
        let scheduled = self.output.schedule.take_until(self.run.timeline.clock.time);
        if scheduled || self.output.reports_steps(callbacks) {
            let (t, x) = (self.run.timeline.now(), self.x.as_ref());
            ending = ending.or(self.output.report(
                (t, x, self.buffer.load(x), &self.system),
                scheduled,
                callbacks,
            )?);
        }
        Ok(ending)
    }

    /// The time by which the lane is needed again, and whether steps are reported on the way there.
    #[inline]
    fn next_output(&self, lane: &Lane, callbacks: &Callbacks<S::State>) -> (f64, bool) {
        let reports = self.output.reports_steps(callbacks);
        if self.output.looks_inside_steps(callbacks)
            || reports && (callbacks.sink.is_some() || lane.engine.width() > 1)
        {
            return (f64::NEG_INFINITY, false);
        }
        (self.output.schedule.peek(), reports)
    }

    #[inline]
    fn take_steps(
        &mut self,
        engine: &mut dyn Engine<S>,
        observes: bool,
        callbacks: &mut Callbacks<S::State>,
    ) -> Option<Status> {
        let (StateBuffer { reals, state }, mut status) = (&mut self.buffer, Ok(None));
        let mut see = |t: f64, x: &[S::Real]| {
            crate::FlatState::refill(state, x);
            if const { S::AUXILIARY.len() > 0 } {
                crate::number::read_lane(x, 0, self.point.as_mut());
            }
            let reported =
                self.output.report((t, self.point.as_ref(), state, &self.system), false, callbacks);
            let ends = !matches!(reported, Ok(None));
            if ends {
                status = reported;
            }
            ends
        };
        let mut observer = StepObserver { x: reals.as_mut(), see: &mut see };
        engine.run(&self.system, observes.then_some(&mut observer));
        Some(status).filter(|status| !matches!(status, Ok(None)))
    }
}

/// Without an allocator there is no output.
#[cfg(not(feature = "alloc"))]
impl<S: System> Integrator<S> {
    fn process(&mut self, _: &mut Lane, _: Option<Taker>, _: &mut Callbacks<S::State>) -> Status {
        Ok(None)
    }

    fn next_output(&self, _: &Lane, _: &Callbacks<S::State>) -> (f64, bool) {
        (f64::INFINITY, false)
    }

    fn take_steps(
        &mut self,
        engine: &mut dyn Engine<S>,
        _: bool,
        _: &mut Callbacks<S::State>,
    ) -> Option<Status> {
        engine.run(&self.system, None);
        None
    }
}
