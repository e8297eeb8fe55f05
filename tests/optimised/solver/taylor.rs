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
    assert!(ball.statistics().steps < 25 && rest.statistics().steps < 25);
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

fn size(y: f64) -> f64 {
    y.abs()
}

#[feedback_system]
#[dynamics(y = -size(y))]
struct Opaque {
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

    let refusal = taylor(Opaque { y: 1.0 }, 1e-10).solve(0.0, 1.0).unwrap_err();
    assert!(
        refusal.kind() == ErrorKind::UnsuitableMethod && refusal.to_string().contains("Dop853"),
        "{refusal}"
    );
    assert_close(
        Solver::new(Opaque { y: 1.0 }).solve(0.0, 1.0).unwrap().end_state().y,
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

#[feedback_system]
#[dynamics(x = v, v = -x)]
#[derive(Clone)]
struct Linear {
    #[state]
    x: f64,
    #[state]
    v: f64,
}

#[test]
fn a_linear_system_needs_no_convolutions() {
    let system = Linear { x: 1.0, v: 0.0 };
    let members = Ensemble::new([system.clone()]).solve(0.0, 10.0);
    for outcome in members.into_iter().chain([Solver::new(system).solve(0.0, 10.0)]) {
        assert_close(outcome.unwrap().end_state().x, 10.0_f64.cos(), 1e-9, "cos 10");
    }
}

#[test]
fn the_default_tolerance_follows_a_state_that_is_tiny() {
    let solution = Solver::new(Linear { x: 1e-12, v: 0.0 }).solve(0.0, 100.0).unwrap();
    assert_close(solution.end_state().x, 1e-12 * 100.0_f64.cos(), 1e-20, "cos 100");
}

/// A Gaussian barrier, or the core of a Lennard-Jones potential, or a pulse in time.
#[feedback_system]
#[define(potential = barrier * (-x * x).exp() + core * (x.powi(-12) - x.powi(-6)))]
#[dynamics(x = v, v = -grad(potential, x), area = (-(t - pulse).powi(2)).exp())]
struct Distant {
    #[state]
    x: f64,
    #[state]
    v: f64,
    #[state]
    area: f64,
    barrier: f64,
    core: f64,
    pulse: f64,
}

#[test]
fn a_feature_beyond_a_flat_stretch_is_not_stepped_over() {
    let flat = Distant { x: 1.0, v: 0.0, area: 0.0, barrier: 0.0, core: 0.0, pulse: -1e3 };
    for tolerance in [1e-6, 1e-9, 1e-13] {
        for distance in [8.0, 10.0, 12.0, 15.0, 25.0, 50.0] {
            let end = |system: Distant| {
                taylor(system, tolerance).solve(0.0, 2.0 * distance).unwrap().end_state().clone()
            };
            assert_close(
                end(Distant { x: distance, v: -1.0, barrier: 1.0, ..flat }).v,
                1.0,
                1e-4,
                distance,
            );
            assert_close(
                end(Distant { pulse: distance, ..flat }).area,
                std::f64::consts::PI.sqrt(),
                1e-4,
                distance,
            );
        }
        let far =
            taylor(Distant { x: 1000.0, v: -1.0, core: 4.0, ..flat }, tolerance).solve(0.0, 2000.0);
        assert_close(far.unwrap().end_state().v, 1.0, 1e-4, "rebound");
    }
}

/// Brouwer's law. A bias of a hundredth of a rounding in each step would fail this.
#[test]
fn rounding_moves_the_energy_as_a_random_walk() {
    let energy = |x: Vector3<f64>, v: Vector3<f64>| 0.5 * v.norm_squared() - 1.0 / x.norm();
    let members = (0..16).map(|i| Kepler::with_eccentricity(0.05 + 1e-3 * f64::from(i)));
    let ensemble = Ensemble::new(members.clone()).method(Taylor::tolerance(1e-16));
    let solutions = ensemble.feedback(Feedback::Off).save(Save::End).solve(0.0, 4e5);
    let mut mean = 0.0;
    for (member, solution) in members.zip(solutions) {
        let (solution, start) = (solution.unwrap(), energy(member.x, member.v));
        let walk = f64::EPSILON * (solution.statistics().steps as f64).sqrt();
        let error = (energy(solution.end_state().x, solution.end_state().v) / start - 1.0) / walk;
        assert!(error.abs() < 6.0, "{error}");
        mean += error / 16.0;
    }
    assert!(mean.abs() < 1.5, "{mean}");
}

#[test]
fn the_interpolant_arrives_at_the_end_of_each_step() {
    let solver = taylor(Kepler::with_eccentricity(0.6), 1e-4).feedback(Feedback::Off);
    let solution = solver.dense().solve(0.0, 50.0).unwrap();
    for (&t, state) in solution.times().iter().zip(solution.states()).skip(1) {
        assert!((solution.at(t.next_down()).unwrap().x - state.x).norm() < 1e-13, "{t}");
    }
}

#[feedback_system]
#[dynamics(angle = 2.0 + angle.sin())]
struct Rotor {
    #[state]
    angle: f64,
}

/// It turns once in 2π/√3. A step is short beside such an angle, but does not creep.
#[test]
fn the_default_keeps_to_the_series_while_an_angle_grows_large() {
    let end = 1e4 * std::f64::consts::TAU;
    let solution = Solver::new(Rotor { angle: 0.0 }).save(Save::End).solve(0.0, end / 3f64.sqrt());
    assert_close(solution.unwrap().end_state().angle, end, 1e-3, "10,000 turns");
}
