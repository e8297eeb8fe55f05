//! Times the transition matrix of the restricted three-body problem, with the equations arranged as
//! they are for heyoka.

use feedback_runtime::prelude::*;

#[feedback_system]
#[define(earth = 1.0 - moon, from_earth = x.x + moon, from_moon = x.x - earth)]
#[define(aside = x.y * x.y + x.z * x.z)]
#[define(r_earth = (from_earth * from_earth + aside).sqrt())]
#[define(r_moon = (from_moon * from_moon + aside).sqrt())]
#[define(earth_pull = earth / r_earth.powi(3), pull = earth_pull + moon / r_moon.powi(3))]
#[dynamics(x = v, v = vector![
    x.x + 2.0 * v.y - pull * from_moon - earth_pull,
    x.y - 2.0 * v.x - pull * x.y,
    -pull * x.z,
])]
#[integral(jacobi = x.xy().norm_squared() + 2.0 * (earth / r_earth + moon / r_moon) - v.norm_squared())]
#[sensitivities(x, v)]
struct ThreeBody {
    #[state]
    x: Vector3<f64>,
    #[state]
    v: Vector3<f64>,
    moon: f64,
}

/// The start ends with the identity matrix, which the solver supplies itself.
fn system([x, y, z, vx, vy, vz, ..]: [f64; 42]) -> ThreeBody {
    ThreeBody { x: vector![x, y, z], v: vector![vx, vy, vz], moon: 0.01215058560962404 }
}

/// The state, and the matrix row after row.
fn read(solution: &Solution<ThreeBody>) -> Vec<f64> {
    let ThreeBodyState { x, v } = solution.end_state();
    let halves = ["x", "v"].map(|name| solution.sensitivity(name).expect("it is declared"));
    let rows =
        (0..6).flat_map(|i| halves.iter().flat_map(move |half| (0..3).map(move |j| half[(i, j)])));
    x.iter().chain(v).copied().chain(rows).collect()
}

fn main() {
    protocol::serve(ours::VERSIONS, |request| ours::answer(request, system, read));
}
