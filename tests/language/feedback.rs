//! Gains, targets, potentials and metrics, against V and A∇V worked out by hand.

use feedback_runtime::prelude::*;

use crate::harness::{assert_close, evaluate};

fn potential<S: System<Real = f64>>(system: &S) -> Vec<f64> {
    evaluate(system, S::lyapunov, 1)
}

fn pull<S: System<Real = f64>>(system: &S) -> Vec<f64> {
    evaluate(system, S::pull, 3)
}

/// A system at x = 2, v = (3, 4) and k = 5, with these attributes.
macro_rules! at_rest {
    ($(#[$attribute:meta])*) => {{
        #[feedback_system]
        #[dynamics(x = 0.0 * k, v = Vector2::zeros())]
        $(#[$attribute])*
        struct AtRest {
            #[state]
            x: f64,
            #[state]
            v: Vector2<f64>,
            k: f64,
        }
        AtRest { x: 2.0, v: vector![3.0, 4.0], k: 5.0 }
    }};
}

#[test]
fn options_belong_to_the_quantity_before_them() {
    let system = at_rest!(#[integral(a = x, gain = 2, target = k, b = v, target = vector![1.0, k], gain = k)]);
    assert_close(&potential(&system), &[9.0 + 2.5 * 5.0], "V");
}

#[test]
fn a_gain_matrix_spans_all_components_in_order() {
    let system = at_rest!(
        #[constraint(a = v, b = x)]
        #[gain_matrix(matrix![1.0, 0.0, 0.5; 0.0, 2.0, 0.0; 0.5, 0.0, k])]
    );
    assert_close(&potential(&system), &[0.5 * (9.0 + 32.0 + 20.0 + 6.0)], "V");
}

#[test]
fn in_a_lyapunov_function_names_are_residuals() {
    let system = at_rest!(
        #[integral(x = x, target = 0.5)]
        #[constraint(b = v)]
        #[lyapunov(x.powi(4) + k * b.norm_squared())]
    );
    assert_close(&potential(&system), &[1.5f64.powi(4) + 125.0], "V");
    assert_close(&pull(&system), &[13.5, 30.0, 40.0], "∇V");
}

#[test]
fn a_metric_is_given_by_field_or_whole() {
    let by_field =
        at_rest!(#[constraint(a = (x, v), gain = 1.0)] #[metric(v = matrix![k, 1.0; 1.0, x])]);
    assert_close(&pull(&by_field), &[2.0, 19.0, 11.0], "by field");
    let scalar = at_rest!(#[constraint(a = (x, v), gain = 1.0)] #[metric(1.0 / v.norm())]);
    assert_close(&pull(&scalar), &[0.4, 0.6, 0.8], "scalar");
    let whole = at_rest!(#[constraint(a = (x, v), gain = 1.0)] #[metric(Matrix3::from_diagonal(&v.push(k)))]);
    assert_close(&pull(&whole), &[6.0, 12.0, 20.0], "whole");
}

#[test]
fn a_rotations_constraint_takes_its_own_gain_or_the_largest() {
    #[feedback_system]
    #[dynamics(p = Quaternion::from_real(0.0), q = Quaternion::from_real(0.0), x = 0.0)]
    #[constraint(a = x, gain = k, b = x - 1.0, gain = 3.0)]
    struct Two {
        #[state(gain = 0.5)]
        p: UnitQuaternion<f64>,
        #[state]
        q: UnitQuaternion<f64>,
        #[state]
        x: f64,
        k: f64,
    }
    let [p, q] = [2.0, 3.0].map(|w| UnitQuaternion::new_unchecked(Quaternion::from_real(w)));
    let system = Two { p, q, x: 0.0, k: 7.0 };
    assert_close(&potential(&system), &[0.5 * (3.0 + 0.5 * 9.0 + 7.0 * 64.0)], "V");
}
