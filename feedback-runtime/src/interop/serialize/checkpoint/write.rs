//! Turns a stepper into its stored form.

use serde::ser::Error;
use serde::{Serialize, Serializer};

use super::super::format::{Layout, Parameter};
use super::super::write::events;
use super::format::{ARITHMETICS, Lists, Run, Stored, VERSION, endings, feedbacks, place};
use super::method::{StoredMethod, save_stepping};
use super::probe;
use crate::engine::ScalarEngine;
use crate::integrator::Integrator;
use crate::settings::Feedback;
use crate::solution::Ending;
use crate::stepper::Stepper;
use crate::system::{System, flat_start};

/// Writes a checkpoint: the system, the method and all that the run remembers, in a format that has
/// a version and that every later release reads. The closures of events are left out.
impl<S: System + Serialize, M: StoredMethod<S>, E> Serialize for Stepper<S, M, E> {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        if self.unsound {
            return Err(Error::custom(
                "the stepper's last change of parameters was refused; mend that before storing it",
            ));
        }
        let Integrator { system, output, sizes, .. } = &self.integrator;
        let mut lists = lists(&self.integrator, self.ending);
        let own = match &self.engine {
            ScalarEngine::Portable(engine) => {
                lists.save("engine", engine);
                M::own(&engine.scheme)
            }
            ScalarEngine::Fused(engine) => {
                lists.save("engine", engine);
                M::own(&engine.scheme)
            }
        };
        let events = events::<S>(&output.track.events, sizes);
        let run = Run { parameters: Parameter::all(system), lists, events };
        let (method, layout, sum) = (M::NAME.into(), Layout::of(system), run.checksum());
        Stored { format: VERSION, method, system, layout, run, sum, own }.serialize(serializer)
    }
}

/// All but the engine's.
fn lists<S: System>(integrator: &Integrator<S>, ending: Option<Ending>) -> Lists {
    let Integrator { system, run, x, storage, sizes, output, detector, switches, .. } = integrator;
    let (mut lists, settings, feedback) =
        (Lists::default(), run.monitor.settings, run.monitor.feedback());
    let tolerance = if let Feedback::Projection(tolerance) = feedback { tolerance } else { 0.0 };
    let index = if let Some(Ending::Event(index)) = ending { index } else { 0 };
    lists.save("start", flat_start(system, sizes).as_ref());
    lists.save("state", x.as_ref());
    lists.save("targets", storage.evaluator.targets());
    lists.save("ending", &[place(&endings(index), &ending), index as f64][..]);
    lists.save("feedback", &[place(&feedbacks(tolerance), &feedback), tolerance][..]);
    lists.save("arithmetic", &place(&ARITHMETICS, &settings.arithmetic));
    lists.save("unchecked", &settings.unchecked);
    save_stepping(&mut lists, &run.timeline.stepping, system.layout());
    probe::save(&mut lists, system, run.timeline.now(), x.as_ref());
    lists.save("run", run);
    lists.save("switches", switches);
    lists.save("checks", storage);
    lists.save("output", output);
    lists.save("events", detector);
    lists
}
