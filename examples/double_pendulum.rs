//! A double pendulum in Cartesian coordinates: feedback keeps the rods at their lengths.

mod common;

use feedback_runtime::prelude::*;

const GRAVITY: Vector2<f64> = Vector2::new(0.0, -9.81);

/// Each rod pulls its outer mass with `-tension[i] * rod[i]`. The tensions are those that make the
/// second derivative of its squared length vanish.
#[feedback_system]
#[define(rod = [x[0], x[1] - x[0]], swing = [v[0], v[1] - v[0]])]
#[define(tension = {
    let coupling = -rod[0].dot(&rod[1]) / mass[0];
    let response = matrix![
        rod[0].norm_squared() / mass[0], coupling;
        coupling, rod[1].norm_squared() * (1.0 / mass[0] + 1.0 / mass[1])
    ];
    let load = vector![swing[0].norm_squared() + GRAVITY.dot(&rod[0]), swing[1].norm_squared()];
    response.try_inverse().unwrap() * load
})]
#[dynamics(x = v, v = [
    GRAVITY + (tension[1] * rod[1] - tension[0] * rod[0]) / mass[0],
    GRAVITY - tension[1] * rod[1] / mass[1],
])]
#[constraint(lengths = [0, 1].map(|i| rod[i].norm() - length[i]))]
#[constraint(tangency = [0, 1].map(|i| rod[i].dot(&swing[i])))]
#[integral(energy = (0..2).map(|i| mass[i] * (0.5 * v[i].norm_squared() - GRAVITY.dot(&x[i]))).sum::<f64>())]
struct DoublePendulum {
    #[state]
    x: [Vector2<f64>; 2],
    #[state]
    v: [Vector2<f64>; 2],
    mass: [f64; 2],
    length: [f64; 2],
}

fn solve() -> Result<Solution<DoublePendulum>, Fault> {
    let pendulum = DoublePendulum {
        x: [vector![1.0, 0.0], vector![1.7, 0.0]],
        v: [Vector2::zeros(); 2],
        mass: [2.0, 1.0],
        length: [1.0, 0.7],
    };
    let solver = Solver::new(pendulum).method(Dop853::tolerance(1e-11));
    Ok(solver.save(Save::Every(0.005)).solve(0.0, 10.0)?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let solution = solve()?;
    println!("{solution}");
    Ok(solution.plot(common::figure_path("double-pendulum")?)?)
}

/// The expected values are from SciPy 1.17's DOP853 at 1e-13, on Lagrange's equations for the angles.
#[test]
fn it_ends_where_the_equations_for_the_angles_put_it() {
    let expected = [vector![-0.2990177354, -0.9542475538], vector![-0.9794339856, -1.1186669155]];
    for (x, expected) in solve().unwrap().end_state().x.iter().zip(expected) {
        assert!((x - expected).norm() < 1e-7, "{x}");
    }
}
