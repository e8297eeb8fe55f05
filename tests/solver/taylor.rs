//! Series that are awkward for a Taylor method.

use feedback_runtime::prelude::*;

use crate::systems::{BALL, Kepler, Particle, SPRING, Tank, assert_close};

fn taylor<S: System>(system: S, tolerance: f64) -> Solver<'static, S, Taylor> {
    Solver::new(system).method(Taylor::tolerance(tolerance))
}

#[test]
fn polynomial_solutions_and_equilibria_take_few_steps() {
    let ball = taylor(BALL, 1e-12).feedback(Feedback::Auto).solve(0.0, 1000.0).unwrap();
    assert_close(ball.end_state().x, 1.0 - 1e6, 1e-8, "1 − t²");
    let rest = taylor(Particle { x: 0.0, ..SPRING }, 1e-12).solve(0.0, 1e6).unwrap();
    assert_eq!(rest.end_state().x, 0.0);
    assert!(ball.statistics().steps < 10 && rest.statistics().steps < 10);
}

#[feedback_system]
#[dynamics(late = 41.0 * t.powi(40), sparse = 3.0 * t * t * sparse)]
struct Gaps {
    #[state]
    late: f64,
    #[state]
    sparse: f64,
}

#[test]
fn a_run_of_vanishing_coefficients_does_not_hide_the_rest() {
    for tolerance in [1e-6, 1e-9, 1e-10, 1e-13] {
        for (t0, sparse) in [(0.0, 0.0), (1e-3, 0.0), (0.0, 1.0)] {
            let end = taylor(Gaps { late: 0.0, sparse }, tolerance)
                .solve(t0, 1.0)
                .unwrap()
                .end_state()
                .clone();
            assert_close(end.late, 1.0, 10.0 * tolerance + 1e-12, "t⁴¹");
            assert_close(end.sparse, sparse * 1.0_f64.exp(), 10.0 * tolerance, "exp t³");
        }
    }
}

#[feedback_system]
#[dynamics(v = Vector2::new(0.0, -1.0) - v.norm() * v)]
struct Drag {
    #[state]
    v: Vector2<f64>,
}

#[feedback_system]
#[dynamics(y = -y.abs())]
struct Kinked {
    #[state]
    y: f64,
}

#[test]
fn without_a_series_the_answer_is_right_or_the_error_names_another_method() {
    fn right_or_refused<S: System>(
        outcome: crate::methods::Outcome<S>,
        error: impl Fn(&S::State) -> f64,
    ) {
        match outcome {
            Ok(solution) => assert!(error(solution.end_state()).abs() < 1e-7, "{solution}"),
            Err(refusal) => assert!(refusal.to_string().contains("Dop853"), "{refusal}"),
        }
    }
    // Dropped from rest, and thrown straight up so that the speed passes through zero.
    let falling = |state: &DragState| state.v.y + 2.0_f64.tanh();
    for (speed, end) in [(0.0, 2.0), (1.0, 2.0 + std::f64::consts::FRAC_PI_4)] {
        right_or_refused(taylor(Drag { v: Vector2::y() * speed }, 1e-10).solve(0.0, end), falling);
        assert!(
            falling(
                Solver::new(Drag { v: Vector2::y() * speed }).solve(0.0, end).unwrap().end_state()
            )
            .abs()
                < 1e-7
        );
    }
    right_or_refused(taylor(Tank { y: 1.0 }, 1e-10).solve(0.0, 4.0), |state| state.y);

    let refusal = taylor(Kinked { y: 1.0 }, 1e-10).solve(0.0, 1.0).unwrap_err();
    assert!(
        refusal.kind() == ErrorKind::UnsuitableMethod && refusal.to_string().contains("Dop853"),
        "{refusal}"
    );
    assert_close(
        Solver::new(Kinked { y: 1.0 }).solve(0.0, 1.0).unwrap().end_state().y,
        (-1.0_f64).exp(),
        1e-8,
        "default",
    );
}

#[test]
fn coefficients_stay_in_range_in_any_units() {
    for scale in [1e-18_f64, 1e15] {
        let spring = Particle { k: scale.powi(-2), ..SPRING };
        let solution =
            taylor(spring, 1e-14).feedback(Feedback::Off).solve(0.0, 30.0 * scale).unwrap();
        assert_close(solution.end_state().x, 30.0_f64.cos(), 1e-12, scale);
    }
}

#[test]
fn compensated_sums_keep_many_small_steps_at_rounding() {
    let method = Taylor::tolerance(1e-15).max_step(1e-4);
    let solution = Solver::new(SPRING)
        .method(method)
        .feedback(Feedback::Off)
        .save(Save::End)
        .solve(0.0, 10.0)
        .unwrap();
    // Plain sums would have wandered by about √100000 roundings.
    assert_close(solution.end_state().x, 10.0_f64.cos(), 1e-15, "cos 10");
}

#[test]
fn a_thousand_orbits_end_within_1e_6_at_the_default_tolerance() {
    let solver =
        Solver::new(Kepler::with_eccentricity(0.8)).feedback(Feedback::Auto).save(Save::End);
    let solution = solver.solve(0.0, 1000.0 * Kepler::period(0.8)).unwrap();
    assert!((solution.end_state().x - Vector3::x()).norm() < 1e-6, "{solution}");
}
