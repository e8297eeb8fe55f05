//! Awkward spans and saving, for every method.

use std::cell::Cell;

use feedback_runtime::prelude::*;

use crate::methods::{ADAPTIVE, FEEDBACKS, FIXED, Kind, all};
use crate::systems::{Particle, ParticleState, SPRING, assert_close};

fn spring() -> Solver<'static, Particle> {
    Solver::new(SPRING)
}

#[test]
fn a_span_of_zero_length_gives_the_start() {
    for kind in all() {
        for save in [Save::Steps, Save::End, Save::Every(0.1), Save::At(vec![2.0])] {
            let solution = kind.usual(spring().save(save), 2.0, 2.0).unwrap();
            assert_eq!(solution.times(), [2.0], "{kind:?}");
            assert_eq!(solution.states(), [ParticleState { x: 1.0, v: 0.0 }]);
            assert_eq!(solution.statistics().steps, 0);
        }
    }
}

#[test]
fn a_span_shorter_than_the_first_step_takes_one_step() {
    for kind in all() {
        for end in [1e-9, -1e-9, 1e-300] {
            let solution = kind.usual(spring(), 0.0, end).unwrap();
            assert_eq!(solution.times(), [0.0, end], "{kind:?}");
            assert_close(solution.end_state().v / end, -1.0, 1e-8, kind);
        }
    }
}

#[test]
fn a_last_sliver_may_be_shorter_than_the_smallest_step() {
    let end = 1.0 + 1e-12;
    macro_rules! sliver {
        ($($method:ident)*) => {[$(
            spring().method($method::tolerance(1e-3).first_step(0.25).min_step(0.25).max_step(0.25)).solve(0.0, end)
        ),*]};
    }
    for outcome in sliver!(Dopri5 Dop853 Taylor)
        .into_iter()
        .chain(FIXED.map(|kind| kind.solve(0.25, spring(), 0.0, end)))
    {
        assert_eq!(outcome.unwrap().times(), [0.0, 0.25, 0.5, 0.75, 1.0, end]);
    }
}

#[test]
fn fixed_steps_are_counted_so_that_rounding_adds_none() {
    for kind in FIXED {
        for (step, end, steps) in
            [(0.1, 1.0, 10), (0.1, 0.3, 3), (0.03, 200.01, 6667), (0.07, 7.0, 100), (0.3, 1.0, 4)]
        {
            let solution = kind.solve(step, spring().feedback(Feedback::Auto), 0.0, end).unwrap();
            assert_eq!(
                (solution.statistics().steps, solution.end_time()),
                (steps, end),
                "{kind:?}"
            );
            assert_eq!(solution.times()[steps as usize - 1], (steps - 1) as f64 * step);
        }
    }
}

#[test]
fn a_start_at_a_billion_is_as_accurate_as_one_at_zero() {
    for kind in all() {
        for feedback in FEEDBACKS {
            let solution = kind.usual(spring().feedback(feedback), 1e9, 1e9 + 3.0).unwrap();
            assert_eq!(solution.end_time(), 1e9 + 3.0);
            assert_close(solution.end_state().x, 3.0_f64.cos(), kind.accuracy(), (kind, feedback));
            assert!(solution.times().is_sorted_by(|a, b| a < b));
        }
    }
}

thread_local!(static SEEN: Cell<(f64, f64)> = const { Cell::new((0.0, 0.0)) });

fn spy(t: f64) -> f64 {
    SEEN.set((SEEN.get().0.min(t), SEEN.get().1.max(t)));
    0.0
}

#[feedback_system]
#[dynamics(x = v, v = spy(t) - x)]
#[integral(energy = x * x + v * v, gain = 0.1)]
struct Spied {
    #[state]
    x: f64,
    #[state]
    v: f64,
}

#[test]
fn the_dynamics_are_never_evaluated_outside_the_span() {
    for kind in all().filter(|&kind| kind != Kind::Taylor) {
        for (t0, t1) in [(0.0, 1e-10), (0.1, 0.7), (0.3, -0.61), (1e9, 1e9 + 0.123), (5.0, 5.0)] {
            SEEN.set((t0, t0));
            let solver = Solver::new(Spied { x: 1.0, v: 0.0 }).save(Save::Every(0.013));
            kind.usual(solver, t0, t1).unwrap();
            assert!(
                SEEN.get().0 >= t0.min(t1) && SEEN.get().1 <= t0.max(t1),
                "{kind:?}: {:?}",
                SEEN.get()
            );
        }
    }
}

#[test]
fn saving_every_tenth_gives_eleven_points_and_the_same_steps() {
    for kind in all() {
        for end in [1.0, -1.0] {
            let solution = kind.usual(spring().save(Save::Every(0.1)), 0.0, end).unwrap();
            assert_eq!(solution.times().len(), 11, "{kind:?}");
            assert_eq!(solution.times()[10], end);
            for (i, (&t, state)) in solution.times().iter().zip(solution.states()).enumerate() {
                assert_close(t, end * i as f64 / 10.0, 1e-15, kind);
                assert_close(state.x, t.cos(), kind.accuracy(), (kind, t));
            }
            assert_eq!(solution.end_state(), kind.usual(spring(), 0.0, end).unwrap().end_state());
        }
        assert_eq!(
            kind.usual(spring().save(Save::Every(0.4)), 0.0, 1.0).unwrap().times(),
            [0.0, 0.4, 0.8, 1.0]
        );
        assert_eq!(
            kind.usual(spring().save(Save::Every(0.3)), 0.0, 0.9).unwrap().times(),
            [0.0, 0.3, 0.6, 0.9]
        );
        assert_eq!(
            kind.usual(spring().save(Save::Every(7.0)), 0.0, 1.0).unwrap().times(),
            [0.0, 1.0]
        );
    }
}

#[test]
fn listed_times_are_sorted_saved_once_and_must_lie_in_the_span() {
    for kind in all() {
        let at =
            |times: &[f64], t0, t1| kind.usual(spring().save(Save::At(times.to_vec())), t0, t1);
        let solution = at(&[0.777, 0.0, 1.0, 0.777, 0.2, -0.0], 0.0, 1.0).unwrap();
        assert_eq!(solution.times(), [0.0, 0.2, 0.777, 1.0], "{kind:?}");
        assert_close(solution.states()[2].x, 0.777_f64.cos(), kind.accuracy(), kind);
        assert_eq!(at(&[3.0 * 0.1], 0.0, 0.3).unwrap().times(), [0.3]);
        assert_eq!(at(&[0.2, 0.7], 1.0, 0.0).unwrap().times(), [0.7, 0.2]);

        let none = at(&[], 0.0, 1.0).unwrap();
        assert!(none.states().is_empty() && none.max_drift("energy").is_none());
        assert_eq!(none.end_state(), solution.end_state());
        for time in [1.5, -0.1, f64::NAN] {
            assert_eq!(at(&[0.5, time], 0.0, 1.0).unwrap_err().kind(), ErrorKind::InvalidSetting);
        }
    }
}

#[test]
fn a_stop_before_the_first_saved_time_still_gives_the_end_state() {
    for kind in all() {
        let stop = Event::when(|t, _: &ParticleState| t - 0.505).stop();
        let solution =
            kind.usual(spring().save(Save::At(vec![0.506, 0.9])).event(stop), 0.0, 1.0).unwrap();
        assert!(solution.times().is_empty(), "{kind:?}");
        assert_close(solution.end_time(), 0.505, 1e-15, kind);
        assert_close(solution.end_state().x, 0.505_f64.cos(), kind.accuracy(), kind);
    }
}

#[test]
fn a_dense_solution_can_be_evaluated_anywhere_in_its_span() {
    for kind in all() {
        for (feedback, end) in [(Feedback::Auto, 3.0), (Feedback::Off, -3.0)] {
            let solution = kind.usual(spring().feedback(feedback).dense(), 0.0, end).unwrap();
            for t in (0..=97).map(|i| end * (f64::from(i) / 97.0)) {
                assert_close(solution.at(t).unwrap().x, t.cos(), kind.accuracy(), (kind, t));
            }
            assert_close(
                solution.at(solution.times()[1]).unwrap().v,
                solution.states()[1].v,
                1e-15,
                kind,
            );
            assert!([1.01 * end, -0.01 * end, f64::NAN].iter().all(|&t| solution.at(t).is_none()));
        }
        assert!(kind.usual(spring(), 0.0, 1.0).unwrap().at(0.5).is_none());
    }
}

#[test]
fn the_limits_on_steps_are_kept() {
    for kind in ADAPTIVE {
        let statistics = kind.usual(spring(), 0.0, 50.0).unwrap().statistics();
        assert!(
            statistics.evaluations >= 2 * (statistics.steps + statistics.rejections),
            "{statistics:?}"
        );
    }
    macro_rules! limits {
        ($($method:ident)*) => {$(
            let method = $method::tolerance(1e-9);
            let solution = spring().method(method.first_step(1e-3).max_step(0.02)).solve(0.0, 1.0).unwrap();
            assert_eq!(solution.times()[1], 1e-3);
            assert!(solution.times().windows(2).all(|pair| pair[1] - pair[0] <= 0.02 + 1e-15));
            let steps = spring().method(method).solve(0.0, 50.0).unwrap().statistics().steps;
            let enough = spring().method(method.max_steps(steps)).solve(0.0, 50.0).unwrap();
            assert_eq!((enough.end_time(), enough.statistics().steps), (50.0, steps));
            let error = spring().method(method.max_steps(steps - 1)).solve(0.0, 50.0).unwrap_err();
            assert_eq!((error.kind(), error.solution().times().len() as u64), (ErrorKind::TooManySteps, steps));
            let error = spring().method(method.min_step(10.0)).solve(0.0, 50.0).unwrap_err();
            assert!(error.kind() == ErrorKind::StepTooSmall && error.to_string().contains("min_step"), "{error}");
        )*};
    }
    limits!(Dopri5 Dop853 Taylor);
}
