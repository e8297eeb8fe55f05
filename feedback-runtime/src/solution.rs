//! The result of a solve.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use crate::check::{Evaluator, Probe};
use crate::driver::{Current, Shape, Statistics};
use crate::engine::read_lane;
use crate::event::EventRecord;
use crate::law::Settle;
use crate::model::{FlatState, Sizes, System};
use crate::number::{Function2, Real, Scalar};

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// It reached the end of its span.
    Reached,
    /// The event with this index stopped it.
    Event(usize),
    /// An observer stopped it.
    Observer,
    /// It failed: this is the solution that an error carries.
    Failed,
}

/// A stretch of the run with the same targets.
#[derive(Clone, Debug)]
pub(crate) struct Epoch {
    /// Its first saved point.
    pub point: usize,
    /// Where its first step begins in `Track::segments`.
    pub segment: usize,
    pub targets: Vec<f64>,
}

/// What a run has saved.
#[derive(Clone, Debug)]
pub(crate) struct Track<X> {
    pub times: Vec<f64>,
    pub states: Vec<X>,
    pub events: Vec<EventRecord<X>>,
    pub epochs: Vec<Epoch>,
    /// One record of `Shape` after another.
    pub segments: Vec<f64>,
}

impl<X> Default for Track<X> {
    fn default() -> Self {
        Self {
            times: Vec::new(),
            states: Vec::new(),
            events: Vec::new(),
            epochs: Vec::new(),
            segments: Vec::new(),
        }
    }
}

/// The saved points of a run, its end, and its events. Printing it gives a short summary.
#[derive(Clone)]
pub struct Solution<S: System> {
    pub(crate) system: S,
    pub(crate) track: Track<S::State>,
    /// The degree of the segments and what is done to their values, if they were kept.
    pub(crate) dense: Option<(usize, Settle)>,
    pub(crate) start_time: f64,
    pub(crate) end_time: f64,
    pub(crate) end_state: S::State,
    pub(crate) ending: Ending,
    pub(crate) statistics: Statistics,
}

impl<S: System> Solution<S> {
    /// The solution of a run whose settings were refused.
    pub(crate) fn unstarted(system: S, t: f64) -> Self {
        Self {
            end_state: Current::new(&system, &Sizes::of(&system)).state().clone(),
            system,
            track: Track::default(),
            dense: None,
            start_time: t,
            end_time: t,
            ending: Ending::Failed,
            statistics: Statistics::default(),
        }
    }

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

    /// The largest ‖f − f₀‖ of the named integral or constraint over the saved points.
    ///
    /// `None` if there is no quantity of that name, or no saved point.
    pub fn max_drift(&self, name: &str) -> Option<f64> {
        let (rows, mut largest) = (self.rows(name)?, None);
        self.residuals(&mut |residual| {
            let drift = norm(&residual[rows.clone()]);
            largest = Some(
                largest
                    .filter(|&largest: &f64| largest >= drift || largest.is_nan())
                    .unwrap_or(drift),
            );
        });
        largest
    }

    /// ‖f − f₀‖ of the named integral or constraint at each saved point.
    ///
    /// `None` if there is no quantity of that name.
    pub fn drift(&self, name: &str) -> Option<Vec<f64>> {
        let (rows, mut drift) = (self.rows(name)?, Vec::with_capacity(self.times().len()));
        self.residuals(&mut |residual| drift.push(norm(&residual[rows.clone()])));
        Some(drift)
    }

    /// The state at any time that the run passed; after the change, where an event made one.
    ///
    /// `None` outside that span, or unless the solver was told to keep [`dense`](crate::Solver::dense)
    /// output.
    pub fn at(&self, t: f64) -> Option<S::State> {
        let (degree, settle) = self.dense?;
        if t == self.end_time {
            return Some(self.end_state.clone());
        }
        let direction = (self.end_time - self.start_time).signum();
        if !(self.start_time * direction..self.end_time * direction).contains(&(t * direction)) {
            return None;
        }
        let shape = Shape { sizes: Sizes::of(&self.system), degree, settle };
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
        let probe = &mut (&self.system, &mut evaluator);
        probe.reload(direction);
        for (row, &target) in self.track.epochs[epoch].targets.iter().enumerate() {
            probe.set_target(row, target);
        }
        let mut current = Current::new(&self.system, &shape.sizes);
        shape.sample(record, probe, t, current.x.as_mut());
        Some(current.refresh().clone())
    }

    fn rows(&self, name: &str) -> Option<Range<usize>> {
        self.system
            .layout()
            .quantity_ranges()
            .find(|(quantity, _)| quantity.name == name)
            .map(|(_, rows)| rows)
    }

    /// Calls `visit` with each saved time and its flat state.
    pub(crate) fn points(&self, visit: &mut dyn FnMut(f64, &[f64])) {
        let sizes = Sizes::of(&self.system);
        let (mut reals, mut x) =
            (sizes.vector::<S, _>(S::Real::of(0.0)), sizes.vector::<S, _>(0.0));
        for (&t, state) in self.times().iter().zip(self.states()) {
            state.pack(reals.as_mut());
            read_lane(reals.as_ref(), 0, x.as_mut());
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
        let probe = &mut (&self.system, &mut evaluator);
        probe.reload(1.0);
        let (mut epochs, mut targets) = (self.track.epochs.iter().peekable(), &[][..]);
        let (mut index, mut residual) = (0, vec![0.0; sizes.components]);
        self.points(&mut |t, x| {
            while let Some(epoch) = epochs.next_if(|epoch| epoch.point <= index) {
                targets = &epoch.targets;
            }
            probe.values(t, x, &mut residual);
            for (residual, target) in residual.iter_mut().zip(targets) {
                *residual -= target;
            }
            visit(&residual);
            index += 1;
        });
    }
}

/// The Euclidean norm.
pub(crate) fn norm(values: &[f64]) -> f64 {
    let square: f64 = values.iter().map(|value| value * value).sum();
    if square.is_normal() {
        return Scalar::sqrt(square);
    }
    values.iter().fold(0.0, |norm, &value| norm.apply2(Function2::Hypot, value))
}
