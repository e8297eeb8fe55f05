//! The rigid body's three-rotation splitting, as a method of one's own.

use feedback_runtime::prelude::*;

use crate::systems::RigidBody;

/// Strang's composition of the exact flows of the three terms of E = Σ yᵢ² / 2Iᵢ, where y = IΩ.
///
/// Term i turns the body about its axis i at the rate Ωᵢ, and y the other way. The method is of
/// order 2, and keeps RᵀR and Ry up to rounding.
#[derive(Clone)]
pub struct ThreeRotations;

impl OneStep<RigidBody> for ThreeRotations {
    const USES_FIELD: bool = false;

    fn step(&mut self, body: &RigidBody, _: &mut FieldFn<'_, f64>, _: f64, h: f64, x: &mut [f64]) {
        // The flat state is R by columns, then Ω.
        let (r, omega) = x.split_at_mut(9);
        let mut y = body.inertia.component_mul(&Vector3::from_column_slice(omega));
        for (i, share) in [(2, 0.5), (1, 0.5), (0, 1.0), (1, 0.5), (2, 0.5)] {
            let (j, k) = ((i + 1) % 3, (i + 2) % 3);
            let (sin, cos) = (share * h * y[i] / body.inertia[i]).sin_cos();
            let turn = |a: f64, b: f64| (cos * a + sin * b, cos * b - sin * a);
            (y[j], y[k]) = turn(y[j], y[k]);
            for row in 0..3 {
                (r[3 * j + row], r[3 * k + row]) = turn(r[3 * j + row], r[3 * k + row]);
            }
        }
        omega.copy_from_slice(y.component_div(&body.inertia).as_slice());
    }
}
