//! Makes the record of a step, from which any point inside it can be read.

use alloc::{vec, vec::Vec};

use crate::engine::{Lane, Slot};
use crate::feedback::{Correction, Evaluate, Kernel};
use crate::method::{DENSE_SCRATCH, LastStep, hermite};
use crate::number::{Fused, Scalar, carve, copy, finite, with_target_features};
use crate::roots::INNER;
use crate::settings::{Arithmetic, Feedback};
use crate::solution::Shape;
use crate::step::{Stepping, Timeline};
use crate::system::Sizes;

/// How many components are estimated side by side: one vector register's worth.
const BLOCK: usize = 4;

/// The record of a lane's last step.
#[derive(Clone)]
pub struct Interpolant {
    pub shape: Shape,
    /// It is padded, so that a block of components can begin at any of them.
    record: Vec<f64>,
    /// Whether the shifts are still the states at the ends. Most steps are never sampled, and the
    /// shifts cost more than the rest of the record.
    lacks_shifts: bool,
    /// Whether the method's own polynomial is the step itself, and so is finite.
    is_series: bool,
    kernel: Kernel,
    /// How many components are sensitivities.
    sensitivities: usize,
    scratch: Vec<f64>,
    /// The proof that the CPU can fuse, if the run does.
    fused: Option<Fused<f64>>,
}

impl Interpolant {
    /// It allocates when it is first used.
    pub fn new(
        (sizes, sensitivities): (Sizes, usize),
        stepping: &Stepping,
        feedback: Feedback,
        arithmetic: Arithmetic,
    ) -> Self {
        let shape = Shape { sizes, degree: 0, correction: Correction::of(feedback) };
        let is_fixed = matches!(stepping, Stepping::Fixed(_));
        let kernel = if is_fixed { Kernel::of(feedback) } else { Kernel::frozen(feedback) };
        let (record, scratch) = (Vec::new(), Vec::new());
        let fused = Fused::zero().filter(|_| arithmetic != Arithmetic::Portable);
        Self {
            shape,
            record,
            lacks_shifts: false,
            is_series: false,
            kernel,
            sensitivities,
            scratch,
            fused,
        }
    }

    /// The whole record.
    pub fn record(&mut self, system: &mut dyn Evaluate) -> &[f64] {
        let (shape, n) = (self.shape, self.shape.sizes.dimension);
        let (record, value) = (&mut self.record[..shape.record_len()], &mut self.scratch[..n]);
        if core::mem::take(&mut self.lacks_shifts) {
            for side in 0..2 {
                shape.unshifted(record, system, [record[side], side as f64], value);
                for (shift, value) in record[shape.shifts() + side * n..].iter_mut().zip(&*value) {
                    *shift -= value;
                }
                // Sensitivities are not corrected, and a jump at the end must not reach into the step.
                record[shape.shifts() + side * n..][n - self.sensitivities..n].fill(0.0);
            }
        }
        record
    }

    /// Writes the state at time `t`.
    pub fn sample(&mut self, system: &mut dyn Evaluate, t: f64, x: &mut [f64]) {
        let shape = self.shape;
        shape.sample(self.record(system), system, t, x);
    }

    /// The room that `estimate` takes for a state of n components.
    pub const fn stride(n: usize) -> usize {
        n.next_multiple_of(BLOCK)
    }

    /// Writes the polynomial alone at these times, one state after another.
    pub fn estimate(&self, times: &[f64; INNER], states: &mut [f64]) {
        let (shape, record) = (self.shape, &self.record[..]);
        match self.fused {
            Some(zero) => with_target_features!(zero, horner(zero, shape, record, times, states)),
            None => horner(0.0, shape, record, times, states),
        }
    }

    /// Makes the record of the step that ended in the state `end`. Its polynomial is the engine's,
    /// unless it is `known`.
    pub fn build(
        &mut self,
        timeline: &mut Timeline,
        system: &mut dyn Evaluate,
        lane: &mut Lane,
        (end, known): (&[f64], Option<&[f64]>),
    ) {
        let (n, interval, clock) = (end.len(), timeline.last_step(), &mut timeline.clock);
        if self.record.is_empty() {
            let info = lane.engine.info();
            (self.shape.degree, self.is_series) = (info.degree, info.error_order.is_none());
            self.record = vec![0.0; self.shape.record_len() + BLOCK];
            self.scratch = vec![0.0; DENSE_SCRATCH * n];
        }
        let shape = self.shape;
        let (head, rest) = self.record[..shape.record_len()].split_at_mut(shape.shifts());
        let (([start, last], polynomial), scratch) = (carve(rest, n), &mut self.scratch[..]);
        lane.read(Slot::Start, start);
        copy(end, last);
        self.lacks_shifts = true;
        head[..2].copy_from_slice(&[interval.from, interval.to]);
        lane.read(Slot::Weights, &mut head[2..]);
        lane.read(Slot::Noise, &mut head[2 + shape.sizes.blocks..]);
        if let Some(known) = known {
            return copy(known, polynomial);
        }

        let mut field = |t: f64, x: &[f64], out: &mut [f64]| system.eval(self.kernel, t, x, out);
        let step = LastStep { interval, start, field: &mut field, scratch };
        let own = lane.engine.dense(lane.index, step, polynomial);
        clock.evaluations += own.unwrap_or(0) as f64;
        if shape.degree == 1 {
            for i in 0..n {
                (polynomial[i], polynomial[n + i]) = (start[i], end[i] - start[i]);
            }
        } else if own.is_none() || !self.is_series && finite(polynomial, 0.0) == 0.0 {
            hermite(LastStep { interval, start, field: &mut field, scratch }, end, polynomial);
            clock.evaluations += 2.0;
        }
    }
}

/// Evaluates a polynomial of n components.
#[cfg_attr(optimized, inline(always))]
fn horner<T: Scalar<Real = f64>>(
    zero: T,
    shape: Shape,
    record: &[f64],
    times: &[f64; INNER],
    states: &mut [f64],
) {
    let (n, from, rate) = (shape.sizes.dimension, record[0], 1.0 / (record[1] - record[0]));
    let (polynomial, at) =
        (&record[shape.shifts() + 2 * n..], times.map(|t| zero.constant((t - from) * rate)));
    let (blocks, count) = (states.as_chunks_mut::<BLOCK>().0, n.div_ceil(BLOCK));
    for block in 0..count {
        let (mut sums, mut place) = ([[0.0; BLOCK]; INNER], shape.degree * n + block * BLOCK);
        while let Some(terms) = polynomial.get(place..).and_then(<[_]>::first_chunk::<BLOCK>) {
            for (sum, fraction) in sums.iter_mut().zip(at) {
                let next =
                    |i: usize| zero.constant(sum[i]).mul_add(fraction, zero.constant(terms[i]));
                *sum = core::array::from_fn(next).map(Scalar::real);
            }
            place = place.wrapping_sub(n);
        }
        for (node, sum) in sums.into_iter().enumerate() {
            if let Some(out) = blocks.get_mut(node * count + block) {
                *out = sum;
            }
        }
    }
}
