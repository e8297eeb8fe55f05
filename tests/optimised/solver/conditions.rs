//! Events whose conditions jump or rest at zero, and actions that stop a crossing.

use std::f64::consts::{FRAC_PI_3, PI, TAU};

use feedback_runtime::prelude::*;

use crate::events::{assert_times, times};
use crate::methods::{ADAPTIVE, FEEDBACKS, Kind, all};
use crate::systems::{BALL, FREE, Particle, ParticleState, SPRING, assert_close};

type On = Event<'static, ParticleState>;

fn when<R: Into<f64>>(condition: impl Fn(f64, &ParticleState) -> R + 'static) -> On {
    Event::when(condition)
}

/// The same surface, with `height` above it, written in each way that fires on going below.
fn floors(height: impl Fn(f64, &ParticleState) -> f64 + Copy + 'static) -> [On; 6] {
    [
        when(height),
        when(move |t, s| height(t, s) < 0.0),
        when(move |t, s| height(t, s) > 0.0).falling(),
        when(move |t, s| (-height(t, s)).max(0.0)).rising(),
        when(move |t, s| height(t, s).max(0.0)).falling(),
        when(move |t, s| f64::from(height(t, s) < 0.0)).rising(),
    ]
}

fn plain(system: Particle) -> Solver<'static, Particle> {
    Solver::new(system).feedback(Feedback::Off)
}

#[test]
fn a_condition_that_jumps_or_leaves_zero_fires_once_and_to_rounding() {
    for kind in all() {
        for (level, sign) in [(1.0, 1.0), (1e-3, 1.0), (0.7, -1.0)] {
            let events = floors(move |_, s| level - sign * s.x).into_iter().chain([
                when(move |t, _| sign * t >= level),
                when(move |t, _| (sign * t - level).max(0.0)),
                when(move |_, s| (sign * s.x - level).max(0.0).powi(2)),
                when(move |_, s| (level - sign * s.x).min(0.0)),
                when(move |_, s| if sign * s.x > level { 1e-20 } else { 0.0 }),
            ]);
            for (index, event) in events.enumerate() {
                for event in [event.clone(), event.apply(|_, _| ())] {
                    let solution = kind.usual(plain(FREE).event(event), 0.0, 3.0 * sign).unwrap();
                    assert_times(&times(&solution, 0), &[sign * level], 1e-13, (kind, index));
                }
            }
        }
    }
}

#[test]
fn a_bool_fires_where_it_becomes_true_and_a_number_at_both_ends_of_a_rest() {
    // cos t > ½ until π/3, and for 2π/3 around each multiple of 2π.
    let [falls, rises] = [[FRAC_PI_3, 7.0 * FRAC_PI_3], [5.0 * FRAC_PI_3, 11.0 * FRAC_PI_3]];
    for kind in all() {
        for feedback in FEEDBACKS {
            let solver = (Solver::new(SPRING).feedback(feedback))
                .event(when(|_, s| s.x > 0.5))
                .event(when(|_, s| s.x > 0.5).falling())
                .event(when(|_, s| (s.x - 0.5).max(0.0)))
                .event(when(|_, s| f64::from(s.x > 0.5)).rising().apply(|_, _| ()));
            let solution = kind.usual(solver, 0.0, 12.0).unwrap();
            let both = [falls[0], rises[0], falls[1], rises[1]];
            for (index, expected) in [&rises[..], &falls, &both, &rises].into_iter().enumerate() {
                let context = (kind, feedback, index);
                assert_times(&times(&solution, index), expected, kind.accuracy(), context);
            }
        }
    }
}

#[test]
fn a_spell_of_a_fiftieth_of_a_period_is_seen_in_long_steps() {
    let expected: Vec<_> = (1..=30).map(|turn| TAU * f64::from(turn) - 0.02 * PI).collect();
    let level = (0.02 * PI).cos();
    for kind in ADAPTIVE {
        let solver = Solver::new(SPRING)
            .feedback(Feedback::Auto)
            .event(when(move |_, s| s.x > level))
            .event(when(move |_, s| (s.x - level).max(0.0)).rising());
        let solution = kind.usual(solver, 0.0, 30.0 * TAU).unwrap();
        for index in 0..2 {
            assert_times(&times(&solution, index), &expected, 1e-6, (kind, index));
        }
    }
}

#[test]
fn leaving_the_root_that_a_run_starts_on_is_no_event() {
    for kind in all() {
        for (x, v) in [(0.0, 0.0), (1.0, 0.0), (1.0, -1.0), (1e6, -1e-3), (1e6, 0.0)] {
            let events = floors(move |_, s| s.x - x).into_iter().chain([
                when(|t, _| t > 0.0),
                when(|t, _| t.cos() - 1.0),
                when(|_, s| (0.1 * s.v).sin().powi(2) + 1.0 - 1.0),
            ]);
            let solver = events.fold(plain(Particle { x, v, ..BALL }), Solver::event);
            let solution = kind.usual(solver, 0.0, 1.0).unwrap();
            assert!(solution.events().is_empty(), "{kind:?} {x} {v}: {:?}", solution.events());
        }
    }
}

/// A jerk that begins at the time `start`.
#[feedback_system]
#[dynamics(x = v, v = a, a = if t > start { 1.0 } else { 0.0 })]
#[derive(Clone)]
struct Launch {
    #[state]
    x: f32,
    #[state]
    v: f32,
    #[state]
    a: f32,
    start: f32,
}

#[test]
fn a_state_that_waits_on_a_root_fires_when_it_moves_off() {
    let run = |start, x| {
        let solver = Solver::new(Launch { x, v: 0.0, a: 0.0, start })
            .event(Event::when(|_, s: &LaunchState| s.a))
            .event(Event::when(|_, s: &LaunchState| s.a > 0.0))
            .event(Event::when(move |_, s: &LaunchState| s.x - x));
        solver.method(Euler::step(0.001)).solve(0.0, 2.0).unwrap()
    };
    for index in 0..2 {
        assert_times(&times(&run(1.0, 0.0), index), &[1.0], 2e-3, index);
    }
    for x in [0.0, 0.01] {
        assert!(run(-1.0, x).events().is_empty(), "{:?}", run(-1.0, x).events());
    }
}

#[test]
fn a_root_that_rounding_makes_wide_fires_once() {
    let solver = Solver::new(Launch { x: 100.0, v: 0.01, a: 0.0, start: 9.0 })
        .event(Event::when(|_, s: &LaunchState| s.x - 100.005));
    assert_eq!(solver.method(Euler::step(0.001)).solve(0.0, 1.0).unwrap().events().len(), 1);
    for kind in all() {
        let wide = when(|_, s| (s.x + 1e6) - (1e6 + 0.5));
        let solver = plain(FREE).event(wide.clone()).event(wide.apply(|_, _| ()));
        let solution = kind.usual(solver, 0.0, 1.0).unwrap();
        assert_eq!(solution.events().len(), 2, "{kind:?}");
    }
}

#[test]
fn a_ball_bounces_alike_however_its_floor_is_written() {
    for kind in all().filter(|&kind| kind != Kind::Euler) {
        for (index, floor) in floors(|_, s| s.x).into_iter().enumerate() {
            let solver = || plain(BALL).event(floor.clone().apply(|_, s| s.v *= -0.5));
            let expected: Vec<_> = (0..11).map(|n| 3.0 - 2.0 * 0.5_f64.powi(n)).collect();
            let solution = kind.usual(solver(), 0.0, 2.9985).unwrap();
            assert_times(&times(&solution, 0), &expected, 1e-9, (kind, index));
            let error = kind.usual(solver(), 0.0, 4.0).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::EventsPileUp, "{kind:?} {index}");
            assert_close(error.time().unwrap(), 3.0, 1e-4, (kind, index));
        }
    }
}

#[test]
fn a_ball_that_loses_its_speed_is_an_error_on_the_floor() {
    for kind in all() {
        for (feedback, (level, t0, sign)) in FEEDBACKS.into_iter().zip([
            (0.0, 0.0, 1.0),
            (3.0, 0.0, -1.0),
            (-100.0, 0.0, 1.0),
            (0.0, 1e6, 1.0),
        ]) {
            for (index, floor) in floors(move |_, s| s.x - level).into_iter().enumerate() {
                for event in [
                    floor.clone().apply(|_, s| s.v = 0.0),
                    floor.apply(move |_, s| (s.x, s.v) = (level, 0.0)),
                ] {
                    let ball = Particle { x: level + 1.0, ..BALL };
                    let solver = Solver::new(ball).feedback(feedback).event(event);
                    let context = (kind, feedback, index);
                    let error = kind.usual(solver, t0, t0 + 3.0 * sign).err();
                    let error = error.unwrap_or_else(|| panic!("{context:?} fell through"));
                    assert!(error.to_string().contains("resting contact"), "{context:?}: {error}");
                    assert_close(error.time().unwrap(), t0 + sign, 0.03, context);
                    assert_close(error.solution().end_state().x, level, 1e-7, context);
                }
            }
        }
    }
}

#[test]
fn a_ball_does_not_sink_through_a_floor_that_moves() {
    for kind in all() {
        let floor = when(|t, s| s.x - 0.1 * t.sin()).apply(|t, s| s.v = 0.1 * t.cos());
        let outcome = kind.usual(plain(BALL).event(floor), 0.0, 3.0);
        let run = outcome.as_ref().unwrap_or_else(|error| error.solution());
        assert_close(run.end_state().x, 0.1 * run.end_time().sin(), 1e-3, kind);
    }
}

#[test]
fn an_action_that_lets_the_solution_pass_or_rest_is_no_error() {
    for kind in all() {
        for (index, plane) in floors(|_, s| 1.0 - s.x).into_iter().enumerate() {
            for factor in [100.0, 1.0, 1e-3, 0.0] {
                let kick = plane.clone().apply(move |_, s| (s.x, s.v) = (1.0, s.v * factor));
                let push = when(|t, _| t - 2.0).apply(|_, s| s.v += 1.0);
                let solution = kind.usual(plain(FREE).event(kick).event(push), 0.0, 3.0).unwrap();
                let context = (kind, index, factor);
                assert_times(&times(&solution, 0), &[1.0], 1e-13, context);
                assert_close(solution.end_state().x, 2.0 + 2.0 * factor, 1e-10, context);
            }
        }
    }
}

#[test]
fn steppers_and_ensembles_have_the_same_conditions_and_barriers() {
    let landing = || when(|_, s| s.x < 0.0).apply(|_, s| s.v = 0.0);
    let solver = plain(BALL).method(Rk4::step(0.03)).event(landing());
    let mut stepper = solver.event(when(|_, s| s.x < 0.75).stop()).stepper(0.0).unwrap();
    stepper.advance_to(2.0).unwrap();
    assert_close(stepper.time(), 0.5, 1e-13, "the stop");
    for _ in 0..2 {
        assert_eq!(stepper.advance_to(2.0).unwrap_err().kind(), ErrorKind::EventsPileUp);
        assert_close(stepper.state().x, 0.0, 1e-12, "on the floor");
    }
    stepper.change_parameters(|ball| ball.g = 0.0).unwrap();
    stepper.change_state(|s| s.v = 0.0).unwrap();
    stepper.advance_to(2.0).unwrap();
    assert_eq!(stepper.events().len(), 2);

    let balls = (1..=9).map(|i| Particle { x: f64::from(i * i), ..BALL });
    let ensemble = Ensemble::new(balls).feedback(Feedback::Off).event(landing());
    for (outcome, i) in ensemble.solve(0.0, 10.0).into_iter().zip(1..) {
        assert_close(outcome.unwrap_err().time().unwrap(), f64::from(i), 1e-6, i);
    }
}

#[feedback_system]
#[dynamics(x = v, v = Vector2::new(0.0, -g))]
struct Thrown {
    #[state]
    x: Vector2<f32>,
    #[state]
    v: Vector2<f32>,
    g: f32,
}

#[test]
fn a_ball_never_leaves_a_bowl_in_single_precision() {
    let starts = (0..60).map(|i| i as f32 / 61.0);
    for (start, restitution) in starts.zip([1.0, 0.5, 0.0].into_iter().cycle()) {
        let solver = || {
            let wall = Event::when(|_, s: &ThrownState| s.x.norm() > 1.0).apply(move |_, s| {
                s.v -= (1.0 + restitution) * s.v.dot(&s.x) / s.x.norm_squared() * s.x;
            });
            Solver::new(Thrown { x: vector![start, 0.0], v: vector![1.0, 0.0], g: 9.81 })
                .event(wall)
        };
        for outcome in
            [solver().solve(0.0, 20.0), solver().method(Rk4::step(0.01)).solve(0.0, 20.0)]
        {
            assert_eq!(outcome.is_err(), restitution < 1.0, "{restitution}: {outcome:?}");
            let run = outcome.as_ref().unwrap_or_else(|error| error.solution());
            assert!(run.states().iter().all(|s| s.x.norm() < 1.001), "{restitution}: {run:?}");
        }
    }
}

#[test]
fn a_puck_slides_along_a_slanted_wall_that_has_stopped_it() {
    let normal = vector![0.6, 0.8];
    let wall = Event::when(|_, s: &ThrownState| s.x.dot(&normal) - 1.0)
        .apply(|_, s| s.v -= s.v.dot(&normal) * normal);
    let puck = Thrown { x: vector![0.0, 0.0], v: vector![1.0, 0.0], g: 0.0 };
    let solution = Solver::new(puck).method(Rk4::step(0.01)).event(wall).solve(0.0, 20.0).unwrap();
    assert_eq!(solution.events().len(), 1);
    assert_close(solution.end_state().x.dot(&normal).into(), 1.0, 1e-3, "the wall");
}
