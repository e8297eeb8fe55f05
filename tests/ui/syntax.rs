use feedback_runtime::prelude::*;

#[feedback_system(kepler)]
#[dynamics(x = v +, v = -x.nrom())]
#[integrals(energy = x * x + v * v)]
#[integral(x * v)]
#[define]
struct Broken {
    #[state = 1]
    x: f64,
    #[state]
    #[dynamics(v = 1.0)]
    v: f64,
    #[shape]
    k: f64,
}

#[feedback_system]
#[dynamics(x = 1.0)]
struct Tuple(#[state] f64);

#[feedback_system]
#[dynamics(x = 1.0)]
enum Choice {}

fn main() {}
