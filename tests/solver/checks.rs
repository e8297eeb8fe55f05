//! Wrong quantities and wrong starts are caught, and right ones are not.

use feedback_runtime::prelude::*;

use crate::methods::Outcome;
use crate::systems::{Kepler, Pendulum, RigidBody, assert_close};

/// The energy is right if `sign` is 1, `slip` is 0 and the kick never comes.
#[feedback_system]
#[dynamics(x = v, v = -mu * x / x.norm().powi(3) + if t > kick { 1e-3 * v } else { Vector2::zeros() })]
#[integral(momentum = (1.0 + slip * x.x) * x.perp(&v), gain = 1.0)]
#[integral(energy = 0.5 * v.norm_squared() - sign * mu / x.norm(), gain = 1.0)]
#[derive(Clone)]
struct Mistyped {
    #[state]
    x: Vector2<f64>,
    #[state]
    v: Vector2<f64>,
    mu: f64,
    sign: f64,
    slip: f64,
    kick: f64,
}

const RIGHT: Mistyped = Mistyped {
    x: Vector2::new(1.0, 0.0),
    v: Vector2::new(0.0, 1.2),
    mu: 1.0,
    sign: 1.0,
    slip: 0.0,
    kick: 1e9,
};

fn verdicts(system: &Mistyped) -> Vec<Option<String>> {
    let mut verdicts = Vec::new();
    for feedback in [Feedback::Declared, Feedback::Auto] {
        let solver = || Solver::new(system.clone()).feedback(feedback).save(Save::End);
        for outcome in [
            solver().solve(0.0, 30.0),
            solver().method(Euler::step(0.02)).solve(0.0, 30.0),
            solver().method(Euler::step(1e-4)).solve(0.0, 30.0),
        ] {
            verdicts.push(outcome.err().map(|error| {
                assert_eq!(error.kind(), ErrorKind::NotConserved, "{error}");
                assert!(error.to_string().contains(error.name().unwrap()));
                error.name().unwrap().to_owned()
            }));
        }
    }
    verdicts.dedup();
    verdicts
}

#[test]
fn a_wrong_quantity_is_named_though_its_rate_is_zero_at_the_start() {
    assert_eq!(verdicts(&RIGHT), [None]);
    assert_eq!(verdicts(&Mistyped { sign: -1.0, ..RIGHT }), [Some("energy".into())]);
    assert_eq!(verdicts(&Mistyped { sign: 1.0 + 1e-7, ..RIGHT }), [Some("energy".into())]);
    assert_eq!(verdicts(&Mistyped { slip: 1e-6, ..RIGHT }), [Some("momentum".into())]);
}

#[test]
fn a_quantity_that_stops_being_conserved_later_is_caught() {
    assert_eq!(verdicts(&Mistyped { kick: 20.0, ..RIGHT }), [Some("momentum".into())]);
}

#[test]
fn a_wrong_quantity_is_caught_in_any_units() {
    for (length, speed) in [(1.5e11, 3e4), (5e-11, 2e6)] {
        let system = Mistyped {
            x: RIGHT.x * length,
            v: RIGHT.v * speed,
            mu: length * speed * speed,
            kick: 1e30,
            ..RIGHT
        };
        let solve = |system| {
            let solver = Solver::new(system)
                .feedback(Feedback::Auto)
                .method(Euler::step(0.01 * length / speed));
            solver.solve(0.0, 30.0 * length / speed)
        };
        let drift = solve(system.clone()).unwrap().max_drift("energy").unwrap();
        assert_close(drift / (speed * speed), 0.0, 1e-5, length);
        assert_eq!(solve(Mistyped { sign: -1.0, ..system }).unwrap_err().name(), Some("energy"));
    }
}

#[test]
fn the_check_can_be_switched_off_and_does_not_run_without_feedback() {
    let solver = || Solver::new(Mistyped { sign: 1.001, ..RIGHT });
    let held = solver().check_conservation(false).solve(0.0, 5.0).unwrap();
    assert_eq!((held.ending(), held.end_time()), (Ending::Reached, 5.0));
    assert!(
        solver().feedback(Feedback::Off).solve(0.0, 5.0).unwrap().max_drift("energy").unwrap()
            > 1e-4
    );
}

#[test]
fn constraints_that_hold_only_on_the_level_set_raise_no_alarm() {
    let rod = |outcome: Outcome<Pendulum>| outcome.unwrap().max_drift("rod").unwrap();
    for feedback in [Feedback::Declared, Feedback::Auto] {
        for angle in [1e-8, 1e-3, 1.0, 3.0] {
            let solver = || {
                Solver::new(Pendulum::released(angle, 1.0, 1.0)).feedback(feedback).save(Save::End)
            };
            assert_close(rod(solver().solve(0.0, 200.0)), 0.0, 1e-6, (feedback, angle));
            // Euler lengthens it at the rate h |v|², with |v|² < 4, and the gains undo that at the rate 4.
            for step in [0.1, 0.001] {
                let drift = rod(solver().method(Euler::step(step)).solve(0.0, 200.0));
                assert_close(drift, 0.0, 2.0 * step, (feedback, angle));
            }
        }
    }
    for (length, g) in [(1e-9, 1e12), (1e7, 1e-3)] {
        let (solver, time) =
            (Solver::new(Pendulum::released(2.0, length, g)), f64::sqrt(length / g));
        let solver = solver.feedback(Feedback::Auto).method(Euler::step(0.1 * time));
        assert_close(rod(solver.solve(0.0, 200.0 * time)) / (length * length), 0.0, 0.02, length);
    }
    // One step alone leaves RᵀR off by h² ‖Ω̂²‖ = 0.17.
    let body = Solver::new(RigidBody::default()).feedback(Feedback::Auto).method(Euler::step(0.2));
    assert_close(body.solve(0.0, 500.0).unwrap().max_drift("rotation").unwrap(), 0.0, 0.1, "RᵀR");
}

/// The length is constant only because the velocity stays tangent, which is not declared.
#[feedback_system]
#[dynamics(x = v, v = Vector2::new(0.0, -1.0) - (v.norm_squared() - x.y) / x.norm_squared() * x)]
#[constraint(rod = x.norm_squared() - 1.0)]
struct RodOnly {
    #[state]
    x: Vector2<f64>,
    #[state]
    v: Vector2<f64>,
}

#[test]
fn a_constraint_that_rests_on_an_undeclared_one_raises_no_alarm() {
    let solver = || Solver::new(RodOnly { x: Vector2::x(), v: Vector2::zeros() });
    assert!(solver().solve(0.0, 300.0).unwrap().max_drift("rod").unwrap() < 1e-12);
    let coarse = solver().method(Euler::step(0.01)).solve(0.0, 10.0).unwrap();
    assert_close(coarse.end_state().x.norm(), 1.0, 1e-4, "length");
}

#[feedback_system]
#[dynamics(x = v, v = -damping * v)]
#[integral(momentum = v * (assumed * t).exp(), reach = x + v / damping)]
struct Coasting {
    #[state]
    x: f64,
    #[state]
    v: f64,
    damping: f64,
    assumed: f64,
}

#[test]
fn time_dependent_integrals_are_held_and_checked() {
    let solve = |assumed| {
        Solver::new(Coasting { x: 0.0, v: 1.0, damping: 0.5, assumed })
            .method(Euler::step(0.05))
            .solve(1.0, 5.0)
    };
    // The two integrals fix the whole state, so even Euler is nearly exact.
    assert_close(solve(0.5).unwrap().end_state().v, (-2.0_f64).exp(), 1e-7, "v");
    assert_eq!(solve(0.4).unwrap_err().name(), Some("momentum"));
}

#[test]
fn a_start_off_a_constraint_is_refused_with_its_size_unless_it_is_projected() {
    let pendulum = Pendulum {
        x: Vector2::new(0.66, -0.88),
        v: Vector2::new(1.0, 0.0),
        ..Pendulum::released(0.0, 1.0, 1.0)
    };
    let error = Solver::new(pendulum.clone()).solve(0.0, 1.0).unwrap_err();
    assert_eq!((error.kind(), error.name()), (ErrorKind::ConstraintViolated, Some("rod")));
    assert!(
        error.to_string().contains("2.100e-1") && error.to_string().contains("Start::Projected"),
        "{error}"
    );

    let solution = Solver::new(pendulum).start(Start::Projected).solve(0.0, 1.0).unwrap();
    let start = &solution.states()[0];
    assert_close(start.x.norm(), 1.0, 1e-14, "length");
    assert_close(start.x.dot(&start.v), 0.0, 1e-14, "tangent");
    assert!(solution.max_drift("energy").unwrap() < 1e-8);
}

#[test]
fn a_start_within_rounding_of_a_constraint_is_accepted() {
    let turn = Rotation3::from_euler_angles(0.3, -1.1, 2.0);
    let r = (0..100).fold(Matrix3::identity(), |r, _| turn * r);
    let solve = |r| Solver::new(RigidBody { r, ..RigidBody::default() }).solve(0.0, 0.01);
    assert_eq!(solve(r).unwrap().states()[0].r, r);
    assert_eq!(solve(r * (1.0 + 1e-9)).unwrap_err().name(), Some("rotation"));
    let impossible = Solver::new(RigidBody { r: Matrix3::zeros(), ..RigidBody::default() })
        .start(Start::Projected);
    assert_eq!(impossible.solve(0.0, 0.01).unwrap_err().kind(), ErrorKind::ConstraintViolated);
}

#[test]
fn a_diagnosis_gives_conservation_rank_and_the_stable_step() {
    let diagnosis = Diagnosis::of(Kepler::with_eccentricity(0.8), 0.0, 71.0).unwrap();
    assert!(diagnosis.quantities.iter().all(|quantity| quantity.change.is_none()));
    assert_eq!((diagnosis.rank, diagnosis.rows), ((5, 5), 6));
    let text = diagnosis.to_string();
    assert!(
        text.contains("lenz: conserved") && text.contains("5 of 6") && text.contains("operations"),
        "{text}"
    );

    // For V = ½ gain (E − E₀)² on a unit spring, λ = gain · |∇E|² = gain.
    let spring =
        Diagnosis::of(crate::systems::Particle { gain: 50.0, ..crate::systems::SPRING }, 0.0, 7.0)
            .unwrap();
    assert_close(spring.largest_stable_step.unwrap(), 0.04, 1e-4, "2/λ");

    let wrong = Diagnosis::of(Mistyped { sign: -1.0, ..RIGHT }, 0.0, 10.0).unwrap();
    assert_eq!(
        wrong.quantities.iter().map(|quantity| quantity.change.is_some()).collect::<Vec<_>>(),
        [false, true]
    );
    assert!(wrong.to_string().contains("energy: NOT conserved"));
}

/// An oscillator with a wall and a push, neither of which its energy knows of.
#[feedback_system]
#[define(push = if t > from && t < from + 3.0 { 0.3 } else { 0.0 })]
#[dynamics(x = v, v = -x - 50.0 * (x - wall).max(0.0) + push - drag(v, friction))]
#[integral(energy = 0.5 * (x * x + v * v))]
struct Disturbed {
    #[state]
    x: f64,
    #[state]
    v: f64,
    wall: f64,
    from: f64,
    friction: f64,
}

fn drag(v: f64, friction: f64) -> f64 {
    friction * v
}

#[test]
fn a_brief_fault_between_checkpoints_and_a_weak_one_in_the_users_code_are_caught() {
    let name = |wall, from, friction| {
        let solver =
            || Solver::new(Disturbed { x: 0.0, v: 1.0, wall, from, friction }).save(Save::End);
        let outcomes =
            [solver().solve(0.0, 1000.0), solver().method(Rk4::step(0.01)).solve(0.0, 1000.0)];
        outcomes
            .map(|outcome| outcome.err().map(|error| (error.kind(), error.time().unwrap().floor())))
    };
    assert_eq!(name(2.0, 1e9, 0.0), [None; 2]);
    assert_eq!(name(0.9, 1e9, 0.0), [Some((ErrorKind::NotConserved, 1.0)); 2]);
    assert_eq!(name(2.0, 900.0, 0.0), [Some((ErrorKind::NotConserved, 900.0)); 2]);
    assert_eq!(name(2.0, 1e9, 1e-9), [Some((ErrorKind::NotConserved, 0.0)); 2]);
}
