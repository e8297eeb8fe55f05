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

#[feedback_system]
#[dynamics(x = { #[cfg_attr(unix, cfg(miri))] let x = 3.0; x })]
struct Hidden {
    #[state]
    x: f64,
}

fn main() {}
