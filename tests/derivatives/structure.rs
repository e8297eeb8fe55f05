//! What the macro finds out about a system: positions and momenta, and sparsity.

use feedback_runtime::__private::Extent;
use feedback_runtime::prelude::*;

use super::probe::Probe;
use super::systems::*;

macro_rules! positions {
    ($($field:ident: $type:ty = $rate:expr),*) => {{
        #[feedback_system]
        #[dynamics($($field = $rate),*)]
        #[derive(Default)]
        struct Split {
            $(#[state] $field: $type,)*
        }
        Split::default().layout().positions.map(<[bool]>::to_vec)
    }};
}

#[test]
fn positions_are_the_side_whose_rate_is_linear_or_else_the_first() {
    assert_eq!(positions!(p: f64 = -q.sin(), q: f64 = 0.5 * p), Some(vec![false, true]));
    assert_eq!(positions!(v: f64 = -2.0 * x, x: f64 = v), Some(vec![false, true]));
    assert_eq!(positions!(a: f64 = b.sin(), b: f64 = a.exp()), Some(vec![true, false]));
}

#[test]
fn a_field_is_split_only_if_it_has_to_be() {
    let (q, p) = (true, false);
    assert_eq!(positions!(y: Vector2<f64> = vector![y.y, -y.x.sin()]), Some(vec![q, p]));
    let whole = positions!(x: Vector2<f64> = v, v: Vector2<f64> = vector![x.x.sin(), 1.0]);
    assert_eq!(whole, Some(vec![q, q, p, p]));
}

#[test]
fn a_force_that_depends_on_velocity_has_no_split() {
    assert_eq!(positions!(x: f64 = v, v: f64 = -x - v), None);
    assert_eq!(rigid_body().layout().positions, None);
}

#[test]
fn velocities_are_the_rates_of_the_positions() {
    let probe = Probe::new(kepler());
    assert_eq!(probe.vector(Kepler::velocities, &probe.start)[..3], probe.start[3..]);
}

#[test]
fn the_jacobian_has_no_entry_that_is_always_zero() {
    // RᵀR: three rows of 3 and six of 6. The energy: 3. R I Ω: three rows of 6.
    assert_eq!(<RigidBody as System>::Entries::LEN, Some(9 + 36 + 3 + 18));
    // Each component of the momentum meets the energy's row, the first.
    assert_eq!(<Bodies as System>::Envelope::LEN, Some(1 + 2 + 3 + 4));
}
