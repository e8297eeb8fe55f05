//! Checks the stored form of a stepper, and turns it back into one.

use serde::de::Error;
use serde::{Deserialize, Deserializer};

use super::super::format::Layout;
use super::super::read::{check_layout, check_sum, check_system};
use super::format::{ARITHMETICS, Lists, Stored, damaged, endings, feedbacks, variant};
use super::method::StoredMethod;
use super::probe;
use crate::engine::{Lane, ScalarEngine, Slot};
use crate::fault::{Fault, fault};
use crate::integrator::{Integrator, Run};
use crate::monitor::{check_constants, check_state};
use crate::persist::Reader;
use crate::settings::Settings;
use crate::step::{Clock, Timeline};
use crate::stepper::{Stepper, StepperEvents};
use crate::system::System;

/// Reads a checkpoint, and refuses one that is damaged or has another system or method. With
/// serde_json, turn on its `float_roundtrip` feature. Give the stepper its events again with
/// `set_events`.
impl<'de, S: System + Deserialize<'de>, M: StoredMethod<S>> Deserialize<'de>
    for Stepper<S, M, StepperEvents<'_, S::State>>
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = Stored::<S, M::Own>::deserialize(deserializer)?;
        let Stored { system, layout, run, sum, .. } = &stored;
        let start = run.lists.get("start").unwrap_or_default();
        check_layout("checkpoint", layout, &Layout::of(system))
            .and_then(|()| check_sum("checkpoint", *sum, run.checksum()))
            .and_then(|()| check_system("checkpoint", system, start, &run.parameters))
            .map_err(Error::custom)?;
        restore(stored).map_err(Error::custom)
    }
}

fn restore<'a, S: System, M: StoredMethod<S>>(
    Stored { method, system, run: stored, own, .. }: Stored<S, M::Own>,
) -> Result<Stepper<S, M, StepperEvents<'a, S::State>>, Fault> {
    if method != M::NAME {
        let name = M::NAME;
        return Err(fault!(
            InvalidSetting,
            "the checkpoint has the method `{method}`, not `{name}`; read it as a `Stepper<_, {method}>`"
        ));
    }
    let (lists, settings) = (&stored.lists, settings(&stored.lists)?);
    let method = M::restore(lists, system.layout(), &own)?;
    let (setup, mut run) = Run::plan(&system, &method, settings, 0.0)?;
    lists.load("run", &mut run)?;
    check_timeline(&run.timeline)?;
    probe::check(lists, &system, run.timeline.now())?;

    let mut engine =
        ScalarEngine::new(&method, &setup, &run.timeline.stepping, settings.arithmetic);
    let mut integrator = Integrator::new(system, run);
    restore_integrator(&mut integrator, &mut Lane { engine: engine.get(), index: 0 }, lists)?;
    match &mut engine {
        ScalarEngine::Portable(engine) => {
            M::resume(&mut engine.scheme, own);
            lists.load("engine", engine)?;
        }
        ScalarEngine::Fused(engine) => {
            M::resume(&mut engine.scheme, own);
            lists.load("engine", engine)?;
        }
    }
    for event in &stored.events {
        if event.state.0.len() != integrator.sizes.dimension {
            return Err(damaged("the state of an event has the wrong length"));
        }
        let state = integrator.buffer.load(&event.state.0);
        integrator.output.event(event.time.0, state, event.index)?;
    }
    integrator.state();
    let (mut stepper, [ending, index]) =
        (Stepper::new(integrator, engine), lists.numbers("ending")?);
    stepper.ending = variant("ending", &endings(index as usize), ending)?;
    Ok(stepper)
}

fn settings(lists: &Lists) -> Result<Settings, Fault> {
    let ([feedback, tolerance], [arithmetic]) =
        (lists.numbers("feedback")?, lists.numbers("arithmetic")?);
    Ok(Settings {
        feedback: Some(variant("feedback", &feedbacks(tolerance), feedback)?),
        arithmetic: variant("arithmetic", &ARITHMETICS, arithmetic)?,
        unchecked: lists.numbers("unchecked")? != [0.0],
        ..Settings::default()
    })
}

/// Refuses times and counts that no run can have, and from which none would end.
fn check_timeline(Timeline { clock, direction, grid, .. }: &Timeline) -> Result<(), Fault> {
    let Clock { time, steps, rejections, evaluations, .. } = *clock;
    let is_count = |count: &f64| *count == *count as u64 as f64 && count + 1.0 != *count;
    let counts = [steps, rejections, evaluations, grid.first, steps - grid.first];
    if direction.abs() == 1.0 && (time - grid.origin).is_finite() && counts.iter().all(is_count) {
        return Ok(());
    }
    Err(damaged("its time, direction or count of steps is impossible"))
}

fn restore_integrator<S: System>(
    integrator: &mut Integrator<S>,
    lane: &mut Lane,
    lists: &Lists,
) -> Result<(), Fault> {
    let count = (0..).take_while(|i| lists.get(format_args!("events.{i}.armed")).is_some()).count();
    integrator.watch(count);
    lists.load("events", &mut integrator.detector)?;
    lists.load("state", integrator.x.as_mut())?;
    lists.load("switches", &mut integrator.switches)?;
    lists.load("checks", &mut integrator.storage)?;
    lists.load("output", &mut integrator.output)?;
    let targets = lists.list(format_args!("targets"), integrator.sizes.components)?;
    integrator.with(|Run { timeline, monitor, .. }, work, x, _| {
        check_constants(&mut work.linear, timeline.direction, monitor.feedback())?;
        check_state(work.linear.layout, x)?;
        for (row, &target) in targets.iter().enumerate() {
            work.linear.system.set_target(row, target);
        }
        lane.engine.restart(lane.index, timeline.direction);
        lane.write(Slot::End, x);
        lane.write(Slot::Constants, work.linear.system.constants());
        Ok(())
    })?;
    integrator.load_modes(lane, false);
    Ok(())
}
