//! Smooth features that are far narrower than a step.

use std::f64::consts::PI;

use approx::assert_abs_diff_eq;
use feedback_runtime::prelude::*;

use crate::methods::{explicit_steps, with_each_method};

#[feedback_system]
#[dynamics(x = -x + (-((t - 3.0) / width).powi(2)).exp() * 0.1 / width)]
#[derive(Clone, Copy)]
struct Pulse {
    #[state]
    x: f64,
    width: f64,
}

#[test]
fn a_gaussian_pulse_is_felt_however_narrow() {
    for width in [0.1_f64, 1e-2, 1e-4, 1e-6] {
        with_each_method!(Pulse { x: 1.0, width }, |solver| {
            let exact = (-4.0_f64).exp() + 0.1 * PI.sqrt() * (0.25 * width * width - 1.0).exp();
            assert_abs_diff_eq!(
                solver.solve(0.0, 4.0).unwrap().end_state().x,
                exact,
                epsilon = 1e-9
            );
        });
    }
}

#[feedback_system]
#[define(h = 0.5 * (v * v + x * x) + 2.0 * (-(x / width).powi(2)).exp())]
#[dynamics(x = v, v = -grad(h, x))]
#[integral(energy = h)]
#[derive(Clone, Copy)]
struct Wall {
    #[state]
    x: f64,
    #[state]
    v: f64,
    width: f64,
}

/// The first value is from SciPy. A thin wall is a mirror.
#[test]
fn a_wall_turns_the_run_back() {
    for (width, exact, epsilon) in [(0.02, 0.993_337_98, 2e-8), (1e-7, -(3.0_f64.cos()), 1e-7)] {
        with_each_method!(Wall { x: 1.0, v: 0.0, width }, |solver| {
            assert_abs_diff_eq!(
                solver.solve(0.0, 3.0).unwrap().end_state().x,
                exact,
                epsilon = epsilon
            );
        });
    }
}

#[feedback_system]
#[dynamics(x = 1.0 / (t / width).cosh() / width)]
#[derive(Clone, Copy)]
struct Secant {
    #[state]
    x: f64,
    width: f64,
}

#[test]
fn a_pulse_whose_tail_overflows_is_felt_too() {
    for width in [1.0, 1e-2, 1e-9] {
        with_each_method!(Secant { x: 0.0, width }, |solver| {
            let solution = solver.solve(-700.0, 700.0).unwrap();
            assert_abs_diff_eq!(solution.end_state().x, PI, epsilon = 1e-8);
            assert!(explicit_steps(&solution) < 600, "{solution}");
        });
    }
}

/// Features that are zero where they begin, or end at a pole.
#[feedback_system]
#[define(dose = (t % 2.5) / width, depth = ((t - 5.0).abs() / width).min(1.0))]
#[dynamics(doses = dose * (-dose).exp() / width, disc = (1.0 - depth * depth).sqrt() / width)]
#[dynamics(steep = if t.tan() > 1.0 / width { 1.0 / width.atan() } else { 0.0 })]
#[derive(Clone, Copy, Default)]
struct Unannounced {
    #[state]
    doses: f64,
    #[state]
    disc: f64,
    #[state]
    steep: f64,
    width: f64,
}

#[test]
fn a_feature_that_no_stage_of_a_long_step_would_see_is_felt() {
    for width in [1e-1, 1e-3] {
        with_each_method!(
            Unannounced { width, ..Unannounced::default() },
            |solver| {
                let end = solver.solve(0.0, 10.0).unwrap().end_state().clone();
                assert_abs_diff_eq!(
                    [end.doses, end.disc, end.steep][..],
                    [4.0, 0.5 * PI, 3.0][..],
                    epsilon = 1e-7
                );
            },
            Dopri5::tolerance(1e-11)
        );
    }
}
