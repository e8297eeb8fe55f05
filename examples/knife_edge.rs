//! A spinning knife edge on a slope: a nonholonomic system, which moves across the slope, not down it.

mod common;

use feedback_runtime::prelude::*;

/// The second axis points up the slope.
#[feedback_system]
#[dynamics(x = v, heading = spin)]
#[lagrangian(0.5 * (v.norm_squared() + spin * spin) - gravity * x.y)]
#[nonholonomic(sideslip = v.x * heading.cos() + v.y * heading.sin())]
struct KnifeEdge {
    #[state]
    x: Vector2<f64>,
    #[state]
    v: Vector2<f64>,
    /// From straight downhill.
    #[state]
    heading: f64,
    #[state]
    spin: f64,
    /// Its part along the slope.
    gravity: f64,
}

fn solve() -> Result<Solution<KnifeEdge>, Fault> {
    let blade = KnifeEdge {
        x: Vector2::zeros(),
        v: Vector2::zeros(),
        heading: 0.0,
        spin: 1.5,
        gravity: 4.9,
    };
    Ok(Solver::new(blade).save(Save::Every(0.001)).solve(0.0, 2.0 * std::f64::consts::PI)?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let solution = solve()?;
    println!("{solution}");
    Ok(solution.plot(common::figure_path("knife-edge")?)?)
}

/// With spin ω the speed along the blade obeys u̇ = g cos ωt, and two integrations give the cycloid.
#[test]
fn it_follows_the_cycloid() {
    let solution = solve().unwrap();
    let KnifeEdge { spin, gravity, .. } = *solution.system();
    assert!(solution.times().len() > 6000);
    for (t, state) in solution.times().iter().zip(solution.states()) {
        let (radius, angle) = (gravity / (4.0 * spin * spin), 2.0 * spin * t);
        let cycloid = radius * vector![angle - angle.sin(), angle.cos() - 1.0];
        assert!((state.x - cycloid).norm() < 1e-7, "{} at t = {t}", state.x);
    }
}
