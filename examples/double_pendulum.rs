//! A double pendulum in Cartesian coordinates: feedback keeps the rods at their lengths.

mod common;

use feedback_runtime::prelude::*;

#[feedback_system]
#[dynamics(x = v)]
#[lagrangian((0..2).map(|i| mass[i] * (0.5 * v[i].norm_squared() - 9.81 * x[i].y)).sum::<f64>())]
#[holonomic(rods = [x[0].norm() - length[0], (x[1] - x[0]).norm() - length[1]])]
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
