use feedback_runtime::prelude::*;

const N: usize = 3;
type Point = Vector3<f64>;

#[feedback_system]
#[dynamics(x = 1.0, alias = alias, named = named, single = single, growing = growing, empty = [])]
#[integral(bound = (0..N).map(|_| x).sum::<f64>(), each = masses.iter().map(|m| m * x).sum::<f64>())]
struct Fields {
    #[state]
    x: f64,
    #[state]
    alias: Point,
    #[state]
    named: [f64; N],
    #[state]
    single: f32,
    #[state]
    growing: Vec<f64>,
    #[state]
    empty: [f64; 0],
    masses: [f64; N],
}

#[feedback_system]
#[dynamics(x = x)]
struct Generic<const M: usize> {
    #[state]
    x: [f64; M],
    scale: [f64; M],
}

fn main() {}
