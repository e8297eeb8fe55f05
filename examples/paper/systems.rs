//! The paper's three systems, with its gains and starting values.

use feedback_runtime::prelude::*;

/// The free rigid body.
///
/// The paper's first term of V is k₀/4 ‖RᵀR − I‖² with k₀ = 50, which is a gain of 25 here.
#[feedback_system]
#[define(momentum = inertia.component_mul(&omega))]
#[dynamics(r = r * omega.cross_matrix(), omega = momentum.cross(&omega).component_div(&inertia))]
#[constraint(rotation = r.transpose() * r - Matrix3::identity(), gain = 25.0)]
#[integral(energy = 0.5 * omega.dot(&momentum), gain = 100.0)]
#[integral(spatial_momentum = r * momentum, gain = 50.0)]
#[derive(Clone)]
pub struct RigidBody {
    #[state]
    pub r: Matrix3<f64>,
    #[state]
    pub omega: Vector3<f64>,
    pub inertia: Vector3<f64>,
}

/// The Kepler problem.
#[feedback_system]
#[define(r = x.norm(), l = x.cross(&v))]
#[dynamics(x = v, v = -mu * x / r.powi(3))]
#[integral(angular_momentum = l, gain = 4.0)]
#[integral(lenz = v.cross(&l) - mu * x / r, gain = 2.0)]
#[derive(Clone)]
pub struct Kepler {
    #[state]
    pub x: Vector3<f64>,
    #[state]
    pub v: Vector3<f64>,
    pub mu: f64,
}

/// The Kepler problem with a perturbation that makes the orbit precess.
#[feedback_system]
#[define(r = x.norm(), potential = -mu / r - delta / r.powi(3))]
#[dynamics(x = v, v = -grad(potential, x))]
#[integral(energy = 0.5 * v.norm_squared() + potential, gain = 2.0)]
#[integral(angular_momentum = x.cross(&v), gain = 3.0)]
#[derive(Clone)]
pub struct PerturbedKepler {
    #[state]
    pub x: Vector3<f64>,
    #[state]
    pub v: Vector3<f64>,
    pub mu: f64,
    pub delta: f64,
}

/// One of the paper's experiments, which has `N` quantities.
pub trait Problem<const N: usize>: System + Clone + 'static {
    /// The paper's step.
    const STEP: f64;
    /// The end of the paper's span, as a whole number of steps.
    const END: f64;

    /// The paper's parameters and starting state.
    fn paper() -> Self;

    /// ‖f − f₀‖ of each quantity. It is plain nalgebra, so it also checks the generated code.
    fn errors(&self, state: &Self::State) -> [f64; N];
}

impl Problem<3> for RigidBody {
    const STEP: f64 = 1e-4;
    const END: f64 = 1000.0;

    fn paper() -> Self {
        Self {
            r: Matrix3::identity(),
            omega: vector![1.0, 1.0, 1.0],
            inertia: vector![3.0, 2.0, 1.0],
        }
    }

    fn errors(&self, RigidBodyState { r, omega }: &RigidBodyState) -> [f64; 3] {
        let [now, first] = [omega, &self.omega].map(|omega| self.inertia.component_mul(omega));
        [
            0.5 * (omega.dot(&now) - self.omega.dot(&first)).abs(),
            (r * now - self.r * first).norm(),
            (r.transpose() * r - Matrix3::identity()).norm(),
        ]
    }
}

impl Problem<2> for Kepler {
    const STEP: f64 = 0.005;
    const END: f64 = 70_248.1;

    fn paper() -> Self {
        Self { x: Vector3::x(), v: Vector3::y() * 1.8f64.sqrt(), mu: 1.0 }
    }

    fn errors(&self, KeplerState { x, v }: &KeplerState) -> [f64; 2] {
        [
            (lenz(self.mu, x, v) - lenz(self.mu, &self.x, &self.v)).norm(),
            (x.cross(v) - self.x.cross(&self.v)).norm(),
        ]
    }
}

impl Problem<2> for PerturbedKepler {
    const STEP: f64 = 0.03;
    const END: f64 = 200.01;

    fn paper() -> Self {
        Self { x: Vector3::x() * 0.4, v: Vector3::y() * 2.0, mu: 1.0, delta: 0.0025 }
    }

    fn errors(&self, PerturbedKeplerState { x, v }: &PerturbedKeplerState) -> [f64; 2] {
        let energy = |x: &Vector3<f64>, v: &Vector3<f64>| {
            0.5 * v.norm_squared() - self.mu / x.norm() - self.delta / x.norm().powi(3)
        };
        [
            (energy(x, v) - energy(&self.x, &self.v)).abs(),
            (x.cross(v) - self.x.cross(&self.v)).norm(),
        ]
    }
}

/// The Laplace–Runge–Lenz vector, which points to the pericentre.
pub fn lenz(mu: f64, x: &Vector3<f64>, v: &Vector3<f64>) -> Vector3<f64> {
    v.cross(&x.cross(v)) - mu * x / x.norm()
}
