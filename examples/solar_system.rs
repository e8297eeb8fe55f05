//! The Sun, the giant planets and Pluto over 200,000 days, declared with loops.
//!
//! The data, for 5 September 1994 in AU, days and solar masses, are from Hairer, Lubich and Wanner,
//! *Geometric Numerical Integration*, table I.2.2.

mod common;

use feedback_runtime::prelude::*;

const G: f64 = 2.95912208286e-4;

#[feedback_system]
#[define(potential = {
    let mut sum = 0.0;
    for i in 0..6 {
        for j in 0..i {
            sum -= G * mass[i] * mass[j] / (x[i] - x[j]).norm();
        }
    }
    sum
})]
#[dynamics(x = v, v = {
    let mut acceleration = [Vector3::zeros(); 6];
    for i in 0..6 {
        for j in 0..i {
            let apart = x[j] - x[i];
            let pull = G * apart / apart.norm().powi(3);
            acceleration[i] += mass[j] * pull;
            acceleration[j] -= mass[i] * pull;
        }
    }
    acceleration
})]
#[integral(energy = potential + (0..6).map(|i| 0.5 * mass[i] * v[i].norm_squared()).sum::<f64>())]
#[integral(momentum = (0..6).map(|i| mass[i] * v[i]).sum::<Vector3<f64>>())]
#[integral(angular_momentum = (0..6).map(|i| mass[i] * x[i].cross(&v[i])).sum::<Vector3<f64>>())]
struct SolarSystem {
    #[state]
    x: [Vector3<f64>; 6],
    #[state]
    v: [Vector3<f64>; 6],
    mass: [f64; 6],
}

fn solve() -> Result<Solution<SolarSystem>, Fault> {
    let system = SolarSystem {
        x: [
            vector![0.0, 0.0, 0.0],
            vector![-3.5023653, -3.8169847, -1.5507963],
            vector![9.0755314, -3.0458353, -1.6483708],
            vector![8.3101420, -16.2901086, -7.2521278],
            vector![11.4707666, -25.7294829, -10.8169456],
            vector![-15.5387357, -25.2225594, -3.1902382],
        ],
        v: [
            vector![0.0, 0.0, 0.0],
            vector![0.00565429, -0.00412490, -0.00190589],
            vector![0.00168318, 0.00483525, 0.00192462],
            vector![0.00354178, 0.00137102, 0.00055029],
            vector![0.00288930, 0.00114527, 0.00039677],
            vector![0.00276725, -0.00170702, -0.00136504],
        ],
        mass: [
            1.00000597682,
            9.54786104043e-4,
            2.85583733151e-4,
            4.37273164546e-5,
            5.17759138449e-5,
            1.0 / 1.3e8,
        ],
    };
    Ok(Solver::new(system).method(Dop853::tolerance(1e-13)).solve(0.0, 200_000.0)?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let solution = solve()?;
    println!("{solution}");
    Ok(solution.plot(common::figure_path("solar-system")?)?)
}

/// The expected positions are from heyoka 7.13 in extended precision.
#[test]
fn every_body_ends_within_1e_8_au_of_its_place() {
    let expected = [
        vector![1.2358425424, -0.4899438211, -0.2461053618],
        vector![2.6110795701, -5.0795254968, -2.2447206779],
        vector![-7.6691362474, -4.0520522455, -1.3311156697],
        vector![-5.8247439498, 15.3371737536, 6.7824634099],
        vector![20.6639802475, 20.5829560425, 7.8947954147],
        vector![36.5669506988, -13.7676844013, -15.0434692218],
    ];
    for (x, expected) in solve().unwrap().end_state().x.iter().zip(expected) {
        assert!((x - expected).norm() < 1e-8, "{:e} AU from {expected}", (x - expected).norm());
    }
}
