//! An embedded pair on plain slices, for the steps that the integrator takes without the engine.
//! It is compiled once, for all systems.

use super::embedded::EmbeddedPair;
use super::tableau::add_weighted;
use super::{Dop853, Dopri5, LastStep, MethodInfo};

/// The most slopes that a pair has: those of its stages, and the one at the end.
const SLOPES: usize = 13;

/// The parts of an `EmbeddedPair`.
#[derive(Clone, Copy)]
pub struct DirectPair {
    pub info: MethodInfo,
    /// Takes a step whose scratch begins with the slope at its start, and writes its end. Returns its
    /// squared error, where a component of some size may be off by what the closure gives.
    pub attempt: fn(LastStep<'_>, &mut [f64], &dyn Fn(usize, f64) -> f64) -> f64,
    /// See `EmbeddedPair`.
    pub interpolate: fn(LastStep<'_>, &mut [f64]) -> usize,
}

impl DirectPair {
    /// The pair of the highest order whose dense output has at most this degree.
    pub fn within(degree: usize) -> Self {
        if degree >= Dop853::INFO.degree {
            Self::of::<Dop853, _>()
        } else {
            Self::of::<Dopri5, _>()
        }
    }

    fn of<P: EmbeddedPair<STAGES>, const STAGES: usize>() -> Self {
        Self { info: P::INFO, attempt: attempt::<P, STAGES>, interpolate: P::interpolate }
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
