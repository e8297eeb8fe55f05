//! Kepler's problem, for both the single orbit and the ensemble.

use feedback_runtime::prelude::*;

#[feedback_system]
#[define(r = x.norm(), l = x.cross(&v))]
#[dynamics(x = v, v = -mu * x / r.powi(3))]
#[integral(angular_momentum = l)]
#[integral(lenz = v.cross(&l) - mu * x / r)]
pub struct Kepler {
    #[state]
    pub x: Vector3<f64>,
    #[state]
    pub v: Vector3<f64>,
    pub mu: f64,
}

pub fn system([x, y, z, vx, vy, vz]: [f64; 6]) -> Kepler {
    Kepler { x: Vector3::new(x, y, z), v: Vector3::new(vx, vy, vz), mu: 1.0 }
}

pub fn flatten(state: &KeplerState) -> Vec<f64> {
    [state.x.as_slice(), state.v.as_slice()].concat()
}
