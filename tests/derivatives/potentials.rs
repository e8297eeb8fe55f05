//! The other ways to declare V and A, and Jacobian-vector products.

use feedback_runtime::prelude::*;

use super::probe::{Probe, assert_close};

/// A rotation of the plane with r = (x² + y² − 2, x y − its start), at (x, y) = (2, 3) after a
/// start at (1, 1). There X = (3, −2), r = (11, 5), and the rows of J are (4, 6) and (3, 2).
macro_rules! plane {
    ($(#[$declaration:meta])*) => {{
        #[feedback_system]
        #[dynamics(x = y, y = -x)]
        #[integral(a = x * x + y * y, target = k)]
        #[integral(b = x * y)]
        $(#[$declaration])*
        struct Plane {
            #[state]
            x: f64,
            #[state]
            y: f64,
            k: f64,
        }
        Probe::new(Plane { x: 1.0, y: 1.0, k: 2.0 })
    }};
}

#[track_caller]
fn check<S: System<Real = f64>>(probe: &Probe<S>, v: f64, gradient: [f64; 2], pull: [f64; 2]) {
    let x = &[2.0, 3.0];
    assert_close(&probe.vector(S::lyapunov, x)[..1], &[v], 1e-15);
    assert_close(&probe.vector(S::gradient, x), &gradient, 1e-15);
    assert_close(&probe.vector(S::pull, x), &pull, 1e-15);
    assert_close(&probe.vector(S::field, x), &[3.0 - pull[0], -2.0 - pull[1]], 1e-15);
}

#[test]
fn a_gain_matrix_couples_the_residuals() {
    // K r = (27, 26).
    let probe = plane!(#[gain_matrix(Matrix2::new(2.0, 1.0, 1.0, 3.0))]);
    check(&probe, 213.5, [186.0, 214.0], [186.0, 214.0]);
}

#[test]
fn a_users_own_potential_and_metric_enter_by_the_chain_rule() {
    // ∂W/∂r = (22, 500).
    let probe = plane!(#[lyapunov(a * a + b.powi(4))] #[metric(x = 2.0, y = 0.5)]);
    check(&probe, 746.0, [1588.0, 1132.0], [3176.0, 566.0]);
}

#[cfg(feature = "tangent")]
#[test]
fn tangents_equal_central_differences() {
    use super::systems::{Kepler, kepler};

    let probe = Probe::new(kepler());
    let (x, v, h) = (&probe.nearby(0.2)[0], &probe.nearby(1.0)[1], 1e-6);
    let moved = |h: f64| x.iter().zip(v).map(|(x, v)| x + h * v).collect::<Vec<_>>();
    assert_eq!(Kepler::TANGENT, Ok(()));
    let check = |kernel: fn(&Kepler, &[f64], f64, &[f64], &mut [f64]), tangent: Vec<f64>| {
        let [above, below] = [h, -h].map(|h| probe.vector(kernel, &moved(h)));
        let slopes = above.iter().zip(below).map(|(a, b)| (a - b) / (2.0 * h));
        assert_close(&tangent, &slopes.collect::<Vec<_>>(), 1e-8);
    };
    check(Kepler::dynamics, probe.vector(|s, c, t, x, out| s.dynamics_tangent(c, t, x, v, out), x));
    check(Kepler::field, probe.vector(|s, c, t, x, out| s.field_tangent(c, t, x, v, out), x));
}
