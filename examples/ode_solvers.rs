//! Hands a `FeedbackField` to the ode_solvers crate. Any solver that takes slices works this way.
//!
//! `cargo run --release --features embedding --example ode_solvers`

use std::error::Error;

use feedback_runtime::prelude::*;

#[feedback_system]
#[dynamics(angle = speed, speed = -angle.sin())]
#[integral(energy = 0.5 * speed * speed - angle.cos(), gain = 2.0)]
pub struct Pendulum {
    #[state]
    pub angle: f64,
    #[state]
    pub speed: f64,
}

/// ode_solvers has its own version of nalgebra, so states cross over as slices.
type Vector = ode_solvers::Vector2<f64>;

struct Adapter(FeedbackField<Pendulum>);

impl ode_solvers::System<f64, Vector> for Adapter {
    fn system(&self, t: f64, x: &Vector, rate: &mut Vector) {
        self.0.eval_flat(t, x.as_slice(), rate.as_mut_slice()).expect("a state has two numbers");
    }
}

/// The state after `span`, by ode_solvers' classical Runge–Kutta method.
pub fn swing(
    field: FeedbackField<Pendulum>,
    span: f64,
    step: f64,
) -> Result<PendulumState, Box<dyn Error>> {
    let (t0, mut start) = (field.start_time(), Vector::zeros());
    field.start().pack(start.as_mut_slice());
    let mut solver = ode_solvers::Rk4::new(Adapter(field), t0, start, t0 + span, step);
    solver.integrate()?;
    Ok(PendulumState::unpack(solver.y_out().last().unwrap_or(&start).as_slice()))
}

pub fn main() -> Result<(), Box<dyn Error>> {
    let released = || Pendulum { angle: 2.0, speed: 0.0 };
    let feedback = FeedbackField::new(released(), 0.0)?;
    let plain = FeedbackField::plain(released(), 0.0)?;
    for (name, field) in [("with feedback", feedback), ("without", plain)] {
        let PendulumState { angle, speed } = swing(field, 2000.0, 0.125)?;
        let drift = 0.5 * speed * speed - angle.cos() + 2f64.cos();
        println!("{name}: the energy has drifted by {drift:.1e}");
    }
    Ok(())
}
