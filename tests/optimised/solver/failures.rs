//! Each failure is quick, says what and where, and keeps the solution so far.

use feedback_runtime::prelude::*;

use crate::methods::{ADAPTIVE, FIXED, KUTTA3, Kind, Outcome, all};
use crate::systems::{Kepler, Particle, Pendulum, Riccati, SPRING, Tank, assert_close};

#[track_caller]
fn assert_fails<S: System>(
    outcome: Outcome<S>,
    kind: ErrorKind,
    words: &[&str],
) -> feedback_runtime::Error<S> {
    let error = outcome.unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert!(words.iter().all(|word| error.to_string().contains(word)), "{error}");
    error
}

#[test]
fn the_error_can_cross_threads_and_be_boxed() {
    let error: Box<dyn std::error::Error + Send + Sync> =
        Solver::new(SPRING).solve(0.0, f64::NAN).unwrap_err().into();
    assert!(error.to_string().contains("end time"));
}

#[test]
fn steps_tolerances_and_spans_that_cannot_be_used_are_refused() {
    for kind in all() {
        let word = if kind.is_adaptive() { "tolerance" } else { "step" };
        for setting in [0.0, -0.1, f64::NAN, f64::INFINITY, 1e-20] {
            assert_fails(
                kind.solve(setting, Solver::new(SPRING), 0.0, 1.0),
                ErrorKind::InvalidSetting,
                &[word],
            );
        }
        for (t0, t1) in [(f64::NAN, 1.0), (0.0, f64::INFINITY), (-1e308, 1e308)] {
            assert_fails(
                kind.usual(Solver::new(SPRING), t0, t1),
                ErrorKind::InvalidSetting,
                &["finite"],
            );
        }
        for interval in [0.0, -1.0, f64::NAN, 1e-20] {
            assert_fails(
                kind.usual(Solver::new(SPRING).save(Save::Every(interval)), 0.0, 1.0),
                ErrorKind::InvalidSetting,
                &["Save::Every"],
            );
        }
    }
    assert_fails(
        Kind::Euler.solve(1e-8, Solver::new(SPRING), 1e9, 1e9 + 1.0),
        ErrorKind::InvalidSetting,
        &["spacing"],
    );
    let method = Dop853::tolerance(1e-9);
    for (method, word) in [
        (method.absolute_for("y", 1.0), "`y`"),
        (method.absolute(0.0), "absolute"),
        (method.min_step(2.0).max_step(1.0), "exceeds"),
    ] {
        assert_fails(
            Solver::new(SPRING).method(method).solve(0.0, 1.0),
            ErrorKind::InvalidSetting,
            &[word],
        );
    }
}

#[test]
fn a_faulty_tableau_is_refused() {
    let lower = [[0.0, 0.0, 0.0], [0.5, 0.0, 0.0], [-1.0, 2.0, 0.0]];
    let (weights, nodes) = ([0.25, 0.5, 0.25], [0.0, 0.5, 1.0]);
    let solve =
        |tableau| Solver::new(SPRING).method(RungeKutta::step(tableau, 0.1)).solve(0.0, 1.0);
    assert_close(solve(KUTTA3).unwrap().end_state().x, 1.0_f64.cos(), 1e-3, "cos 1");
    assert_fails(
        solve(Tableau::new([[0.5; 3]; 3], weights, nodes)),
        ErrorKind::InvalidSetting,
        &["explicit"],
    );
    assert_fails(
        solve(Tableau::new(lower, [1.0; 3], nodes)),
        ErrorKind::InvalidSetting,
        &["weights"],
    );
    assert_fails(
        solve(Tableau::new(lower, weights, [0.0, 0.4, 1.0])),
        ErrorKind::InvalidSetting,
        &["row 1"],
    );
}

#[test]
fn a_start_parameter_or_gain_that_cannot_be_used_is_named_at_once() {
    for kind in all() {
        let solve = |system| kind.usual(Solver::new(system), 0.0, 1.0);
        assert_fails(solve(Particle { v: f64::NAN, ..SPRING }), ErrorKind::InvalidStart, &["`v`"]);
        assert_fails(
            solve(Particle { k: f64::INFINITY, ..SPRING }),
            ErrorKind::InvalidStart,
            &["`k`"],
        );
        for gain in [0.0, -1.0] {
            assert_fails(
                solve(Particle { gain, ..SPRING }),
                ErrorKind::InvalidSetting,
                &["gain", "`energy`"],
            );
        }
        let centre = Solver::new(Kepler { x: Vector3::zeros(), ..Kepler::with_eccentricity(0.0) });
        let error = assert_fails(
            kind.usual(centre, 0.0, 1.0),
            ErrorKind::InvalidStart,
            &["dynamics of `v`"],
        );
        assert_eq!(error.solution().statistics().steps, 0);
    }
}

#[test]
fn a_gain_too_large_for_the_step_comes_with_one_that_is_stable() {
    let kepler = Solver::new(Kepler::with_eccentricity(0.8));
    let error = assert_fails(
        Kind::Euler.solve(0.01, kepler, 0.0, 1000.0),
        ErrorKind::GainTooLarge,
        &["gain", "`lenz`"],
    );
    assert!(error.solution().states().iter().all(|state| state.x.iter().all(|x| x.is_finite())));

    for kind in FIXED {
        for gain in [400.0, 1e4, 1e9] {
            let solve =
                |gain| kind.solve(0.01, Solver::new(Particle { gain, ..SPRING }), 0.0, 100.0);
            let text = assert_fails(solve(gain), ErrorKind::GainTooLarge, &[]).to_string();
            let suggested: f64 = text
                .split("A gain of ")
                .nth(1)
                .unwrap()
                .split(' ')
                .next()
                .unwrap()
                .parse()
                .unwrap();
            assert!(suggested > 30.0, "{text}");
            assert!(solve(suggested).unwrap().max_drift("energy").unwrap() < 1e-3, "{kind:?}");
        }
    }
    let crawling = Solver::new(Particle { gain: 1e10, ..SPRING })
        .method(Dop853::tolerance(1e-9))
        .solve(0.0, 100.0);
    assert_fails(crawling, ErrorKind::GainTooLarge, &["`energy`"]);
}

#[test]
fn a_blow_up_ends_near_its_time_with_the_solution_so_far() {
    for kind in all().filter(|kind| !matches!(kind, Kind::VerletA | Kind::VerletB)) {
        let error = kind
            .usual(Solver::new(Riccati { y: 1.0, c: 1.0, ..Riccati::default() }), 0.0, 2.0)
            .unwrap_err();
        assert_close(
            error.time().unwrap(),
            1.0,
            if kind.is_adaptive() { 1e-8 } else { 0.15 },
            &error,
        );
        let solution = error.solution();
        assert_eq!(
            (error.name(), solution.ending(), solution.end_time()),
            (Some("y"), Ending::Failed, error.time().unwrap())
        );
        assert!(
            solution.states().iter().all(|state| state.y.is_finite())
                && solution.end_state().y > 1e6
        );
        assert!(solution.statistics().steps < 5000);
    }
}

#[test]
fn a_collision_ends_at_its_time() {
    for kind in ADAPTIVE {
        for feedback in [Feedback::Off, Feedback::Auto, Feedback::Declared] {
            let falling =
                Solver::new(Kepler { v: Vector3::zeros(), ..Kepler::with_eccentricity(0.0) });
            let error = assert_fails(
                kind.usual(falling.feedback(feedback), 0.0, 5.0),
                ErrorKind::StepTooSmall,
                &["collision"],
            );
            assert_close(
                error.time().unwrap(),
                std::f64::consts::PI / 8.0_f64.sqrt(),
                1e-7,
                (kind, feedback),
            );
        }
    }
}

#[test]
fn a_trial_step_that_leaves_the_domain_is_retried() {
    let tank = || Solver::new(Tank { y: 1.0 });
    let outcomes = [
        tank().method(Dopri5::tolerance(1e-9).first_step(1.99)).solve(0.0, 1.999),
        tank().method(Dop853::tolerance(1e-9).first_step(1.999)).solve(0.0, 1.999),
    ];
    for solution in outcomes.map(Result::unwrap) {
        assert!(solution.statistics().rejections > 0);
        assert_close(solution.end_state().y, 2.5e-7, 1e-8, &solution);
    }
}

#[test]
fn a_stiff_problem_is_reported_as_stiff_unless_it_is_short_or_allowed() {
    let solver = |b| Solver::new(Riccati { b, ..Riccati::default() }).save(Save::End);
    for kind in ADAPTIVE {
        let error = assert_fails(
            kind.adaptive(1e-6, solver(-1e9), 0.0, 100.0),
            ErrorKind::Stiff,
            &["stiff", "implicit"],
        );
        assert!(error.solution().statistics().steps < 5000);
        assert_fails(kind.adaptive(1e-6, solver(1e9), 0.0, -100.0), ErrorKind::Stiff, &[]);
        assert_close(
            kind.adaptive(1e-6, solver(-1e4), 0.0, 1.0).unwrap().end_state().y,
            1.0_f64.cos(),
            2e-4,
            kind,
        );
        // A long run at a loose tolerance has large steps too, but is not stiff.
        let long = Solver::new(SPRING).feedback(Feedback::Auto).save(Save::End);
        let end = kind.adaptive(1e-3, long, 0.0, 1e6).unwrap().end_state().clone();
        assert_close(end.x.hypot(end.v), 1.0, 1e-3, kind);
    }
    let allowed = solver(-1e6).method(Dopri5::tolerance(1e-6).max_steps(1_000_000));
    assert_close(allowed.solve(0.0, 1.0).unwrap().end_state().y, 1.0_f64.cos(), 2e-5, "cos 1");
}

fn hidden_sign(y: f64) -> f64 {
    y.signum()
}

#[feedback_system]
#[dynamics(y = -hidden_sign(y))]
struct Sliding {
    #[state]
    y: f64,
}

#[test]
fn chatter_on_a_hidden_jump_is_an_error_and_not_a_hang() {
    let error = assert_fails(
        Solver::new(Sliding { y: 1.0 }).solve(0.0, 5.0),
        ErrorKind::TooManySteps,
        &["jump"],
    );
    assert_close(error.time().unwrap(), 1.0, 1e-2, &error);
}

#[test]
fn verlet_refuses_a_system_without_its_form() {
    for kind in [Kind::VerletA, Kind::VerletB] {
        assert_fails(
            kind.usual(Solver::new(Riccati::default()), 0.0, 1.0),
            ErrorKind::UnsuitableMethod,
            &["Verlet", "Rk4"],
        );
    }
}

#[test]
fn the_memory_limit_names_the_way_out() {
    let at_once = assert_fails(
        Kind::Euler.solve(1e-9, Solver::new(SPRING), 0.0, 100.0),
        ErrorKind::MemoryLimit,
        &["Save::End"],
    );
    assert_eq!(at_once.solution().statistics().steps, 0);
    let limited = || Solver::new(SPRING).memory_limit(2400);
    let on_the_way = assert_fails(
        Kind::Dopri5.usual(limited(), 0.0, 100.0),
        ErrorKind::MemoryLimit,
        &["Save::Every"],
    );
    assert_eq!(on_the_way.solution().times().len(), 100);
    assert_fails(
        Kind::Dopri5.usual(limited().save(Save::End).dense(), 0.0, 100.0),
        ErrorKind::MemoryLimit,
        &[],
    );
    let sparse = Kind::Dopri5.usual(limited().save(Save::Every(2.0)), 0.0, 100.0);
    assert_eq!(sparse.unwrap().times().len(), 51);
}

/// The start has the energy −2, and no point on the rod's circle has less than −1.
#[test]
fn a_projection_onto_an_empty_level_set_fails_in_the_first_step() {
    let pendulum = Pendulum { x: vector![0.0, -2.0], ..Pendulum::released(0.0, 1.0, 1.0) };
    let solver = || {
        let solver = Solver::new(pendulum.clone()).start(Start::AsGiven).check_conservation(false);
        solver.feedback(Feedback::Projection(1e-9))
    };
    for outcome in [solver().solve(0.0, 1.0), solver().method(Euler::step(0.01)).solve(0.0, 1.0)] {
        let error = assert_fails(outcome, ErrorKind::ProjectionFailed, &["`Feedback::Auto`"]);
        assert_eq!(error.time(), Some(0.0));
        assert_eq!(error.solution().times(), [0.0]);
        assert_eq!(error.solution().end_state().x, pendulum.x);
    }
}

#[test]
fn a_fixed_step_that_jumps_through_a_collision_is_noticed_by_feedback() {
    #[feedback_system]
    #[dynamics(x = v, v = -x / x.norm().powi(3))]
    #[integral(energy = 0.5 * v.norm_squared() - 1.0 / x.norm())]
    struct Infall {
        #[state]
        x: Vector2<f64>,
        #[state]
        v: Vector2<f64>,
    }
    let solver = || Solver::new(Infall { x: Vector2::x(), v: Vector2::zeros() });
    for outcome in [
        solver().method(Euler::step(1e-3)).solve(0.0, 3.0),
        solver().method(Rk4::step(1e-3)).solve(0.0, 3.0),
    ] {
        let error = assert_fails(outcome, ErrorKind::StepTooLarge, &["`energy`", "collision"]);
        assert_close(error.time().unwrap(), std::f64::consts::PI / 8.0_f64.sqrt(), 0.01, &error);
    }
}
