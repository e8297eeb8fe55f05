//! A four-bar linkage whose crank a motor turns, and the force in one of its bearings.

mod common;

use feedback_runtime::prelude::*;

/// The crank and the rocker turn about pivots that are `ground` apart, and the coupler joins their tips.
/// The three bars are uniform, and their angles are from the horizontal.
#[feedback_system]
#[define(bar = [0, 1, 2].map(|i| length[i] * vector![angle[i].cos(), angle[i].sin()]))]
#[define(centres = [0.5 * bar[0], bar[0] + 0.5 * bar[1], 0.5 * bar[2]])]
#[dynamics(angle = spin)]
#[lagrangian((0..3).map(|i| {
    let velocity = grad(centres[i], angle) * spin;
    let kinetic = 0.5 * velocity.norm_squared() + (length[i] * spin[i]).powi(2) / 24.0;
    mass[i] * (kinetic - 9.81 * centres[i].y)
}).sum::<f64>())]
#[force(angle = vector![30.0 - 5.0 * spin[0], 0.0, 0.0])]
#[holonomic(bearing = bar[0] + bar[1] - bar[2] - vector![ground, 0.0])]
struct FourBar {
    #[state]
    angle: Vector3<f64>,
    #[state]
    spin: Vector3<f64>,
    length: [f64; 3],
    mass: [f64; 3],
    ground: f64,
}

fn solve() -> Result<Solution<FourBar>, Fault> {
    let linkage = FourBar {
        angle: vector![0.0, 0.674_130_506_667, 1.520_775_469_989],
        spin: Vector3::zeros(),
        length: [1.0, 4.0, 2.5],
        mass: [1.0, 4.0, 2.5],
        ground: 4.0,
    };
    Ok(Solver::new(linkage).save(Save::Every(0.002)).solve(0.0, 5.0)?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let solution = solve()?;
    println!("{solution}");
    Ok(solution.plot(common::figure_path("four-bar")?)?)
}

/// The expected values are from SciPy 1.17's DOP853 at 1e-13, on Newton's and Euler's equations for
/// the three bars, with the forces in all four bearings as unknowns.
#[test]
fn it_agrees_with_the_balance_of_forces_on_each_bar() {
    let solution = solve().unwrap();
    let end = solution.end_state();
    assert!(
        (end.angle - vector![20.331_890_340_6, 0.383_250_686_9, 1.651_619_285_8]).norm() < 1e-7
    );
    let force = solution.system().bearing_force(5.0, end);
    assert!((force - vector![2.062_811_349, 8.905_771_243]).norm() < 1e-6, "{force}");
}
