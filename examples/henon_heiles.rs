//! The Hénon–Heiles system, declared by its Hamiltonian alone.

mod common;

use feedback_runtime::prelude::*;

#[feedback_system]
#[define(h = 0.5 * (p.norm_squared() + q.norm_squared()) + q.x * q.x * q.y - q.y.powi(3) / 3.0)]
#[dynamics(q = grad(h, p), p = -grad(h, q))]
#[integral(energy = h)]
struct HenonHeiles {
    #[state]
    q: Vector2<f64>,
    #[state]
    p: Vector2<f64>,
}

fn solve() -> Result<Solution<HenonHeiles>, Fault> {
    let star = HenonHeiles { q: vector![0.0, 0.1], p: vector![0.3, 0.0] };
    let solver = Solver::new(star).method(Dop853::tolerance(1e-12));
    Ok(solver.save(Save::Every(0.05)).solve(0.0, 1000.0)?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let solution = solve()?;
    println!("{solution}");
    Ok(solution.plot(common::figure_path("henon-heiles")?)?)
}

/// The expected values are from heyoka 7.13 in extended precision.
#[test]
fn it_ends_where_a_taylor_method_in_extended_precision_does() {
    let HenonHeilesState { q, p } = *solve().unwrap().end_state();
    assert!((q - vector![0.1311500954, 0.2476048253]).norm() < 1e-8, "{q}");
    assert!((p - vector![0.1342017574, -0.0664610835]).norm() < 1e-8, "{p}");
}
