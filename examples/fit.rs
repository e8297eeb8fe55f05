//! Fits a pendulum's stiffness and damping to eight angles, by the Levenberg–Marquardt method of rmpfit.

use feedback_runtime::prelude::*;
use rmpfit::{MPError, MPFitter, MPPar, MPResult, MPSide};

/// At t = 0.5, 1, …, 4: those of a stiffness of 9.3 and a damping of 0.35, rounded to two places.
const ANGLES: [f64; 8] = [0.28, -0.92, -0.47, 0.66, 0.53, -0.45, -0.52, 0.3];

#[feedback_system]
#[dynamics(angle = spin, spin = -coefficients[0] * angle.sin() - coefficients[1] * spin)]
#[sensitivities(coefficients)]
struct Pendulum {
    #[state]
    angle: f64,
    #[state]
    spin: f64,
    coefficients: [f64; 2],
}

struct Fit([MPPar; 2]);

impl MPFitter for Fit {
    fn number_of_points(&self) -> usize {
        ANGLES.len()
    }

    fn parameters(&self) -> &[MPPar] {
        &self.0
    }

    fn eval(&mut self, guess: &[f64], misses: &mut [f64]) -> MPResult<()> {
        self.jacobian(guess, misses, &mut [])
    }

    fn jacobian(
        &mut self,
        guess: &[f64],
        misses: &mut [f64],
        columns: &mut [Option<Vec<f64>>],
    ) -> MPResult<()> {
        let pendulum = Pendulum { angle: 1.2, spin: 0.0, coefficients: [guess[0], guess[1]] };
        let solver = Solver::new(pendulum).save(Save::Every(0.5));
        let solution = solver.solve(0.0, 4.0).map_err(|_| MPError::Eval)?;
        let derivatives = solution.sensitivities("coefficients").ok_or(MPError::Eval)?;
        // The first saved point is the start.
        for (i, measured) in ANGLES.iter().enumerate() {
            misses[i] = solution.states()[i + 1].angle - measured;
            for (j, column) in columns.iter_mut().flatten().enumerate() {
                column[i] = derivatives[i + 1][(0, j)];
            }
        }
        Ok(())
    }
}

fn fit() -> MPResult<[f64; 2]> {
    let mut coefficients = [8.0, 0.1];
    Fit([(); 2].map(|()| MPPar { side: MPSide::User, ..MPPar::default() }))
        .mpfit(&mut coefficients)?;
    Ok(coefficients)
}

fn main() -> Result<(), String> {
    let [stiffness, damping] = fit().map_err(|error| error.to_string())?;
    println!("stiffness {stiffness:.6}, damping {damping:.6}");
    Ok(())
}

/// The expected values are from SciPy 1.17: `least_squares` with finite differences, over DOP853 at 1e-13.
#[test]
fn it_finds_the_minimum_that_scipy_finds() {
    let [stiffness, damping] = fit().unwrap();
    assert!((stiffness - 9.294_625_44).abs() < 1e-7 && (damping - 0.350_296_275).abs() < 1e-7);
}
