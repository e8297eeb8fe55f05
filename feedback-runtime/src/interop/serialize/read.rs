//! Checks the stored form of a solution, and turns it back into one.

use alloc::{format, string::String, vec::Vec};

use serde::de::Error;
use serde::{Deserialize, Deserializer};

use super::format::{self, Dense, Entry, Layout, Parameter, Run, bits};
use super::notes::{self, LetGo, Notes, Stored, checksum};
use crate::feedback::Correction;
use crate::solution::{Ending, Epoch, EventRecord, Shape, Solution, Statistics, Track};
use crate::system::{Sizes, StateBuffer, System, flat_start};

/// Refuses data that is damaged, that belongs to another system, or whose floats were not read
/// exactly. With serde_json, turn on its `float_roundtrip` feature.
impl<'de, S: System + Deserialize<'de>> Deserialize<'de> for Solution<S> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        restore(notes::read(deserializer)?).map_err(Error::custom)
    }
}

fn restore<S: System>(
    Stored { system, layout, run, notes, sum, .. }: Stored<S>,
) -> Result<Solution<S>, String> {
    let sizes = Sizes::of(&system);
    check_layout("solution", &layout, &Layout::of(&system))?;
    let shape = run.dense.as_ref().map(|dense| shape(dense, sizes));
    let let_go = notes.as_ref().map_or(&[][..], |notes| &notes.let_go);
    check_structure(&run, sizes, shape)
        .and_then(|()| check_let_go(let_go, &run, layout.quantities.len()))
        .map_err(|problem| format!("the stored solution is damaged: {problem}"))?;
    check_sum("solution", sum, checksum(&run, notes.as_ref()))?;
    check_system("solution", &system, &run.start.state.0, &run.parameters)?;

    let format::Statistics { steps, rejections, evaluations } = run.statistics;
    let Notes { taylor_steps, explicit_steps, implicit_steps, let_go } = notes.unwrap_or_default();
    let mut buffer = StateBuffer::new(&system, &sizes);
    let mut state = |x: &[f64]| buffer.load(x).clone();
    let record_len = shape.map_or(0, |shape| shape.record_len());
    let epochs = run.targets.into_iter().map(|targets| Epoch {
        point: targets.point,
        segment: targets.step * record_len,
        targets: targets.values.0,
    });
    let events = run.events.iter().map(|event| EventRecord {
        time: event.time.0,
        state: state(&event.state.0),
        index: event.index,
    });
    let declared = system.layout().declared();
    let track = Track {
        auxiliary: run.states.iter().flat_map(|x| &x[declared..]).copied().collect(),
        events: events.collect(),
        times: run.times.0,
        states: run.states.iter().map(&mut state).collect(),
        epochs: epochs.collect(),
        segments: run.dense.as_ref().map(join).unwrap_or_default(),
        let_go: let_go.iter().map(|one| (one.quantity, one.time.0)).collect(),
    };
    Ok(Solution {
        system,
        track,
        dense: shape,
        start_time: run.start.time.0,
        end_time: run.end.time.0,
        end_state: state(&run.end.state.0),
        end_auxiliary: run.end.state.0[declared..].into(),
        ending: run.ending,
        statistics: Statistics {
            steps,
            rejections,
            evaluations,
            taylor_steps,
            explicit_steps,
            implicit_steps,
        },
    })
}

fn shape(dense: &Dense, sizes: Sizes) -> Shape {
    let powers = dense.coefficients.width().checked_div(sizes.dimension).unwrap_or(0);
    let correction = match dense.correction {
        format::Correction::None => Correction::None,
        format::Correction::GaussNewton => Correction::GaussNewton,
        format::Correction::Projection(tolerance) => Correction::Projection(tolerance.0),
    };
    Shape { sizes, degree: powers.saturating_sub(1), correction }
}

/// One record of a step after another.
fn join(dense: &Dense) -> Vec<f64> {
    let rows = (0..dense.spans.rows).flat_map(|step| dense.tables().map(|table| table.row(step)));
    rows.flatten().copied().collect()
}

pub fn check_sum(kind: &str, stored: u32, own: u32) -> Result<(), String> {
    if stored == own {
        return Ok(());
    }
    Err(format!(
        "the numbers of the stored {kind} do not match its checksum: it is damaged, or its floats were \
         not read exactly; with serde_json, turn on the `float_roundtrip` feature"
    ))
}

pub fn check_layout(kind: &str, stored: &Layout, own: &Layout) -> Result<(), String> {
    let list = |entries: &[Entry]| {
        let entries = entries.iter().map(|Entry { name, shape }| format!("{name} {shape:?}"));
        entries.collect::<Vec<_>>().join(", ")
    };
    let aspects = |Layout { name, precision, fields, quantities }: &Layout| {
        [name.clone(), precision.clone(), list(fields), list(quantities)]
    };
    let names = ["name", "precision", "state fields", "quantities"];
    let mut pairs = aspects(stored).into_iter().zip(aspects(own)).zip(names);
    let Some(((found, expected), what)) = pairs.find(|((a, b), _)| a != b) else { return Ok(()) };
    Err(format!(
        "the stored {kind} belongs to another system: it has the {what} `{found}`, not `{expected}`"
    ))
}

/// Refuses a system that was not stored exactly. Releases may differ in which parameters they list.
pub fn check_system<S: System>(
    kind: &str,
    system: &S,
    start: &[f64],
    stored: &[Parameter],
) -> Result<(), String> {
    let (sizes, parameters) = (Sizes::of(system), Parameter::all(system));
    let own_start = flat_start(system, &sizes);
    let same = |a: &[f64], b: &[f64]| a.iter().copied().map(bits).eq(b.iter().copied().map(bits));
    let changed = |stored: &&Parameter| {
        let mut namesakes = parameters.iter().filter(|own| own.name == stored.name).peekable();
        namesakes.peek().is_some() && !namesakes.any(|own| same(&own.values.0, &stored.values.0))
    };
    let what = match stored.iter().find(changed) {
        Some(parameter) => format!("value of `{}`", parameter.name),
        None if !same(start, own_start.as_ref()) => "starting state".into(),
        None => return Ok(()),
    };
    Err(format!(
        "the {kind} was computed with another {what} than its system now has; the system must be \
         stored whole and exactly"
    ))
}

/// Everything that the methods of `Solution` rely on.
fn check_structure(run: &Run, sizes: Sizes, shape: Option<Shape>) -> Result<(), String> {
    let (n, points) = (sizes.dimension, run.times.0.len());
    count("rows in `states`", run.states.rows, points)?;
    let states = [&run.start.state, &run.end.state]
        .into_iter()
        .chain(run.events.iter().map(|event| &event.state));
    for state in states.map(|state| &state.0[..]).chain(run.states.iter().take(1)) {
        count("numbers in a state", state.len(), n)?;
    }
    let span = [run.start.time.0, run.end.time.0];
    let was_refused = run.ending == Ending::Failed && points == 0;
    if !(span[1] - span[0]).is_finite() && !was_refused {
        return Err("the times of `start` and `end` are not finite".into());
    }
    check_order("times", span, run.times.0.iter().copied())?;
    check_order("events", span, run.events.iter().map(|event| event.time.0))?;

    let mut steps = 0;
    if let Some((dense, shape)) = run.dense.as_ref().zip(shape) {
        steps = dense.spans.rows;
        for (table, width) in dense.tables().into_iter().zip(shape.parts()) {
            count("rows in a table of `dense`", table.rows, steps)?;
            if steps > 0 {
                count("numbers in a row of `dense`", table.width(), width)?;
            }
        }
        check_order("spans", span, dense.spans.iter().map(|step| step[0]))?;
        // A step that an event has cut short reaches beyond the next one's start, or the end.
        let direction = direction(span);
        let length = |step: &[f64]| (step[1] - step[0]) * direction;
        if !dense.spans.iter().all(|step| (0.0..f64::INFINITY).contains(&length(step))) {
            return Err("the steps in `spans` do not follow the direction of the run".into());
        }
    }

    for targets in &run.targets {
        count("values in an item of `targets`", targets.values.0.len(), sizes.components)?;
    }
    let marks =
        || run.targets.iter().map(|targets| (targets.point, targets.step)).chain([(points, steps)]);
    if marks().next() != Some((0, 0)) || !marks().is_sorted_by(|a, b| a.0 <= b.0 && a.1 <= b.1) {
        return Err("`targets` does not cover the points and steps in order".into());
    }
    Ok(())
}

fn check_let_go(let_go: &[LetGo], run: &Run, quantities: usize) -> Result<(), String> {
    let places = let_go.iter().map(|one| one.quantity).chain([quantities]);
    if !places.is_sorted_by(|a, b| a < b) {
        return Err("`let_go` does not name quantities of the system in order".into());
    }
    let span = [run.start.time.0, run.end.time.0];
    let_go.iter().try_for_each(|one| check_order("let_go", span, [one.time.0].into_iter()))
}

fn count(what: &str, found: usize, expected: usize) -> Result<(), String> {
    if found == expected {
        Ok(())
    } else {
        Err(format!("there are {found} {what}, not {expected}"))
    }
}

fn direction([start, end]: [f64; 2]) -> f64 {
    if end < start { -1.0 } else { 1.0 }
}

fn check_order(
    what: &str,
    span: [f64; 2],
    times: impl Iterator<Item = f64> + Clone,
) -> Result<(), String> {
    let direction = direction(span);
    let (within, times) = (span[0] * direction..=span[1] * direction, times.map(|t| t * direction));
    if times.clone().is_sorted() && times.clone().all(|t| within.contains(&t)) {
        return Ok(());
    }
    Err(format!("the times in `{what}` are not finite and in order from the start to the end"))
}
