//! The measured order of each method, with each kind of feedback.

use feedback_runtime::prelude::*;

use crate::methods::{FEEDBACKS, FIXED, Kind, Outcome};
use crate::systems::Kepler;

const ECCENTRICITY: f64 = 0.3;
const END: f64 = 3.0;

fn solver(feedback: Feedback) -> Solver<'static, Kepler> {
    Solver::new(Kepler::with_eccentricity(ECCENTRICITY)).feedback(feedback)
}

fn error(outcome: Outcome<Kepler>) -> f64 {
    let solution = outcome.unwrap();
    let errors = solution.times().iter().zip(solution.states());
    errors
        .map(|(&t, state)| (state.x - Kepler::position(ECCENTRICITY, t)).norm())
        .fold(0.0, f64::max)
}

#[track_caller]
fn assert_order(order: i32, step: f64, error: impl Fn(f64) -> f64, context: impl std::fmt::Debug) {
    let measured = (error(step) / error(step / 2.0)).log2();
    let expected = f64::from(order);
    assert!(
        measured > expected - (0.04 * expected).max(0.35) && measured < expected + 1.5,
        "{context:?}: order {measured}"
    );
}

#[test]
fn fixed_step_methods_keep_their_order_under_every_feedback() {
    for kind in FIXED {
        for feedback in FEEDBACKS {
            let error = |step| error(kind.solve(step, solver(feedback), 0.0, END));
            // A step small enough for the order to show, and large enough to stay above rounding.
            let step =
                if kind.order() < 4 || feedback == Feedback::Declared { 0.005 } else { 0.02 };
            assert_order(kind.order(), step, error, (kind, feedback));
        }
    }
}

#[test]
fn adaptive_methods_held_to_one_step_keep_their_order_under_every_feedback() {
    for feedback in FEEDBACKS {
        // The gains must be resolved by the step, before the order shows.
        let declared = feedback == Feedback::Declared;
        let five = |h| {
            error(
                solver(feedback)
                    .method(Dopri5::tolerance(0.5).first_step(h).max_step(h))
                    .solve(0.0, END),
            )
        };
        assert_order(5, if declared { 0.005 } else { 0.04 }, five, ("Dopri5", feedback));
        let eight = |h| {
            error(
                solver(feedback)
                    .method(Dop853::tolerance(0.5).first_step(h).max_step(h))
                    .solve(0.0, END),
            )
        };
        assert_order(8, if declared { 0.04 } else { 0.25 }, eight, ("Dop853", feedback));
        // At this tolerance the Taylor method has its lowest order, 11, and its tail adds one. Only a few
        // steps err by more than rounding, so the order of a single one shows. The gains allow none so long.
        let taylor = |h| {
            error(
                solver(feedback)
                    .method(Taylor::tolerance(0.5).first_step(h).max_step(h))
                    .solve(0.0, END),
            )
        };
        if !declared {
            assert_order(13, 0.5, taylor, ("Taylor", feedback));
        }
    }
}

#[test]
fn dense_output_has_its_stated_order() {
    // The error within a single step is one order higher than the interpolant's.
    let within = |h: f64| solver(Feedback::Off).save(Save::At(vec![0.3 * h, 0.8 * h]));
    assert_order(4, 0.05, |h| error(Kind::Rk4.solve(h, within(h), 0.0, h)), "Rk4");
    assert_order(
        5,
        0.05,
        |h| error(within(h).method(Dopri5::tolerance(0.5).first_step(h)).solve(0.0, h)),
        "Dopri5",
    );
    assert_order(
        8,
        0.15,
        |h| error(within(h).method(Dop853::tolerance(0.5).first_step(h)).solve(0.0, h)),
        "Dop853",
    );
}

#[test]
fn the_error_of_adaptive_methods_follows_the_tolerance() {
    for kind in crate::methods::ADAPTIVE {
        for feedback in FEEDBACKS {
            for tolerance in [1e-5, 1e-8, 1e-11] {
                let error = error(kind.solve(
                    tolerance,
                    solver(feedback).save(Save::Every(0.01)),
                    0.0,
                    END,
                ));
                assert!(
                    error < 100.0 * tolerance,
                    "{kind:?} {feedback:?} at {tolerance}: {error:e}"
                );
            }
        }
    }
}
