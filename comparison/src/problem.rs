//! The problems, what is asked of our side on each, and the error of a solver's answer.

use anyhow::{Context, Result, ensure};
use protocol::Request;
use serde::Deserialize;
use std::f64::consts::TAU;
use std::ops::RangeInclusive;

const LARGEST_ECCENTRICITY: f64 = 0.7;
/// The period of every orbit in the ensemble, whose semi-major axes are 1.
pub const ENSEMBLE_PERIOD: f64 = TAU;

/// The speed-ups that a comparison must reach and aims for.
#[derive(Clone, Copy)]
pub struct Goal {
    pub must: f64,
    pub aim: f64,
}

/// Against heyoka, where feedback, elementary functions or lanes should tell.
const WIDE_LEAD: Goal = Goal { must: 2.0, aim: 3.0 };
/// Against heyoka elsewhere.
const LEAD: Goal = Goal { must: 1.5, aim: 3.0 };

/// What decides which methods apply to a problem.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// It has integrals, and no structure that a special method could use.
    Conservative,
    TwoBody,
    /// It has integrals, and each planet has an energy to track.
    Planets,
    /// It has no integral, but a quantity to track.
    Perturbed,
    Sensitivities,
    Ensemble,
}

/// How a problem is posed and judged.
#[derive(Clone, Copy)]
pub struct Terms {
    /// The equations, as the solvers' programs know them.
    pub system: &'static str,
    pub kind: Kind,
    /// The error at which solvers are compared, in the problem's unit of length.
    pub target_error: f64,
    pub against_heyoka: Goal,
}

impl Terms {
    fn of(name: &str) -> Option<Self> {
        use Kind::{Conservative, Perturbed, Planets, Sensitivities, TwoBody};
        #[rustfmt::skip]
        let table = [
            ("kepler",            "kepler",       TwoBody,       1e-6, WIDE_LEAD),
            ("rigid-body",        "rigid-body",   Conservative,  1e-6, LEAD),
            ("henon-heiles",      "henon-heiles", Conservative,  1e-6, LEAD),
            ("arenstorf",         "arenstorf",    Conservative,  1e-6, LEAD),
            ("solar-system",      "solar-system", Planets,       1e-6, LEAD),
            ("solar-system-long", "solar-system", Planets,       1e-6, WIDE_LEAD),
            ("satellite",         "satellite",    Perturbed,     1e-5, WIDE_LEAD),
            ("toda",              "toda",         Conservative,  1e-6, WIDE_LEAD),
            ("pendulums",         "pendulums",    Conservative,  1e-6, WIDE_LEAD),
            ("transition",        "transition",   Sensitivities, 1e-6, LEAD),
        ];
        let (_, system, kind, target_error, against_heyoka) =
            table.into_iter().find(|row| row.0 == name)?;
        Some(Self { system, kind, target_error, against_heyoka })
    }
}

const ENSEMBLE: Terms =
    Terms { system: "kepler", kind: Kind::Ensemble, target_error: 1e-6, against_heyoka: WIDE_LEAD };

pub struct Problem {
    pub name: String,
    pub title: String,
    pub terms: Terms,
    pub end_time: f64,
    pub start: Vec<f64>,
    /// How many leading components of a member's state count in the error: as a rule, its positions.
    positions: usize,
    end: Vec<f64>,
}

/// Reads what `peers/heyoka/reference.py` writes.
fn read(json: &str) -> Result<Vec<Problem>> {
    #[derive(Deserialize)]
    struct Record {
        name: String,
        title: String,
        end_time: f64,
        start: Vec<f64>,
        positions: usize,
        end: Vec<f64>,
    }
    let problem = |Record { name, title, end_time, start, positions, end }| {
        let terms = Terms::of(&name).with_context(|| format!("{name} has no terms"))?;
        Ok(Problem { name, title, terms, end_time, start, positions, end })
    };
    serde_json::from_str::<Vec<Record>>(json)?.into_iter().map(problem).collect()
}

pub fn all() -> Result<Vec<Problem>> {
    let mut problems = read(include_str!("../problems.json"))?;
    problems.push(ensemble("ensemble", 128, 1000.0));
    problems.push(ensemble("ensemble-short", 2048, 20.0));
    Ok(problems)
}

/// Some of the problems again, each from several nearby starts in a row.
pub fn nearby() -> Result<Vec<Problem>> {
    read(include_str!("../nearby.json"))
}

/// Orbits that start at pericentre and are back there after whole periods.
fn ensemble(name: &str, members: usize, periods: f64) -> Problem {
    let start: Vec<f64> = (0..members)
        .map(|member| LARGEST_ECCENTRICITY * member as f64 / (members - 1) as f64)
        .flat_map(|e| [1.0 - e, 0.0, 0.0, 0.0, ((1.0 + e) / (1.0 - e)).sqrt(), 0.0])
        .collect();
    Problem {
        name: name.into(),
        title: format!("{members} Kepler orbits, {periods} periods"),
        terms: ENSEMBLE,
        end_time: periods * ENSEMBLE_PERIOD,
        positions: 3,
        end: start.clone(),
        start,
    }
}

impl Problem {
    pub fn is_ensemble(&self) -> bool {
        self.terms.kind == Kind::Ensemble
    }

    /// Which of our programs solves it.
    pub fn program(&self) -> &'static str {
        if self.is_ensemble() { "ensemble" } else { self.terms.system }
    }

    /// The errors that a diagram spans: from near the rounding of a long run to barely useful.
    pub fn diagram_errors(&self) -> RangeInclusive<f64> {
        1e-5 * self.terms.target_error..=1e4 * self.terms.target_error
    }

    /// Asks for one run on one core.
    pub fn request(&self, method: &str, tolerance: f64) -> Request {
        Request {
            system: self.terms.system.into(),
            method: method.into(),
            tolerance,
            cores: 1,
            budget: 0.0,
            stops: Vec::new(),
            end_time: self.end_time,
            start: self.start.clone(),
        }
    }

    /// The distance of the worst member from its true end position.
    pub fn error(&self, end: &[f64]) -> Result<f64> {
        ensure!(end.len() == self.end.len(), "the end state has the wrong length");
        ensure!(end.iter().all(|value| value.is_finite()), "the end state is not finite");
        let size = if self.is_ensemble() { 6 } else { end.len() };
        let distances = end.chunks(size).zip(self.end.chunks(size)).map(|(found, right)| {
            let gaps = found.iter().zip(right).take(self.positions).map(|(a, b)| a - b);
            gaps.fold(0.0, f64::hypot)
        });
        Ok(distances.fold(0.0, f64::max))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_error_of_an_ensemble_is_the_position_error_of_its_worst_member() {
        let problem = ensemble("ensemble", 16, 1.0);
        let mut end = problem.start.clone();
        end[1] = 1.0;
        end[6 * 7 + 1] = 3.0;
        end[6 * 7 + 2] = 4.0;
        end[6 * 7 + 3] = 100.0;
        assert_eq!(problem.error(&end).unwrap(), 5.0);
        end[2] = f64::NAN;
        assert!(problem.error(&end).is_err());
    }
}
