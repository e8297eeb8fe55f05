//! Times the free rigid body.

use feedback_runtime::prelude::*;

#[feedback_system]
#[define(momentum = inertia.component_mul(&omega))]
#[dynamics(r = r * omega.cross_matrix(), omega = momentum.cross(&omega).component_div(&inertia))]
#[constraint(rotation = r.transpose() * r - Matrix3::identity())]
#[integral(energy = 0.5 * omega.dot(&momentum))]
#[integral(spatial_momentum = r * momentum)]
struct RigidBody {
    #[state]
    r: Matrix3<f64>,
    #[state]
    omega: Vector3<f64>,
    inertia: Vector3<f64>,
}

fn system(start: [f64; 12]) -> RigidBody {
    RigidBody {
        r: Matrix3::from_column_slice(&start[..9]),
        omega: Vector3::from_column_slice(&start[9..]),
        inertia: Vector3::new(3.0, 2.0, 1.0),
    }
}

fn flatten(state: &RigidBodyState) -> Vec<f64> {
    [state.r.as_slice(), state.omega.as_slice()].concat()
}

fn main() {
    ours::serve(system, flatten);
}
