//! Functions for the systems of other crates, with no standard library and under strict lints.

#![no_std]
#![forbid(unsafe_code)]
#![deny(warnings, missing_docs, unreachable_pub, rust_2018_idioms, clippy::pedantic)]

pub use energy::energy;
pub use energy::{spring as spring_energy, Body};

/// A private module with the name of one of its functions.
mod energy {
    use runtime::prelude::*;

    const HALF: f64 = 0.5;

    /// A rigid body, which has an [`energy`].
    #[derive(Clone, Debug)]
    pub struct Body {
        inertia: Vector3<f64>,
    }

    impl Body {
        /// The body with these principal moments.
        #[must_use]
        pub fn new(inertia: Vector3<f64>) -> Body {
            Body { inertia }
        }
    }

    #[feedback_function(crate = runtime)]
    fn momentum(body: &Body, omega: Vector3<f64>) -> Vector3<f64> {
        let inertia: Vector3<f64> = body.inertia;
        inertia.component_mul(&omega)
    }

    /// The kinetic energy of a rotation.
    #[feedback_function(crate = runtime)]
    #[uses(momentum)]
    #[must_use]
    pub fn energy(body: &Body, omega: Vector3<f64>) -> f64 {
        HALF * omega.dot(&momentum(body, omega))
    }

    fn half() -> f32 {
        0.5
    }

    /// The energy in a stretched spring.
    #[feedback_function(crate = runtime)]
    #[must_use]
    pub fn spring(x: Vector2<f32>, stiffness: f32) -> f32 {
        half() * stiffness * x.norm_squared()
    }
}
