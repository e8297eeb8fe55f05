//! Times the Arenstorf orbit, with the equations arranged as they are for heyoka.

use feedback_runtime::prelude::*;

#[feedback_system]
#[define(earth = 1.0 - moon, from_earth = x + moon, from_moon = x - earth)]
#[define(r_earth = (from_earth * from_earth + y * y).sqrt())]
#[define(r_moon = (from_moon * from_moon + y * y).sqrt())]
#[define(earth_pull = earth / r_earth.powi(3), pull = earth_pull + moon / r_moon.powi(3))]
#[dynamics(x = vx, vx = x + 2.0 * vy - pull * from_moon - earth_pull)]
#[dynamics(y = vy, vy = y - 2.0 * vx - pull * y)]
#[integral(jacobi = x * x + y * y + 2.0 * (earth / r_earth + moon / r_moon) - vx * vx - vy * vy)]
struct Arenstorf {
    #[state]
    x: f64,
    #[state]
    y: f64,
    #[state]
    vx: f64,
    #[state]
    vy: f64,
    moon: f64,
}

fn system([x, y, vx, vy]: [f64; 4]) -> Arenstorf {
    Arenstorf { x, y, vx, vy, moon: 0.012277471 }
}

fn flatten(state: &ArenstorfState) -> Vec<f64> {
    vec![state.x, state.y, state.vx, state.vy]
}

fn main() {
    ours::serve(system, flatten);
}
