//! One run over a span, from its start to its solution.

use alloc::boxed::Box;

use super::advance::{Integrator, StopReason, Until};
use super::run::Run;
use crate::engine::{Engine, Lane};
use crate::fault::{Fault, require_finite};
use crate::output::{Callbacks, Saving};
use crate::solution::{Ending, Error, Solution};
use crate::system::System;

/// The result of a solve.
pub type Outcome<S> = Result<Solution<S>, Error<S>>;

/// An integrator with its span and its callbacks.
pub struct Solve<'a, S: System> {
    pub integrator: Integrator<S>,
    callbacks: Callbacks<'a, S::State>,
    span: [f64; 2],
    has_begun: bool,
}

impl<'a, S: System> Solve<'a, S> {
    /// A solve over `span`, or the refusal of its settings.
    pub fn new(
        system: S,
        mut run: Run,
        span: [f64; 2],
        saving: &Saving,
        callbacks: Callbacks<'a, S::State>,
    ) -> Result<Box<Self>, Error<S>> {
        let validated = require_finite("the end time", span[1])
            .and_then(|()| require_finite("the length of the span", span[1] - span[0]));
        let schedule = match validated.and_then(|()| saving.schedule(span)) {
            Ok(schedule) => schedule,
            Err(fault) => return Err(Error::unstarted(fault, system, span[0])),
        };
        run.monitor.open_ended = callbacks.can_stop();
        let integrator = Integrator::new(system, run);
        let mut solve = Box::new(Self { integrator, callbacks, span, has_begun: false });
        solve.integrator.output.configure(saving, schedule);
        Ok(solve)
    }

    /// Goes as far as it can in lane `index`. `None` means that it waits for the shared engine.
    #[inline]
    pub fn advance(
        &mut self,
        engine: &mut dyn Engine<S>,
        index: usize,
    ) -> Result<Option<Ending>, Fault> {
        if !core::mem::replace(&mut self.has_begun, true) {
            self.begin(&mut Lane { engine, index })?;
        }
        Ok(match self.integrator.advance(engine, index, &mut self.callbacks, Until::End)? {
            StopReason::Ended(ending) => Some(ending),
            StopReason::Stepped | StopReason::SharesEngine => None,
        })
    }

    fn begin(&mut self, lane: &mut Lane) -> Result<(), Fault> {
        let Self { integrator, callbacks, .. } = self;
        #[cfg(feature = "progress")]
        callbacks.progress.iter_mut().for_each(|progress| progress.span = self.span);
        integrator.begin()?;
        integrator.check_time(self.span[1] - self.span[0])?;
        integrator.set_stop_time(lane, self.span[1])?;
        let timeline = &integrator.run.timeline;
        if !callbacks.can_stop() && callbacks.sink.is_none() {
            integrator.output.expect(timeline.grid.len)?;
        }
        integrator.note_targets();
        integrator.arm(&callbacks.events)
    }

    /// The solution, or the error that carries it.
    #[expect(clippy::boxed_local, reason = "taking it out of its box would copy kilobytes")]
    pub fn finish(mut self: Box<Self>, result: Result<Ending, Fault>) -> Outcome<S> {
        let Self { integrator, callbacks, .. } = &mut *self;
        let (end_time, end_state) = (integrator.run.timeline.now(), integrator.state().clone());
        let end = (end_time, integrator.x.as_ref(), &end_state, &integrator.system as _);
        let closed = integrator.output.finish(end, callbacks);
        let result = result.and_then(|ending| closed.map(|()| ending));
        let Integrator { system, storage, run, output, .. } = integrator;
        for (index, (_, rows)) in system.layout().quantity_ranges().enumerate() {
            let time = storage.let_go_at(rows, run.timeline.direction);
            output.track.let_go.extend(time.map(|t| (index, t)));
        }
        let solution = Solution {
            statistics: integrator.statistics(),
            end_auxiliary: integrator.x.as_ref()[integrator.system.layout().declared()..].into(),
            dense: integrator.output.dense.then_some(integrator.interpolant.shape),
            system: self.integrator.system,
            track: self.integrator.output.track,
            start_time: self.span[0],
            end_time,
            end_state,
            ending: *result.as_ref().unwrap_or(&Ending::Failed),
        };
        match result {
            Ok(_) => Ok(solution),
            Err(fault) => Err(Error::new(fault.at(end_time), solution)),
        }
    }
}
