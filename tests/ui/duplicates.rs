use feedback_runtime::prelude::*;

#[feedback_system]
#[define(a = x, a = 2.0 * x, k = 1.0, b = c + 1.0, c = b * x)]
#[dynamics(x = a, q = q.into_inner())]
#[integral(energy = x)]
#[constraint(energy = x * x, q = q.w)]
struct Twice {
    #[state]
    x: f64,
    #[state]
    q: UnitQuaternion<f64>,
    k: f64,
}

fn main() {}
