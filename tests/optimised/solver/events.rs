//! Events, with every method.

use std::f64::consts::{FRAC_PI_2, PI};

use feedback_runtime::prelude::*;

use crate::methods::{ADAPTIVE, FEEDBACKS, Kind, all};
use crate::systems::{
    BALL, FREE, Particle, ParticleState, Pendulum, PendulumState, SPRING, assert_close,
};

fn when<'a>(condition: impl FnMut(f64, &ParticleState) -> f64 + 'a) -> Event<'a, ParticleState> {
    Event::when(condition)
}

fn bounce(floor: f64, restitution: f64) -> Event<'static, ParticleState> {
    when(move |_, state| state.x - floor).apply(move |_, state| state.v *= -restitution)
}

pub fn times<S: System>(solution: &Solution<S>, index: usize) -> Vec<f64> {
    solution.events().iter().filter(|event| event.index == index).map(|event| event.time).collect()
}

#[track_caller]
pub fn assert_times(
    found: &[f64],
    expected: &[f64],
    tolerance: f64,
    context: impl std::fmt::Debug,
) {
    assert_eq!(found.len(), expected.len(), "{context:?}: {found:?}");
    found
        .iter()
        .zip(expected)
        .for_each(|(&found, &expected)| assert_close(found, expected, tolerance, &context));
}

#[test]
fn roots_are_located_to_rounding_in_either_direction_of_time() {
    for kind in all() {
        for (feedback, sign) in FEEDBACKS.into_iter().zip([1.0, -1.0, -1.0, 1.0]) {
            let position = || when(|_, state| state.x);
            let solver = Solver::new(SPRING)
                .feedback(feedback)
                .event(position())
                .event(position().rising())
                .event(position().falling());
            let solution = kind.usual(solver, 0.0, 8.0 * sign).unwrap();
            let roots = [1.0, 3.0, 5.0].map(|odd| sign * odd * FRAC_PI_2);
            assert_times(&times(&solution, 0), &roots, kind.accuracy(), (kind, feedback));
            assert_times(&times(&solution, 1), &roots[1..2], kind.accuracy(), kind);
            assert_times(&times(&solution, 2), &[roots[0], roots[2]], kind.accuracy(), kind);
            assert!(
                solution.events().iter().all(|event| event.state.x.abs() < 1e-14),
                "{:?}",
                solution.events()
            );
            assert_eq!(
                solution.end_state(),
                kind.usual(Solver::new(SPRING).feedback(feedback), 0.0, 8.0 * sign)
                    .unwrap()
                    .end_state()
            );
        }
    }
}

#[test]
fn roots_are_located_on_any_time_scale() {
    for kind in all() {
        for scale in [1e-15, 1e12] {
            let spring = Particle { k: 1.0 / (scale * scale), ..SPRING };
            let solver =
                Solver::new(spring).feedback(Feedback::Off).event(when(|_, state| state.x).stop());
            let solution = kind
                .solve(
                    if kind.is_adaptive() { 1e-12 } else { 0.01 * scale },
                    solver,
                    0.0,
                    3.0 * scale,
                )
                .unwrap();
            assert_eq!(solution.ending(), Ending::Event(0));
            assert_close(solution.end_time() / scale, FRAC_PI_2, kind.accuracy(), (kind, scale));
            assert!(solution.end_state().x.abs() < 1e-14);
        }
    }
}

#[test]
fn all_crossings_inside_one_step_are_found() {
    for kind in all() {
        let solver = Solver::new(FREE)
            .event(when(|_, state| (state.x - 3.0) * (state.x - 3.001) * (state.x - 7.0)))
            .event(when(|t, _| (40.0 * t).sin()));
        let solution = kind
            .solve(
                if kind.is_adaptive() { 1e-9 } else { 10.0 },
                solver.feedback(Feedback::Off),
                0.0,
                10.0,
            )
            .unwrap();
        assert_times(&times(&solution, 0), &[3.0, 3.001, 7.0], 1e-12, kind);
        assert_times(
            &times(&solution, 1),
            &(1..=127).map(|i| f64::from(i) * PI / 40.0).collect::<Vec<_>>(),
            1e-13,
            kind,
        );
        assert!(solution.events().is_sorted_by_key(|event| event.time));
    }
}

#[test]
fn simultaneous_events_all_fire_even_if_one_stops_or_changes_the_state() {
    for kind in all() {
        let solver = Solver::new(FREE)
            .event(when(|_, state| state.x - 0.335).apply(|_, state| state.v = 5.0))
            .event(when(|_, state| 3.0 * state.x - 1.005).stop())
            .event(when(|t, _| t - 0.335));
        let solution = kind.usual(solver, 0.0, 1.0).unwrap();
        assert_eq!(
            solution.events().iter().map(|event| event.index).collect::<Vec<_>>(),
            [0, 1, 2],
            "{kind:?}"
        );
        assert_eq!((solution.ending(), solution.end_state().v), (Ending::Event(1), 5.0));
    }
}

#[test]
fn no_event_fires_at_the_start_or_twice_at_a_steps_end() {
    for kind in all() {
        let solver = Solver::new(SPRING)
            .event(when(|_, state| state.v))
            .event(when(|_, state| state.x - 1.0))
            .event(when(|t, _| (PI + t).sin()))
            .event(when(|t, _| t - 0.5))
            .event(when(|t, _| t - 1.0))
            .event(when(|_, _| 0.0));
        let solution = kind
            .solve(
                if kind.is_adaptive() { 1e-9 } else { 0.125 },
                solver.feedback(Feedback::Auto),
                0.0,
                1.0,
            )
            .unwrap();
        let fired: Vec<_> =
            solution.events().iter().map(|event| (event.index, event.time)).collect();
        assert_eq!(fired, [(3, 0.5), (4, 1.0)], "{kind:?}");
    }
}

#[test]
fn a_ball_bounces_on_time_and_its_energy_takes_each_new_value() {
    for kind in all().filter(|&kind| kind != Kind::Euler) {
        for feedback in FEEDBACKS {
            let solver = Solver::new(BALL).feedback(feedback).event(bounce(0.0, 0.5));
            let solution = kind.usual(solver.dense(), 0.0, 2.8).unwrap();
            assert_times(
                &times(&solution, 0),
                &[1.0, 2.0, 2.5, 2.75],
                kind.accuracy(),
                (kind, feedback),
            );
            assert!(solution.max_drift("energy").unwrap() < kind.accuracy());
            assert_close(solution.at(1.5).unwrap().x, 0.25, kind.accuracy(), kind);

            let twice: Vec<_> = (1..solution.times().len())
                .filter(|&i| solution.times()[i] == solution.times()[i - 1])
                .collect();
            assert_eq!(twice.len(), 4);
            assert!(
                twice.iter().all(|&i| solution.states()[i].v == -0.5 * solution.states()[i - 1].v)
            );
        }
    }
}

#[test]
fn constraints_keep_their_targets_after_a_change_of_state() {
    let stretch = Event::when(|t, _: &PendulumState| t - 1.0).apply(|_, state| state.x *= 1.01);
    let solver =
        Solver::new(Pendulum::released(1.0, 1.0, 1.0)).feedback(Feedback::Auto).event(stretch);
    let solution = solver.solve(0.0, 10.0).unwrap();
    assert_close(solution.max_drift("rod").unwrap(), 0.0201, 1e-9, "at the change");
    assert_close(solution.end_state().x.norm(), 1.0, 1e-12, "afterwards");
}

#[test]
fn a_wall_is_hit_once_per_swing_despite_coarse_corrections() {
    let wall = Event::when(|_, state: &PendulumState| state.x.x - 0.1)
        .apply(|_, state| state.v = -state.v);
    let solver =
        Solver::new(Pendulum::released(1.0, 1.0, 1.0)).feedback(Feedback::Auto).event(wall);
    let hits = times(&solver.method(Euler::step(0.05)).solve(0.0, 100.0).unwrap(), 0);
    assert!(hits.len() > 25 && hits.windows(2).all(|pair| pair[1] - pair[0] > 2.5), "{hits:?}");
}

#[test]
fn bounces_that_pile_up_end_in_an_error_above_the_floor() {
    for kind in ADAPTIVE.into_iter().chain([Kind::Rk4, Kind::VerletA]) {
        for (floor, restitution, t0) in [
            (0.0, 0.5, 0.0),
            (0.0, 0.95, 0.0),
            (1.0, 0.8, 0.0),
            (0.0, 0.01, 0.0),
            (100.0, 0.1, 0.0),
            (0.0, 0.5, 1e9),
        ] {
            let solver = Solver::new(Particle { x: floor + 1.0, ..BALL })
                .feedback(Feedback::Auto)
                .event(bounce(floor, restitution));
            let error = kind.usual(solver, t0, t0 + 50.0).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::EventsPileUp, "{error}");
            assert_close(
                error.time().unwrap() - t0,
                (1.0 + restitution) / (1.0 - restitution),
                1e-3,
                (kind, restitution),
            );
            assert!(error.solution().end_state().x > floor - 1e-6);
        }
    }
}

#[test]
fn an_event_that_gives_nan_is_an_error() {
    let error = Solver::new(SPRING)
        .event(when(|_, state| state.x.sqrt() + 1.0))
        .solve(0.0, 3.0)
        .unwrap_err();
    assert!(
        error.kind() == ErrorKind::NotFinite && error.to_string().contains("event 0"),
        "{error}"
    );
    let error = Solver::new(SPRING)
        .event(when(|_, state| state.x).apply(|_, state| state.v = f64::NAN))
        .solve(0.0, 3.0)
        .unwrap_err();
    assert!(error.name() == Some("v") && error.to_string().contains("event 0"), "{error}");
    assert_close(error.solution().end_state().v, -1.0, 1e-8, "the state before the change");
}

#[test]
fn a_free_particle_stays_between_walls_however_its_steps_grow() {
    for kind in ADAPTIVE {
        let wall =
            when(|_, state| state.x.abs() - 1.0).rising().apply(|_, state| state.v = -state.v);
        let solution = kind
            .usual(Solver::new(FREE).feedback(Feedback::Auto).event(wall), 0.0, 1000.0)
            .unwrap();
        assert_eq!(solution.events().len(), 500, "{kind:?}");
    }
}
