//! A halo orbit about the first Lagrange point of the Earth and the Moon, found by Newton's method.

mod common;

use std::error::Error;

use feedback_runtime::prelude::*;

/// The restricted three-body problem, in the frame that turns with the two primaries.
#[feedback_system]
#[define(earth = (x + mu * Vector3::x()).norm(), moon = (x - (1.0 - mu) * Vector3::x()).norm())]
#[define(potential = -(1.0 - mu) / earth - mu / moon - 0.5 * x.xy().norm_squared())]
#[output(acceleration = vector![2.0 * v.y, -2.0 * v.x, 0.0] - grad(potential, x))]
#[dynamics(x = v, v = acceleration)]
#[integral(jacobi = -2.0 * potential - v.norm_squared())]
#[sensitivities(x, v)]
#[derive(Clone, Copy)]
struct ThreeBody {
    #[state]
    x: Vector3<f64>,
    #[state]
    v: Vector3<f64>,
    mu: f64,
}

/// The start and the period. An orbit that crosses the plane y = 0 twice at right angles is closed.
fn correct() -> Result<(ThreeBody, f64), Box<dyn Error>> {
    let (x, v) = (vector![0.824, 0.0, 0.05], vector![0.0, 0.16, 0.0]);
    let (mut start, mut half) = (ThreeBody { x, v, mu: 0.012_150_585_609_624_04 }, 1.38);
    for _ in 0..10 {
        let solution = Solver::new(start).method(Taylor::tolerance(1e-14)).solve(0.0, half)?;
        let end = solution.end_state();
        let miss = vector![end.x.y, end.v.x, end.v.z];
        if miss.norm() < 1e-12 {
            return Ok((start, 2.0 * half));
        }
        let by = |name| solution.sensitivity(name).ok_or("not a sensitivity");
        let (by_x, by_v, acceleration) = (by("x")?, by("v")?, start.acceleration(half, end));
        // The rows of y, ẋ and ż; the columns of the start's x and ẏ, and of the time.
        let jacobian = matrix![
            by_x[(1, 0)], by_v[(1, 1)], end.v.y;
            by_x[(3, 0)], by_v[(3, 1)], acceleration.x;
            by_x[(5, 0)], by_v[(5, 1)], acceleration.z
        ];
        let step = jacobian.try_inverse().ok_or("the Jacobian is singular")? * miss;
        (start.x.x, start.v.y, half) = (start.x.x - step[0], start.v.y - step[1], half - step[2]);
    }
    Err("Newton's method does not converge".into())
}

fn main() -> Result<(), Box<dyn Error>> {
    let (start, period) = correct()?;
    println!("x = {:.12}, ẏ = {:.12}, period = {period:.12}", start.x.x, start.v.y);
    let solution = Solver::new(start).save(Save::Every(0.005)).solve(0.0, period)?;
    Ok(solution.plot(common::figure_path("halo")?)?)
}

/// The expected values are from SciPy 1.17: `fsolve` with finite differences, over DOP853 at 1e-13.
#[test]
fn it_finds_the_orbit_that_scipy_finds() {
    let (start, period) = correct().unwrap();
    let expected = vector![0.823_844_660_757, 0.159_703_975_127, 2.758_531_352_786];
    assert!((vector![start.x.x, start.v.y, period] - expected).norm() < 1e-10);
}
