//! The problems, and the error of a solver's answer.

use anyhow::{Result, ensure};
use serde::Deserialize;
use std::f64::consts::TAU;

const LARGEST_ECCENTRICITY: f64 = 0.7;
/// The period of every orbit in the ensemble, whose semi-major axes are 1.
pub const ENSEMBLE_PERIOD: f64 = TAU;

#[derive(Deserialize)]
pub struct Problem {
    pub name: String,
    pub title: String,
    pub end_time: f64,
    pub start: Vec<f64>,
    /// How many leading components of a member's state count in the error: as a rule, its positions.
    positions: usize,
    end: Vec<f64>,
}

pub fn all() -> Result<Vec<Problem>> {
    let mut problems: Vec<Problem> = serde_json::from_str(include_str!("../problems.json"))?;
    problems.push(ensemble("ensemble", 128, 1000.0));
    problems.push(ensemble("ensemble-short", 2048, 20.0));
    Ok(problems)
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
        end_time: periods * ENSEMBLE_PERIOD,
        positions: 3,
        end: start.clone(),
        start,
    }
}

impl Problem {
    pub fn is_ensemble(&self) -> bool {
        self.name.starts_with("ensemble")
    }

    pub fn needs_sensitivities(&self) -> bool {
        self.name == "transition"
    }

    /// Which of our programs solves it.
    pub fn program(&self) -> &str {
        if self.is_ensemble() { "ensemble" } else { &self.name }
    }

    pub fn system(&self) -> &str {
        if self.is_ensemble() { "kepler" } else { &self.name }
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
