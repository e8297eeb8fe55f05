//! A control loop with no standard library and no allocator.
//!
//! A static library is a final artefact, so rustc refuses it if any dependency links `std` (a second
//! panic handler) or `alloc` (no global allocator).

#![no_std]
#![deny(warnings, clippy::pedantic)]

use feedback_runtime::prelude::*;

#[feedback_system]
#[uses(forces::spring_energy)]
#[dynamics(x = v, v = -stiffness * x)]
#[integral(energy = 0.5 * v.norm_squared() + spring_energy(x, stiffness))]
struct Spring {
    #[state]
    x: Vector2<f32>,
    #[state]
    v: Vector2<f32>,
    stiffness: f32,
}

/// The energy after 2000 Euler steps of 0.01 from a start where it is one; NaN after a fault.
#[unsafe(no_mangle)]
pub extern "C" fn final_energy(feedback: bool) -> f32 {
    run(if feedback { Feedback::Auto } else { Feedback::Off }).unwrap_or(f32::NAN)
}

#[expect(clippy::result_large_err, reason = "without an allocator a fault holds its message")]
fn run(feedback: Feedback) -> Result<f32, Fault> {
    let spring = Spring { x: Vector2::x(), v: Vector2::y(), stiffness: 1.0 };
    let mut stepper =
        Solver::new(spring).method(Euler::step(0.01)).feedback(feedback).stepper(0.0)?;
    for _ in 0..2000 {
        stepper.step()?;
    }
    let SpringState { x, v } = stepper.state();
    Ok(f32::midpoint(v.norm_squared(), x.norm_squared()))
}

#[feedback_system]
#[dynamics(x = v)]
#[lagrangian(0.5 * (v * v - x * x))]
#[force(x = -0.1 * v.signum())]
struct Block {
    #[state]
    x: f64,
    #[state]
    v: f64,
}

/// Where dry friction leaves a block that starts at 1.05, by the default method with the energy tracked; NaN after a fault.
#[unsafe(no_mangle)]
pub extern "C" fn resting_place() -> f64 {
    let Ok(mut stepper) = Solver::new(Block { x: 1.05, v: 0.0 }).stepper(0.0) else {
        return f64::NAN;
    };
    if stepper.advance_to(100.0).is_ok() { stepper.state().x } else { f64::NAN }
}

unsafe extern "C" {
    safe fn abort() -> !;
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    abort()
}
