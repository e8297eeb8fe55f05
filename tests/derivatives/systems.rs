//! Systems that several tests share.

use feedback_runtime::prelude::*;

use crate::paper::Problem;
pub use crate::paper::{Kepler, KeplerState, RigidBody, RigidBodyState};

pub fn kepler() -> Kepler {
    Kepler { x: vector![1.0, 0.2, -0.1], v: vector![0.1, 1.2, 0.3], mu: 1.3 }
}

#[feedback_system]
#[define(r = x.norm())]
#[dynamics(x = v, v = -mu * x / r.powi(3) - 3.0 * delta * x / r.powi(5))]
#[integral(energy = 0.5 * v.norm_squared() - mu / r - delta / r.powi(3), gain = 2.0)]
#[integral(angular_momentum = x.cross(&v), gain = 3.0)]
pub struct PerturbedKepler {
    #[state]
    pub x: Vector3<f64>,
    #[state]
    pub v: Vector3<f64>,
    pub mu: f64,
    pub delta: f64,
}

pub fn perturbed_kepler() -> PerturbedKepler {
    let Kepler { x, v, mu } = kepler();
    PerturbedKepler { x, v, mu, delta: 0.25 }
}

pub fn rigid_body() -> RigidBody {
    RigidBody::paper()
}

/// Large enough that its kernels are cut into parts.
#[feedback_system]
#[dynamics(q = v, v = std::array::from_fn(|i| {
    let mut a = Vector3::zeros();
    for j in 0..9 {
        if j != i {
            let d = q[j] - q[i];
            a += g * m[j] * d / d.norm().powi(3);
        }
    }
    a
}))]
#[integral(energy = {
    let mut energy = 0.0;
    for i in 0..9 {
        energy += 0.5 * m[i] * v[i].norm_squared();
        for j in 0..i {
            energy -= g * m[i] * m[j] / (q[i] - q[j]).norm();
        }
    }
    energy
}, gain = 3.0)]
#[integral(momentum = (0..9).map(|i| m[i] * v[i]).sum::<Vector3<f64>>(), gain = 2.0)]
pub struct Bodies {
    #[state]
    pub q: [Vector3<f64>; 9],
    #[state]
    pub v: [Vector3<f64>; 9],
    pub m: [f64; 9],
    pub g: f64,
}

pub fn bodies() -> Bodies {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut vectors = || [(); 9].map(|()| Vector3::from_fn(|_, _| 6.0 * rng.f64() - 3.0));
    let m = std::array::from_fn(|i| 1.0 + 0.3 * i as f64);
    Bodies { q: vectors(), v: vectors(), m, g: 0.7 }
}
