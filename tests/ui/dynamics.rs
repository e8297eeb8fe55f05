use feedback_runtime::prelude::*;

#[feedback_system]
#[dynamics(x = v, x = 2.0 * v)]
struct MissingAndRepeated {
    #[state]
    x: f64,
    #[state]
    v: f64,
}

#[feedback_system]
#[dynamics(postion = k, k = 1.0)]
struct Misdirected {
    #[state]
    position: f64,
    k: f64,
}

#[feedback_system]
#[dynamics(x = -x)]
struct Stateless {
    x: f64,
}

fn main() {}
