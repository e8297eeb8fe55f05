//! `Feedback::Auto`: its accuracy, and the cases in which the Jacobian is awkward.

use feedback_runtime::prelude::*;

use crate::methods::Kind;
use crate::systems::{Kepler, KeplerState, Pendulum, RigidBody, RigidBodyState, assert_close};

fn kepler() -> Solver<'static, Kepler> {
    Solver::new(Kepler::with_eccentricity(0.8)).feedback(Feedback::Auto)
}

/// The largest |ΔL| and |ΔA| over all Euler steps of 1000 periods.
fn euler_drift(step: f64) -> (f64, f64) {
    let (mut momentum, mut lenz) = (0.0_f64, 0.0_f64);
    let observed = kepler().save(Save::End).observe(|_, state: &KeplerState| {
        let ([x, y], [u, w]) = ([state.x[0], state.x[1]], [state.v[0], state.v[1]]);
        let (l, r) = (x * w - y * u, (x * x + y * y).sqrt());
        momentum = momentum.max((l - 1.8_f64.sqrt()).abs());
        lenz = lenz.max((w * l - x / r - 0.8).powi(2) + (u * l + y / r).powi(2));
    });
    Kind::Euler.solve(step, observed, 0.0, 1000.0 * Kepler::period(0.8)).unwrap();
    (momentum, lenz.sqrt())
}

#[test]
fn euler_on_kepler_beats_the_best_published_adaptive_gain() {
    // Bae and Chang, arXiv 2512.01528.
    let (momentum, lenz) = euler_drift(0.005);
    assert!(momentum <= 6.5e-5 && lenz <= 1.5e-4, "{momentum:e} {lenz:e}");
}

#[test]
fn euler_on_kepler_stays_bounded_at_every_step() {
    for step in [0.001, 0.01, 0.02] {
        let solver = kepler().save(Save::Every(1.0));
        let solution = Kind::Euler.solve(step, solver, 0.0, 1000.0 * Kepler::period(0.8)).unwrap();
        assert!(solution.max_drift("lenz").unwrap() < 1e-5, "{solution}");
    }
}

#[test]
fn euler_keeps_the_rigid_body_within_1e_7() {
    let solver =
        Solver::new(RigidBody::default()).method(Euler::step(1e-4)).feedback(Feedback::Auto);
    let mut worst = 0.0_f64;
    let inertia = Vector3::new(3.0, 2.0, 1.0);
    let observed = solver.save(Save::End).observe(|_, state: &RigidBodyState| {
        let momentum = inertia.component_mul(&state.omega);
        worst = worst.max((state.r.tr_mul(&state.r) - Matrix3::identity()).norm());
        worst = worst.max((0.5 * state.omega.dot(&momentum) - 3.0).abs());
        worst = worst.max((state.r * momentum - inertia).norm());
    });
    observed.solve(0.0, 1000.0).unwrap();
    assert!(worst < 1e-7, "{worst:e}");
}

#[test]
fn dop853_ends_1000_periods_within_1e_6_and_its_error_grows_linearly() {
    let error = |periods: f64, feedback| {
        let solver = kepler().feedback(feedback).save(Save::End);
        let solution =
            Kind::Dop853.solve(1e-10, solver, 0.0, periods * Kepler::period(0.8)).unwrap();
        (solution.end_state().x - Vector3::x()).norm()
    };
    let growth = |feedback| (error(1000.0, feedback) / error(100.0, feedback)).log10();
    assert!(error(1000.0, Feedback::Auto) < 1e-6);
    assert_close(growth(Feedback::Auto), 1.0, 0.2, "with feedback");
    assert_close(growth(Feedback::Off), 2.0, 0.2, "without");
}

#[test]
fn interpolated_points_keep_the_invariants_as_step_points_do() {
    for (kind, setting) in
        [(Kind::Rk4, 0.05), (Kind::Dopri5, 1e-6), (Kind::Dop853, 1e-8), (Kind::Taylor, 1e-6)]
    {
        let drift = |save| {
            kind.solve(setting, kepler().save(save), 0.0, 200.0).unwrap().max_drift("lenz").unwrap()
        };
        let (steps, between) = (drift(Save::Steps), drift(Save::Every(0.037)));
        assert!(
            between < 1e-10 && between < 30.0 * steps.max(1e-13),
            "{kind:?}: {between:e} against {steps:e}"
        );
    }
}

/// Energy and angular momentum, whose gradients are parallel on a circle, with two useless extras.
#[feedback_system]
#[define(h = 0.5 * v.norm_squared() - mu / x.norm())]
#[dynamics(x = v, v = -mu * x / x.norm().powi(3))]
#[integral(energy = mass * h, momentum = mass * x.cross(&v))]
#[integral(energy_again = 3.0 * h, height = x.cross(&v).x.powi(2))]
struct Orbit {
    #[state]
    x: Vector3<f64>,
    #[state]
    v: Vector3<f64>,
    mu: f64,
    mass: f64,
}

/// The largest position error, as a share of the pericentre distance.
fn orbit_error(
    e: f64,
    [length, time, mass]: [f64; 3],
    adaptive: bool,
    setting: f64,
    feedback: Feedback,
) -> f64 {
    let speed = length / time;
    let orbit = Orbit {
        x: Vector3::x() * length,
        v: Vector3::y() * (1.0 + e).sqrt() * speed,
        mu: length * speed * speed,
        mass,
    };
    let (solver, end) = (Solver::new(orbit).feedback(feedback), 100.0 * Kepler::period(e) * time);
    let solution = if adaptive {
        let method = Dop853::tolerance(setting)
            .absolute_for("x", setting * length)
            .absolute_for("v", setting * speed);
        solver.method(method).solve(0.0, end)
    } else {
        solver.method(Rk4::step(setting * time)).solve(0.0, end)
    };
    let solution = solution.unwrap();
    let points = solution.times().iter().zip(solution.states());
    points
        .map(|(t, state)| (state.x / length - Kepler::position(e, t / time)).norm())
        .fold(0.0, f64::max)
}

/// The span is long. Over a few periods, the plain run's drift in energy can cancel its error in
/// phase by chance, which no run that holds the energy can match.
#[test]
fn parallel_gradients_cost_at_most_twice_the_error_of_no_feedback() {
    for e in [0.0, 1e-12, 1e-9, 1e-6, 1e-4, 1e-3, 1e-2] {
        for (adaptive, setting) in
            [(false, 0.3), (false, 0.05), (false, 0.004), (true, 1e-5), (true, 1e-9), (true, 1e-13)]
        {
            let error = |feedback| orbit_error(e, [1.0; 3], adaptive, setting, feedback);
            let (with, without) = (error(Feedback::Auto), error(Feedback::Off));
            assert!(with <= 2.0 * without, "e = {e}, {setting}: {with:e} against {without:e}");
        }
    }
}

#[test]
fn units_do_not_change_the_accuracy() {
    for (adaptive, setting) in [(false, 0.05), (true, 1e-8)] {
        let normalised = orbit_error(0.6, [1.0; 3], adaptive, setting, Feedback::Auto);
        assert!(normalised < 0.05 * orbit_error(0.6, [1.0; 3], adaptive, setting, Feedback::Off));
        for units in [[1.496e11, 5e6, 6e24], [5e-11, 2e-17, 9e-31]] {
            let error = orbit_error(0.6, units, adaptive, setting, Feedback::Auto);
            assert_close(error / normalised, 1.0, 0.3, (units, setting));
        }
    }
}

#[feedback_system]
#[dynamics(angle = rate, rate = -angle.sin())]
#[integral(energy = 0.5 * rate * rate + (1.0 - angle.cos()))]
struct Swing {
    #[state]
    angle: f64,
    #[state]
    rate: f64,
}

#[test]
fn a_vanishing_gradient_does_not_amplify_rounding() {
    for amplitude in [0.0, 1e-100, 1e-9, 1e-7, 1e-5] {
        let solver = Solver::new(Swing { angle: amplitude, rate: 0.0 }).method(Rk4::step(0.01));
        let end = solver.solve(0.0, 10.0).unwrap().end_state().angle;
        assert_close(end, amplitude * 10.0_f64.cos(), 2e-9 * amplitude, amplitude);
    }
}

#[test]
fn a_state_at_rest_stays_at_rest() {
    let hanging = Pendulum::released(0.0, 1.0, 9.81);
    let solution = Solver::new(hanging.clone()).feedback(Feedback::Auto).solve(0.0, 100.0).unwrap();
    assert_eq!((solution.end_state().x, solution.end_state().v), (hanging.x, hanging.v));
    let still = RigidBody { omega: Vector3::zeros(), ..RigidBody::default() };
    let solution = Solver::new(still).feedback(Feedback::Auto).solve(0.0, 100.0).unwrap();
    assert_eq!(solution.end_state().r, Matrix3::identity());
}

#[test]
fn a_field_that_hardly_moves_is_hardly_corrected() {
    for angle in [1e-4, 1e-5, 1e-6] {
        for (kind, setting) in [(Kind::Rk4, 0.03), (Kind::Dop853, 1e-11), (Kind::Taylor, 1e-11)] {
            let error = |feedback| {
                let solver = Solver::new(Pendulum::released(angle, 1.0, 1.0)).feedback(feedback);
                let solution = match kind {
                    Kind::Rk4 => solver.method(Rk4::step(setting)).solve(0.0, 1000.0),
                    _ => kind.adaptive(setting, solver, 0.0, 1000.0),
                };
                let solution = solution.unwrap();
                // To this order in the angle, the swing is harmonic at a slightly lower frequency.
                let exact = |t: f64| angle * (t * (1.0 - angle * angle / 16.0)).cos();
                let points = solution.times().iter().zip(solution.states());
                points.map(|(&t, state)| (state.x.x - exact(t)).abs() / angle).fold(0.0, f64::max)
            };
            let (with, without) = (error(Feedback::Auto), error(Feedback::Off));
            // Errors a tenth of the tolerance are too near rounding to be compared.
            let floor = if kind.is_adaptive() { 0.1 * setting / angle } else { 0.0 };
            assert!(
                with <= floor.max(2.0 * without),
                "{kind:?} at {angle}: {with:e} against {without:e}"
            );
        }
    }
}

#[test]
fn a_steady_spin_about_the_unstable_axis_is_left_alone() {
    let r = Rotation3::from_euler_angles(0.3, -1.1, 2.0).into_inner();
    let solver = Solver::new(RigidBody { r, omega: Vector3::y(), ..RigidBody::default() });
    assert_eq!(
        solver.feedback(Feedback::Auto).solve(0.0, 500.0).unwrap().end_state().omega,
        Vector3::y()
    );
}
