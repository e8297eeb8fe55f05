//! Kepler's problem with gains far too large for an explicit method, solved by diffsol's BDF.
//!
//! `cargo run --release --features embedding --example stiff_gains`

use std::error::Error;
use std::f64::consts::TAU;

use feedback_runtime::diffsol::{NalgebraLU, OdeSolverMethod};
use feedback_runtime::prelude::*;

#[feedback_system]
#[define(r = x.norm(), l = x.cross(&v))]
#[dynamics(x = v, v = -x / r.powi(3))]
#[integral(angular_momentum = l, gain = gain)]
#[integral(lenz = v.cross(&l) - x / r, gain = gain)]
pub struct Kepler {
    #[state]
    pub x: Vector3<f64>,
    #[state]
    pub v: Vector3<f64>,
    pub gain: f64,
}

/// An orbit of eccentricity 0.5 and period 2π, at its nearest point.
pub fn orbit(gain: f64) -> Kepler {
    Kepler { x: Vector3::x() * 0.5, v: Vector3::y() * 3f64.sqrt(), gain }
}

/// The state after `span`, and the number of steps to it.
pub fn implicit(
    field: &FeedbackField<Kepler>,
    span: f64,
) -> Result<(KeplerState, usize), Box<dyn Error>> {
    let mut problem = field.diffsol()?.rtol(1e-9).atol([1e-9]).build()?;
    problem.ode_options.max_number_timesteps = 100_000;
    // The stiff directions turn with the orbit, so an old Jacobian costs accuracy.
    problem.ode_options.update_rhs_jacobian_after_steps = 1;
    let mut solver = problem.bdf::<NalgebraLU<f64>>()?;
    solver.solve(span)?;
    let end = KeplerState::unpack(solver.state().y.batch_as_slice(0));
    Ok((end, solver.get_statistics().number_of_steps))
}

pub fn main() -> Result<(), Box<dyn Error>> {
    let (gain, span) = (1e6, TAU);
    if let Err(error) = Solver::new(orbit(gain)).method(Rk4::step(0.001)).solve(0.0, span) {
        println!("Rk4: {error}");
    }
    let feedback = FeedbackField::new(orbit(gain), 0.0)?;
    let plain = FeedbackField::plain(orbit(gain), 0.0)?;
    for (name, field) in [("with feedback", &feedback), ("without", &plain)] {
        let (end, steps) = implicit(field, span)?;
        let error = (end.x - field.start().x).norm();
        let drift = (2.0 * feedback.lyapunov(span, &end) / gain).sqrt();
        println!("BDF {name}: {steps} steps, position error {error:.1e}, drift {drift:.1e}");
    }
    Ok(())
}
