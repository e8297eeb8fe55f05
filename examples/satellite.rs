//! A satellite that spins about its middle axis, and so flips over again and again.

mod common;

use feedback_runtime::prelude::*;

/// The `UnitQuaternion` brings its own constraint.
#[feedback_system]
#[define(momentum = inertia.component_mul(&omega))]
#[dynamics(attitude = attitude.quaternion() * Quaternion::from_imag(omega) * 0.5)]
#[dynamics(omega = momentum.cross(&omega).component_div(&inertia))]
#[integral(energy = 0.5 * omega.dot(&momentum))]
#[integral(spatial_momentum = attitude * momentum)]
struct Satellite {
    #[state]
    attitude: UnitQuaternion<f64>,
    #[state]
    omega: Vector3<f64>,
    inertia: Vector3<f64>,
}

fn solve() -> Result<Solution<Satellite>, Fault> {
    let satellite = Satellite {
        attitude: UnitQuaternion::identity(),
        omega: vector![0.05, 1.0, 0.0],
        inertia: vector![1.0, 2.0, 3.0],
    };
    Ok(Solver::new(satellite).save(Save::Every(0.01)).solve(0.0, 60.0)?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let solution = solve()?;
    println!("{solution}");
    Ok(solution.plot(common::figure_path("satellite")?)?)
}

/// The expected values are from SciPy 1.17's DOP853 at 1e-13, on the equations for the matrix.
#[test]
fn it_ends_in_the_attitude_that_the_matrix_equations_give() {
    let rotation = matrix![
        0.7637789529, 0.0157994568, -0.6452845018;
        0.0079147354, 0.9993959970, 0.0338378222;
        0.6454293672, -0.0309518725, 0.7631925796
    ];
    let SatelliteState { attitude, omega } = *solve().unwrap().end_state();
    assert!((attitude.to_rotation_matrix().matrix() - rotation).norm() < 1e-7, "{attitude}");
    assert!((omega - vector![0.0540184185, 0.9997909834, 0.0118038064]).norm() < 1e-7, "{omega}");
}
