//! The systems that several test modules solve.

use feedback_runtime::prelude::*;

/// A particle under a constant, a linear and a quadratic force. Every method can solve it.
#[feedback_system]
#[dynamics(x = v, v = -g - k * x + c * x * x)]
#[integral(energy = 0.5 * v * v + g * x + 0.5 * k * x * x - c * x.powi(3) / 3.0, gain = gain)]
#[derive(Clone, Debug)]
pub struct Particle {
    #[state]
    pub x: f64,
    #[state]
    pub v: f64,
    pub g: f64,
    pub k: f64,
    pub c: f64,
    pub gain: f64,
}

/// x = cos t.
pub const SPRING: Particle = Particle { x: 1.0, v: 0.0, g: 0.0, k: 1.0, c: 0.0, gain: 1.0 };
/// x = 1 − t².
pub const BALL: Particle = Particle { g: 2.0, k: 0.0, gain: 0.1, ..SPRING };
/// x = t.
pub const FREE: Particle = Particle { x: 0.0, v: 1.0, k: 0.0, ..SPRING };

#[feedback_system]
#[define(r = x.norm(), l = x.cross(&v))]
#[dynamics(x = v, v = -mu * x / r.powi(3))]
#[integral(angular_momentum = l, gain = 4.0)]
#[integral(lenz = v.cross(&l) - mu * x / r, gain = 2.0)]
#[derive(Clone, Debug)]
pub struct Kepler {
    #[state]
    pub x: Vector3<f64>,
    #[state]
    pub v: Vector3<f64>,
    pub mu: f64,
}

impl Kepler {
    /// The orbit with its pericentre at (1, 0, 0).
    pub fn with_eccentricity(e: f64) -> Self {
        Self { x: Vector3::x(), v: Vector3::y() * (1.0 + e).sqrt(), mu: 1.0 }
    }

    pub fn period(e: f64) -> f64 {
        std::f64::consts::TAU * (1.0 - e).powf(-1.5)
    }

    /// The position on that orbit, from Kepler's equation.
    pub fn position(e: f64, t: f64) -> Vector3<f64> {
        let mean = (t / Self::period(e)).rem_euclid(1.0) * std::f64::consts::TAU;
        let anomaly = (0..50)
            .fold(std::f64::consts::PI, |u, _| u - (u - e * u.sin() - mean) / (1.0 - e * u.cos()));
        Vector3::new(anomaly.cos() - e, (1.0 - e * e).sqrt() * anomaly.sin(), 0.0) / (1.0 - e)
    }
}

#[feedback_system]
#[define(momentum = inertia.component_mul(&omega))]
#[dynamics(r = r * omega.cross_matrix(), omega = momentum.cross(&omega).component_div(&inertia))]
#[constraint(rotation = r.transpose() * r - Matrix3::identity(), gain = 25.0)]
#[integral(energy = 0.5 * omega.dot(&momentum), gain = 100.0)]
#[integral(spatial_momentum = r * momentum, gain = 50.0)]
#[derive(Clone, Debug)]
pub struct RigidBody {
    #[state]
    pub r: Matrix3<f64>,
    #[state]
    pub omega: Vector3<f64>,
    pub inertia: Vector3<f64>,
}

impl Default for RigidBody {
    fn default() -> Self {
        Self {
            r: Matrix3::identity(),
            omega: Vector3::repeat(1.0),
            inertia: Vector3::new(3.0, 2.0, 1.0),
        }
    }
}

/// y′ = a + b (y − cos t) + c y², with no quantities.
#[feedback_system]
#[dynamics(y = a + b * (y - t.cos()) + c * y * y)]
#[derive(Clone, Default)]
pub struct Riccati {
    #[state]
    pub y: f64,
    pub a: f64,
    pub b: f64,
    pub c: f64,
}

/// A draining tank: y = (1 − t/2)² from y = 1, until it is empty.
#[feedback_system]
#[dynamics(y = -y.sqrt())]
pub struct Tank {
    #[state]
    pub y: f64,
}

/// A pendulum in Cartesian coordinates. Its quantities are conserved only on the constraints.
#[feedback_system]
#[define(tension = (v.norm_squared() - g * x.y) / (length * length))]
#[dynamics(x = v, v = Vector2::new(0.0, -g) - tension * x)]
#[constraint(rod = x.norm_squared() - length * length, gain = 1.0)]
#[constraint(tangent = x.dot(&v), gain = 1.0)]
#[integral(energy = 0.5 * v.norm_squared() + g * x.y, gain = 1.0)]
#[derive(Clone)]
pub struct Pendulum {
    #[state]
    pub x: Vector2<f64>,
    #[state]
    pub v: Vector2<f64>,
    pub g: f64,
    pub length: f64,
}

impl Pendulum {
    pub fn released(angle: f64, length: f64, g: f64) -> Self {
        Self { x: length * Vector2::new(angle.sin(), -angle.cos()), v: Vector2::zeros(), g, length }
    }
}

#[track_caller]
pub fn assert_close(value: f64, expected: f64, tolerance: f64, context: impl std::fmt::Debug) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{context:?}: {value:e} is not within {tolerance:e} of {expected:e}"
    );
}
