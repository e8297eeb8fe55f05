//! The result of a solve, and where its points are kept.

use alloc::{vec, vec::Vec};

use nalgebra::DMatrix;

use super::{Ending, EventRecord, Shape, Statistics};
use crate::fault::Fault;
use crate::feedback::{Evaluate, Evaluator};
use crate::number::norm;
use crate::system::{Outputs, Sizes, StateBuffer, System, flatten};

/// A stretch of the run with the same targets.
#[derive(Clone, Debug)]
pub struct Epoch {
    /// Its first saved point.
    pub point: usize,
    /// Where its first step begins in `Track::segments`.
    pub segment: usize,
    pub targets: Vec<f64>,
}

/// What a run has saved.
#[derive(Clone, Debug)]
pub struct Track<X> {
    pub times: Vec<f64>,
    pub states: Vec<X>,
    /// The auxiliary numbers of one state after another.
    pub auxiliary: Vec<f64>,
    pub events: Vec<EventRecord<X>>,
    pub epochs: Vec<Epoch>,
    /// One record of `Shape` after another.
    pub segments: Vec<f64>,
    /// The quantities that feedback has let go, by their places in order, and when it first did.
    pub let_go: Vec<(usize, f64)>,
}

impl<X> Default for Track<X> {
    fn default() -> Self {
        let (times, states, auxiliary, events, epochs, segments, let_go) = Default::default();
        Self { times, states, auxiliary, events, epochs, segments, let_go }
    }
}

/// Where points go if they are not kept.
pub trait Sink {
    /// Takes a point.
    fn point(&mut self, t: f64, x: &[f64], system: &dyn Outputs) -> Result<(), Fault>;
    /// Takes the end of the run.
    fn finish(&mut self) -> Result<(), Fault>;
}

/// The saved points of a run, its end, and its events. Printing it gives a short summary.
#[derive(Clone)]
pub struct Solution<S: System> {
    pub(crate) system: S,
    pub(crate) track: Track<S::State>,
    /// How to read the segments, if they were kept.
    pub(crate) dense: Option<Shape>,
    pub(crate) start_time: f64,
    pub(crate) end_time: f64,
    pub(crate) end_state: S::State,
    pub(crate) end_auxiliary: Vec<f64>,
    pub(crate) ending: Ending,
    pub(crate) statistics: Statistics,
}

impl<S: System> Solution<S> {
    /// The saved times, in the order of the run.
    pub fn times(&self) -> &[f64] {
        &self.track.times
    }

    /// The state at each saved time.
    pub fn states(&self) -> &[S::State] {
        &self.track.states
    }

    /// The time at which the run ended, whatever was saved.
    pub fn end_time(&self) -> f64 {
        self.end_time
    }

    /// The state in which the run ended, whatever was saved.
    pub fn end_state(&self) -> &S::State {
        &self.end_state
    }

    /// Why the run ended.
    pub fn ending(&self) -> Ending {
        self.ending
    }

    /// The events that fired, in the order met.
    pub fn events(&self) -> &[EventRecord<S::State>] {
        &self.track.events
    }

    /// The work that the run did.
    pub fn statistics(&self) -> Statistics {
        self.statistics
    }

    /// The system that was solved, with its parameters and its starting state.
    pub fn system(&self) -> &S {
        &self.system
    }

    /// The largest [`drift`](Self::drift) of the named quantity over the saved points.
    ///
    /// `None` if there is no quantity of that name, or no saved point.
    pub fn max_drift(&self, name: &str) -> Option<f64> {
        self.drift(name)?.into_iter().reduce(|a, b| if a >= b || a.is_nan() { a } else { b })
    }

    /// ‖f − f₀‖ of the named quantity at each saved point. For a tracked one, f₀ is its moving target.
    ///
    /// `None` if there is no quantity of that name.
    pub fn drift(&self, name: &str) -> Option<Vec<f64>> {
        let (_, rows) = self.system.layout().quantity_ranges().find(|(one, _)| one.name == name)?;
        let mut drift = Vec::with_capacity(self.times().len());
        self.residuals(&mut |residual| drift.push(norm(&residual[rows.clone()])));
        Some(drift)
    }

    /// The time at which feedback first let go of the named integral or constraint, because it had
    /// lost its meaning: in rounding, overflow or underflow, below the absolute tolerance, or outside
    /// its domain. The run went on without it, until any change of state.
    ///
    /// `None` if that never happened, or there is no quantity of that name.
    pub fn let_go_at(&self, name: &str) -> Option<f64> {
        let index = self.system.layout().quantities.iter().position(|one| one.name == name)?;
        self.track.let_go.iter().find(|(quantity, _)| *quantity == index).map(|&(_, t)| t)
    }

    /// The derivative of the end state by a field that `#[sensitivities]` names: a row for each number of
    /// the [flat state](crate::FlatState), and a column for each number of that field. The end time counts as
    /// fixed, also where an event has stopped the run.
    ///
    /// `None` if the declaration does not name that field.
    pub fn sensitivity(&self, name: &str) -> Option<DMatrix<f64>> {
        self.system.layout().sensitivity(name, &self.end_auxiliary)
    }

    /// The same at each saved point.
    pub fn sensitivities(&self, name: &str) -> Option<Vec<DMatrix<f64>>> {
        let layout = self.system.layout();
        layout.variables().find(|(own, _)| *own == name)?;
        let points = self.track.auxiliary.chunks_exact(layout.auxiliary.len());
        points.map(|auxiliary| layout.sensitivity(name, auxiliary)).collect()
    }

    /// The state at any time that the run passed; after the change, where an event made one.
    ///
    /// `None` outside that span, or unless the solver was told to keep [`dense`](crate::Solver::dense)
    /// output.
    pub fn at(&self, t: f64) -> Option<S::State> {
        let shape = self.dense?;
        if t == self.end_time {
            return Some(self.end_state.clone());
        }
        let direction = (self.end_time - self.start_time).signum();
        if !(self.start_time * direction..self.end_time * direction).contains(&(t * direction)) {
            return None;
        }
        let (len, segments) = (shape.record_len(), &self.track.segments);
        let (mut low, mut high) = (0, segments.len() / len);
        while high - low > 1 {
            let middle = low.midpoint(high);
            if segments[middle * len] * direction <= t * direction {
                low = middle
            } else {
                high = middle
            }
        }
        let record = segments
            .get(low * len..(low + 1) * len)
            .filter(|record| t * direction <= record[1] * direction)?;
        let epoch =
            self.track.epochs.partition_point(|epoch| epoch.segment <= low * len).checked_sub(1)?;

        let mut evaluator = Evaluator::new(&self.system, &shape.sizes);
        let system = &mut (&self.system, &mut evaluator);
        system.reload(direction);
        for (row, &target) in self.track.epochs[epoch].targets.iter().enumerate() {
            system.set_target(row, target);
        }
        let mut x = shape.sizes.vector::<S, _>(0.0);
        shape.sample(record, system, t, x.as_mut());
        Some(StateBuffer::new(&self.system, &shape.sizes).load(x.as_ref()).clone())
    }

    /// Calls `visit` with each saved time and its flat state.
    pub(crate) fn points(&self, visit: &mut dyn FnMut(f64, &[f64])) {
        let sizes = Sizes::of(&self.system);
        let (declared, len) = (self.system.layout().declared(), S::AUXILIARY.len());
        for (index, (&t, state)) in self.times().iter().zip(self.states()).enumerate() {
            let mut x = flatten::<S>(state, &sizes);
            x.as_mut()[declared..].copy_from_slice(&self.track.auxiliary[index * len..][..len]);
            visit(t, x.as_ref());
        }
    }

    /// Calls `visit` with f − f₀ at each saved point.
    pub(crate) fn residuals(&self, visit: &mut dyn FnMut(&[f64])) {
        if self.times().is_empty() {
            return;
        }
        let sizes = Sizes::of(&self.system);
        let mut evaluator = Evaluator::new(&self.system, &sizes);
        let system = &mut (&self.system, &mut evaluator);
        system.reload(1.0);
        let mut epochs = self.track.epochs.iter().peekable();
        let (mut index, mut residual) = (0, vec![0.0; sizes.components]);
        self.points(&mut |t, x| {
            while let Some(epoch) = epochs.next_if(|epoch| epoch.point <= index) {
                epoch
                    .targets
                    .iter()
                    .enumerate()
                    .for_each(|(row, &target)| system.set_target(row, target));
            }
            system.values(t, x, &mut residual);
            for (residual, target) in residual.iter_mut().zip(system.targets()) {
                *residual -= target;
            }
            visit(&residual);
            index += 1;
        });
    }
}
