//! Turns a solution into its stored form.

use alloc::vec::Vec;

use serde::{Serialize, Serializer};

use super::format::{self, Dense, Layout, Parameter, Point, Run};
use super::notes::{LetGo, Notes, Stored, VERSION, checksum};
use super::number::Number;
use super::table::{List, Table};
use crate::feedback::Correction;
use crate::number::copy;
use crate::solution::{EventRecord, Shape, Solution, Statistics};
use crate::system::{Sizes, System, flat_start, flatten};

/// Writes the system, the points, events, targets and dense output, the ending, the statistics and
/// what was let go, in a format that has a version and that every later release reads.
impl<S: System + Serialize> Serialize for Solution<S> {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        let (system, run, notes) = (&self.system, run(self), Some(notes(self)));
        let (layout, sum) = (Layout::of(system), checksum(&run, notes.as_ref()));
        Stored { format: VERSION, system, layout, run, notes, sum }.serialize(serializer)
    }
}

fn notes<S: System>(solution: &Solution<S>) -> Notes {
    let Statistics { taylor_steps, explicit_steps, implicit_steps, .. } = solution.statistics;
    let let_go = solution.track.let_go.iter();
    let let_go = let_go.map(|&(quantity, time)| LetGo { quantity, time: Number(time) }).collect();
    Notes { taylor_steps, explicit_steps, implicit_steps, let_go }
}

fn run<S: System>(solution: &Solution<S>) -> Run {
    let Solution { system, track, dense, .. } = solution;
    let sizes = Sizes::of(system);
    let point = |time: f64, x: &[f64]| Point { time: Number(time), state: List(x.into()) };
    let mut end = flatten::<S>(&solution.end_state, &sizes);
    copy(&solution.end_auxiliary, &mut end.as_mut()[system.layout().declared()..]);
    let Statistics { steps, rejections, evaluations, .. } = solution.statistics;
    let mut states = Table::default();
    solution.points(&mut |_, x| states.push(x));
    let targets = track.epochs.iter().map(|epoch| format::Targets {
        point: epoch.point,
        step: dense.map_or(0, |shape| epoch.segment / shape.record_len()),
        values: List(epoch.targets.clone()),
    });
    Run {
        parameters: Parameter::all(system),
        start: point(solution.start_time, flat_start(system, &sizes).as_ref()),
        end: point(solution.end_time, end.as_ref()),
        ending: solution.ending,
        statistics: format::Statistics { steps, rejections, evaluations },
        times: List(track.times.clone()),
        states,
        events: events::<S>(&track.events, &sizes),
        targets: targets.collect(),
        dense: dense.map(|shape| split(shape, &track.segments)),
    }
}

pub fn events<S: System>(records: &[EventRecord<S::State>], sizes: &Sizes) -> Vec<format::Event> {
    let events = records.iter().map(|record| format::Event {
        index: record.index,
        time: Number(record.time),
        state: List(flatten::<S>(&record.state, sizes).as_ref().into()),
    });
    events.collect()
}

/// The records of the steps, as one table for each of their parts.
fn split(shape: Shape, segments: &[f64]) -> Dense {
    let mut tables: [Table; 5] = Default::default();
    for mut record in segments.chunks_exact(shape.record_len()) {
        for (table, len) in tables.iter_mut().zip(shape.parts()) {
            table.push(record.split_off(..len).unwrap_or_default());
        }
    }
    let [spans, weights, noise, shifts, coefficients] = tables;
    let correction = match shape.correction {
        // A pull is in proportion to the step, and an interpolated point takes none.
        Correction::None | Correction::Pull => format::Correction::None,
        Correction::GaussNewton => format::Correction::GaussNewton,
        Correction::Projection(tolerance) => format::Correction::Projection(Number(tolerance)),
    };
    Dense { correction, spans, weights, noise, shifts, coefficients }
}
