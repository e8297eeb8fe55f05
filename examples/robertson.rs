//! Robertson's stiff chemical kinetics, solved by diffsol's BDF with feedback on the total mass.
//!
//! `cargo run --release --features embedding --example robertson`

use std::error::Error;

use feedback_runtime::diffsol::{NalgebraLU, OdeSolverMethod};
use feedback_runtime::prelude::*;

/// Three species whose reactions differ in speed by nine orders of magnitude.
#[feedback_system]
#[define(slow = 0.04 * a, fast = 3e7 * b * b, reverse = 1e4 * b * c)]
#[dynamics(a = reverse - slow, b = slow - reverse - fast, c = fast)]
#[integral(mass = a + b + c, gain = 1e-3)]
pub struct Robertson {
    #[state]
    pub a: f64,
    #[state]
    pub b: f64,
    #[state]
    pub c: f64,
}

/// The concentrations at each of the ascending `times`.
pub fn concentrations(times: &[f64]) -> Result<Vec<RobertsonState>, Box<dyn Error>> {
    let field = FeedbackField::new(Robertson { a: 1.0, b: 0.0, c: 0.0 }, 0.0)?;
    let problem = field.diffsol()?.rtol(1e-9).atol([1e-14, 1e-19, 1e-14]).build()?;
    let mut solver = problem.bdf::<NalgebraLU<f64>>()?;
    let mut states = Vec::new();
    for &t in times {
        while solver.state().t < t {
            solver.step()?;
        }
        states.push(RobertsonState::unpack(solver.interpolate(t)?.batch_as_slice(0)));
    }
    Ok(states)
}

pub fn main() -> Result<(), Box<dyn Error>> {
    let times = [0.4, 40.0, 4e5, 4e8];
    for (t, RobertsonState { a, b, c }) in times.iter().zip(concentrations(&times)?) {
        let drift = a + b + c - 1.0;
        println!("t = {t:.0e}: a = {a:.6e}, b = {b:.6e}, c = {c:.6e}, mass drift {drift:.1e}");
    }
    Ok(())
}
