//! The solution within one step.
//!
//! A method supplies a polynomial. Feedback that is split off after each step is applied to each
//! interpolated point as well, so that these keep the invariants as step points do.

use alloc::{vec, vec::Vec};

use super::{Course, Lane};
use crate::check::{Lab, Probe};
use crate::engine::{DENSE_SCRATCH, Interval, LastStep, Slot};
use crate::law::Settle;
use crate::model::Sizes;

/// How to read the record of a step, which is a flat list of
///
/// ```text
/// its first and last time | weights | noise | a shift at each end | a state for each power
/// ```
///
/// The shifts, blended smoothly, make the interpolant pass exactly through the step's ends.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// The lengths of the system's vectors.
    pub sizes: Sizes,
    /// The degree of the polynomial.
    pub degree: usize,
    /// What is done to its values.
    pub settle: Settle,
}

impl Shape {
    /// The length of a record.
    pub fn record_len(&self) -> usize {
        self.shifts() + (self.degree + 3) * self.sizes.dimension
    }

    /// The lengths of the five parts of a record.
    #[cfg(feature = "serde")]
    pub fn parts(&self) -> [usize; 5] {
        let Sizes { dimension: n, blocks, components, .. } = self.sizes;
        [2, blocks, components, 2 * n, (self.degree + 1) * n]
    }

    fn shifts(&self) -> usize {
        2 + self.sizes.blocks + self.sizes.components
    }

    /// Writes the state at time `t`.
    pub fn sample(&self, record: &[f64], probe: &mut dyn Probe, t: f64, x: &mut [f64]) {
        let fraction = (t - record[0]) / (record[1] - record[0]);
        self.unshifted(record, probe, [t, fraction], x);
        let blend = fraction * fraction * (3.0 - 2.0 * fraction);
        let (first, last) = record[self.shifts()..].split_at(x.len());
        for ((x, first), last) in x.iter_mut().zip(first).zip(last) {
            *x += first + blend * (last - first);
        }
    }

    fn unshifted(
        &self,
        record: &[f64],
        probe: &mut dyn Probe,
        [t, fraction]: [f64; 2],
        x: &mut [f64],
    ) {
        let (memory, rest) = record.split_at(self.shifts());
        x.fill(0.0);
        for power in rest[2 * x.len()..].chunks_exact(x.len()).rev() {
            for (x, coefficient) in x.iter_mut().zip(power) {
                *x = *x * fraction + coefficient;
            }
        }
        // Twice, because an interpolated point starts further from the level set than a step's end.
        for _ in 0..if self.settle == Settle::Nothing { 0 } else { 2 } {
            probe.settle(self.settle, t, memory[2..].split_at(self.sizes.blocks).into(), x);
        }
    }
}

/// The record of a lane's last step.
pub struct Interpolant {
    /// Its shape.
    pub shape: Shape,
    /// Its contents.
    pub record: Vec<f64>,
    /// The step count that it belongs to.
    built: f64,
    scratch: Vec<f64>,
}

impl Interpolant {
    /// It allocates when it is first used.
    pub fn new(shape: Shape) -> Self {
        Self { shape, record: Vec::new(), built: f64::NAN, scratch: Vec::new() }
    }

    /// Writes the state at time `t`.
    pub fn sample(&self, probe: &mut dyn Probe, t: f64, x: &mut [f64]) {
        self.shape.sample(&self.record, probe, t, x);
    }

    /// Makes the record of the step that ended in the state `end`, unless that is done already.
    pub fn build(
        &mut self,
        course: &mut Course,
        lab: &mut Lab<'_>,
        lane: &mut Lane<'_>,
        end: &[f64],
    ) {
        let (shape, n, clock, kernel) = (self.shape, end.len(), course.clock, course.kernel());
        if core::mem::replace(&mut self.built, clock.steps) == clock.steps {
            return;
        }
        if self.record.is_empty() {
            (self.record, self.scratch) =
                (vec![0.0; shape.record_len()], vec![0.0; (DENSE_SCRATCH + 1) * n]);
        }
        let [from, to, length] =
            [clock.previous, clock.time, clock.taken].map(|time| time * course.direction);
        let interval = Interval { from, to, length };
        let (start, scratch) = self.scratch.split_at_mut(n);
        let (head, polynomial) = self.record.split_at_mut(shape.shifts() + 2 * n);
        lane.engine.read(lane.index, Slot::Start, start);
        head[..2].copy_from_slice(&[from, to]);
        lane.engine.read(lane.index, Slot::Weights, &mut head[2..]);
        lane.engine.read(lane.index, Slot::Noise, &mut head[2 + shape.sizes.blocks..]);

        let mut field = |t: f64, x: &[f64], out: &mut [f64]| lab.probe.eval(kernel, t, x, out);
        let step = LastStep { interval, start, field: &mut field, scratch };
        let own = lane.engine.dense(lane.index, step, polynomial);
        course.clock.evaluations += own.unwrap_or(0) as f64;
        if shape.degree == 1 {
            for i in 0..n {
                (polynomial[i], polynomial[n + i]) = (start[i], end[i] - start[i]);
            }
        } else if own.is_none() || !polynomial.iter().all(|value| value.is_finite()) {
            hermite(LastStep { interval, start, field: &mut field, scratch }, end, polynomial);
            course.clock.evaluations += 2.0;
        }

        let value = &mut scratch[..n];
        for (side, (t, state)) in [(from, &*start), (to, end)].into_iter().enumerate() {
            shape.unshifted(&self.record, lab.probe, [t, side as f64], value);
            for (i, shift) in self.record[shape.shifts() + side * n..][..n].iter_mut().enumerate() {
                *shift = state[i] - value[i];
            }
        }
    }
}

/// The cubic through both ends with the field's slopes; where one is not finite, with the chord's.
fn hermite(step: LastStep<'_>, end: &[f64], polynomial: &mut [f64]) {
    let LastStep { interval, start, field, scratch } = step;
    let n = end.len();
    let (first, last) = scratch[..2 * n].split_at_mut(n);
    field(interval.from, start, first);
    field(interval.to, end, last);
    polynomial.fill(0.0);
    for i in 0..n {
        let change = end[i] - start[i];
        let [first, last] = [first[i], last[i]].map(|slope| {
            Some(slope * interval.length).filter(|rise| rise.abs() < 1e300).unwrap_or(change)
        });
        polynomial[i] = start[i];
        polynomial[n + i] = first;
        polynomial[2 * n + i] = 3.0 * change - 2.0 * first - last;
        polynomial[3 * n + i] = first + last - 2.0 * change;
    }
}
