use feedback_runtime::prelude::*;

#[feedback_system]
#[dynamics(x = 0)]
#[integral(a = 2 * x, b = x.powf(2), c = x.powi(2.0), d = x ^ 2, e = n * x)]
#[integral(f = x * (1 / 0) as f64, g = 2x, h = if x { 1.0 } else { 0.0 }, i = 1e999 * x)]
struct Mixed {
    #[state]
    x: f64,
    n: usize,
}

fn main() {}
