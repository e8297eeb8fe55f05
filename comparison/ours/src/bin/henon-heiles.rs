//! Times the Hénon–Heiles system.

use feedback_runtime::prelude::*;

#[feedback_system]
#[dynamics(x = px, y = py, px = -2.0 * (x * y) - x, py = y * y - x * x - y)]
#[integral(energy = 0.5 * (px * px + py * py + x * x + y * y) + x * x * y - y.powi(3) / 3.0)]
struct HenonHeiles {
    #[state]
    x: f64,
    #[state]
    y: f64,
    #[state]
    px: f64,
    #[state]
    py: f64,
}

fn system([x, y, px, py]: [f64; 4]) -> HenonHeiles {
    HenonHeiles { x, y, px, py }
}

fn flatten(state: &HenonHeilesState) -> Vec<f64> {
    vec![state.x, state.y, state.px, state.py]
}

fn main() {
    ours::serve(system, flatten);
}
