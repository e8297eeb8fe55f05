//! The paper's generalisations, and the theorem of its appendix.

use feedback_runtime::prelude::*;

use crate::methods::all;
use crate::systems::{Kepler, RigidBody, SPRING, assert_close};

#[test]
fn from_off_the_level_set_a_run_enters_a_neighbourhood_that_shrinks_with_the_step() {
    let radius = |step: f64| {
        let body = RigidBody {
            r: Matrix3::identity() * 0.9 + Matrix3::repeat(0.02),
            ..RigidBody::default()
        };
        let solver = Solver::new(body).method(Euler::step(step)).start(Start::AsGiven);
        let drift =
            solver.save(Save::Every(0.05)).solve(0.0, 10.0).unwrap().drift("rotation").unwrap();
        assert!(drift[0] > 0.2);
        drift[drift.len() / 2..].iter().copied().fold(0.0, f64::max)
    };
    let radii = [4e-4, 2e-4, 1e-4].map(radius);
    assert!(radii[0] < 1e-3);
    assert_close(radii[0] / radii[1], 2.0, 0.1, radii);
    assert_close(radii[1] / radii[2], 2.0, 0.1, radii);
}

#[test]
fn feedback_attracts_when_time_runs_backwards() {
    for kind in all() {
        for feedback in [Feedback::Declared, Feedback::Auto] {
            let solution = kind.usual(Solver::new(SPRING).feedback(feedback), 0.0, -100.0).unwrap();
            assert!(
                solution.max_drift("energy").unwrap() < kind.accuracy().min(0.02),
                "{kind:?}: {solution}"
            );
            assert_close(solution.end_state().v, 100.0_f64.sin(), 30.0 * kind.accuracy(), kind);
        }
    }
}

/// A rotation, steered to a chosen radius. With r = |x|², ṙ = −4 gain (r − target) r.
#[feedback_system]
#[dynamics(x = Vector2::new(-x.y, x.x))]
#[integral(square = x.norm_squared(), gain = 0.25, target = target)]
struct Steered {
    #[state]
    x: Vector2<f64>,
    target: f64,
}

#[test]
fn a_declared_target_steers_the_run_onto_its_level_set() {
    let solver = || Solver::new(Steered { x: Vector2::x(), target: 4.0 });
    let logistic = 4.0 / (1.0 + 3.0 * (-4.0_f64 * 0.5).exp());
    let by_dop853 = solver().solve(0.0, 0.5).unwrap();
    assert_close(by_dop853.end_state().x.norm_squared(), logistic, 1e-8, "Dop853");
    let by_taylor = solver().method(Taylor::tolerance(1e-12)).solve(0.0, -0.5).unwrap();
    assert_close(by_taylor.end_state().x.norm_squared(), logistic, 1e-11, "Taylor");

    let automatic = solver()
        .method(Dop853::tolerance(1e-10))
        .feedback(Feedback::Auto)
        .solve(0.0, 20.0)
        .unwrap();
    assert_close(
        (automatic.end_state().x - 2.0 * Vector2::new(20.0_f64.cos(), 20.0_f64.sin())).norm(),
        0.0,
        1e-8,
        "Auto",
    );
}

/// Nothing moves but the feedback, so ẋ = −K x.
#[feedback_system]
#[dynamics(a = 0.0, b = 0.0)]
#[constraint(first = a, second = b)]
#[gain_matrix(k)]
struct Coupled {
    #[state]
    a: f64,
    #[state]
    b: f64,
    k: Matrix2<f64>,
}

#[test]
fn a_full_gain_matrix_couples_the_quantities_and_must_be_positive_definite() {
    let solve =
        |k| Solver::new(Coupled { a: 1.0, b: 0.0, k }).start(Start::AsGiven).solve(0.0, 1.0);
    let end = solve(matrix![2.0, 1.0; 1.0, 2.0]).unwrap().end_state().clone();
    let (slow, fast) = ((-1.0_f64).exp(), (-3.0_f64).exp());
    assert_close(end.a, 0.5 * (fast + slow), 1e-8, "a");
    assert_close(end.b, 0.5 * (fast - slow), 1e-8, "b");
    assert!(solve(matrix![2.0, 1.0; 0.0, 2.0]).unwrap_err().to_string().contains("not symmetric"));
    assert!(
        solve(matrix![1.0, 2.0; 2.0, 1.0])
            .unwrap_err()
            .to_string()
            .contains("not positive definite")
    );
}

/// ẋ = −a x³.
#[feedback_system]
#[dynamics(x = 0.0)]
#[constraint(offset = x)]
#[lyapunov(0.25 * offset.powi(4))]
#[metric(x = a)]
struct Quartic {
    #[state]
    x: f64,
    a: f64,
}

#[test]
fn a_users_own_potential_and_metric_shape_the_pull() {
    let solve = |a, end| Solver::new(Quartic { x: 1.0, a }).start(Start::AsGiven).solve(0.0, end);
    assert_close(solve(3.0, 4.0).unwrap().end_state().x, 0.2, 1e-8, "1/√(1 + 2at)");
    assert!(solve(-3.0, 0.1).unwrap_err().to_string().contains("positive definite"));
}

#[test]
fn projection_meets_its_tolerance_at_every_step() {
    for tolerance in [1e-3, 1e-8, 1e-13] {
        let solver =
            Solver::new(Kepler::with_eccentricity(0.8)).feedback(Feedback::Projection(tolerance));
        let drift =
            solver.method(Euler::step(0.05)).solve(0.0, 150.0).unwrap().max_drift("lenz").unwrap();
        assert!(drift <= tolerance + 5e-14 && drift > 1e-3 * tolerance, "{drift:e}");
    }
}
