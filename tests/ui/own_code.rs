use feedback_runtime::prelude::*;

fn potential(x: f64) -> f64 {
    x * x
}

fn drag(v: &Vector3<f64>) -> Vector3<f64> {
    -v
}

fn total(masses: &[f64]) -> f64 {
    masses.iter().sum()
}

#[feedback_system]
#[dynamics(x = 1.0)]
#[integral(energy = potential(x))]
struct InAnIntegral {
    #[state]
    x: f64,
}

#[feedback_system]
#[dynamics(x = 1.0)]
#[integral(energy = cos(x))]
struct AsAFunction {
    #[state]
    x: f64,
}

#[feedback_system]
#[dynamics(x = grad(potential(x), x), y = grad(x * k, 2.0 * k), z = grad(total(&masses), masses[0]))]
#[dynamics(v = (drag(&v) * 2.0).cross(&v))]
struct Gradients {
    #[state]
    x: f64,
    #[state]
    y: f64,
    #[state]
    z: f64,
    #[state]
    v: Vector3<f64>,
    k: f64,
    masses: [f64; 2],
}

#[feedback_system]
#[dynamics(x = { potential(x); x })]
struct ForItsEffect {
    #[state]
    x: f64,
}

fn main() {}
