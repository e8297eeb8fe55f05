//! Makes the record of a step, from which any point inside it can be read.

use alloc::{vec, vec::Vec};

use crate::engine::{Lane, Slot};
use crate::feedback::{Correction, Evaluate, Kernel};
use crate::method::{DENSE_SCRATCH, LastStep};
use crate::settings::Feedback;
use crate::solution::Shape;
use crate::step::{Interval, Timeline};
use crate::system::Sizes;

/// A slope that rises more than this in a step would overflow in the cubic's coefficients.
const STEEPEST: f64 = 1e300;

/// The record of a lane's last step.
#[derive(Clone)]
pub struct Interpolant {
    pub shape: Shape,
    pub record: Vec<f64>,
    kernel: Kernel,
    scratch: Vec<f64>,
}

impl Interpolant {
    /// It allocates when it is first used.
    pub fn new(sizes: Sizes, feedback: Feedback) -> Self {
        let shape = Shape { sizes, degree: 0, correction: Correction::of(feedback) };
        Self { shape, record: Vec::new(), kernel: Kernel::of(feedback), scratch: Vec::new() }
    }

    /// Writes the state at time `t`.
    pub fn sample(&self, system: &mut dyn Evaluate, t: f64, x: &mut [f64]) {
        self.shape.sample(&self.record, system, t, x);
    }

    /// Makes the record of the step that ended in the state `end`.
    pub fn build(
        &mut self,
        timeline: &mut Timeline,
        system: &mut dyn Evaluate,
        lane: &mut Lane,
        end: &[f64],
    ) {
        let (shape, n, clock) = (self.shape, end.len(), &mut timeline.clock);
        if self.record.is_empty() {
            (self.record, self.scratch) =
                (vec![0.0; shape.record_len()], vec![0.0; (DENSE_SCRATCH + 1) * n]);
        }
        let [from, to, length] =
            [clock.previous, clock.time, clock.step].map(|time| time * timeline.direction);
        let interval = Interval { from, to, length };
        let (start, scratch) = self.scratch.split_at_mut(n);
        let (head, polynomial) = self.record.split_at_mut(shape.shifts() + 2 * n);
        lane.read(Slot::Start, start);
        head[..2].copy_from_slice(&[from, to]);
        lane.read(Slot::Weights, &mut head[2..]);
        lane.read(Slot::Noise, &mut head[2 + shape.sizes.blocks..]);

        let mut field = |t: f64, x: &[f64], out: &mut [f64]| system.eval(self.kernel, t, x, out);
        let step = LastStep { interval, start, field: &mut field, scratch };
        let own = lane.engine.dense(lane.index, step, polynomial);
        clock.evaluations += own.unwrap_or(0) as f64;
        if shape.degree == 1 {
            for i in 0..n {
                (polynomial[i], polynomial[n + i]) = (start[i], end[i] - start[i]);
            }
        } else if own.is_none() || !polynomial.iter().all(|value| value.is_finite()) {
            hermite(LastStep { interval, start, field: &mut field, scratch }, end, polynomial);
            clock.evaluations += 2.0;
        }

        let value = &mut scratch[..n];
        for (side, (t, state)) in [(from, &*start), (to, end)].into_iter().enumerate() {
            shape.unshifted(&self.record, system, [t, side as f64], value);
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
            Some(slope * interval.length).filter(|rise| rise.abs() < STEEPEST).unwrap_or(change)
        });
        polynomial[i] = start[i];
        polynomial[n + i] = first;
        polynomial[2 * n + i] = 3.0 * change - 2.0 * first - last;
        polynomial[3 * n + i] = first + last - 2.0 * change;
    }
}
