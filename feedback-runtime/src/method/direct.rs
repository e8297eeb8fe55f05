//! Methods on plain slices, for the steps that the integrator takes without the engine. They are
//! compiled once, for all systems.

use super::embedded::EmbeddedPair;
use super::tableau::add_weighted;
use super::{Dop853, Dopri5, LastStep};

/// The most slopes that a pair has: those of its stages, and the one at the end.
const SLOPES: usize = 13;

/// An adaptive method on plain slices.
pub trait DirectMethod {
    /// See `MethodInfo`.
    fn error_order(&self) -> Option<usize>;
    /// Takes a step whose scratch begins with the slope at its start, and writes its end. Returns its
    /// squared error, where a component of some size may be off by what `allowed` gives.
    fn attempt(
        &mut self,
        step: LastStep<'_>,
        end: &mut [f64],
        allowed: &dyn Fn(usize, f64) -> f64,
    ) -> f64;
    /// Keeps that step, and writes it as `Scheme::dense` does. It may amend the `next` length.
    fn accept(&mut self, step: LastStep<'_>, polynomial: &mut [f64], next: &mut f64);
}

/// The embedded pair of the highest order whose dense output has at most this degree.
pub struct DirectPair(pub usize);

impl DirectPair {
    fn is_high(&self) -> bool {
        self.0 >= Dop853::INFO.degree
    }
}

impl DirectMethod for DirectPair {
    fn error_order(&self) -> Option<usize> {
        if self.is_high() { Dop853::INFO.error_order } else { Dopri5::INFO.error_order }
    }

    fn attempt(
        &mut self,
        step: LastStep<'_>,
        end: &mut [f64],
        allowed: &dyn Fn(usize, f64) -> f64,
    ) -> f64 {
        if self.is_high() {
            attempt::<Dop853, _>(step, end, allowed)
        } else {
            attempt::<Dopri5, _>(step, end, allowed)
        }
    }

    fn accept(&mut self, step: LastStep<'_>, polynomial: &mut [f64], _: &mut f64) {
        let interpolate = if self.is_high() { Dop853::interpolate } else { Dopri5::interpolate };
        interpolate(step, polynomial);
    }
}

fn attempt<P: EmbeddedPair<STAGES>, const STAGES: usize>(
    LastStep { interval, start, field, scratch }: LastStep<'_>,
    end: &mut [f64],
    allowed: &dyn Fn(usize, f64) -> f64,
) -> f64 {
    let (n, h, tableau) = (start.len(), interval.length, &const { P::TABLEAU });
    for stage in 1..=STAGES {
        let row = tableau.a.get(stage).unwrap_or(&tableau.b);
        end.fill(0.0);
        add_weighted(h, &row[..stage], scratch, end);
        end.iter_mut().zip(start).for_each(|(end, start)| *end += start);
        let time = interval.at(tableau.c.get(stage).copied().unwrap_or(1.0));
        field(time, end, &mut scratch[stage * n..][..n]);
    }
    let slopes: [&[f64]; SLOPES] = core::array::from_fn(|stage| &scratch[stage * n..][..n]);
    if !slopes[STAGES].iter().chain(&*end).all(|value| value.is_finite()) {
        return f64::NAN;
    }
    P::error(&slopes, 0.0, |i, error| error * h / allowed(i, start[i].abs().max(end[i].abs())))
}
