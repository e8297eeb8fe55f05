//! Generated gradients against formulas derived by hand.

use feedback_runtime::__private::State;
use feedback_runtime::prelude::*;

use super::probe::{Probe, assert_close};
use super::systems::*;

/// Checks X, ∇V, Jᵀ K r and the field in both directions of time against `formulas`, which gives
/// X and ∇V at a state.
fn check<S: System<Real = f64>>(
    system: fn() -> S,
    gains: &[f64],
    formulas: impl Fn(&S, &S::State) -> [S::State; 2],
) {
    for direction in [1.0, -1.0] {
        let probe = Probe::with_direction(system(), direction);
        for x in probe.nearby(0.4) {
            let [rate, gradient] = formulas(&probe.system, &State::unpack(&x)).map(|state| {
                let mut flat = x.clone();
                state.pack(&mut flat);
                flat
            });
            assert_close(&probe.vector(S::dynamics, &x), &rate, 1e-13);
            assert_close(&probe.vector(S::gradient, &x), &gradient, 1e-12);
            let field: Vec<f64> =
                rate.iter().zip(&gradient).map(|(x, g)| x - direction * g).collect();
            assert_close(&probe.vector(S::field, &x), &field, 1e-12);

            let (residuals, jacobian, _) = probe.jacobian(0.0, &x);
            let residuals = nalgebra::DVector::from(residuals);
            let weighted = residuals.component_mul(&nalgebra::DVector::from_row_slice(gains));
            assert_close(jacobian.tr_mul(&weighted).as_slice(), &gradient, 1e-12);
            let lyapunov = &probe.vector(S::lyapunov, &x)[..1];
            assert_close(lyapunov, &[0.5 * residuals.dot(&weighted)], 1e-12);
        }
    }
}

#[test]
fn keplers_gradient_is_the_papers() {
    check(kepler, &[[4.0; 3], [2.0; 3]].concat(), |start, &KeplerState { x, v }| {
        let (mu, r) = (start.mu, x.norm());
        let lenz = |x: Vector3<f64>, v: Vector3<f64>| v.cross(&x.cross(&v)) - mu * x.normalize();
        let dl = x.cross(&v) - start.x.cross(&start.v);
        let da = lenz(x, v) - lenz(start.x, start.v);
        let pull = v.cross(&da.cross(&v)) - mu / r * da + mu / r.powi(3) * x * x.dot(&da);
        let gradient = KeplerState {
            x: 4.0 * v.cross(&dl) + 2.0 * pull,
            v: 4.0 * dl.cross(&x) + 2.0 * (x.cross(&v).cross(&da) + x.cross(&v.cross(&da))),
        };
        [KeplerState { x: v, v: -mu * x / r.powi(3) }, gradient]
    });
}

#[test]
fn perturbed_keplers_gradient_is_the_papers() {
    check(perturbed_kepler, &[2.0, 3.0, 3.0, 3.0], |start, &PerturbedKeplerState { x, v }| {
        let (mu, delta, r) = (start.mu, start.delta, x.norm());
        let energy = |r: f64, speed: f64| 0.5 * speed * speed - mu / r - delta / r.powi(3);
        let de = energy(r, v.norm()) - energy(start.x.norm(), start.v.norm());
        let dl = x.cross(&v) - start.x.cross(&start.v);
        let slope = (mu / r.powi(2) + 3.0 * delta / r.powi(4)) * x / r;
        let gradient = PerturbedKeplerState {
            x: 2.0 * de * slope + 3.0 * v.cross(&dl),
            v: 2.0 * de * v + 3.0 * dl.cross(&x),
        };
        [PerturbedKeplerState { x: v, v: -slope }, gradient]
    });
}

#[test]
fn the_rigid_bodys_gradient_is_the_papers() {
    let gains = [&[25.0; 9][..], &[100.0], &[50.0; 3]].concat();
    check(rigid_body, &gains, |start, &RigidBodyState { r, omega }| {
        let (k0, k1, k2) = (50.0, 100.0, 50.0);
        let inertia = Matrix3::from_diagonal(&start.inertia);
        let energy = |omega: Vector3<f64>| 0.5 * omega.dot(&(inertia * omega));
        let de = energy(omega) - energy(start.omega);
        let dpi = r * inertia * omega - start.r * inertia * start.omega;
        let rate = RigidBodyState {
            r: r * omega.cross_matrix(),
            omega: inertia.try_inverse().unwrap() * (inertia * omega).cross(&omega),
        };
        let gradient = RigidBodyState {
            r: k0 * r * (r.transpose() * r - Matrix3::identity())
                + k2 * dpi * omega.transpose() * inertia,
            omega: k1 * de * inertia * omega + k2 * inertia * r.transpose() * dpi,
        };
        [rate, gradient]
    });
}

#[test]
fn kernels_that_are_cut_into_parts_follow_newtons_law() {
    check(bodies, &[3.0, 2.0, 2.0, 2.0], |start, &BodiesState { q, v }| {
        let (m, g) = (start.m, start.g);
        let others = |i| (0..9).filter(move |&j| j != i);
        let energy = |q: [Vector3<f64>; 9], v: [Vector3<f64>; 9]| -> f64 {
            let depth = |i: usize| others(i).map(|j| g * m[j] / (q[i] - q[j]).norm()).sum::<f64>();
            (0..9).map(|i| 0.5 * m[i] * (v[i].norm_squared() - depth(i))).sum()
        };
        let pull = |i: usize, j: usize| g * m[j] * (q[j] - q[i]) / (q[j] - q[i]).norm().powi(3);
        let a: [Vector3<f64>; 9] = std::array::from_fn(|i| others(i).map(|j| pull(i, j)).sum());
        let de = energy(q, v) - energy(start.q, start.v);
        let dp: Vector3<f64> = (0..9).map(|i| m[i] * (v[i] - start.v[i])).sum();
        let gradient = BodiesState {
            q: std::array::from_fn(|i| -3.0 * de * m[i] * a[i]),
            v: std::array::from_fn(|i| m[i] * (3.0 * de * v[i] + 2.0 * dp)),
        };
        [BodiesState { q: v, v: a }, gradient]
    });
}

#[feedback_system]
#[dynamics(x = x, y = y)]
#[integral(norms = vector![x.norm().powi(2), x.norm().powf(3.0), x.norm() * x.norm(), x.norm() * x.x])]
#[integral(powers = vector![y.powf(2.0), y.powf(1.5), y.abs().powf(1.5), y.powf(n), y.hypot(x.x).powi(2)])]
#[integral(branches = vector![if y > 1.0 { y.ln() } else { y * y }, (y - 1.0).max(0.0).sqrt()])]
struct Singular {
    #[state]
    x: Vector2<f64>,
    #[state]
    y: f64,
    n: f64,
}

#[test]
fn smooth_functions_have_finite_derivatives_where_their_parts_do_not() {
    for n in [0.0, 1.5, 3.0] {
        let probe = Probe::new(Singular { x: Vector2::zeros(), y: 0.0, n });
        let (_, jacobian, _) = probe.jacobian(0.0, &probe.start);
        assert_eq!(jacobian, nalgebra::DMatrix::zeros(11, 3));
    }
}

#[test]
fn a_whole_power_has_a_derivative_at_a_negative_base() {
    let probe = Probe::new(Singular { x: Vector2::zeros(), y: -2.0, n: 3.0 });
    let (_, jacobian, _) = probe.jacobian(0.0, &probe.start);
    assert_eq!([4, 7, 9, 10].map(|row| jacobian[(row, 2)]), [-4.0, 12.0, -4.0, 0.0]);
}

#[feedback_system]
#[dynamics(x = v, v = -x)]
#[integral(phase = x * t.cos() - v * t.sin())]
struct Clocked {
    #[state]
    x: f64,
    #[state]
    v: f64,
}

#[test]
fn the_jacobian_comes_with_the_derivative_by_time() {
    let (sin, cos) = 0.4f64.sin_cos();
    let (_, jacobian, rates) = Probe::new(Clocked { x: 1.0, v: 0.0 }).jacobian(0.4, &[2.0, 3.0]);
    assert_close(jacobian.as_slice(), &[cos, -sin], 1e-15);
    assert_close(&rates, &[-2.0 * sin - 3.0 * cos], 1e-15);
}
