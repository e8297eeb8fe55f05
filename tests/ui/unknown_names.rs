use feedback_runtime::prelude::*;

#[feedback_system]
#[define(radius = x.nrom(), speed = Vector3::zeroes())]
#[dynamics(x = velocty, velocity = -Mu * x / radius.powi(3))]
#[integral(a = x.q, b = pi * x, c = self.mu * x, d = elsewhere)]
#[integral(e = x.x.pow(2), f = x.sin(), g = x.symmetric_eigenvalues(), h = x.y.sqr())]
struct Orbit {
    #[state]
    x: Vector3<f64>,
    #[state]
    velocity: Vector3<f64>,
    mu: f64,
}

// The struct and its state type exist all the same.
fn uses(orbit: Orbit) -> OrbitState {
    OrbitState { x: orbit.x, velocity: orbit.velocity }
}

fn main() {}
