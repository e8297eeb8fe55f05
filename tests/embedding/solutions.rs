//! Solutions through serde, and the stored solutions that every release must read.

use std::f64::consts::FRAC_PI_2;
use std::ops::ControlFlow;

use approx::assert_abs_diff_eq;
use feedback_runtime::Statistics;
use feedback_runtime::prelude::*;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::copies;

/// The stored files depend on this declaration.
#[feedback_system]
#[dynamics(x = v, v = -stiffness * x)]
#[integral(energy = 0.5 * (v.norm_squared() + stiffness * x.norm_squared()))]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Spring {
    #[state]
    pub x: Vector2<f64>,
    #[state]
    pub v: Vector2<f64>,
    pub stiffness: f64,
}

pub const JSON: &str = include_str!("stored/version-1.json");
pub const BINARY: &[u8] = include_bytes!("stored/version-1.postcard");

/// Goes round the unit circle, and at t = π/2 is kicked to twice its speed.
fn kicked<'a>() -> Solver<'a, Spring, Dop853> {
    let kick = Event::when(|_, state: &SpringState| state.x.x).apply(|_, state| state.v *= 2.0);
    Solver::new(Spring { x: Vector2::x(), v: Vector2::y(), stiffness: 1.0 })
        .method(Dop853::tolerance(1e-7))
        .event(kick)
}

/// Compares all that a user can see. Floats print with every digit, and NaN prints as itself.
#[track_caller]
fn assert_survives<S: System + Serialize + DeserializeOwned>(
    solution: &Solution<S>,
    quantity: &str,
) {
    let view = |solution: &Solution<S>| {
        let between: Vec<_> = (-40..=40).map(|i| solution.at(0.07 * f64::from(i))).collect();
        let points = (solution.times(), solution.states(), solution.events());
        format!("{solution} {solution:?} {points:?} {:?} {between:?}", solution.drift(quantity))
    };
    for copy in copies(solution) {
        assert_eq!(view(&copy), view(solution));
    }
}

#[test]
fn points_events_targets_and_dense_output_survive_with_each_feedback_in_both_directions() {
    for feedback in [Feedback::Off, Feedback::Auto, Feedback::Projection(1e-12)] {
        for end in [2.5, -2.5] {
            let solution = kicked().feedback(feedback).dense().solve(0.0, end).unwrap();
            assert!(solution.events().len() == 1 && solution.at(0.9 * end).is_some());
            assert_survives(&solution, "energy");
            assert_eq!(copies(&solution)[0].system(), solution.system());
        }
    }
}

#[test]
fn every_kind_of_saving_survives() {
    for save in [Save::Steps, Save::End, Save::Every(0.3), Save::At(Vec::new())] {
        assert_survives(&kicked().save(save.clone()).solve(0.0, 2.5).unwrap(), "energy");
        assert_survives(&kicked().save(save).dense().solve(1.0, 1.0).unwrap(), "energy");
    }
}

#[test]
fn every_ending_survives() {
    let stop = Event::when(|t, _: &SpringState| t - 2.0).stop();
    let observer = |t: f64, _: &SpringState| {
        if t < 1.0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let spoil =
        Event::when(|t, _| t - 2.0).apply(|_, state: &mut SpringState| state.x.x = f64::NAN);
    for (solver, ending) in [
        (kicked().event(stop), Ending::Event(1)),
        (kicked().observe(observer), Ending::Observer),
        (kicked().event(spoil), Ending::Failed),
        (kicked().memory_limit(2000), Ending::Failed),
    ] {
        let solution = solver.dense().solve(0.0, 2.5).unwrap_or_else(|error| error.into_solution());
        assert_eq!(solution.ending(), ending);
        assert_survives(&solution, "energy");
    }
}

#[test]
fn a_run_that_was_refused_for_a_time_that_is_not_finite_survives() {
    for start in [f64::NAN, f64::NEG_INFINITY] {
        assert_survives(kicked().solve(start, 1.0).unwrap_err().solution(), "energy");
    }
}

#[test]
fn a_solution_in_single_precision_and_without_quantities_survives() {
    #[feedback_system]
    #[dynamics(y = -rate * y)]
    #[derive(Serialize, Deserialize)]
    struct Decay {
        #[state]
        y: f32,
        rate: f32,
    }
    let solver = Solver::new(Decay { y: 0.3, rate: 0.7 }).method(Euler::step(0.1));
    assert_survives(&solver.dense().solve(0.0, 2.0).unwrap(), "");
}

#[test]
fn a_solution_of_a_system_sized_at_run_time_survives() {
    #[derive(Serialize, Deserialize)]
    struct Growth(usize);
    impl Equations for Growth {
        fn start(&self) -> Vec<f64> {
            vec![0.1; self.0]
        }
        fn dynamics(&self, _: f64, x: &[f64], rate: &mut [f64]) {
            rate.copy_from_slice(x);
        }
    }
    let solver = Solver::new(Dynamic::new(Growth(5))).method(Euler::step(0.1));
    assert_survives(&solver.dense().solve(0.0, 2.0).unwrap(), "");
}

/// The stored files of format 3 depend on this declaration.
#[feedback_system]
#[dynamics(y = -y)]
#[integral(age = y.ln() + t)]
#[derive(Serialize, Deserialize)]
pub struct Fading {
    #[state]
    y: f32,
}

pub const NOTED_JSON: &str = include_str!("stored/version-3.json");
pub const NOTED_BINARY: &[u8] = include_bytes!("stored/version-3.postcard");

#[test]
fn what_was_let_go_survives() {
    let solver = Solver::new(Fading { y: 1.0 }).method(Euler::step(0.1));
    let solution = solver.dense().solve(0.0, 120.0).unwrap();
    assert!(solution.let_go_at("age").is_some());
    assert_survives(&solution, "age");
}

/// They follow the specification and were not written by the library. Each count in them differs.
#[test]
fn the_stored_files_of_version_3_give_the_exact_motion_and_their_notes() {
    let stored: [Solution<Fading>; 2] =
        [serde_json::from_str(NOTED_JSON).unwrap(), postcard::from_bytes(NOTED_BINARY).unwrap()];
    for solution in stored {
        assert_eq!(postcard::to_allocvec(&solution).unwrap(), NOTED_BINARY);
        assert_eq!(solution.times(), [0.0, 40.0, 80.0, 120.0]);
        for (&t, state) in solution.times().iter().zip(solution.states()).take(3) {
            assert_abs_diff_eq!(f64::from(state.y).ln(), -t, epsilon = 1e-3);
        }
        assert_eq!(solution.let_go_at("age"), Some(88.9));
        let Statistics { steps, taylor_steps, explicit_steps, implicit_steps, .. } =
            solution.statistics();
        assert_eq!([steps, taylor_steps, explicit_steps, implicit_steps], [1200, 700, 400, 100]);
    }
}

#[test]
fn the_stored_files_of_version_1_give_the_exact_motion() {
    let exact = |t: f64| vector![t.cos() * if t < FRAC_PI_2 { 1.0 } else { 2.0 }, t.sin()];
    let stored: [Solution<Spring>; 2] =
        [serde_json::from_str(JSON).unwrap(), postcard::from_bytes(BINARY).unwrap()];
    for solution in stored {
        assert_eq!((solution.end_time(), solution.ending()), (2.5, Ending::Reached));
        let Statistics { taylor_steps, explicit_steps, implicit_steps, .. } = solution.statistics();
        assert_eq!([taylor_steps, explicit_steps, implicit_steps], [0; 3]);
        assert_eq!(solution.times(), [0.0, 0.5, 1.0, 1.5, 2.0, 2.5]);
        for (&t, state) in solution.times().iter().zip(solution.states()) {
            assert_abs_diff_eq!(state.x, exact(t), epsilon = 1e-6);
        }
        for t in [0.1, 1.2, 1.6, 2.4] {
            assert_abs_diff_eq!(solution.at(t).unwrap().x, exact(t), epsilon = 1e-6);
        }
        assert_abs_diff_eq!(solution.events()[0].time, FRAC_PI_2, epsilon = 1e-6);
        // The kick takes the energy from 1 to 2.5, so this needs both targets.
        assert!(solution.max_drift("energy").unwrap() < 1e-9);
    }
}
