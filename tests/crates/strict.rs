//! A program under strict lints, with the library renamed and with functions from another crate.

#![forbid(unsafe_code)]
#![deny(warnings, missing_docs, rust_2018_idioms, clippy::pedantic)]

use forces::{energy, Body};
use ode::nalgebra::{Matrix3, Vector3};
use ode::{feedback_function, feedback_system, Dop853, Fault, Feedback, Save, Solver, Taylor};

/// Euler's equations.
#[feedback_function(crate = ode)]
fn acceleration(
    momentum: Vector3<f64>,
    omega: Vector3<f64>,
    inertia: Vector3<f64>,
) -> Vector3<f64> {
    momentum.cross(&omega).component_div(&inertia)
}

/// A free rigid body.
#[feedback_system(crate = ode)]
#[uses(acceleration, energy)]
#[define(momentum = grad(energy(&body, omega), omega))]
#[dynamics(r = r * omega.cross_matrix(), omega = acceleration(momentum, omega, inertia))]
#[constraint(rotation = r.transpose() * r - Matrix3::identity(), gain = 2.0)]
#[integral(energy = energy(&body, omega), gain = 1.0)]
#[derive(Clone, Debug)]
pub struct RigidBody {
    /// The attitude.
    #[state]
    pub r: Matrix3<f64>,
    /// The angular velocity in the body's frame.
    #[state]
    pub omega: Vector3<f64>,
    /// The principal moments.
    pub inertia: Vector3<f64>,
    /// The same, in a private field.
    pub body: Body,
}

fn main() -> Result<(), Fault> {
    let (omega, inertia) = (Vector3::new(1.0, 0.0, 1.0), Vector3::new(1.0, 1.0, 2.0));
    let top = RigidBody { r: Matrix3::identity(), omega, inertia, body: Body::new(inertia) };
    let solver = || Solver::new(top.clone()).save(Save::End);
    let declared = solver().method(Dop853::tolerance(1e-10)).solve(0.0, 10.0)?;
    let automatic =
        solver().method(Taylor::tolerance(1e-10)).feedback(Feedback::Auto).solve(0.0, 10.0)?;
    // In a symmetric top, omega turns about the axis at the rate (I₃ − I₁) ω₃ / I₁, which is one.
    let exact = Vector3::new(10f64.cos(), 10f64.sin(), 1.0);
    for solution in [declared, automatic] {
        assert!((solution.end_state().omega - exact).norm() < 1e-7, "{solution}");
    }
    Ok(())
}
