//! Turns a solution into its stored form.

use alloc::vec;

use serde::{Serialize, Serializer};

use super::format::{self, Correction, Dense, Layout, Parameter, Point, Run, Stored, VERSION};
use super::number::Number;
use super::table::{List, Table};
use crate::driver::{Current, Shape, Statistics};
use crate::law::Settle;
use crate::model::{FlatState, Sizes, System};
use crate::number::Real;
use crate::solution::{Ending, Solution};

/// Writes the system, the points, events, targets and dense output, the ending and the statistics,
/// in a format that has a version and that every later release reads.
impl<S: System + Serialize> Serialize for Solution<S> {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        let (system, run) = (&self.system, run(self));
        Stored { format: VERSION, system, layout: Layout::of(system), sum: run.checksum(), run }
            .serialize(serializer)
    }
}

fn run<S: System>(solution: &Solution<S>) -> Run {
    let Solution { system, track, dense, start_time, end_time, end_state, ending, statistics } =
        solution;
    let (sizes, Statistics { steps, rejections, evaluations }) = (Sizes::of(system), *statistics);
    let flat = |state: &S::State| {
        let mut reals = vec![S::Real::of(0.0); sizes.dimension];
        state.pack(&mut reals);
        List(reals.into_iter().map(Into::into).collect())
    };
    let point = |time: f64, state| Point { time: Number(time), state: flat(state) };
    let mut states = Table::default();
    solution.points(&mut |_, x| states.push(x));
    let shape = dense.map(|(degree, settle)| Shape { sizes, degree, settle });
    let events = track.events.iter().map(|event| format::Event {
        index: event.index,
        time: Number(event.time),
        state: flat(&event.state),
    });
    let targets = track.epochs.iter().map(|epoch| format::Targets {
        point: epoch.point,
        step: shape.map_or(0, |shape| epoch.segment / shape.record_len()),
        values: List(epoch.targets.clone()),
    });
    let start = Current::new(system, &sizes);
    Run {
        parameters: Parameter::all(system),
        start: point(*start_time, start.state()),
        end: point(*end_time, end_state),
        ending: match *ending {
            Ending::Reached => format::Ending::Reached,
            Ending::Event(index) => format::Ending::Event(index),
            Ending::Observer => format::Ending::Observer,
            Ending::Failed => format::Ending::Failed,
        },
        statistics: format::Statistics { steps, rejections, evaluations },
        times: List(track.times.clone()),
        states,
        events: events.collect(),
        targets: targets.collect(),
        dense: shape.map(|shape| split(shape, &track.segments)),
    }
}

/// The records of the steps, as one table for each of their parts.
fn split(shape: Shape, segments: &[f64]) -> Dense {
    let mut start = 0;
    let [spans, weights, noise, shifts, coefficients] = shape.parts().map(|len| {
        start += len;
        Table::of(
            segments.chunks_exact(shape.record_len()).map(|record| &record[start - len..start]),
        )
    });
    let correction = match shape.settle {
        // A pull is in proportion to the step, and an interpolated point takes none.
        Settle::Nothing | Settle::Pull => Correction::None,
        Settle::Once => Correction::GaussNewton,
        Settle::Until(tolerance) => Correction::Projection(Number(tolerance)),
    };
    Dense { correction, spans, weights, noise, shifts, coefficients }
}
