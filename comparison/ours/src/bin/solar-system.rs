//! Times the outer solar system.

use feedback_runtime::prelude::*;
use std::array::from_fn;

#[feedback_system]
#[dynamics(x = v, v = {
    let mut acceleration = [Vector3::zeros(); 6];
    for i in 0..6 {
        for j in i + 1..6 {
            let gap = x[j] - x[i];
            let pull = gap / gap.norm().powi(3);
            acceleration[i] += g * mass[j] * pull;
            acceleration[j] -= g * mass[i] * pull;
        }
    }
    acceleration
})]
#[integral(energy = {
    let mut energy = 0.0;
    for i in 0..6 {
        energy += 0.5 * mass[i] * v[i].norm_squared();
        for j in i + 1..6 {
            energy -= g * mass[i] * mass[j] / (x[j] - x[i]).norm();
        }
    }
    energy
})]
#[integral(momentum = (0..6).map(|i| mass[i] * v[i]).sum::<Vector3<f64>>())]
#[integral(angular_momentum = (0..6).map(|i| mass[i] * x[i].cross(&v[i])).sum::<Vector3<f64>>())]
struct SolarSystem {
    #[state]
    x: [Vector3<f64>; 6],
    #[state]
    v: [Vector3<f64>; 6],
    mass: [f64; 6],
    g: f64,
}

fn system(start: [f64; 36]) -> SolarSystem {
    let vector = |index: usize| Vector3::from_column_slice(&start[3 * index..][..3]);
    SolarSystem {
        x: from_fn(vector),
        v: from_fn(|body| vector(6 + body)),
        mass: [
            1.00000597682,
            0.000954786104043,
            0.000285583733151,
            0.0000437273164546,
            0.0000517759138449,
            1.0 / 1.3e8,
        ],
        g: 2.95912208286e-4,
    }
}

fn flatten(state: &SolarSystemState) -> Vec<f64> {
    state.x.iter().chain(&state.v).flatten().copied().collect()
}

fn main() {
    ours::serve(system, flatten);
}
